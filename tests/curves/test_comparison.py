import numpy as np
import pytest
from scipy.optimize import minimize

import vitalcurves as vc
from support import SINGLE, exact_schedule
from vitalcurves.curves.comparison import simplex_weights


def test_a_nearly_saturated_curve_is_never_ranked():
    comparison = vc.compare(vc.load("Greece", 2009), ["normal", "fgsn", "peristera-kostaki-2"])
    scores = comparison.scores.set_index("model")
    assert scores["sse"].idxmin() == "peristera-kostaki-2"
    assert scores["weight"]["peristera-kostaki-2"] == 0
    assert all(comparison.winners(by)["model"].tolist() == ["fgsn"] for by in ("sse", "bic"))


def test_holdout_is_the_error_of_fresh_fits_and_finds_the_true_curve():
    schedule = exact_schedule(vc.FGSN(22, 8, 3))
    comparison = vc.compare(schedule, ["normal", "skew-normal"])
    misses = []
    for age in range(20, 45, 5):
        block = SINGLE.within(age, age + 5)
        misses.append(
            (vc.fit(schedule.take(~block), "normal")[0].predict(SINGLE) - schedule.rates)[block]
        )
    assert comparison.scores["holdout"][0] == pytest.approx(
        np.sqrt(np.mean(np.square(misses))), rel=1e-4
    )
    assert comparison.averages[0].weights["skew-normal"] == pytest.approx(1, abs=1e-4)
    assert comparison.averages[0].rates == pytest.approx(schedule.rates, abs=1e-6)


def test_weights_against_a_constrained_optimiser():
    errors = np.random.default_rng(1).normal(size=(8, 5))
    total = {"type": "eq", "fun": lambda weights: weights.sum() - 1}
    best = minimize(
        lambda w: np.sum((errors @ w) ** 2),
        np.full(5, 0.2),
        bounds=[(0, 1)] * 5,
        constraints=total,
        tol=1e-12,
    )
    assert simplex_weights(errors) == pytest.approx(best.x, abs=1e-5)


def test_the_shape_penalty_never_sees_the_group_left_out():
    schedule, misses = vc.load("Peru", 2000, False)[0], []
    for group in range(1, 6):
        fit = vc.fit(schedule.take(np.arange(7) != group), "skew-normal")[0]
        misses.append(fit.predict(schedule.ages)[group] - schedule.rates[group])
    holdout = vc.compare(schedule, "skew-normal").scores["holdout"][0]
    assert holdout == pytest.approx(np.sqrt(np.mean(np.square(misses))), rel=1e-3)

"""Age groups, against distributions integrated by scipy."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.special import gamma
from scipy.stats import weibull_min

import vitalcurves as vc
from support import marriage_census, standard_marriage
from vitalcurves.marriage.class_means import nodes_for

GROUPS = np.arange(15, 55, 5)


@pytest.mark.parametrize("shape", [0.6, 1.3, 4])
def test_the_quadrature_at_the_start_age_and_over_wide_classes(shape):
    law = weibull_min(shape, 17, 4)
    lower, upper = np.array([[15, 17, 17.5, 18, 20, 25, 21.3], [20, 18, 18.5, 19, 25, 80, 21.3]])
    nodes = nodes_for(lower, upper, 17, np.empty(0))
    exact = [
        quad(law.cdf, max(a, 17), b)[0] / (b - a) if b > a else law.cdf(a)
        for a, b in zip(lower, upper, strict=True)
    ]
    assert nodes.mean(law.cdf(nodes.age)) == pytest.approx(exact, abs=2e-4)


@pytest.mark.parametrize("method", ["ml", "mcmc"])
def test_very_young_marriage_is_recovered_from_groups(method):
    census = marriage_census(standard_marriage(17.5, 3), GROUPS)
    row = vc.fit_marriage(census, "coale-mcneil", method=method).summary().iloc[0]
    assert row[["mean_age", "never_married"]].tolist() == pytest.approx([17.5, 0.05], abs=0.005)
    assert row["status"] == "ok"


def test_the_middle_of_a_group_is_not_its_mean():
    cells = marriage_census(standard_marriage(17.5, 3), GROUPS).cells
    middles = vc.Census.from_counts(cells["lower"] + 2.5, cells["married"], cells["total"], width=0)
    assert vc.fit_marriage(middles, "coale-mcneil").params["mean_age"] > 17.7


def test_the_interval_covers_a_mean_of_17_and_a_half():
    generator, curve = np.random.default_rng(0), standard_marriage(17.5, 3)
    ends = pd.DataFrame(
        vc.fit_marriage(marriage_census(curve, GROUPS, 1000, generator), "coale-mcneil")
        .conf_int()
        .loc["mean_age"]
        for _ in range(60)
    )
    assert ends.eval("low < 17.5 < high").mean() >= 0.88
    assert (ends["high"] - ends["low"]).mean() < 0.6


@pytest.mark.parametrize(("model", "ever"), [("weibull", 1), ("mixture", 0.9), ("spline", 1)])
@pytest.mark.parametrize("start", [12, 17.5])
def test_a_class_that_straddles_the_start_age(model, ever, start):
    law = weibull_min(1.6, start, 6)
    census = marriage_census(lambda age: ever * law.cdf(age), np.r_[10, GROUPS])
    row = vc.fit_marriage(census, model, start_age=start).table(intervals=False).iloc[0]
    assert row["mean_age"] == pytest.approx(start + 6 * gamma(1 + 1 / 1.6), abs=0.01)


def test_steps_that_cut_across_the_classes():
    def curve(age):
        return np.select([age < 22, age < 33], [0.2, 0.6], 0.9)

    fit = vc.fit_marriage(marriage_census(curve, GROUPS), "steps", classes=[22, 33])
    assert fit.predict([20, 30, 40])["all"].tolist() == pytest.approx([0.2, 0.6, 0.9], abs=1e-3)


def test_the_usual_steps_follow_ten_year_classes():
    census = vc.Census.from_counts([15, 25, 35, 45], [30, 70, 85, 90], 100, width=10)
    found = vc.fit_marriage(census, "steps").predict([24, 26, 44, 46])["all"]
    assert found.tolist() == pytest.approx([0.3, 0.7, 0.85, 0.9])


def test_the_median_of_steps_treats_each_step_as_a_mean():
    curve = standard_marriage(22, 4.5)
    row = vc.fit_marriage(marriage_census(curve, GROUPS), "steps").table(intervals=False).iloc[0]
    assert curve(row["median_age"]) == pytest.approx(0.95 / 2, abs=0.012)


def test_an_open_class_is_as_wide_as_its_people():
    cells = marriage_census(standard_marriage(30, 6), [*range(15, 45, 5), 75]).cells
    width = [5] * 5 + [np.inf]
    census = vc.Census.from_counts(cells["lower"], cells["married"], cells["total"], width=width)
    assert census.notes == ("The open class 40+ is taken as ages 40-74, from its size.",)
    assert vc.fit_marriage(census, "coale-mcneil").params["mean_age"] == pytest.approx(30, abs=0.01)


def test_a_few_married_children_do_not_start_the_clock_at_infancy():
    census = vc.Census.from_counts(
        [0, 15, 20, 25], [5, 40, 80, 90], [300, 100, 100, 100], width=[15, 5, 5, 5]
    )
    assert vc.fit_marriage(census).notes[0] == "Time runs from age 10."

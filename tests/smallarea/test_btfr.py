import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import softmax

import vitalcurves as vc
from support import area_table, shared
from vitalcurves.smallarea import model
from vitalcurves.smallarea.btfr import btfr

PEDESINA = 2, [0, 0, 0, 0, 1, 3, 0]
ROMA = 98621, [62360, 59315, 63539, 71860, 82497, 95903, 117504]


def one_area(children, women, q5=0.0033, **options):
    return vc.small_area_tfr(vc.Areas(area_table([children], [women], q5=q5)), **options).iloc[0]


@pytest.mark.parametrize(
    ("counts", "ratios", "on_grid", "exact"),
    [(PEDESINA, [3.5, 5.325], 7.87, 7.76), (ROMA, [1.248, 1.351], 1.409, 1.394)],
)
def test_checked_values(counts, ratios, on_grid, exact):
    row = one_area(*counts)
    assert [row["itfr"], row["xtfr"]] == pytest.approx(ratios, abs=6e-4)
    assert row["itfr_plus"] == pytest.approx(row["itfr"] / (1 - 0.75 * 0.0033))
    assert row["btfr_median"] == pytest.approx(exact, rel=1e-3)
    assert one_area(*counts, thesis_grid=True)["btfr_median"] == pytest.approx(on_grid, rel=1e-3)


@pytest.mark.parametrize(
    ("children", "women", "q5"),
    [
        (*PEDESINA, 0.0033),
        (0, [1, 2, 1, 0, 3, 2, 4], 0.01),
        (310, [90, 80, 70, 60, 50, 40, 30], 0.15),
    ],
)
def test_against_brute_force(children, women, q5):
    """Random draws from the prior, and a fine grid of TFR values."""
    generator, tfr = np.random.default_rng(0), np.arange(0.005, 20, 0.01)
    k, *betas = stats.truncnorm.rvs(-2, 2, size=(3, 12_000), random_state=generator)
    shares = softmax(model._PATTERN_MEAN + np.transpose(betas) @ model._PATTERN_AXES, axis=1)
    mortality = generator.beta(*model.mortality_prior(q5), len(k))
    exposure = model.children_per_woman(mortality, k, shares) @ women
    mass = sum(
        stats.poisson.pmf(children, np.outer(part, tfr)).sum(0) for part in np.split(exposure, 20)
    )
    mean = np.average(tfr, weights=mass)
    quantiles = np.interp([0.025, 0.5, 0.975], mass.cumsum() / mass.sum(), tfr + 0.005)
    row, names = one_area(children, women, q5), ["btfr", "btfr_low", "btfr_median", "btfr_high"]
    assert row[names].tolist() == pytest.approx([mean, *quantiles], rel=0.01)
    # Under high mortality the SD rests on the prior's far tail, where the quadrature is coarser.
    sd = np.sqrt(np.average((tfr - mean) ** 2, weights=mass))
    assert row["btfr_sd"] == pytest.approx(sd, rel=0.04 if q5 > 0.1 else 0.01)


def test_with_no_deaths_and_even_ages_a_tfr_of_one_gives_one_child_per_seven_women():
    shares = np.array([[0.1, 0.2, 0.3, 0.2, 0.15, 0.05, 0]])
    assert model.children_per_woman(np.array([3e-4]), np.zeros(1), shares).sum() == pytest.approx(
        1, abs=0.005
    )


def test_the_mortality_prior_has_its_stated_tails():
    assert stats.beta.cdf([0.01, 0.04], *model.mortality_prior(0.02)) == pytest.approx([0.05, 0.95])


def test_against_the_authors_quantiles():
    national = pd.read_csv(shared("child-woman/national.csv"))
    q5 = model.q5_from_infant_mortality(national["q1"].to_numpy())
    ours = btfr(national["children"].to_numpy(), national.filter(like="women").to_numpy(), q5, 0.8)
    ratios = (
        ours[["btfr_low", "btfr_median", "btfr_high"]]
        / national.filter(like="published").to_numpy()
    )
    assert (ratios - 1).abs().median().max() < 0.005
    # Their quantiles come from MCMC, and from a ₅q₀ that the file does not give.
    assert (ratios - 1).abs().quantile(0.95).max() < 0.025

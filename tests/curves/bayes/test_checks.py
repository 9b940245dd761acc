from dataclasses import replace

import numpy as np
import pytest

import vitalcurves as vc
from support import SINGLE, exact_schedule

TRUTH = exact_schedule(vc.SkewNormal(24, 8, 2), women=20_000)


def years(count, seed=0):
    births = np.random.default_rng(seed).poisson(TRUTH.births, (count, len(SINGLE)))
    return [replace(TRUTH, rates=b / TRUTH.exposure, year=2000 + k) for k, b in enumerate(births)]


def checks(series):
    return vc.bayes(series, draws=50).checks()


def test_sound_years_pass():
    assert checks(years(40))["passed"].mean() >= 0.9


@pytest.mark.parametrize(
    ("rates", "women", "column"),
    [
        (1 + 0.15 * (-1) ** np.arange(35), 1, "p_waves"),
        (np.where(SINGLE.lower % 5 == 0, 1.16, 0.96), 1, "p_heaping"),
        (1, 100, "p_scatter"),
        (1, 0.01, "p_scatter"),
    ],
    ids=["zigzag", "heaping", "too many women", "too few women"],
)
def test_a_spoilt_year_fails(rates, women, column):
    [one] = years(1)
    table = checks(replace(one, rates=one.rates * rates, exposure=one.exposure * women))
    assert table[column][0] < 0.01
    assert not table["passed"][0]


def test_women_missed_in_one_year():
    series = years(7)
    series[3] = replace(series[3], rates=series[3].rates / 0.8, exposure=series[3].exposure * 0.8)
    table = checks(series)
    assert table["p_jump"].idxmin() == 3
    assert not table["passed"][3]

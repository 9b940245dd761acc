from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vitalcurves as vc
from support import GROUPS, SINGLE, hfd
from vitalcurves.curves.graduation import graduate_rates, learn_shapes, spline_rates


@given(
    st.lists(
        st.tuples(st.integers(1, 7), st.sampled_from([0, 1e-5, 0.01, 0.1, 0.4])),
        min_size=2,
        max_size=9,
    )
)
def test_group_means_are_kept_and_no_rate_is_negative(groups):
    widths, rates = np.array(groups).T
    edges = 12 + np.r_[0, np.cumsum(widths)]
    ages = vc.AgeClasses(tuple(pairwise(edges)))
    singles = vc.graduate(vc.Schedule(ages, rates))
    assert singles.rates.min() >= 0
    assert ages.averaging(singles.ages) @ singles.rates == pytest.approx(rates, abs=1e-12)


def test_beats_the_spline_by_a_quarter_on_populations_left_out():
    ours, spline = [], []
    for series in hfd().by_population():
        others = [one for one in hfd(ages="10-59") if one.population != series[0].population]
        truth = np.array([one.rates for one in series])
        groups = truth @ GROUPS.averaging(SINGLE).T
        ours.append(graduate_rates(GROUPS, groups, learn_shapes(others)) - truth)
        spline.append(spline_rates(GROUPS, groups) - truth)
    ours, spline = (np.sqrt((np.concatenate(e) ** 2).mean(axis=1)).mean() for e in (ours, spline))
    assert ours <= 0.75 * spline


def test_the_shipped_shapes_are_what_the_script_learns():
    rates = vc.load("Peru", 2000)[0].rates[None]
    relearnt = graduate_rates(GROUPS, rates, learn_shapes(hfd(ages="10-59")))
    assert graduate_rates(GROUPS, rates) == pytest.approx(relearnt, abs=1e-4)

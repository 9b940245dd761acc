import numpy as np
import pytest
from scipy import stats

import vitalcurves as vc
from support import GROUPS, SINGLE, exact_schedule, hfd
from vitalcurves.curves.humps import rates_show

PLAIN = [
    stats.gamma(6, 14, 2.5),
    stats.beta(2, 3, 15, 35),
    stats.skewnorm(4, 20, 9),
    stats.norm(31, 5),
]


def test_palestine_has_no_hump_though_its_curves_do():
    shapes = vc.fit(vc.load("Palestine", "1999,2003,2006,2010")).shapes()
    assert (shapes["curve_shape"] == "hump").all()
    assert (shapes["shape"] == "single").all() and shapes["second"].isna().all()


@pytest.mark.parametrize("ages", [SINGLE, GROUPS, vc.AgeClasses.regular(10, 55, 5)])
def test_curves_with_no_hump_show_none_at_any_age(ages):
    for curve in PLAIN:
        schedule = exact_schedule(curve, ages)
        mode = ages.middle[schedule.rates.argmax()]
        assert not any(rates_show(schedule, "hump", mode, age) for age in range(17, 50, 4))


@pytest.mark.parametrize("ages", [SINGLE, GROUPS])
@pytest.mark.parametrize("method", ["ls", "ml"])
def test_a_plain_second_mode_is_found(ages, method):
    curve = vc.FGSN(28, 6.5, -1.8, 1.2)
    [found] = vc.fit(exact_schedule(curve, ages, women=1e5), method=method).shapes().itertuples()
    assert found.shape == "bimodal"
    assert [found.mode, found.second] == pytest.approx(curve.modes(), abs=0.6)


def test_a_second_mode_that_the_groups_show_as_a_shoulder_is_a_hump():
    [found] = vc.fit(exact_schedule(vc.FGSN(29, 6.5, 1.5, -1), GROUPS)).shapes().itertuples()
    assert (found.curve_shape, found.shape) == ("bimodal", "hump")


@pytest.mark.parametrize(("width", "counted"), [(1, True), (1, False), (5, True)])
def test_the_noise_of_a_small_population_is_seldom_a_hump(width, counted):
    truth = exact_schedule(PLAIN[1], vc.AgeClasses.regular(15, 50, width), women=60)
    births = np.random.default_rng(2).poisson(truth.births, (100, len(truth.ages)))
    exposure = truth.exposure if counted else None
    drawn = [vc.Schedule(truth.ages, row / truth.exposure, exposure) for row in births]
    assert np.mean([rates_show(one, "hump", 26.7, 36) for one in drawn]) <= 0.05


def test_the_uk_hump_is_seen_in_single_ages_and_not_in_groups():
    singles = hfd("UK", "1997-2001")
    assert vc.fit(singles).shapes()["second"].between(20, 26).all()
    assert (vc.fit([one.collapse() for one in singles]).shapes()["shape"] == "single").all()

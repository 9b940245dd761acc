import numpy as np
import pytest
from scipy import optimize, stats

import vitalcurves as vc
from support import GROUPS, SINGLE, exact_schedule, hfd


def simulate(distribution, ages, count, dispersion, seed):
    truth = exact_schedule(distribution, ages, women=2e5)
    generator = np.random.default_rng(seed)
    births = dispersion * generator.poisson(truth.births / dispersion, (count, len(ages)))
    return [vc.Schedule(ages, row / truth.exposure, truth.exposure) for row in births]


def coverage(table, truth):
    true = np.tile(truth, len(table) // len(truth))
    return ((table["low"] <= true) & (true <= table["high"])).groupby(table["parameter"]).mean()


@pytest.mark.parametrize("dispersion", [1, 40])
def test_profiles_cover_and_slices_do_not(dispersion):
    truth = [1.8, 23, 8, 0.5, 1.2]
    fits = vc.fit(simulate(vc.FGSN(*truth[1:]), SINGLE, 250, dispersion, 1), method="ml")
    assert coverage(fits.conf_int(), truth).between(0.91, 0.985).all()
    assert coverage(fits.conf_int(kind="slice", dispersion=1), truth)["mu"] < 0.75


def test_profiles_cover_on_five_year_groups():
    truth = [1.8, 23, 8, 0.5, 1.2]
    fits = vc.fit(simulate(vc.FGSN(*truth[1:]), GROUPS, 80, 40, 2), method="ml")
    assert coverage(fits.conf_int(), truth).min() >= 0.9


def test_each_end_is_where_a_scipy_refit_loses_the_right_deviance():
    schedule = hfd("UK", 1985)[0]
    fit = vc.fit(schedule, method="ml")[0]

    def deviance(params):
        means = exact_schedule(vc.FGSN(*params[1:]), level=params[0]).rates * schedule.exposure
        return (
            2 * (schedule.births * np.log(schedule.births / means) - schedule.births + means).sum()
        )

    pearson = (fit.residuals**2 * schedule.exposure / fit.predict()).sum() / 30
    for end in fit.conf_int().loc["beta", ["low", "high"]]:
        refit = optimize.minimize(
            lambda rest, end=end: deviance([*rest, end]), fit.values[:4], method="Nelder-Mead"
        )
        assert (refit.fun - deviance(fit.values)) / pearson == pytest.approx(
            stats.f.ppf(0.95, 1, 30), rel=0.01
        )


def test_an_interval_spans_both_basins_when_the_data_allow_both():
    mu = vc.fit(hfd("UK", 2003), method="ml")[0].conf_int().loc["mu"]
    assert mu["low"] < 25 < 31 < mu["high"]


def test_seven_points_leave_beta_open():
    beta = vc.fit(vc.load("Palestine", 2010), method="ml")[0].conf_int().loc["beta"]
    assert beta["low"] < 0
    assert beta["high"] == np.inf


def test_beta_test_has_its_size_and_power():
    null = vc.beta_test(simulate(vc.FGSN(23, 8, 2), SINGLE, 400, 40, 3))
    real = vc.beta_test(simulate(vc.FGSN(23, 8, 0.5, 1.2), SINGLE, 50, 40, 4))
    # The test is a little liberal, because the FGSN has other basins to try.
    assert 0.03 <= (null["p_value"] < 0.05).mean() <= 0.10
    assert (real["p_value"] < 0.05).all()

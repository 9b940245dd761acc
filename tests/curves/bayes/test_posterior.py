import numpy as np
import pytest
from scipy import stats

import vitalcurves as vc
from support import GROUPS, SINGLE, exact_schedule, hfd, rate_rows, shared, write_csv
from vitalcurves.curves.bayes.centred import MAX_SKEWNESS, from_centred, to_centred
from vitalcurves.curves.bayes.model import draw_prior


def test_centred_coordinates_are_scipys_moments():
    params = np.array([[1.5, 25, 6, 2.0], [2, 33, 7, -0.4]])
    centred = to_centred(params)
    mean, variance, skewness = stats.skewnorm.stats(*params.T[[3, 1, 2]], moments="mvs")
    assert centred[:, 1] == pytest.approx(mean)
    assert np.exp(2 * centred[:, 2]) == pytest.approx(variance)
    assert MAX_SKEWNESS * np.tanh(centred[:, 3]) == pytest.approx(skewness)
    assert from_centred(centred) == pytest.approx(params)


def test_japan_meets_every_target(table_of):
    table = table_of("bayes", shared("fertility"), "--country", "Japan", "--years", "1980-2012")
    series = hfd("Japan", "1980-2012")
    assert table["tfr"].tolist() == pytest.approx([one.tfr for one in series], rel=0.005)
    assert table["mean_age"].tolist() == pytest.approx([one.mean_age for one in series], abs=0.05)
    ratios = table["sse"] / vc.fit(series, "skew-normal").table()["sse"]
    assert ratios[table["year"].isin([1996, 2004, 2012])].max() <= 2
    assert table["rhat"].max() <= 1.01
    assert table["ess"].min() >= 400
    assert table.eval("alpha_low < 0 < alpha_high").any()


@pytest.mark.parametrize(("ages", "dispersion"), [(SINGLE, 60), (GROUPS, 10)])
def test_intervals_cover_data_simulated_from_the_model(ages, dispersion):
    generator, covered = np.random.default_rng(3), []
    for seed in range(36):
        path, series, truths = draw_prior(3, generator), [], []
        for year, (level, *shape) in enumerate(path, 2000):
            exact = exact_schedule(vc.SkewNormal(*shape), ages, level, women=300_000)
            clusters = exact.exposure / dispersion
            rates = generator.poisson(exact.rates * clusters) / clusters
            series.append(vc.Schedule(ages, rates, exact.exposure, year=year))
            truths.append([exact.tfr, level, *shape])
        draws = vc.bayes(series, draws=200, seed=seed).draws
        stacked = np.array([draws[name] for name in ("tfr", "R", "mu", "omega", "alpha")])
        low, high = np.quantile(stacked, [0.025, 0.975], axis=(2, 3))
        covered.append((truths > low.T) & (truths < high.T))
    assert 0.90 <= np.mean(covered) <= 0.98


def test_a_seed_fixes_the_result():
    series = vc.load("Japan", "2000,2003")
    first, again, other = (vc.bayes(series, draws=50, seed=seed).table() for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_short_run_says_so(table_of):
    table = table_of("bayes", "--country", "Japan", "--years", "2000", "--draws", "20")
    assert table["status"].tolist() == ["not-converged"]
    assert "R-hat" in table_of.notes
    assert "approximate" in table_of.notes


def test_the_fgsn_recovers_a_known_curve():
    truth = exact_schedule(vc.FGSN(28, 7, -0.8, 0.6), women=50_000)
    births = np.random.default_rng(4).poisson(truth.births)
    posterior = vc.bayes(vc.Schedule(SINGLE, births / truth.exposure, truth.exposure), "fgsn")
    assert posterior.table().eval("beta_low < 0.6 < beta_high and status == 'ok'")[0]
    assert posterior.band()["rate"].tolist() == pytest.approx(truth.rates, abs=0.002)
    assert posterior.checks()["p_waves"][0] > 0.02


def test_the_forecast_beats_last_year_in_japan():
    series, ours, naive = hfd("Japan", "1985-2012"), 0, 0
    for k in range(6, len(series), 3):
        forecast = vc.bayes(series[k - 6 : k], draws=100).forecast()["rate"].to_numpy()
        ours += np.linalg.norm(forecast - series[k].rates)
        naive += np.linalg.norm(series[k - 1].rates - series[k].rates)
    assert ours < naive


def test_rates_without_counts(tmp_path, error_of):
    assert "add an 'exposure' column" in error_of(
        "bayes", write_csv(tmp_path / "a.csv", rate_rows())
    )

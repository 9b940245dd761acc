import numpy as np
import pandas as pd
import pytest
from scipy.special import xlogy

import vitalcurves as vc
from support import area_table, shared
from vitalcurves.smallarea.learnt_correction import SCORES
from vitalcurves.smallarea.validation import score


def test_countries_left_out_meet_the_targets_and_the_recorded_scores():
    scores = score(pd.read_csv(shared("child-woman/national.csv")))
    error, coverage = scores["estimate"]
    assert error <= 2.3
    assert 90 <= coverage <= 98
    for name, values in scores.items():
        assert values == pytest.approx(SCORES[name], abs=0.11)


def test_next_years_infants():
    before = vc.small_area_tfr(vc.load_areas(year=2022)).set_index("area")
    born = vc.load_areas(year=2023).table.set_index("area")["infants"]

    def deviance(name):
        expected = before[name] * before["exposure"]
        return 2 * xlogy(born, born / expected * expected.sum() / born.sum()).mean()

    assert deviance("btfr") == pytest.approx(1.294, abs=0.001)
    assert deviance("estimate") <= 1.21


def test_pooling_helps_small_areas_and_leaves_large_ones_alone():
    generator = np.random.default_rng(0)
    parent, size = generator.integers(20, size=1500), np.geomspace(1, 20_000, 1500)
    truth = generator.lognormal(0.5, 0.15, 20)[parent] * generator.lognormal(0, 0.1, 1500)
    women = 1 + generator.poisson(size[:, None], (1500, 7))
    exposure = vc.small_area_tfr(vc.Areas(area_table(0 * size, women)))["exposure"]
    table = area_table(generator.poisson(truth * exposure), women, parent=parent.astype(str))
    found = vc.small_area_tfr(vc.Areas(table))
    errors = found[["btfr", "estimate"]].sub(truth, axis=0).abs()[size < 10].mean()
    assert errors["estimate"] < errors["btfr"] / 2
    assert (found["estimate"] / found["btfr"])[size > 5000].std() < 0.005
    assert 0.9 < ((found["estimate_low"] < truth) & (truth < found["estimate_high"])).mean() < 0.995


@pytest.mark.parametrize(
    ("country", "growth", "q5"), [("Niger", 0.037, 0.12), ("Bangladesh", 0.01, 0.04)]
)
def test_stable_populations_unlike_those_learnt_from(country, growth, q5):
    """Real rates, with the women and children that they would leave in a growing population."""
    schedule = vc.load(country, 2010)[0]
    women = 1e6 * np.exp(-(growth + q5 / 25) * schedule.ages.middle)
    births = 5 * schedule.rates @ women * np.exp(-2.5 * growth)
    row = vc.small_area_tfr(vc.Areas(area_table([births * (1 - 0.8 * q5)], [women], q5=q5))).iloc[0]
    assert row["estimate_low"] < schedule.tfr < row["estimate_high"]
    assert row["estimate"] == pytest.approx(schedule.tfr, rel=0.08)


def test_a_college_town_is_flagged_and_not_corrected():
    row = vc.small_area_tfr(
        vc.Areas(area_table([9000], [[2e4, 6e4, 1e4, 6e3, 5e3, 5e3, 5e3]]))
    ).iloc[0]
    assert row["status"] == "uncalibrated"
    assert row["estimate"] == pytest.approx(row["children"] / row["exposure"], rel=2e-3)
    assert row["estimate_low"] < row["btfr_low"]


def test_a_lone_hamlet_gets_no_absurd_estimate():
    assert vc.small_area_tfr(vc.Areas(area_table([2], [[0] * 6 + [1]])))["estimate"][0] < 5


def test_empty_areas_do_not_stop_the_run(tmp_path, table_of):
    women = [[10] * 7, [0] * 7, [30] * 7, [1] + [0] * 6, [20] * 7]
    area_table([0, 3, 40, 500, 31], women).to_csv(tmp_path / "a.csv", index=False)
    table = table_of("tfr", tmp_path / "a.csv")
    assert table["status"].tolist() == ["no-children", "no-women", "ok", "implausible", "ok"]
    assert 0 < table["estimate_low"][0] < table["estimate"][0] < table["estimate_high"][0]
    assert table.loc[1, "itfr":"estimate_high"].isna().all()
    assert not np.isinf(table.select_dtypes("number")).any(axis=None)

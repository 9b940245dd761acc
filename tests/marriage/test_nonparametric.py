import numpy as np
import pytest

import vitalcurves as vc
from support import shared


def test_botswana():
    assert vc.smam(vc.load_census())["smam"][0] == pytest.approx(24.556, abs=1e-3)


def test_macao():
    single = np.array([990, 845, 535, 274, 168, 114, 89, 78])
    census = vc.Census.from_counts(
        [16, *range(20, 55, 5)], 1000 - single, 1000, width=[4] + [5] * 7
    )
    assert vc.smam(census)["smam"][0] == pytest.approx(28.27, abs=0.005)


def test_veneto(table_of):
    table = table_of(
        "marriage",
        shared("istat/POSAS_2019_it_Regioni.csv"),
        "--by",
        "region",
        "--model",
        "weibull",
    )
    veneto = table.set_index("region").loc["Veneto"]
    assert len(table) == 20
    assert veneto["smam"] == pytest.approx(32.490, abs=1e-3)
    assert veneto["single_at_50"] == pytest.approx(0.179, abs=5e-4)


def test_the_interval_covers():
    generator, age = np.random.default_rng(0), np.arange(15, 55)
    share = 0.85 * np.clip((age + 0.5 - 15) / 20, 0, 1)  # uniform on 15-35, so the mean is 25
    found = [
        vc.smam(vc.Census.from_counts(age, generator.binomial(60, share), 60)) for _ in range(80)
    ]
    for name in ("smam", "smam_mixture"):
        assert (
            0.9 <= np.mean([row.eval(f"{name}_low < 25 < {name}_high")[0] for row in found]) <= 0.99
        )


def test_isotonic_pools_what_is_out_of_order():
    census = vc.Census.from_counts([20, 21, 22, 23], [1, 6, 12, 9], [10, 10, 30, 10])
    assert vc.isotonic(census)["fitted"].tolist() == pytest.approx([0.1, 0.45, 0.45, 0.9])


def test_no_smam_without_older_women():
    row = vc.smam(vc.load_census(ages="15-39")).iloc[0]
    assert np.isnan(row["smam"])
    assert row["status"] == "too-few-ages"


def test_both_readings_agree_on_groups_of_unequal_width():
    married, width = [10, 155, 465, 726, 832, 886, 917, 917], [4] + [5] * 7
    row = vc.smam(vc.Census.from_counts([16, *range(20, 55, 5)], married, 1000, width=width))
    assert row["smam_mixture"][0] == pytest.approx(row["smam"][0])


def test_the_very_old_do_not_stand_for_age_50():
    shares, total = np.array([0.1, 0.5, 0.8, 0.9, 0.9, 0.9, 0.9, 0.8]), np.r_[[100] * 7, 600]
    census = vc.Census.from_counts(
        range(15, 55, 5), shares * total, total, width=[5] * 7 + [np.inf]
    )
    assert vc.smam(census)["single_at_50"][0] == pytest.approx(0.1)


def test_an_open_class_from_45_does_not_disturb_the_five_year_groups():
    table = vc.load_census().table().assign(age=range(15, 50))
    last = table.groupby(table["age"].clip(upper=45))[["ever_married", "total"]].sum()
    census = vc.Census.from_counts(last.index, *last.to_numpy().T, width=[1] * 30 + [np.inf])
    assert vc.smam(census)["smam"][0] == pytest.approx(24.556, abs=1e-3)

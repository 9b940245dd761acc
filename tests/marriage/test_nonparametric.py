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
    assert vc.smam(vc.load_census(ages="15-39"))["smam"].isna().all()

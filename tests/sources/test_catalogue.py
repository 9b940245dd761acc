import numpy as np
import pandas as pd
import pytest

import vitalcurves as vc
from support import SINGLE, hfd, rate_rows, shared, write_csv


def test_embedded_data_has_every_country_and_year():
    everything = vc.load()
    assert len(everything) == 236 * 72
    published = [94.61, 270.62, 275.36, 231.64, 163.10, 69.53, 8.24]
    assert 1000 * vc.load("Palestine", 1999)[0].rates == pytest.approx(published)
    assert vc.load("Taiwan", 1950)[0].rates[0] == pytest.approx(0.06447)


@pytest.mark.parametrize(
    ("name", "code"),
    [("united kingdom", "GBR"), ("UK", "GBR"), ("gbr_np", "GBR"), (False, "NOR"), ("NA", "NAM"),
     ("EL", "GRC"), ("cote d'ivoire", "CIV"), ("South Korea", "KOR")],
)  # fmt: skip
def test_names_and_codes(name, code):
    assert vc.load(name, 2000)[0].population == code


@pytest.mark.parametrize(
    ("name", "hint"), [("Brasil", "Nearest: Brazil"), ("GBRTENW", "No population")]
)
def test_unknown_populations(name, hint):
    with pytest.raises(vc.InputError, match=hint):
        vc.load(name)


def test_missing_years_are_reported_and_never_spliced():
    series = vc.load("UK", "1973-1975", shared("fertility"))
    assert series.years == [1974, 1975]
    assert "Left out 1973" in series.notes[0]
    with pytest.raises(vc.InputError, match="1974-2013"):
        vc.load("UK", 1960, shared("fertility"), embedded=False)


def test_own_data_comes_first_then_the_embedded(tmp_path, monkeypatch):
    monkeypatch.setenv("VITALCURVES_DATA", str(write_csv(tmp_path / "a.csv", rate_rows("Peru"))))
    assert [one.source.title[:5] for one in vc.load(["PER", "Chile"], 2000)] == ["a.csv", "UN Wo"]


def test_of_two_sources_the_finer_is_used_whole(tmp_path):
    write_csv(tmp_path / "a.csv", rate_rows("Peru", [2000, 2001]))
    write_csv(tmp_path / "b.csv", rate_rows("PER", [2002], SINGLE))
    series = vc.load("Peru", data=tmp_path)
    assert series.years == [2002]
    assert "a.csv, which was not used" in " ".join(series.notes)


def test_a_code_that_papermill_made_a_number(tmp_path):
    path = write_csv(tmp_path / "a.csv", rate_rows("001168") + rate_rows("None"))
    assert [one.population for one in vc.load([1168, "None"], data=path)] == ["001168", "None"]


def test_one_country_hfd_files_match_the_hfds_own_summaries():
    folder = shared("hfd-country")
    series = vc.load("Japan", data=folder, ages="12-55")
    tfr, mean_age = (
        pd.read_csv(folder / f"JPN{name}RR.txt", sep=r"\s+", skiprows=2) for name in ("tfr", "mab")
    )
    assert [one.tfr for one in series] == pytest.approx(tfr["TFR"].tolist(), abs=1e-3)
    assert [one.mean_age for one in series] == pytest.approx(mean_age["MAB"].tolist(), abs=0.011)
    births = pd.read_csv(folder / "JPNbirthsRR.txt", sep=r"\s+", skiprows=2).groupby("Year")[
        "Total"
    ]
    assert [one.births.sum() for one in series] == pytest.approx(births.sum().tolist(), rel=1e-4)


def test_pooled_hfd_rates_meet_their_exposure():
    assert hfd("Japan", 1980, "12-55")[0].births.sum() == pytest.approx(1_576_888, rel=1e-4)
    assert np.isnan(hfd("Ireland", 2000)[0].median_age_of_women)

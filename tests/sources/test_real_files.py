"""Files as people saved them, each against the answer that its publisher gives."""

import shutil

import numpy as np
import pandas as pd
import pytest

import vitalcurves as vc
from support import GROUPS, shared


def load(name, *choice, **options):
    return vc.load(*choice, data=shared(name), embedded=False, **options)


def notes(table):
    return " ".join(table.notes)


@pytest.mark.parametrize(("country", "year", "tfr"), [("UK", 2018, 1.67555), ("IT", 2022, 1.24168)])
def test_eurostats_bulk_rates(country, year, tfr):
    assert load("official/estat_demo_frate.tsv", country, year)[0].tfr == pytest.approx(tfr)


def test_aggregates_are_no_countries_unless_named():
    every = load("official/estat_demo_frate.tsv", None, 2012)
    codes = {one.population for one in every}
    assert {"DE", "FR"} <= codes
    assert not codes & {"EU28", "EU27_2020", "EA19", "EFTA", "EEA31", "DE_TOT", "FX"}
    assert load("official/estat_demo_frate.tsv", "EU28", 2012)[0].population == "EU28"


@pytest.mark.parametrize("births", ["demo_fasec.xlsx", "estat_demo_fordagec_filtered_en.csv"])
def test_belgiums_births_of_unknown_age_are_spread(tmp_path, births):
    for name in births, "demo_pjan.xlsx":
        shutil.copy(shared(f"official/{name}"), tmp_path)
    series = vc.load("Belgium", 2016, tmp_path, embedded=False)
    assert series[0].tfr == pytest.approx(1.683, abs=1e-3)
    assert series[0].births.sum() == pytest.approx(121_896, rel=1e-3)
    assert "pro rata" in notes(series)


@pytest.mark.parametrize("command", ["fit", "data"])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("demo_r_frate2.xlsx", "only the total over all ages"),
        ("demo_r_frate2_1_Data.csv", "only the total over all ages"),
        ("estat_demo_fordagec_filtered_en.csv", "holds births by age"),
        ("estat_demo_pjangroup_filtered_en.csv", "neither all births nor women"),
        ("GRC_TFRMAB_TOT.txt", "without women's rates by age"),
        ("DEUTNPasfrVH.txt", "by cohort"),
        ("unpopulation_dataportal.csv", "broad age groups' for ages '15-49'"),
    ],
)
def test_what_holds_no_rates_says_what_it_holds(error_of, command, name, cause):
    assert cause in error_of(command, shared(f"official/{name}"))


@pytest.mark.parametrize("definition", ["ACY", "ARDY"])
def test_the_collection_against_its_own_summaries(definition):
    truth = pd.read_csv(shared("official/GRC_TFRMAB_TOT.txt"), skipinitialspace=True)
    truth = truth.query("AgeDef == @definition and Year1 == Year2")
    for source, rows in truth.groupby("RefCode"):
        where = {"AgeDef": definition, "RefCode": source}
        series = load("official/GRC_ASFRstand_TOT.txt", ages="10-60", where=where)
        found = series.summary().merge(rows, left_on="year", right_on="Year1")
        assert len(found) == len(rows)
        assert found["tfr"].tolist() == pytest.approx(found["TFR"].tolist(), abs=0.002)
        assert found["mean_age"].tolist() == pytest.approx(found["MAB"].tolist(), abs=0.03)


def test_the_collections_source_is_chosen_by_a_stated_rule():
    series = load("official/GRC_ASFRstand_TOT.txt", "Greece", 2005, ages="10-60")
    assert series[0].tfr == pytest.approx(1.334, abs=1e-3)
    assert series[0].mean_age == pytest.approx(29.85, abs=0.01)
    assert "completed age" in notes(series)
    assert "GRC_01 for 1960-2009" in notes(series)


@pytest.mark.parametrize(("order", "heading"), [(None, "ASFR"), (1, "ASFR1"), (5, "ASFR5p")])
def test_the_hfd_by_birth_order(order, heading):
    name = "official/DEUTNPasfrRRbo.txt"
    truth = pd.read_csv(shared(name), sep=r"\s+", skiprows=2).groupby("Year")[heading].sum()
    series = load(name, "Germany", ages="12-55", order=order)
    assert [one.tfr for one in series] == pytest.approx(truth.tolist())


def test_the_uns_old_workbook_against_its_own_totals():
    name = "official/un-world-fertility-data-2012.xls"
    whole = [one for one in load(name) if one.ages == GROUPS]
    sheet = pd.read_excel(shared(name), "FERTILITY INDICATORS", header=None, engine="calamine")
    first = int(np.flatnonzero((sheet == "15-19").any())[0])
    rates = sheet.iloc[:, first : first + 7].apply(pd.to_numeric, errors="coerce").dropna()
    published = {round(row.sum() / 200, 6) for row in rates.to_numpy()}
    assert len(rates) == 1006
    assert len(whole) == 1006 - 4  # four years are listed twice
    assert {round(one.tfr, 6) for one in whole} <= published


def test_cdc_wonder():
    series = load("official/cdc-wonder-natality.txt", "Cochise County, AZ", 2007)
    assert (series[0].population, series[0].ages.labels[0]) == ("04003", "15-19")
    assert series[0].rates[0] == pytest.approx(0.05873, abs=1e-5)
    every = load("official/cdc-wonder-natality.txt")
    assert max(one.ages.span[1] for one in every) == 45
    assert "left out" in notes(every)


def test_regions_with_a_heading_that_became_a_date():
    series = load("brought/ethiopia-regions.csv", ages="10-49")
    rows = pd.read_csv(shared("brought/ethiopia-regions.csv")).set_index(["region", "year"])
    assert {(one.population, one.year): one.tfr for one in series} == pytest.approx(
        (rows.sum(axis=1) / 200).to_dict()
    )
    assert "'14-Oct' was read as ages 10-14" in notes(series)


def test_the_flags_in_a_refusal_read_the_file(error_of, table_of):
    path = shared("brought/chad.csv")
    flags = "--column", "exposure=Females_2010", "--column", "births=Births/5"
    message = error_of("fit", path)
    assert all(word in message for word in ("'Males_2015'", *flags))
    rates = table_of("fit", path, *flags, "--rates", "--calibrate")
    assert rates["rate"][:5].mean() == pytest.approx(634 / 5 / 647, abs=1e-4)


@pytest.mark.parametrize("name", ["shared-bounds", "intervals", "midpoints", "start-end-by-sex"])
def test_ways_to_write_five_year_groups(name):
    [one] = load(f"brought/{name}.csv", columns={"asfr": "value"} if "sex" in name else None)
    assert (one.ages, one.tfr) == (GROUPS, pytest.approx(3.235))


def test_periods():
    series = load("brought/periods.csv")
    assert [(one.year, one.period) for one in series] == [(2013, "2010-2015"), (2018, "2015-2020")]


def test_shares_are_not_rates():
    series = load("brought/percent-distribution.csv")
    assert (series[0].source.shares, series[0].status) == (True, "shares-not-rates")
    assert "not rates" in notes(series)


def test_a_late_and_low_schedule_has_one_peak():
    [one] = load("brought/late-and-low.csv")
    rises = np.diff(vc.graduate(one).rates)
    assert one.tfr == pytest.approx(0.827)
    assert np.count_nonzero(np.diff(np.sign(rises[np.abs(rises) > 1e-9]))) == 1


def test_children_who_were_not_asked():
    path = shared("brought/survey-children-not-asked.csv")
    census, answers = vc.load_census(path), pd.read_csv(path)["marital"].dropna()
    assert census.cells["n"].sum() == len(answers)
    assert census.cells["married"].sum() == (answers != "Never in union").sum()
    assert "left out" in notes(census)


@pytest.mark.parametrize(("country", "year"), [("Russia", 2015), ("United Kingdom", 2020)])
def test_eurostats_download_takes_no_year_away(tmp_path, country, year):
    before = vc.load(country, year)[0]
    (tmp_path / "cache/fertility").mkdir(parents=True)
    shutil.copy(
        shared("official/estat_demo_frate.tsv"), tmp_path / "cache/fertility/demo_frate.tsv"
    )
    after = vc.load(country, year)
    assert after[0].tfr == before.tfr
    assert "in Eurostat (demo_frate), under half of the years" in notes(after)

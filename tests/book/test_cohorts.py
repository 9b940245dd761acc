"""The cohort chapter, run as a report on data whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import vitalcurves as vc
from support import hfd, shared
from vitalcurves.cli import main

AGES = np.arange(15, 50)


def report(table, folder):
    """The page, and a reader of its tables."""
    table.to_csv(folder / "rates.csv", index=False)
    assert main(["run", "cohorts", "--data", str(folder / "rates.csv"), "--out", str(folder)]) == 0
    [page], [tables] = folder.glob("*.html"), folder.glob("*-tables")
    return page.read_text("utf-8"), lambda name: pd.read_csv(tables / f"{name}.csv", index_col=0)


def invented(size, mean_age):
    """Period rates for 1960-2020, from each cohort's family size and mean age."""
    year, age = (grid.ravel() for grid in np.meshgrid(range(1960, 2021), AGES, indexing="ij"))
    rate = size(year - age) * norm.pdf(age + 0.5, mean_age(year - age), 4)
    return pd.DataFrame({"country": "Utopia", "year": year, "age": age, "asfr": rate})


@pytest.mark.parametrize(("width", "tolerance"), [(1, 0.005), (5, 0.015)])
def test_germany_against_the_hfds_own_cohort_rates(tmp_path, width, tolerance):
    rates = pd.read_csv(shared("official/DEUTNPasfrVH.txt"), sep=r"\s+", skiprows=2, na_values=".")
    truth = rates.groupby("Cohort")["ASFR"].sum().loc[1945:1963]
    periods = vc.Schedules(tuple(one.collapse(width) for one in hfd("DEUTNP")))
    _, table = report(periods.table(), tmp_path)
    cohorts = table("completed-fertility")
    assert cohorts.index.name == "cohort"
    assert np.allclose(cohorts.loc[1945:1963, "completed_fertility"], truth, rtol=tolerance, atol=0)
    assert (cohorts.loc[1945:1963, "observed_share"] == 1).all()
    assert cohorts["observed_share"].is_monotonic_decreasing
    assert 0.3 < cohorts["observed_share"].iloc[-1] < 0.6


def test_postponement_alone_is_called_later(tmp_path):
    later = invented(lambda born: 2.0, lambda born: 26 + 0.25 * np.clip(born - 1955, 0, 20))
    page, table = report(later, tmp_path)
    assert "The answer there is: later ones." in page
    assert np.allclose(table("completed-fertility").loc[:1975, "completed_fertility"], 2, atol=0.01)
    assert "the year alone in 0, and the cohort alone in 0" in page


def test_smaller_families_alone_are_called_fewer(tmp_path):
    fewer = invented(lambda born: 3 - 0.06 * np.clip(born - 1950, 0, 20), lambda born: 29)
    page, _ = report(fewer, tmp_path)
    assert "The answer there is: fewer children." in page


def test_too_few_years_are_refused(tmp_path, error_of):
    message = error_of("run", "cohorts", "--years", "2020", "--out", tmp_path / "out")
    assert "at least three years" in message


def test_a_short_file_by_birth_order_is_adjusted_by_order(tmp_path):
    path = shared("official/DEUTNPasfrRRbo.txt")
    assert main(["run", "cohorts", "--data", str(path), "--out", str(tmp_path)]) == 0
    [tables] = tmp_path.glob("*-tables")
    rates = pd.read_csv(path, sep=r"\s+", skiprows=2).query("Age.str.len() == 2")
    rates = rates.astype({"Age": int}).query("15 <= Age < 50").eval("later = ASFR4 + ASFR5p")
    adjusted = 0
    for order in ("ASFR1", "ASFR2", "ASFR3", "later"):
        by_age = rates.pivot(index="Age", columns="Year", values=order)
        before, after = (np.average(AGES, weights=by_age[year]) for year in (2011, 2013))
        adjusted += by_age[2012].sum() / (1 - (after - before) / 2)
    tempo = pd.read_csv(tables / "tempo.csv", index_col="year")
    assert tempo.loc[2012, "adjusted, by order"] == pytest.approx(adjusted, abs=0.001)
    assert pd.read_csv(tables / "completed-fertility.csv").empty

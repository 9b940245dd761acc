"""The UN's pyramids by sex, with child mortality, for every tenth year."""

from functools import cache

import pandas as pd

from vitalcurves.datatypes.areas import WOMEN, Areas
from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.spans import Years, format_years, parse_years
from vitalcurves.sources.countries import as_text, display_name, identity, nearest
from vitalcurves.storage.locations import DATA

TITLE = "UN World Population Prospects 2024, pyramids on 1 July (embedded)"
LAST_ESTIMATED_YEAR = 2020
_CONSISTENT = (
    "The UN's pyramids are estimates, made to agree with its rates. A real census misses some "
    "children, and gives a lower TFR."
)


@cache
def pyramids() -> pd.DataFrame:
    """By `iso3` and `year`: `women_0` to `women_100`, the same for men, and `q5`."""
    return pd.read_csv(DATA / "pyramids.csv.gz", index_col=["iso3", "year"])


@cache
def world() -> pd.DataFrame:
    """Every pyramid as a row of an `Areas` table, with its country's `iso3`."""
    people = pyramids().reset_index()
    men = people[[name.removeprefix("wo") for name in WOMEN]].sum(axis=1)
    return pd.DataFrame(
        {
            "iso3": people["iso3"],
            "area": people["iso3"] + "-" + people["year"].astype(str),
            "name": people["iso3"].map(display_name),
            "year": people["year"],
            "children": people["women_0"] + people["men_0"],
            **people[[*WOMEN, "q5"]],
            "sex_ratio": men / people[WOMEN].sum(axis=1),
            "projected": people["year"] > LAST_ESTIMATED_YEAR,
        }
    )


def _code(country: object) -> str:
    code, codes = identity(country), pyramids().index.unique("iso3")
    if code in codes:
        return code
    # Only a population that we know by name has its code, in capitals, as its identity.
    if code.isupper():
        raise InputError(
            f"There is no embedded pyramid for {display_name(code)}: {len(codes)} countries have "
            "one. Give its own counts of children and women in a table instead."
        )
    likely = nearest(as_text(country), {code: display_name(code) for code in codes})
    raise InputError(f"Unknown country {as_text(country)!r}. The nearest are {', '.join(likely)}.")


def nation(country: object, years: Years = None) -> Areas:
    """A row for each of a country's pyramids, or for those of the given years."""
    code, wanted = _code(country), parse_years(years)
    table = world()[world()["iso3"] == code].drop(columns="iso3")
    if wanted:
        held = format_years(table["year"])
        table = table[table["year"].isin(wanted)]
        if table.empty:
            raise InputError(
                f"No pyramid of {display_name(code)} for {format_years(wanted)}. There is one for "
                f"each of {held}."
            )
    notes = [_CONSISTENT]
    if table["projected"].any():
        notes.append(f"The pyramids after {LAST_ESTIMATED_YEAR} are projections.")
    year = int(table["year"].iloc[0]) if len(table) == 1 else None
    return Areas(table.reset_index(drop=True), TITLE, year, tuple(notes))

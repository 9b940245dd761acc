"""From a tidy table to counts of children and women by area, or to child mortality."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from vitalcurves.datatypes.ages import AgeClasses
from vitalcurves.datatypes.areas import HIGHEST_Q5, WOMEN, Areas
from vitalcurves.sources.countries import is_aggregate
from vitalcurves.sources.embedded import italy
from vitalcurves.sources.grid.cells import each
from vitalcurves.sources.layouts.table import OTHER, Table, listed
from vitalcurves.sources.tables import classes
from vitalcurves.sources.tables.choices import one_year
from vitalcurves.sources.tidy.numbers import parse_number
from vitalcurves.sources.tidy.words import YES, one_spelling

# What our own tables of a nation carry beside the counts, to flag its estimates.
_OUR_COLUMNS: dict[str, Callable[[str], object]] = {
    "sex_ratio": lambda text: parse_number(text) or np.nan,
    "projected": lambda text: text.lower() in YES,
}


def _check_probabilities(table: Table, name: str) -> None:
    values = table.rows[name]
    cause = f"{name} must be a probability from 0 to {HIGHEST_Q5}, as in 0.004, and not per 1,000."
    table.origin.refuse(values > HIGHEST_Q5, lambda _: cause)


def _by_age(table: Table) -> pd.DataFrame:
    """Rows of `women` and `everyone`, by area and closed age class."""
    # Unlike a rate, the count in an open class says nothing about its first five years.
    rows = table.rows[table.rows["upper"] != np.inf].assign(
        lower=lambda kept: kept["lower"].clip(lower=0)
    )
    if rows.empty:
        raise table.origin.error(table.rows.index[0], "every age class is open.")
    if rows["upper"].isna().all() and sorted(rows["lower"].unique())[:4] == [0, 1, 5, 10]:
        rows["upper"] = (rows["lower"] // 5 * 5 + 5).where(rows["lower"] > 0, 1)
    keys = ["area", "sex"] if "sex" in rows else ["area"]
    if table.nested:
        fine, broad = (
            classes.finest(rows.drop_duplicates(), keys),
            rows[(rows["lower"] == 15) & (rows["upper"] == 50)],
        )
        rows = fine if fine["lower"].between(15, 49).any() else pd.concat([fine, broad])
    rows = classes.distinct(table.with_rows(rows), keys).rows
    if "sex" in rows:
        rows = rows.pivot(index=["area", "lower", "upper"], columns="sex", values="population")
        rows = rows.rename(
            columns={"female": "women", "male": "men", "total": "population"}
        ).reset_index()
    counts = rows.reindex(columns=["women", "men", "population"])
    return rows.assign(
        women=counts["women"],
        everyone=(counts["women"] + counts["men"]).fillna(counts["population"]),
    )


def _filled_totals(rows: pd.DataFrame, column: str, start: int, stop: int) -> pd.Series:
    """By area, the total at these ages, where its classes fill them exactly."""
    rows = rows[(rows["lower"] >= start) & (rows["upper"] <= stop) & rows[column].notna()]
    sums = rows.assign(width=rows["upper"] - rows["lower"]).groupby("area")[[column, "width"]].sum()
    return sums[column][sums["width"] == stop - start]


def _from_long(table: Table, areas: pd.Index) -> pd.DataFrame:
    rows = _by_age(table)
    counts = pd.DataFrame(
        {
            name: _filled_totals(rows, "women", age, age + 5)
            for name, age in zip(WOMEN, range(15, 50, 5), strict=True)
        },
        areas,
    )
    if counts.isna().all().any() and len(all_women := _filled_totals(rows, "women", 15, 50)):
        counts = pd.DataFrame({"women": all_women}, areas)
    counts["children"] = _filled_totals(rows, "everyone", 0, 5)
    for name in counts.columns[counts.isna().all()][:1]:
        who = "children of both sexes aged 0-4"
        if name != "children":
            who = f"women aged {name[6:]}-{int(name[6:]) + 4}"
        bounds = rows[["lower", "upper"]].drop_duplicates()
        held = AgeClasses(tuple(bounds.itertuples(index=False))).labels
        sexes = " and ".join(table.rows["sex"].unique()) if "sex" in table.rows else "its"
        raise table.origin.error(
            table.rows.index[0],
            f"{areas[0]} lacks a full count of {who}{', as do the other areas' if len(areas) > 1 else ''}. "
            f"It has {sexes} counts at ages {listed(held)}. Give single ages or five-year groups, and write zeros out.",
        )
    if table.italian_level:
        counts["residents"] = (
            (table.rows["men"] + table.rows["women"]).groupby(table.rows["area"]).sum()
        )
    return counts


def _from_wide(table: Table) -> pd.DataFrame:
    rows, areas = table.rows, table.rows["area"]

    def repeats(row: int) -> str:
        pair = rows[(areas == areas.iloc[row]).to_numpy()][:2]
        place = table.origin.place(pair.index[0])
        return f"{areas.iloc[row]} repeats {place}.{classes.way_apart(pair, 'area')}"

    table.origin.refuse(areas.duplicated(), repeats)
    groups = WOMEN if set(WOMEN) <= set(rows) else []
    # Their total is needed only where the age groups are not all there.
    total = (
        ["women"] if "women" in rows and (not groups or rows[groups].isna().any(axis=None)) else []
    )
    return rows.set_index("area")[["children", *groups, *total]]


def to_areas(table: Table, year: int | None) -> Areas:
    table.require("area")
    if table.family and not (aggregate := each(table.rows["area"], is_aggregate, bool)).all():
        table = table.with_rows(table.rows[~aggregate])
    every = table.rows["area"].nunique()
    # Areas such as PER-1990 and PER-2000 have a year each, and are all wanted.
    dated = "year" in table.rows and every == len(table.rows) and table.rows["year"].nunique() > 1
    if year or not dated:
        table, year = one_year(table, year)
    rows, origin, notes = table.rows, table.origin, []
    if absent := every - rows["area"].nunique():
        notes.append(f"{absent} area(s) have no counts for {year}, and were left out.")
    if "parent" in rows:
        one_spelling(origin, rows["parent"])
    for name in rows.columns.intersection(["q5", "q1"]):
        _check_probabilities(table, name)
        if rows[name].isna().all():
            raise origin.error(rows.index[0], f"{name} is missing. Fill it, or remove the column.")
    labels = rows[
        ["area", *rows.columns.intersection(["name", "parent", "q5", "q1", *["year"] * dated])]
    ].drop_duplicates()
    if "children" in rows:
        counts = _from_wide(table)
    origin.refuse(
        labels["area"].duplicated(),
        lambda row: f"{labels['area'].iloc[row]} has another name, parent or mortality above.",
    )
    if "children" not in rows:
        counts = _from_long(table, pd.Index(labels["area"]))
    lacking = counts.isna().any(axis=1).to_numpy()
    for row in np.flatnonzero(lacking)[:1]:
        name, area = counts.iloc[row].isna().idxmax(), counts.index[row]
        cause = f"{name} is missing for {area}, and a missing count is not a zero."
        if lacking.all():
            raise origin.error(labels.index[row], cause)
        notes.append(
            f"{origin.name}, {origin.place(labels.index[row])}: {cause} {lacking.sum()} area(s) lack a count."
        )
    merged = labels.join(counts, on="area").reset_index(drop=True)
    for name, parse in _OUR_COLUMNS.items():
        if "children" in rows and OTHER + name in rows:
            merged[name] = [parse(text) for text in rows[OTHER + name]]
    if table.italian_level:
        merged = italy.locate(merged.sort_values("area", ignore_index=True), table.italian_level)
    if not table.family and (counts % 1 > 0).any(axis=None) and counts.max(axis=None) < 1e5:
        notes.append(
            "Some counts have fractions. If they are in thousands, the intervals are far too wide."
        )
    return Areas(
        merged, table.source.title, year, (*table.notes, *notes), italian=bool(table.italian_level)
    )


def to_mortality(table: Table) -> pd.Series:
    """₅q₀ by the code or name of an area or its parent."""
    rows = table.rows
    if "q5" in rows:
        table.origin.refuse(
            rows["area"].duplicated(), lambda row: f"{rows['area'].iloc[row]} appears twice."
        )
        table.origin.refuse(rows["q5"].isna(), lambda _: "q5 is missing.")
        _check_probabilities(table, "q5")
        return rows.set_index("area")["q5"]
    both = rows["sex"] == "total" if "sex" in rows else pd.Series(True, rows.index)
    used = rows[both | ~both.groupby(rows["name"]).transform("any")]
    survivors = used.pivot_table("survivors", "name", "lower").reindex(
        index=rows["name"].unique(), columns=[0, 5]
    )
    q5 = 1 - survivors[5] / survivors[0]
    table.origin.refuse(
        ~rows["name"].map(q5).between(0, 1),
        lambda row: f"{rows['name'].iloc[row]} needs survivors at ages 0 and 5.",
    )
    if "area" in rows:
        return pd.concat([q5, q5.rename(rows.drop_duplicates("name").set_index("name")["area"])])
    return q5

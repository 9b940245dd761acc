"""Readers for small areas: ISTAT's files, and users' wide or long tables."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from vitalcurves.datatypes.areas import HIGHEST_Q5, WOMEN, Areas
from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.spans import format_years
from vitalcurves.sources import cells, classes, istat
from vitalcurves.sources.delimited import Table, by_synonyms, find_table, fold, standard_names
from vitalcurves.sources.embedded import italy
from vitalcurves.sources.files import OtherKindOfFile, TextFile
from vitalcurves.sources.plain import AGE_WORDS, YEAR_WORDS

_Q5_WORDS = ["5q0", "u5mr", "child mortality", "under five mortality"]
_SYNONYMS = {
    "area": [
        "area code",
        "code",
        "geoid",
        "fips",
        "id",
        "municipality",
        "county",
        "district",
        "comune",
    ],
    "name": ["area name"],
    "parent": ["province", "state", "region"],
    "year": YEAR_WORDS,
    "q5": _Q5_WORDS,
    "q1": ["1q0"],
    "children": ["children 0 4", "children under 5"],
    "age": AGE_WORDS,
    "sex": ["gender"],
    "population": ["count", "persons", "residents", "pop", "value"],
}


def _name_columns(header: list[str]) -> list[str | None] | None:
    names = standard_names(header, _SYNONYMS)
    for place, cell in enumerate(header):
        found = re.fullmatch(r"(?:women|females?|w|f) ?(\d\d)(?: (?:to )?(\d\d))?", fold(cell))
        if (
            found
            and "+" not in cell
            and f"women_{found[1]}" in WOMEN
            and int(found[2] or int(found[1]) + 4) == int(found[1]) + 4
        ):
            names[place] = f"women_{found[1]}"
    present = set(names)
    return (
        names
        if {"area", "children"} <= present or {"area", "age", "sex", "population"} <= present
        else None
    )


def _group_totals(
    file: TextFile, rows: pd.DataFrame, column: str, starts: range, who: str
) -> pd.DataFrame:
    """By area, the totals of five-year groups, each of which the rows must fill exactly."""
    areas = rows.drop_duplicates("area")
    rows = rows[rows[column].notna()]
    group = rows["lower"] // 5 * 5
    inside = (group.isin(starts) & (rows["upper"] <= group + 5)).to_numpy()
    rows = rows[inside].assign(
        group=group[inside], width=lambda kept: kept["upper"] - kept["lower"]
    )
    sums = rows.groupby(["area", "group"])[[column, "width"]].sum()
    widths, totals = (
        sums[name].unstack().reindex(index=areas["area"], columns=starts)
        for name in ("width", column)
    )
    for row, place in np.argwhere((widths != 5).to_numpy())[:1]:
        raise file.error(
            areas.index[row],
            f"{areas['area'].iloc[row]} lacks a full count of {who} aged {starts[place]}-{starts[place] + 4}. "
            "Give single ages or five-year groups, and write zeros out.",
        )
    return totals


def _count(file: TextFile, rows: pd.DataFrame) -> pd.DataFrame:
    """From rows of `everyone` and `women` by area and age, to one row per area."""
    women = _group_totals(file, rows, "women", range(15, 50, 5), "women").set_axis(WOMEN, axis=1)
    return women.assign(
        children=_group_totals(file, rows, "everyone", range(0, 5, 5), "children of both sexes")[0]
    )


def _from_posas(posas: istat.Posas) -> Areas:
    rows = posas.rows.assign(everyone=posas.rows["men"] + posas.rows["women"])
    by_area = rows.groupby("area")
    table = _count(posas.file, rows).assign(
        name=by_area["name"].first(), residents=by_area["everyone"].sum()
    )
    return Areas(
        italy.locate(table.reset_index(), posas.level),
        posas.title,
        posas.year,
        posas.notes,
        italian=True,
    )


def _probabilities(table: Table, name: str) -> pd.Series:
    # Below one, "0.003" and "0,003" each prove their own decimal mark.
    values = table.amounts([name])[name]
    cells.refuse(
        table.file, values.isna(), lambda line: f"{name} is missing. Fill it, or remove the column."
    )
    cause = f"{name} must be a probability from 0 to {HIGHEST_Q5}, as in 0.004, and not per 1,000."
    cells.refuse(table.file, ~values.between(0, HIGHEST_Q5), lambda line: cause)
    return values


def _from_long(table: Table) -> pd.DataFrame:
    file = table.file
    rows = cells.ages(file, table.text["age"]).assign(
        area=table.text["area"], sex=cells.sexes(file, table.text["sex"])
    )
    rows["count"] = table.amounts(["population"])["population"]
    needed = (rows["lower"] < 5) | (rows["lower"].between(15, 49) & (rows["sex"] == "female"))
    cells.refuse(
        file,
        needed & rows["count"].isna(),
        lambda line: "population is missing. A missing count is not a zero.",
    )
    # Unlike a rate, the count in an open class says nothing about its first five years.
    rows = rows[rows["upper"] != np.inf].assign(lower=lambda kept: kept["lower"].clip(lower=0))
    if rows["upper"].isna().all() and sorted(rows["lower"].unique())[:4] == [0, 1, 5, 10]:
        rows["upper"] = (rows["lower"] // 5 * 5 + 5).where(rows["lower"] > 0, 1)
    if rows.empty:
        raise file.error(table.header_line, "every age class is open.")
    rows = classes.distinct(file, rows, ["area", "sex"]).reset_index(names="line")
    by_class = rows.groupby(["area", "lower", "upper"])["line"].min().to_frame()
    by_class[["female", "male", "total"]] = rows.pivot(
        index=["area", "lower", "upper"], columns="sex", values="count"
    ).reindex(columns=["female", "male", "total"])
    everyone = (by_class["female"] + by_class["male"]).fillna(by_class["total"])
    return _count(
        file,
        by_class.assign(everyone=everyone, women=by_class["female"])
        .reset_index()
        .set_index("line"),
    )


def _from_wide(table: Table) -> pd.DataFrame:
    for name in set(WOMEN) - set(table.text):
        raise table.file.error(
            table.header_line, f"no column {name}. Give women_15, women_20 … women_45."
        )
    if set(re.findall(r"\d+", table.headings["children"].replace("000", ""))) - {"0", "4", "5"}:
        raise table.file.error(
            table.header_line, f"{table.headings['children']!r} must count children aged 0-4."
        )
    areas, counts = table.text["area"], table.amounts(["children", *WOMEN])
    cells.refuse(
        table.file,
        areas.duplicated(),
        lambda line: f"{areas[line]} repeats line {(areas == areas[line]).idxmax()}.",
    )
    cells.refuse(
        table.file,
        counts.isna().any(axis=1),
        lambda line: (
            f"{counts.loc[line].isna().idxmax()} is missing. A missing count is not a zero."
        ),
    )
    return counts.set_index(areas)


def _check_year(file: TextFile, wanted: int | None, held: list[int]) -> None:
    if wanted and held and wanted not in held:
        raise InputError(f"{file.path}: no counts for {wanted}. It has {format_years(held)}.")


def read_areas(file: TextFile, year: int | None) -> Areas:
    if posas := istat.read_posas(file):
        _check_year(file, year, [posas.year] if posas.year else [])
        return _from_posas(posas)
    table = find_table(file, _name_columns)
    if table is None:
        raise OtherKindOfFile(
            f"{file.path}: found no header with 'area' and either 'children' and 'women_15' to "
            f"'women_45', or 'age', 'sex' and 'population'. Line 1 reads {file.head[0][:80]!r}."
        )
    if "year" in table.text:
        years = cells.years(file, table.text["year"])
        _check_year(file, year, years.unique().tolist())
        year = year or int(years.max())
        absent = table.text["area"].nunique() - table.text["area"][years == year].nunique()
        notes = (
            [f"{absent} area(s) have no counts for {year}, and were left out."] if absent else []
        )
        table = replace(table, text=table.text[years == year], notes=(*table.notes, *notes))
    elif year:
        table = replace(
            table,
            notes=(
                *table.notes,
                f"{file.path.name} has no year column, and is taken to be for {year}.",
            ),
        )
    if "children" not in table.text:
        table = table.without_totals()
    table.require("area")
    text = table.text
    if "parent" in text:
        cells.one_spelling(file, text["parent"])
    labels = text[text.columns.intersection(["name", "parent"])].assign(
        **{name: _probabilities(table, name) for name in text.columns.intersection(["q5", "q1"])}
    )
    first = labels.groupby(text["area"], sort=False)
    cells.refuse(
        file,
        (labels != first.transform("first")).any(axis=1),
        lambda line: f"{text['area'][line]} has another name, parent or mortality above.",
    )
    counts = _from_wide(table) if "children" in text else _from_long(table)
    merged = labels.set_axis(text["area"])[~text["area"].duplicated().to_numpy()].join(counts)
    return Areas(
        merged.reset_index(),
        file.path.name + (f", {year}" if "year" in text else ""),
        year,
        table.notes,
    )


def read_mortality(file: TextFile) -> pd.Series:
    """₅q₀ by the code or name of an area or its parent."""
    life_table = istat.read_life_table(file)
    if life_table is not None:
        return life_table
    synonyms = {
        "area": ["parent", "province", "province code", "code", "region", "state", "name"],
        "q5": _Q5_WORDS,
    }

    table = find_table(file, by_synonyms(synonyms, {"area", "q5"}))
    if table is None:
        raise OtherKindOfFile(
            f"{file.path}: neither an ISTAT life table nor a table with 'q5' and 'parent' or 'area'."
        )
    keys = table.text["area"]
    cells.refuse(file, keys.duplicated(), lambda line: f"{keys[line]} appears twice.")
    return _probabilities(table, "q5").set_axis(keys)

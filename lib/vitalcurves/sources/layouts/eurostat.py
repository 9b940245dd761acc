"""Eurostat's datasets of fertility rates, births, population and marital status."""

import re
from dataclasses import replace

import pandas as pd

from vitalcurves.datatypes.age_labels import parse_label
from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources.grid.cells import Grid, OtherKindOfFile, each
from vitalcurves.sources.layouts.eurostat_files import dimension, observations
from vitalcurves.sources.layouts.roles import AREAS, CENSUS, RATES, Kind
from vitalcurves.sources.layouts.table import OTHER, Table, by_role, flag, listed, only_for, select
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.numbers import parse_number
from vitalcurves.sources.tidy.words import parse_sex, parse_status

_DATASETS = {
    "asfr": "demo_frate demo_r_frate2",
    "births": "demo_fasec demo_fordagec demo_fagec demo_r_fagec demo_r_fagec3",
    "population": "demo_pjan demo_pjangroup demo_r_d2jan demo_r_pjangroup demo_r_pjangrp3",
    "count": "demo_pjanmarsta",
}
_MEASURES = {name: measure for measure, names in _DATASETS.items() for name in names.split()}
_KINDS = {"asfr": [RATES], "births": [RATES], "population": [RATES, AREAS], "count": [CENSUS]}
_FLAGS = re.compile(r"(?<=\d)\s*\(?[a-zA-Z@| ]+\)?$")
# Labels, and one region's old code, that would be taken for no country or the wrong one.
_PLACES = {
    "Germany including former GDR": "DE_TOT", "France (metropolitan)": "FX",
    "Metropolitan France": "FX", "FRA": "FRA_2013",
}  # fmt: skip


def _named(grid: Grid) -> str | None:
    """The dataset that the file names within, or else in its own name."""
    for words in grid.title(3), grid.origin.path.name if grid.origin.path else "":
        if found := re.search(r"demo_(r_)?[a-z0-9]+", words.lower()):
            return found[0]
        if found := re.search(r"ESTAT:(\w+)|\[([a-z]+_\w+)\]|^estat_(\w+)", words):
            return found[found.lastindex or 0].lower()
    return None


def _by_its_shape(grid: Grid, rows: pd.DataFrame) -> str:
    """The one dataset that has these dimensions and ages."""
    for name, dataset in ("marsta", "demo_pjanmarsta"), ("ordbrth", "demo_fordagec"):
        if name in rows:
            return dataset
    if set(rows) - {"freq", "unit", "age", "agedef", "sex", "geo", "name", "time", "value"}:
        return "one with " + ", ".join(rows.columns.drop("value"))
    if "sex" not in rows:
        has_rates = rows["value"].drop_duplicates().str.match(r"\d[.,]\d").any()
        return "demo_frate" if has_rates else "demo_fasec"
    ages = {bounds for bounds in map(parse_label, rows["age"].unique()) if bounds}
    all_life = any(lower in (1, 5, 55, 60) for lower, _ in ages)
    single = any(pd.isna(upper) and lower > 0 for lower, upper in ages)
    at_20, at_80 = (
        rows["value"][rows["age"].isin(labels)].map(lambda text: parse_number(text) or 0).sum()
        for labels in (["Y20", "Y20-24"], ["Y80", "Y80-84"])
    )
    # Deaths have the same dimensions and ages as the living, but are far more at 80 than at 20.
    if all_life and at_80 <= 3 * at_20:
        return "demo_pjan" if single else "demo_pjangroup"
    if not all_life and ((50, float("inf")) in ages or (single and (10, 15) in ages)):
        return "demo_fasec"
    raise grid.origin.error(
        grid.cells.index[0],
        "cannot tell births from population. Put the dataset's code, such as demo_fasec or demo_pjan, "
        "in the file's name, or give --column births=value or --column population=value",
    )


def _codes(rows: pd.DataFrame) -> pd.DataFrame:
    """Labelled downloads write "F:Females" or "F - Females"."""
    pair = re.compile(r"([A-Z\d_-]+)(?:: ?| - )(.*)")
    if "geo" in rows and len(rows) and pair.fullmatch(rows["geo"].iloc[0]):
        rows = rows.assign(name=each(rows["geo"], lambda cell: pair.sub(r"\2", cell)))
    return rows.assign(
        **{
            name: each(rows[name], lambda cell: pair.sub(r"\1", cell))
            for name in rows
            if name not in ("name", "value")
        }
    )


def _totals_only(grid: Grid, rows: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    """Of a dimension that is no role, such as birth order, the rows for all together."""
    total = each(rows[name], lambda code: parse_sex(code) == "total", bool)
    if total.any():
        return rows[total]
    if len(held := rows[name].unique()) > 1:
        raise InputError(
            f"{grid.origin}: has {name} {listed(held)}, and no total. "
            f"Choose one, as with {flag('where', name, held[0])}"
        )
    if name not in ("freq", "unit") and grid.origin.sheet:
        raise OtherKindOfFile(
            f"{grid.origin}: has only {name} {held[0]!r}. To use it, give {flag('where', name, held[0])}"
        )
    if name not in ("freq", "unit"):
        notes.append(f"{grid.origin.name} covers only {name} {held[0]!r}.")
    return rows


def _places(labels: pd.Series) -> pd.Series:
    alone = not any(re.match(r"Germany($| \()", label) for label in labels.unique())

    def code(label: str) -> str:
        if alone and label.startswith("Germany incl"):
            return "Germany"
        plain = re.sub(r" \(.*\)$|\*$", "", label)
        return _PLACES.get(label) or (plain if plain in ("Germany", "Kosovo") else label)

    return each(labels, code)


def _measure(grid: Grid, rows: pd.DataFrame, told: set[str], notes: list[str]) -> tuple[str, str]:
    """The dataset, and what it counts: as the user says, or by its name, or by its shape."""
    if (dataset := _named(grid)) is None:
        dataset = grid.origin.name if told else _by_its_shape(grid, rows)
        guess = (
            f"{grid.origin.name} names no dataset, and was taken for {dataset} by its dimensions."
        )
        notes += [] if told else [guess]
    if (measure := min(told & set(_KINDS), default=_MEASURES.get(dataset))) is None:
        raise OtherKindOfFile(
            f"{grid.origin}: a Eurostat table ({dataset}) other than {', '.join(_MEASURES)}."
        )
    return dataset, measure


def _women_or_all_births(
    grid: Grid, rows: pd.DataFrame, dataset: str, measure: str
) -> pd.DataFrame:
    """Births are by the sex of the child."""
    keep = each(rows["sex"], parse_sex) == ("female" if measure == "population" else "total")
    if not keep.any():
        raise OtherKindOfFile(
            f"{grid.origin}: {dataset} holds {measure} for sex {listed(rows['sex'].unique())} only, "
            "which is neither all births nor women."
        )
    return rows[keep]


def _statuses(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The statuses of the ever married overlap, so they are added up only for want of a total."""
    status = each(rows["marsta"], parse_status)
    if (status == "total").any():
        return rows[status.isin(["never", "total", "unknown"])]
    if {"never", "ever"} <= set(status):
        married = listed(rows["marsta"][status == "ever"].unique())
        notes.append(f"There is no total over marital statuses. The ever married are {married}.")
    return rows[status.isin(["never", "ever", "unknown"])]


def read(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    told = {role for role, heading in options.columns if dimension(heading) == "value"}
    rows = observations(grid) if len(told) == len(options.columns) else None
    if rows is None:
        return []
    if not {"age", "geo", "time"} <= set(rows) or rows.empty:
        fault = "with no values" if rows.empty else "that is not by age, place and year"
        raise OtherKindOfFile(f"{grid.origin}: a Eurostat table {fault}.")
    rows = _codes(rows).assign(value=each(rows["value"], lambda text: _FLAGS.sub("", text)))
    notes = list(grid.notes)
    dataset, measure = _measure(grid, rows, told, notes)
    only_for(kind, _KINDS[measure], grid, f"Eurostat's {dataset}")
    where = tuple((dimension(heading), value) for heading, value in options.where)
    rows = select(grid.origin, rows, list(rows), Options(where=where))
    if kind is RATES and "sex" in rows and "sex" not in dict(where):
        rows = _women_or_all_births(grid, rows, dataset, measure)
    rows = _statuses(rows, notes) if kind is CENSUS else rows

    roles = {"geo": "country", "time": "year", "age": "age", "name": "name"}
    roles["value"] = "exposure" if kind is RATES and measure == "population" else measure
    roles |= {"agedef": "agedef"} if kind is RATES else {"sex": "sex", "marsta": "status"}
    roles |= {"ordbrth": "order"} if options.order else {}
    for name in rows.columns.difference([*roles, "sex", *dict(where)]):
        rows = _totals_only(grid, rows, name, notes)
    rows = rows[~each(rows["age"], lambda age: "open" in age.lower(), bool)]
    headings = {role: name for name, role in roles.items() if name in rows}
    rows = by_role(rows.assign(geo=_places(rows["geo"])), **headings)
    if "agedef" in rows:
        rows["reached"] = each(rows.pop("agedef"), lambda code: "reach" in code.lower(), bool)
    if kind is not RATES:
        rows["area" if kind is AREAS else OTHER + "geo"] = rows["country"]
    table = Table(grid.origin, rows, Source(f"Eurostat ({dataset})"), tuple(notes), headings, per=1)
    table = replace(table, family="Eurostat", part_of=f"{grid.origin.path} {dataset}")
    return [replace(table, nested=True, on_1_january=True, incidental=True, usual_ages="0-54")]

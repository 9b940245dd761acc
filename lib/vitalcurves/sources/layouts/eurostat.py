"""Eurostat's datasets of fertility rates, births, population and marital status."""

import re

import pandas as pd

from vitalcurves.datatypes.age_labels import parse_label
from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources.grid.cells import Grid, OtherKindOfFile, each
from vitalcurves.sources.layouts.eurostat_files import dimension, observations
from vitalcurves.sources.layouts.roles import AREAS, CENSUS, RATES, Kind
from vitalcurves.sources.layouts.table import OTHER, Table, flag, listed, only_for, select
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.numbers import parse_number
from vitalcurves.sources.tidy.words import parse_sex, parse_status

_DATASETS = {
    "asfr": ["demo_frate", "demo_r_frate2"],
    "births": ["demo_fasec", "demo_fordagec", "demo_fagec", "demo_r_fagec", "demo_r_fagec3"],
    "population": [
        "demo_pjan",
        "demo_pjangroup",
        "demo_r_d2jan",
        "demo_r_pjangroup",
        "demo_r_pjangrp3",
    ],
    "count": ["demo_pjanmarsta"],
}
_MEASURES = {dataset: measure for measure, datasets in _DATASETS.items() for dataset in datasets}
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
        return (
            "demo_frate"
            if rows["value"].drop_duplicates().str.match(r"\d[.,]\d").any()
            else "demo_fasec"
        )
    ages = {bounds for bounds in map(parse_label, rows["age"].unique()) if bounds}
    starts, single = (
        {lower for lower, _ in ages},
        any(pd.isna(upper) and lower > 0 for lower, upper in ages),
    )
    at_20, at_80 = (
        rows["value"][rows["age"].isin(labels)].map(lambda text: parse_number(text) or 0).sum()
        for labels in (["Y20", "Y20-24"], ["Y80", "Y80-84"])
    )
    # Deaths have the same dimensions and ages as the living, but are far more at 80 than at 20.
    if starts & {1, 5, 55, 60} and at_80 <= 3 * at_20:
        return "demo_pjan" if single else "demo_pjangroup"
    if not starts & {1, 5, 55, 60} and (
        (50, float("inf")) in ages or (single and (10, 15) in ages)
    ):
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
    notes += (
        [] if name in ("freq", "unit") else [f"{grid.origin.name} covers only {name} {held[0]!r}."]
    )
    return rows


def _places(labels: pd.Series) -> pd.Series:
    alone = not any(re.match(r"Germany($| \()", label) for label in labels.unique())

    def code(label: str) -> str:
        if alone and label.startswith("Germany incl"):
            return "Germany"
        plain = re.sub(r" \(.*\)$|\*$", "", label)
        return _PLACES.get(label) or (plain if plain in ("Germany", "Kosovo") else label)

    return each(labels, code)


def read(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    told = {role for role, heading in options.columns if dimension(heading) == "value"}
    rows = observations(grid) if len(told) == len(options.columns) else None
    if rows is None:
        return []
    if not {"age", "geo", "time"} <= set(rows):
        raise OtherKindOfFile(
            f"{grid.origin}: a Eurostat table that is not by age, place and year."
        )
    rows, notes = (
        _codes(rows).assign(
            value=lambda rows: each(rows["value"], lambda text: _FLAGS.sub("", text))
        ),
        list(grid.notes),
    )
    if rows.empty:
        raise OtherKindOfFile(f"{grid.origin}: a Eurostat table with no values.")
    dataset = _named(grid) or (grid.origin.name if told else _by_its_shape(grid, rows))
    measure = next(iter(told & set(_KINDS)), None) or _MEASURES.get(dataset)
    if measure is None:
        raise OtherKindOfFile(
            f"{grid.origin}: a Eurostat table ({dataset}) other than {', '.join(_MEASURES)}."
        )
    if not _named(grid) and not told:
        notes.append(
            f"{grid.origin.name} names no dataset, and was taken for {dataset} by its dimensions."
        )
    only_for(kind, _KINDS[measure], grid, f"Eurostat's {dataset}")
    where = tuple((dimension(heading), value) for heading, value in options.where)
    rows = select(grid.origin, rows, list(rows), Options(where=where))
    if kind is RATES and "sex" in rows and "sex" not in dict(where):
        # Births are by the sex of the child.
        sex = "female" if measure == "population" else "total"
        if not (keep := each(rows["sex"], lambda code: parse_sex(code) == sex, bool)).any():
            raise OtherKindOfFile(
                f"{grid.origin}: {dataset} holds {measure} for sex {listed(rows['sex'].unique())} only, "
                "which is neither all births nor women."
            )
        rows = rows[keep]
    if kind is CENSUS:  # other codes overlap, and are not needed
        status = each(rows["marsta"], parse_status)
        rows = rows[
            status.isin(
                ["never", "total", "unknown"]
                if (status == "total").any()
                else ["never", "ever", "unknown"]
            )
        ]
    kept = {"ordbrth": "order"} if options.order else {}
    for name in set(rows) - {
        *kept,
        "geo",
        "name",
        "time",
        "age",
        "agedef",
        "sex",
        "marsta",
        "value",
        *dict(where),
    }:
        rows = _totals_only(grid, rows, name, notes)
    role = "exposure" if kind is RATES and measure == "population" else measure
    names = {"geo": "country", "time": "year", "age": "age", "name": "name", "value": role, **kept}
    names |= {"agedef": "agedef"} if kind is RATES else {"sex": "sex", "marsta": "status"}
    rows = rows[~each(rows["age"], lambda age: "open" in age.lower(), bool)].assign(
        geo=lambda rows: _places(rows["geo"])
    )
    rows = rows[rows.columns.intersection(list(names))].rename(columns=names)
    if "agedef" in rows:
        rows["reached"] = each(rows.pop("agedef"), lambda code: "reach" in code.lower(), bool)
    if kind is AREAS:
        rows = rows.assign(area=rows["country"])
    if kind is CENSUS:
        rows[OTHER + "geo"] = rows["country"]
    headings = {role: name for name, role in names.items() if role in rows}
    return [
        Table(
            grid.origin, rows, Source(f"Eurostat ({dataset})"), tuple(notes), headings, per=1, family="Eurostat",
            part_of=f"{grid.origin.path} {dataset}", nested=True, on_1_january=True, incidental=True, usual_ages="0-54",
        )
    ]  # fmt: skip

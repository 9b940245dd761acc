"""Exports from the UN Population Division's Data Portal, by its website or its API."""

import re
from dataclasses import replace

import pandas as pd

from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources.countries import is_country
from vitalcurves.sources.grid.cells import Grid, OtherKindOfFile, each
from vitalcurves.sources.layouts.roles import AREAS, RATES, Kind
from vitalcurves.sources.layouts.table import Table, by_role, find_header, listed, named_rows
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.words import parse_sex

_INDICATORS = {
    RATES: {
        r"(age.specific )?fertility rate.*|asfr.*": "asfr",
        r"(live )?births by.*age.*": "births",
        r"population by (1|5).*": "exposure",
    },
    AREAS: {r"population by .*age.*": "population"},
}
_API_NAMES = {"indicator": "indicatorname", "timelabel": "time", "agelabel": "age"}


def _estimates(text: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The central variant, and its projections only if there is nothing else."""
    central = text["variant"].isin(["Median", "Medium", "Estimates"])
    text = text[central if central.any() else text["variant"] == text["variant"].iloc[0]]
    if "estimatemethod" not in text or not (future := text["estimatemethod"] == "Projection").any():
        return text, []
    if future.all():
        return text, ["These are the UN's projections."]
    return text[~future], ["The UN's projections were left out."]


def read(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    header = find_header(grid, "indicatorid", "location", "variant", "agestart", "value")
    if header is None:
        return []
    text, notes = named_rows(grid, header, options)
    text = text.rename(columns={old: new for old, new in _API_NAMES.items() if new not in text})
    text, remarks = _estimates(text)
    codes = text.get("iso3", text["location"])
    text = text.assign(place=codes.where(each(codes, is_country, bool), text["location"]))
    extra = {"area": "place", "name": "location", "sex": "sex"} if kind is AREAS else {}
    tables = []
    for indicator, part in text.groupby("indicatorname"):
        known = _INDICATORS.get(kind, {})
        role = next((known[words] for words in known if re.fullmatch(words, indicator, re.I)), "")
        if role in ("births", "exposure"):
            part = part[each(part["sex"], parse_sex) == ("total" if role == "births" else "female")]
        if role and len(part):
            rows = by_role(
                part, country="place", year="time", age="age", **extra, **{role: "value"}
            )
            headings = {"country": "Iso3", "year": "Time", "age": "Age", role: "Value"}
            source = Source(f"UN Data Portal ({indicator})", modelled=True)
            table = Table(grid.origin, rows, source, (*notes, *remarks), headings, per=1000)
            tables.append(replace(table, family="UN Portal", nested=kind is AREAS, incidental=True))
    if not tables:
        raise OtherKindOfFile(
            f"{grid.origin}: holds the UN's {listed(text['indicatorname'].unique())} for ages "
            f"{listed(text['age'].unique())}, and no table of {kind.name}."
        )
    return tables

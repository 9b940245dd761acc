"""Exports from the UN Population Division's Data Portal, by its website or its API."""

import re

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


def read(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    if (
        header := find_header(grid, "indicatorid", "location", "variant", "agestart", "value")
    ) is None:
        return []
    text, notes = named_rows(grid, header, options)
    text = text.rename(columns={old: new for old, new in _API_NAMES.items() if new not in text})
    if text["variant"].nunique() > 1:
        text = text[
            text["variant"].isin(
                ["Median", "Medium", "Estimates", text["variant"].iloc[0]][
                    : 3 if text["variant"].str.match("Medi").any() else 4
                ]
            )
        ]
    if "estimatemethod" in text and (projected := text["estimatemethod"] == "Projection").any():
        notes += (
            "These are the UN's projections."
            if projected.all()
            else "The UN's projections were left out.",
        )
        text = text[projected.all() | ~projected]
    place = (
        text["iso3"].where(each(text["iso3"], is_country, bool), text["location"])
        if "iso3" in text
        else text["location"]
    )
    text, tables = text.assign(place=place), []
    for indicator, part in text.groupby("indicatorname"):
        roles = [
            role
            for words, role in _INDICATORS.get(kind, {}).items()
            if re.fullmatch(words, indicator, re.I)
        ]
        if kind is RATES and roles and roles != ["asfr"]:
            part = part[
                each(part["sex"], parse_sex) == ("total" if roles == ["births"] else "female")
            ]
        if roles and len(part):
            extra = {"area": "place", "name": "location", "sex": "sex"} if kind is AREAS else {}
            rows = by_role(
                part, country="place", year="time", age="age", **extra, **{roles[0]: "value"}
            )
            headings = {"country": "Iso3", "year": "Time", "age": "Age", roles[0]: "Value"}
            source = Source(f"UN Data Portal ({indicator})", modelled=True)
            tables.append(
                Table(
                    grid.origin,
                    rows,
                    source,
                    notes,
                    headings,
                    per=1000,
                    family="UN Data Portal",
                    nested=kind is AREAS,
                    incidental=True,
                )
            )
    if not tables:
        raise OtherKindOfFile(
            f"{grid.origin}: holds the UN's {listed(text['indicatorname'].unique())} for ages "
            f"{listed(text['age'].unique())}, and no table of {kind.name}."
        )
    return tables

"""ISTAT's resident population (POSAS) and provincial life tables."""

import re
from dataclasses import replace

import pandas as pd

from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources.embedded import italy
from vitalcurves.sources.grid.cells import Grid, each
from vitalcurves.sources.layouts.roles import AREAS, CENSUS, MORTALITY, Kind
from vitalcurves.sources.layouts.table import (
    OTHER,
    Table,
    by_role,
    find_header,
    named_rows,
    only_for,
)
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.words import squashed

_DIGITS = {"comune": 6, "provincia": 3, "regione": 2}
_HEADINGS = {"age": "Età", "men": "Totale maschi", "women": "Totale femmine"}
_SEXES = {"male": ("totalemaschi", "celibi"), "female": ("totalefemmine", "nubili")}


def _life_table(grid: Grid, header: int, options: Options) -> Table:
    text, notes = named_rows(grid, header, options)
    code = "codprovincia" if "codprovincia" in text else "codiceprovincia"
    rows = by_role(
        text, area=code, name="provincia", sex="sesso", age="eta", survivors="sopravviventi"
    )
    rows = rows.assign(age=rows["age"].str.extract(r"^(\d+)")[0].fillna("all"))
    if "area" in rows:
        rows["area"] = rows["area"].str.zfill(3)
    return Table(
        grid.origin, rows, Source(grid.origin.name), notes, decimal=grid.decimal, family="ISTAT"
    )


def _by_marital_status(
    grid: Grid, text: pd.DataFrame, rows: pd.DataFrame, level: str
) -> pd.DataFrame:
    places = italy.locate(rows[["area"]], level)
    covariates = {
        "comune": {
            "comune": rows["name"] + " (" + rows["area"] + ")",
            "province": places.get("parent"),
            "region": places.get("region"),
        },
        "provincia": {"province": rows["name"], "region": places.get("region")},
        "regione": {"region": rows["name"]},
    }[level]
    rows = rows[["age"]].assign(**{OTHER + name: values for name, values in covariates.items()})
    parts = []
    for sex, (total, single) in _SEXES.items():
        never = text.get(single, text.get(f"totale{single}", pd.Series("", text.index)))
        if (never == "").all():
            raise grid.origin.error(
                text.index[0], "marital status is missing. ISTAT's provisional files have none."
            )
        parts.append(rows.assign(sex=sex, total=text[total], never_married=never))
    return pd.concat(parts)


def _residents(grid: Grid, header: int, level: str, kind: Kind, options: Options) -> Table:
    text, notes = named_rows(grid, header, options)
    grid.origin.refuse(text[f"codice{level}"] == "", lambda _: "area is empty. Fill every row.")
    rows = by_role(text, **{role: squashed(name) for role, name in _HEADINGS.items()}).assign(
        area=each(text[f"codice{level}"], lambda code: code.zfill(_DIGITS[level])),
        name=text.get(level, text.get("denominazione", "")),
    )
    rows = _by_marital_status(grid, text, rows, level) if kind is CENSUS else rows
    title = "ISTAT resident population"
    if dated := re.search(
        r"(?:gennaio |POSAS_)(\d{4})", f"{grid.title(header)} {grid.origin.name}"
    ):
        rows, title = rows.assign(year=dated[1]), f"{title}, 1 January {dated[1]}"
    # These are whole people, so a point or a comma can only group thousands.
    commas = text["totalefemmine"].drop_duplicates().str.contains(r"\.\d{3}$|,\d{1,2}$").any()
    headings = {"area": f"Codice {level}", **_HEADINGS}
    table = Table(grid.origin, rows, Source(title), notes, headings, "," if commas else ".")
    return replace(table, family="ISTAT", italian_level=level, usual_ages="0-54")


def read(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    if (header := find_header(grid, "provincia", "eta", "sopravviventi")) is not None:
        only_for(kind, [MORTALITY], grid, "an ISTAT life table")
        return [_life_table(grid, header, options)]
    for level in _DIGITS:
        header = find_header(grid, f"codice{level}", "eta", "totalemaschi", "totalefemmine")
        if header is not None:
            only_for(kind, [AREAS, CENSUS], grid, "ISTAT's resident population")
            return [_residents(grid, header, level, kind, options)]
    return []

"""ISTAT's resident population (POSAS) and provincial life tables."""

import re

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

_DIGITS = {"comune": 6, "provincia": 3, "regione": 2}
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


def read(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    if (header := find_header(grid, "provincia", "eta", "sopravviventi")) is not None:
        only_for(kind, [MORTALITY], grid, "an ISTAT life table")
        return [_life_table(grid, header, options)]
    found = {
        level: find_header(grid, f"codice{level}", "eta", "totalemaschi", "totalefemmine")
        for level in _DIGITS
    }
    for level, header in found.items():
        if header is None:
            continue
        only_for(kind, [AREAS, CENSUS], grid, "ISTAT's resident population")
        text, notes = named_rows(grid, header, options)
        grid.origin.refuse(text[f"codice{level}"] == "", lambda _: "area is empty. Fill every row.")
        rows = by_role(text, age="eta", men="totalemaschi", women="totalefemmine").assign(
            area=each(text[f"codice{level}"], lambda code: code.zfill(_DIGITS[level])),  # noqa: B023
            name=text.get(level, text.get("denominazione", "")),
        )
        # These are whole people, so a point or a comma can only group thousands.
        commas = text["totalefemmine"].drop_duplicates().str.contains(r"\.\d{3}$|,\d{1,2}$").any()
        dated = re.search(r"(?:gennaio |POSAS_)(\d{4})", f"{grid.title(header)} {grid.origin.name}")
        rows = _by_marital_status(grid, text, rows, level) if kind is CENSUS else rows
        rows = rows.assign(year=dated[1]) if dated else rows
        source = Source("ISTAT resident population" + (f", 1 January {dated[1]}" if dated else ""))
        headings = {
            "area": f"Codice {level}",
            "age": "Età",
            "men": "Totale maschi",
            "women": "Totale femmine",
        }
        return [
            Table(
                grid.origin,
                rows,
                source,
                notes,
                headings,
                "," if commas else ".",
                family="ISTAT",
                italian_level=level,
                usual_ages="0-54",
            )
        ]
    return []

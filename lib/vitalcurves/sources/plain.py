"""Users' own fertility tables: long, or with years or ages across the columns."""

import re
from dataclasses import replace

import pandas as pd

from vitalcurves.ages import parse_age
from vitalcurves.schedules import Source
from vitalcurves.sources import cells, classes
from vitalcurves.sources.delimited import Table, find_table, fold, standard_names
from vitalcurves.sources.files import OtherKindOfFile, TextFile
from vitalcurves.sources.records import KEYS, MEASURES, NO_YEAR, Records

AGE_WORDS = [
    "ages",
    "age group",
    "agegroup",
    "age class",
    "age of mother",
    "mother s age",
    "eta",
    "edad",
    "alter",
]
YEAR_WORDS = ["calendar year", "period", "time", "anno", "ano", "annee", "jahr"]
_SYNONYMS = {
    "country": [
        "country name",
        "country code",
        "code",
        "location",
        "area",
        "region",
        "geo",
        "name",
    ],
    "year": YEAR_WORDS,
    "age": AGE_WORDS,
    "asfr": [
        "age specific fertility rate",
        "fertility rate",
        "birth rate",
        "rate",
        "rates",
        "fx",
        "fertility",
    ],
    "births": ["live births", "number of births"],
    "exposure": [
        "exposures",
        "woman years",
        "person years",
        "women",
        "females",
        "female population",
    ],
}
_PER_THOUSAND = re.compile(r"\s+per\s+(1[, .]?000|thousand|woman).*", re.I)


def _name_columns(header: list[str]) -> list[str | None] | None:
    names = standard_names([_PER_THOUSAND.sub("", cell) for cell in header], _SYNONYMS)
    # Our own output calls the country "population"; beside births and no exposure, it is a count.
    population = next((i for i, cell in enumerate(header) if cell.casefold() == "population"), None)
    role = "exposure" if "births" in names and "exposure" not in names else "country"
    if population is not None and role not in names:
        names[population] = role
    if "age" in names and ("asfr" in names or {"births", "exposure"} <= set(names)):
        return names
    years = [f"year={cell}" if cells.parse_year(cell) else None for cell in header]
    if "age" in names and any(years):
        return [name or year for name, year in zip(names, years, strict=True)]
    labels = [re.sub(r"^(?:age|asfr|fx?)[ _]?", "", cell, flags=re.I) for cell in header]
    ages = [
        f"age={label}" if parse_age(label) or cells.is_date(label) else None for label in labels
    ]
    if sum(map(bool, ages)) >= 4 and {"year", "country"} & set(names):
        return [name or age for name, age in zip(names, ages, strict=True)]
    return None


def _lengthen(table: Table) -> Table:
    """One row for each rate, if years or ages run across the columns."""
    across = [name for name in table.text if "=" in name]
    if not across:
        return table
    key = across[0].partition("=")[0]
    if key == "age":
        cells.ages(
            table.file, pd.Series([name[4:] for name in across], [table.header_line] * len(across))
        )
    labels = table.text.columns.intersection(["country", "year", "age"]).difference([key])
    long = table.text.melt(labels, across, key, "asfr", ignore_index=False)
    return replace(table, text=long.assign(**{key: long[key].str.partition("=")[2]}))


def read(file: TextFile) -> Records:
    table = find_table(file, _name_columns)
    if table is None:
        raise OtherKindOfFile(
            f"{file.path}: found no header with the column 'age' and either 'asfr', or 'births' "
            f"and 'exposure'. Line 1 reads {file.head[0][:80]!r}."
        )
    if "cohort" in fold(file.head[table.header_line - 1]).split():
        raise OtherKindOfFile(
            f"{file.path}: a table by cohort or Lexis triangle, not by period. Give rates by year and age."
        )
    table = _lengthen(table)
    totals = cells.is_total(table.text["age"]).to_numpy()
    if totals.any() and not totals.all():
        note = f"{file.path.name}: {totals.sum()} row(s) of totals were passed over."
        table = replace(table, text=table.text[~totals], notes=(*table.notes, note))
    table.require("country")
    text, measures = table.text, [name for name in MEASURES if name in table.text]
    rows = cells.ages(file, text["age"])
    rows["population"] = text.get("country", file.path.name.partition(".")[0])
    rows["year"] = cells.years(file, text["year"]) if "year" in text else NO_YEAR
    rows[measures] = table.amounts(measures).to_numpy()
    rows = classes.distinct(file, rows, KEYS)
    after_gap = rows["lower"].to_numpy() > rows.groupby(KEYS)["upper"].shift().to_numpy()
    gaps = [
        f"{file.path.name}, line {line}: there is a gap below this age."
        for line in rows.index[after_gap][:3]
    ]
    return Records(file, rows, Source(file.path.name), (*table.notes, *gaps))

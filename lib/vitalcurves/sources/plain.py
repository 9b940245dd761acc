"""Users' own fertility tables: `age` with `asfr`, or with `births` and `exposure`."""

import pandas as pd

from vitalcurves.sources import cells
from vitalcurves.sources.delimited import find_table
from vitalcurves.sources.files import NotFertilityData, TextFile
from vitalcurves.sources.records import MEASURES, NO_YEAR, Records, with_closed_classes

_SYNONYMS = {
    "country": ["population", "code", "location", "area", "region", "geo"],
    "year": ["period", "time"],
    "age": ["ages", "age group", "agegroup", "age class", "age of mother"],
    "asfr": ["rate", "rates", "fertility rate", "fx"],
    "births": ["live births"],
    "exposure": ["exposures", "women", "woman years", "person years"],
}


def _enough(names: set[str]) -> bool:
    return "age" in names and ("asfr" in names or {"births", "exposure"} <= names)


def read(file: TextFile) -> Records:
    table = find_table(file, _SYNONYMS, _enough)
    if table is None:
        raise NotFertilityData(
            f"{file.path}: found no header with the column 'age' and either 'asfr', or 'births' "
            f"and 'exposure'. Line 1 reads {file.lines[0][:80]!r}."
        )
    text, notes = table.cells, table.notes
    totals = text["age"].str.lower().isin(["total", "all", "all ages"])
    if totals.any() and not totals.all():
        notes += (f"{file.path.name}: {totals.sum()} row(s) of totals were passed over.",)
        text = text[~totals]
    if "country" in text and (text["country"] == "").any():
        raise file.error((text["country"] == "").idxmax(), "the country is empty.")
    rows = cells.ages(file, text["age"])
    rows["population"] = text.get("country", file.path.stem)
    rows["year"] = cells.years(file, text["year"]) if "year" in text else NO_YEAR
    measures = [name for name in MEASURES if name in text]
    numbers = pd.concat([text[name] for name in measures])
    decimal = cells.decimal_mark(file, numbers, usual="." if table.separator == "," else None)
    for name in measures:
        rows[name] = cells.amounts(file, text[name], name, decimal)
    return Records(file, with_closed_classes(file, rows), file.path.name, notes)

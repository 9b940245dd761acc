"""Users' own fertility tables: long, or with years or ages across the columns."""

import re
from dataclasses import replace

import pandas as pd

from vitalcurves.datatypes.ages import parse_age
from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources import cells, classes
from vitalcurves.sources.countries import display_name, identity
from vitalcurves.sources.delimited import Table, find_table, fold, standard_names
from vitalcurves.sources.files import OtherKindOfFile, TextFile
from vitalcurves.sources.options import option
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
_PER = re.compile(r"\bper\s+(1(?:[, .]?0)*|thousand|woman)\b.*", re.I)


def _is_rate(heading: str) -> bool:
    """Births per 1,000 women are a rate, whatever the first word."""
    subject = fold(_PER.sub("", heading))
    return bool(_PER.search(heading)) and subject in (
        "",
        "asfr",
        "births",
        "live births",
        *_SYNONYMS["asfr"],
    )


def _name_columns(header: list[str]) -> list[str | None] | None:
    names = standard_names(["asfr" if _is_rate(cell) else cell for cell in header], _SYNONYMS)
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
    labels = [
        re.sub(r"^(?:age|asfr|fx?)[ _]?", "", cells.unmarked(cell), flags=re.I) for cell in header
    ]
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
    for heading in table.header:
        if re.match(r"[<\d]", heading) and heading not in table.headings.values():
            raise table.file.error(
                table.header_line, f"cannot read the heading {heading!r} as one {key}."
            )
    if key == "age":
        cells.ages(
            table.file, pd.Series([name[4:] for name in across], [table.header_line] * len(across))
        )
    labels = table.text.columns.intersection(["country", "year", "age"]).difference([key])
    long = table.text.melt(labels, across, key, "asfr", ignore_index=False)
    return replace(table, text=long.assign(**{key: long[key].str.partition("=")[2]}))


def _stated_unit(table: Table) -> int | None:
    """The number of women that the rates' heading says they refer to."""
    heading = table.headings.get("asfr", "").replace("%", " per 100").replace("‰", " per 1000")
    found = _PER.search(heading)
    if found is None:
        return None
    return {"woman": 1, "thousand": 1000}.get(found[1].lower()) or int(re.sub(r"\D", "", found[1]))


def _refuse_other_tables(table: Table) -> None:
    file = table.file
    if "cohort" in fold(file.head[table.header_line - 1]).split():
        raise OtherKindOfFile(
            f"{file.path}: a table by cohort or Lexis triangle, not by period. Give rates by year and age."
        )
    title = set(fold(" ".join(file.head[: table.header_line - 1])).split())
    is_wide = any("=" in name for name in table.text)
    if (
        is_wide
        and "births" in title
        and not title & {"per", "rate", "rates", "fertility"}
        and not option("per")
    ):
        raise file.error(
            1,
            "the title says births, but a table laid out across must hold rates. If it does, give --per.",
        )


def _with_population_as_count(table: Table) -> Table:
    """A column `population` that has a new number on most rows counts women, and names nobody."""
    if table.headings.get("country", "").casefold() != "population":
        return table
    values = table.text["country"].unique()
    if len(values) <= len(table.text) / 3 or not all(
        re.fullmatch(r"[\d., ]+", text) for text in values
    ):
        return table
    if "exposure" in table.text:
        return replace(table, text=table.text.drop(columns="country"))
    note = f"{table.file.path.name}: the column population was taken as the number of women."
    return replace(
        table, text=table.text.rename(columns={"country": "exposure"}), notes=(*table.notes, note)
    )


def _own_name(file: TextFile) -> str:
    """With no country column: the file's name, and the worksheet's if there are several."""
    stem, sheet = file.path.name.partition(".")[0], re.search(r" \[(.*)\]$", file.path.name)
    if sheet is None:
        return stem
    return sheet[1] if identity(sheet[1]).isupper() else f"{stem} {sheet[1]}"


def read(file: TextFile) -> Records:
    table = find_table(file, _name_columns)
    if table is None:
        raise OtherKindOfFile(
            f"{file.path}: not a fertility table: found no header with the column 'age' and either 'asfr', or 'births' "
            f"and 'exposure'. Line 1 reads {file.head[0][:80]!r}."
        )
    _refuse_other_tables(table)
    table = _with_population_as_count(_lengthen(table).without_totals())
    table.require("country")
    text, measures = table.text, [name for name in MEASURES if name in table.text]
    rows, notes, name = cells.ages(file, text["age"]), list(table.notes), _own_name(file)
    rows["population"] = text.get("country", name)
    rows["year"] = cells.years(file, text["year"]) if "year" in text else NO_YEAR
    rows[measures] = table.amounts(measures).to_numpy()
    if "country" not in text and display_name(name).casefold() != name.casefold():
        notes.append(
            f"{file.path.name} has no country column, and its name was taken for {display_name(name)}."
        )
    if len(measures) == len(MEASURES) and rows["asfr"].isna().all():
        rows = rows.drop(columns="asfr")
    rows = classes.distinct(file, rows, KEYS)
    after_gap = rows["lower"].to_numpy() > rows.groupby(KEYS)["upper"].shift().to_numpy()
    notes += [
        f"{file.path.name}, line {line}: there is a gap below this age."
        for line in rows.index[after_gap][:3]
    ]
    return Records(file, rows, Source(file.path.name), tuple(notes), per=_stated_unit(table))

"""Text files of the Human Fertility Database, pooled or for one country."""

import re

import pandas as pd

from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources import cells, classes
from vitalcurves.sources.countries import identity
from vitalcurves.sources.files import OtherKindOfFile, TextFile
from vitalcurves.sources.records import KEYS, Records

_MEASURES = {"asfr": "asfr", "total": "births", "exposure": "exposure"}
_HEADER = re.compile(r"\s*(code\s+)?(year|cohort)\s+[a-z]", re.IGNORECASE)
_BARE_HEADER = re.compile(r"\s*(Code +)?(Year|Cohort)( +\w+)+\s*")


def header_line(file: TextFile) -> int | None:
    """The index of the header if this is an HFD file: dated, or set out with spaces."""
    dated = False
    for index, line in enumerate(file.head[:12]):
        if _HEADER.match(line) and (dated or _BARE_HEADER.fullmatch(line)):
            return index
        dated = dated or line.strip().lower().startswith("last modified")
    return None


def _refuse_other_tables(file: TextFile, title: str, columns: list[str]) -> None:
    if "cohort" in columns or "ardy" in columns or re.search(r"cohort|triangle|parallelo", title):
        kind = "by cohort or Lexis triangle, not by period"
    elif len(columns) != 3 or columns[:2] != ["year", "age"] or columns[2] not in _MEASURES:
        kind = "of other indicators"
    elif "cumulative" in title:
        kind = "of cumulative rates"
    else:
        return
    raise OtherKindOfFile(
        f"{file.path}: an HFD table {kind}. Use asfrRR.txt, with exposRR.txt or birthsRR.txt."
    )


def _population(file: TextFile, title: str) -> str:
    """A one-country file has its code only in its name, and its country in the title."""
    named = re.match(r"([A-Z_]{3,7})(asfr|births|expos)", file.path.name)
    if named:
        return named[1]
    country = re.split(r",\s*(?:Period|Live|Female)", title)[0].strip()
    return identity(country) if identity(country).isupper() else country or file.path.stem


def read(file: TextFile, header: int) -> Records:
    columns = file.head[header].lower().split()
    title = " ".join(file.head[:header]).strip()
    pooled = columns[0] == "code"
    _refuse_other_tables(file, title.lower(), columns[pooled:])
    fields = {
        number: line.split()
        for number, line in enumerate(file.text.split("\n")[header + 1 :], start=header + 2)
        if line.strip()
    }
    for number, row in fields.items():
        if len(row) != len(columns):
            raise file.error(number, f"expected {len(columns)} values, found {len(row)}.")
    if not fields:
        raise file.error(header + 1, "there are no rows below the header.")
    text = pd.DataFrame(list(fields.values()), index=list(fields), columns=columns, dtype=object)
    rows = cells.ages(file, text["age"])
    rows["population"] = text["code"] if pooled else _population(file, title)
    rows["year"] = cells.years(file, text["year"])
    values = text[columns[-1]]
    decimal = cells.decimal_mark(file, values, usual=".")
    rows[_MEASURES[columns[-1]]] = cells.amounts(file, values, columns[-1], decimal)
    credit = f"Human Fertility Database ({file.path.name})"
    # Pooled and one-country files may be of different editions, so they are never mixed.
    family = "HFD" if pooled else f"HFD {rows['population'].iloc[0]}"
    return Records(file, classes.distinct(file, rows, KEYS), Source(credit), file.notes, family)

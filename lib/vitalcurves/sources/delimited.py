"""Find the table in a delimited text file: its separator, its header and its rows."""

import csv
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from vitalcurves.sources.files import TextFile

_SEPARATORS = ",;\t|"
_HEADER_SEARCH_LINES = 50


@dataclass(frozen=True)
class Table:
    """Trimmed text cells under their standard column names, indexed by line."""

    cells: pd.DataFrame
    separator: str
    notes: tuple[str, ...]


def _column_names(header: Sequence[str], synonyms: Mapping[str, Sequence[str]]) -> list[str | None]:
    standard = {word: name for name, words in synonyms.items() for word in (name, *words)}
    folded = [re.sub(r"[\W_]+", " ", cell.casefold()).strip() for cell in header]
    # A standard name outranks its synonyms, which are then just extra columns.
    return [
        None if word not in synonyms and standard.get(word) in folded else standard.get(word)
        for word in folded
    ]


def find_table(
    file: TextFile, synonyms: Mapping[str, Sequence[str]], enough: Callable[[set[str]], bool]
) -> Table | None:
    """Read below the first line whose column names are `enough`, or return None."""
    for index, line in enumerate(file.lines[:_HEADER_SEARCH_LINES]):
        for separator in _SEPARATORS:
            header = next(
                csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True), []
            )
            names = _column_names(header, synonyms)
            if enough({name for name in names if name}):
                return _read_rows(file, index + 1, separator, header, names)
    return None


def _read_rows(
    file: TextFile, header_line: int, separator: str, header: list[str], names: list[str | None]
) -> Table:
    used = {name: place for place, name in enumerate(names) if name}
    for name in used:
        if names.count(name) > 1:
            raise file.error(header_line, f"more than one column could be {name!r}. Rename one.")
    width = max(place for place, cell in enumerate(header) if cell.strip()) + 1
    body = (line + "\n" for line in file.lines[header_line:])
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True)
    rows: dict[int, list[str]] = {}
    try:
        for row in reader:
            row = [cell.strip() for cell in row]
            if any(row) and row != [cell.strip() for cell in header]:
                rows[header_line + reader.line_num] = row
    except csv.Error as error:
        raise file.error(header_line + reader.line_num, f"broken quoting ({error}).") from None
    notes = []
    while rows and _is_footnote(rows[next(reversed(rows))]):
        notes.append(f"{file.path.name}, line {rows.popitem()[0]}: passed over as a footnote.")
    if not rows:
        raise file.error(header_line, "there are no rows below the header.")
    for line, row in rows.items():
        if any(row[width:]) or len(row) <= max(used.values()):
            raise file.error(line, f"expected {width} values, found {len(row)}.")
    cells = [[row[place] for place in used.values()] for row in rows.values()]
    return Table(pd.DataFrame(cells, index=list(rows), columns=list(used)), separator, tuple(notes))


def _is_footnote(row: list[str]) -> bool:
    """Words in the first cell, and no number in any other."""
    wordy = re.search(r"[^\W\d_]{2}.*\s|^[#*]", row[0]) is not None
    return wordy and not any(re.fullmatch(r"[-+\d.,eE ]+", cell) for cell in row[1:])

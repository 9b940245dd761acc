"""Find the table in a delimited text file: its separator, its header and its rows."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vitalcurves.sources import cells, containers
from vitalcurves.sources.files import TextFile

# From a row of headings to the name of each column to keep, or None if it is not the header.
Namer = Callable[[list[str]], Sequence[str | None] | None]

_SEPARATORS = ",;\t|"
_MOST_COLUMNS = 2000


@dataclass(frozen=True)
class Table:
    """Trimmed text cells under their standard column names, indexed by line."""

    file: TextFile
    text: pd.DataFrame
    separator: str
    header_line: int
    notes: tuple[str, ...]
    header: Sequence[str]
    headings: Mapping[str, str]

    def amounts(self, columns: Sequence[str]) -> pd.DataFrame:
        """These columns as numbers, with one decimal mark for them all."""
        usual = "." if self.separator == "," else None
        every = pd.concat([self.text[name].drop_duplicates() for name in columns])
        decimal = cells.decimal_mark(self.file, every, usual)
        return pd.DataFrame(
            {
                name: self._unit(name) * cells.amounts(self.file, self.text[name], name, decimal)
                for name in columns
            }
        )

    def _unit(self, name: str) -> float:
        """What a count's heading says that it is measured in."""
        heading = self.headings.get(name, "")
        if name in ("asfr", "q5", "q1"):
            return 1
        if re.search(r"%|‰|\b(percent\w*|per|proportion|share)\b", heading, re.I):
            raise self.file.error(
                self.header_line, f"{heading!r} must be a count, and not a share or a rate."
            )
        thousands = re.search(r"thousand|000", heading, re.I)
        return 1e6 if "million" in heading.lower() else 1e3 if thousands else 1

    def without_totals(self) -> "Table":
        """Drop the rows for all ages and for unknown ages, with a note."""
        totals = cells.is_total(self.text["age"]).to_numpy()
        if totals.all() or not totals.any():
            return self
        note = f"{self.file.path.name}: {totals.sum()} row(s) of totals or unknown ages were passed over."
        return replace(self, text=self.text[~totals], notes=(*self.notes, note))

    def require(self, *columns: str) -> None:
        """Refuse an empty cell in any of these columns that the table has."""
        for name in columns:
            if name in self.text and (self.text[name] == "").any():
                raise self.file.error(
                    (self.text[name] == "").idxmax(),
                    f"{name} is empty. Fill every row, with no merged cells.",
                )


def fold(heading: str) -> str:
    """A heading without case, accents, punctuation or a bracketed unit."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", heading.casefold()))
    return re.sub(r"[\W_]+", " ", re.sub(r"\(.*?\)|\[.*?\]", "", plain)).strip()


def standard_names(
    header: Sequence[str], synonyms: Mapping[str, Sequence[str]]
) -> list[str | None]:
    """Each heading's standard name. Of several candidates for one, the first listed wins."""
    folded = [fold(cell) for cell in header]
    names: dict[str, str] = {}
    for name, words in synonyms.items():
        best = next(
            (word for word in (fold(name), *words) if word in folded and word not in names), None
        )
        if best:
            names[best] = name
    return [names.get(word) for word in folded]


def by_synonyms(synonyms: Mapping[str, Sequence[str]], required: set[str]) -> Namer:
    """Take a row for the header if its standard names include the `required` ones."""

    def name_columns(header: list[str]) -> list[str | None] | None:
        names = standard_names(header, synonyms)
        return names if required <= set(names) else None

    return name_columns


def find_table(file: TextFile, namer: Namer) -> Table | None:
    """Read below the first line that `namer` takes for a header, or return None."""
    for index, line in enumerate(file.head):
        for separator in _SEPARATORS:
            split = csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True)
            header = [cell.strip() for cell in next(split, [])]
            if names := namer(header):
                return _read_rows(file, index + 1, separator, header, names)
    return None


def _split(file: TextFile, header_line: int, separator: str, width: int) -> pd.DataFrame:
    """Every cell below the header, trimmed. Short rows are padded."""
    body = "".join(file.text.split("\n", header_line)[header_line:])
    widest = max(line.count(separator) for line in io.StringIO(body + "\n")) + 1
    columns, lines = max(width, min(widest, _MOST_COLUMNS)), body.count("\n") + 1
    if columns * lines > containers.MAX_CELLS:
        raise containers.too_large(file.path, "cells", containers.MAX_CELLS)
    try:
        raw = pd.read_csv(
            io.BytesIO((separator * (columns - 1) + "\n" + body).encode()),
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        ).iloc[1:]
    except pd.errors.ParserError as error:
        found = re.search(r"(line|row) (\d+)", str(error))
        line = header_line + (int(found[2]) - (found[1] == "line") if found else 1)
        raise file.error(
            line, "a quotation mark is never closed, or there are too many values."
        ) from None
    trimmed, breaks = {}, np.zeros(len(raw), dtype=int)
    for place in raw:
        codes, texts = pd.factorize(raw[place].to_numpy())
        trimmed[place] = np.array([text.strip() for text in texts], dtype=object)[codes]
        breaks += np.array([text.count("\n") for text in texts], dtype=int)[codes]
    return pd.DataFrame(
        trimmed, header_line + 1 + np.arange(len(raw)) + breaks.cumsum() - breaks, dtype=object
    )


def _is_footnote(row: Sequence[str]) -> bool:
    """Words in the first cell, and no number in any other."""
    wordy = re.search(r"[^\W\d_]{2}\S*\s+\S|^[#*]|:$", row[0]) is not None
    return wordy and not any(re.fullmatch(r"[-+\d.,–]+", cell) for cell in row[1:])


def _read_rows(
    file: TextFile, header_line: int, separator: str, header: list[str], names: Sequence[str | None]
) -> Table:
    used = {name: place for place, name in enumerate(names) if name}
    for name in used:
        if names.count(name) > 1:
            raise file.error(header_line, f"more than one column could be {name!r}. Rename one.")
    width = max(place for place, cell in enumerate(header) if cell or names[place]) + 1
    rows = _split(file, header_line, separator, len(header))
    values = rows.to_numpy()
    repeats_header = (values[:, :width] == np.array(header[:width], dtype=object)).all(axis=1)
    rows = rows[(values != "").any(axis=1) & ~repeats_header]
    last = len(rows)
    while last and len(rows) - last < 50 and _is_footnote(rows.iloc[last - 1].tolist()):
        last -= 1
    notes = [
        f"{file.path.name}: passed over a footnote from line {line}."
        for line in rows.index[last : last + 1]
    ]
    rows = rows.iloc[:last]
    sums = rows.index[rows[0].isin(["Total", "TOTAL", "total", "Totale"])]
    if len(sums) == 1 and sums[0] == rows.index[-1] and len(rows) > 1:
        notes.append(f"{file.path.name}: passed over the total on line {sums[0]}.")
        rows = rows.iloc[:-1]
    if rows.empty:
        raise file.error(header_line, "there are no rows below the header.")
    overflowing = (rows.to_numpy()[:, width:] != "").any(axis=1)
    if overflowing.any():
        cause = f"more values than the {width} headings. Is there an unquoted {separator!r} in a name or number?"
        raise file.error(rows.index[overflowing][0], cause)
    text = rows[list(used.values())].set_axis(list(used), axis=1)
    headings = {name: header[place] for name, place in used.items()}
    return Table(file, text, separator, header_line, (*file.notes, *notes), header, headings)

"""A grid of text cells, and the errors that name a place in it."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vitalcurves.datatypes.errors import InputError

_HEAD_ROWS = 50


class OtherKindOfFile(InputError):
    """A file that holds something else: an error when named, and passed over among others."""


class Unrecognised(OtherKindOfFile):
    """A table that is of no kind at all, as far as its headings and the user's flags show."""

    # How many of its columns have a role.
    understood = 0


@dataclass(frozen=True)
class Origin:
    """A file, one of a workbook's several sheets, or with no path a DataFrame."""

    path: Path | None = None
    sheet: str = ""

    def __str__(self) -> str:
        return str(self.path or "The DataFrame") + (f" [{self.sheet}]" if self.sheet else "")

    @property
    def name(self) -> str:
        return str(Origin(Path(self.path.name), self.sheet)) if self.path else "your own table"

    def place(self, line: int) -> str:
        """A DataFrame's rows are counted from zero, as by `iloc`."""
        return f"line {line}" if self.path else f"row {line}" if line >= 0 else "the header"

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self}, {self.place(line)}: {cause}")

    def refuse(self, wrong: pd.Series, cause: Callable[[int], str]) -> None:
        """Stop at the first row that is `wrong`. The cause is given that row's position."""
        if wrong.any():
            places = np.flatnonzero(wrong.to_numpy())
            first = places[wrong.index[places].argmin()]
            raise self.error(wrong.index[first], cause(first))


@dataclass(frozen=True)
class Grid:
    """Trimmed text, indexed by line, with numbered columns and no blank rows."""

    origin: Origin
    cells: pd.DataFrame
    # The decimal mark that is usual in this kind of file, if any is.
    decimal: str | None = "."
    separator: str = ""
    notes: tuple[str, ...] = ()

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows, where a header must be."""
        return self.cells.iloc[:_HEAD_ROWS].to_numpy().tolist()

    def title(self, row: int) -> str:
        """The words above this row."""
        return " ".join(" ".join(dict.fromkeys(filter(None, cells))) for cells in self.head[:row])


def each(column: pd.Series, change: Callable[[Any], Any], dtype: type = object) -> pd.Series:
    """Apply a function once to each distinct value."""
    codes, values = pd.factorize(column.to_numpy(), use_na_sentinel=False)
    changed = np.fromiter(map(change, values), dtype, len(values))  # type: ignore[var-annotated]
    return pd.Series(changed[codes], column.index, dtype)


def spread_right(cells: list[str]) -> list[str]:
    """A heading reaches over the blanks that follow it."""
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(cell or filled[-1])
    return filled


def trim(text: str) -> str:
    """Without outer space, or the apostrophe that keeps a spreadsheet from running it."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\u00a0", " ").strip("\ufeff\u200b")
    text = text.strip()
    return text[1:] if text[:1] == "'" and re.match(r"'[=+\-@]", text) else text


def without_blank_rows(cells: pd.DataFrame) -> pd.DataFrame:
    filled = (cells.to_numpy() != "").any(axis=1)
    return cells if filled.all() else cells[filled]

"""What every layout returns, and the steps that they share."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources.grid.cells import (
    Grid,
    Origin,
    OtherKindOfFile,
    Unrecognised,
    each,
    without_blank_rows,
)
from vitalcurves.sources.layouts.roles import Kind
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.numbers import parse_number
from vitalcurves.sources.tidy.words import squashed

# A column with no role is kept under its heading, after this mark.
OTHER = ":"


@dataclass(frozen=True)
class Table:
    """Rows indexed by line, under the names of their roles: as text, and then parsed."""

    origin: Origin
    rows: pd.DataFrame
    source: Source
    notes: tuple[str, ...] = ()
    headings: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = "."
    # What each count is to be multiplied by, and the number of women that rates refer to.
    units: Mapping[str, float] = field(default_factory=dict)
    per: int | None = None
    # Official files of one family complete each other. A user's table has none.
    family: str = ""
    # Tables with the same value here, such as a sheet for each year, are one table.
    part_of: str = ""
    # Single ages, groups and open classes overlap, and the finest are to be used.
    nested: bool = False
    on_1_january: bool = False
    # The file may well be meant for another command, so it never displaces a table that is not.
    incidental: bool = False
    # For Italy's areas: comune, provincia or regione.
    italian_level: str = ""
    # The ages to use if none are asked for.
    usual_ages: str | None = None

    def with_rows(self, rows: pd.DataFrame, *notes: str) -> "Table":
        return replace(self, rows=rows, notes=(*self.notes, *notes))

    def require(self, role: str) -> None:
        """Refuse an empty cell in this column."""
        self.origin.refuse(self.rows[role] == "", lambda _: f"{role} is empty. Fill every row.")


def listed(names: Collection[object], most: int = 12) -> str:
    shown = [repr(str(name)[:60]) for name in list(names)[:most]]
    return ", ".join(shown) + (f" and {len(names) - most} more" if len(names) > most else "")


def flag(name: str, key: str, value: str) -> str:
    """A flag as it would be typed."""
    pair = f"{key}={value}"
    return f"--{name} " + (pair if re.fullmatch(r"[\w=./-]+", pair) else f'"{pair}"')


def only_for(kind: Kind, wanted: Collection[Kind], grid: Grid, what: str) -> None:
    if kind not in wanted:
        raise OtherKindOfFile(f"{grid.origin}: holds {what}, and no table of {kind.name}.")


def find_header(grid: Grid, *needed: str) -> int | None:
    """The first row that has all these headings, without their case, spaces or punctuation."""
    rows = enumerate(grid.head)
    return next((row for row, cells in rows if set(needed) <= set(map(squashed, cells))), None)


def find_heading(name: str, headings: Sequence[str]) -> int | None:
    """The column with this heading, spelt as nearly as can be; or #3 for the third."""
    for plain in str, str.casefold, squashed:
        if plain(name) and plain(name) in (spelt := list(map(plain, headings))):
            return spelt.index(plain(name))
    return next((place for place in range(len(headings)) if name == f"#{place + 1}"), None)


def matching(column: pd.Series, values: Sequence[str]) -> pd.Series:
    """Mark the cells that hold one of these values. 2 and 2.0 are the same."""

    def key(text: str) -> object:
        number = parse_number(text)
        return text.casefold() if number is None or np.isnan(number) else number

    return each(column, key).isin(list(map(key, values)))


def select(
    origin: Origin, rows: pd.DataFrame, headings: Sequence[str], options: Options
) -> pd.DataFrame:
    """The rows that --where asks for."""
    for name in dict(options.where):
        if (place := find_heading(name, headings)) is None:
            raise Unrecognised(
                f"{origin}: no column {name!r} for --where. It has {listed(headings)}."
            )
        values = [value for heading, value in options.where if heading == name]
        column = rows.iloc[:, place]
        keep = matching(column, values)
        if not keep.any():
            raise Unrecognised(
                f"{origin}: no row has {name} {listed(values)}. It has {listed(column.unique())}."
            )
        rows = rows[keep.to_numpy()]
    return rows


def _is_footnote(row: Sequence[str]) -> bool:
    """Words in the first cell, and no number in any other."""
    wordy = (
        re.search(r"[^\W\d_]{2}\S*\s+\S|^[#*`]|:$|^-+$|^(?i:sources?|notes?)\b", row[0]) is not None
    )
    return wordy and not any(re.fullmatch(r"[-+\d.,–]+", cell) for cell in row[1:])


def rows_below(
    grid: Grid, row: int, headings: Sequence[str], options: Options
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The rows under a header, less footnotes, a last total and repeats of the header; and notes."""
    origin, rows = grid.origin, grid.cells.iloc[row + 1 :]
    width = max(place for place, heading in enumerate(headings) if heading) + 1
    if not grid.separator:  # a worksheet may have remarks at the side
        rows = without_blank_rows(rows.iloc[:, :width])
    rows = rows[
        (rows.to_numpy()[:, :width] != np.array(grid.head[row][:width], object)).any(axis=1)
    ]
    last, notes = len(rows), list(grid.notes)
    while last and len(rows) - last < 50 and _is_footnote(rows.iloc[last - 1].tolist()):
        last -= 1
    if last < len(rows):
        notes.append(
            f"{origin.name}: passed over a footnote from {origin.place(rows.index[last])}."
        )
    sums = np.flatnonzero(rows[0].iloc[:last].isin(["Total", "TOTAL", "total", "Totale"]))
    if last > 1 and sums.tolist() == [last - 1]:
        last -= 1
        notes.append(f"{origin.name}: passed over the total on {origin.place(rows.index[last])}.")
    if not last:
        raise origin.error(grid.cells.index[row], "there are no rows below the header.")
    cause = f"more values than the {width} headings. Is there an unquoted {grid.separator!r} in a name or number?"
    origin.refuse((rows.iloc[:last, width:] != "").any(axis=1), lambda _: cause)
    return select(origin, rows.iloc[:last, :width], headings[:width], options), tuple(notes)


def named_rows(grid: Grid, row: int, options: Options) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The rows under a one-row header, with the first column of each squashed heading."""
    rows, notes = rows_below(grid, row, grid.head[row], options)
    rows = rows.set_axis([squashed(cell) for cell in grid.head[row][: rows.shape[1]]], axis=1)
    return rows.loc[:, ~rows.columns.duplicated()], notes


def by_role(rows: pd.DataFrame, **headings: str) -> pd.DataFrame:
    """Those of these columns that there are, under the names of their roles."""
    present = {role: heading for role, heading in headings.items() if heading in rows}
    return rows[list(present.values())].set_axis(list(present), axis=1)

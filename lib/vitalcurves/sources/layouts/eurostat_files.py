"""The ways in which Eurostat saves a dataset, each turned into one row for each observation."""

import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np
import pandas as pd

from vitalcurves.sources.grid.cells import Grid, each, spread_right
from vitalcurves.sources.tidy.words import squashed

_NAMES = {
    "timeperiod": "time", "obsvalue": "value", "values": "value", "timefrequency": "freq",
    "unitofmeasure": "unit", "ageclass": "age", "agedefinition": "agedef", "birthorder": "ordbrth",
    "geopoliticalentity": "geo", "maritalstatus": "marsta", "legalmaritalstatus": "marsta",
}  # fmt: skip
_NOT_DIMENSIONS = re.compile(
    r"structure.*|dataflow|action|last.*|extracted.*|sourceofdata|dataset|obs.*|flag.*|conf.*|"
)
_CODE = r"(?:TIME(?:_PERIOD)?|GEO|AGE|SEX|UNIT|FREQ|AGEDEF|MARSTA|ORD_BRTH|INDIC_DE)(?:\(L\))?"
_AXIS = re.compile(rf"{_CODE}(/{_CODE})?|[A-Z_]+ \((Codes|Labels)\)")


def dimension(heading: str) -> str:
    name = squashed(heading.partition(":")[0]).removesuffix("label")
    return _NAMES.get(name, name)


def _by_dimension(rows: pd.DataFrame, headings: list[str]) -> pd.DataFrame:
    """Where a dimension has a code and then a label, only a place's label is kept, as its name."""
    columns: dict[str, pd.Series] = {}
    for place, name in enumerate(map(dimension, headings)):
        if not _NOT_DIMENSIONS.fullmatch(name):
            columns.setdefault("name" if name == "geo" and name in columns else name, rows[place])
    return pd.DataFrame(columns)


def _stack(down: pd.DataFrame, across: dict[str, list[str]], values: pd.DataFrame) -> pd.DataFrame:
    """Flags have cells of their own in a workbook, and are left behind with what is missing."""
    cells = values.to_numpy()
    present = each(
        pd.Series(cells.ravel(), dtype=object),
        lambda cell: re.match(r"[-+\d]", cell) is not None,
        bool,
    )
    row, column = np.nonzero(present.to_numpy().reshape(cells.shape))
    labels = {name: np.array(cells, dtype=object)[column] for name, cells in across.items()}
    return down.iloc[row].assign(
        **{
            name: pd.Series(cells, down.index[row], object)
            for name, cells in {**labels, "value": cells[row, column]}.items()
        }
    )


def _from_bulk_file(grid: Grid, row: int) -> pd.DataFrame:
    header, body = grid.head[row], grid.cells.iloc[row + 1 :]
    down, _, across = header[0].partition("\\")
    wrong = body[0].str.count(",") != down.count(",")
    grid.origin.refuse(wrong, lambda _: f"expected the codes {down}.")
    keys = pd.DataFrame(
        [key.split(",") for key in body[0]], body.index, range(down.count(",") + 1), dtype=object
    )
    return _stack(
        _by_dimension(keys, down.split(",")), {dimension(across): header[1:]}, body.iloc[:, 1:]
    )


def _from_csv(grid: Grid, row: int) -> pd.DataFrame:
    header = grid.head[row]
    if "STRUCTURE_NAME" in header:  # each code is followed by its label, under a heading in words
        start = header.index("STRUCTURE_NAME")
        header = [
            cell if (place - start) % 2 or dimension(cell) == "geo" else ""
            for place, cell in enumerate(header)
        ]
    rows = _by_dimension(grid.cells.iloc[row + 1 :], header)
    return rows[each(rows["value"], lambda cell: cell[:1] not in ("", ":"), bool)]


def _block(grid: Grid, start: int, axes: list[str], across: dict[str, list[str]]) -> pd.DataFrame:
    """The observations from this row down to the first that has none."""
    values = grid.cells.iloc[start:, len(axes) :]
    rows = values.itertuples(index=False)
    length = sum(1 for _ in takewhile(lambda row: any(re.match(r"[\d:]", c) for c in row), rows))
    down = _by_dimension(grid.cells.iloc[start:][:length], [axis.split("/")[0] for axis in axes])
    labels = {name: cells[len(axes) :] for name, cells in across.items()}
    return _stack(down, labels, values[:length])


def _from_workbook(grid: Grid) -> Iterator[pd.DataFrame]:
    """Above each block stand its fixed dimensions, then those that run across, then those that run down.

    The older workbooks put the last two in one row, as GEO/TIME, and may have many blocks.
    """
    is_old = not any(row[0].startswith("Dataset") for row in grid.head)
    fixed: dict[str, str] = {}
    across: dict[str, list[str]] = {}
    for row, cells in enumerate(grid.cells.to_numpy().tolist()):
        axes, said = (
            list(takewhile(_AXIS.fullmatch, cells)),
            list(dict.fromkeys(filter(None, cells))),
        )
        has_labels = bool(axes) and ("/" in axes[-1] if is_old else any(cells[len(axes) :]))
        if has_labels:
            across.setdefault(dimension(axes[-1].split("/")[-1]), spread_right(cells))
        elif (
            said[1:] and bool(axes) == is_old and not _NOT_DIMENSIONS.fullmatch(dimension(said[0]))
        ):
            fixed[dimension(said[0])] = re.sub(r".*\[(.*)\]$", r"\1", said[1])
        if axes and has_labels == is_old:
            block, across = _block(grid, row + 1, axes, across), {}
            yield block.assign(**{name: fixed[name] for name in fixed if name not in block})
            if not is_old:
                return


def observations(grid: Grid) -> pd.DataFrame | None:
    """A column for each dimension, and `value`; or None if this is not Eurostat's."""
    for row, cells in enumerate(grid.head):
        if re.fullmatch(r"[\w ]+(,[\w ]+)+\\[\w ]+", cells[0]):
            return _from_bulk_file(grid, row)
        names = set(map(dimension, cells))
        marked = {"unit", "freq"} & names or "obsvalue" in map(squashed, cells) or "GEO" in cells
        if {"geo", "time", "value"} <= names and marked:
            return _from_csv(grid, row)
    if re.search(r"\[ESTAT\]|Source of data Eurostat", grid.title(8)):
        blocks = list(_from_workbook(grid))
        return pd.concat(blocks).fillna("") if blocks else None
    return None

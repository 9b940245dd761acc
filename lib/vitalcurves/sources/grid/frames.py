"""Cells that are already numbers, dates or categories, as text: from a DataFrame or a worksheet."""

import datetime
from functools import partial

import numpy as np
import pandas as pd

from vitalcurves.sources.grid.cells import Grid, Origin, each, trim, without_blank_rows


def _as_text(value: object, decimal: str) -> str:
    if isinstance(value, str):
        return trim(" ".join(value.splitlines()))
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating):
        return str(value).removesuffix(".0").replace(".", decimal)
    return str(value).removesuffix(" 00:00:00") if isinstance(value, datetime.date) else str(value)


def as_grid(origin: Origin, values: pd.DataFrame, decimal: str | None) -> Grid:
    """Numbers are written with the declared mark, so that it cannot change them."""
    write = partial(_as_text, decimal=decimal or ".")
    cells = {}
    for place, (_, column) in enumerate(values.items()):
        try:
            cells[place] = each(column.astype(object), write)
        except TypeError:  # lists and the like cannot be told apart by their hash
            cells[place] = column.map(str).astype(object)
    return Grid(origin, without_blank_rows(pd.DataFrame(cells, values.index)))


def read_frame(frame: pd.DataFrame, decimal: str | None) -> Grid:
    """The index comes first, unless it only numbers the rows or repeats a column."""
    levels = frame.columns.nlevels
    columns = [
        ([None] * (levels - 1) + [name], frame.index.get_level_values(place))
        for place, name in enumerate(frame.index.names)
        if name not in list(frame.columns)
        and (name or not frame.index.equals(pd.RangeIndex(len(frame))))
    ]
    columns += [(list(name) if levels > 1 else [name], column) for name, column in frame.items()]
    values = {
        place: pd.Series([*heading, *column], dtype=object)
        for place, (heading, column) in enumerate(columns)
    }
    table = pd.DataFrame(values, range(levels + len(frame)))
    return as_grid(Origin(), table.set_axis(table.index - levels), decimal)

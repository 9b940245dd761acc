"""Make a user's table long, with every label on every row."""

import pandas as pd

from vitalcurves.datatypes.age_labels import OLDEST_AGE, is_age
from vitalcurves.sources.grid.cells import each
from vitalcurves.sources.layouts.own.headers import Header
from vitalcurves.sources.layouts.roles import AMOUNTS, CENSUS, Kind
from vitalcurves.sources.layouts.table import OTHER, listed, matching
from vitalcurves.sources.tidy.numbers import parse_number
from vitalcurves.sources.tidy.words import parse_sex, parse_status, parse_year


def _sections(
    rows: pd.DataFrame, header: Header, kind: Kind
) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """A year, sex or place alone on a row among the ages labels the rows below it."""
    first = rows[0].iloc[0]
    role = "year" if parse_year(first) else "sex" if parse_sex(first) else kind.place
    among_ages = any(column.place == 0 and column.role == "age" for column in header.columns)
    if not among_ages or role in header.roles or is_age(first):
        return rows, {}
    alone = (rows.eq(rows[0], axis=0) | (rows == "")).all(axis=1) & ~each(rows[0], is_age, bool)
    if not alone.iloc[0] or alone.all():
        return rows, {}
    return rows[~alone], {role: rows[0].where(alone).ffill()[~alone]}


def _filled_down(column: pd.Series) -> pd.Series:
    """A label that is written once for its block of rows belongs to them all."""
    blank = column == ""
    if blank.iloc[0] or blank.mean() < 0.3 or (~blank & (column == column.shift())).any():
        return column
    return column.mask(blank).ffill()


def _age_range(pair: str) -> str:
    """One label from a start and an end. An end that is no age leaves the class open."""
    start, end = pair.split("\n", 1)
    if parse_number(start) is None:
        return start
    return f"{start}-{end}" if 0 <= (parse_number(end) or 0) < OLDEST_AGE and end else f"{start}+"


def _decoded(cells: pd.Series, never: str, header: Header) -> pd.Series:
    """Given the code for the never married, every other code means ever married."""
    if not never:
        return cells
    single = matching(cells, [never])
    if not single.any():
        raise header.error(f"no row has the code {never!r}. There are {listed(cells.unique())}.")
    others = each(cells, lambda text: "" if parse_status(text) == "unknown" else "1")
    return others.mask(single, "0")


def lengthen(rows: pd.DataFrame, header: Header, kind: Kind) -> pd.DataFrame:
    """Columns by role, with one row for each year, age, sex or place that ran across."""
    rows, labels = _sections(rows, header, kind)
    blocks: dict[tuple[tuple[str, str], ...], dict[str, pd.Series]] = {}
    for column in header.columns:
        cells = _decoded(rows[column.place], column.code, header)
        if column.across:
            blocks.setdefault(tuple(column.across.items()), {})[column.role] = cells
        else:
            # In a list of persons, a blank is something that was not answered.
            is_label = (
                column.role in ("country", "area", "year", "sex", "age") and kind is not CENSUS
            )
            labels[column.role] = _filled_down(cells) if is_label else cells
    if "age_start" in labels and "age" not in header.roles:
        start, end = labels["age_start"], labels.get("age_end")
        labels["age"] = start if end is None else each(start + "\n" + end, _age_range)
    labels = {role: cells for role, cells in labels.items() if not role.startswith("age_")}
    for role in {"country", "year", "population"} & set(labels):
        if (labels[role] == "").all():  # as in our own tables of a schedule with no name or year
            del labels[role]
    labels |= {
        OTHER + (name or f"#{place + 1}"): rows[place]
        for place, name in header.spare.items()
        if place in rows
    }
    lacking = dict.fromkeys(
        (column.role for column in header.columns if column.role in AMOUNTS and column.across), ""
    )
    parts = [{**labels, **dict(across), **lacking, **values} for across, values in blocks.items()]
    return pd.concat([pd.DataFrame(part, dtype=object) for part in parts or [labels]])

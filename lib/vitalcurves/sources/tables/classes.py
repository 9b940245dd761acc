"""Age classes from a table's rows: closed, in order, and never counted twice."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from vitalcurves.datatypes.age_labels import class_start
from vitalcurves.sources.layouts.table import OTHER, Table, flag
from vitalcurves.sources.tidy.numbers import are_figures

_PLACES = ("country", "area")


def closed(table: Table, keys: Sequence[str]) -> Table:
    """Sort the rows of each series, and give bare ages and open classes their neighbours' width."""
    rows, notes = table.rows.sort_values([*keys, "lower"], kind="stable"), []
    series = (
        rows.groupby(list(keys), sort=False).ngroup().to_numpy() if keys else np.zeros(len(rows))
    )
    lower, upper = rows["lower"], rows["upper"]
    fractional = lower.where(upper.isna()) % 1 > 0
    rises = (lower.where(upper.isna()) if fractional.any() else lower).groupby(series).diff()
    step = rises.where(np.isfinite(rises) & (rises > 0)).groupby(series).transform("min").fillna(1)
    bare = lower.where(upper.isna())
    given, lower = lower, lower.mask(upper.isna(), class_start(bare.to_numpy(), step.to_numpy()))
    if (midpoint := lower != given).any():
        table.origin.refuse(
            midpoint & (lower % 1 > 0),
            lambda row: (
                f"'{given.iloc[row]:g}' is not an age, nor the middle of a class. "
                "Write completed years, as 27 or 25-29."
            ),
        )
        notes.append(
            f"{table.origin.name}: ages such as {given[midpoint].iloc[0]:g} were read as the middles of their classes."
        )
    upper = upper.where(upper.notna(), lower + step)
    widths = (upper - lower).where(np.isfinite(upper - lower)).groupby(series)
    lower = lower.where(np.isfinite(lower), upper - widths.transform("first").fillna(1))
    upper = upper.where(np.isfinite(upper), lower + widths.transform("last").fillna(1))
    return table.with_rows(rows.assign(lower=lower, upper=upper), *notes)


def way_apart(pair: pd.DataFrame, role: str) -> str:
    """How to keep two rows from clashing, if another column tells them apart. Words before codes."""
    differing = {
        name[1:]: pair[name].iloc[0]
        for name in pair
        if name[0] == OTHER and pair[name].nunique() > 1
    }
    for name, value in sorted(differing.items(), key=lambda item: are_figures(item[1:])):
        if not ("." in value and are_figures([value])):
            both = f", or all with {flag('column', role, name)}" if role in _PLACES else ""
            return f" They differ in {name!r}: keep one with {flag('where', name, value)}{both}"
    return ""


def distinct(table: Table, keys: Sequence[str]) -> Table:
    """Close the classes, and refuse duplicates and overlaps within a series."""
    table = closed(table, keys)
    labels, bounds = table.rows[list(keys)].to_numpy(), table.rows[["lower", "upper"]].to_numpy()
    clashes = (labels[1:] == labels[:-1]).all(axis=1) & (bounds[1:, 0] < bounds[:-1, 1])
    for place in np.flatnonzero(clashes)[:1]:
        pair = table.rows.iloc[place : place + 2]
        verb = "repeats" if (bounds[place] == bounds[place + 1]).all() else "overlaps"
        raise table.origin.error(
            pair.index.max(),
            f"this age {verb} the one on {table.origin.place(pair.index.min())}, for the same "
            f"{' and '.join(keys)}.{way_apart(pair, keys[0])}",
        )
    return table


def singles_within(classes: pd.DataFrame, singles: pd.Series, keys: Sequence[str]) -> pd.DataFrame:
    """For each class, the `sum` and `count` of values in `singles`, indexed by keys and age."""
    widths = (classes["upper"] - classes["lower"]).to_numpy().astype(int)
    owner = np.repeat(np.arange(len(classes)), widths)
    offset = np.arange(len(owner)) - np.repeat(widths.cumsum() - widths, widths)
    wanted = classes[[*keys, "lower"]].iloc[owner].assign(lower=lambda rows: rows["lower"] + offset)
    found = singles.reindex(pd.MultiIndex.from_frame(wanted)).to_numpy()
    return pd.Series(found).groupby(owner).agg(["sum", "count"]).set_axis(classes.index)


def finest(rows: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Of classes that overlap, keep single ages where they fill a group, or else the group."""
    rows = rows.assign(place=np.arange(len(rows)), upper=rows["upper"].fillna(rows["lower"] + 1))
    width = rows["upper"] - rows["lower"]
    singles, groups = rows[width == 1], rows[width == 5]
    if groups.empty:
        return singles.drop(columns="place")
    marks = singles.drop_duplicates([*keys, "lower"]).set_index([*keys, "lower"])["place"]
    groups = groups[singles_within(groups, marks, keys)["count"].to_numpy() < 5]
    owners = pd.MultiIndex.from_frame(singles[list(keys)].assign(lower=singles["lower"] // 5 * 5))
    covered = owners.isin(pd.MultiIndex.from_frame(groups[[*keys, "lower"]]))
    return pd.concat([singles[~covered], groups]).drop(columns="place")

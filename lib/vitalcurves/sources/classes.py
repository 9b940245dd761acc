"""Age classes from a file's rows: closed, in order, and never counted twice."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from vitalcurves.sources.cells import refuse
from vitalcurves.sources.files import TextFile


def closed(file: TextFile, rows: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Sort the rows of each series, and give bare ages and open classes their neighbours' width."""
    rows = rows.sort_values([*keys, "lower"], kind="stable")
    series = (
        rows.groupby(list(keys), sort=False).ngroup().to_numpy() if keys else np.zeros(len(rows))
    )
    lower, upper = rows["lower"], rows["upper"]
    rises = lower.groupby(series).diff()
    step = rises.where(np.isfinite(rises) & (rises > 0)).groupby(series).transform("min").fillna(1)
    refuse(
        file,
        upper.isna() & (step == 5) & (lower % 5 == 2),
        lambda line: (
            "this age looks like the middle of a five-year group. Write groups as 15-19, 20-24 and so on."
        ),
    )
    upper = upper.where(upper.notna(), lower + step)
    widths = (upper - lower).where(np.isfinite(upper - lower)).groupby(series)
    lower = lower.where(np.isfinite(lower), upper - widths.transform("first").fillna(1))
    upper = upper.where(np.isfinite(upper), lower + widths.transform("last").fillna(1))
    return rows.assign(lower=lower, upper=upper)


def distinct(file: TextFile, rows: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Close the classes, and refuse duplicates and overlaps within a series."""
    rows = closed(file, rows, keys)
    labels, bounds = rows[list(keys)].to_numpy(), rows[["lower", "upper"]].to_numpy()
    clashes = (labels[1:] == labels[:-1]).all(axis=1) & (bounds[1:, 0] < bounds[:-1, 1])
    for place in np.flatnonzero(clashes)[:1]:
        first, second = sorted(rows.index[place : place + 2])
        verb = "repeats" if (bounds[place] == bounds[place + 1]).all() else "overlaps"
        raise file.error(
            second, f"this age {verb} the one on line {first}, for the same {' and '.join(keys)}."
        )
    return rows


def singles_within(classes: pd.DataFrame, singles: pd.Series, keys: Sequence[str]) -> pd.DataFrame:
    """For each class, the `sum` and `count` of values in `singles`, indexed by keys and age."""
    widths = (classes["upper"] - classes["lower"]).to_numpy().astype(int)
    owner = np.repeat(np.arange(len(classes)), widths)
    offset = np.arange(len(owner)) - np.repeat(widths.cumsum() - widths, widths)
    wanted = classes[[*keys, "lower"]].iloc[owner].assign(lower=lambda rows: rows["lower"] + offset)
    found = singles.reindex(pd.MultiIndex.from_frame(wanted)).to_numpy()
    return pd.Series(found).groupby(owner).agg(["sum", "count"]).set_axis(classes.index)


def finest(rows: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Of closed classes that overlap, keep single ages where they fill a group, or else the group."""
    rows = rows.assign(place=np.arange(len(rows)))
    width = rows["upper"] - rows["lower"]
    singles, groups = rows[width == 1], rows[width == 5]
    if groups.empty:
        return singles.drop(columns="place")
    marks = singles.drop_duplicates([*keys, "lower"]).set_index([*keys, "lower"])["place"]
    groups = groups[singles_within(groups, marks, keys)["count"].to_numpy() < 5]
    owners = pd.MultiIndex.from_frame(singles[list(keys)].assign(lower=singles["lower"] // 5 * 5))
    covered = owners.isin(pd.MultiIndex.from_frame(groups[[*keys, "lower"]]))
    return pd.concat([singles[~covered], groups]).drop(columns="place")

"""Estimates that assume no curve: Hajnal's singulate mean age at marriage, and isotonic shares."""

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.census import Census

_YOUNGEST, _LAST = 15, 50
_RESAMPLES = 400
_SUMS = ["n", "married", "total", "married_squares", "single_squares"]
_COLUMNS = ["smam", "smam_low", "smam_high", "single_at_50"]
_COLUMNS += ["smam_mixture", "smam_mixture_low", "smam_mixture_high"]


def middle(cells: pd.DataFrame) -> Array:
    return ((cells["lower"] + cells["upper"]) / 2).to_numpy()


def isotonic(census: Census) -> pd.DataFrame:
    """The likeliest shares ever married that never fall with age.

    Returns
    -------
    DataFrame
        For each group and `age` (the middle of its class): `n`, the observed `share`, and `fitted`.
    """
    cells = census.cells.assign(age=middle(census.cells), group=census.group_of_cell)
    table = cells.groupby(["group", *census.by, "age"], as_index=False)[_SUMS].sum()
    table["share"] = table["married"] / table["total"]
    parts = [
        isotonic_regression(rows["share"], weights=rows["total"]).x
        for _, rows in table.groupby("group")
    ]
    return table[[*census.by, "age", "n", "share"]].assign(fitted=np.concatenate(parts))


def _hajnal_classes(cells: pd.DataFrame) -> pd.DataFrame:
    """Put each cell from age 15 in its five-year group, unless the classes cut across those."""
    cells = cells[(middle(cells) >= _YOUNGEST) & (cells["lower"] < _LAST + 5)]
    first = cells["lower"] // 5 * 5
    if (cells["upper"] > first + 5).any():
        return cells.assign(first=cells["lower"], last=cells["upper"])
    return cells.assign(first=first.clip(lower=np.floor(cells["lower"].min())), last=first + 5)


def _one_group(cells: pd.DataFrame, generator: np.random.Generator) -> list[float]:
    classes = cells.groupby(["first", "last"])[_SUMS].sum()
    first, last = (classes.index.get_level_values(end).to_numpy(float) for end in (0, 1))
    early = first < _LAST
    unbroken = early.any() and (first[early][1:] == last[early][:-1]).all()
    if not unbroken or first[0] > 20 or last[early][-1] < _LAST:
        return [np.nan] * len(_COLUMNS)
    married = (classes["married"] / classes["total"]).to_numpy()
    at_50 = (first <= _LAST) & (last >= _LAST)
    at_50 = at_50 / at_50.sum()
    ever, widths = married @ at_50, np.clip(np.minimum(last, _LAST) - first, 0, None)
    if ever == 0 or (married == 1).all():
        return [np.nan, np.nan, np.nan, 1 - ever, np.nan, np.nan, np.nan]
    # Hajnal's formula, rearranged: age 50 less the years spent married by those who marry.
    mean = _LAST - married @ widths / ever
    squares = (
        classes["married_squares"] * (1 - married) ** 2 + classes["single_squares"] * married**2
    )
    slopes = (widths - (_LAST - mean) * at_50) / ever
    margin = 1.96 * np.sqrt(slopes**2 @ (squares / classes["total"] ** 2))
    return [mean, mean - margin, mean + margin, 1 - ever, *_as_mixture(cells, first[0], generator)]


def _as_mixture(cells: pd.DataFrame, start: float, generator: np.random.Generator) -> Array:
    """The area above F/p, with F isotonic by year of age; then a parametric bootstrap's ends."""
    by_year = cells.assign(age=np.floor(middle(cells)) + 0.5).groupby(["age", "first", "last"])
    ages = by_year[_SUMS].sum().reset_index()
    size = np.ceil(ages["total"] ** 2 / (ages["married_squares"] + ages["single_squares"]) - 1e-9)
    edges = np.r_[start, ages["age"].rolling(2).mean()[1:], _LAST].clip(max=_LAST)
    near_50 = ((ages["first"] <= _LAST) & (ages["last"] >= _LAST)).to_numpy()

    def mean_age(shares: Array) -> float:
        rising = isotonic_regression(shares, weights=size).x
        ever = np.average(shares[near_50], weights=size[near_50])
        return _LAST - rising @ np.diff(edges) / ever if ever else np.nan

    shares = (ages["married"] / ages["total"]).to_numpy().clip(max=1)
    drawn = generator.binomial(
        size.astype(int),
        isotonic_regression(shares, weights=size).x.clip(0, 1),
        (_RESAMPLES, len(size)),
    )
    spread = np.nanstd([mean_age(row) for row in drawn / size.to_numpy()])
    return mean_age(shares) + np.array([0, -1.96, 1.96]) * spread


def smam(census: Census, seed: int = 0) -> pd.DataFrame:
    """The singulate mean age at marriage of each group, with 95% intervals.

    Returns
    -------
    DataFrame
        `smam` is Hajnal's, from five-year groups. `smam_mixture` reads it as a mixture: the mean
        of the isotonic curve among those who marry, at the finest ages on hand. Both are empty
        unless there are people in every group from 20-24 to 45-49.
    """
    generator = np.random.default_rng(seed)
    cells = _hajnal_classes(census.cells.assign(group=census.group_of_cell))
    rows = {group: _one_group(rows, generator) for group, rows in cells.groupby("group")}
    return census.groups.join(pd.DataFrame(list(rows.values()), list(rows), _COLUMNS, dtype=float))

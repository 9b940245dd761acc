"""Estimates that assume no curve: Hajnal's singulate mean age at marriage, and isotonic shares."""

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.census import Census
from vitalcurves.marriage.screening import shows_postponement, years_married_before
from vitalcurves.marriage.statuses import bias_matters, gravest, is_implausible

_YOUNGEST, _LAST = 15, 50
_RESAMPLES = 400
_SUMS = ["n", "married", "total", "married_squares", "single_squares"]
_COLUMNS = ["smam", "smam_low", "smam_high", "single_at_50"]
_COLUMNS += ["smam_mixture", "smam_mixture_low", "smam_mixture_high"]


def _middle(cells: pd.DataFrame) -> Array:
    return ((cells["lower"] + cells["upper"]) / 2).to_numpy()


def isotonic(census: Census) -> pd.DataFrame:
    """The likeliest shares ever married that never fall with age."""
    cells = census.cells.assign(age=_middle(census.cells), group=census.group_of_cell)
    table = cells.groupby(["group", *census.by, "age"], as_index=False)[_SUMS].sum()
    table["share"] = table["married"] / table["total"]
    parts = [
        isotonic_regression(rows["share"], weights=rows["total"]).x
        for _, rows in table.groupby("group")
    ]
    return table[[*census.by, "age", "n", "share"]].assign(fitted=np.concatenate(parts))


def _hajnal_classes(cells: pd.DataFrame) -> pd.DataFrame:
    """Put each cell from age 15 in its five-year group, unless the classes cut across those."""
    # A class that runs into old age stands for age 50 only if it begins just before it.
    near_enough = (cells["upper"] <= _LAST + 10) | cells["lower"].between(45, _LAST, "left")
    cells = cells[(_middle(cells) >= _YOUNGEST) & (cells["lower"] < _LAST + 5) & near_enough]
    first = cells["lower"] // 5 * 5
    last = np.where(cells["lower"] == _LAST - 5, np.maximum(cells["upper"], first + 5), first + 5)
    if (cells["upper"] > last).any():
        return cells.assign(first=cells["lower"], last=cells["upper"])
    return cells.assign(first=first.clip(lower=np.floor(cells["lower"].min())), last=last)


def _one_group(cells: pd.DataFrame, generator: np.random.Generator) -> list[float]:
    """The values of `_COLUMNS`."""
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
    lower = np.floor(cells["lower"])
    by_year = cells.assign(lower=lower, upper=np.maximum(np.ceil(cells["upper"]), lower + 1))
    ages = by_year.groupby(["lower", "upper", "first", "last"], as_index=False)[_SUMS].sum()
    effective = ages["total"] ** 2 / (ages["married_squares"] + ages["single_squares"])
    size = np.ceil(effective.to_numpy() - 1e-9)
    # Ages with nobody at them are shared between their neighbours.
    edges = np.r_[start, (ages["lower"] + ages["upper"].shift())[1:] / 2, _LAST].clip(max=_LAST)
    near_50 = ((ages["first"] <= _LAST) & (ages["last"] >= _LAST)).to_numpy()

    widths, in_ever = np.diff(edges), size * near_50 / (size @ near_50)

    def mean_age(shares: Array) -> float:
        rising = isotonic_regression(shares, weights=size).x
        ever = shares @ in_ever
        return _LAST - rising @ widths / ever if ever else np.nan

    shares = (ages["married"] / ages["total"]).to_numpy().clip(max=1)
    drawn = generator.binomial(
        size.astype(int),
        isotonic_regression(shares, weights=size).x.clip(0, 1),
        (_RESAMPLES, len(size)),
    )
    spread = np.nanstd([mean_age(row) for row in drawn / size])
    return mean_age(shares) + np.array([0, -1.96, 1.96]) * spread


def _status(cells: pd.DataFrame, used: pd.DataFrame, row: pd.Series) -> str:
    if np.isnan(row["single_at_50"]):
        return "too-few-ages"
    if np.isnan(row["smam"]):
        if not used["married"].any():
            return "nobody-married"
        return "no-rise" if row["single_at_50"] == 1 else "everybody-married"
    youngest, error = used["first"].min(), (row["smam_high"] - row["smam"]) / 1.96
    found = {
        "no-rise": row["smam"] <= youngest + 1e-9,
        "too-old": bias_matters(years_married_before(cells, youngest), error),
        "postponed": shows_postponement(cells),
        "implausible": is_implausible(row["smam"], row["single_at_50"]),
    }
    return gravest([status for status, applies in found.items() if applies])


def smam(census: Census, seed: int = 0, judged: bool = True) -> pd.DataFrame:
    """The singulate mean age at marriage of each group, and its `status` if it is `judged`."""
    generator, rows = np.random.default_rng(seed), []
    for _, cells in census.cells.groupby(census.group_of_cell):
        used = _hajnal_classes(cells)
        row = pd.Series(_one_group(used, generator), _COLUMNS)
        rows.append({**row, "status": _status(cells, used, row)} if judged else {**row})
    return census.groups.join(pd.DataFrame(rows))

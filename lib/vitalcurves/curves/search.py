"""Find the distinct optima of each schedule from fixed starts, and choose among them."""

from dataclasses import replace

import numpy as np

from vitalcurves.curves.curve import Starts
from vitalcurves.curves.objective import Objective
from vitalcurves.curves.quadrature import MAX_OUTSIDE, share_outside
from vitalcurves.datatypes.ages import Array
from vitalcurves.inference.least_squares import Rows, Solution, minimise

_COARSE_ORDER = 2
# Searches that meet are merged after each round, which saves most of the work.
_ROUNDS = (8, 8, 16, 32, 100)
_SAME_PLACE = 0.01
# An optimum this much worse than the best is not worth refining.
_HOPELESS = 1.5


def starting_points(objective: Objective, starts: Starts, rows: Rows) -> tuple[Array, Rows]:
    """The curve's starts for these schedules, placed by each one's mean and SD of age."""
    ages = objective.ages
    # Interpolating over left-out ages keeps a gap from distorting the moments.
    grid = np.linspace(ages.middle[0], ages.middle[-1], 60)
    spread = np.array([np.interp(grid, ages.middle, unit) for unit in np.eye(len(ages))])
    weights = (objective.rates[rows, None] @ spread)[:, 0]
    weights /= weights.sum(axis=1, keepdims=True)
    mean = (weights * grid).sum(axis=1)
    sd = np.sqrt((weights * (grid - mean[:, None]) ** 2).sum(axis=1) + 1)
    table = np.array([np.broadcast_arrays(1.0, *row, mean)[:-1] for row in starts(mean, sd)])
    params = np.clip(table.transpose(2, 0, 1).reshape(-1, table.shape[1]), *objective.curve.limits)
    owners = np.repeat(rows, len(table))
    return objective.with_best_level(params, owners), owners


def same_place(first: Array, second: Array) -> np.ndarray:
    near = np.abs(first - second) <= _SAME_PLACE * (1 + 0.2 * np.abs(first))
    return np.asarray(near.all(axis=-1))


def distinct(found: Solution) -> Solution:
    """Sort by schedule and loss, and drop searches that stand beside a better one."""
    found = found[np.lexsort((found.loss, found.rows))]
    repeated = ~np.isfinite(found.loss)
    for lag in (1, 2, 3):
        neighbours = found.rows[lag:] == found.rows[:-lag]
        repeated[lag:] |= neighbours & same_place(found.params[lag:], found.params[:-lag])
    return found[~repeated]


def _lowest(objective: Objective, found: Solution, eligible: np.ndarray) -> Array:
    """For each search, the lowest eligible loss of its schedule."""
    lowest = np.full(len(objective.rates), np.inf)
    np.minimum.at(lowest, found.rows[eligible], found.loss[eligible])
    return lowest[found.rows]


def _explore(objective: Objective, starts: Starts, rows: Rows) -> Solution:
    coarse = replace(objective, order=_COARSE_ORDER)
    params, owners = starting_points(coarse, starts, rows)
    found = Solution(params, owners, np.zeros(len(params)), np.zeros(len(params), dtype=bool))
    for iterations in _ROUNDS:
        going = found[~found.converged]
        moved = minimise(coarse, going.params, going.rows, tolerance=1e-6, iterations=iterations)
        if objective.curve.canonical is not None:
            moved = replace(moved, params=objective.curve.canonical(moved.params))
        found = distinct(found[found.converged] + moved)
    return found


def _refine(objective: Objective, rough: Solution, constrained: bool, every: bool) -> Solution:
    """Polish the contenders. One may slide away when polished, which promotes the next."""
    curve = objective.curve
    if every:
        return minimise(objective, rough.params, rough.rows)
    plausible = share_outside(curve, rough.params, _COARSE_ORDER) <= 1.05 * MAX_OUTSIDE
    eligible = plausible | (not constrained)
    first = eligible & (rough.loss <= _HOPELESS * _lowest(objective, rough, eligible))
    fine = minimise(objective, rough.params[first], rough.rows[first])
    settled = fine.rows[is_admissible(objective, fine) | (not constrained)]
    rest = ~first & ~np.isin(rough.rows, settled)
    return fine + minimise(objective, rough.params[rest], rough.rows[rest])


def is_admissible(objective: Objective, found: Solution) -> np.ndarray:
    return share_outside(objective.curve, found.params) <= MAX_OUTSIDE


def local_optima(objective: Objective, constrained: bool = True, every: bool = False) -> Solution:
    """Distinct optima in order of schedule and loss: the contenders, or `every` one found."""
    curve, rows = objective.curve, np.arange(len(objective.rates))
    found = _refine(objective, _explore(objective, curve.starts, rows), constrained, every)
    # A few groups and no penalty leave many optima, some far from the usual starts.
    loose = objective.ages.grouped and objective.learnt is None
    if constrained and not (every or loose):
        rows = np.setdiff1d(rows, found.rows[is_admissible(objective, found)])
    if curve.wider_starts is not None and len(rows):
        found += _refine(
            objective, _explore(objective, curve.wider_starts, rows), constrained, every
        )
    if curve.canonical is not None:
        found = replace(found, params=curve.canonical(found.params))
    return distinct(found)


def best_optima(objective: Objective, constrained: bool = True) -> Solution:
    """One optimum per schedule: the best admissible one if there is one, or else the best."""
    found = local_optima(objective, constrained)
    refused = ~is_admissible(objective, found) & constrained
    found = found[np.lexsort((found.loss, refused, found.rows))]
    return found[np.unique(found.rows, return_index=True)[1]]

"""Find the distinct optima of each schedule from fixed starts, and choose among them."""

from dataclasses import dataclass, replace

import numpy as np

from vitalcurves.curves.curve import Starts
from vitalcurves.curves.objective import Objective
from vitalcurves.curves.quadrature import FINE_ORDER, MAX_OUTSIDE, share_outside
from vitalcurves.datatypes.ages import Array
from vitalcurves.inference.least_squares import Rows, Solution, minimise

_SAME_PLACE = 0.01


@dataclass(frozen=True)
class Effort:
    """How hard to search.

    Attributes
    ----------
    order, tolerance
        The quadrature nodes for each year of age, and the precision, while exploring.
    rounds
        Iterations of exploring. Searches that meet are merged after each, which saves most work.
    hopeless
        An optimum with this many times the lowest loss is not worth polishing.
    polish, polish_order
        The most iterations of polishing, and its quadrature nodes.
    widen
        Whether unpenalised groups, which leave many optima, always get the wider starts.
    """

    order: int
    tolerance: float
    rounds: tuple[int, ...]
    hopeless: float
    polish: int
    polish_order: int
    widen: bool


THOROUGH = Effort(2, 1e-6, (8, 8, 16, 32, 100), 1.5, 800, FINE_ORDER, widen=True)
# For fits that only feed a score.
QUICK = Effort(1, 1e-4, (6, 6, 12, 20), 1.05, 20, 3, widen=False)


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


def _explore(objective: Objective, starts: Starts, rows: Rows, effort: Effort) -> Solution:
    coarse = replace(objective, order=effort.order)
    params, owners = starting_points(coarse, starts, rows)
    found = Solution(params, owners, np.zeros(len(params)), np.zeros(len(params), dtype=bool))
    for iterations in effort.rounds:
        going = found[~found.converged]
        moved = minimise(
            coarse, going.params, going.rows, tolerance=effort.tolerance, iterations=iterations
        )
        if objective.curve.canonical is not None:
            moved = replace(moved, params=objective.curve.canonical(moved.params))
        found = distinct(found[found.converged] + moved)
    return found


def _refine(
    objective: Objective, rough: Solution, constrained: bool, every: bool, effort: Effort
) -> Solution:
    """Polish the contenders. One may slide away when polished, which promotes the next."""
    fine_objective = replace(objective, order=min(objective.order, effort.polish_order))

    def polish(which: Solution) -> Solution:
        return minimise(fine_objective, which.params, which.rows, iterations=effort.polish)

    if every:
        return polish(rough)
    plausible = share_outside(objective.curve, rough.params, effort.order) <= 1.05 * MAX_OUTSIDE
    eligible = plausible | (not constrained)
    first = eligible & (rough.loss <= effort.hopeless * _lowest(objective, rough, eligible))
    fine = polish(rough[first])
    settled = fine.rows[is_admissible(objective, fine) | (not constrained)]
    return fine + polish(rough[~first & ~np.isin(rough.rows, settled)])


def is_admissible(objective: Objective, found: Solution) -> np.ndarray:
    return share_outside(objective.curve, found.params) <= MAX_OUTSIDE


def local_optima(
    objective: Objective, constrained: bool = True, every: bool = False, effort: Effort = THOROUGH
) -> Solution:
    """Distinct optima in order of schedule and loss: the contenders, or `every` one found."""

    def search(starts: Starts, rows: Rows) -> Solution:
        return _refine(
            objective, _explore(objective, starts, rows, effort), constrained, every, effort
        )

    curve, rows = objective.curve, np.arange(len(objective.rates))
    found = search(curve.starts, rows)
    loose = effort.widen and objective.ages.grouped and objective.learnt is None
    if constrained and not (every or loose):
        rows = np.setdiff1d(rows, found.rows[is_admissible(objective, found)])
    if curve.wider_starts is not None and len(rows):
        found += search(curve.wider_starts, rows)
    if curve.canonical is not None:
        found = replace(found, params=curve.canonical(found.params))
    return distinct(found)


def best_optima(
    objective: Objective, constrained: bool = True, effort: Effort = THOROUGH
) -> Solution:
    """One optimum per schedule: the best admissible one if there is one, or else the best."""
    found = local_optima(objective, constrained, effort=effort)
    refused = ~is_admissible(objective, found) & constrained
    found = found[np.lexsort((found.loss, refused, found.rows))]
    return found[np.unique(found.rows, return_index=True)[1]]

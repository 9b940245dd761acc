"""Fit thousands of similar schedules quickly, by starting each from the optima of its neighbours.

About one in 150 settles in another optimum than the full search finds, so this is for display.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from vitalcurves.curves import fitting
from vitalcurves.curves.families.skewed import FGSN
from vitalcurves.curves.objective import SHAPE_PENALTY, Objective
from vitalcurves.curves.quadrature import MAX_OUTSIDE, share_outside
from vitalcurves.curves.results import Fits
from vitalcurves.curves.search import QUICK, distinct, local_optima
from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.schedules import Schedule
from vitalcurves.inference.least_squares import Rows, Solution, minimise

_GUIDES, _NEIGHBOURS = 800, 2
_ROUNDS = (2, 4, 20)


def _spread_out(points: Array, count: int) -> Rows:
    """Pick from points of unit length, each time the one least like any picked so far."""
    likeness, picked = np.zeros(len(points)), []
    for _ in range(count):
        picked.append(likeness.argmin())
        likeness = np.maximum(likeness, points @ points[picked[-1]])
    return np.unique(picked)


def _borrowed_starts(objective: Objective, schedules: Sequence[Schedule]) -> Solution:
    """For each schedule, every optimum of the guides that are most like it."""
    totals = objective.rates.sum(axis=1)
    roots = np.sqrt(objective.rates / totals[:, None])
    guides = _spread_out(roots, _GUIDES)
    curve = replace(FGSN, wider_starts=None)
    searched = Objective.of(curve, [schedules[row] for row in guides], "ls", SHAPE_PENALTY)
    optima = local_optima(searched, every=True, effort=replace(QUICK, polish=0))
    optima = optima[share_outside(FGSN, optima.params, 1) <= 1.5 * MAX_OUTSIDE]
    _, nearest = KDTree(roots[guides]).query(roots, _NEIGHBOURS)
    wanted = pd.DataFrame({"row": np.arange(nearest.size) // _NEIGHBOURS, "guide": nearest.ravel()})
    pairs = wanted.merge(pd.DataFrame({"guide": optima.rows}).reset_index(names="optimum"))
    rows, params = pairs["row"].to_numpy(), optima.params[pairs["optimum"]]
    params[:, 0] *= totals[rows] / totals[guides][pairs["guide"]]
    return Solution(params, rows, np.zeros(len(rows)), np.zeros(len(rows), dtype=bool))


def fit_guided(schedules: Sequence[Schedule]) -> Fits:
    """Default FGSN fits to schedules that share their age classes."""
    if len(schedules) <= 2 * _GUIDES or any(fitting.obstacle(s, FGSN, "ls") for s in schedules):
        return fitting.fit(schedules)
    coarse = replace(Objective.of(FGSN, schedules, "ls", SHAPE_PENALTY), order=1)
    found = _borrowed_starts(coarse, schedules)
    for iterations in _ROUNDS:
        going = found[~found.converged]
        moved = minimise(coarse, going.params, going.rows, tolerance=1e-3, iterations=iterations)
        found = distinct(found[found.converged] + moved)
    found = found[share_outside(FGSN, found.params, 1) <= MAX_OUTSIDE]
    found = found[np.unique(found.rows, return_index=True)[1]]
    best = minimise(replace(coarse, order=2), found.params, found.rows, tolerance=1e-7)
    best = best[best.converged & (share_outside(FGSN, best.params, 2) <= MAX_OUTSIDE)]

    settled = [schedules[row] for row in best.rows]
    fits = fitting.evaluate(settled, FGSN, "ls", best.params, best.converged, coarse.limits)
    rest = np.setdiff1d(np.arange(len(schedules)), best.rows)
    fits += fitting.fit([schedules[row] for row in rest])
    return Fits(tuple(fits[place] for place in np.argsort(np.r_[best.rows, rest])))

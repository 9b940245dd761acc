"""Likelihood-ratio intervals: walk each parameter outward until the loss has risen enough."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from vitalcurves.curves.batches import in_batches
from vitalcurves.curves.curve import Curve
from vitalcurves.curves.objective import SMALLEST_RATE, Objective
from vitalcurves.curves.quadrature import MAX_OUTSIDE, class_means
from vitalcurves.curves.search import distinct, local_optima
from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.datatypes.schedules import Schedule
from vitalcurves.inference.least_squares import Rows, Solution, minimise

_KINDS = ("profile", "slice")
_MAX_STEPS = 60
_CLOSE_ENOUGH = 1e-3


class Estimate(Protocol):
    """The parts of a fit that intervals need."""

    @property
    def schedule(self) -> Schedule: ...
    @property
    def curve(self) -> Curve: ...
    @property
    def method(self) -> str: ...
    @property
    def values(self) -> Array: ...
    @property
    def outside(self) -> float: ...


def estimate_dispersion(objective: Objective, params: Array) -> Array:
    """The residual variance: for a likelihood, Pearson's statistic per degree of freedom."""
    fitted = class_means(objective.curve, params, objective.ages)
    squares = (objective.rates - fitted) ** 2
    spare = len(objective.ages) - params.shape[1]
    if objective.exposure is None:
        return squares.sum(axis=1) / spare
    return np.maximum((objective.exposure * squares / (fitted + SMALLEST_RATE)).sum(1) / spare, 1)


def _walk(
    objective: Objective, origins: Solution, ways: Rows, floor: Array, rise: Array, held: np.ndarray
) -> Solution:
    """Walk from each origin until the loss reaches `floor + rise` or the parameter its bound.

    Way 2j lowers parameter j, and way 2j + 1 raises it. `held[j]` marks the parameters that stay
    still meanwhile. The root of the rise is nearly linear, so secant steps need few refits.
    """
    count, size = origins.params.shape
    column, side = np.divmod(ways, 2)
    sign, rows, every = 2.0 * side - 1, origins.rows, np.arange(count)
    bound = np.array(objective.limits)[side, column]

    def height(loss: Array, rows: np.ndarray) -> Array:
        return np.sqrt(np.maximum(loss - floor[rows], 0) / rise[rows])

    inner, inner_height = origins.params.copy(), height(origins.loss, rows)
    heading = np.eye(size)[column] * sign[:, None]
    jacobian = objective(origins.params, origins.rows)[1]
    # The first step is the half-width of the slice, which the profile can only exceed.
    step = np.sqrt(rise[rows] / ((jacobian**2).sum(axis=2)[every, column] + 1e-300))
    step = np.minimum(step, 0.1 * (1 + np.abs(inner[every, column])))
    gap, outer_height = np.full(count, np.inf), np.full(count, np.inf)
    active = every
    for _ in range(_MAX_STEPS):
        if not len(active):
            break
        a = active
        stride = np.minimum(step[a], np.abs(bound[a] - inner[a, column[a]]))
        trial = inner[a] + stride[:, None] * heading[a]
        found = minimise(
            objective, trial, rows[a], fixed=held[column[a]], tolerance=1e-7, iterations=60
        )
        reached, value = height(found.loss, rows[a]), found.params[np.arange(len(a)), column[a]]
        inside = reached < 1
        climb = np.maximum(reached - inner_height[a], 1e-12)
        into, beyond = a[inside], a[~inside]
        heading[into] = (found.params - inner[a])[inside] / (stride[inside, None] + 1e-300)
        inner[into], inner_height[into] = found.params[inside], reached[inside]
        gap[into] -= stride[inside]
        gap[beyond], outer_height[beyond] = stride[~inside], np.minimum(reached[~inside], 1e6)

        bracketed = np.isfinite(gap[a])
        part = (1 - inner_height[a]) / (outer_height[a] - inner_height[a])
        onward = stride * np.clip(1.05 * (1 - reached) / climb, 0.05, 3)
        step[a] = np.where(bracketed, gap[a] * np.clip(part, 0.1, 0.98), onward)
        # A refit that fell into a poor optimum leaves a false bracket: step past it.
        travelled = np.abs(value - origins.params[a, column[a]])
        false = a[inside & (gap[a] < 0.01 * travelled) & (reached < 0.97)]
        step[false], gap[false] = 2 * gap[false], np.inf
        done = (inside & np.isclose(value, bound[a])) | (np.abs(reached - 1) < _CLOSE_ENOUGH)
        inner[a[done]] = found.params[done]
        active = a[~done]
    return Solution(inner, rows, floor[rows] + rise[rows] * inner_height**2, origins.converged)


def _farthest(points: Solution) -> tuple[Rows, Rows]:
    """For each schedule and way, the point that lies farthest that way."""
    reach = np.repeat(points.params, 2, axis=1) * np.tile([-1, 1], points.params.shape[1])
    places = pd.DataFrame(reach).groupby(points.rows).idxmax().to_numpy()
    return places.ravel(), np.tile(np.arange(reach.shape[1]), len(places))


def _limits(
    fits: Sequence[Estimate], level: float, kind: str, dispersion: float | None
) -> list[tuple[Array, float]]:
    first, rows = fits[0], np.arange(len(fits))
    params = np.array([fit.values for fit in fits])
    size = params.shape[1]
    if np.isnan(first.outside):
        return [(np.full((size, 2), np.nan), np.nan)] * len(fits)
    # No shape penalty here: an interval should show what the data alone can say.
    objective = Objective.of(first.curve, [fit.schedule for fit in fits], first.method)
    if first.method == "multinomial":
        params = objective.with_best_level(params, rows)
    if dispersion is None:
        scale = estimate_dispersion(objective, params) + 1e-18 * objective.magnitude
        quantile = stdtrit(len(objective.ages) - size, (1 + level) / 2)
    else:
        scale, quantile = np.full(len(fits), dispersion), ndtri((1 + level) / 2)
    rise = scale * quantile**2

    origins = minimise(objective, params, rows, iterations=0)
    held = np.ones((size, size), dtype=bool)
    # The multinomial does not involve R, which stands in for its normalising constant.
    held[1:, 0] = first.method != "multinomial"
    if kind == "profile":
        held = np.eye(size, dtype=bool)
        if first.outside <= MAX_OUTSIDE:
            objective = objective.with_wall()
        origins = distinct(minimise(objective, params, rows) + local_optima(objective, every=True))
    floor = np.full(len(fits), np.inf)
    np.minimum.at(floor, origins.rows, origins.loss)
    origins = origins[origins.loss < (floor + rise)[origins.rows]]

    places, ways = (axis.ravel() for axis in np.indices((len(origins.rows), 2 * size)))
    ends = _walk(objective, origins[places], ways, floor, rise, held)
    if kind == "profile":
        # One parameter's walk can round a bend that another's missed; resume from there.
        places, wanted = _farthest(ends)
        missed = ways[places] != wanted
        ends += _walk(objective, ends[places[missed]], wanted[missed], floor, rise, held)
    low, high = params.copy(), params.copy()
    np.minimum.at(low, ends.rows, ends.params)
    np.maximum.at(high, ends.rows, ends.params)
    low[np.isclose(low, objective.limits[0])] = -np.inf
    high[np.isclose(high, objective.limits[1])] = np.inf
    limits = np.stack([low, high], axis=2)
    if first.method == "multinomial":
        limits[:, 0] = np.nan
    return list(zip(limits, scale.tolist(), strict=True))


def confidence_limits(
    fits: Sequence[Estimate], level: float, kind: str, dispersion: float | None
) -> list[tuple[Array, float]]:
    """For each fit, its limits (parameter by side) and the dispersion behind them."""
    if kind not in _KINDS:
        raise unknown_name("kind of interval", kind, _KINDS)
    if not 0 < level < 1 or (dispersion is not None and not dispersion > 0):
        raise InputError("The level must lie between 0 and 1, and the dispersion be positive.")

    def key(fit: Estimate) -> tuple[object, ...]:
        sound = None if np.isnan(fit.outside) else fit.outside <= MAX_OUTSIDE
        return fit.schedule.ages, fit.curve.name, fit.method, sound

    return in_batches(lambda batch: _limits(batch, level, kind, dispersion), fits, key)

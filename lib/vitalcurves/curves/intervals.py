"""Intervals for a curve's parameters: walk each one outward until the loss has risen enough."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Protocol

import numpy as np
import pandas as pd

from vitalcurves.curves.batches import in_batches
from vitalcurves.curves.curve import Curve
from vitalcurves.curves.noise import Allowance, allowance, estimate_dispersion
from vitalcurves.curves.objective import Objective
from vitalcurves.curves.quadrature import FINE_ORDER, MAX_OUTSIDE
from vitalcurves.curves.search import QUICK, distinct, local_optima
from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.datatypes.schedules import Schedule
from vitalcurves.inference.least_squares import Rows, Solution, minimise
from vitalcurves.inference.profile_intervals import walk

_KINDS = ("profile", "slice")
# Other basins need only be found: the walks refit them.
_SURVEY = replace(QUICK, polish=100, polish_order=FINE_ORDER)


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


@dataclass(frozen=True)
class _Valley:
    """Each schedule's loss, from its lowest point up to what the data allow.

    A *way* is a parameter and a direction: way 2j lowers parameter j, and way 2j + 1 raises it.
    `held[j]` marks the parameters that stay still while j moves.
    """

    objective: Objective
    floor: Array
    allowed: Allowance
    held: np.ndarray

    def height(self, points: Solution) -> Array:
        rise = np.maximum(points.loss - self.floor[points.rows], 0)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(np.sqrt(rise / self.allowed(points.params, points.rows)), nan=1e6)

    def edge(self, origins: Solution, ways: Rows) -> Solution:
        """Where a walk from each origin, in its own way, leaves the interval."""
        moved, side = np.divmod(ways, 2)
        own = np.arange(len(ways)), moved

        def refit(trial: Array, walkers: Rows) -> tuple[Array, Array]:
            rows, fixed = origins.rows[walkers], self.held[moved[walkers]]
            found = minimise(
                self.objective, trial, rows, fixed=fixed, tolerance=1e-6, iterations=60
            )
            return found.params, self.height(found)

        start, heading = origins.params, np.zeros_like(origins.params)
        heading[own] = np.where(side, 1, -1)
        # The first step is about the half-width of the slice, which the profile can only exceed.
        steepness = (self.objective(start, origins.rows)[1] ** 2).sum(axis=2)[own]
        stride = np.sqrt(self.allowed(start, origins.rows) / (steepness + 1e-300))
        stride = np.minimum(stride, 0.1 * (1 + np.abs(start[own])))
        room = np.abs(np.array(self.objective.limits)[side, moved] - start[own])
        ends = walk(refit, start, self.height(origins), heading, stride, room)
        return minimise(self.objective, ends, origins.rows, iterations=0)

    def ends(self, optima: Solution, resume: bool) -> Solution:
        """The edge in every way, from every optimum that the data cannot rule out."""
        origins = optima[self.height(optima) < 1]
        ways_each = 2 * origins.params.shape[1]
        places, ways = (axis.ravel() for axis in np.indices((len(origins.rows), ways_each)))
        ends = self.edge(origins[places], ways)
        if resume:
            # One parameter's walk can round a bend that another's missed; go on from there.
            places, wanted = _farthest(ends)
            missed = ways[places] != wanted
            ends += self.edge(ends[places[missed]], wanted[missed])
        return ends


def _farthest(points: Solution) -> tuple[Rows, Rows]:
    """For each schedule and way, the point that lies farthest that way."""
    reach = np.repeat(points.params, 2, axis=1) * np.tile([-1, 1], points.params.shape[1])
    places = pd.DataFrame(reach).groupby(points.rows).idxmax().to_numpy()
    return places.ravel(), np.tile(np.arange(reach.shape[1]), len(places))


def _span(estimates: Array, ends: Solution, bounds: tuple[Array, Array]) -> Array:
    """Limits by schedule, parameter and side. One that reaches its bound is no limit."""
    low, high = estimates.copy(), estimates.copy()
    np.minimum.at(low, ends.rows, ends.params)
    np.maximum.at(high, ends.rows, ends.params)
    low[np.isclose(low, bounds[0])] = -np.inf
    high[np.isclose(high, bounds[1])] = np.inf
    return np.stack([low, high], axis=2)


def _limits(
    fits: Sequence[Estimate], level: float, kind: str, dispersion: float | None
) -> list[tuple[Array, float]]:
    first, rows = fits[0], np.arange(len(fits))
    estimates, schedules = np.array([fit.values for fit in fits]), [fit.schedule for fit in fits]
    size, profile = estimates.shape[1], kind == "profile"
    if np.isnan(first.outside):
        return [(np.full((size, 2), np.nan), np.nan)] * len(fits)
    # No shape penalty here: an interval should show what the data alone can say.
    objective = Objective.of(first.curve, schedules, first.method)
    held = np.eye(size, dtype=bool) if profile else np.ones((size, size), dtype=bool)
    # The multinomial does not involve R, which stands in for its normalising constant.
    no_level = first.method == "multinomial"
    if no_level:
        estimates, held[1:, 0] = objective.with_best_level(estimates, rows), False

    walled = objective.with_wall() if profile and first.outside <= MAX_OUTSIDE else objective
    optima = minimise(walled, estimates, rows, iterations=0)
    if profile:
        others = local_optima(walled, every=True, effort=_SURVEY)
        optima = distinct(minimise(walled, estimates, rows) + others)
    best = optima[np.unique(optima.rows, return_index=True)[1]]
    allowed = allowance(objective, schedules, best.params, level, dispersion)
    ends = _Valley(walled, best.loss, allowed, held).ends(optima, resume=profile)

    limits = _span(estimates, ends, objective.limits)
    if no_level:
        limits[:, 0] = np.nan
    scale = estimate_dispersion(objective, best.params).tolist()
    return [(ends, dispersion or phi) for ends, phi in zip(limits, scale, strict=True)]


def confidence_limits(
    fits: Sequence[Estimate], level: float, kind: str, dispersion: float | None
) -> list[tuple[Array, float]]:
    """For each fit, its limits (parameter by side) and the dispersion behind them."""
    if kind not in _KINDS:
        raise unknown_name("kind of interval", kind, _KINDS)
    if not isinstance(level, Real) or not isinstance(dispersion, Real | None):
        raise TypeError("The level is a number, such as 0.95, and so is the dispersion.")
    if not fits:
        raise InputError("There are no fits to give intervals for.")
    if not 0 < level < 1 or (dispersion is not None and not dispersion > 0):
        raise InputError("The level must lie between 0 and 1, and the dispersion be positive.")

    def key(fit: Estimate) -> tuple[object, ...]:
        sound = None if np.isnan(fit.outside) else fit.outside <= MAX_OUTSIDE
        return fit.schedule.ages, fit.curve.name, fit.method, sound

    return in_batches(lambda batch: _limits(batch, level, kind, dispersion), fits, key)

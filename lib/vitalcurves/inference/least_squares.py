"""Bounded Levenberg-Marquardt on thousands of small problems at once.

scipy solves one problem per call, and the call then costs far more than the arithmetic.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from vitalcurves.datatypes.ages import Array

Rows = NDArray[np.intp]

# Problems are evaluated in blocks small enough to stay in the processor's cache.
_BLOCK_VALUES = 24_000


class Residuals(Protocol):
    """Sums of squares to minimise, one for each row of data."""

    @property
    def limits(self) -> tuple[Array, Array]: ...
    @property
    def magnitude(self) -> Array: ...
    @property
    def values_per_problem(self) -> int: ...
    def __call__(self, params: Array, rows: Rows) -> tuple[Array, Array]: ...


@dataclass(frozen=True)
class Solution:
    """Where each search ended. `rows` says which schedule it belongs to."""

    params: Array
    rows: Rows
    loss: Array
    converged: NDArray[np.bool_]

    def __getitem__(self, keep: Rows | NDArray[np.bool_]) -> "Solution":
        return Solution(self.params[keep], self.rows[keep], self.loss[keep], self.converged[keep])

    def __add__(self, other: "Solution") -> "Solution":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Solution(*(np.concatenate(pair) for pair in pairs))


def _normal_equations(
    objective: Residuals, params: Array, rows: Rows
) -> tuple[Array, Array, Array]:
    count, size = params.shape
    loss, gradient = np.empty(count), np.empty((count, size))
    curvature = np.empty((count, size, size))
    step = max(1, _BLOCK_VALUES // objective.values_per_problem)
    for start in range(0, count, step):
        block = slice(start, start + step)
        residuals, jacobian = objective(params[block], rows[block])
        loss[block] = np.einsum("nk,nk->n", residuals, residuals)
        gradient[block] = np.einsum("npk,nk->np", jacobian, residuals)
        curvature[block] = jacobian @ jacobian.transpose(0, 2, 1).copy()
    loss[~np.isfinite(loss + curvature.sum(axis=(1, 2)))] = np.inf
    return loss, gradient, curvature


def minimise(
    objective: Residuals,
    starts: Array,
    rows: Rows,
    *,
    fixed: NDArray[np.bool_] | None = None,
    tolerance: float = 1e-9,
    iterations: int = 800,
) -> Solution:
    """Descend from each start to a local minimum, holding the `fixed` parameters still."""
    low, high = objective.limits
    params = np.clip(starts, low, high)
    fixed = np.zeros(params.shape, dtype=bool) if fixed is None else fixed
    identity = np.eye(params.shape[1])
    # A trial step may overflow; its loss is then infinite and it is refused.
    with np.errstate(all="ignore"):
        loss, gradient, curvature = _normal_equations(objective, params, rows)
        negligible = 1e-22 * objective.magnitude[rows]
        damping, growth = np.full(len(params), 1e-3), np.full(len(params), 2.0)
        scale = np.zeros_like(params)
        converged = np.zeros(len(params), dtype=bool)
        active = np.flatnonzero(np.isfinite(loss))
        for _ in range(iterations):
            if not len(active):
                break
            here, slope, bend = params[active], gradient[active], curvature[active]
            free = ~(fixed[active] | ((here <= low) & (slope > 0)) | ((here >= high) & (slope < 0)))
            # Remembering past curvature stops a parameter that has gone flat from flying off.
            scale[active] = np.maximum(0.5 * scale[active], np.einsum("npp->np", bend))
            ridge = damping[active, None] * scale[active] + 1e-100
            system = bend * (free[:, :, None] & free[:, None, :]) + ridge[:, None] * identity
            step = np.linalg.solve(system, -(slope * free)[..., None])[..., 0]
            trial = np.clip(here + step, low, high)
            step = trial - here
            expected = -np.einsum("np,np->n", step, 2 * slope + np.einsum("npq,nq->np", bend, step))
            new_loss, new_gradient, new_curvature = _normal_equations(
                objective, trial, rows[active]
            )
            gain = loss[active] - new_loss
            better = gain > 0

            quality = np.minimum(np.fmax(gain / expected, 0), 1)
            relief = np.maximum(0.2, 1 - (2 * quality - 1) ** 3)
            damping[active] = np.maximum(
                damping[active] * np.where(better, relief, growth[active]), 1e-12
            )
            growth[active] = np.where(better, 2.0, 2 * growth[active])
            moved = active[better]
            params[moved], loss[moved] = trial[better], new_loss[better]
            gradient[moved], curvature[moved] = new_gradient[better], new_curvature[better]

            small = tolerance * loss[active] + negligible[active]
            done = ((np.abs(gain) <= small) & (np.abs(expected) <= small)) | (damping[active] > 1e9)
            converged[active[done]] = True
            active = active[~done]
    return Solution(params, rows, loss, converged)

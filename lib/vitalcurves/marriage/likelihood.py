"""The binomial likelihood of a model: its maximum, its curvature and its profiles."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import xlog1py, xlogy

from vitalcurves.datatypes.ages import Array
from vitalcurves.marriage.class_means import nodes_for
from vitalcurves.marriage.models import Model, predictors_of

# From rows of parameters to one number for each.
Quantity = Callable[[Array], Array]
Pin = tuple[Quantity, float, float]

_EDGE = 1e-13
# Too weak to move an estimate, but enough to stop a separated one short of infinity.
_RIDGE = 1e-7
_Z95 = 1.959964
_UNPINNED: Pin = (lambda rows: 0 * rows[:, 0], 0, 0)


def gradient(quantity: Quantity, params: Array) -> Array:
    nudges = 1e-6 * np.eye(len(params))
    return (quantity(params + nudges) - quantity(params - nudges)) / 2e-6


class Likelihood:
    def __init__(self, model: Model) -> None:
        design = model.design
        self.model, self.cells = model, design.cells
        # At the cells' middles, for the scale of each term.
        self.blocks = model.blocks(design.age, design.covariates)
        lower, upper = (design.cells[end].to_numpy(float) for end in ("lower", "upper"))
        self.nodes = nodes_for(lower, upper, model.onset, model.breaks())
        self._at_nodes = model.blocks(self.nodes.age, design.covariates[self.nodes.cell])
        self.married, self.total = (design.cells[name].to_numpy() for name in ("married", "total"))
        self.single = np.maximum(self.total - self.married, 0)
        self.saturated = self.by_cell((self.married / self.total).clip(max=1))
        columns = np.hstack(self.blocks)
        # How far a change of one in each parameter moves its predictor.
        self.reach = np.where(np.ptp(columns, axis=0) > 1e-9, np.ptp(columns, axis=0), 1)

    def fitted(self, params: Array) -> Array:
        """The mean of F over each cell's ages."""
        heights = self.model.join(predictors_of(self._at_nodes, params), self.nodes.age)
        return self.nodes.mean(heights).clip(_EDGE, 1 - _EDGE)

    def by_cell(self, shares: Array) -> Array:
        """The log-likelihood of each cell's persons, with no binomial coefficient."""
        return xlogy(self.married, shares) + xlog1py(self.single, -shares)

    def _slopes(self, params: Array) -> Array:
        """The derivative of each cell's share in each parameter."""
        predictors, parts = predictors_of(self._at_nodes, params), []
        for place, block in enumerate(self._at_nodes):
            up, down = (
                self.model.join(
                    [eta + step * (k == place) for k, eta in enumerate(predictors)], self.nodes.age
                )
                for step in (1e-5, -1e-5)
            )
            parts.append(self.nodes.mean(block.T * (up - down) / 2e-5).T)
        return np.hstack(parts)

    def deviance(self, params: Array) -> float:
        misfit = 2 * (self.saturated - self.by_cell(self.fitted(params))).sum()
        return float(misfit + _RIDGE * ((self.reach * params) ** 2).sum())

    def _maximise(self, start: Array, pin: Pin = _UNPINNED, tolerance: float = 1e-9) -> Array:
        """Damped Fisher scoring. A `pin` holds a quantity at a value, by a stiff spring."""
        floor, (quantity, value, stiffness) = self.model.floor(), pin

        def cost(params: Array) -> float:
            return self.deviance(params) + stiffness * (quantity(params[None])[0] - value) ** 2

        params, damping = np.maximum(start, floor), 1e-3
        current = cost(params)
        for _ in range(200):
            shares, slopes = self.fitted(params), self._slopes(params) / self.reach
            weighted, pull = (
                slopes.T / (shares * (1 - shares)),
                gradient(quantity, params) / self.reach,
            )
            score = weighted @ (self.married - self.total * shares) - _RIDGE * self.reach * params
            score -= stiffness * (quantity(params[None])[0] - value) * pull
            information = (weighted * self.total) @ slopes + stiffness * np.outer(pull, pull)
            free = (params > floor) | (score > 0)
            while damping < 1e14:
                step, damped = (
                    np.zeros(len(params)),
                    information + (damping + _RIDGE) * np.eye(len(params)),
                )
                step[free] = np.linalg.lstsq(damped[free][:, free], score[free], rcond=1e-15)[0]
                trial = np.maximum(params + step / self.reach, floor)
                if np.abs(step).max() < 5 and (found := cost(trial)) <= current:
                    break
                damping = max(8 * damping, 1e-6)
            else:
                break
            gain, params, current, damping = current - found, trial, found, damping / 8
            if gain < tolerance:
                break
        return params

    @cached_property
    def best(self) -> Array:
        return min((self._maximise(start) for start in self.model.starts()), key=self.deviance)

    @cached_property
    def covariances(self) -> tuple[Array, Array]:
        """The inverse information, and the sandwich that allows for survey weights."""
        shares, slopes = self.fitted(self.best), self._slopes(self.best) / self.reach
        variance = shares * (1 - shares)
        information = (slopes.T * (self.total / variance)) @ slopes
        sizes, axes = np.linalg.eigh(information)
        inverse = (axes / (np.maximum(sizes, 0) + _RIDGE)) @ axes.T
        married, single = (self.cells[f"{who}_squares"].to_numpy() for who in ("married", "single"))
        sandwich = inverse
        if not np.allclose(married + single, self.total):
            scores = (married * (1 - shares) ** 2 + single * shares**2) / variance**2
            unknown = axes[:, sizes < 1e-3]
            sandwich = (
                inverse @ (slopes.T * scores) @ slopes @ inverse + unknown @ unknown.T / _RIDGE
            )
        scale = np.outer(self.reach, self.reach)
        return inverse / scale, sandwich / scale

    def standard_error(self, quantity: Quantity) -> float:
        slope = gradient(quantity, self.best)
        return float(np.sqrt(np.maximum(slope @ self.covariances[1] @ slope, 0)))

    def profile(self, quantity: Quantity, unit: float = 1.0) -> tuple[float, float]:
        """A 95% interval. An end that is not found within 25 `unit`s of zero, or of the estimate, is infinite."""
        centre = float(quantity(self.best[None])[0])
        if not np.isfinite(centre):
            return centre, centre
        slope = gradient(quantity, self.best)
        plain, robust = (max(float(slope @ matrix @ slope), 1e-20) for matrix in self.covariances)
        # With weights, the likelihood ratio is scaled by this quantity's design effect.
        cut = _Z95 * np.sqrt(np.clip(robust / plain, 0.1, 100) if plain < 100 * unit**2 else 1)
        path = self.covariances[0] @ slope / plain
        low, high = (
            self._end(quantity, centre, side * min(cut * np.sqrt(plain), unit), path, cut, unit)
            for side in (-1, 1)
        )
        return low, high

    def _end(
        self, quantity: Quantity, centre: float, step: float, path: Array, cut: float, unit: float
    ) -> float:
        least = self.deviance(self.best)

        def excess(params: Array) -> float:
            return np.sqrt(max(self.deviance(params) - least, 0)) - cut

        # In large samples the profile is quadratic, and nothing needs refitting.
        wald = self.best + step * path
        if (
            abs(step) < unit
            and (wald >= self.model.floor()).all()
            and abs(excess(wald)) < 0.01 * cut
        ):
            return centre + step
        stiffness, held = (40 / step) ** 2, {centre: self.best}

        def pinned(value: float) -> float:
            if value not in held:
                start = held[min(held, key=lambda other: abs(other - value))]
                held[value] = self._maximise(
                    self._off_the_edge(start), (quantity, value, stiffness), 1e-4
                )
            return excess(held[value])

        inside = centre
        while abs(inside - centre) < 25 * unit + abs(centre) * (centre * step < 0):
            outside = centre + step if inside == centre else centre + 1.8 * (inside - centre)
            if pinned(outside) > 0:
                return brentq(pinned, inside, outside, xtol=abs(step) / 200)
            inside = outside
        return np.sign(step) * np.inf

    def _off_the_edge(self, params: Array) -> Array:
        """Where everybody marries in the end the likelihood is flat, and a search would not move."""
        if not self.model.is_mixture:
            return params
        ever = self.blocks[0] @ params[: self.blocks[0].shape[1]]
        if ever.max() < 6:
            return params
        return np.r_[
            np.linalg.lstsq(self.blocks[0], np.minimum(ever, 4))[0],
            params[self.blocks[0].shape[1] :],
        ]

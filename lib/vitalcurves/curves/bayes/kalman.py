"""Gaussian paths over years, given Gaussian evidence on each year's log rates.

The state is the lasting departure in each age class, followed by the weights of its trend. Each
year depends on the last alone, so the work grows in step with the number of years.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from vitalcurves.datatypes.ages import Array


@dataclass(frozen=True, eq=False)
class Dynamics:
    """The first state's covariance, a year's move and its covariance, and the passing variances."""

    first: Array
    move: Array
    shock: Array
    passing: Array

    def over(self, years: int) -> tuple[Array, Array]:
        """The move and its covariance across a gap."""
        move, shock = self.move, self.shock
        for _ in range(years - 1):
            move, shock = self.move @ move, self.move @ shock @ self.move.T + self.shock
        return move, shock


class Evidence(NamedTuple):
    """Departures as if seen with normal errors, by year and class. Unseen cells have no weight."""

    years: np.ndarray
    values: Array
    weights: Array


class _Filtered(NamedTuple):
    move: Array
    expected: Array
    expected_covariance: Array
    mean: Array
    covariance: Array


def _filter(dynamics: Dynamics, evidence: Evidence) -> tuple[list[_Filtered], float]:
    classes = len(dynamics.passing)
    gaps = np.diff(evidence.years).tolist()
    steps = {gap: dynamics.over(gap) for gap in set(gaps)}
    roots = np.sqrt(evidence.weights / (1 + evidence.weights * dynamics.passing))
    log_likelihood = -0.5 * np.log1p(evidence.weights * dynamics.passing).sum()
    mean, covariance = np.zeros(len(dynamics.first)), dynamics.first
    move, identity, years = dynamics.move, np.eye(classes), []
    for place, (values, root) in enumerate(zip(evidence.values, roots, strict=True)):
        if place:
            move, shock = steps[gaps[place - 1]]
            mean, covariance = move @ mean, move @ covariance @ move.T + shock
        seen = root[:, None] * covariance[:classes]
        # LAPACK directly, since scipy's checks cost more than matrices of this size do.
        whiten = dtrtri(dpotrf(seen[:, :classes] * root + identity, lower=1)[0], lower=1)[0]
        gain, surprise = whiten @ seen, whiten @ (root * (values - mean[:classes]))
        log_likelihood += np.log(whiten.diagonal()).sum() - surprise @ surprise / 2
        updated = mean + surprise @ gain, covariance - gain.T @ gain
        years.append(_Filtered(move, mean, covariance, *updated))
        mean, covariance = updated
    return years, log_likelihood


def log_likelihood(dynamics: Dynamics, evidence: Evidence) -> float:
    """Of the evidence, with the path integrated out, up to a constant."""
    return _filter(dynamics, evidence)[1]


def square_root(covariance: Array) -> Array:
    """A matrix that turns rows of standard normals into rows with this covariance."""
    variances, directions = np.linalg.eigh(covariance)
    return (directions * np.sqrt(np.maximum(variances, 0))).T


class Paths:
    """The normal distribution of every year's departures, given all the evidence."""

    def __init__(self, dynamics: Dynamics, evidence: Evidence) -> None:
        years, classes = _filter(dynamics, evidence)[0], len(dynamics.passing)
        mean, covariance = years[-1].mean, years[-1].covariance
        self.last_state = mean
        means, covariances = [mean], [covariance]
        # From the last year back: each state's regression on the next, and what that leaves.
        self._links: list[tuple[np.ndarray, np.ndarray]] = [(np.zeros_like(covariance), covariance)]
        for year, following in zip(years[-2::-1], years[:0:-1], strict=True):
            joint = following.move @ year.covariance
            slope = np.linalg.solve(following.expected_covariance, joint)
            rest = year.covariance - joint.T @ slope
            mean = year.mean + (mean - following.expected) @ slope
            covariance = rest + slope.T @ covariance @ slope
            means.append(mean)
            covariances.append(covariance)
            self._links.append((slope, rest))

        # A cell's passing part pulls it from the lasting departure toward its own evidence.
        self._kept = kept = 1 / (1 + evidence.weights * dynamics.passing)
        self._own = kept * dynamics.passing
        lasting = np.array(covariances[::-1])[:, :classes, :classes]
        self.mean = kept * np.array(means[::-1])[:, :classes] + (1 - kept) * evidence.values
        self.covariance = kept[:, :, None] * lasting * kept[:, None]
        self.covariance += self._own[:, :, None] * np.eye(classes)
        self.variance = np.einsum("tii->ti", self.covariance)
        self._roots: list[tuple[Array, Array]] = []

    def deviations(self, count: int, generator: np.random.Generator) -> Array:
        """Draws less their means. A row holds every year's cells, and then the last state."""
        single: Any = np.float32  # twice as fast, and ample for deviations
        self._roots = self._roots or [
            (slope.astype(single), square_root(rest).astype(single)) for slope, rest in self._links
        ]
        (years, classes), size = self.mean.shape, len(self.last_state)
        kept, own = self._kept.astype(single), np.sqrt(self._own).astype(single)
        rows, state = np.empty((count, self.mean.size + size), single), np.zeros((1, size), single)
        for place, (slope, root) in zip(range(years)[::-1], self._roots, strict=True):
            state = state @ slope + generator.standard_normal((count, size), single) @ root
            passing = own[place] * generator.standard_normal((count, classes), single)
            rows[:, place * classes : (place + 1) * classes] = (
                kept[place] * state[:, :classes] + passing
            )
            if place == years - 1:
                rows[:, -size:] = state
        return rows

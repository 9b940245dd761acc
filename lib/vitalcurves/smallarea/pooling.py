"""Gamma-Poisson pooling: each area's TFR is drawn toward its parent's, by as much as its noise warrants."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import betaln

from vitalcurves.datatypes.ages import Array

# The prior for the strength: areas differ by about 15%, give or take a factor of three.
_LOG_STRENGTH_MEAN, _LOG_STRENGTH_SD = np.log(45), 2.0
_FEWEST_AREAS = 3
# With too few areas to learn from: a prior worth three children, around a TFR of 2.2.
_LONE_STRENGTH, _LONE_MEAN = 3.0, 2.2


def _parent_means(children: Array, exposure: Array, parent: np.ndarray, strength: float) -> Array:
    """Each area's prior mean. A parent is itself drawn toward all areas, as if they were one more."""
    overall = (children.sum() + 0.5) / exposure.sum()
    means = np.full(len(children), overall)
    for _ in range(8):
        weight = strength / (strength + means * exposure)
        overall = (weight @ children + 0.5) / (weight @ exposure)
        counted, exposed = (
            np.bincount(parent, weight * children),
            np.bincount(parent, weight * exposure),
        )
        means = ((counted + strength) / (exposed + strength / overall))[parent]
    return means


def pool(children: Array, exposure: Array, parent: np.ndarray) -> tuple[Array, Array]:
    """The shape and rate of each area's gamma posterior."""
    if len(children) < _FEWEST_AREAS:
        return children + _LONE_STRENGTH, exposure + _LONE_STRENGTH / _LONE_MEAN

    def misfit(log_strength: float) -> float:
        strength = np.exp(log_strength)
        expected = _parent_means(children, exposure, parent, strength) * exposure
        negative_binomial = (
            -betaln(strength, children + 1)
            - np.log(strength + children)
            - strength * np.log1p(expected / strength)
            - children * np.log1p(strength / expected)
        )
        # Laplace's approximation for having fitted the parents' means, under their own prior.
        means_cost = 0.5 * np.log1p(np.bincount(parent, expected / (strength + expected))).sum()
        prior = ((log_strength - _LOG_STRENGTH_MEAN) / _LOG_STRENGTH_SD) ** 2 / 2
        return means_cost + prior - negative_binomial.sum()

    strength = float(np.exp(minimize_scalar(misfit, bounds=(-1, 8), options={"xatol": 1e-3}).x))
    return children + strength, exposure + strength / _parent_means(
        children, exposure, parent, strength
    )

"""The Gibbs sampler for a skew-normal observed in age classes, after Canale and Scarpa.

A mother's exact age is v = ξ + δη + ω√(1 − δ²)·U, with η half-normal of scale ω, U standard normal
and δ = α/√(1 + α²). Both v and η are latent, and given them every update is an exact draw.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from vitalcurves.datatypes.ages import Array


@dataclass(frozen=True)
class ShapePrior:
    """ξ ~ N(xi0, kappa·ω²), ω² ~ inverse gamma(a, b), α ~ skew-normal(0, psi0, lambda0)."""

    xi0: float
    a: float
    b: float
    lambda0: float
    kappa: float = 30.0
    psi0: float = 10.0


@dataclass(frozen=True, eq=False)
class State:
    xi: float
    omega2: float
    alpha: float
    ages: Array


def _truncated_normal(
    mean: Array,
    sd: float,
    lower: Array | float,
    upper: Array | float,
    generator: np.random.Generator,
) -> Array:
    low, high = (lower - mean) / sd, (upper - mean) / sd
    # Work in the lower tail, where the distribution function keeps its precision.
    side = np.where(low > -high, -1.0, 1.0)
    start, end = ndtr(side * low), ndtr(side * high)
    z = side * ndtri(start + generator.random(len(mean)) * (end - start))
    nearest = np.clip(0, low, high)
    return mean + sd * np.where(np.isfinite(z), z, nearest)


def draw_alpha(z: Array, prior: ShapePrior, near: float, generator: np.random.Generator) -> float:
    """An exact draw of α given the standardised ages.

    Its density, φ(α/ψ₀)·Φ(λ₀α/ψ₀)·∏Φ(αzᵢ), is a unified skew-normal. That is log-concave, so two
    tangents bound it from above, and rejection sampling needs no n × n matrices.
    """
    z = np.append(z, prior.lambda0 / prior.psi0)

    def expand(alpha: float) -> tuple[float, float, float]:
        tilt = alpha * z
        logs = log_ndtr(tilt)
        mills = np.exp(-tilt * tilt / 2 - logs) / np.sqrt(2 * np.pi)
        precision = (mills * (mills + tilt)) @ (z * z) + prior.psi0**-2
        return (
            logs.sum() - (alpha / prior.psi0) ** 2 / 2,
            mills @ z - alpha / prior.psi0**2,
            precision,
        )

    def tangent(start: float, step: float) -> tuple[float, float, float]:
        while True:
            value, slope, _ = expand(start + step)
            if slope * step < 0:
                return start + step, value, slope
            step *= 2

    # Tangents far from the mode would make a loose bound, so Newton's method gets near it first.
    centre = near
    for _ in range(50):
        _, slope, precision = expand(centre)
        centre, width = centre + slope / precision, precision**-0.5
        if abs(slope) * width < 3:
            break
    (x1, y1, rise), (x2, y2, fall) = tangent(centre, -width), tangent(centre, width)
    apex = (y2 - y1 + rise * x1 - fall * x2) / (rise - fall)
    top = y1 + rise * (apex - x1)
    while True:
        drop = generator.standard_exponential()
        alpha = apex - drop / (rise if generator.random() < fall / (fall - rise) else fall)
        value = log_ndtr(alpha * z).sum() - (alpha / prior.psi0) ** 2 / 2
        if -generator.standard_exponential() < value - (top - drop):
            return alpha


def sweep(
    state: State, lower: Array, upper: Array, prior: ShapePrior, generator: np.random.Generator
) -> State:
    """Update η, the exact ages, ξ and ω², and then α with η integrated out."""
    count, delta = len(lower), state.alpha / np.sqrt(1 + state.alpha**2)
    rest = 1 - delta**2
    sd = np.sqrt(state.omega2 * rest)
    eta = _truncated_normal(delta * (state.ages - state.xi), sd, 0.0, np.inf, generator)
    ages = _truncated_normal(state.xi + delta * eta, sd, lower, upper, generator)

    shifted, weight = ages - delta * eta, count * prior.kappa + rest
    centre = (prior.kappa * shifted.sum() + rest * prior.xi0) / weight
    xi = generator.normal(centre, np.sqrt(state.omega2 * prior.kappa * rest / weight))
    # η has scale ω too, so it adds n terms that the study's formula leaves out.
    squares = ((shifted - xi) ** 2).sum() / rest + eta @ eta + (xi - prior.xi0) ** 2 / prior.kappa
    omega2 = (prior.b + squares / 2) / generator.gamma(prior.a + count + 0.5)
    alpha = draw_alpha((ages - xi) / np.sqrt(omega2), prior, state.alpha, generator)
    return State(xi, omega2, alpha, ages)

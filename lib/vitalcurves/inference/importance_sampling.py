"""Proposals for Metropolis samplers: mixtures of t distributions, fitted by importance sampling."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from vitalcurves.datatypes.ages import Array

_DEGREES = 4


@dataclass(frozen=True, eq=False)
class Mixture:
    """Heavy tails keep a proposal from missing the edges of its target."""

    weights: Array
    centres: Array
    covariances: Array

    def sample(self, count: int, generator: np.random.Generator) -> Array:
        part = generator.choice(len(self.weights), count, p=self.weights)
        normal = generator.standard_normal((count, self.centres.shape[1]))
        spread = np.einsum("nij,nj->ni", np.linalg.cholesky(self.covariances)[part], normal)
        stretch = np.sqrt(_DEGREES / generator.chisquare(_DEGREES, (count, 1)))
        return self.centres[part] + spread * stretch

    def _by_component(self, points: Array) -> Array:
        roots = np.linalg.cholesky(self.covariances)
        distance = ((np.linalg.inv(roots) @ (points.T - self.centres[..., None])) ** 2).sum(axis=1)
        constant = np.log(self.weights) - np.log(np.einsum("kii->ki", roots)).sum(axis=1)
        return constant[:, None] - (_DEGREES + points.shape[1]) / 2 * np.log1p(distance / _DEGREES)

    def log_density(self, points: Array) -> Array:
        """Up to a constant."""
        return logsumexp(self._by_component(points), axis=0)

    def refitted(self, points: Array, weights: Array) -> "Mixture":
        """A few EM steps. A component that few points support keeps most of its old shape."""
        mixture, effective = self, 1 / (weights**2).sum()
        for _ in range(3):
            shares = softmax(mixture._by_component(points), axis=0) * weights + 1e-300
            mass = shares.sum(axis=1)
            centres = shares @ points / mass[:, None]
            offsets = points - centres[:, None]
            scatter = (offsets.transpose(0, 2, 1) * shares[:, None]) @ offsets
            inertia = 5 / effective
            covariances = (scatter + inertia * self.covariances) / (mass + inertia)[:, None, None]
            floored = mass + 0.1 / len(mass)
            mixture = Mixture(floored / floored.sum(), centres, covariances)
        return mixture

    @property
    def mean(self) -> Array:
        return self.weights @ self.centres


def _tempered(log_weights: Array) -> Array:
    """Flatten the weights until enough points share them to estimate a covariance."""
    for power in 0.7 ** np.arange(40):
        weights = softmax(power * log_weights)
        if 1 / (weights**2).sum() >= 0.05 * np.isfinite(log_weights).sum():
            break
    return weights


def adapt(
    mixture: Mixture,
    log_target: Callable[[Array], Array],
    count: int,
    generator: np.random.Generator,
) -> Mixture:
    """One round of moving the mixture toward the target."""
    points = mixture.sample(count, generator)
    log_weights = log_target(points) - mixture.log_density(points)
    if not np.isfinite(log_weights).any():
        return mixture
    return mixture.refitted(points, _tempered(log_weights))


def scattered(
    centres: Array, covariances: Array, components: int, generator: np.random.Generator
) -> Mixture:
    """At least `components` components, dealt among the modes and nudged apart."""
    modes = np.arange(max(components, len(centres))) % len(centres)
    nudges = np.linalg.cholesky(covariances[modes]) @ generator.standard_normal(
        (len(modes), centres.shape[1], 1)
    )
    return Mixture(
        np.full(len(modes), 1 / len(modes)),
        centres[modes] + 0.5 * nudges[..., 0],
        covariances[modes],
    )

"""The normal distribution closest to the posterior, and the scales that suit the population.

Each cell's Poisson likelihood is replaced by a normal one that has the same mean slope and
curvature. This is Newton's method, with the expected births averaged over the uncertainty.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from vitalcurves.curves.bayes.counts import Counts
from vitalcurves.curves.bayes.kalman import Evidence, Paths, log_likelihood
from vitalcurves.curves.bayes.prior import Prior, Scales
from vitalcurves.datatypes.ages import Array

# The prior SD of each scale's log. At 0.5, most populations are within a factor of 3 of the usual.
SCALE_SD = np.array(Scales(0.5, 0.5, 0.5, 0.5, 0.5, roughness=1.0, memory=0.5))
_SCALE_LIMITS = (-3.0, 5.0)
_MOST_STEPS = 40


@dataclass(frozen=True, eq=False)
class Approximation:
    counts: Counts
    prior: Prior
    scales: Scales
    evidence: Evidence
    paths: Paths


def _settle(
    counts: Counts, prior: Prior, scales: Scales, start: tuple[Array, Array]
) -> tuple[Evidence, Paths]:
    dynamics, (mean, variance) = prior.dynamics(scales), start
    on_curve = counts.women * np.exp(prior.centre)
    for _ in range(_MOST_STEPS):
        expected = on_curve * np.exp(mean + variance / 2)
        values = mean + (counts.births - expected) / np.where(expected > 0, expected, 1)
        evidence = Evidence(counts.years, values, expected)
        paths = Paths(dynamics, evidence)
        if (np.abs(paths.mean - mean) < 0.02 * np.sqrt(paths.variance)).all():
            break
        # Short steps, since the exponential makes a long one overshoot.
        mean = mean + np.clip(paths.mean - mean, -1, 1)
        variance = variance + np.clip(0.7 * (paths.variance - variance), -1, 0.5)
    return evidence, paths


def _log_posterior(logs: Array, prior: Prior, evidence: Evidence) -> float:
    fit = log_likelihood(prior.dynamics(Scales(*np.exp(logs))), evidence)
    return fit - ((logs / SCALE_SD) ** 2).sum() / 2


def _with_their_doubt(scales: Scales, prior: Prior, evidence: Evidence) -> Scales:
    """Each size's root mean square, since the likeliest alone would make intervals too narrow."""
    logs = np.log(scales)
    peak = _log_posterior(logs, prior, evidence)
    falls = [
        sum(peak - _log_posterior(logs + side * step, prior, evidence) for side in (-1, 1))
        for step in np.diag(SCALE_SD)
    ]
    variance = SCALE_SD**2 / np.maximum(falls, 1)
    return Scales(*np.exp(logs + variance).tolist())._replace(memory=scales.memory)


def _likeliest_scales(prior: Prior, evidence: Evidence, start: Scales) -> Scales:
    def loss(logs: Array) -> float:
        return -_log_posterior(logs, prior, evidence) / len(evidence.years)

    options = {"eps": 1e-4, "gtol": 0.3 / len(evidence.years), "ftol": 1e-7, "maxiter": 30}
    limits = [_SCALE_LIMITS] * len(start)
    found = minimize(loss, np.log(start), method="L-BFGS-B", bounds=limits, options=options)
    return Scales(*np.exp(found.x).tolist())


def approximate(counts: Counts, prior: Prior) -> Approximation:
    """Take turns at the departures and the scales, until the scales stay put."""
    on_curve, scales = counts.women * np.exp(prior.centre), Scales()
    start = np.log((counts.births + 1) / (on_curve + 1))
    evidence, paths = _settle(counts, prior, scales, (start, np.zeros_like(start)))
    for _ in range(5):
        before, scales = scales, _likeliest_scales(prior, evidence, scales)
        evidence, paths = _settle(counts, prior, scales, (paths.mean, paths.variance))
        if np.allclose(scales, before, rtol=0.1):
            break
    scales = _with_their_doubt(scales, prior, evidence)
    evidence, paths = _settle(counts, prior, scales, (paths.mean, paths.variance))
    return Approximation(counts, prior, scales, evidence, paths)

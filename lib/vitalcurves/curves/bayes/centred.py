"""Centred coordinates: log R, mean, log SD, and then the shape.

In (μ, ω, α) the skew-normal's information matrix is singular at α = 0, and samplers crawl along a
curved ridge. The mean, SD and skewness are nearly independent everywhere.
"""

import numpy as np
from scipy.special import erf

from vitalcurves.datatypes.ages import Array

_SKEW_FACTOR = (4 - np.pi) / 2
MAX_SKEWNESS = _SKEW_FACTOR * (2 / (np.pi - 2)) ** 1.5
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_Z = 2.5 * (_POINTS + 1)
_MASS = 2.5 * _WEIGHTS * np.sqrt(2 / np.pi) * _Z * np.exp(-_Z * _Z / 2)


def _standard_mean(shape: Array) -> Array:
    """The mean at μ = 0 and ω = 1, from the columns α and, for the FGSN, β."""
    alpha = shape[:, 0]
    if shape.shape[1] == 1:
        return np.sqrt(2 / np.pi) * alpha / np.sqrt(1 + alpha**2)
    return erf((alpha[:, None] * _Z + shape[:, 1:] * _Z**3) / np.sqrt(2)) @ _MASS


def to_centred(params: Array) -> Array:
    """From rows of (R, μ, ω, α) or (R, μ, ω, α, β). The skew-normal's α becomes a skewness."""
    level, mu, omega = params.T[:3]
    shape = params[:, 3:]
    mean = _standard_mean(shape)
    sd = np.sqrt(1 - mean**2)
    if shape.shape[1] == 1:
        shape = np.arctanh(_SKEW_FACTOR * (mean / sd) ** 3 / MAX_SKEWNESS)
    return np.c_[np.log(level), mu + omega * mean, np.log(omega * sd), shape]


def from_centred(points: Array) -> Array:
    shape = points[:, 3:]
    if shape.shape[1] == 1:
        ratio = np.cbrt(MAX_SKEWNESS * np.tanh(np.clip(shape, -8, 8)) / _SKEW_FACTOR)
        delta = np.sqrt(np.pi / 2) * ratio / np.sqrt(1 + ratio**2)
        shape = delta / np.sqrt(1 - delta**2)
    mean = _standard_mean(shape)
    omega = np.exp(points[:, 2]) / np.sqrt(1 - mean**2)
    return np.c_[np.exp(points[:, 0]), points[:, 1] - omega * mean, omega, shape]

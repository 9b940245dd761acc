"""A correction to bTFR, learnt where the true TFR is known and applied only to similar populations.

A pyramid records past booms and busts, which bTFR's fixed age pattern cannot use. The correction
is a robust ridge regression of the log error on the age shares of women, the level and mortality.
"""

from dataclasses import dataclass

import numpy as np

from vitalcurves.datatypes.ages import Array
from vitalcurves.smallarea.learnt_correction import CORRECTION

_RIDGE = 0.03
_TYPICAL_ERROR = 0.025
_LARGEST_CORRECTION = 0.1


def describe(women: Array, level: Array, q5: Array) -> Array:
    """What the correction knows of a population: seven shares, the log TFR and ₅q₀."""
    return np.c_[women / women.sum(axis=1, keepdims=True) - 1 / 7, np.log(level), q5]


def _terms(traits: Array) -> Array:
    shares, first, second = traits[:, :7], *np.triu_indices(7)
    return np.c_[
        np.ones(len(traits)),
        traits,
        shares * (traits[:, 7:8] - 0.7),
        shares[:, first] * shares[:, second],
    ]


def _regress(terms: Array, errors: Array) -> Array:
    centred, weights = terms[:, 1:] - terms[:, 1:].mean(axis=0), np.ones(len(errors))
    penalty = np.diag(np.r_[0, _RIDGE * centred.var(axis=0)])
    for _ in range(15):
        weighted = terms.T * weights
        coefficients = np.linalg.solve(
            weighted @ terms + weights.sum() * penalty, weighted @ errors
        )
        # Wars and mass migration leave errors that nothing here can explain; they count for less.
        weights = 1 / (1 + ((errors - terms @ coefficients) / _TYPICAL_ERROR) ** 2)
    return coefficients


@dataclass(frozen=True, eq=False)
class Correction:
    """`margins` are the 95% points of the absolute log error, with and without the correction."""

    coefficients: Array
    centre: Array
    whitening: Array
    reach: Array
    margins: Array

    @classmethod
    def learn(cls, traits: Array, errors: Array, countries: np.ndarray) -> "Correction":
        terms, missed = _terms(traits), np.empty(len(errors))
        for country in np.unique(countries):
            held = countries == country
            missed[held] = errors[held] - terms[held] @ _regress(terms[~held], errors[~held])
        free = traits[:, 1:]  # the shares sum to one, so the first adds nothing
        whitening = np.linalg.inv(np.linalg.cholesky(np.cov(free.T))).T
        distance = np.linalg.norm((free - free.mean(axis=0)) @ whitening, axis=1)
        margins = np.quantile(np.abs([missed, errors]), 0.95, axis=1)
        return cls(
            _regress(terms, errors),
            free.mean(axis=0),
            whitening.ravel(),
            np.quantile(distance, [0.99]),
            margins,
        )

    @classmethod
    def shipped(cls) -> "Correction":
        return cls(**{name: np.array(values) for name, values in CORRECTION.items()})

    def __call__(self, traits: Array) -> tuple[Array, Array]:
        """The log correction, and the trust in it, which fades to zero outside what was learnt."""
        whitened = (traits[:, 1:] - self.centre) @ self.whitening.reshape(len(self.centre), -1)
        trust = np.clip(1 - 4 * (np.linalg.norm(whitened, axis=1) / self.reach - 1), 0, 1)
        return trust * np.clip(
            _terms(traits) @ self.coefficients, -_LARGEST_CORRECTION, _LARGEST_CORRECTION
        ), trust

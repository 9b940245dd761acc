"""Could these births have come from the model?

The fit itself adapts to rough data, and a large population's rates follow its births wherever they
go. So the checks hold the data against a population of usual roughness, which they can fail.
"""

import numpy as np
from scipy.special import ndtr

from vitalcurves.curves.bayes.approximation import Approximation
from vitalcurves.curves.bayes.counts import is_estimated
from vitalcurves.curves.bayes.kalman import Paths, square_root
from vitalcurves.curves.bayes.prior import Prior, Scales
from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.schedules import Schedule

REPLICATES = 2000
LEVEL = 0.05
# With fewer births than this, a row of zeros is the most regular outcome and a likely one too.
_FEW_BIRTHS = 20
# A year within a series has taken some steps, which are less smooth than its first shape.
_STEPS_TAKEN = 4


class YearCheck:
    """One year's births beside a smooth curve through them, and beside replicates."""

    def __init__(
        self, schedule: Schedule, prior: Prior, rates: Array, generator: np.random.Generator
    ) -> None:
        self._schedule, self._prior, self._generator = schedule, prior, generator
        self._women = np.asarray(schedule.exposure)
        self._expected = np.maximum(self._women * rates, 1e-9)
        first_year, self._rough = prior.one_year()
        self._smooth = first_year + _STEPS_TAKEN * prior.step
        noise = (self._women * schedule.rates - self._expected) / self._expected
        self._seen = np.log(rates) - prior.centre + noise
        self._precision = np.linalg.inv(self._smooth + np.diag(self._rough + 1 / self._expected))

    def _normal(self, covariance: Array) -> Array:
        standard = self._generator.standard_normal((REPLICATES, len(covariance)))
        return standard @ square_root(covariance)

    def replicated_rates(self) -> Array:
        """The smooth part that the year's births support, with fresh roughness and fresh births."""
        response = self._precision @ self._smooth
        spread = self._smooth - self._smooth @ response + np.diag(self._rough)
        rates = np.exp(self._prior.centre + self._seen @ response + self._normal(spread))
        births = self._generator.poisson(np.minimum(rates, 1) * self._women)
        return births / np.where(self._women > 0, self._women, 1)

    def p_values(self) -> dict[str, float]:
        """From residuals that set each age against what the other ages predict for it."""
        births = self._generator.poisson(self._expected, (REPLICATES, len(self._expected)))
        noise = births / self._expected - 1
        replicates = noise + self._normal(self._smooth + np.diag(self._rough))
        standardise = self._precision / np.sqrt(self._precision.diagonal())
        # The first row is the real one.
        residuals = np.vstack([self._seen, replicates]) @ standardise
        scatter = (residuals**2).sum(axis=1)
        waves = (residuals[:, 1:] * residuals[:, :-1]).sum(axis=1) / scatter
        # Births are too regular only if even Poisson noise alone would scatter more.
        calmest = np.r_[scatter[0], ((noise @ standardise) ** 2).sum(axis=1)]
        excused = is_estimated(self._schedule) or self._expected.sum() < _FEW_BIRTHS
        regular = 1.0 if excused else _share_as_high(-calmest)
        ages = self._schedule.ages
        round_ages = (ages.width == 1) & (ages.lower % 5 == 0) & (self._women > 0)
        heaping = residuals @ (round_ages * np.sqrt(self._precision.diagonal()))
        return {
            "p_waves": min(2 * _share_as_high(waves), 2 * _share_as_high(-waves), 1),
            "p_scatter": min(2 * _share_as_high(scatter), 2 * regular, 1),
            "p_heaping": _share_as_high(heaping) if round_ages.any() else np.nan,
        }


def _share_as_high(values: Array) -> float:
    return float((values >= values[0]).mean())


def jump_p_values(approximation: Approximation) -> Array:
    """For each year, whether its level is out of line with the other years'."""
    evidence = approximation.evidence
    if len(evidence.years) == 1:
        return np.array([np.nan])
    # The level moves as in a usual population, so that one wild year cannot excuse itself.
    own = approximation.scales
    usual = Paths(approximation.prior.dynamics(Scales(shape=own.shape)), evidence)
    weights = evidence.weights
    excess = (weights * (evidence.values - usual.mean)).sum(axis=1)
    variance = weights.sum(axis=1) - np.einsum("ti,tij,tj->t", weights, usual.covariance, weights)
    return 2 * ndtr(-np.abs(excess) / np.sqrt(variance))


def passes(p_values: Array) -> np.ndarray:
    """A row's checks share the 5% of sound years that may fail (Bonferroni)."""
    return np.nanmin(p_values, axis=1) * np.isfinite(p_values).sum(axis=1) >= LEVEL

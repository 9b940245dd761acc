"""The drifting model: its priors, the link between years, and one year's likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vitalcurves.curves.bayes.centred import from_centred, to_centred
from vitalcurves.curves.curve import Curve
from vitalcurves.curves.fitting import fit
from vitalcurves.curves.noise import estimate_dispersion
from vitalcurves.curves.objective import Objective, deviance_residuals
from vitalcurves.curves.quadrature import MAX_OUTSIDE, class_means, share_outside
from vitalcurves.curves.search import local_optima
from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.schedules import Schedule

# For log R, the mean, log SD and the transformed skewness: a normal prior in the first year, and
# then Student steps, whose heavy tails let a shock year through.
FIRST_MEAN = np.array([np.log(2.5), 28.0, np.log(6.0), 0.3])
FIRST_SD = np.array([0.6, 3.0, 0.25, 0.6])
STEP_SCALE = np.array([0.1, 0.5, 0.08, 0.25])
STEP_DEGREES = 4
# The FGSN's α and β jump between basins, so they are not linked: each year has this prior scale.
FGSN_SHAPE_SCALE = 2.0
QUADRATURE_ORDER = 2
_ENOUGH_DEGREES = 20


def _log_student(standardised: Array) -> Array:
    return -(STEP_DEGREES + 1) / 2 * np.log1p(standardised**2 / STEP_DEGREES).sum(axis=-1)


def linked_count(points: Array) -> int:
    """How many leading coordinates drift: all four of the skew-normal's, three of the FGSN's."""
    return 4 if points.shape[-1] == 4 else 3


def log_first(points: Array) -> Array:
    linked = linked_count(points)
    standardised = (points[..., :linked] - FIRST_MEAN[:linked]) / FIRST_SD[:linked]
    return -0.5 * (standardised**2).sum(axis=-1)


def log_step(change: Array, years_apart: Array | float) -> Array:
    linked = linked_count(change)
    return _log_student(change[..., :linked] / (STEP_SCALE[:linked] * np.sqrt(years_apart)))


def draw_prior(years: int, generator: np.random.Generator) -> Array:
    """One path of skew-normal parameters (R, μ, ω, α) from the prior."""
    steps = STEP_SCALE * generator.standard_t(STEP_DEGREES, (years - 1, 4))
    return from_centred(
        np.cumsum(np.vstack([generator.normal(FIRST_MEAN, FIRST_SD), steps]), axis=0)
    )


@dataclass(frozen=True, eq=False)
class YearLikelihood:
    """The Poisson likelihood tempered by a dispersion φ, with φ's own uncertainty integrated out.

    Given φ it is exp(−(D − D̂)/2φ), and φ has the scaled inverse χ² distribution of its Pearson
    estimate. The result has Student tails, which matter when there are few age classes.
    """

    objective: Objective
    dispersion: float
    degrees: int
    best: Array
    least_deviance: float

    def __call__(self, points: Array) -> Array:
        """The log-likelihood at centred points, with the FGSN's prior on its shape."""
        curve, ages = self.objective.curve, self.objective.ages
        # Far in a proposal's tails the numbers overflow; those points are simply refused.
        with np.errstate(all="ignore"):
            params = from_centred(points)
            fitted = class_means(curve, params, ages, QUADRATURE_ORDER)
            squares = deviance_residuals(fitted, self.objective.rates)[0] ** 2
            deviance = squares @ np.asarray(self.objective.exposure)[0]
            excess = np.maximum(deviance - self.least_deviance, 0) / self.dispersion
            value = -(self.degrees + params.shape[1]) / 2 * np.log1p(excess / self.degrees)
            if curve.name == "fgsn":
                beyond = np.maximum(share_outside(curve, params, 1) - MAX_OUTSIDE, 0)
                value += (
                    _log_student(points[:, 3:] / FGSN_SHAPE_SCALE) - 0.5 * (beyond / 0.005) ** 2
                )
        return np.where(np.isfinite(value), value, -np.inf)

    def modes(self) -> tuple[Array, Array]:
        """The plausible optima in centred coordinates, with a rough covariance at each."""
        optima = self.best[None]
        # In centred coordinates only the FGSN has more than one.
        if self.objective.curve.name == "fgsn":
            found = local_optima(self.objective.with_wall(), every=True)
            optima = found.params[found.loss <= found.loss[0] + 40 * self.dispersion][:6]
        centres = to_centred(optima)
        size = centres.shape[1]
        nudged = (centres[:, None] + 1e-4 * np.r_[np.zeros((1, size)), np.eye(size)]).reshape(
            -1, size
        )
        residuals = self.objective(from_centred(nudged), np.zeros(len(nudged), dtype=int))[0]
        residuals = residuals.reshape(len(centres), size + 1, -1)
        slopes = (residuals[:, 1:] - residuals[:, :1]) / 1e-4
        weak = np.diag(1 / np.r_[FIRST_SD, 1][:size] ** 2)
        return centres, np.linalg.inv(slopes @ slopes.transpose(0, 2, 1) / self.dispersion + weak)


def year_likelihoods(curve: Curve, schedules: Sequence[Schedule]) -> list[YearLikelihood]:
    """A year with few age classes borrows from its nearest years to estimate its dispersion."""
    objectives = [Objective.of(curve, [schedule], "ml") for schedule in schedules]
    optima = fit(schedules, curve.name, "ml", restrain=False)
    pairs = list(zip(objectives, optima, strict=True))
    own = np.array(
        [estimate_dispersion(objective, best.values[None])[0] for objective, best in pairs]
    )
    spare = np.array([len(schedule.ages) - len(curve.parameters) for schedule in schedules])
    likelihoods = []
    for place, (objective, best) in enumerate(pairs):
        nearest = np.argsort(np.abs(np.arange(len(spare)) - place), kind="stable")
        used = nearest[: np.searchsorted(np.cumsum(spare[nearest]), _ENOUGH_DEGREES) + 1]
        deviance = (objective(best.values[None], np.zeros(1, dtype=int))[0] ** 2).sum()
        dispersion = np.average(own[used], weights=spare[used])
        likelihoods.append(
            YearLikelihood(objective, dispersion, spare[used].sum(), best.values, deviance)
        )
    return likelihoods

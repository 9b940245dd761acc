"""Whether rates show a hump or a second mode, judged against every curve that has none.

A fitted formula can bend where the data do not. So a flank is also fitted by the best curve of any
form that lacks the feature, and the feature stands only where that curve misses the rates.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import nnls
from scipy.special import chdtri

from vitalcurves.curves.batches import in_batches
from vitalcurves.curves.families import CURVES
from vitalcurves.curves.objective import Objective
from vitalcurves.curves.search import best_optima
from vitalcurves.curves.shapes import describe_shapes
from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.schedules import Schedule

if TYPE_CHECKING:
    from vitalcurves.curves.results import Fit

_PLAIN = ("skew-normal", "gamma", "beta", "hadwiger", "peristera-kostaki-1", "quadratic-spline")
# The degree of the rival that lacks each feature.
_DEGREES = {"bimodal": 0, "hump": 1}
_YOUNGEST, _OLDEST = 10.0, 60.0
# The rival must miss a class this near the feature by this share of the peak rate.
_NEAR_YEARS = 5.0
_LEAST_MISS = 0.005
_CHANCE = 0.05
# Fourth differences cancel a smooth curve, and have 70 times the variance of its noise.
_NOISE_ORDER, _NOISE_GAIN = 4, 70


def _rivals(lower: Array, upper: Array, rates: Array, start: float, degree: int) -> Iterator[Array]:
    """Class means of the best curve that is zero at `start` and turns once, for each turning age.

    At degree 0 the curve rises and then falls, so it has one peak. At degree 1 its slope does, so
    it is convex and then concave, and has no hump. It is a sum of steps or ramps, one a year.
    """
    knots = np.arange(min(start, lower[0] - 1), upper[-1])
    areas = [np.maximum(end[:, None] - knots, 0) ** (degree + 1) for end in (lower, upper)]
    pieces = (areas[1] - areas[0]) / (upper - lower)[:, None]
    pieces /= pieces.max(axis=0)
    # The likeliest turn comes first, since one rival that fits ends the search.
    likeliest = lower[np.diff(rates, degree, prepend=0).argmax()]
    for turn in knots[np.argsort(np.abs(knots - likeliest))]:
        signed = pieces * np.where(knots <= turn, 1, -1)
        yield signed @ nnls(signed, rates, maxiter=50 * len(knots))[0]


def _noise_per_rate(schedule: Schedule, near: NDArray[np.bool_]) -> Array:
    """The variance over the mean of these rates: Poisson, or their roughness if that is greater."""
    noise = np.zeros(near.sum())
    if schedule.exposure is not None:
        noise = 1 / np.maximum(schedule.exposure[near], 1)
    if (schedule.ages.width[near] == 1).all() and len(near) > _NOISE_ORDER:
        # Roughness takes in heaping on round ages, and stands in for an unknown exposure.
        jolts = np.diff(2 * np.sqrt(schedule.rates), _NOISE_ORDER) ** 2 / _NOISE_GAIN
        local = np.pad(jolts, _NOISE_ORDER // 2, mode="edge")[near]
        noise = np.maximum(noise, max(jolts.mean(), local.mean()))
    return noise


def rates_show(schedule: Schedule, shape: str, mode: float, feature: float) -> bool:
    """Whether every curve that lacks this feature misses the rates, visibly and beyond chance."""
    ages, least = schedule.ages, _LEAST_MISS * schedule.rates.max()
    # Seen from the far end, a late feature is an early one.
    side, start = (1, _YOUNGEST) if feature < mode else (-1, -_OLDEST)
    lower, upper = np.sort([side * ages.lower, side * ages.upper], axis=0)
    flank = lower <= side * mode
    near = flank & (ages.lower < feature + _NEAR_YEARS) & (ages.upper > feature - _NEAR_YEARS)
    if not near.any():
        return False
    inward = np.flatnonzero(flank)[::side]
    rates, close = schedule.rates[inward], near[inward]
    noise = _noise_per_rate(schedule, near)[::side]
    # The rival absorbs at least two degrees of freedom: a level and a slope.
    by_chance = chdtri(max(near.sum() - 2, 1), _CHANCE)
    rivals = []
    for rival in _rivals(lower[inward], upper[inward], rates, start, _DEGREES[shape]):
        if np.abs(rates - rival).max() <= least:
            return False
        rivals.append(rival)
    best = min(rivals, key=lambda rival: ((rates - rival) ** 2).sum())
    miss, variance = np.abs(rates - best)[close], noise * np.maximum(best[close], least)
    return bool(miss.max() > least and (miss**2 / (variance + 1e-30)).sum() > by_chance)


def _beats_plain_curves(fits: list["Fit"]) -> list[bool]:
    """Whether each fit has a lower loss than every formula that cannot have a hump."""
    schedules, method = [one.schedule for one in fits], fits[0].method
    own, rows = Objective.of(fits[0].curve, schedules, method), np.arange(len(fits))
    residuals, _ = own(own.with_best_level(np.array([one.values for one in fits]), rows), rows)
    plain = [best_optima(Objective.of(CURVES[name], schedules, method)).loss for name in _PLAIN]
    return ((residuals**2).sum(axis=1) < np.min(plain, axis=0)).tolist()


def _borne_out(schedule: Schedule, shape: str, mode: float, feature: float) -> str:
    """As much of a curve's shape as the rates show: a second mode may be only a hump."""
    claims = {"bimodal": ["bimodal", "hump"], "hump": ["hump"], "single": []}[shape]
    return next((one for one in claims if rates_show(schedule, one, mode, feature)), "single")


def supported_shapes(fits: Sequence["Fit"]) -> pd.DataFrame:
    """For FGSN fits, the columns that `Fits.shapes` documents."""
    mu, omega, alpha, beta = np.array([one.values[1:] for one in fits]).T
    found = describe_shapes(alpha, beta)
    mode, second = (mu + omega * found[name] for name in ("mode", "second"))
    youngest, oldest = np.array([one.schedule.ages.span for one in fits]).T
    of_curve = found["shape"].where(second.between(youngest, oldest), "single")
    shape = pd.Series(map(_borne_out, (one.schedule for one in fits), of_curve, mode, second))
    # A few groups cannot say where a hump lies, so the curve that places it must earn its keep.
    doubtful = [
        i for i, one in enumerate(fits) if shape[i] != "single" and one.schedule.ages.grouped
    ]
    earned = in_batches(
        _beats_plain_curves,
        [fits[i] for i in doubtful],
        lambda one: (one.schedule.ages, one.method),
    )
    shape[[i for i, kept in zip(doubtful, earned, strict=True) if not kept]] = "single"
    return pd.DataFrame(
        {
            "shape": shape,
            "mode": mode,
            "second": second.where(shape != "single"),
            "curve_shape": of_curve,
            "curve_second": second.where(of_curve != "single"),
        }
    )

"""What can be wrong with a fit, and which fault is named when there are several."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy.special import chdtri

from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.schedules import SCHEDULE_STATUS, Schedule

# The root mean square error over the root mean square rate, once chance is allowed for.
MOST_MISFIT = 0.125
# For any curve. The Hutterites' TFR was about 10.
PLAUSIBLE_SUMMARIES = {"tfr": (0.0, 12.0), "mean_age": (17.0, 42.0)}
_CHANCE = 0.001
# Without exposure, rates are granted no more noise than this many women at each age would give.
_FEWEST_WOMEN = 40
_FEWEST_STEPS = 8

STATUS_MEANINGS = SCHEDULE_STATUS | {
    "at-bound": "a parameter stopped on its bound, so it is a limit and not an estimate",
    "implausible": "the fit has a value that no population has",
    "inadmissible": "over 2% of the curve's area lies outside ages 10-55",
    "nearly-saturated": "there is only one age class more than there are parameters",
    "no-births": "every rate is zero",
    "no-exposure": "the likelihood needs the number of women at each age; least squares does not",
    "not-converged": "the search stopped before it settled",
    "poor-fit": f"the curve misses the rates by over {MOST_MISFIT:.1%}, beyond what chance explains",
    "too-few-ages": "there are no more age classes than parameters",
}
GRAVEST_FIRST = (
    # There is no fit.
    "too-few-ages",
    "no-births",
    "no-exposure",
    # The rates are wrong.
    "shares-not-rates",
    "missing-ages",
    # The curve is wrong.
    "inadmissible",
    "not-converged",
    "poor-fit",
    # The curve may serve, but its parameters mislead.
    "implausible",
    "at-bound",
    "nearly-saturated",
    "ok",
)


def gravest(statuses: Iterable[str]) -> str:
    return min(statuses, key=GRAVEST_FIRST.index, default="ok")


def beyond(ranges: Mapping[str, tuple[float, float]], values: Mapping[str, float]) -> list[str]:
    """The names whose values are outside their ranges."""
    return [name for name, (low, high) in ranges.items() if not low <= values[name] <= high]


def _apparent_women(schedule: Schedule, fitted: Array) -> float:
    """How many women at each age would give residuals so rough. A curve's own error is smooth."""
    both = fitted[1:] + fitted[:-1]
    fertile = both > 0.1 * both.max()
    if schedule.ages.grouped or fertile.sum() < _FEWEST_STEPS:
        return np.inf
    steps = np.diff(schedule.rates - fitted)[fertile] ** 2 / both[fertile]
    # One mistyped rate makes two large steps, and is not noise.
    return max(1 / (np.sort(steps)[:-2].mean() + 1e-300), _FEWEST_WOMEN)


def _chance_sse(schedule: Schedule, fitted: Array) -> float:
    """The SSE that Poisson births alone would seldom exceed, from a matched chi-square."""
    if schedule.source.modelled:
        return 0.0
    if schedule.exposure is not None and schedule.exposure.all():
        women = schedule.exposure
    else:
        women = np.full(len(fitted), _apparent_women(schedule, fitted))
    variance = fitted / women
    mean, spread = variance.sum(), (2 * variance**2 + variance / women**2).sum()
    if not spread > 0:
        return 0.0
    freedom = 2 * mean**2 / spread
    return float(mean * chdtri(freedom, _CHANCE) / freedom)


def misses_badly(schedules: Sequence[Schedule], fitted: Array) -> np.ndarray:
    """Whether each row of fitted rates is off by over `MOST_MISFIT`, chance aside.

    A test alone would condemn every curve for a large country, and a threshold alone every curve
    for a village.
    """
    rates = np.array([schedule.rates for schedule in schedules])
    excess = ((rates - fitted) ** 2).sum(axis=1) - MOST_MISFIT**2 * (rates**2).sum(axis=1)
    for row in np.flatnonzero(excess > 0).tolist():
        excess[row] -= _chance_sse(schedules[row], fitted[row])
    return excess > 0

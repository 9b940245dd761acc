"""The model run on past its last year."""

from typing import NamedTuple

import numpy as np

from vitalcurves.curves.bayes.approximation import Approximation
from vitalcurves.curves.bayes.kalman import square_root
from vitalcurves.datatypes.ages import AgeClasses, Array

# A forecast learns how fast rates move from this many years, since older upheavals say little.
RECENT_YEARS = 20
LONGEST_HORIZON = 100
# A random walk spreads without end, and real rates do not. These are the largest SDs allowed for
# the change in the log of one rate, and of the TFR.
_WIDEST_RATE, _WIDEST_TFR = 1.0, 0.4
# Nor do trends compound for long. In 20 years, under 5% of the UN's log rates at 15-44 rise by more
# than the first, or fall by more than the second. A central forecast levels off there.
_LARGEST_RISE, _LARGEST_FALL = 0.5, 1.5


class Future(NamedTuple):
    """One coming year's rates: where they are heading, and draws around that."""

    central: Array
    draws: Array


def _restrained(start: Array, end: Array, ages: AgeClasses) -> Future:
    """From draws of log rates in the last year and a coming one."""
    change = end - start
    drift = change.mean(axis=0)
    limit = np.where(drift > 0, _LARGEST_RISE, _LARGEST_FALL)
    central, surprise = np.exp(start.mean(axis=0) + limit * np.tanh(drift / limit)), change - drift
    errors = (
        start - start.mean(axis=0) + surprise * np.minimum(1, _WIDEST_RATE / change.std(axis=0))
    )
    # Ages that soar and ages that sink would raise the sum, so the TFR gets an error of its own.
    shares = central * ages.width / (central @ ages.width)
    level = errors @ shares
    level *= min(1, _WIDEST_TFR / level.std())
    return Future(
        central, central * np.exp(errors + (level - np.log(np.exp(errors) @ shares))[:, None])
    )


def future_rates(
    approximation: Approximation,
    states: Array,
    ages: AgeClasses,
    horizon: int,
    generator: np.random.Generator,
) -> list[Future]:
    """Carry each draw of the last state forward, a year at a time."""
    columns = approximation.counts.columns(ages)
    centre = approximation.prior.centre[columns]
    dynamics = approximation.prior.dynamics(approximation.scales)
    shock, passing = square_root(dynamics.shock), np.sqrt(dynamics.passing[columns])
    start, years = centre + states[:, columns], []

    def normals(size: int) -> Array:
        # Centred, so that chance does not move the central forecast.
        draws = generator.standard_normal((len(states), size))
        return draws - draws.mean(axis=0)

    for _ in range(horizon):
        states = states @ dynamics.move.T + normals(len(shock)) @ shock
        end = centre + states[:, columns] + passing * normals(len(columns))
        years.append(_restrained(start, end, ages))
    return years

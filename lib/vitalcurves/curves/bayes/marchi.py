"""Marchi's (2015) method: the shape from a sample of mothers' ages, and the level by Metropolis."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.stats import skew

from vitalcurves.curves.bayes.centred import MAX_SKEWNESS, from_centred
from vitalcurves.curves.bayes.gibbs import ShapePrior, State, sweep
from vitalcurves.curves.families.skewed import SKEW_NORMAL
from vitalcurves.curves.fitting import as_list, fit
from vitalcurves.curves.quadrature import class_means
from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.schedules import Schedule

# The study fixes these without giving their values.
_LEVEL_VARIANCE = 0.01
_SCALE_PRIOR_SHAPE = 3.0


def draw_level(
    level: float,
    shape: Array,
    births: Array,
    women: Array,
    prior_mean: float,
    generator: np.random.Generator,
) -> float:
    """One Metropolis step for R, with a gamma prior and binomial births at each age."""
    rate = prior_mean / _LEVEL_VARIANCE

    def log_density(value: float) -> float:
        if value <= 0 or value * shape.max() >= 1:
            return -np.inf
        childless = (women - births) @ np.log1p(-value * shape)
        return (births.sum() + prior_mean * rate - 1) * np.log(value) - rate * value + childless

    offer = level + generator.uniform(-4, 4) * prior_mean / np.sqrt(
        births.sum() + prior_mean * rate
    )
    return (
        offer
        if log_density(offer) + generator.standard_exponential() > log_density(level)
        else level
    )


def _chain(
    schedule: Schedule,
    start: Array,
    prior: ShapePrior,
    size: int,
    iterations: int,
    generator: np.random.Generator,
) -> Array:
    ages, women = schedule.ages, np.asarray(schedule.exposure)
    births = schedule.rates * women
    mothers = generator.choice(len(ages), size, p=births / births.sum())
    lower, upper = ages.lower[mothers], ages.upper[mothers]
    level, state = start[0], State(start[1], start[2], start[3], (lower + upper) / 2)
    draws = np.empty((iterations, 4))
    for iteration in range(iterations):
        unit = np.array([[1, state.xi, np.sqrt(state.omega2), state.alpha]])
        level = draw_level(
            level, class_means(SKEW_NORMAL, unit, ages, 2)[0], births, women, start[0], generator
        )
        state = sweep(state, lower, upper, prior, generator)
        draws[iteration] = level, state.xi, state.omega2, state.alpha
    return draws


def marchi(
    schedules: Schedule | Iterable[Schedule],
    *,
    births: int = 1000,
    iterations: int = 10_000,
    burn_in: int = 500,
    seed: int = 0,
) -> pd.DataFrame:
    """Run the study's sampler, with each year's posterior setting the next year's prior.

    It describes the ages of mothers and not the rates, and is here for comparison: use `bayes`.
    Age x is [x, x + 1), so ξ is half a year above the study's.

    Returns
    -------
    DataFrame
        The draws after burn-in: `year`, `R`, `xi`, `omega2` and `alpha`.
    """
    series, generator = as_list(schedules), np.random.default_rng(seed)
    if not all(one.succeeded for one in fit(series, "normal", "ml")) or iterations <= burn_in:
        raise InputError("The sampler needs births and exposure, and more iterations than burn-in.")
    level, xi, omega, lambda0 = fit(series[0], "skew-normal")[0].values
    start, tables = np.array([level, xi, omega**2, lambda0]), []
    for schedule in series:
        prior = ShapePrior(
            start[1], _SCALE_PRIOR_SHAPE, (_SCALE_PRIOR_SHAPE - 1) * omega**2, lambda0
        )
        draws = _chain(schedule, start, prior, births, iterations, generator)[burn_in:]
        tables.append(
            pd.DataFrame(draws, columns=["R", "xi", "omega2", "alpha"]).assign(year=schedule.year)
        )
        start = draws.mean(axis=0)
        # The next prior for α is the skew-normal with this posterior's skewness.
        skewness = np.clip(skew(draws[:, 3]) / MAX_SKEWNESS, -0.99, 0.99)
        lambda0 = from_centred(np.array([[0, 0, 0, np.arctanh(skewness)]]))[0, 3]
    return pd.concat(tables, ignore_index=True)

"""Marchi's (2015) method: the shape from a sample of mothers' ages, and the level by Metropolis."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.stats import skew

from vitalcurves.curves.bayes.centred import MAX_SKEWNESS, from_centred
from vitalcurves.curves.bayes.counts import countable, require_whole
from vitalcurves.curves.bayes.gibbs import ShapePrior, State, sweep
from vitalcurves.curves.bayes.gibbs_draws import GibbsDraws
from vitalcurves.curves.families.skewed import SKEW_NORMAL
from vitalcurves.curves.fitting import fit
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


def run_chains(
    schedules: Iterable[Schedule], births: int, iterations: int, burn_in: int, seed: int
) -> GibbsDraws:
    """`vitalcurves.marchi`, for validated schedules."""
    require_whole("the births", births, 1)
    require_whole("the burn-in", burn_in, 0)
    require_whole("the iterations", iterations, burn_in + 1)
    require_whole("the seed", seed, 0)
    (series, left_out), generator = countable(schedules, SKEW_NORMAL), np.random.default_rng(seed)
    if barren := [one.label for one in series if not np.any(one.births)]:
        raise InputError(f"{barren[0]} has no births, so there are no mothers to sample.")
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
    return GibbsDraws.of(pd.concat(tables, ignore_index=True), series, left_out)

"""Metropolis-within-Gibbs over years, with a tailored independence proposal for each.

A proposal does not depend on the chain's state, so every likelihood is computed beforehand in a
few array operations. Only the cheap link between years is left inside the loop.
"""

from collections.abc import Sequence

import numpy as np

from vitalcurves.curves.bayes.model import YearLikelihood, log_first, log_step
from vitalcurves.datatypes.ages import Array
from vitalcurves.inference.chain_diagnostics import bulk_ess
from vitalcurves.inference.importance_sampling import Mixture, adapt, scattered

CHAINS = 4
_WARM_UP = 100
_MOST_THINNING = 20
# Mixture components, rounds of adaptation, points in a round, and steps between kept draws.
_EFFORT = {4: (2, 4, 600, 1), 5: (12, 8, 2500, 4)}


def _proposals(
    years: Array, likelihoods: Sequence[YearLikelihood], generator: np.random.Generator
) -> list[Mixture]:
    components, rounds, count, _ = _EFFORT[len(likelihoods[0].objective.curve.parameters)]
    mixtures = [scattered(*one.modes(), components, generator) for one in likelihoods]
    for _ in range(rounds):
        for place, likelihood in enumerate(likelihoods):

            def log_target(
                points: Array, place: int = place, likelihood: YearLikelihood = likelihood
            ) -> Array:
                # The neighbours are uncertain too, so their pull is taken as weaker than it is.
                pulls = [
                    log_step(points - mixtures[other].mean, 3 * abs(years[place] - years[other]))
                    for other in (place - 1, place + 1)
                    if 0 <= other < len(years)
                ]
                return (
                    likelihood(points) + sum(pulls) + log_first(points) * (1 if place == 0 else 0.1)
                )

            mixtures[place] = adapt(mixtures[place], log_target, count, generator)
    return mixtures


def _run(
    years: Array,
    likelihoods: Sequence[YearLikelihood],
    mixtures: Sequence[Mixture],
    draws: int,
    thinning: int,
    generator: np.random.Generator,
) -> Array:
    steps = (_WARM_UP + draws) * thinning
    offers, merits = [], []
    for mixture, likelihood in zip(mixtures, likelihoods, strict=True):
        points = mixture.sample(steps * CHAINS, generator)
        blocks = np.array_split(points, len(points) // 400)
        merit = np.concatenate([likelihood(block) for block in blocks]) - mixture.log_density(
            points
        )
        offers.append(points.reshape(steps, CHAINS, -1))
        merits.append(np.maximum(merit, -1e300).reshape(steps, CHAINS))
    merits[0] += log_first(offers[0])
    offer, worth = np.stack(offers, axis=1), np.stack(merits, axis=1)
    thresholds = -generator.standard_exponential(worth.shape)

    # Padding the path with an infinitely distant year at each end removes the special cases.
    gaps = np.r_[np.inf, np.diff(years), np.inf][:, None, None]
    state, current = np.pad(offer[0], [(1, 1), (0, 0), (0, 0)]), worth[0].copy()
    kept = np.empty((steps, *offer[0].shape))
    for step in range(steps):
        # Given the odd years the even ones are independent, and the other way round.
        for half in (np.s_[0::2], np.s_[1::2]):
            here = state[1:-1][half]
            both = np.stack([offer[step][half], here])
            link = log_step(both - state[:-2][half], gaps[:-1][half])
            link += log_step(state[2:][half] - both, gaps[1:][half])
            accept = thresholds[step][half] < worth[step][half] - current[half] + link[0] - link[1]
            here[accept], current[half][accept] = both[0][accept], worth[step][half][accept]
        kept[step] = state[1:-1]
    return kept[_WARM_UP * thinning :: thinning].transpose(1, 2, 0, 3)


def sample(
    years: Array, likelihoods: Sequence[YearLikelihood], draws: int, generator: np.random.Generator
) -> Array:
    """Centred draws, indexed by year, chain, draw and coordinate.

    Where the data are weak, neighbouring years hold each other back. The run is then repeated,
    longer, with proposals learnt from the last one.
    """
    mixtures = _proposals(years, likelihoods, generator)
    thinning = _EFFORT[len(mixtures[0].mean)][3]
    while True:
        kept = _run(years, likelihoods, mixtures, draws, thinning, generator)
        efficiency = bulk_ess(np.moveaxis(kept, 3, 0)).min() / (CHAINS * draws)
        if efficiency >= 0.25 or thinning >= _MOST_THINNING:
            return kept
        thinning = min(_MOST_THINNING, 4 * thinning + 1)
        even = np.full(CHAINS * draws, 1 / (CHAINS * draws))
        mixtures = [
            m.refitted(year.reshape(len(even), -1), even)
            for m, year in zip(mixtures, kept, strict=True)
        ]

"""Metropolis chains that correct the normal approximation to the exact Poisson posterior.

A proposal keeps part of the current draw, and takes the rest afresh from the approximation
(preconditioned Crank-Nicolson). Only the approximation's error decides whether it is accepted, so
the chains move through every year and age at once.
"""

from collections.abc import Iterator

import numpy as np

from vitalcurves.curves.bayes.approximation import Approximation
from vitalcurves.datatypes.ages import Array

CHAINS = 4
# The share of the current draw that a proposal keeps. The first that is accepted enough is used.
_MEMORIES = (0.0, 0.6, 0.85, 0.95)
_ENOUGH_ACCEPTED = 0.35
_WARM_UP = 50
_MOST_THINNING = 25
_BLOCK = 100


def _fresh(approximation: Approximation, generator: np.random.Generator) -> Iterator[Array]:
    while True:
        block = approximation.paths.deviations(_BLOCK * CHAINS, generator)
        yield from block.reshape(_BLOCK, CHAINS, -1)


def sample(
    approximation: Approximation, draws: int, generator: np.random.Generator
) -> tuple[Array, Array]:
    """Log departures by year, draw and class, and the last year's states. Chains follow in turn."""
    counts, evidence, paths = approximation.counts, approximation.evidence, approximation.paths
    expected = (counts.women * np.exp(approximation.prior.centre + paths.mean)).ravel()
    slope = (counts.births - evidence.weights * (evidence.values - paths.mean)).ravel()
    curvature, fresh = evidence.weights.ravel() / 2, _fresh(approximation, generator)

    def log_error(rows: Array) -> Array:
        """The log of the Poisson likelihood over its normal stand-in."""
        cells = rows[:, : len(slope)].astype(float)
        return cells @ slope + (cells * cells) @ curvature - np.exp(cells) @ expected

    current = next(fresh).copy()
    error = log_error(current)

    def step(memory: float) -> float:
        offer = memory * current + (1 - memory**2) ** 0.5 * next(fresh)
        offered = log_error(offer)
        accept = offered - error > -generator.standard_exponential(CHAINS)
        current[accept], error[accept] = offer[accept], offered[accept]
        return accept.sum() / CHAINS

    for memory in _MEMORIES:
        accepted = np.mean([step(memory) for _ in range(_WARM_UP)])
        if accepted >= _ENOUGH_ACCEPTED:
            break
    # Enough steps between kept draws to bring their correlation down to about 0.15.
    correlation = np.clip(1 - accepted * (1 - memory), 0.01, 0.99)
    thinning = min(int(np.ceil(np.log(0.15) / np.log(correlation))), _MOST_THINNING)
    kept = np.empty((CHAINS, draws, current.shape[1]), current.dtype)
    for draw in range(draws):
        for _ in range(thinning):
            step(memory)
        kept[:, draw] = current
    cells, states = np.split(kept.reshape(CHAINS * draws, -1), [len(slope)], axis=1)
    by_year = cells.reshape(-1, *paths.mean.shape).swapaxes(0, 1)
    return by_year + paths.mean[:, None], states + paths.last_state

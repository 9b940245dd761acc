"""Whether Markov chains can be trusted, by ArviZ."""

import numpy as np
from arviz_stats.base import array_stats

from vitalcurves.datatypes.ages import Array

MAX_RHAT = 1.01
MIN_ESS = 400
_AXES = {"chain_axis": -2, "draw_axis": -1}


@np.errstate(invalid="ignore", divide="ignore")
def bulk_ess(draws: Array) -> Array:
    return array_stats.ess(draws, method="bulk", **_AXES)


@np.errstate(invalid="ignore", divide="ignore")
def rhat_and_ess(draws: Array) -> tuple[Array, Array]:
    """Rank-normalised R-hat and bulk effective sample size. The last axes are chain and draw."""
    return array_stats.rhat(draws, **_AXES), bulk_ess(draws)


def has_converged(rhat: Array, ess: Array) -> np.ndarray:
    return (rhat <= MAX_RHAT) & (ess >= MIN_ESS)

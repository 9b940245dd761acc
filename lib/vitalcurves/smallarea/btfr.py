"""The posterior of the TFR under a flat prior on 0-20, with no grid of TFR values and no MCMC.

Children are Poisson with mean TFR·S(θ). The posterior is therefore a mixture over θ of gamma
distributions with shape C + 1 and rate S(θ), cut at 20.
"""

import numpy as np
import pandas as pd
from scipy import fft
from scipy.special import digamma, gammainc, gammaincinv

from vitalcurves.datatypes.ages import Array
from vitalcurves.smallarea.model import prior_nodes

MAX_TFR = 20.0
COLUMNS = ["btfr", "btfr_low", "btfr_high", "btfr_median", "btfr_sd", "exposure"]
_CELLS = 384
_BLOCK = 128


def _quantiles(shape: Array, log_rates: Array, weights: Array, levels: Array) -> Array:
    """Quantiles of log TFR = log Gamma(shape) − log S, by convolving the two on a grid."""
    count, rows = len(shape), np.arange(len(shape))[:, None]
    left, right = (np.log(gammaincinv(shape, tail)) for tail in (1e-6, 1 - 1e-7))
    least, most = -log_rates.max(axis=1), -log_rates.min(axis=1)
    step = (right - left + most - least) / (_CELLS - 6)

    place = (-log_rates - least[:, None]) / step[:, None]
    cell = place.astype(np.intp)
    upper = weights * (place - cell)
    cell += rows * _CELLS
    mixing = np.bincount(cell.ravel(), (weights - upper).ravel(), count * _CELLS)
    mixing[1:] += np.bincount(cell.ravel(), upper.ravel(), count * _CELLS)[:-1]

    # The grid passes through the gamma's mean, so a very narrow gamma is still placed exactly.
    centre = digamma(shape)
    left = centre - np.ceil((centre - left) / step) * step
    grid = left[:, None] + step[:, None] * np.arange(_CELLS)
    log_gamma = shape[:, None] * grid - np.exp(grid)
    gamma = np.exp(np.maximum(log_gamma - log_gamma.max(axis=1, keepdims=True), -60))
    mass = fft.irfft(fft.rfft(gamma) * fft.rfft(mixing.reshape(count, _CELLS)), _CELLS)

    edges = grid + (least - step / 2)[:, None]
    below_cut = np.clip((np.log(MAX_TFR) - edges) / step[:, None], 0, 1)
    mass = np.maximum(mass, 0) * below_cut
    cumulative = mass.cumsum(axis=1)
    wanted = levels * cumulative[:, -1:]
    found = (cumulative[:, None] < wanted[..., None]).sum(axis=2)
    part = 1 - (cumulative[rows, found] - wanted) / (mass[rows, found] + 1e-300)
    return np.exp(edges[rows, found] + part * below_cut[rows, found] * step[:, None])


def _summarise(children: Array, women: Array, nodes: Array, prior: Array, levels: Array) -> Array:
    rates, shape = women @ nodes.T, children + 1
    log_rates, inverse = np.log(rates), 1 / rates
    weights = prior * inverse
    # The k-th moment of each gamma, times its mass below the cut, which is 1 in most areas.
    terms = [weights, weights * inverse, weights * inverse**2]
    uncut = weights
    cut = gammainc(shape + 2, MAX_TFR * rates.min(axis=1)) < 1 - 1e-9
    if cut.any():
        uncut = weights.copy()
        for power, term in enumerate(terms):
            term[cut] *= gammainc(shape[cut, None] + power, MAX_TFR * rates[cut])
    total, first, second = (term.sum(axis=1) for term in terms)
    # With nearly all the likelihood beyond 20, the counts cannot be children of these women.
    total = np.where(total > 1e-3 * uncut.sum(axis=1), total, np.nan)
    mean = shape * first / total
    sd = np.sqrt(shape * (shape + 1) * second / total - mean**2)
    quantiles = _quantiles(shape, log_rates, uncut, levels) + 0 * mean[:, None]
    return np.c_[mean, quantiles, sd, np.exp(log_rates @ prior)]


def btfr(
    children: Array,
    women: Array,
    q5: Array,
    level: float = 0.95,
    thesis_grid: bool = False,
    pattern_scale: float = 1.0,
) -> pd.DataFrame:
    """The posterior's summaries for each area, which are NaN where there are no women.

    `exposure` is the prior's typical S.
    """
    levels = np.array([(1 - level) / 2, (1 + level) / 2, 0.5])
    if len(np.unique(q5)) > 50:
        # Steps of 1% in ₅q₀ bound the number of priors, and move the TFR by under 0.4% of ₅q₀.
        q5 = np.exp(np.round(np.log(q5), 2))
    results = np.full((len(children), len(COLUMNS)), np.nan)
    inhabited = np.flatnonzero(women.sum(axis=1) > 0)
    for mortality, places in pd.Series(inhabited).groupby(q5[inhabited]):
        nodes, prior = prior_nodes(mortality, thesis_grid, pattern_scale)
        for block in np.array_split(places.to_numpy(), -(-len(places) // _BLOCK)):
            results[block] = _summarise(children[block], women[block], nodes, prior, levels)
    return pd.DataFrame(results, columns=COLUMNS)

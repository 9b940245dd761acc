"""The posterior of a model in which some never marry, by independence Metropolis."""

import numpy as np
from scipy.linalg import block_diag
from scipy.special import log_expit

from vitalcurves.datatypes.ages import Array
from vitalcurves.inference.importance_sampling import adapt, scattered
from vitalcurves.marriage.likelihood import Likelihood

_CHAINS, _DRAWS, _WARM_UP, _THINNING = 4, 1000, 100, 4
# Prior SDs over a covariate's whole range: on the log odds of ever marrying, and on timing.
_EVER_SD, _TIMING_SD = 2.5, 25.0


def _standardising(block: Array) -> Array:
    """Maps coefficients to the predictor at the mean covariates, and each effect over its range."""
    matrix = np.diag(np.ptp(block, axis=0))
    matrix[0] = block.mean(axis=0)
    return matrix


def sample(likelihood: Likelihood, seed: int) -> Array:
    """Draws by chain, draw and parameter. At mean covariates, the share who marry is uniform."""
    generator, cells = np.random.default_rng(seed), likelihood.cells
    standardise = block_diag(*map(_standardising, likelihood.blocks))
    size = len(standardise)
    scales = np.where(np.arange(size) < likelihood.blocks[0].shape[1], _EVER_SD, _TIMING_SD)
    # Kish's design effect turns weighted counts into an effective sample.
    effect = (cells["married_squares"] + cells["single_squares"]).sum() / cells["total"].sum()

    def log_posterior(points: Array) -> Array:
        blocks = np.array_split(points, 1 + len(points) * len(likelihood.nodes.age) // 200_000)
        data = np.concatenate(
            [likelihood.by_cell(likelihood.fitted(block)).sum(axis=1) for block in blocks]
        )
        standard = points @ standardise.T
        prior = (
            log_expit(standard[:, 0])
            + log_expit(-standard[:, 0])
            - ((standard / scales)[:, 1:] ** 2).sum(axis=1) / 2
        )
        return np.where(
            (points > likelihood.model.floor()).all(axis=1), data / effect + prior, -np.inf
        )

    # Start from the normal approximation, times the prior.
    data_precision = np.linalg.inv(likelihood.covariances[0]) / effect
    covariance = np.linalg.inv(data_precision + (standardise.T / scales**2) @ standardise)
    centre = covariance @ data_precision @ likelihood.best
    proposal = scattered(
        centre[None], ((covariance + covariance.T) / 2)[None], 6 if size < 12 else 1, generator
    )
    for _ in range(8):
        proposal = adapt(proposal, log_posterior, max(3000, 150 * size), generator)

    steps = (_WARM_UP + _DRAWS) * _THINNING
    offers = proposal.sample(steps * _CHAINS, generator)
    merit = np.maximum(log_posterior(offers) - proposal.log_density(offers), -1e300).reshape(
        steps, _CHAINS
    )
    hurdle, chains = merit + generator.standard_exponential(merit.shape), np.arange(_CHAINS)
    held = np.zeros((steps, _CHAINS), dtype=int)
    for step in range(1, steps):
        held[step] = np.where(hurdle[step] > merit[held[step - 1], chains], step, held[step - 1])
    return offers.reshape(steps, _CHAINS, size)[
        held[_WARM_UP * _THINNING :: _THINNING], chains
    ].swapaxes(0, 1)

import numpy as np
import pytest
from arviz_stats.base import array_stats

from vitalcurves.inference.chain_diagnostics import has_converged, rhat_and_ess


def test_the_diagnostics_are_arvizs():
    steps = np.random.default_rng(0).normal(size=(4, 4, 300))
    repeated, one_wide = steps[2, :, :100].repeat(3, axis=1), steps[3] * [[1], [1], [1], [3]]
    draws = np.array([steps[0], steps[1].cumsum(axis=1), repeated, one_wide])
    rhat, ess = rhat_and_ess(draws)
    axes = {"chain_axis": -2, "draw_axis": -1}
    assert rhat == pytest.approx(array_stats.rhat(draws, **axes), abs=0.001)
    assert ess == pytest.approx(array_stats.ess(draws, method="bulk", **axes), rel=0.01)


def test_chains_that_never_move_have_not_converged():
    assert not has_converged(*rhat_and_ess(np.ones((4, 500))))
    assert not has_converged(*rhat_and_ess(np.ones((4, 500)) * [[1], [2], [3], [4]]))

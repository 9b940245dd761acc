"""The filter and smoother against the same normal distribution, written out whole."""

import numpy as np
import pytest
from scipy import stats

from vitalcurves.curves.bayes.kalman import Dynamics, Evidence, Paths, log_likelihood

YEARS = np.array([0, 1, 4, 5])
DYNAMICS = Dynamics(
    first=np.array([[1, 0.5, 0], [0.5, 2, 0], [0, 0, 1]]),
    move=np.array([[1, 0, 0.3], [0, 1, -0.2], [0, 0, 0.8]]),
    shock=np.array([[0.2, 0.1, 0], [0.1, 0.3, 0], [0, 0, 0.36]]),
    passing=np.array([0.1, 0.4]),
)
VALUES = np.array([[0.3, -1], [1.2, 9], [0.1, 0.4], [-0.6, 2]])
WEIGHTS = np.array([[2, 5], [1, 0], [30, 0.2], [4, 4]])
EVIDENCE = Evidence(YEARS, VALUES, WEIGHTS)


def whole_covariance(dynamics):
    power, states = np.linalg.matrix_power, [dynamics.first]
    for _ in range(YEARS[-1]):
        states.append(dynamics.move @ states[-1] @ dynamics.move.T + dynamics.shock)

    def between(a, b):
        return (power(dynamics.move, a - b) @ states[b])[:2, :2] if a >= b else between(b, a).T

    lasting = np.block([[between(a, b) for b in YEARS] for a in YEARS])
    return lasting + np.diag(np.tile(dynamics.passing, len(YEARS)))


def test_paths_with_a_gap_and_an_unseen_cell():
    covariance = np.linalg.inv(np.linalg.inv(whole_covariance(DYNAMICS)) + np.diag(WEIGHTS.ravel()))
    paths = Paths(DYNAMICS, EVIDENCE)
    assert paths.mean.ravel() == pytest.approx(covariance @ (WEIGHTS * VALUES).ravel())
    assert paths.covariance[1] == pytest.approx(covariance[2:4, 2:4])
    draws = paths.deviations(100_000, np.random.default_rng(0))[:, :8]
    assert np.cov(draws.T) == pytest.approx(covariance, abs=0.015)


def test_the_likelihood_differs_from_scipys_by_a_constant():
    seen, gaps = WEIGHTS.ravel() > 0, []
    for dynamics in DYNAMICS, Dynamics(np.eye(3), DYNAMICS.move, np.eye(3), np.array([2, 0.01])):
        covariance = whole_covariance(dynamics)[seen][:, seen] + np.diag(1 / WEIGHTS.ravel()[seen])
        exact = stats.multivariate_normal.logpdf(VALUES.ravel()[seen], cov=covariance)
        gaps.append(log_likelihood(dynamics, EVIDENCE) - exact)
    assert gaps[0] == pytest.approx(gaps[1])

import numpy as np
import pytest

from vitalcurves.inference.profile_intervals import walk


def test_walkers_follow_a_bent_valley_to_height_one_or_to_the_bound():
    def refit(trial, walkers):
        x = trial[:, 0]
        return np.c_[x, x**2], np.abs(np.log1p(x))

    heading, room = np.array([[1.0, 0], [-1, 0], [1, 0]]), np.array([50, 0.99, 0.5])
    ends = walk(refit, np.zeros((3, 2)), np.zeros(3), heading, np.full(3, 0.01), room)
    assert ends[:, 0] == pytest.approx([np.e - 1, 1 / np.e - 1, 0.5], abs=3e-3)
    assert ends[:, 1] == pytest.approx(ends[:, 0] ** 2)

import numpy as np
import pytest
from scipy import stats

from vitalcurves.curves.bayes.centred import MAX_SKEWNESS, from_centred, to_centred


def test_centred_coordinates_are_scipys_moments():
    params = np.array([[1.5, 25, 6, 2.0], [2, 33, 7, -0.4]])
    centred = to_centred(params)
    mean, variance, skewness = stats.skewnorm.stats(*params.T[[3, 1, 2]], moments="mvs")
    assert centred[:, 1] == pytest.approx(mean)
    assert np.exp(2 * centred[:, 2]) == pytest.approx(variance)
    assert MAX_SKEWNESS * np.tanh(centred[:, 3]) == pytest.approx(skewness)
    assert from_centred(centred) == pytest.approx(params)

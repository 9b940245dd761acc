import numpy as np
import pandas as pd
import pytest
from scipy.signal import argrelmax, argrelmin
from scipy.stats import norm

import vitalcurves as vc
from support import exact_schedule, hfd

Z = np.linspace(-6, 6, 24_001)


def test_modes_and_humps_match_a_dense_grid():
    alphas, betas = np.random.default_rng(5).uniform(-5, 5, (2, 300))
    table = vc.describe_shapes(alphas, betas)
    assert set(table["shape"]) == {"single", "hump", "bimodal"}
    for row in table.itertuples():
        density = 2 * norm.pdf(Z) * norm.cdf(row.alpha * Z + row.beta * Z**3)
        visible = density >= 0.01 * density.max()
        peaks = sorted((i for i in argrelmax(density)[0] if visible[i]), key=lambda i: -density[i])
        flats = [
            i
            for i in argrelmin(np.abs(np.gradient(density)))[0]
            if visible[i] and abs(i - peaks[0]) > 2
        ]
        assert row.shape == ("bimodal" if peaks[1:] else "hump" if flats else "single")
        assert row.mode == pytest.approx(Z[peaks[0]], abs=1e-3)
        assert vc.FGSN(0, 1, row.alpha, row.beta).modes()[: len(peaks)] == pytest.approx(
            Z[peaks], abs=1e-3
        )
        if row.shape != "single":
            second = peaks[1] if peaks[1:] else max(flats, key=lambda i: density[i])
            gap = Z[second] - Z[peaks[0]], density[second] - density[peaks[0]]
            assert row.euclidean_distance == pytest.approx(np.hypot(*gap), abs=2e-3)


def test_the_phantom_shape_is_inadmissible_and_the_default_is_not():
    found = vc.fit_shapes(hfd("UK", 2010)[0], vc.describe_shapes([-3.61, -0.108], [1.71, -0.24]))
    assert found["sse"].tolist() == pytest.approx([0.89e-4, 4.01e-4], rel=0.01)
    assert found["outside"][0] > 0.1 > 0.02 > found["outside"][1]


@pytest.mark.parametrize(("alpha", "beta"), [("a", 1), ([1, 2], [1, 2, 3]), (np.nan, 0), ([], [])])
def test_bad_shape_parameters_are_refused(alpha, beta):
    with pytest.raises(vc.InputError, match="alpha and beta"):
        vc.describe_shapes(alpha, beta)


def test_fit_shapes_takes_one_schedule_and_any_table_of_shapes():
    schedule = exact_schedule(vc.FGSN(23, 8, 2, 0.5))
    found = vc.fit_shapes(schedule, pd.DataFrame({"alpha": [2, 0], "beta": [0.5, 0]}, ["a", "b"]))
    assert found.loc["a", "sse"] < 1e-9 < 1e-3 < found.loc["b", "sse"]
    with pytest.raises(vc.InputError, match="one schedule, not 2"):
        vc.fit_shapes([schedule, schedule], found)
    with pytest.raises(TypeError, match="alpha and beta"):
        vc.fit_shapes(schedule, [(2, 0.5)])

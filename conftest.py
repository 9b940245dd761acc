"""What holds for the tests and for the docstrings' examples alike."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

mpl.use("agg")


@pytest.fixture(autouse=True)
def no_personal_data(monkeypatch, tmp_path):
    monkeypatch.delenv("VITALCURVES_DATA", raising=False)
    monkeypatch.setenv("VITALCURVES_CACHE", str(tmp_path / "cache"))


@pytest.fixture(autouse=True)
def default_display():
    """`page.setup` changes these for a whole session."""
    with mpl.rc_context(), np.printoptions(), pd.option_context("display.precision", 6):
        yield
    plt.close("all")

"""What `uk` and `models` work by hand agrees with the library, and their findings with the truth."""

import numpy as np
import pytest

import vitalcurves as vc
from support import SINGLE
from vitalcurves import page
from vitalcurves.book.notebooks import read_chapter


def run(chapter, until, monkeypatch, **parameters):
    """The chapter's names after the cells before a heading, with no figure drawn."""
    monkeypatch.setattr(page, "figure", lambda *_: None)
    monkeypatch.setattr(page, "setup", lambda: None)
    names = {}
    for cell in read_chapter(chapter).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
            names |= parameters if "parameters" in cell.metadata.get("tags", []) else {}
        elif until in cell.source:
            return names
    raise AssertionError(f"{chapter} has no {until!r}")


def births_from(rates, women, years):
    generator, exposure = np.random.default_rng(1), np.full(len(rates), float(women))
    drawn = generator.poisson(rates * women, (len(years), len(rates))) / women
    pairs = zip(years, drawn, strict=True)
    made = (vc.Schedule(SINGLE, row, exposure, "Utopia", year) for year, row in pairs)
    return vc.Schedules(made).table()


def test_three_starts_land_in_three_basins_and_one_is_the_librarys(monkeypatch):
    found = run("uk", "## How sure", monkeypatch, years="2010", data=False)
    optima = found["optima"]
    assert optima.loc["a plain bell"].tolist() == pytest.approx(optima.loc["the library"], abs=5e-3)
    assert np.diff(np.sort(optima["mu"][:3])).min() > 3
    assert optima.iloc[:, -1].idxmin() == "late and wide"
    assert optima["R"]["late and wide"] > 1.1 * found["tfr"]
    assert found["by_hand"].x == pytest.approx(found["best"].values, abs=5e-3)


@pytest.mark.parametrize(("shape", "years_with_hump"), [((23, 8.5, 0.2, 2), 3), ((23, 8, 2, 0), 0)])
def test_uk_on_births_from_a_known_curve(monkeypatch, shape, years_with_hump):
    rates = 2 * np.diff(vc.FGSN(*shape).cdf(np.arange(15, 51)))
    data = births_from(rates, 200_000, range(2000, 2003))
    found = run("uk", "## Exercises", monkeypatch, country=None, years=None, data=data)
    assert len(found["early"]) == found["needed"] == years_with_hump
    # The root of the rise is nearly straight in μ, so the crossings can be interpolated.
    profile, estimate = np.sqrt(found["profile"].clip(lower=0)), found["best"].params["mu"]
    sides = profile[:estimate][::-1], profile[estimate:]
    by_hand = [np.interp(np.sqrt(found["allowed"]), side, side.index) for side in sides]
    if years_with_hump:
        assert by_hand == pytest.approx([found["low"], found["high"]], abs=0.01)


def test_models_scores_by_hand_and_finds_the_true_curve(monkeypatch):
    logistic = vc.fit(vc.load("Ireland", 2009, False), "skew-logistic")[0]
    data = births_from(logistic.predict(SINGLE), 10**6, [2000])
    found = run("models", "## The whole world", monkeypatch, country=None, years=None, data=data)
    assert found["both"]["by hand"] == pytest.approx(found["both"]["the library"], rel=2e-3)
    assert found["local_sse"].idxmin(axis=1).tolist() == ["skew-logistic"]

"""The chapter's own arithmetic, where it agrees with the library only on data that suit it."""

import pytest

from vitalcurves import page
from vitalcurves.book.notebooks import read_chapter


def test_pooling_by_hand_agrees_with_the_library(monkeypatch):
    monkeypatch.setattr(page, "setup", lambda: None)  # its settings would outlast the test
    names = {}
    for cell in read_chapter("comuni").cells:
        if cell.cell_type == "code" and "compared" not in names:
            exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", []):
                names.update(data=False, province="Torino")
    assert names["compared"]["weight"].min() < 0.01
    assert names["pooled"].to_numpy() == pytest.approx(names["library"], rel=0.002)

"""What every chapter owes a student."""

import pytest

from vitalcurves.book.notebooks import chapter_names, read_chapter
from vitalcurves.storage.locations import CHAPTERS

TAUGHT = [name for name in chapter_names() if not name.startswith("explore")]
FOLDED = {"hide-input", "hide-cell", "remove-cell", "remove-input"}


def code_cells(name):
    """Each cell's lines, and whether a reader sees them without a click."""
    in_solution = False
    for cell in read_chapter(name).cells:
        if cell.cell_type == "markdown":
            start, end = (cell.source.rfind(f"{{solution-{edge}}}") for edge in ("start", "end"))
            in_solution = in_solution if start == end else start > end
        elif not in_solution:
            lines = [line for line in cell.source.splitlines() if line.strip()]
            yield lines, not FOLDED & set(cell.metadata.get("tags", []))


@pytest.mark.parametrize("name", TAUGHT)
def test_aims_and_three_solved_exercises(name):
    text = (CHAPTERS / f"{name}.md").read_text("utf-8")
    assert all(f"**{heading}" in text for heading in ("Aims", "You need", "Time"))
    assert text.count("{exercise}") == text.count("{solution-start}") >= 3


@pytest.mark.parametrize("name", chapter_names())
def test_cells_are_short_and_narrow(name):
    for cell in read_chapter(name).cells:
        lines = [line for line in cell.source.splitlines() if line.strip()]
        if cell.cell_type == "code":
            assert max(map(len, lines)) <= 79, max(lines, key=len)
            assert len(lines) <= 24, lines[0]


@pytest.mark.parametrize("name", TAUGHT)
def test_readers_see_half_of_the_code(name):
    cells = list(code_cells(name))
    seen = sum(len(lines) for lines, visible in cells if visible)
    assert seen / sum(len(lines) for lines, _ in cells) >= 0.5

"""Programs and notebooks written against a release keep working."""

import json
import subprocess
from pathlib import Path

import jupytext
import pytest

from released import interface
from vitalcurves.book import notebooks
from vitalcurves.book.plain_markdown import make_plain

RELEASE = "31699e6"
RELEASED = json.loads(Path(__file__).with_name("0.1.0.json").read_text("utf-8"))


def lost(released, present):
    missing = {key: set(items) - set(present.get(key, [])) for key, items in released.items()}
    return {key: items for key, items in missing.items() if items}


def test_names_and_arguments():
    present = interface.names()
    assert set(RELEASED["names"]) - set(present) == set()
    for path, released in RELEASED["names"].items():
        owner = path.split(".")[1]
        # Only the library builds these, so their private fields are not an interface.
        if any(name.startswith("_") for name in released) and path.endswith(owner):
            continue
        now = {name.strip("*="): name for name in present[path]}
        before = {name.strip("*="): name for name in released}
        positional = [name for name in before if before[name][0] != "*"]
        assert [name for name in now if now[name][0] != "*"][: len(positional)] == positional, path
        assert set(before) <= set(now), path
        required = {name for name in now if not now[name].endswith("=")}
        assert required <= {name for name in before if not before[name].endswith("=")}, path


def test_models_flags_and_chapter_parameters():
    assert not lost(RELEASED["models"], interface.models())
    assert not lost(RELEASED["flags"], interface.flags())
    assert not lost(RELEASED["parameters"], interface.parameters())


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_columns_of_commands(command):
    assert set(RELEASED["commands"][command]) <= set(interface.command_columns(command))


def test_columns_of_results():
    assert not lost(RELEASED["results"], interface.result_columns())


@pytest.mark.parametrize("chapter", RELEASED["parameters"])
def test_a_stored_notebook_still_runs(chapter):
    line = ["git", "show", f"{RELEASE}:chapters/{chapter}.md"]
    shown = subprocess.run(line, cwd=Path(__file__).parent, capture_output=True)
    if shown.returncode:
        pytest.skip("needs the project's git history")
    notebook = jupytext.reads(shown.stdout.decode(), "md:myst")
    make_plain(notebook)
    cells = [cell for cell in notebooks.execute(notebook).cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in cells)
    assert any(cell.outputs for cell in cells)

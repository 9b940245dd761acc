"""What differs between editions of the site: its country, its solutions and its repository."""

import os
import re
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell

from vitalcurves.book import notebooks
from vitalcurves.book.plain_markdown import make_plain
from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.spans import parse_years
from vitalcurves.sources import catalogue

PAGES_BRANCH = "gh-pages"
_INSTALL = """import importlib.util

if not importlib.util.find_spec("vitalcurves"):
    %pip install --quiet git+{repository}"""


def repository() -> str:
    """The one setting behind the Binder and Colab buttons. Without it there are none."""
    address = os.environ.get("VITALCURVES_REPOSITORY", "").removesuffix("/").removesuffix(".git")
    if address and not re.fullmatch(r"https://github\.com/[\w.-]+/[\w.-]+", address):
        raise InputError(
            f"VITALCURVES_REPOSITORY is {address!r}, but must be https://github.com/OWNER/NAME."
        )
    return address


def for_country(country: str | None) -> dict[str, dict[str, Any]]:
    """Parameters for each fertility chapter. One whose own years are not on hand takes them all."""
    if country is None:
        return {}
    on_hand, chosen = set(catalogue.load([country]).years), {}
    for name in notebooks.chapter_names():
        defaults = notebooks.default_parameters(notebooks.read_chapter(name))
        if "country" in defaults and "years" in defaults:
            held = on_hand.intersection(parse_years(defaults["years"]) or [])
            chosen[name] = {"country": country} | ({} if held else {"years": "all"})
    return chosen


def write_notebooks(staged: Path, site: Path, address: str) -> None:
    """Each chapter as a clean notebook: in `notebooks`, and behind its page's buttons."""
    (site / "notebooks").mkdir()
    for path in staged.glob("*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        make_plain(notebook)
        notebook.metadata.pop("vitalcurves", None)
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.update(outputs=[], execution_count=None)
        if address:
            notebook.cells.insert(1, new_code_cell(_INSTALL.format(repository=address)))
        for folder in ("notebooks", "_sources/chapters"):
            nbformat.write(notebook, site / folder / path.name)
    if address:
        (site / "requirements.txt").write_text(f"git+{address}\n")
    # GitHub Pages would otherwise leave out the folders that start with an underscore.
    (site / ".nojekyll").touch()

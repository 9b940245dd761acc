"""Build the site: stage the chapters as notebooks, execute those that are stale, and render.

`python -m vitalcurves.book.site` only stages them, so that nbmake can execute them for the build.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import nbformat

from vitalcurves.book import editions, notebooks
from vitalcurves.book.plain_markdown import drop_solutions
from vitalcurves.datatypes.errors import InputError
from vitalcurves.sources.catalogue import data_path
from vitalcurves.sources.downloads.cache import cached_files
from vitalcurves.sources.grid.files import list_files
from vitalcurves.sources.options import gather_options
from vitalcurves.storage.locations import BOOK, CHAPTERS, DATA, PACKAGE
from vitalcurves.storage.writing import protect_inputs, replacing

WORK = Path("_build")
STAGE = WORK / "stage"
_RENDERED = WORK / "render"


def _digest(files: Iterable[Path], *texts: str) -> str:
    digest = hashlib.sha256("\0".join(texts).encode())
    for file in files:
        with file.open("rb") as stream:
            digest.update(file.name.encode() + hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()


def inputs_fingerprint() -> str:
    """Changes with the library, the installed packages, and the embedded or user's data."""
    data = data_path(None)
    files = [*sorted(PACKAGE.rglob("*.py")), *list_files(DATA, any_kind=True)]
    files += [*cached_files("fertility"), *cached_files("istat"), *cached_files("marriage")]
    packages = sorted(f"{package.name} {package.version}" for package in distributions())
    return _digest(
        [*files, *(list_files(data, any_kind=True) if data else [])],
        *packages,
        repr(gather_options()),
    )


def _write_if_changed(target: Path, content: bytes) -> None:
    """Leave an unchanged file alone, so that Sphinx need not read it again."""
    if not target.exists() or target.read_bytes() != content:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)


def _is_current(path: Path, key: str) -> bool:
    try:
        notebook = nbformat.read(path, as_version=4)
    except (OSError, ValueError):
        return False
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    failed = any(output.output_type == "error" for cell in code for output in cell.outputs)
    executed = all(cell.execution_count for cell in code) and not failed
    return executed and notebook.metadata.get("vitalcurves", {}).get("key") == key


def stage(parameters: Mapping[str, Mapping[str, Any]] = {}, solutions: bool = True) -> list[Path]:
    """Lay the book out under `_build/stage`, and return the notebooks that need executing."""
    names, inputs = notebooks.chapter_names(), inputs_fingerprint()
    sources = [BOOK / "_config.yml", BOOK / "_toc.yml", *CHAPTERS.rglob("*.*")]
    wanted, stale = set(), []
    for source in sources:
        target = STAGE / source.relative_to(BOOK)
        if source.parent == CHAPTERS and source.stem in names and source.suffix == ".md":
            target, chosen = target.with_suffix(".ipynb"), parameters.get(source.stem, {})
            key = _digest([source], inputs, repr((chosen, solutions)))
            if not _is_current(target, key):
                notebook = notebooks.read_chapter(source.stem)
                notebooks.set_parameters(notebook, chosen)
                if not solutions:
                    drop_solutions(notebook)
                notebook.metadata.pop("jupytext", None)
                notebook.metadata["vitalcurves"] = {"key": key}
                _write_if_changed(target, nbformat.writes(notebook).encode())
                stale.append(target)
        elif source.suffix != ".ipynb":
            executed_already = (b"execute_notebooks: force", b'execute_notebooks: "off"')
            _write_if_changed(target, source.read_bytes().replace(*executed_already))
        wanted.add(target)
    for leftover in {path for path in STAGE.rglob("*.*") if path.is_file()} - wanted:
        leftover.unlink()
    return stale


def _execute_in_place(path: Path) -> None:
    executed = notebooks.execute(nbformat.read(path, as_version=4))
    with replacing(path) as draft:
        nbformat.write(executed, draft)


def _render() -> Path:
    launcher = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    options = ["--path-output", str(_RENDERED), "--warningiserror", "--keep-going", "--quiet"]
    run = subprocess.run([*launcher, "build", str(STAGE), *options], capture_output=True, text=True)
    if run.returncode:
        # Sphinx reports a warning only when it reads the page, so the next build must start over.
        shutil.rmtree(_RENDERED, ignore_errors=True)
        raise InputError("The site did not render:\n" + run.stderr.split("Traceback")[0].strip())
    return _RENDERED / "_build" / "html"


def build(
    out: Path,
    data: Path | None,
    country: str | None = None,
    solutions: bool = True,
    choices: Mapping[str, Any] = {},
) -> None:
    """Render the site into `out`, which must be new, empty or an earlier site."""
    data = data_path(data)
    protect_inputs(out, [data, BOOK, STAGE])
    if out.exists() and not (out / ".buildinfo").exists() and (out.is_file() or any(out.iterdir())):
        raise InputError(
            f"{out} holds other files, which a build would replace. Choose another --out."
        )
    if data is not None:
        list_files(data)  # so that a missing path is named as it was typed
        # Kernels inherit this, and the published pages show no path from this machine.
        os.environ["VITALCURVES_DATA"] = str(data.resolve())
    address = editions.repository()
    stale = stage(editions.parameters(country, choices), solutions)
    # Slow pages first, so that no core is left to finish one alone. Explorers are short but slow.
    stale.sort(key=lambda path: (not path.stem.startswith("explore"), -path.stat().st_size))
    outcomes = notebooks.in_parallel(_execute_in_place, stale, "chapter")
    failures = [f"Chapter {path.stem}: {error}" for path, error in outcomes if error]
    if failures:
        raise InputError("\n".join(failures))
    if stale:
        # Sphinx never removes a figure, and one of another edition must not be published.
        shutil.rmtree(_RENDERED, ignore_errors=True)
    rendered = _render()
    with replacing(out) as draft:
        shutil.copytree(rendered, draft)
        editions.write_notebooks(STAGE / "chapters", draft, address)


if __name__ == "__main__":
    stage()

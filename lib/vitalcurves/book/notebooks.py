"""Read a chapter, set its parameters and execute it."""

import ast
import logging
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

import jupytext
import nbformat
import papermill
from nbformat import NotebookNode
from tqdm import tqdm

from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.storage.locations import CHAPTERS

Job = TypeVar("Job")
_MAPPINGS = {"columns": "--column ROLE=HEADING", "where": "--where HEADING=VALUE"}


def chapter_names() -> list[str]:
    """The pages that are notebooks."""
    pages = sorted(CHAPTERS.glob("*.md"))
    return [page.stem for page in pages if "\nkernelspec:" in page.read_text(encoding="utf-8")]


def read_chapter(name: str) -> NotebookNode:
    if name not in chapter_names():
        raise unknown_name("chapter", name, chapter_names())
    return jupytext.read(CHAPTERS / f"{name}.md")


def _parameter_cell(notebook: NotebookNode) -> NotebookNode:
    return next(cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))


def default_parameters(notebook: NotebookNode) -> dict[str, Any]:
    assignments: list[Any] = ast.parse(_parameter_cell(notebook).source).body
    return {line.targets[0].id: ast.literal_eval(line.value) for line in assignments}


def typed_parameters(notebook: NotebookNode, given: Mapping[str, Any]) -> dict[str, Any]:
    """Check names, and give each value the type of its default. Codes stay text."""
    defaults, typed = default_parameters(notebook), {}
    for name, text in given.items():
        if name not in defaults:
            raise unknown_name("parameter", name, defaults)
        if name in _MAPPINGS and isinstance(text, str):
            raise InputError(f"Set {name} with {_MAPPINGS[name]}, and not with -p.")
        kind = type(defaults[name])
        try:
            typed[name] = kind(text) if kind in (int, float) else text
        except ValueError:
            needed = "a whole number" if kind is int else "a number"
            raise InputError(f"The parameter {name} must be {needed}, not {text!r}.") from None
    return typed


def reads_rates(defaults: Mapping[str, Any]) -> bool:
    """Whether a chapter is about a country's fertility rates. Those on a census take one `year`."""
    return {"country", "years"} <= set(defaults)


def set_parameters(notebook: NotebookNode, values: Mapping[str, Any]) -> None:
    """Rewrite the parameters cell, so that no default is left on the page."""
    if values:
        merged = {**default_parameters(notebook), **values}
        lines = [f"{name} = {value!r}" for name, value in merged.items()]
        _parameter_cell(notebook).source = "\n".join(lines)


def _names_of(kind: type) -> set[str]:
    """A kernel reports only the name of what it raised, which may be a subclass."""
    return {kind.__name__}.union(*map(_names_of, kind.__subclasses__()))


def execute(notebook: NotebookNode) -> NotebookNode:
    """Run a notebook in a fresh kernel. Any failure becomes one line."""
    # Chapters run side by side, where BLAS threads would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "chapter.ipynb"
        nbformat.write(notebook, path)
        try:
            done = papermill.execute_notebook(
                path, None, progress_bar=False, extra_arguments=["--log-level=CRITICAL"]
            )
        except papermill.PapermillExecutionError as error:
            if error.ename in _names_of(InputError):
                raise InputError(error.evalue) from None
            cause = f"{error.ename}: {error.evalue}"
            raise InputError(f"Cell {error.exec_count} of the chapter failed. {cause}") from None
    for node in (done, *done.cells):
        for bookkeeping in ("papermill", "execution", "jupytext"):
            node.metadata.pop(bookkeeping, None)
    return done


def in_parallel(
    work: Callable[[Job], Any], jobs: Sequence[Job], unit: str
) -> Iterator[tuple[Job, Any]]:
    """Yield each job with its result or its exception, so that one failure loses nothing else."""
    if len(jobs) == 1:  # a second interpreter would only import everything again
        try:
            outcome = work(jobs[0])
        except Exception as error:
            outcome = error
        yield jobs[0], outcome
        return
    workers = max(1, min(len(jobs), os.cpu_count() or 1))
    with ProcessPoolExecutor(workers, mp_context=get_context("spawn")) as pool:
        futures = {pool.submit(work, job): job for job in jobs}
        try:
            for future in tqdm(as_completed(futures), total=len(jobs), unit=unit, disable=not jobs):
                yield futures[future], future.exception() or future.result()
        finally:
            pool.shutdown(cancel_futures=True)

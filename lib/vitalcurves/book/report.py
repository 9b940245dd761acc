"""Rerun a chapter, and save it as a notebook, a web page and tables."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat

from vitalcurves.book import notebooks, provenance
from vitalcurves.book.plain_markdown import make_plain
from vitalcurves.book.standalone import to_html
from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.spans import parse_years
from vitalcurves.sources import catalogue, countries
from vitalcurves.sources.options import gather_options
from vitalcurves.sources.series import series_in
from vitalcurves.storage.writing import file_stem, protect_inputs, replacing


@dataclass(frozen=True)
class Report:
    chapter: str
    parameters: Mapping[str, Any]
    subject: str
    out: Path
    # The command line's settings for ambiguous files, such as the decimal mark.
    settings: Mapping[str, str] = field(default_factory=dict)

    def path(self, ending: str) -> Path:
        subject = f"-{file_stem(self.subject)}" if self.subject else ""
        return self.out / f"{self.chapter}{subject}{ending}"


def _page_metadata(notebook: nbformat.NotebookNode) -> Iterator[Mapping[str, str]]:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            yield output.get("metadata", {}).get("vitalcurves", {})


def _retitle(notebook: nbformat.NotebookNode, fallback: str) -> str:
    """Put the chapter's computed subject before its title, and return the result as text."""
    subject = next(
        (entry["subject"] for entry in _page_metadata(notebook) if "subject" in entry), ""
    )
    subject = " ".join((subject or fallback).split())
    heading, _, rest = notebook.cells[0].source.partition("\n")
    title = heading.removeprefix("# ")
    if not subject:
        return title
    # Character references are inert in every Markdown dialect, and to MathJax's delimiters.
    inert = re.sub(r"[\\`*_{}\[\]<>&$#|~!:@]", lambda found: f"&#{ord(found[0])};", subject)
    notebook.cells[0].source = f"# {inert}: {title}\n{rest}"
    return f"{subject}: {title}"


def write_report(report: Report) -> Path:
    notebook = notebooks.read_chapter(report.chapter)
    notebooks.set_parameters(notebook, report.parameters)
    parameters = notebooks.default_parameters(notebook)
    notebook = notebooks.execute(notebook)
    make_plain(notebook)
    sources = [entry["data"] for entry in _page_metadata(notebook) if "data" in entry]
    command = provenance.command(report.chapter, report.parameters, report.settings)
    provenance.record(notebook, parameters, sources, command)
    title = _retitle(notebook, report.subject)
    with (
        replacing(report.path(".ipynb")) as notebook_file,
        replacing(report.path(".html")) as page,
        replacing(report.path("-tables")) as tables,
    ):
        nbformat.write(notebook, notebook_file)
        page.write_text(to_html(notebook, title), encoding="utf-8")
        tables.mkdir()
        for entry in _page_metadata(notebook):
            if "table" in entry:
                (tables / f"{entry['table']}.csv").write_bytes(entry["csv"].encode())
    return report.path(".html")


def _own_population(
    data: Path, parameters: dict[str, Any], defaults: Mapping[str, Any]
) -> list[str]:
    """With no country named, a file of one population is about that population and its years."""
    options = gather_options(*map(parameters.get, ("columns", "where", "sheet")))
    found = [rivals[0] for rivals in series_in(data, options).values()]
    if len(found) != 1:
        return []
    if "years" in defaults and countries.identity(found[0].last().population) != countries.identity(
        defaults["country"]
    ):
        parameters.setdefault("years", "all")
    return [found[0].last().population]


def plan_reports(
    chapter: str,
    named: Sequence[str],
    given: Mapping[str, Any],
    out: Path,
    settings: Mapping[str, str],
) -> list[Report]:
    """One report for each country. All that they share is checked before any of them runs."""
    notebook = notebooks.read_chapter(chapter)
    defaults = notebooks.default_parameters(notebook)
    if "year" in defaults:
        given = {"year" if name == "years" else name: value for name, value in given.items()}
    parameters = notebooks.typed_parameters(notebook, given)
    named = [*named, *filter(None, [parameters.pop("country", None)])]
    if named and "country" not in defaults:
        raise InputError(f"The chapter {chapter} has no country. It takes: {', '.join(defaults)}.")
    parse_years(parameters.get("years"))
    data = catalogue.data_path(parameters.get("data"))
    if data is not None and "data" in defaults:
        if not data.exists():
            raise InputError(f"{data}: no such file or folder.")
        parameters["data"] = str(data.resolve())
        if notebooks.reads_rates(defaults):
            named = named or _own_population(data, parameters, defaults)
    place = parameters.get("province") or parameters.get("region", "")
    reports = [
        Report(
            chapter, {**parameters, "country": name}, countries.display_name(name), out, settings
        )
        for name in {countries.identity(name): name for name in named}.values()
    ] or [Report(chapter, parameters, place, out, settings)]
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: --out must be a folder.")
    inputs = [Path(parameters[name]) for name in ("boundaries", "mortality") if name in parameters]
    for report in reports:
        protect_inputs(report.path("-tables"), [data, *inputs])
    return reports

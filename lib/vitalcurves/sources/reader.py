"""The one pass: from a file, a folder or a DataFrame, through grids and layouts, to tidy tables."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, TypeVar

import pandas as pd

from vitalcurves.datatypes.errors import InputError
from vitalcurves.sources.grid import delimited, files, frames, workbooks
from vitalcurves.sources.grid.cells import Grid, OtherKindOfFile, Unrecognised
from vitalcurves.sources.layouts import (
    eurostat,
    hfc,
    hfd,
    istat,
    own,
    un_fertility,
    un_portal,
    wonder,
    wpp,
)
from vitalcurves.sources.layouts.roles import Kind
from vitalcurves.sources.layouts.table import Table
from vitalcurves.sources.options import Options
from vitalcurves.sources.tables.choices import of_country
from vitalcurves.sources.tidy.frame import tidy

Built = TypeVar("Built")
Data: TypeAlias = Path | list[Path] | pd.DataFrame

# Each returns no table if the grid is not its own. The last takes whatever is left.
LAYOUTS = (hfd, eurostat, hfc, wpp, un_portal, un_fertility, wonder, istat, own)
# A user who names the columns overrules the others.
_OBEY_COLUMNS = (eurostat, un_fertility, own)


def grids(member: files.Member, options: Options) -> list[Grid]:
    if workbooks.is_workbook(member):
        return workbooks.read_workbook(member, options)
    if options.sheet:
        raise OtherKindOfFile(
            f"{member.path}: not a workbook, so it has no sheet {options.sheet!r}."
        )
    streamed = None if options.only or options.columns else wpp.stream(member)
    return [streamed or delimited.read_delimited(member, options)]


def tables_in(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    layouts = _OBEY_COLUMNS if options.columns else LAYOUTS
    found = next(filter(None, (layout.read(grid, kind, options) for layout in layouts)))
    return [tidy(table, options) for table in found]


def _all_grids(data: Data, options: Options, refusals: list[OtherKindOfFile]) -> Iterator[Grid]:
    if isinstance(data, pd.DataFrame):
        if options.sheet:
            raise InputError(f"A DataFrame has no sheet {options.sheet!r}.")
        yield frames.read_frame(data, options.decimal)
        return
    for path in data if isinstance(data, list) else [data]:
        for member in files.members(path):
            try:
                yield from grids(member, options)
            except OtherKindOfFile as error:
                refusals.append(error)


def _joined(tables: Iterable[Table]) -> Iterator[Table]:
    wholes: dict[object, list[Table]] = {}
    for table in tables:
        wholes.setdefault(table.part_of or id(table), []).append(table)
    for first, *others in wholes.values():
        if others:
            rows = pd.concat([table.rows for table in (first, *others)])
            notes = dict.fromkeys(note for table in (first, *others) for note in table.notes)
            first = replace(
                first, origin=replace(first.origin, sheet=""), rows=rows, notes=tuple(notes)
            )
        yield first


def read(
    data: Data, kind: Kind, options: Options, build: Callable[[Table], Built]
) -> tuple[list[Built], list[str]]:
    """What `build` makes of each table of this kind, and a note on the others."""
    refusals: list[OtherKindOfFile] = []
    tables, built = [], []
    for grid in _all_grids(data, options, refusals):
        try:
            tables += tables_in(grid, kind, options)
        except OtherKindOfFile as error:
            refusals.append(error)
    for table in _joined(tables):
        try:
            built.append(build(table))
        except OtherKindOfFile as error:
            refusals.insert(0, error)
    if not built:
        if refusals:
            raise min(refusals, key=lambda error: isinstance(error, Unrecognised))
        raise OtherKindOfFile(
            f"{data}: holds no tables (.csv, .tsv, .txt or workbooks, plain or packed)."
        )
    names = sorted(Path(str(error).partition(": ")[0]).name for error in refusals)
    shown = ", ".join(names[:6]) + (" and others" if names[6:] else "")
    note = f"Passed over, as other kinds of table: {shown}."
    return built, [note] if names and not options.only else []


def read_one(data: Data, kind: Kind, options: Options, incidental: bool = True) -> Table:
    """The one table of its kind. If not `incidental`, one that may be meant otherwise is passed over."""

    def checked(table: Table) -> Table:
        if table.incidental and not incidental:
            raise OtherKindOfFile(
                f"{table.origin}: name this file itself, or a country, to use it."
            )
        if table.rows.empty:
            raise OtherKindOfFile(
                f"{table.origin}: holds only the total over all ages, and nothing by age."
            )
        return table

    tables, _ = read(data, kind, options, checked)
    first, *others = [table for table in tables if not table.incidental] or tables
    if others:
        advice = "Choose one with --sheet." if first.origin.sheet else "Give just one."
        raise InputError(
            f"{data}: holds more than one such table ({first.origin.name}, {others[0].origin.name}). {advice}"
        )
    return first


def read_own(
    data: Path | pd.DataFrame | None,
    kind: Kind,
    options: Options,
    country: str | None,
    embedded: bool,
) -> tuple[Table | None, list[str]]:
    """The user's table; or, where other sources may serve, a note on why it is not used."""
    if data is None:
        return None, []
    path = data if embedded and isinstance(data, Path) else None
    table, in_folder = None, path is not None and path.is_dir()
    try:
        table = read_one(data, kind, options, incidental=country is not None or not in_folder)
        return of_country(table, country), []
    except OtherKindOfFile as error:
        # A whole book's data may be another chapter's. A file that is nobody's is a mistake.
        if path is None or (isinstance(error, Unrecognised) and not in_folder):
            raise
        unused = f"{path.name!r} has no table of {kind.name}, and was not used."
        return None, [str(error) if table else unused]

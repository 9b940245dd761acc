"""`vitalcurves data`: what is on hand, or how one file or folder is understood."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from vitalcurves.cli.common import emit, input_path, reading_options, tell
from vitalcurves.datatypes.errors import InputError
from vitalcurves.sources import catalogue, reader
from vitalcurves.sources.areas import load_areas
from vitalcurves.sources.census import load_census
from vitalcurves.sources.grid.cells import Unrecognised
from vitalcurves.sources.layouts.roles import AREAS, KINDS, RATES, Kind
from vitalcurves.sources.layouts.table import OTHER, Table, listed
from vitalcurves.sources.options import gather_options


def _as_loaded(
    path: Path, kind: Kind, first: Table, how: dict[str, Any]
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """What the commands would be given, and the notes that they would show."""
    if kind is RATES:
        notes = catalogue.load(data=path, ages="1-120", embedded=False, **how).notes
        return catalogue.available(path, embedded=False, **how), notes
    if kind is AREAS:
        areas = load_areas(path, embedded=False, **how)
        return areas.table, areas.notes
    census = load_census(path, ["country"] if first.nested else [], embedded=False, **how)
    return census.table(), census.notes


def _roles(kind: Kind, tables: list[Table]) -> Iterator[str]:
    for table in tables[:5]:
        roles = ", ".join(f"{role} from {heading!r}" for role, heading in table.headings.items())
        others = [name[1:] for name in table.rows if name[0] == OTHER]
        yield f"{table.origin.name}: {kind.name}, for vitalcurves {kind.command}: {roles}." + (
            f" Other columns: {listed(others)}." if others else ""
        )


def _distance(kind: Kind, tables: list[Table], error: InputError) -> tuple[bool, bool, int]:
    """How far a file is from this kind. Any count by age and sex would pass for one area's."""
    meant = any(kind is not AREAS or not table.incidental for table in tables)
    vague = isinstance(error, Unrecognised) or bool(tables)
    return not meant, vague, -getattr(error, "understood", 0)


def run(arguments: Namespace) -> None:
    path, how = input_path(arguments), reading_options(arguments)
    if arguments.path is None:
        return emit(catalogue.available(path, **how), arguments)
    shown: list[pd.DataFrame] = []
    refusals: dict[tuple[bool, bool, int], InputError] = {}
    for kind in KINDS:
        tables: list[Table] = []
        try:
            tables, _ = reader.read(arguments.path, kind, gather_options(**how), lambda one: one)
            table, notes = _as_loaded(arguments.path, kind, tables[0], how)
        except InputError as error:
            refusals.setdefault(_distance(kind, tables, error), error)
            continue
        tell([*_roles(kind, tables), *(() if shown else notes)])
        shown.append(table)
        if kind is RATES and arguments.path.is_file():
            break
    if not shown:
        raise refusals[min(refusals)]
    emit(shown[0], arguments)

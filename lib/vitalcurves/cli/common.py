"""What the table commands share: where input comes from and where output goes."""

import io
import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from vitalcurves.datatypes.errors import InputError, abridged, status_notes
from vitalcurves.datatypes.schedules import Schedules
from vitalcurves.sources import catalogue
from vitalcurves.sources.embedded.rates import exposure_notes
from vitalcurves.storage import writing


def tell(notes: Iterable[str]) -> None:
    """Write notes to standard error, without flooding it."""
    for note in abridged(notes):
        print(note, file=sys.stderr)


def explain(statuses: Iterable[str], meanings: Mapping[str, str], unit: str) -> None:
    tell(f"Warning: {note}" for note in status_notes(statuses, meanings, unit))


def tell_if_approximate(schedules: Schedules) -> None:
    tell(exposure_notes(schedules))


def input_path(arguments: Namespace) -> Path | None:
    """The data to read. An output that would be refused is refused now, before any work."""
    if arguments.path and getattr(arguments, "data", None):
        raise InputError("Give either PATH or --data, not both.")
    path = arguments.path or catalogue.data_path(getattr(arguments, "data", None))
    if arguments.out:
        writing.check_table_path(arguments.out, [path])
    return path


def reading_options(arguments: Namespace) -> dict[str, Any]:
    """The flags that say how to read a file, as arguments for any of the loaders."""
    columns, where = dict(arguments.column), {}  # type: ignore[var-annotated]
    if len(columns) < len(set(arguments.column)):
        raise InputError("--column gives one role to two columns. Give each role once.")
    for heading, value in arguments.where:
        where.setdefault(heading, []).append(value)
    where = {heading: values if values[1:] else values[0] for heading, values in where.items()}
    return {"columns": columns or None, "where": where or None, "sheet": arguments.sheet}


def load_schedules(arguments: Namespace) -> Schedules:
    schedules = catalogue.load(
        arguments.country,
        arguments.years,
        input_path(arguments),
        ages=arguments.ages,
        embedded=arguments.path is None,
        exposure=arguments.command == "bayes" or getattr(arguments, "method", "ls") != "ls",
        **reading_options(arguments),
    )
    tell([schedules.describe(), *schedules.notes])
    return schedules


def emit(table: pd.DataFrame, arguments: Namespace) -> None:
    if arguments.out:
        writing.write_table(table, arguments.out)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # So that names survive whatever the console's code page is.
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")
    print(writing.to_csv(table), end="", flush=True)

"""What the table commands share: where input comes from and where output goes."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from vitalcurves import output
from vitalcurves.errors import InputError
from vitalcurves.schedules import Schedules
from vitalcurves.sources import catalogue

_MOST_NOTES = 12


def tell(notes: Iterable[str]) -> None:
    """Write notes to standard error, without flooding it."""
    listed = list(notes)
    if len(listed) > _MOST_NOTES:
        listed[_MOST_NOTES:] = [f"... and {len(listed) - _MOST_NOTES} more notes."]
    for note in listed:
        print(note, file=sys.stderr)


def input_path(arguments: Namespace) -> Path | None:
    """The data to read. An output that would be refused is refused now, before any work."""
    if arguments.path and getattr(arguments, "data", None):
        raise InputError("Give either PATH or --data, not both.")
    path = arguments.path or catalogue.data_path(getattr(arguments, "data", None))
    if arguments.out:
        output.check_table_path(arguments.out, [path])
    return path


def load_schedules(arguments: Namespace) -> Schedules:
    schedules = catalogue.load(
        arguments.country,
        arguments.years,
        input_path(arguments),
        ages=arguments.ages,
        embedded=arguments.path is None,
    )
    tell([schedules.describe(), *schedules.notes])
    return schedules


def emit(table: pd.DataFrame, arguments: Namespace) -> None:
    if arguments.out:
        output.write_table(table, arguments.out)
    # Bytes, so that names survive whatever the console's code page is.
    sys.stdout.buffer.write(output.to_csv(table).encode())
    sys.stdout.buffer.flush()

"""What the table commands share: where input comes from and where output goes."""

import io
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Mapping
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


def explain(statuses: Iterable[str], meanings: Mapping[str, str], unit: str) -> None:
    flagged = Counter(status for status in statuses if status != "ok")
    tell(
        f"Warning: {count:,} {unit}(s) {status}: {meanings[status]}."
        for status, count in flagged.items()
    )


def tell_if_approximate(schedules: Schedules) -> None:
    if any(one.source.approximate_exposure for one in schedules):
        tell(["Exposure is approximate: women are taken as half of the population at each age."])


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
    if isinstance(sys.stdout, io.TextIOWrapper):
        # So that names survive whatever the console's code page is.
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")
    print(output.to_csv(table), end="", flush=True)

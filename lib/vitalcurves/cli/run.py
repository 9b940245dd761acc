"""`vitalcurves run`."""

import sys
from argparse import Namespace
from typing import Any

from vitalcurves.book.notebooks import in_parallel
from vitalcurves.book.report import plan_reports, write_report
from vitalcurves.cli.common import reading_options


def table_choices(arguments: Namespace) -> dict[str, Any]:
    """Those of --column, --where and --sheet that were given, as chapters' parameters."""
    options = reading_options(arguments)
    return {name: options[name] for name in ("columns", "where", "sheet") if options.get(name)}


def run(arguments: Namespace) -> int:
    given = dict(arguments.parameter)
    for name in ("years", "data"):
        if getattr(arguments, name) is not None:
            given[name] = str(getattr(arguments, name))
    given |= table_choices(arguments)
    settings = {
        name: value
        for name in ("decimal", "per", "encoding")
        if (value := getattr(arguments, name))
    }
    countries = arguments.country or []
    reports = plan_reports(arguments.chapter, countries, given, arguments.out, settings)
    failed = False
    for report, outcome in list(in_parallel(write_report, reports, "report")):
        if isinstance(outcome, BaseException):
            print(f"vitalcurves: {report.subject or report.chapter}: {outcome}", file=sys.stderr)
            failed = True
        else:
            print(outcome)
    return int(failed)

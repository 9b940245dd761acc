"""`vitalcurves run`."""

import sys
from argparse import Namespace

from vitalcurves.book.notebooks import in_parallel
from vitalcurves.book.report import plan_reports, write_report


def run(arguments: Namespace) -> int:
    given = dict(arguments.parameter)
    for name in ("years", "data"):
        if getattr(arguments, name) is not None:
            given[name] = str(getattr(arguments, name))
    reports = plan_reports(arguments.chapter, arguments.country or [], given, arguments.out)
    failed = False
    for report, outcome in list(in_parallel(write_report, reports, "report")):
        if isinstance(outcome, BaseException):
            print(f"vitalcurves: {report.subject or report.chapter}: {outcome}", file=sys.stderr)
            failed = True
        else:
            print(outcome)
    return int(failed)

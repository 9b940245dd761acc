"""`vitalcurves data`."""

from argparse import Namespace

from vitalcurves.cli.common import emit, input_path
from vitalcurves.sources.catalogue import available


def run(arguments: Namespace) -> None:
    emit(available(input_path(arguments), embedded=arguments.path is None), arguments)

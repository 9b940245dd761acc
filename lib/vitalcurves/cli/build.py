"""`vitalcurves build`."""

import sys
from argparse import Namespace

from vitalcurves.book.site import build


def run(arguments: Namespace) -> None:
    build(arguments.out, arguments.data, arguments.country, arguments.edition == "full")
    print(f"Open {arguments.out / 'index.html'}", file=sys.stderr)

"""Every command's arguments. Each command is the module of the same name."""

from argparse import ArgumentParser
from pathlib import Path

from vitalcurves import __version__
from vitalcurves.ranges import DEFAULT_AGES


def _table_in_and_out(command: ArgumentParser) -> None:
    command.add_argument(
        "path", nargs="?", type=Path, metavar="PATH", help="a file or folder; only it is read"
    )
    command.add_argument("--out", type=Path, metavar="FILE", help="also write a .csv or .xlsx file")


def _data(command: ArgumentParser) -> None:
    command.add_argument(
        "--data",
        type=Path,
        metavar="PATH",
        help="a file or folder to try before the embedded data (default: $VITALCURVES_DATA)",
    )


def _selection(command: ArgumentParser, required: bool = False) -> None:
    command.add_argument(
        "--country",
        action="append",
        required=required,
        metavar="C",
        help="a name or code; repeatable",
    )
    command.add_argument("--years", metavar="Y", help="as 2010, 1990-2010 or 1999,2003")


def _build(command: ArgumentParser) -> None:
    _data(command)
    command.add_argument(
        "--out", type=Path, default=Path("_build/html"), metavar="DIR", help="default: _build/html"
    )


def _run(command: ArgumentParser) -> None:
    command.add_argument("chapter", metavar="CHAPTER", help="such as uk or palestine")
    _selection(command)
    _data(command)
    command.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set another of the chapter's parameters",
    )
    command.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the reports")


def _fit(command: ArgumentParser) -> None:
    _table_in_and_out(command)
    _selection(command)
    _data(command)
    add = command.add_argument
    add("--model", action="append", metavar="M", help="a curve, or all; repeatable (default: fgsn)")
    add(
        "--method",
        choices=["ls", "ml", "multinomial"],
        default="ls",
        help="least squares (default), Poisson likelihood, or the likelihood of mothers' ages",
    )
    add("--ages", default=DEFAULT_AGES, metavar="A-B", help="the ages to fit (default: 15-49)")
    add("--unconstrained", action="store_true", help="take the lowest loss, admissible or not")
    output = command.add_mutually_exclusive_group().add_argument
    output("--intervals", action="store_true", help="add 95%% profile intervals")
    output("--rates", action="store_true", help="give rates by single age instead of parameters")
    add("--calibrate", action="store_true", help="with --rates: reproduce the group means exactly")


def _list_data(command: ArgumentParser) -> None:
    _table_in_and_out(command)
    _data(command)


_COMMANDS = {
    "build": (_build, "render the book as a site"),
    "run": (_run, "rerun a chapter as a report"),
    "fit": (_fit, "fit curves to fertility rates"),
    "data": (_list_data, "list the populations, years and ages on hand"),
}


def build_parser() -> ArgumentParser:
    parser = ArgumentParser("vitalcurves", description="Models of fertility and first marriage.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (add_arguments, purpose) in _COMMANDS.items():
        add_arguments(
            commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        )
    return parser

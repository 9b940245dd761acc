"""How to read a file: one frozen value, made at the entry and passed down."""

import codecs
import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from vitalcurves.datatypes.errors import InputError, unknown_name

Pairs = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Options:
    decimal: str | None = None
    per: int | None = None
    encoding: str | None = None
    # (role, heading), and (heading, value). Several values for one heading are alternatives.
    columns: Pairs = ()
    where: Pairs = ()
    sheet: str | None = None
    # Headings that are wanted as they stand, whatever role their names suggest.
    covariates: tuple[str, ...] = ()
    # Births of this order alone, as 1 for first births.
    order: int | None = None
    # Read only the lines of a text file that hold one of these codes.
    only: tuple[str, ...] = ()


def _variable(name: str) -> str:
    return f"VITALCURVES_{name.upper()}"


def _ambient(name: str, *choices: str) -> str | None:
    value = os.environ.get(_variable(name)) or None
    if value and choices and value not in choices:
        raise unknown_name(f"value for --{name}", value, choices)
    return value


def _pairs(name: str, given: object, example: str) -> Pairs:
    if given is None:
        return ()
    if not isinstance(given, Mapping):
        raise TypeError(f"{name} must be a dictionary such as {example}, not {given!r}.")
    return tuple(
        (str(key).strip(), str(value).strip())
        for key, held in given.items()
        for value in (held if isinstance(held, Iterable) and not isinstance(held, str) else [held])
    )


def gather_options(columns: object = None, where: object = None, sheet: object = None) -> Options:
    """A loader's arguments, with the defaults that `reading` sets and that chapters inherit."""
    per, encoding = _ambient("per", "1", "100", "1000"), _ambient("encoding")
    try:
        "".encode(codecs.lookup(encoding or "utf-8").name)
    except LookupError:
        raise InputError(
            f"Unknown encoding {encoding!r}. Try utf-8, cp1252 or shift_jis."
        ) from None
    return Options(
        _ambient("decimal", ".", ","),
        int(per) if per else None,
        encoding,
        _pairs("columns", columns, "{'age': 'Alter'}"),
        _pairs("where", where, "{'Sex': 'Female'}"),
        None if sheet is None else str(sheet),
    )


@contextlib.contextmanager
def reading(
    decimal: str | None = None, per: int | None = None, encoding: str | None = None
) -> Iterator[None]:
    """Within this block, read files with these settings instead of inferring them.

    Parameters
    ----------
    decimal : {".", ","}, optional
    per : {1, 100, 1000}, optional
        The number of women that fertility rates refer to.
    encoding : str, optional

    Examples
    --------
    >>> import pandas as pd, vitalcurves as vc
    >>> percent = pd.Series([2, 9, 12, 9, 4, 1, 0], index=range(15, 50, 5))
    >>> with vc.reading(per=100):
    ...     round(vc.load(data=percent)[0].tfr, 2)
    1.85
    """
    given = {"decimal": decimal, "per": per, "encoding": encoding}
    changes = {_variable(name): str(value) for name, value in given.items() if value}
    before = {name: os.environ.pop(name, None) for name in changes}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name)
            if value is not None:
                os.environ[name] = value

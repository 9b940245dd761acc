"""Settings that settle an ambiguous file. They live in the environment, so that chapters see them."""

import codecs
import contextlib
import os
from collections.abc import Iterator

from vitalcurves.datatypes.errors import InputError, unknown_name

_CHOICES = {"decimal": (".", ","), "per": ("1", "100", "1000"), "encoding": None}


def _variable(name: str) -> str:
    return f"VITALCURVES_{name.upper()}"


def option(name: str) -> str | None:
    value, choices = os.environ.get(_variable(name)) or None, _CHOICES[name]
    if value and choices and value not in choices:
        raise unknown_name(f"value for --{name}", value, choices)
    if value and name == "encoding":
        try:
            "".encode(codecs.lookup(value).name)
        except LookupError:
            raise InputError(
                f"Unknown encoding {value!r}. Try utf-8, cp1252 or shift_jis."
            ) from None
    return value


def all_options() -> tuple[str | None, ...]:
    return tuple(map(option, _CHOICES))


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

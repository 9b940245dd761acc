"""Numbers from text, with either decimal mark."""

import contextlib
import math
import re
from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from vitalcurves.sources.grid.cells import Origin
from vitalcurves.sources.tidy.words import MISSING, parse_each, unmarked


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} \u00a0\u202f'’]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


# The typographic minus, and the full-width marks of East Asian keyboards.
_PLAIN_SIGNS = str.maketrans("−．，", "-.,")
_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def parse_number(text: str, decimal: str = ".") -> float | None:
    """Read a number with this decimal mark. Missing is NaN, and anything else is None."""
    text = text.strip().translate(_PLAIN_SIGNS)
    if text.lower() in MISSING:
        return math.nan
    if not _NUMBER[decimal].fullmatch(text):
        return None
    value = float(re.sub(rf"[^\deE+\-{decimal}]", "", text).replace(",", "."))
    return value if math.isfinite(value) else None


def are_figures(cells: Iterable[str]) -> bool:
    """Whether these look like numbers, whatever their decimal mark."""
    return all(
        re.fullmatch(r"[\d.,' e+-]+", text) or text.lower() in MISSING for text in set(cells)
    )


def _amount(text: str, decimal: str) -> float | None:
    """Yearbooks bracket a doubtful figure, and put a dash both for none and for not known."""
    if text in ("-", "–", "—", "*"):
        return math.nan
    return parse_number(unmarked(re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", text)), decimal)


def decimal_mark(origin: Origin, cells: pd.Series, usual: str | None) -> str:
    """The decimal mark that the cells prove, or else the `usual` one for this kind of file."""
    unproven = None
    for line, text in cells.items():
        if "." not in text and "," not in text:
            continue
        readable = [mark for mark in _NUMBER if _amount(text, mark) is not None]
        if len(readable) == 1:
            return readable[0]
        if readable and text.lower() not in MISSING:
            unproven = unproven or (line, text)
    if unproven and usual is None:
        raise origin.error(
            unproven[0],
            f"cannot tell whether {unproven[1]!r} has decimals or thousands. "
            "Name the decimal mark with --decimal . or --decimal ,",
        )
    return usual or "."


def amounts(origin: Origin, column: pd.Series, name: str, decimal: str) -> pd.Series:
    """Numbers that cannot be negative, with NaN for missing."""

    def cause(text: str) -> str:
        other_mark = parse_number(text, "," if decimal == "." else ".") is not None
        hint = f" with {decimal!r} as the decimal mark (see --decimal)" if other_mark else ""
        return f"{name} is {text!r}, which is not a number{hint}."

    # Most columns hold plain figures alone, which numpy reads many times faster.
    if decimal == "." and not re.search(r"[^\d.eE+-]", "".join(texts := column.to_numpy())):
        with contextlib.suppress(ValueError):
            plain = np.where(texts == "", "nan", texts).astype(float)
            if not (np.isinf(plain) | (plain < 0)).any():
                return pd.Series(plain, column.index)
    values = parse_each(origin, column, partial(_amount, decimal=decimal), cause).astype(float)
    origin.refuse(
        values < 0, lambda row: f"{name} is {values.iloc[row]:g}, and cannot be negative."
    )
    return values

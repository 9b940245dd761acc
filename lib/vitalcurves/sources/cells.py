"""Numbers, years and ages from columns of text. Each column is indexed by its line in the file."""

import math
import re
from collections.abc import Callable

import pandas as pd

from vitalcurves.ages import parse_age
from vitalcurves.sources.files import TextFile

MISSING = {"", ".", "..", "...", "…", ":", "na", "n/a", "#n/a", "nan", "null", "none"}
_DATE = re.compile(
    r"\d{1,2}[-/ .](jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*|[a-z]{3}[-/ ]\d{2,4}"
    r"|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ t].*)?"
)


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} \u00a0\u202f'’]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def parse_number(text: str, decimal: str = ".") -> float | None:
    """Read a number with this decimal mark. Missing is NaN, and anything else is None."""
    text = text.strip().replace("−", "-")
    if text.lower() in MISSING:
        return math.nan
    if not _NUMBER[decimal].fullmatch(text):
        return None
    value = float(re.sub(rf"[^\deE+\-{decimal}]", "", text).replace(",", "."))
    return value if math.isfinite(value) else None


def _parse_each(
    file: TextFile, column: pd.Series, parse: Callable[[str], object], cause: Callable[[str], str]
) -> pd.Series:
    parsed = {text: parse(text) for text in column.unique()}
    for text, value in parsed.items():
        if value is None:
            raise file.error((column == text).idxmax(), cause(text))
    return pd.Series([parsed[text] for text in column], index=column.index)


def decimal_mark(file: TextFile, cells: pd.Series, usual: str | None) -> str:
    """The decimal mark that the cells prove, or else the `usual` one for this kind of file."""
    unproven = None
    for line, text in cells[cells.str.contains("[.,]")].drop_duplicates().items():
        readable = [mark for mark in _NUMBER if parse_number(text, mark) is not None]
        if len(readable) == 1:
            return readable[0]
        if readable and text.lower() not in MISSING:
            unproven = unproven or (line, text)
    if unproven and usual is None:
        raise file.error(
            unproven[0],
            f"cannot tell whether {unproven[1]!r} has decimals or thousands. "
            "Save the numbers without thousands separators, or with more decimals.",
        )
    return usual or "."


def amounts(file: TextFile, column: pd.Series, name: str, decimal: str = ".") -> pd.Series:
    """Numbers that cannot be negative, with NaN for missing."""
    values = _parse_each(
        file,
        column,
        lambda text: parse_number(text, decimal),
        lambda text: f"{name} is {text!r}, which is not a number.",
    ).astype(float)
    if (values < 0).any():
        line = (values < 0).idxmax()
        raise file.error(line, f"{name} is {values[values < 0].iloc[0]:g}, and cannot be negative.")
    return values


def years(file: TextFile, column: pd.Series) -> pd.Series:
    def parse(text: str) -> int | None:
        found = re.fullmatch(r"([12]\d{3})(?:[.,]0+)?", text)
        return int(found[1]) if found else None

    return _parse_each(file, column, parse, lambda text: f"{text!r} is not a year.")


def ages(file: TextFile, column: pd.Series) -> pd.DataFrame:
    """The columns `lower` and `upper`, as `parse_age` gives them."""

    def cause(text: str) -> str:
        if _DATE.fullmatch(text.lower()):
            return (
                f"the age {text!r} is a date: a spreadsheet has turned a group such as 10-14 "
                "into one. Format the column as text and type the group again."
            )
        return f"{text!r} is not an age. Write completed years, as 27 or 25-29."

    bounds = _parse_each(file, column, parse_age, cause)
    return pd.DataFrame(bounds.tolist(), index=column.index, columns=["lower", "upper"])

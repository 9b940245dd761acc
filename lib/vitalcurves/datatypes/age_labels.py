"""Age labels as exact bounds. Some are settled only by their neighbours, so they are read together."""

import calendar
import datetime
import math
import re
from collections.abc import Sequence

import numpy as np

from vitalcurves.datatypes.errors import InputError

Bounds = tuple[float, float]

OLDEST_AGE = 125
_AGE = r"(\d{1,3})(?:[.,]0+)?"
_UNIT = r"(?:\s*(?:years?|yrs?|y))?"
_CLOSED = re.compile(rf"y?{_AGE}\s*(?:[-‐‑–—−_]|to)\s*{_AGE}{_UNIT}")
_BARE = re.compile(rf"y?{_AGE}{_UNIT}")
_BELOW = re.compile(rf"(?:<|under|less than|y_lt)\s*{_AGE}{_UNIT}")
_UP_TO = re.compile(rf"(?:<=|≤)\s*{_AGE}|{_AGE}\s*(?:-|(?:and|or) (?:under|younger|less))")
_ABOVE = re.compile(
    rf"(?:>=|≥|y_ge)\s*{_AGE}|{_AGE}{_UNIT}\s*(?:\+|(?:and|or) (?:over|older|more))"
)
ALL_AGES, UNKNOWN_AGE = (-math.inf, math.inf), (math.nan, math.nan)
_ALL = re.compile(r"total[es]?|all( ages)?|insgesamt|ensemble|999([.,]0)?|(tfr|gfr|cbr|total)\b.*")
UNKNOWN = (
    "unk|unknown|not (stated|known|reported|specified)|unspecified|n[/. ]?s[.]?|unbekannt"
    "|inconnu|non indicat[oa]|no (consta|especificad[oa])|ignorad[oa]"
)
_UNKNOWN = re.compile(rf"(age )?({UNKNOWN})( age| or not stated)?")
FOOTNOTE_MARK = r"(?<=[\d+])\s*(?:[*†‡¹²³]+|[(\[]\w{1,2}[)\]]|[pe])$"
_MONTHS = [name.lower() for name in calendar.month_abbr]
_DATE = re.compile(
    r"\d{1,2}[-/ .](jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*|(?!age)[a-z]{3}[-/ ]\d{2,4}"
    r"|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ t].*)?|[34]\d{4}"
)
_INTERVAL = re.compile(r"([\[(]) ?(-?[\d.]+|-inf) ?[,;] ?([\d.]+|\+?inf) ?([\])\[])")
_RANGE = re.compile(r"\d ?([-‐‑–—−_]|to) ?\d")
_SPELLINGS = {
    FOOTNOTE_MARK: "",
    r"^(from|aged?|de) ?| ?\b(years? old|years? of age|anni|años|ans|jahren?)\b": "",
    r"^(\d+) (?:to under|to less than|bis unter) (\d+).*": r"[\1,\2)",
    r" (a|à|bis) ": "-",
    r" ?(e oltre|e più|y más|et plus|und älter|und mehr|(and|or) above|plus)$": "+",
    r"^(below|unter|menos de|moins de) ": "<",
}


class BadLabel(InputError):
    """Carries the label, so that a reader can say where it is."""

    def __init__(self, message: str, label: str = "") -> None:
        super().__init__(message)
        self.label = label


def parse_age(label: str) -> tuple[float, float] | None:
    """Read an age label as (lower, upper), or None if it is not one.

    An open end is infinite. A bare number has upper NaN: its width depends on its neighbours.
    """
    text = " ".join(label.lower().split())
    bounds = None
    if found := _CLOSED.fullmatch(text):
        bounds = float(found[1]), float(found[2]) + 1
    elif found := _BARE.fullmatch(text):
        bounds = float(found[1]), math.nan
    elif found := _BELOW.fullmatch(text):
        bounds = -math.inf, float(found[1])
    elif found := _UP_TO.fullmatch(text):
        bounds = -math.inf, float(found[1] or found[2]) + 1
    elif found := _ABOVE.fullmatch(text):
        bounds = float(found[1] or found[2]), math.inf
    if bounds is None or bounds[0] >= bounds[1]:
        return None
    return None if any(OLDEST_AGE < age < math.inf for age in bounds) else bounds


def _plainly(label: str) -> str:
    text = " ".join(label.lower().split())
    for spelling, plain in _SPELLINGS.items():
        text = re.sub(spelling, plain, text)
    return text.strip()


def parse_label(label: str) -> Bounds | None:
    """As `parse_age`, and also intervals, fractions, totals and unknown ages."""
    text = _plainly(label)
    if _ALL.fullmatch(text):
        return ALL_AGES
    if _UNKNOWN.fullmatch(text):
        return UNKNOWN_AGE
    if found := _INTERVAL.fullmatch(text):
        lower, upper = (float(end) if end.count(".") < 2 else math.nan for end in found.group(2, 3))
        # Ages are completed years, so (14,19] holds 15 to 19.
        if found[4] == "]":
            lower, upper = np.floor(lower) + (found[1] == "("), np.floor(upper) + 1
        return (lower, upper) if lower < upper else None
    exact = (
        float(text.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?(e[+-]?\d\d?)?", text) else 0
    )
    return (exact, math.nan) if 0 < exact <= OLDEST_AGE else parse_age(text)


def is_date(text: str) -> bool:
    """Whether this is a date, or a spreadsheet's serial number for one."""
    return bool(_DATE.fullmatch(text.lower()))


def is_age(label: str) -> bool:
    return is_date(label) or parse_label(label) not in (None, ALL_AGES, UNKNOWN_AGE)


def _before_it_was_a_date(label: str, others: set[Bounds]) -> Bounds | None:
    """The group that a spreadsheet took for this date, if the next group starts where it ends."""
    if label.isdecimal():
        label = str(datetime.date(1899, 12, 30) + datetime.timedelta(int(label)))
    pieces = re.findall(r"\d+|[a-z]{3}", label.lower())[:3]
    numbers = {
        _MONTHS.index(p) if p in _MONTHS else int(p) % 100
        for p in pieces
        if p in _MONTHS or p.isdecimal()
    }
    starts = {lower for lower, _ in others}
    for first, last in (10, 14), (12, 14), (5, 9), (1, 4):
        neighboured = last + 1 in starts or (last < 10 and {0, 15} <= starts)
        if {first, last} <= numbers and neighboured and first not in starts:
            return first, last + 1
    return None


def read_labels(labels: Sequence[str]) -> tuple[list[Bounds], list[str]]:
    """The bounds of each label, as `parse_label` gives them, and notes on what the others settled."""
    known = {label: bounds for label in labels if (bounds := parse_label(label))}
    ranges = [
        label
        for label, (lower, upper) in known.items()
        if upper - lower > 1 and _RANGE.search(_plainly(label))
    ]
    neighbours, notes = set(known.values()), []
    starts = {
        lower for label, (lower, upper) in known.items() if label in ranges or upper == math.inf
    }
    ends = {known[label][1] for label in ranges}
    # In 15-16, 16-17, 17-18 the groups would also meet if they held two ages each.
    single = all(known[label][1] - known[label][0] == 2 for label in ranges)
    if starts & {end - 1 for end in ends} and (single or not starts & ends):
        known |= {label: (known[label][0], known[label][1] - 1) for label in ranges}
        notes.append(f"the groups share their bounds, so {ranges[0]} ends at that birthday.")
    narrow = [(lower, upper) for lower, upper in known.values() if not upper - lower > 5]
    for label, (lower, upper) in known.items():
        # 15-49 or 15+ among the groups that make it up is their total.
        if upper - lower > 20 and sum(lower <= start < upper for start, _ in narrow) >= 4:
            known[label] = ALL_AGES
    for label in [label for label in known if label[0] + label[-1] == "(]"][:1]:
        lower, upper = known[label]
        notes.append(
            f"{label} was read as completed ages {lower:g}-{upper - 1:g}. "
            f"For exact ages, write [{lower - 1:g},{upper - 1:g})."
        )
    for label in [label for label in labels if label not in known]:
        if not is_date(label):
            raise BadLabel(
                f"{label!r} is not an age. Write completed years, as 27 or 25-29.", label
            )
        if not (mended := _before_it_was_a_date(label, neighbours)):
            raise BadLabel(
                f"the age {label!r} is a date: a spreadsheet has turned a group such as 10-14 "
                "into one. Format the column as text and type the group again.",
                label,
            )
        known[label] = mended
        notes.append(f"the date {label!r} was read as ages {mended[0]}-{mended[1] - 1}.")
    return [known[label] for label in labels], notes


def class_start(age: np.ndarray, step: np.ndarray | float) -> np.ndarray:
    """A bare age starts its class, unless it is the middle: 17.5 or 17 among ages five years apart."""
    return np.select([age % 1 > 0, (step == 5) & (age % 5 == 2)], [age - step / 2, age - 2], age)

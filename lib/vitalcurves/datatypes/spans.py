"""Years and age ranges as people type them, and as papermill or YAML hand them over."""

import re
from collections.abc import Iterable

from vitalcurves.datatypes.errors import InputError

Years = int | str | Iterable[int | str] | None
Ages = str | tuple[int, int]

DEFAULT_AGES = "15-49"
_SPAN = re.compile(r"(\d{1,4})(?:\.0)?(?:\s*[-–—]\s*(\d{1,4}))?")


def parse_years(years: Years) -> list[int] | None:
    """Read ``2010``, ``"1990-2010"``, ``"1999,2003"`` or a list. None or "all" is every year."""
    if years is None or (isinstance(years, str) and years.strip().lower() in ("", "all")):
        return None
    listed = years if isinstance(years, Iterable) and not isinstance(years, str) else [years]
    chosen: set[int] = set()
    for part in ",".join(map(str, listed)).split(","):
        span = _SPAN.fullmatch(part.strip())
        if span is None or not 1000 <= int(span[1]) <= int(span[2] or span[1]):
            raise InputError(
                f"Cannot read {part.strip()!r} as years. Write 2010, 1990-2010 or 1999,2003."
            )
        chosen.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return sorted(chosen)


def format_years(years: Iterable[int]) -> str:
    """Write years compactly, as in ``1974-1980, 1982``.

    Examples
    --------
    >>> from vitalcurves import page
    >>> page.years([1990, 1991, 1992, 2000])
    '1990-1992, 2000'
    """
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def parse_ages(ages: Ages) -> tuple[int, int]:
    """Turn completed ages ``"15-49"`` or ``(15, 49)`` into the exact ages (15, 50)."""
    text = ages if isinstance(ages, str) else "-".join(map(str, ages))
    span = _SPAN.fullmatch(text.strip())
    if span is None or span[2] is None or not int(span[1]) < int(span[2]) <= 120:
        raise InputError(f"Cannot read {text!r} as a range of ages. Write it as 15-49.")
    return int(span[1]), int(span[2]) + 1

"""Say why a table was not read: what was found, what is lacking, and the flags that would read it."""

import re
from collections import Counter
from dataclasses import replace
from math import inf

from vitalcurves.datatypes.age_labels import is_age
from vitalcurves.datatypes.areas import WOMEN
from vitalcurves.datatypes.errors import InputError
from vitalcurves.sources.grid.cells import Grid, OtherKindOfFile, Unrecognised
from vitalcurves.sources.layouts.own.headers import Header, candidates, with_numbered_columns
from vitalcurves.sources.layouts.own.headings import figures_in
from vitalcurves.sources.layouts.roles import AMOUNTS, KINDS, Kind
from vitalcurves.sources.layouts.table import find_heading, flag, listed
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.numbers import are_figures, parse_number
from vitalcurves.sources.tidy.words import fold, parse_status, parse_year


def clash(header: Header) -> InputError:
    column = header.twins[0]
    return header.error(
        f"more than one column could be {column.role!r}. Choose one, as with "
        f"{flag('column', column.role, column.heading)}, or by its number, as #{column.place + 1}."
    )


def _suits(role: str, cells: list[str]) -> bool:
    if role == "age":
        return all(map(is_age, cells))
    if role == "ever_married" and all(map(parse_status, cells)):
        return True
    return (are_figures(cells) and not all(map(parse_year, cells))) == (role in AMOUNTS)


def _flags(lacking: list[str], header: Header, kind: Kind) -> str:
    """For each role, a spare column with the right sort of values, and if possible a telling word."""
    flags, spare = [], header.spare
    for role in lacking:
        suited = [place for place in spare if spare[place] and _suits(role, header.below(place))]
        telling = [place for place in suited if role in map(kind.role, fold(spare[place]).split())]
        place = (telling or suited or [-1])[0]
        flags.append(flag("column", role, spare.pop(place, "HEADING")))
        for births in (c for c in header.columns if c.role == "births" and place >= 0):
            pairs = zip(header.below(births.place), header.below(place), strict=True)
            if any((parse_number(born) or 0) > (parse_number(n) or inf) for born, n in pairs):
                five = flag("column", "births", f"{births.heading}/5")
                flags.append(f"and, if the births are of five years, {five}")
    counts = "(for counts, name births and exposure instead)"
    return " ".join([*flags, *[counts] * (lacking == ["asfr"])])


def _advice(header: Header, kind: Kind) -> str:
    held = kind.implied(header.roles)
    by_age = [name for name in header.spare.values() if "age" in figures_in(name)]
    for words, count in Counter(re.split(r"[ _]*[<\d]", name)[0] for name in by_age).most_common(1):
        if words and count > 3 and kind.unlabelled and "age" not in held:
            return f"If ages run across, say so with {flag('column', kind.unlabelled, words)}"
    needs = [need for need in kind.needs if WOMEN[0] not in need or held & set(WOMEN)]
    need = max(needs, key=lambda need: (len(held & set(need)), -len(need)))
    lacking = [role for role in need if role not in held]
    found = ", ".join(
        f"{c.role} in {c.heading or 'the index'!r}" for c in header.columns[:6] if not c.across
    )
    return (
        f"{f'Found {found}, but' if found else 'There is'} no column {' or '.join(lacking)}. "
        f"If the table has {'them' if lacking[1:] else 'it'}, say where, as with "
        + _flags(lacking, header, kind)
    )


def _understood(header: Header) -> int:
    return len({column.role for column in header.columns if not column.across})


def _likeness(header: Header) -> tuple[bool, int, int]:
    """A row with figures that are neither years nor ages across is more likely data."""
    stray = any(name and are_figures([name]) for name in header.spare.values())
    return not stray, _understood(header), sum(not are_figures([h]) for h in header.headings)


def refusal(grid: Grid, kind: Kind, options: Options) -> InputError:
    grid, plain = with_numbered_columns(grid), replace(options, columns=())
    told = list(candidates(grid, kind, options))
    headers = told or list(candidates(grid, kind, plain))
    start = f"{grid.origin}: no header has what a table of {kind.name} needs."
    if not headers:
        held = f"has one column only: {grid.title(1)[:80]!r}" if grid.head else "is empty"
        return Unrecognised(f"{start} It {held}.")
    header = max(headers, key=_likeness)
    shown = f"The headings are {listed(list(filter(None, header.headings)), 30)}."
    for _, name in () if told else options.columns:
        if find_heading(re.sub(r" ?[*/] ?[\d.]+$", "", name), header.headings) is None:
            return Unrecognised(f"{grid.origin}: no column {name!r} for --column. {shown}")
    for other in (other for other in KINDS if other is not kind):
        if any(
            other.is_met(one.roles)
            for one in candidates(grid, other, plain)
            if one.first == header.first
        ):
            also = f"It may be a table of {other.name}, for vitalcurves {other.command}."
            return OtherKindOfFile(f"{start} {shown} {also} {_advice(header, kind)}")
    error = Unrecognised(f"{start} {shown} {_advice(header, kind)}")
    error.understood = _understood(header)
    return error

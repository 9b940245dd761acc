"""Say why a table was not read: what was found, what is lacking, and the flags that would read it."""

import re
from dataclasses import replace

from vitalcurves.datatypes.age_labels import is_age
from vitalcurves.datatypes.areas import WOMEN
from vitalcurves.datatypes.errors import InputError
from vitalcurves.sources.grid.cells import Grid, OtherKindOfFile
from vitalcurves.sources.layouts.headers import Header, candidates
from vitalcurves.sources.layouts.roles import AMOUNTS, KINDS, Kind
from vitalcurves.sources.layouts.table import find_heading, flag, listed
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.words import fold, parse_status


class Unrecognised(OtherKindOfFile):
    """A table that is of no kind at all, unless the user names its columns."""

    # How many of the columns were understood.
    found = 0


def _likeliest(grid: Grid, header: Header, kind: Kind, role: str, taken: set[int]) -> int | None:
    """A spare column that holds the right sort of values, and if possible has a telling word."""

    def merit(place: int) -> tuple[bool, bool]:
        words, cells = (
            fold(header.headings[place]).split(),
            [row[place] for row in grid.head[header.last + 1 :][:8]],
        )
        fits = (
            all(map(is_age, cells))
            if role == "age"
            else any(re.fullmatch(r"[\d., ]*\d", cell) for cell in cells) == (role in AMOUNTS)
        )
        fits = fits or (role == "ever_married" and all(map(parse_status, cells)))
        return fits, any((kind.role_of(word) or [""])[0] == role for word in words)

    spare = [
        place
        for place in range(len(header.headings))
        if place not in taken and header.headings[place]
    ]
    best = max(spare, key=merit, default=None)
    return best if best is not None and merit(best)[0] else None


def _advice(grid: Grid, header: Header, kind: Kind) -> str:
    held = header.roles | ({"age"} if "age_start" in header.roles else set())
    needs = [need for need in kind.needs if WOMEN[0] not in need or held & set(WOMEN)]
    need = max(needs, key=lambda need: (len(held & set(need)), -len(need)))
    lacking = [role for role in need if role not in held]
    taken, flags = {column.place for column in header.columns}, []
    for role in lacking:
        place = _likeliest(grid, header, kind, role, taken)
        flags.append(flag("column", role, "HEADING" if place is None else header.headings[place]))
        taken.add(-1 if place is None else place)
    found = ", ".join(
        f"{column.role} in {column.heading!r}" for column in header.columns[:6] if not column.across
    )
    return (
        f"{f'Found {found}, but' if found else 'There is'} no column {' or '.join(lacking)}. "
        f"If the table has {'them' if lacking[1:] else 'it'}, say where, as with {' '.join(flags)}"
    )


def refusal(grid: Grid, kind: Kind, options: Options) -> InputError:
    plain = replace(options, columns=())
    headers = list(candidates(grid, kind, options)) or list(candidates(grid, kind, plain))
    start = f"{grid.origin}: no header has what a table of {kind.name} needs."
    if not headers:
        return Unrecognised(f"{start} It has only one column, starting {grid.title(1)[:80]!r}.")

    def merit(header: Header) -> tuple[int, int]:
        plain_roles = {column.role for column in header.columns if not column.across}
        return len(plain_roles), sum(bool(re.search(r"[^\W\d]", cell)) for cell in header.headings)

    header = max(headers, key=merit)
    shown = f"The headings are {listed(list(filter(None, header.headings)), 30)}."
    absent = [
        name
        for role, name in options.columns
        if find_heading(re.sub(r" ?[*/] ?[\d.]+$", "", name), header.headings) is None
    ]
    if absent:
        return Unrecognised(f"{grid.origin}: no column {absent[0]!r} for --column. {shown}")
    others = [
        other
        for other in KINDS
        if other is not kind
        and any(
            other.is_met(one.roles)
            for one in candidates(grid, other, plain)
            if one.first == header.first
        )
    ]
    also = "".join(
        f" It may be a table of {other.name}, for vitalcurves {other.command}." for other in others
    )
    error = Unrecognised(f"{start} {shown}{also} {_advice(grid, header, kind)}")
    error.found = merit(header)[0]
    return OtherKindOfFile(*error.args) if others else error

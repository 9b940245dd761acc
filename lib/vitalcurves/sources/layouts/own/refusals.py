"""Say why a table was not read: what was found, what is lacking, and the flags that would read it."""

import re
from dataclasses import replace

from vitalcurves.datatypes.age_labels import is_age
from vitalcurves.datatypes.areas import WOMEN
from vitalcurves.datatypes.errors import InputError
from vitalcurves.sources.grid.cells import Grid, OtherKindOfFile, Unrecognised
from vitalcurves.sources.layouts.own.headers import Header, candidates, with_numbered_columns
from vitalcurves.sources.layouts.roles import AMOUNTS, KINDS, Kind
from vitalcurves.sources.layouts.table import find_heading, flag, listed
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.numbers import are_figures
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


def _advice(header: Header, kind: Kind) -> str:
    """For each lacking role, a spare column with the right sort of values, and if possible a telling word."""
    held = kind.implied(header.roles)
    needs = [need for need in kind.needs if WOMEN[0] not in need or held & set(WOMEN)]
    need = max(needs, key=lambda need: (len(held & set(need)), -len(need)))
    lacking, flags, spare = [role for role in need if role not in held], [], header.spare
    for role in lacking:
        suited = [place for place in spare if spare[place] and _suits(role, header.below(place))]
        telling = [place for place in suited if role in map(kind.role, fold(spare[place]).split())]
        flags.append(
            flag("column", role, spare.pop((telling or suited)[0]) if suited else "HEADING")
        )
    found = ", ".join(
        f"{c.role} in {c.heading or 'the index'!r}" for c in header.columns[:6] if not c.across
    )
    return (
        f"{f'Found {found}, but' if found else 'There is'} no column {' or '.join(lacking)}. "
        f"If the table has {'them' if lacking[1:] else 'it'}, say where, as with {' '.join(flags)}"
    )


def _understood(header: Header) -> int:
    return len({column.role for column in header.columns if not column.across})


def refusal(grid: Grid, kind: Kind, options: Options) -> InputError:
    grid, plain = with_numbered_columns(grid), replace(options, columns=())
    headers = list(candidates(grid, kind, options)) or list(candidates(grid, kind, plain))
    start = f"{grid.origin}: no header has what a table of {kind.name} needs."
    if not headers:
        return Unrecognised(
            f"{start} It has {'one column' if grid.head else 'nothing'} only: {grid.title(1)[:80]!r}."
        )
    header = max(
        headers, key=lambda one: (_understood(one), sum(not are_figures([h]) for h in one.headings))
    )
    shown = f"The headings are {listed(list(filter(None, header.headings)), 30)}."
    for _, name in options.columns:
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

"""Users' own tables of any kind: long, or with years, ages, sexes or regions across the columns."""

import re
from dataclasses import replace

from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources.grid.cells import Grid
from vitalcurves.sources.layouts.own import kinds
from vitalcurves.sources.layouts.own.headers import Header, candidates, with_numbered_columns
from vitalcurves.sources.layouts.own.headings import Column
from vitalcurves.sources.layouts.own.refusals import clash, refusal
from vitalcurves.sources.layouts.own.reshape import lengthen
from vitalcurves.sources.layouts.roles import AMOUNTS, AREAS, CENSUS, RATES, Kind
from vitalcurves.sources.layouts.table import Table, find_heading, rows_below
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.words import parse_year

_FINISH = {RATES: kinds.as_rates, AREAS: kinds.as_areas, CENSUS: kinds.as_census}


def _find_header(grid: Grid, kind: Kind, options: Options) -> Header:
    doubtful = None
    for header in candidates(grid, kind, options):
        if kind.is_met(header.roles) and not header.twins:
            return header
        doubtful = doubtful or (header if kind.is_met(header.roles) else None)
    raise clash(doubtful) if doubtful else refusal(grid, kind, options)


def _refuse_stray_headings(header: Header) -> None:
    """Among years or ages, a heading that is nearly one would otherwise lose its column."""
    across = {key for column in header.columns for key in column.across} & {"year", "age"}
    for heading in header.spare.values() if across else []:
        if re.match(r"[<\d]", heading) and not parse_year(heading[:5].strip()):
            raise header.error(f"cannot read the heading {heading!r} as one {min(across)}.")


def _unit(header: Header, column: Column) -> float:
    """What a count's heading says that it is measured in."""
    if column.role == "asfr":
        return 1
    if re.search(r"%|‰|\b(percent\w*|per|proportion|share)\b", column.heading, re.I):
        raise header.error(f"{column.heading!r} must be a count, and not a share or a rate.")
    thousands = re.search(r"thousand|(?<!\d)1?[, ]?000", column.heading, re.I)
    return 1e6 if "million" in column.heading.lower() else 1e3 if thousands else 1


def read(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    if any(name.startswith("#") for _, name in options.columns):
        grid = with_numbered_columns(grid)
    header, origin = _find_header(grid, kind, options), grid.origin
    _refuse_stray_headings(header)
    rows, notes = rows_below(grid, header.last, header.headings, options)
    # Once --where has chosen a sex, its code need not be understood.
    chosen = [find_heading(heading, header.headings) for heading, _ in options.where]
    settled = [place for place in rows if place in chosen and rows[place].nunique() == 1]
    kept = [c for c in header.columns if kind is AREAS or c.role != "sex" or c.place not in settled]
    rows = lengthen(rows, replace(header, columns=kept), kind)
    first = {column.role: column for column in reversed(kept)}
    units = {role: _unit(header, c) * c.factor for role, c in first.items() if role in AMOUNTS}
    headings = {column.role: first[column.role].heading for column in kept}
    for role in "year", "age":
        if labels := [column.across[role] for column in kept if role in column.across]:
            headings[role] = f"{labels[0]} ... {labels[-1]}"
    for column in (column for column in kept if column.code):
        notes += (f"Every code of {column.heading} but {column.code} counts as ever married.",)
    table = Table(origin, rows, Source(origin.name), notes, headings, grid.decimal, units)
    if origin.path and parse_year(origin.sheet):
        table = replace(table, source=Source(origin.path.name), part_of=str(origin.path))
        table = table.with_rows(rows.assign(year=rows.get("year", origin.sheet)))
    return [_FINISH[kind](table, header, options) if kind in _FINISH else table]

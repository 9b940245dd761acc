"""Exports from CDC WONDER's natality databases."""

import re
from dataclasses import replace

from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources.grid.cells import Grid, OtherKindOfFile
from vitalcurves.sources.layouts.roles import RATES, Kind
from vitalcurves.sources.layouts.table import (
    OTHER,
    Table,
    by_role,
    find_header,
    named_rows,
    only_for,
)
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.words import squashed

_PLACES = ["county", "state", "censusdivision", "censusregion", "hhsregion"]


def read(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    header = find_header(grid, "notes", "births")
    if header is None or not any(squashed(cell).endswith("code") for cell in grid.head[header]):
        return []
    only_for(kind, [RATES], grid, "births from CDC WONDER")
    # A row with a note is a total, or part of the account of the query.
    noted = (grid.cells[0] != "") & (grid.cells.index > grid.cells.index[header])
    query = "\n".join(grid.cells[0][noted])
    text, notes = named_rows(replace(grid, cells=grid.cells[~noted]), header, options)
    groups = [name for name in text if f"{name}code" in text]
    age = next((name for name in groups if "ageofmother" in name), None)
    counts = (
        {"births": "births", "exposure": "femalepopulation"}
        if "femalepopulation" in text
        else {"asfr": "fertilityrate"}
    )
    if age is None or not set(counts.values()) <= set(text):
        raise OtherKindOfFile(
            f"{grid.origin}: from CDC WONDER, but without both Age of Mother and Female Population. "
            "Group the query by age, and tick Fertility Rate."
        )
    place = next((name for start in _PLACES for name in groups if name.startswith(start)), "")
    headings = {"country": f"{place}code", "name": place, "year": "yearcode", "age": age, **counts}
    others = {
        OTHER + name: name
        for name in groups
        if name not in (age, "year") and not name.startswith(tuple(_PLACES))
    }
    rows = by_role(text, **headings, **others)
    if not place:
        chosen = re.search(r"^(?:States?|Count(?:y|ies))[\w ]*: (?!All$)(.*)", query, re.M)
        rows = rows.assign(country=chosen[1] if chosen else "USA")
    spelt = {squashed(cell): cell for cell in grid.head[header]}
    headings = {role: spelt[name] for role, name in headings.items() if name and name in spelt}
    source = Source(f"CDC WONDER ({grid.origin.name})")
    return [Table(grid.origin, rows, source, notes, headings, per=1000, family=source.title)]

"""CSV files of the UN World Population Prospects. They can run to gigabytes, so they are streamed."""

import re
from dataclasses import replace
from functools import partial

import pandas as pd

from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources.grid.cells import Grid, OtherKindOfFile, each
from vitalcurves.sources.grid.delimited import read_streamed
from vitalcurves.sources.grid.files import Member
from vitalcurves.sources.layouts.roles import RATES, Kind
from vitalcurves.sources.layouts.table import Table, by_role, find_header, named_rows, only_for
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.words import squashed

_HEADINGS = {
    "country": "ISO3_code", "year": "Time", "age": "AgeGrp", "asfr": "ASFR", "births": "Births",
    "exposure": "PopFemale",
}  # fmt: skip
_FILTERS = ["Location", "Variant", "MidPeriod"]


def _edition(name: str) -> str:
    found = re.search(r"WPP(\d{4})", name)
    return found[1] if found else ""


def _estimates(rows: pd.DataFrame, edition: str) -> pd.DataFrame:
    """Countries' estimates at childbearing ages."""
    column = {squashed(name): rows[name] for name in rows}
    keep = column["variant"].isin(["Medium", "Estimates"])
    keep &= each(column["agegrp"], lambda age: not re.match(r"(\d|[6-9]\d|1\d\d)(\D|$)", age), bool)
    if "iso3code" in column:
        keep &= column["iso3code"] != ""
    if edition:
        keep &= each(column["time"], lambda year: year < edition, bool)
    return rows[keep]


def stream(member: Member) -> Grid | None:
    """The wanted part of a file that starts with the UN's own header."""
    if not re.match(rb"[^\n]*\bVariant,Time,[^\n]*\bAgeGrp,", member.head()):
        return None
    keep = partial(_estimates, edition=_edition(member.path.name))
    return read_streamed(member, [*_HEADINGS.values(), *_FILTERS], keep)


def read(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    if (header := find_header(grid, "variant", "time", "agegrp")) is None:
        return []
    only_for(kind, [RATES], grid, "a table of the World Population Prospects")
    edition, text = _edition(grid.origin.name), pd.DataFrame()
    if grid.head[header + 1 :]:
        text = _estimates(named_rows(grid, header, options)[0], edition)
    headings = _HEADINGS | ({} if "iso3code" in text else {"country": "Location"})
    rows = by_role(text, **{role: squashed(name) for role, name in headings.items()})
    usable = len(rows) and "country" in rows and {"asfr", "births", "exposure"} & set(rows)
    if not usable or ("midperiod" in text and not text["midperiod"].iloc[0].endswith("5")):
        raise OtherKindOfFile(
            f"{grid.origin}: a UN table with no estimates of countries' ASFR or mid-year PopFemale."
        )
    note = "The UN's latest years are projections."
    if edition:
        note = f"Years from {edition} on are projections, and were left out."
    source = Source(f"UN World Population Prospects ({grid.origin.name})", modelled=True)
    table = Table(grid.origin, rows, source, (note,), headings, family=f"WPP {edition}")
    return [replace(table, units={"births": 1e3, "exposure": 1e3}, per=1000)]

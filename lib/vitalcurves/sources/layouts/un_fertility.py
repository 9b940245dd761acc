"""The UN's World Fertility Data: a yearbook table, in which a few years are listed twice."""

from dataclasses import replace

from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources.grid.cells import Grid
from vitalcurves.sources.layouts import own
from vitalcurves.sources.layouts.roles import RATES, Kind
from vitalcurves.sources.layouts.table import Table, listed
from vitalcurves.sources.options import Options


def read(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    if kind is not RATES or "World Fertility Data" not in grid.title(5):
        return []
    [table] = own.read(grid, kind, options)
    rows = table.rows[table.rows.get("year", table.rows["age"]) != ""]
    keys = rows.columns.intersection(["country", "year", "age"])
    repeated = rows.duplicated(keys, keep="last").to_numpy()
    twice = listed((rows["country"] + " " + rows.get("year", ""))[repeated].unique())
    notes = [f"Of a year that is listed twice, the later row is used: {twice}."] if twice else []
    source = Source(f"UN World Fertility Data ({grid.origin.name})")
    return [replace(table.with_rows(rows[~repeated], *notes), source=source, per=1000)]

"""One country and one year, from a table of counts that has many."""

from dataclasses import replace

from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.spans import format_years
from vitalcurves.sources import countries
from vitalcurves.sources.grid.cells import OtherKindOfFile, each
from vitalcurves.sources.layouts.table import Table, listed


def of_country(table: Table, country: str | None) -> Table:
    if country is None:
        return table
    rows, key, text = table.rows, countries.identity(country), countries.as_text(country)
    names: dict[str, str] = {}
    for role in rows.columns.intersection(["country", "name", "area"]):
        identities = each(rows[role], countries.identity)
        names |= {
            countries.identity(name): countries.display_name(name) for name in rows[role].unique()
        }
        if (identities == key).any():
            source = replace(table.source, title=f"{table.source.title}, {names[key]}")
            return replace(table, rows=rows[identities == key], source=source)
    if table.italian_level and key == "ITA":
        return table
    if "country" not in rows:
        raise OtherKindOfFile(f"{table.origin}: has no column of countries to find {text!r} in.")
    hint = f"Nearest: {', '.join(countries.nearest(text, names))}"
    if countries.is_country(text):
        hint = f"It has counts for {listed(sorted(names.values()), 60)}"
    raise OtherKindOfFile(f"No population {text!r} in {table.origin}. {hint}.")


def one_year(table: Table, year: int | None) -> tuple[Table, int | None]:
    """The rows of the year that is asked for, or else of the latest."""
    if "year" not in table.rows:
        note = f"{table.origin.name} has no year column, and is taken to be for {year}."
        return table.with_rows(table.rows, note) if year else table, year
    years = table.rows["year"]
    held, notes = format_years(years.unique()), []
    if year and not (years == year).any():
        raise InputError(f"{table.origin}: no counts for {year}. It has {held}.")
    if not year and years.nunique() > 1:
        notes.append(f"{table.origin.name} has {held}. The latest is used; see --year.")
    year = year or int(years.max())
    title = table.source.title + ("" if table.italian_level else f", {year}")
    table = replace(table, source=replace(table.source, title=title))
    return table.with_rows(table.rows[years == year], *notes), year

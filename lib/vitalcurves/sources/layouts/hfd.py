"""Text files of the Human Fertility Database, pooled or for one country, by birth order or not."""

import re

from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources.countries import identity, is_country
from vitalcurves.sources.grid.cells import Grid, OtherKindOfFile
from vitalcurves.sources.layouts.roles import RATES, Kind
from vitalcurves.sources.layouts.table import Table, by_role, named_rows, only_for
from vitalcurves.sources.options import Options

_MEASURES = {"asfr": "asfr", "total": "births", "exposure": "exposure"}
_BIRTH_ORDER = re.compile(r"(asfr|b)\dp?")


def _header(grid: Grid) -> int | None:
    """The row of the header if this is an HFD file: dated, or set out with spaces."""
    for row, cells in enumerate(grid.head[:12]):
        spaced = grid.separator == " " and cells[0].istitle()
        dated = "last modified" in grid.title(row).lower()
        fits = re.match(r"(code )?(year|cohort) [a-z]", " ".join(cells), re.I) and all(cells[:2])
        if fits and (spaced or dated):
            return row
    return None


def _population(grid: Grid, title: str) -> str:
    """A one-country file has its code only in its name, and its country in the title."""
    if named := re.match(r"([A-Z_]{3,7})(asfr|births|expos)", grid.origin.name):
        return named[1]
    country = re.split(r",?\s*(?:Period|Live|Female|Last modified)", title)[0].strip()
    return (
        identity(country) if is_country(country) else country or grid.origin.name.partition(".")[0]
    )


def read(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    if (header := _header(grid)) is None:
        return []
    only_for(kind, [RATES], grid, "a table of the Human Fertility Database")
    title, names = grid.title(header), [cell.lower() for cell in grid.head[header] if cell]
    columns = [name for name in names if name != "code" and not _BIRTH_ORDER.fullmatch(name)]
    other = ""
    if {"cohort", "ardy"} & set(columns) or re.search(r"cohort|triangle|parallelo", title, re.I):
        other = "by cohort or Lexis triangle, not by period"
    elif (
        columns[:-1] != ["year", "age"]
        or columns[-1] not in _MEASURES
        or "cumulative" in title.lower()
    ):
        other = "of other indicators"
    if other:
        raise OtherKindOfFile(
            f"{grid.origin}: an HFD table {other}. Use asfrRR.txt, with exposRR.txt or birthsRR.txt."
        )
    heading = columns[-1]
    if options.order and heading != "exposure":
        heading = next(
            (name for name in names if re.fullmatch(rf"(asfr|b){options.order}p?", name)), heading
        )
    text, notes = named_rows(grid, header, options)
    grid.origin.refuse((text == "").any(axis=1), lambda _: f"expected {len(names)} values.")
    headings = {"country": "code", "year": "year", "age": "age", _MEASURES[columns[-1]]: heading}
    rows, family = by_role(text, **headings), "HFD"
    if heading != columns[-1]:
        rows = rows.assign(order=str(options.order))
    if "country" not in rows:
        # Pooled and one-country files may be of different editions, so they are never mixed.
        rows = rows.assign(country=(code := _population(grid, title)))
        family, _ = f"HFD {code}", headings.pop("country")
    source = Source(f"Human Fertility Database ({grid.origin.name})")
    return [Table(grid.origin, rows, source, notes, headings, per=1, family=family)]

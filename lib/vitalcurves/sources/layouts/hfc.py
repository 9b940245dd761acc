"""The Human Fertility Collection, where a year may have several sources and two definitions of age."""

from dataclasses import replace

import pandas as pd

from vitalcurves.datatypes.schedules import Source
from vitalcurves.datatypes.spans import format_years
from vitalcurves.sources.grid.cells import Grid, OtherKindOfFile, each
from vitalcurves.sources.layouts.roles import RATES, Kind
from vitalcurves.sources.layouts.table import Table, find_header, named_rows, only_for
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.words import MISSING, parse_each, parse_year

_HEADINGS = {"country": "Country", "year": "Year1, Year2", "age": "Age, AgeDef", "asfr": "ASFR"}
_RULE = "single years, completed age, finer ages, then the source with most years"


def _age(age: str, width: str) -> str:
    if width in ("-99", "99"):
        return f"<={age}" if width == "-99" else f"{age}+"
    return f"{age}-{int(age) + int(width) - 1}" if age.isdecimal() and width.isdecimal() else age


def _one_source_a_year(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    keys = ["country", "middle", "year", "reached", "source", "version"]
    rivals = rows.assign(single=rows["ageint"] == "1").groupby(keys)["single"].mean().reset_index()
    rivals["period"] = rivals["year"].str[:4] != rivals["year"].str[-4:]
    rivals["coarse"] = rivals["single"] < 0.5
    rivals["fewer"] = -rivals.groupby(["country", "source"])["middle"].transform("nunique")
    best = rivals.sort_values(["period", "reached", "coarse", "fewer", "source"], kind="stable")
    best = best.drop_duplicates(["country", "middle"])
    used = "; ".join(
        f"{source} for {format_years(years)}" for source, years in best.groupby("source")["middle"]
    )
    rule = f"Where a year has several sources, the first by this rule is used: {_RULE}."
    notes = [rule] if len(best) < len(rivals) else []
    notes += [f"The Collection's sources are {used}."] if best["country"].nunique() == 1 else []
    chosen = pd.MultiIndex.from_frame(rows[keys]).isin(pd.MultiIndex.from_frame(best[keys]))
    return rows[chosen], notes


def read(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    if (header := find_header(grid, "country", "year1", "year2", "agedef")) is None:
        return []
    only_for(kind, [RATES], grid, "a table of the Human Fertility Collection")
    text, notes = named_rows(grid, header, options)
    if not {"age", "ageint", "asfr"} <= set(text) or grid.origin.name.startswith("m_"):
        raise OtherKindOfFile(
            f"{grid.origin}: a table of the Human Fertility Collection without women's rates by age. "
            "Use the file named as XXX_ASFRstand_TOT.txt."
        )
    if ordered := [name for name in text if name.rstrip("p") == f"asfr{options.order}"]:
        text = text.assign(asfr=text[ordered[0]])
    whole = ~text["asfr"].isin(MISSING)
    for part in text.columns.intersection(["region", "urban", "origin"]):
        if not any(heading.lower() == part for heading, _ in options.where):
            whole &= text[part].isin(MISSING)
    if not whole.any():
        raise OtherKindOfFile(
            f"{grid.origin}: has no rates for a whole country. Choose a part with --where."
        )
    text = text[whole]
    labels = text.reindex(columns=["refcode", "collection", "vitality", "note"], fill_value="")
    rows = text[["country", "ageint", "asfr"]].assign(
        year=text["year1"] + "-" + text["year2"],
        age=each(text["age"] + " " + text["ageint"], lambda pair: _age(*pair.rsplit(" ", 1))),
        reached=text["agedef"].str.upper() == "ARDY",
        source=labels["refcode"],
        version=labels["collection"] + labels["vitality"] + labels["note"],
    )
    years = parse_each(grid.origin, rows["year"], parse_year, "{!r} is not a period.".format)
    rows, choices = _one_source_a_year(rows.assign(middle=each(years, lambda year: year[0], int)))
    rows = rows[[*_HEADINGS, "reached"]]
    rows = rows.assign(order=str(options.order)) if ordered else rows
    source = Source(f"Human Fertility Collection ({grid.origin.name})")
    table = Table(grid.origin, rows, source, (*notes, *choices), _HEADINGS)
    return [replace(table, per=1, family=source.title)]

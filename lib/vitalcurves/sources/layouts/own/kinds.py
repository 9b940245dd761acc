"""Headings that only the cells below them can settle, for each kind of table."""

import re
from collections.abc import Callable
from dataclasses import replace

from vitalcurves.sources.countries import display_name, is_country
from vitalcurves.sources.grid.cells import Origin, OtherKindOfFile, each
from vitalcurves.sources.layouts.own.headers import Header
from vitalcurves.sources.layouts.roles import CENSUS, ONCE_MARRIED, PER, RATES, Kind
from vitalcurves.sources.layouts.table import OTHER, Table, flag
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.numbers import are_figures, parse_number
from vitalcurves.sources.tidy.words import fold, parse_sex, parse_status, parse_year

_SHARES = re.compile(r"pasfr|share|distribution|of (all )?births", re.I)


def _recast(table: Table, role: str, new: str | None = None) -> Table:
    """Give a column another role, or none."""
    if role not in table.rows:
        return table
    heading = table.headings.get(role, role.removeprefix(OTHER))
    headings = {name: text for name, text in table.headings.items() if name != role}
    rows = table.rows.drop(columns=[new], errors="ignore").rename(
        columns={role: new or OTHER + heading}
    )
    if new is None:
        return replace(table, rows=rows, headings=headings)
    units = {**table.units, new: table.units.get(role, 1)}
    return replace(table, rows=rows, headings={**headings, new: heading}, units=units)


def _only_if_understood(table: Table, role: str, parse: Callable[[str], object]) -> Table:
    understood = role not in table.rows or all(map(parse, table.rows[role].unique()))
    return table if understood else _recast(table, role)


def _spare_with_role(table: Table, kind: Kind, role: str) -> list[str]:
    return [name for name in table.rows if name[0] == OTHER and kind.role(name) == role]


def _own_name(origin: Origin) -> str:
    """With no column of places: the file's name, and the worksheet's if there are several."""
    stem, sheet = origin.path.name.partition(".")[0] if origin.path else "data", origin.sheet
    if parse_year(sheet) or RATES.role(sheet):
        return stem
    return sheet if is_country(sheet) else f"{stem} {sheet}".strip()


def _refuse_other_tables(table: Table, header: Header, options: Options) -> None:
    if "cohort" in fold(" ".join(header.headings)).split() and not options.columns:
        raise OtherKindOfFile(
            f"{table.origin}: a table by cohort or Lexis triangle, not by period. Give rates by year and age."
        )
    said = set(fold(header.title).split())
    says_births = "births" in said and not said & {"per", "rate", "rates", "fertility"}
    if says_births and not options.per and any(column.is_assumed for column in header.columns):
        raise header.error(
            "the title says births, but a table laid out across must hold rates. If it does, give --per."
        )


def _with_population_settled(table: Table, ours: bool) -> Table:
    """Our own tables call the country `population`. A new number on most rows counts women."""
    rows = table.rows
    if "population" not in rows:
        return table
    varied = rows["population"].nunique() > len(rows) / 3 and are_figures(rows["population"])
    if "exposure" not in rows and ("births" in rows or varied):
        note = f"{table.origin.name}: the column population was taken as the number of women."
        return _recast(table.with_rows(rows, note), "population", "exposure")
    names_it = not varied and ("country" not in rows or ours)
    return _recast(table, "population", "country" if names_it else None)


def _with_country(table: Table, options: Options) -> Table:
    """Of one country's regions, each is a population."""
    rows = table.rows
    if "country" not in rows:
        name = _own_name(table.origin)
        note = f"{table.origin.name} has no country column, and its name was taken for {display_name(name)}."
        renamed = display_name(name).casefold() != name.casefold()
        return table.with_rows(rows.assign(country=name), *[note] * renamed)
    if rows["country"].nunique() == 1 and "country" not in dict(options.columns):
        for name in _spare_with_role(table, RATES, "country"):
            if rows[name].nunique() > 1:
                return _recast(table, name, "country")
    return table


def _stated_per(words: str) -> int | None:
    """The number of women that a heading or title says the rates refer to."""
    found = PER.search(words.replace("‰", " per 1000"))
    if found is None:
        return None
    return {"woman": 1, "thousand": 1000}.get(found[1].lower()) or int(re.sub(r"\D", "", found[1]))


def _from_our_label(label: str) -> str:
    found = re.fullmatch(r"(\d+\.5)(?:-(\d+\.5))?", label)
    return f"[{found[1]},{float(found[2] or found[1]) + 1})" if found else label


def as_rates(table: Table, header: Header, options: Options) -> Table:
    # A sheet of births and a sheet of women complete each other.
    named = RATES.role(table.origin.sheet)
    if named in ("births", "exposure", "population") and any(c.is_assumed for c in header.columns):
        table = _recast(table, "asfr", named if named == "births" else "exposure")
        return _with_country(replace(table, family=str(table.origin.path)), options)
    _refuse_other_tables(table, header, options)
    rows, heading = table.rows, table.headings.get("asfr", "")
    ours = {"population", "year", "age"} <= set(header.headings) and "births" not in rows
    labels = set(rows["age"].unique())
    # We label a class of age reached by its lower bound, from 14.5 to 48.5. That is no midpoint.
    if ours or ({"14.5", "48.5"} <= labels and "49.5" not in labels):
        table = table.with_rows(rows.assign(age=each(rows["age"], _from_our_label)))
    table = _only_if_understood(table, "sex", parse_sex)
    table = _with_country(_with_population_settled(table, ours), options)
    per = _stated_per(heading) or (100 if re.search("%|percent", heading, re.I) else None)
    if not per and "asfr" in rows and any(re.match("[1-9]", rate) for rate in rows["asfr"][:100]):
        per = _stated_per(header.title)
    shares = bool(_SHARES.search(heading)) and not options.per
    return replace(table, per=per, source=replace(table.source, shares=shares))


def as_areas(table: Table, header: Header, options: Options) -> Table:
    if "children" in table.rows:
        heading = table.headings["children"]
        if set(re.findall(r"\d+", re.sub(r"\d{4}|000", "", heading))) - {"0", "4", "5"}:
            raise header.error(f"{heading!r} must count children aged 0-4.")
        for role in "age", "men", "population":
            table = _recast(table, role)
    if "population" not in table.rows or "women" in table.rows:
        table = _recast(table, "sex")
    if "area" in table.rows:
        return table
    if _spare_with_role(table, CENSUS, "ever_married"):
        raise OtherKindOfFile(f"{table.origin}: holds marital status, and has no column area.")
    rows, table = table.rows, replace(table, incidental=True)
    if "parent" in rows and "name" not in rows:
        return _recast(table, "parent", "area")
    return table.with_rows(
        rows.assign(area=rows.get("name", rows.get("country", _own_name(table.origin))))
    )


def _with_count_settled(table: Table) -> Table:
    """Among persons, a column such as `population` describes their town, and counts nobody."""
    if fold(table.headings.get("count", "")) not in ("population", "pop", "value"):
        return table
    if table.rows.drop(columns="count").duplicated().any():
        return _recast(table, "count")
    return table.with_rows(
        table.rows, f"The column {table.headings['count']} counts the people of each row."
    )


def as_census(table: Table, header: Header, options: Options) -> Table:
    """The column of marriage holds either counts, or each row's marital status."""
    table = _with_count_settled(_only_if_understood(table, "year", parse_year))
    rows, once = table.rows, list(table.rows.columns.intersection(ONCE_MARRIED))
    married_now = fold(table.headings.get("ever_married", "")) in ("married", "currently married")
    if married_now and once and "never_married" not in rows:
        raise header.error(
            f"the column 'married' leaves out {once[0]!r}. Add a column ever_married or never_married."
        )
    if "never_married" in rows and (married_now or "ever_married" not in rows):
        for name in header.spare.values() if not {"total", "count"} & set(rows) else []:
            if parse_status(name) in ("ever", "cohabiting") and len(name) > 3:
                raise header.error(
                    f"cannot tell whether {name!r} is counted in another column. Add a column "
                    f"total; or if it is not, give {flag('column', 'remarried', name)}"
                )
        return table if "total" in rows else _recast(table, "count", "total")
    for role in *once, "not_stated":
        table = _recast(table, role)
    if are_figures(rows["ever_married"]):
        if "total" in rows:
            return _recast(_recast(table, "never_married"), "count")
        if "never_married" in rows:
            return table
        if "count" in rows and any(
            (parse_number(n) or 0) > 1 for n in rows["ever_married"].unique()
        ):
            return _recast(table, "count", "total")
    table = _recast(table, "total", None if "count" in rows else "count")
    return _recast(_recast(table, "never_married"), "ever_married", "status")

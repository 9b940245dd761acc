"""Users' own tables of any kind: long, or with years, ages, sexes or regions across the columns."""

import re
from dataclasses import replace

import pandas as pd

from vitalcurves.datatypes.age_labels import parse_label
from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources.countries import display_name, is_country
from vitalcurves.sources.grid.cells import Grid, OtherKindOfFile, each
from vitalcurves.sources.layouts.headers import Column, Header, candidates
from vitalcurves.sources.layouts.refusals import refusal
from vitalcurves.sources.layouts.roles import AMOUNTS, AREAS, CENSUS, ONCE_MARRIED, PER, RATES, Kind
from vitalcurves.sources.layouts.table import OTHER, Table, find_heading, flag, rows_below
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.numbers import parse_number
from vitalcurves.sources.tidy.words import MISSING, fold, parse_sex, parse_year

_SAYS_RATES = re.compile(r"\b(asfrs?|(fertility|birth) rates)\b|births per", re.I)


def _is_figures(column: pd.Series) -> bool:
    return all(
        re.fullmatch(r"[\d.,' e+-]+", text) or text.lower() in MISSING for text in column.unique()
    )


def _with_places_across(grid: Grid, header: Header) -> Header:
    """Under a title that says rates, or beside nothing but countries, each column is a population."""
    used = {column.place: column.role for column in header.columns}
    spare = [
        place for place, heading in enumerate(header.headings) if heading and place not in used
    ]
    if not spare or not {"age"} <= header.roles <= {"age", "year"}:
        return header
    names, below = (
        [header.headings[place] for place in spare],
        grid.cells.iloc[header.last + 1 :][:5],
    )
    evident = _SAYS_RATES.search(grid.title(header.first)) or all(map(is_country, names))
    if not evident or not all(_is_figures(below[place]) for place in spare):
        return header
    across = [
        Column(p, name, "asfr", 0, {"country": name} if spare[1:] or is_country(name) else {})
        for p, name in zip(spare, names, strict=True)
    ]
    return replace(header, columns=[*header.columns, *across])


def _find_header(grid: Grid, kind: Kind, options: Options) -> Header:
    clashes = []
    for header in candidates(grid, kind, options):
        header = _with_places_across(grid, header) if kind is RATES else header
        counts_women = kind is RATES and {"births", "population"} <= header.roles
        if not kind.is_met(header.roles | ({"exposure"} if counts_women else set())):
            continue
        meanings = [(column.role, column.across) for column in header.columns]
        twice = [
            column for column in header.columns if meanings.count((column.role, column.across)) > 1
        ]
        if not twice:
            return header
        clashes.append((header.last, twice[0]))
    for row, column in clashes[:1]:
        raise grid.origin.error(
            grid.cells.index[row],
            f"more than one column could be {column.role!r}. Choose one, as with "
            f"{flag('column', column.role, column.heading)}, or by its number, as #{column.place + 1}.",
        )
    raise refusal(grid, kind, options)


def _unit(grid: Grid, header: Header, column: Column) -> float:
    """What a count's heading says that it is measured in."""
    if re.search(r"%|‰|\b(percent\w*|per|proportion|share)\b", column.heading, re.I):
        raise grid.origin.error(
            grid.cells.index[header.last],
            f"{column.heading!r} must be a count, and not a share or a rate.",
        )
    thousands = re.search(r"thousand|(?<!\d)1?[, ]?000", column.heading, re.I)
    return 1e6 if "million" in column.heading.lower() else 1e3 if thousands else 1


def stated_per(words: str) -> int | None:
    """The number of women that a heading or title says the rates refer to."""
    found = PER.search(words.replace("‰", " per 1000"))
    if found is None:
        return None
    return {"woman": 1, "thousand": 1000}.get(found[1].lower()) or int(re.sub(r"\D", "", found[1]))


def _sections(
    rows: pd.DataFrame, header: Header, kind: Kind
) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """A year, sex or place alone on a row among the ages labels the rows below it."""
    if not any(column.place == 0 and column.role == "age" for column in header.columns):
        return rows, {}
    alone = ~each(rows[0], lambda text: not text or bool(parse_label(text)), bool)
    if not alone.iloc[0]:
        return rows, {}
    alone &= (rows.eq(rows[0], axis=0) | (rows == "")).all(axis=1)
    first = rows[0].iloc[0]
    role = "year" if parse_year(first) else "sex" if parse_sex(first) else kind.place
    if not alone.iloc[0] or alone.all() or role in header.roles:
        return rows, {}
    if role != "year":  # "Total" heads a section too
        alone |= each(rows[0], parse_sex).notna() & (rows.iloc[:, 1:] == "").all(axis=1)
    return rows[~alone], {role: rows[0].where(alone).ffill()[~alone]}


def _filled_down(column: pd.Series) -> pd.Series:
    """A label that is written once for its block of rows belongs to them all."""
    blank = column == ""
    if (
        not blank.any()
        or blank.iloc[0]
        or blank.mean() < 0.3
        or (~blank & (column == column.shift())).any()
    ):
        return column
    return column.mask(blank).ffill()


def _lengthen(rows: pd.DataFrame, header: Header, kind: Kind) -> pd.DataFrame:
    """Columns by role, with one row for each year, age, sex or place that ran across."""
    rows, labels = _sections(rows, header, kind)
    blocks: dict[tuple[tuple[str, str], ...], dict[str, pd.Series]] = {}
    for column in header.columns:
        if column.role in AMOUNTS and (column.across or "order" not in header.roles):
            blocks.setdefault(tuple(column.across.items()), {})[column.role] = rows[column.place]
        elif column.role in ("country", "area", "year", "sex", "age") and kind is not CENSUS:
            labels[column.role] = _filled_down(rows[column.place])
        else:
            labels[column.role] = rows[column.place]
    used = {column.place for column in header.columns}
    labels |= {
        OTHER + (header.headings[place] or f"#{place + 1}"): rows[place]
        for place in rows
        if place not in used
    }
    parts = [
        pd.DataFrame({**labels, **dict(across), **values}, dtype=object)
        for across, values in blocks.items()
    ]
    long = pd.concat(parts) if parts else pd.DataFrame(labels)
    long = long.where(long.notna(), "") if parts[1:] else long
    if "age_start" in long and "age" not in long:
        long["age"] = long["age_start"]
        if "age_end" in long:
            is_open = each(
                long["age_end"], lambda end: not 0 < (parse_number(end) or 0) < 125, bool
            )
            ranges = (long["age_start"] + "-" + long["age_end"]).mask(
                is_open, long["age_start"] + "+"
            )
            long["age"] = ranges.where(
                each(long["age_start"], parse_number).notna(), long["age_start"]
            )
    empty = [
        role
        for role in ("country", "year", "population")
        if role in long and kind is not AREAS and (long[role] == "").all()
    ]
    return long.drop(columns=["age_start", "age_end", *empty], errors="ignore")


def _own_name(grid: Grid) -> str:
    """With no column of places: the file's name, and the worksheet's if there are several."""
    path, sheet = grid.origin.path, grid.origin.sheet
    stem = path.name.partition(".")[0] if path else "data"
    return sheet if is_country(sheet) else stem if parse_year(sheet) else f"{stem} {sheet}".strip()


def _as_rates(table: Table, grid: Grid, header: Header, options: Options) -> Table:
    rows, origin, title = table.rows, grid.origin, grid.title(header.first)
    if "cohort" in fold(" ".join(header.headings)).split() and not options.columns:
        raise OtherKindOfFile(
            f"{origin}: a table by cohort or Lexis triangle, not by period. Give rates by year and age."
        )
    said = set(fold(title).split())
    only_assumed = any(
        c.across and not RATES.role_of(re.sub(r"\d.*", "", c.heading)) for c in header.columns
    )
    if (
        "asfr" in rows
        and only_assumed
        and "births" in said
        and not said & {"per", "rate", "rates", "fertility"}
        and not options.per
    ):
        raise origin.error(
            1,
            "the title says births, but a table laid out across must hold rates. If it does, give --per.",
        )
    notes = []
    ours = header.headings[:1] == ["population"] and {"year", "age"} <= set(header.headings)
    if ours:  # we label a class of age reached by its lower bound, which is no midpoint
        rows = rows.assign(age=each(rows["age"], _from_our_label))
    if "population" in rows:
        varied = rows["population"].nunique() > len(rows) / 3 and _is_figures(rows["population"])
        if "exposure" not in rows and ("births" in rows or varied):
            rows = rows.rename(columns={"population": "exposure"})
            notes.append(f"{origin.name}: the column population was taken as the number of women.")
        elif not varied and (
            "country" not in rows or (ours and table.headings["country"] == "name")
        ):
            rows = rows.drop(columns="country", errors="ignore").rename(
                columns={"population": "country"}
            )
        rows = rows.drop(columns="population", errors="ignore")
    regions = [
        name for name in rows if name[0] == OTHER and (RATES.role_of(name) or [""])[0] == "country"
    ]
    regions = [name for name in regions if rows[name].nunique() > 1]
    if (
        regions
        and "country" in rows
        and rows["country"].nunique() == 1
        and "country" not in dict(options.columns)
    ):
        rows = rows.assign(country=rows[regions[0]])
        table = replace(table, headings={**table.headings, "country": regions[0][1:]})
    if "country" not in rows:
        rows = rows.assign(country=(name := _own_name(grid)))
        if display_name(name).casefold() != name.casefold():
            notes.append(
                f"{origin.name} has no country column, and its name was taken for {display_name(name)}."
            )
    heading = table.headings.get("asfr", "")
    per = stated_per(heading) or (100 if re.search("%|percent", heading, re.I) else None)
    per = per or (stated_per(title) if stated_per(title) != 1 else None)
    return replace(table.with_rows(rows, *notes), per=per)


def _from_our_label(label: str) -> str:
    found = re.fullmatch(r"(\d+\.5)(?:-(\d+\.5))?", label)
    return f"[{found[1]},{float(found[2] or found[1]) + 1})" if found else label


def _as_areas(table: Table, grid: Grid, header: Header, options: Options) -> Table:
    rows = table.rows
    if "children" in rows:
        heading = re.sub(r"\d{4}|000", "", table.headings["children"])
        if set(re.findall(r"\d+", heading)) - {"0", "4", "5"}:
            raise grid.origin.error(
                grid.cells.index[header.last],
                f"{table.headings['children']!r} must count children aged 0-4.",
            )
        unused = [
            "age",
            "sex",
            "men",
            "population",
            *(["women"] if "women_15" in rows and "women_45" in rows else []),
        ]
    else:
        unused = ["sex"] if "women" in rows else []
    rows = rows.drop(columns=unused, errors="ignore")
    if "area" in rows:
        return table.with_rows(rows)
    stand_in = next((role for role in ("name", "parent", "country") if role in rows), None)
    rows = rows.assign(area=rows[stand_in] if stand_in else _own_name(grid))
    return replace(
        table, rows=rows.drop(columns=["parent"] if stand_in == "parent" else []), incidental=True
    )


def _as_census(table: Table, grid: Grid, header: Header, options: Options) -> Table:
    """The column of marriage holds either counts, or each row's marital status."""
    rows, once = table.rows, list(table.rows.columns.intersection(ONCE_MARRIED))
    married_now = fold(table.headings.get("ever_married", "")) in ("married", "currently married")
    if married_now and once and "never_married" not in rows:
        raise grid.origin.error(
            grid.cells.index[header.last],
            f"the column 'married' leaves out {once[0]!r}. Add a column ever_married or never_married.",
        )
    if "ever_married" not in rows or (married_now and "never_married" in rows):
        return table.with_rows(rows if "total" in rows else rows.rename(columns={"count": "total"}))
    counted = _is_figures(rows["ever_married"])
    if not counted or not {"total", "never_married"} & set(rows):
        rows = rows if "count" in rows else rows.rename(columns={"total": "count"})
        many = (
            counted
            and "count" in rows
            and any((parse_number(n) or 0) > 1 for n in rows["ever_married"].unique())
        )
        rows = rows.rename(columns={"count": "total"} if many else {"ever_married": "status"})
    unused = [*once, "not_stated", *(["never_married"] if {"total", "status"} & set(rows) else [])]
    unused += ["total"] if "status" in rows else ["count"]
    return table.with_rows(
        rows.rename(columns={role: OTHER + table.headings.get(role, role) for role in unused})
    )


def read(grid: Grid, kind: Kind, options: Options) -> list[Table]:
    header, origin = _find_header(grid, kind, options), grid.origin
    across = {key for column in header.columns for key in column.across} & {"year", "age"}
    for place, heading in enumerate(header.headings if across else []):
        if (
            re.match(r"[<\d]", heading)
            and not parse_year(heading[:5].strip())
            and place not in {c.place for c in header.columns}
        ):
            raise origin.error(
                grid.cells.index[header.last],
                f"cannot read the heading {heading!r} as one {min(across)}.",
            )
    rows, notes = rows_below(grid, header.last, header.headings, options)
    chosen = {find_heading(heading, header.headings) for heading, _ in options.where}
    if kind is not AREAS:  # once --where has chosen a sex, its code need not be understood
        header = replace(
            header,
            columns=[
                c
                for c in header.columns
                if c.role != "sex"
                or c.place not in chosen
                or (kind is CENSUS and rows[c.place].nunique() > 1)
            ],
        )
    first = {column.role: column for column in reversed(header.columns)}
    counts = [column for role, column in first.items() if role in AMOUNTS and role != "asfr"]
    units = {column.role: _unit(grid, header, column) * column.factor for column in counts}
    units |= {"asfr": first["asfr"].factor} if "asfr" in first else {}
    if kind is RATES and "exposure" not in units:
        units["exposure"] = units.get("population", 1)
    headings = {role: column.heading for role, column in reversed(first.items())}
    table = Table(
        origin,
        _lengthen(rows, header, kind),
        Source(origin.name),
        notes,
        headings,
        grid.decimal,
        units,
    )
    if "year" not in table.rows and parse_year(origin.sheet) and origin.path:
        table = replace(
            table,
            rows=table.rows.assign(year=origin.sheet),
            source=Source(origin.path.name),
            part_of=str(origin.path),
        )
    finish = {RATES: _as_rates, AREAS: _as_areas, CENSUS: _as_census}.get(kind)
    return [finish(table, grid, header, options) if finish else table]

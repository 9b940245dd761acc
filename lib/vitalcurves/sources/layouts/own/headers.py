"""Find the header of a user's table, over one row or several, and choose the columns to use."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import pandas as pd

from vitalcurves.datatypes.age_labels import UNKNOWN_AGE, is_age, parse_label
from vitalcurves.datatypes.areas import WOMEN
from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.sources.countries import is_country
from vitalcurves.sources.grid.cells import Grid, spread_right
from vitalcurves.sources.layouts.own.headings import (
    ASSUMED,
    TOLD,
    UNIT,
    Column,
    figures_in,
    understand,
)
from vitalcurves.sources.layouts.roles import ALIASES, AMOUNTS, AREAS, KINDS, RATES, Kind
from vitalcurves.sources.layouts.table import find_heading
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.numbers import are_figures, parse_number
from vitalcurves.sources.tidy.words import MISSING, fold, parse_year

_MOST_ROWS = 4
# A heading for --column may be followed by a factor, as in Births/5.
_SCALED = re.compile(r"(.+?) ?([*/]) ?([1-9]\d*(?:\.\d+)?)")
_SAYS_RATES = re.compile(r"\b(asfrs?|(fertility|birth) rates)\b|births per", re.I)


@dataclass(frozen=True)
class Header:
    """Some rows of a grid, and those of their columns that have a role."""

    grid: Grid
    first: int
    last: int
    headings: list[str]
    columns: list[Column]

    @property
    def title(self) -> str:
        return self.grid.title(self.first)

    @property
    def roles(self) -> set[str]:
        return {name for column in self.columns for name in (column.role, *column.across)}

    @property
    def spare(self) -> dict[int, str]:
        used = {column.place for column in self.columns}
        return {place: name for place, name in enumerate(self.headings) if place not in used}

    @property
    def twins(self) -> list[Column]:
        """The columns that mean the same as another."""
        meanings = Counter((c.role, *c.across.items()) for c in self.columns)
        return [c for c in self.columns if meanings[(c.role, *c.across.items())] > 1]

    def below(self, place: int) -> list[str]:
        return [row[place] for row in self.grid.head[self.last + 1 :][:8]]

    def error(self, cause: str) -> InputError:
        return self.grid.origin.error(self.grid.cells.index[self.last], cause)


def with_numbered_columns(grid: Grid) -> Grid:
    """A table whose first row has figures just where its second does is given the header #1, #2..."""
    figures = [[bool(re.search(r"\d", cell)) for cell in row] for row in grid.head[:2]]
    if not (figures[1:] and figures[0] == figures[1] and any(figures[0]) and grid.origin.path):
        return grid
    header = pd.DataFrame([[f"#{place + 1}" for place in grid.cells]], [0], dtype=object)
    return replace(grid, cells=pd.concat([header, grid.cells]))


def _is_spanned(above: list[str], cells: list[str], place: int) -> bool:
    """Whether the heading above this cell is shared with a neighbour, merged or by a blank."""
    right = above[place + 1 : place + 2]
    shared = above[place] in ("", above[place - 1], *right) or (
        right == [""] and any(cells[place + 1 :])
    )
    return place > 0 and shared


def _continues(grid: Grid, row: int) -> bool:
    """Whether this row holds subheadings or units, and no data."""
    if row + 1 >= len(grid.head) or grid.cells.index[row] < 0:
        return row + 1 < len(grid.head)
    above, cells, below = grid.head[row - 1], grid.head[row], grid.head[row + 1 : row + 6]
    new = {place: cell for place, cell in enumerate(cells) if cell and cell != above[place]}
    for place, cell in new.items():
        is_label = parse_year(cell) or is_age(cell) or parse_number(cell) is None
        is_heading = UNIT.fullmatch(cell) or (is_label and _is_spanned(above, cells, place))
        if cell.lower() in MISSING or (re.search(r"\d", cell) and not is_heading):
            return False
    return any(re.fullmatch(r"[\d., ]*\d", later[place]) for place in new for later in below)


def _stacked(rows: list[list[str]]) -> list[list[str]]:
    """Each column's headings from the top down. An upper one reaches over the blanks to its right."""
    spread, stacks = list(map(spread_right, rows)), []
    for place, own in enumerate(zip(*rows, strict=True)):
        named = [level for level, cell in enumerate(own) if cell and not UNIT.fullmatch(cell)]
        lowest = max(named, default=len(own) - 1 if any(own) else 0)
        parts = [*(row[place] for row in spread[:lowest]), *own[lowest:]]
        stacks.append(list(dict.fromkeys(" ".join(part.split()) for part in parts if part)))
    return stacks


def _roles_told(kind: Kind, options: Options) -> list[tuple[str, str]]:
    """The pairs from --column that concern this kind. A whole book's may serve several."""
    known = dict.fromkeys(role for one in KINDS for role in one.synonyms)
    for role in (role for role, _ in options.columns if role not in known):
        raise unknown_name("role", role, [name for name in known if name not in WOMEN[1:]])
    pairs = [(ALIASES.get(kind, {}).get(role, role), name) for role, name in options.columns]
    return [(role, name) for role, name in pairs if role in kind.synonyms]


def _told(role: str, name: str, stacks: list[list[str]]) -> list[Column]:
    """The column that --column names; or all that have those words beside a year or an age."""
    headings, factor, code = [" ".join(stack) for stack in stacks], 1.0, ""
    if name not in headings and role in AMOUNTS:
        if scaled := _SCALED.fullmatch(name):
            name, factor = scaled[1], float(scaled[3]) ** (1 if scaled[2] == "*" else -1)
        elif role == "never_married" and "=" in name:
            role, (name, _, code) = "ever_married", name.rpartition("=")
    place = find_heading(name, headings)
    if place is None and role in AMOUNTS:
        words = re.compile(rf"(?<![^\W_]){re.escape(name)}(?![^\W\d_])", re.I)
        several = [
            Column(place, heading, role, TOLD, figures_in(words.sub(" ", heading)), factor=factor)
            for place, heading in enumerate(headings)
            if words.search(heading)
        ]
        if len(several := [column for column in several if column.across]) > 1:
            return several
    if place is None:
        place = find_heading(name, ["".join(stack[-1:]) for stack in stacks])
    if place is None:
        return []
    return [Column(place, headings[place], role, TOLD, factor=factor, code=code)]


def _overruled(columns: list[Column], told: list[Column]) -> list[Column]:
    """A column for one year, once chosen, brings the others of that year with it."""
    alone = [columns[one.place] for one in told if not one.across]
    years = [{"year": column.across["year"]} for column in alone if "year" in column.across]
    return told + [
        replace(column, across={}) if column.across in years else column
        for column in columns
        if all(column.role != one.role and column.place != one.place for one in told)
    ]


def _unheaded_role(header: Header, place: int, kind: Kind) -> str:
    """A first column with no heading, such as a DataFrame's index, is known by what it holds."""
    first, *others = cells = header.below(place) or [""]
    across = {key for column in header.columns for key in column.across}
    if not first or (
        first.isdecimal() and not (10 <= int(first) <= 20 or 1700 < int(first) < 2200)
    ):
        return ""  # the numbers of the rows
    if parse_year(first):
        return "year" if "age" in across or first in others else ""
    if all(map(is_age, cells)):
        return "age"
    return kind.place if kind is AREAS or across or header.grid.origin.path is None else ""


def _with_women_by_age(column: Column) -> Column:
    """Beside a count of children, women's age groups are roles of their own."""
    lower, upper = parse_label(column.across.get("age", "")) or UNKNOWN_AGE
    if column.role == "women" and (lower, upper) == (15, 50):
        return replace(column, across={})
    if column.role == "women" and f"women_{lower:g}" in WOMEN and not abs(upper - lower - 5) > 0:
        return replace(column, role=f"women_{lower:g}", across={})
    return column


def _best(columns: list[Column]) -> list[Column]:
    """For each role, the columns with its most usual spelling."""
    ranks = {c.role: c.rank for c in sorted(columns, key=lambda column: -column.rank)}
    return [column for column in columns if column.rank == ranks[column.role]]


def _is_run(labels: list[str]) -> bool:
    """Whether these are ages across a header, and not a row of figures that happen to be small."""
    bounds = [parse_label(label) or UNKNOWN_AGE for label in dict.fromkeys(labels)]
    bare = sorted(lower for lower, upper in bounds if math.isnan(upper) and lower > 1)
    steps = [later - earlier for earlier, later in pairwise(bare)]
    regular = max(steps.count(1), steps.count(5)) >= 0.8 * len(steps)
    return len(bounds) >= 4 and regular and all(age % 0.5 == 0 for age in bare)


def _choices(header: Header, kind: Kind) -> Iterator[Header]:
    """The labels, with the plain columns of values; or else with each set of those that run across."""
    columns = [column for column in header.columns if column.role]
    if "children" in header.roles:
        columns = list(map(_with_women_by_age, columns))
    keys = _best([column for column in columns if column.role not in AMOUNTS])
    taken = {column.role for column in keys}
    values = [c for c in columns if c.role in AMOUNTS and not taken & set(c.across)]
    shapes = Counter(frozenset(column.across) for column in values if column.across)
    for shape in frozenset(), *(shape for shape, _ in shapes.most_common()):
        chosen = [column for column in values if set(column.across) == shape]
        if "age" in shape and not _is_run([column.across["age"] for column in chosen]):
            continue
        if shape == {"order"}:  # the same women have the births of every order
            chosen += [column for column in values if column.role == "exposure"]
        choice = replace(header, columns=keys + (chosen if shape else _best(chosen)))
        if choice.twins and kind.place not in taken and all(column.label for column in chosen):
            places = [replace(c, across={**c.across, kind.place: c.label}) for c in chosen]
            choice = replace(header, columns=keys + places)
        yield choice
    if kind is RATES and not values and taken <= {"age", "year"}:
        yield from _places_across(replace(header, columns=keys))


def _places_across(header: Header) -> Iterator[Header]:
    """Under a title that says rates, or if all are countries, each spare column is a population."""
    names = {place: name for place, name in header.spare.items() if name}
    evident = _SAYS_RATES.search(header.title) or all(map(is_country, names.values()))
    if evident and all(are_figures(header.below(place)) for place in names):
        named = len(names) > 1 or all(map(is_country, names.values()))
        places = [
            Column(place, name, "asfr", ASSUMED, {"country": name} if named else {})
            for place, name in names.items()
        ]
        yield replace(header, columns=header.columns + places)


def candidates(grid: Grid, kind: Kind, options: Options) -> Iterator[Header]:
    """Every way to read some of the first rows as a header, the likeliest first."""
    covariates = set(map(fold, options.covariates))
    for first, cells in enumerate(grid.head if grid.origin.path else grid.head[:1]):
        if grid.origin.path and not set(cells[1:]) - {"", cells[0]}:
            continue  # a title
        last = first
        while last - first + 1 < _MOST_ROWS and _continues(grid, last + 1):
            last += 1
        stacks = _stacked(grid.head[first : last + 1])
        told = [_told(role, name, stacks) for role, name in _roles_told(kind, options)]
        if not all(told):
            continue
        found = [understand(place, parts, kind) for place, parts in enumerate(stacks)]
        columns = _overruled(found, list(chain(*told)))
        columns = [column for column in columns if fold(column.heading) not in covariates]
        if options.order and any("order" in column.across for column in columns):
            columns = [c for c in columns if c.across or c.role not in ("asfr", "births")]
        header = Header(grid, first, last, [column.heading for column in found], columns)
        for column in [column for column in columns if column.place < 3 and not column.heading]:
            if (role := _unheaded_role(header, column.place, kind)) not in header.roles:
                header = replace(header, columns=[*header.columns, replace(column, role=role)])
        yield from _choices(header, kind)

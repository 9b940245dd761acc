"""Find the header of a user's table, over one row or several, and what each heading means."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

from vitalcurves.datatypes.age_labels import UNKNOWN_AGE, is_age, parse_label
from vitalcurves.datatypes.areas import WOMEN
from vitalcurves.datatypes.errors import unknown_name
from vitalcurves.sources.grid.cells import Grid, spread_right
from vitalcurves.sources.layouts.roles import ALIASES, AMOUNTS, AREAS, KINDS, PER, Kind
from vitalcurves.sources.layouts.table import find_heading
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy.numbers import parse_number
from vitalcurves.sources.tidy.words import MISSING, fold, parse_sex, parse_year

_UNIT = re.compile(
    r"[(\[]? ?((in )?(years|thousands?|millions?|percent|persons|number|no\.|%|‰|['’]?000s?)|(\w+ )?per .*) ?[)\]]?",
    re.I,
)
_FIGURES = re.compile(r"([^\d<≤≥]*?)[ _.]*([<≤≥]?\d[\d\s.+_–/-]*(?:to \d+)?)(.*)")
_SEX_WORD = re.compile(r"(?:^|[ _])((?:fe)?males?|(?:wo)?men)(?:[ _]|$)", re.I)
_NAMED = -1


@dataclass(frozen=True)
class Column:
    """A column's role, and the year, age or sex that its heading gives to all of its values."""

    place: int
    heading: str
    role: str = ""
    rank: int = 0
    across: dict[str, str] = field(default_factory=dict)
    # The rest of a heading of several rows, which may name a population.
    label: str = ""
    factor: float = 1


@dataclass(frozen=True)
class Header:
    first: int
    last: int
    headings: list[str]
    columns: list[Column]

    @property
    def roles(self) -> set[str]:
        return {name for column in self.columns for name in (column.role, *column.across)}


def _continues(grid: Grid, row: int) -> bool:
    """Whether this row holds subheadings or units, and no data."""
    if row + 1 >= len(grid.head):
        return False
    above, cells, below = grid.head[row - 1], grid.head[row], grid.head[row + 1 : row + 6]
    if grid.origin.path is None and grid.cells.index[row] < 0:
        return True
    over_figures = False
    for place, cell in enumerate(cells):
        if not cell or cell == above[place]:
            continue
        neighbours = [*above[max(place - 1, 0) : place], *above[place + 1 : place + 2]]
        spanned = place > 0 and (
            not above[place]
            or above[place] in neighbours
            or ("" in above[place + 1 : place + 2] and any(cells[place + 1 :]))
        )
        subheading = spanned and (parse_year(cell) or is_age(cell) or parse_number(cell) is None)
        if cell.lower() in MISSING or (
            re.search(r"\d", cell) and not (subheading or _UNIT.fullmatch(cell))
        ):
            return False
        over_figures |= any(re.fullmatch(r"[\d., ]*\d", later[place]) for later in below)
    return over_figures


def _stacked(rows: list[list[str]]) -> list[list[str]]:
    """Each column's headings from the top down. An upper one reaches over the blanks to its right."""
    spread = [spread_right(row) for row in rows[:-1]]
    stacks = []
    for place, own in enumerate(zip(*rows, strict=True)):
        lowest = max((level for level, cell in enumerate(own) if cell), default=-1)
        parts = [*(row[place] for row in spread[: max(lowest, 0)]), own[lowest]]
        parts = list(own) if _UNIT.fullmatch(own[lowest]) and any(own[:lowest]) else parts
        stacks.append(list(dict.fromkeys(" ".join(part.split()) for part in parts if part)))
    return stacks


def _pieces(part: str, kind: Kind) -> list[str]:
    """A heading such as Females_2010 or asfr_15_19 in its parts, if every word is understood."""
    if kind.role_of(part) or parse_year(part) or is_age(part):
        return [part]
    pieces = _SEX_WORD.split(part)
    if found := _FIGURES.fullmatch(re.sub(r"\([^\d].*\)|\(.?000.?\)|[()]", "", PER.sub("", part))):
        figures = (
            re.sub(r"^(\d\d?)[ .]?(\d\d|(?<=[ .])\d)$", r"\1-\2", found[2].strip(" _"))
            if found[2][2:] and not parse_year(found[2].strip(" _"))
            else found[2].strip(" _")
        )
        prefix = re.sub(r"(^[xy]|(^|[ _])(aged?|year))$", "", found[1], flags=re.I)
        pieces = [prefix, figures, re.sub(r"^(years?|yrs?)\b", "", found[3])]
        if prefix.lower() == "f" and not kind.role_of("f"):
            pieces[0] = ""
    pieces = [piece.strip(" _") for piece in pieces if piece.strip(" _")]
    known = all(kind.role_of(p) or parse_year(p) or is_age(p) or parse_sex(p) for p in pieces)
    return pieces if known else [part]


def _understand(place: int, parts: list[str], kind: Kind) -> Column:
    heading = " ".join(parts)
    if found := kind.role_of(heading):
        return Column(place, heading, *found)
    if "order" in kind.synonyms and (
        by_order := re.fullmatch(r"(asfr|births)_?(\d)[p+]?", heading.lower())
    ):
        return Column(place, heading, by_order[1], 0, {"order": by_order[2]})
    pieces = [
        piece for part in parts for piece in _pieces(part, kind) if not _UNIT.fullmatch(piece)
    ]
    across = {"year" if parse_year(p) else "age": p for p in pieces if parse_year(p) or is_age(p)}
    if pieces[1:] and parse_label(pieces[-1]) == UNKNOWN_AGE and "births" in kind.synonyms:
        across["age"] = pieces[-1]
    words = [piece for piece in pieces if piece not in across.values()]
    for sex in sorted(filter(parse_sex, words), key=lambda word: parse_sex(word) == "total")[:1]:
        others = [word for word in words if word != sex]
        if kind is not AREAS and any((kind.role_of(word) or [""])[0] in AMOUNTS for word in others):
            across["sex"], words = sex, others
    # "Age of mother" above "15-19" names no column. The lowest heading is the most exact.
    named = {word: found for word in reversed(words) if (found := kind.role_of(word))}
    label = " ".join(word for word in words if word not in named)
    roles = sorted(
        (found for found in named.values() if found[0] not in across),
        key=lambda found: found[0] == "population",
    )
    if roles and roles[0][0] not in AMOUNTS:
        return Column(place, heading, *roles[0]) if pieces[-1] in named else Column(place, heading)
    if PER.search(heading) and (not roles or roles[0][0] == "births") and "asfr" in kind.synonyms:
        roles = [("asfr", 0)] if roles or across else []
    is_bare = across and not any(map(parse_sex, words))
    role, rank = roles[0] if roles else (kind.unlabelled if is_bare else "", 99)
    return Column(place, heading, role, rank, across, label)


def _named(role: str, name: str, stacks: list[list[str]], kind: Kind) -> Column | None:
    """The column that --column names, by its whole heading or its lowest part; perhaps as Births/5."""
    headings, factor = [" ".join(stack) for stack in stacks], 1.0
    scaled = re.fullmatch(r"(.+?) ?([*/]) ?([1-9]\d*(?:\.\d+)?)", name)
    if scaled and name not in headings and role in AMOUNTS:
        name, factor = scaled[1], float(scaled[3]) ** (1 if scaled[2] == "*" else -1)
    for spellings in headings, ["".join(stack[-1:]) for stack in stacks]:
        if (place := find_heading(name, spellings)) is not None:
            return Column(place, headings[place], role, _NAMED, {}, headings[place], factor)
    return None


def _as_told(columns: list[Column], told: list[Column]) -> list[Column]:
    """A column for one year, once chosen, brings the others of that year with it."""
    years = [{"year": year} for one in told if (year := columns[one.place].across.get("year"))]
    rest = [
        replace(column, across={}) if column.across in years else column
        for column in columns
        if all(column.role != one.role and column.place != one.place for one in told)
    ]
    return [*told, *rest]


def _roles_told(kind: Kind, options: Options) -> list[tuple[str, str]]:
    """The pairs from --column that concern this kind. A whole book's may serve several."""
    known = dict.fromkeys(role for one in KINDS for role in one.synonyms)
    for role in (role for role, _ in options.columns if role not in known):
        raise unknown_name("role", role, [name for name in known if name not in WOMEN[1:]])
    pairs = [(ALIASES.get(kind, {}).get(role, role), name) for role, name in options.columns]
    return [(role, name) for role, name in pairs if role in kind.synonyms]


def _best(columns: list[Column]) -> list[Column]:
    """For each role, the columns with its most usual spelling."""
    ranks = {c.role: c.rank for c in sorted(columns, key=lambda column: -column.rank)}
    return [column for column in columns if column.rank == ranks[column.role]]


def _with_women_by_age(columns: list[Column]) -> list[Column]:
    """Beside a count of children, women's age groups are roles of their own."""
    if not any(column.role == "children" for column in columns):
        return columns
    renamed = []
    for column in columns:
        bounds = parse_label(column.across.get("age", "")) if column.role == "women" else None
        if bounds == (15, 50):
            column = replace(column, across={})
        elif bounds and f"women_{bounds[0]:g}" in WOMEN and not abs(bounds[1] - bounds[0] - 5) > 0:
            column = replace(column, role=f"women_{bounds[0]:g}", across={})
        renamed.append(column)
    return renamed


def _is_run(labels: list[str]) -> bool:
    """Whether these are ages across a header, and not a row of figures that happen to be small."""
    bounds = [parse_label(label) or UNKNOWN_AGE for label in dict.fromkeys(labels)]
    bare = sorted(lower for lower, upper in bounds if math.isnan(upper) and lower > 1)
    steps = [later - earlier for earlier, later in pairwise(bare)]
    regular = max(steps.count(1), steps.count(5)) >= 0.8 * len(steps)
    return len(bounds) >= 4 and regular and all(age % 0.5 == 0 for age in bare)


def _choose(columns: list[Column], kind: Kind) -> Iterator[list[Column]]:
    """The columns to use: if the plain ones will not do, those that run across."""
    columns = [column for column in _with_women_by_age(columns) if column.role]
    keys = _best([column for column in columns if column.role not in AMOUNTS])
    taken = {column.role for column in keys}
    values = [c for c in columns if c.role in AMOUNTS and not taken & set(c.across)]
    shapes = Counter(frozenset(column.across) for column in values if column.across)
    for shape in frozenset(), *(shape for shape, _ in shapes.most_common()):
        chosen = [column for column in values if set(column.across) == shape]
        chosen = chosen if shape else _best(chosen)
        if shape == {"order"}:  # the same women have the births of every order
            keys += [column for column in values if column.role == "exposure"]
        if "age" in shape and not _is_run([column.across["age"] for column in chosen]):
            continue
        distinct = {(column.role, *column.across.items()) for column in chosen}
        if len(distinct) < len(chosen) and kind.place not in taken and all(c.label for c in chosen):
            chosen = [replace(c, across={**c.across, kind.place: c.label}) for c in chosen]
        yield [*keys, *chosen]


def _unheaded(grid: Grid, row: int, columns: list[Column], kind: Kind) -> list[Column]:
    """A first column with no heading, such as a DataFrame's index, is known by what it holds."""
    columns = list(columns)
    for place, column in enumerate(columns[:3]):
        held = {name for other in columns for name in (other.role, *other.across)}
        cells = [cells[column.place] for cells in grid.head[row + 1 : row + 6]]
        if column.heading or not cells or not cells[0]:
            continue
        if parse_year(cells[0]):
            role = "year" if any("age" in other.across for other in columns) else ""
        elif all(map(is_age, cells)):
            role = "age" if not cells[0].isdecimal() or 10 <= int(cells[0]) <= 20 else ""
        else:
            wanted = (
                kind is AREAS or any(other.across for other in columns) or grid.origin.path is None
            )
            role = kind.place if wanted and not cells[0].isdecimal() else ""
        columns[place] = replace(column, role="" if role in held else role)
    return columns


def candidates(grid: Grid, kind: Kind, options: Options) -> Iterator[Header]:
    """Every way to read some of the first rows as a header, the likeliest first."""
    covariates = set(map(fold, options.covariates)) - {"sex", "year", "country"}
    for first, cells in enumerate(grid.head):
        if grid.origin.path is None and first:
            return
        if not set(cells[1:]) - {"", cells[0]} and grid.origin.path:
            continue
        last = first
        while last - first < 3 and _continues(grid, last + 1):
            last += 1
        stacks = _stacked(grid.head[first : last + 1])
        found = [_understand(place, parts, kind) for place, parts in enumerate(stacks)]
        found = [Column(c.place, c.heading) if fold(c.heading) in covariates else c for c in found]
        headings = [column.heading for column in found]
        if options.order and any("order" in column.across for column in found):
            found = [c for c in found if c.across or c.role not in ("asfr", "births")]
        told = [_named(role, name, stacks, kind) for role, name in _roles_told(kind, options)]
        if None not in told:
            columns = _as_told(found, list(filter(None, told)))
            for chosen in _choose(_unheaded(grid, last, columns, kind), kind):
                yield Header(first, last, headings, chosen)

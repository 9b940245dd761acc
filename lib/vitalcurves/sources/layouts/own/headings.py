"""What one column's heading means: its role, and any year, age or sex that it gives its values."""

import re
from dataclasses import dataclass, field

from vitalcurves.datatypes.age_labels import UNKNOWN_AGE, is_age, parse_label
from vitalcurves.sources.layouts.roles import AMOUNTS, AREAS, PER, RATES, Kind
from vitalcurves.sources.tidy.words import parse_sex, parse_year

UNIT = re.compile(
    r"[(\[]? ?((in )?(years|thousands?|millions?|percent|persons|number|no\.|%|‰|['’]?000s?)"
    r"|(\w+ )?per .*) ?[)\]]?",
    re.I,
)
# Words, then a year or an age, then words.
_FIGURES = re.compile(r"([^\d<≤≥]*?)[ _.]*([<≤≥]?\d[\d\s.+_–/-]*(?:to \d+)?)(.*)")
_SEX_WORD = re.compile(r"(?:^|[ _])((?:fe)?males?|(?:wo)?men)(?:[ _]|$)", re.I)
_BIRTH_ORDER = re.compile(r"(asfr|births)_?(\d)[p+]?")
# Ranks beyond those of the synonyms: named by the user, and not named at all.
TOLD, ASSUMED = -1, 99


@dataclass(frozen=True)
class Column:
    place: int
    heading: str
    role: str = ""
    rank: int = 0
    across: dict[str, str] = field(default_factory=dict)
    # The rest of a heading of several rows, which may name a population.
    label: str = ""
    factor: float = 1
    # In a column of codes for marital status, the one for the never married.
    code: str = ""

    @property
    def is_assumed(self) -> bool:
        return self.rank == ASSUMED


def _pieces(part: str, kind: Kind) -> list[str]:
    """A heading such as Females_2010, X15.19 or asfr_15_19 in its parts, if each is understood."""
    if kind.role(part) or parse_year(part) or is_age(part):
        return [part]
    pieces = _SEX_WORD.split(part)
    without_unit = re.sub(r"\(\D.*\)|\(000s?\)|[()]", "", PER.sub("", part))
    if found := _FIGURES.fullmatch(without_unit):
        before, figures, after = found[1], found[2].strip(" _"), found[3]
        if not parse_year(figures):
            figures = re.sub(r"^(\d\d?)[ .](\d\d?)$|^(\d\d)(\d\d)$", r"\1\3-\2\4", figures)
        filler = r"(^[xy]|(^|[ _])(aged?|year))$" + ("|^f$" if kind is RATES else "")
        pieces = [
            re.sub(filler, "", before, flags=re.I),
            figures,
            re.sub(r"^y(ea)?rs?\b", "", after),
        ]
    pieces = [piece.strip(" _") for piece in pieces if piece.strip(" _")]
    known = all(kind.role(p) or parse_year(p) or is_age(p) or parse_sex(p) for p in pieces)
    return pieces if known else [part]


def _across(pieces: list[str], kind: Kind) -> dict[str, str]:
    """Of the pieces of a heading, its year, its age, and its sex if another piece names the values."""
    across = {"year" if parse_year(p) else "age": p for p in pieces if parse_year(p) or is_age(p)}
    if kind is RATES and pieces[1:] and parse_label(pieces[-1]) == UNKNOWN_AGE:
        across["age"] = pieces[-1]
    sex = min(filter(parse_sex, pieces), key=lambda word: parse_sex(word) == "total", default="")
    if sex and kind is not AREAS and any(kind.role(p) in AMOUNTS for p in pieces if p != sex):
        across["sex"] = sex
    return across


def figures_in(words: str) -> dict[str, str]:
    """The year and the age in any heading."""
    found = re.findall(r"[<≤≥]?\d+(?:(?:[-–_/]| to )\d+|\+)?", words)
    return {"year" if parse_year(p) else "age": p for p in found if parse_year(p) or is_age(p)}


def understand(place: int, parts: list[str], kind: Kind) -> Column:
    """`parts` are the column's headings, from the top row down."""
    heading = " ".join(parts)
    if kind.role(heading):
        return Column(place, heading, *kind.ranked_role(heading))
    if kind is RATES and (by_order := _BIRTH_ORDER.fullmatch(heading.lower())):
        return Column(place, heading, by_order[1], 0, {"order": by_order[2]})
    pieces = [piece for part in parts for piece in _pieces(part, kind) if not UNIT.fullmatch(piece)]
    across = _across(pieces, kind)
    words = [piece for piece in pieces if piece not in across.values()]
    # "Age of mother" above "15-19" names no column. The lowest heading is the most exact.
    named = [word for word in reversed(words) if kind.role(word) not in ("", *across)]
    word = min(named, key=lambda word: kind.role(word) == "population", default="")
    role, rank = kind.ranked_role(word)
    if role and role not in AMOUNTS:
        return Column(place, heading, role if word == pieces[-1] else "", rank)
    if kind is RATES and PER.search(heading) and (role == "births" or (across and not role)):
        role, rank = "asfr", 0
    elif across and not role and not any(map(parse_sex, words)):
        role, rank = kind.unlabelled, ASSUMED
    label = " ".join(word for word in words if not kind.role(word))
    return Column(place, heading, role, rank, across, label)

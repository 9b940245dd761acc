"""Years, sex and marital status from text, and the words for what is missing."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

import pandas as pd

from vitalcurves.datatypes.age_labels import FOOTNOTE_MARK, UNKNOWN
from vitalcurves.sources.grid.cells import Origin, each

MISSING = {
    "", ".", "..", "...", "…", ":", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none",
    "missing", "not available", "not applicable", "suppressed",
}  # fmt: skip
TOTALS = {"total", "totale", "totals", "all", "insgesamt", "ensemble"}
YES = {"1", "yes", "y", "true", "t", "si", "sì"}
NO = {"0", "no", "n", "false", "f"}
_SEXES = {
    "female": "f|females?|wom[ae]n|femmin[ae]|femmes?|mujer(es)?|frauen|weiblich|girls",
    "male": "m|males?|m[ae]n|maschio?|hommes?|hombres?|männer|männlich|boys",
    "total": "t|both( sexes)?|persons|maschi e femmine|" + "|".join(TOTALS),
}
# The first that matches wins: "never married" before "married".
_STATUSES = {
    "unknown": f"{UNKNOWN}|unknown .*|.* unknown|don t know|not asked"
    "|no answer|refused|prefer not.*|niu.*|not in universe",
    "total": "|".join(TOTALS),
    "never": r".*\bnever\b.*|single( persons.*)?|sin|unmarried|spinster|bachelor|nubil[ei]|celib[ei]"
    r"|solter[oa]|ledig|célibataire",
    "": r"(?!not living together|widow|divorc|separat).*\bnot\b.*",
    "cohabiting": r".*(living (together|with)|cohabit|consensual|de facto|common law|partnered).*",
    "ever": r".*(married|widow|divorc|separat|union|partnership|coniugat|vedov|divorziat|casad).*"
    r"|mar|wid|div|sep|rep|verheiratet|verwitwet|geschieden",
}


@lru_cache(maxsize=2**12)
def fold(heading: str) -> str:
    """A heading without case, accents, punctuation or a bracketed unit."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", heading.casefold()))
    return re.sub(r"[\W_]+", " ", re.sub(r"\(.*?\)|\[.*?\]", "", plain)).strip()


def squashed(heading: str) -> str:
    return fold(heading).replace(" ", "")


def unmarked(label: str) -> str:
    """A year or a figure without its footnote mark, as in 62.1* or 2012 (p)."""
    return re.sub(FOOTNOTE_MARK, "", label)


def parse_each(
    origin: Origin, column: pd.Series, parse: Callable[[str], object], cause: Callable[[str], str]
) -> pd.Series:
    """Parse each distinct text once. None from `parse` is an error at its first line."""

    def checked(text: str) -> object:
        if (value := parse(text)) is None:
            raise origin.error(column.index[column == text].min(), cause(text))
        return value

    return each(column, checked)


def parse_year(text: str) -> tuple[int, str] | None:
    """The year, and its period if it is the middle of one, as 2013 is of 2010-2015."""
    text = unmarked(text)
    if found := re.fullmatch(r"([12])[, ]?(\d{3})(?:[.,]5?0*|-\d\d-\d\d(?: .*)?)?", text):
        return int(found[1] + found[2]), ""
    if found := re.fullmatch(r"([12]\d{3}) ?(?:[-–—/_]|to) ?(\d\d|[12]\d{3})", text):
        first = int(found[1])
        last = int(found[2]) if found[2][2:] else first + (int(found[2]) - first) % 100
        if 0 <= last - first <= 25:
            return (first + last + 1) // 2, f"{first}-{last}" if last > first else ""
    return None


def _meaning(text: str, patterns: dict[str, str]) -> str | None:
    words = " ".join(re.sub(r"[\W_]", " ", text.casefold()).split())
    return next((key for key, form in patterns.items() if re.fullmatch(form, words)), "") or None


def parse_sex(text: str) -> str | None:
    return _meaning(text, _SEXES)


def parse_status(text: str) -> str | None:
    """One of never, ever, cohabiting, unknown and total."""
    answer = re.sub(r"[.,]0+$", "", text.casefold())
    if answer in YES | NO | MISSING:
        return "ever" if answer in YES else "never" if answer in NO else "unknown"
    return _meaning(text, _STATUSES)


def one_spelling(origin: Origin, column: pd.Series) -> None:
    """Refuse labels that differ only in case, spacing or a final stop: they would split a group."""
    seen: dict[str, str] = {}
    for line, text in column.drop_duplicates().items():
        key = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")
        if seen.setdefault(key, text) != text:
            raise origin.error(line, f"{text!r} is {seen[key]!r} above. Spell it one way.")

"""Numbers, years and ages from columns of text. Each column is indexed by its line in the file."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from vitalcurves.datatypes.ages import parse_age
from vitalcurves.sources.files import TextFile
from vitalcurves.sources.options import option

MISSING = {"", ".", "..", "...", "…", ":", "na", "n/a", "#n/a", "nan", "null", "none"}
_TOTALS = {"total", "totale", "all", "all ages", "999", "999.0", "tfr", "unknown", "not stated"}
_SEXES = {
    "female": ["f", "females", "woman", "women", "femmine", "femmina"],
    "male": ["m", "males", "man", "men", "maschi", "maschio"],
    "total": ["t", "both", "both sexes", "all", "totale", "maschi e femmine"],
}
_DATE = re.compile(
    r"\d{1,2}[-/ .](jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*|[a-z]{3}[-/ ]\d{2,4}"
    r"|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ t].*)?"
)


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} \u00a0\u202f'’]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def parse_number(text: str, decimal: str = ".") -> float | None:
    """Read a number with this decimal mark. Missing is NaN, and anything else is None."""
    text = text.strip().replace("−", "-")
    if text.lower() in MISSING:
        return math.nan
    if not _NUMBER[decimal].fullmatch(text):
        return None
    value = float(re.sub(rf"[^\deE+\-{decimal}]", "", text).replace(",", "."))
    return value if math.isfinite(value) else None


def parse_each(
    file: TextFile, column: pd.Series, parse: Callable[[str], object], cause: Callable[[str], str]
) -> np.ndarray:
    """Parse each distinct text once. None from `parse` is an error at its first line."""
    codes, texts = pd.factorize(column.to_numpy())
    parsed = [parse(text) for text in texts]
    for code, value in enumerate(parsed):
        if value is None:
            raise file.error(column.index[codes == code][0], cause(texts[code]))
    return np.array(parsed)[codes]


def decimal_mark(file: TextFile, cells: pd.Series, usual: str | None) -> str:
    """The decimal mark that the cells prove, or else the `usual` one for this kind of file."""
    if declared := option("decimal"):
        return declared
    unproven = None
    for line, text in cells.drop_duplicates().items():
        if "." not in text and "," not in text:
            continue
        readable = [mark for mark in _NUMBER if parse_number(text, mark) is not None]
        if len(readable) == 1:
            return readable[0]
        if readable and text.lower() not in MISSING:
            unproven = unproven or (line, text)
    if unproven and usual is None:
        raise file.error(
            unproven[0],
            f"cannot tell whether {unproven[1]!r} has decimals or thousands. "
            "Name the decimal mark with --decimal . or --decimal ,",
        )
    return usual or "."


def amounts(file: TextFile, column: pd.Series, name: str, decimal: str = ".") -> pd.Series:
    """Numbers that cannot be negative, with NaN for missing."""

    def cause(text: str) -> str:
        other_mark = parse_number(text, "," if decimal == "." else ".") is not None
        hint = f" with {decimal!r} as the decimal mark (see --decimal)" if other_mark else ""
        return f"{name} is {text!r}, which is not a number{hint}."

    values = pd.Series(
        parse_each(file, column, partial(parse_number, decimal=decimal), cause), column.index, float
    )
    refuse(file, values < 0, lambda line: f"{name} is {values[line]:g}, and cannot be negative.")
    return values


def refuse(file: TextFile, wrong: pd.Series, cause: Callable[[int], str]) -> None:
    """Stop at the first line that is `wrong`."""
    if wrong.any():
        line = wrong.index[wrong.to_numpy()].min()
        raise file.error(line, cause(line))


def parse_year(text: str) -> int | None:
    found = re.fullmatch(r"([12])[, ]?(\d{3})(?:[.,]0+)?", unmarked(text))
    return int(found[1] + found[2]) if found else None


def years(file: TextFile, column: pd.Series) -> pd.Series:
    return pd.Series(
        parse_each(file, column, parse_year, lambda text: f"{text!r} is not a year."), column.index
    )


def is_date(text: str) -> bool:
    """Whether this is a date, or a spreadsheet's serial number for one."""
    return bool(_DATE.fullmatch(text.lower()) or re.fullmatch(r"[34]\d{4}", text))


def not_an_age(text: str) -> str:
    if is_date(text):
        return (
            f"the age {text!r} is a date: a spreadsheet has turned a group such as 10-14 "
            "into one. Format the column as text and type the group again."
        )
    return f"{text!r} is not an age. Write completed years, as 27 or 25-29."


def unmarked(label: str) -> str:
    """An age or a year without its footnote mark, as in 15-19* or 2012 (p)."""
    return re.sub(r"(?<=[\d+])\s*(?:[*†‡]+|[(\[]\w{1,2}[)\]]|[pe])$", "", label)


def ages(file: TextFile, column: pd.Series) -> pd.DataFrame:
    """The columns `lower` and `upper`, as `parse_age` gives them."""
    bounds = parse_each(file, column, lambda text: parse_age(unmarked(text)), not_an_age).reshape(
        -1, 2
    )
    return pd.DataFrame(bounds, index=column.index, columns=["lower", "upper"])


def words(
    file: TextFile,
    column: pd.Series,
    name: str,
    meanings: Mapping[str, Sequence[str]],
    advice: str = "",
) -> pd.Series:
    """Each cell as the key of `meanings` whose words include it, in any case."""
    lookup = {word: key for key, spellings in meanings.items() for word in (key, *spellings)}
    found = parse_each(
        file,
        column,
        lambda text: lookup.get(" ".join(re.sub(r"[-_]|[.,]0+$", " ", text).casefold().split())),
        lambda text: f"{name} is {text!r}. Write {advice or ' or '.join(meanings)}.",
    )
    return pd.Series(found, column.index)


def one_spelling(file: TextFile, column: pd.Series) -> None:
    """Refuse labels that differ only in case, spacing or a final stop: they would split a group."""
    seen: dict[str, str] = {}
    for line, text in column.drop_duplicates().items():
        key = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")
        if seen.setdefault(key, text) != text:
            raise file.error(line, f"{text!r} is {seen[key]!r} above. Spell it one way.")


def sexes(file: TextFile, column: pd.Series) -> pd.Series:
    return words(file, column, "sex", _SEXES)


def is_total(column: pd.Series) -> pd.Series:
    """Mark the age labels that stand for all ages, or for none."""
    return column.isin([text for text in column.unique() if text.casefold() in _TOTALS])

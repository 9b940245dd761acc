"""Who has ever married, by age: from persons or counts, ISTAT's files or the embedded survey."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from vitalcurves.datatypes.ages import OLDEST_AGE, parse_age
from vitalcurves.datatypes.census import Census
from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.datatypes.spans import Ages, parse_ages
from vitalcurves.sources import cells, classes, istat
from vitalcurves.sources.catalogue import Location, data_path
from vitalcurves.sources.delimited import Table, find_table, fold, standard_names
from vitalcurves.sources.embedded import italy
from vitalcurves.sources.files import OtherKindOfFile, TextFile, read_one
from vitalcurves.sources.plain import AGE_WORDS, YEAR_WORDS
from vitalcurves.storage.locations import DATA

_SYNONYMS = {
    "age": AGE_WORDS,
    "ever_married": [
        "evermarr", "evermarried", "marital status", "civil status", "stato civile", "married",
        "status",
    ],
    "total": ["totale", "women", "persons"],
    "count": ["n", "number", "frequency", "freq"],
    "weight": ["weights", "survey weight", "sample weight", "wt"],
    "sex": ["gender", "sesso"],
}  # fmt: skip
_YES_NO = {"yes": ["1", "y", "true", "t", "si", "sì"], "no": ["0", "n", "false", "f"]}
_STATUS = {
    "married": [
        "yes", *_YES_NO["yes"], "ever married", "currently married", "widowed", "widow", "widower",
        "divorced", "separated", "remarried", "coniugata", "coniugato", "vedova", "vedovo",
        "divorziata", "divorziato",
    ],
    "single": [
        "no", *_YES_NO["no"], "never married", "never", "unmarried", "spinster", "bachelor",
        "nubile", "celibe",
    ],
    "missing": [word.replace("-", " ") for word in cells.MISSING],
}  # fmt: skip
_BOTSWANA = "Botswana Demographic and Health Survey 1988 (embedded counts)"
_POSAS_AGES = "0-54"


def _ages(table: Table, counted: bool) -> tuple[pd.DataFrame, list[str]]:
    """Completed ages and groups are classes; an age with a fraction is exact."""
    column = table.text["age"]

    def parse(text: str) -> tuple[float, float] | None:
        exact = cells.parse_number(text.replace(",", "."))
        if not (exact and 0 < exact <= OLDEST_AGE):
            return parse_age(text)
        return exact, exact if exact % 1 else np.nan

    bounds = pd.DataFrame(
        cells.parse_each(table.file, column, parse, cells.not_an_age),
        column.index,
        ["lower", "upper"],
    )
    bare, starts = bounds["upper"].isna(), bounds["lower"].unique()
    exact = bounds["lower"] == bounds["upper"]
    if exact.any():
        mostly = exact.mean() > 0.3
        bounds["upper"] = bounds["upper"].fillna(bounds["lower"] + (0 if mostly else 1))
        note = (
            f"{exact.sum():,} age(s) have fractions, the first on line {exact.idxmax()}. They are "
            f"taken as exact, and whole ages as {'exact too' if mostly else 'completed years'}."
        )
        return classes.closed(table.file, bounds, []).sort_index(), [note]
    # A few people's ages can skip years; only counts, or many round ages, imply wider groups.
    if not counted and not (len(starts) > 3 and (starts % 5 == 0).all()):
        bounds.loc[bare, "upper"] = bounds["lower"] + 1
    closed = classes.closed(table.file, bounds, []).sort_index()
    widest = (closed["upper"] - closed["lower"])[bare].max()
    notes = [f"Each age is taken as the start of a {widest:g}-year group."] if widest > 1 else []
    for lower, upper in closed[bounds["upper"] == np.inf].to_numpy()[:1]:
        notes.append(f"The open class {lower:g}+ is taken as ages {lower:g}-{upper - 1:g}.")
    return closed, notes


def _covariate(table: Table, name: str) -> pd.Series:
    """Numbers if every cell is one, 0 and 1 for no and yes, and otherwise text."""
    table.require(name)
    texts = table.text[name].unique()
    answers = {
        word: float(key == "yes")
        for key, words in _YES_NO.items()
        for word in (key, *words)
        if word not in ("t", "f")
    }
    if all(text.casefold() in answers for text in texts):
        return table.text[name].map({text: answers[text.casefold()] for text in texts}).astype(int)
    for decimal in ".,":
        numbers = {text: cells.parse_number(text, decimal) for text in texts}
        is_code = any(len(text) > 1 and text[0] == "0" and text.isdigit() for text in texts)
        if None not in numbers.values() and not is_code:
            values = table.text[name].map(numbers).astype(float)
            cells.refuse(table.file, values.isna(), lambda line: f"{name} is missing.")
            return values.astype(int) if (values % 1 == 0).all() else values
    cells.one_spelling(table.file, table.text[name])
    return table.text[name]


def _from_table(table: Table, by: Sequence[str], sex: str | None) -> tuple[pd.DataFrame, list[str]]:
    file, notes = table.file, list(table.notes)
    keep = ~cells.is_total(table.text["age"])
    if {"total", "count"} & set(table.text):
        for name in table.text.columns[table.text.columns.str.startswith("other ")]:
            subtotal = table.text[name].str.casefold().isin(["total", "totale", "all"])
            keep &= ~subtotal | subtotal.all()
    if not keep.all():
        notes.append(f"{(~keep).sum()} row(s) of totals were passed over.")
    if "sex" in table.text and (sex or "sex" not in by):
        keep &= cells.sexes(file, table.text["sex"]) == (sex or "female")
        notes.append(f"Only the rows with sex {sex or 'female'} are used; see --sex.")
    elif sex:
        notes.append(f"There is no sex column, so everyone is taken as {sex}.")
    for name, heading in table.headings.items():
        if (
            fold(heading) in [*YEAR_WORDS, "year"]
            and name not in by
            and table.text[name].nunique() > 1
        ):
            notes.append(f"Several years are pooled. To keep them apart, give --factor {heading}.")
    if not keep.any():
        raise file.error(table.header_line, f"no rows are left for sex {sex or 'female'}.")
    table = replace(table, text=table.text[keep])
    text = table.text
    rows, age_notes = _ages(table, counted="total" in text or "count" in text)
    if "total" in text:
        rows[["ever_married", "total"]] = table.amounts(["ever_married", "total"])
        cells.refuse(
            file,
            rows["ever_married"] > rows["total"],
            lambda line: "more have married than the total.",
        )
    else:
        status = cells.words(
            file,
            text["ever_married"],
            "ever_married",
            _STATUS,
            "1 or 0, yes or no, or a marital status; counts need a column total",
        )
        rows["total"] = table.amounts(["count"])["count"] if "count" in text else 1.0
        rows["ever_married"] = rows["total"] * status.map({"married": 1.0, "single": 0.0})
    rows["weight"] = table.amounts(["weight"])["weight"] if "weight" in text else 1.0
    unknown = rows.isna().any(axis=1)
    if unknown.any():
        notes.append(
            f"{unknown.sum()} row(s) with a missing value were left out, the first on line {unknown.idxmax()}."
        )
    if "total" in text:
        labels = text.drop(columns=["age", "ever_married", "total"])
        group = labels.groupby(list(labels)).ngroup() if labels.shape[1] else 0
        classes.distinct(file, rows.assign(group=group), ["group"])
    for name in by:
        rows[name] = _covariate(table, name)
    return rows[~unknown], [*notes, *age_notes]


def _from_posas(posas: istat.Posas, by: Sequence[str], sex: str | None) -> pd.DataFrame:
    rows = posas.rows
    places = italy.locate(rows, posas.level)
    columns = {
        "comune": {
            "comune": rows["name"] + " (" + rows["area"] + ")",
            "province": places.get("parent"),
            "region": places.get("region"),
        },
        "provincia": {"province": rows["name"], "region": places.get("region")},
        "regione": {"region": rows["name"]},
    }[posas.level]
    for name in set(by) - {*columns, "sex"}:
        raise unknown_name(f"column in {posas.file.path}:", name, [*columns, "sex"])
    parts = []
    for chosen in ["female", "male"] if "sex" in by and not sex else [sex or "female"]:
        people = "women" if chosen == "female" else "men"
        married = rows[people] - rows.get(f"single_{people}", np.nan)
        cells.refuse(
            posas.file,
            ~(married >= 0),
            lambda line: (
                "marital status is missing, or exceeds the total. ISTAT's provisional files have none."
            ),
        )
        parts.append(
            rows[["lower", "upper"]].assign(
                ever_married=married, total=rows[people], weight=1.0, sex=chosen, **columns
            )
        )
    return pd.concat(parts)


def _read(file: TextFile, by: Sequence[str], sex: str | None, ages: Ages | None) -> Census:
    def name_columns(header: list[str]) -> list[str | None] | None:
        # A covariate keeps the name that the user gave it, even if that is also a synonym.
        asked = {fold(name): name for name in by}
        names = standard_names(["" if fold(cell) in asked else cell for cell in header], _SYNONYMS)
        if not {"age", "ever_married"} <= set(names):
            return None
        if fold(header[names.index("ever_married")]) == "married":
            for once in {"widowed", "divorced", "separated"} & set(map(fold, header)):
                raise InputError(
                    f"{file.path}: the column 'married' leaves out {once!r}. Add a column ever_married."
                )
        for name in (name for key, name in asked.items() if key not in map(fold, header)):
            raise unknown_name(f"column in {file.path}:", name, filter(None, header))
        return [
            name or asked.get(fold(cell)) or f"other {place}"
            for place, (name, cell) in enumerate(zip(names, header, strict=True))
        ]

    if posas := istat.read_posas(file):
        rows, title, ages = _from_posas(posas, by, sex), posas.title, ages or _POSAS_AGES
        notes = [
            *posas.notes,
            f"Ages {ages} are used, for {'both sexes' if 'sex' in by and not sex else sex or 'female'}; "
            "see --ages and --sex.",
        ]
    elif table := find_table(file, name_columns):
        (rows, notes), title = _from_table(table, by, sex), file.path.name
    else:
        raise OtherKindOfFile(
            f"{file.path}: found no header with 'age' and 'ever_married'. Line 1 reads {file.head[0][:80]!r}."
        )
    if ages:
        start, stop = parse_ages(ages)
        rows = rows[(rows["lower"] >= start) & (rows["upper"] <= stop)]
    return Census.from_rows(rows, by, title, tuple(notes), str(file.path))


def load_census(
    data: Location = None,
    by: str | Sequence[str] = (),
    *,
    country: str | None = None,
    year: int | str | None = None,
    sex: str | None = None,
    ages: Ages | None = None,
    embedded: bool = True,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | None = None,
) -> Census:
    """Load current-status data on first marriage, collapsed to counts.

    Parameters
    ----------
    data : path, optional
        A table of persons or counts, or an ISTAT POSAS file. By default, Botswana 1988.
    by : str or list of str
        The covariates to keep.
    sex : {"female", "male"}, optional
        Where the file has both. By default, female.
    ages : str, optional
        The completed ages to keep. By default all, or up to 54 in a POSAS file.
    embedded : bool
        Whether a `data` that holds other kinds of table may be passed over.
    """
    names = list(
        dict.fromkeys(filter(None, map(str.strip, by.split(",") if isinstance(by, str) else by)))
    )
    if sex not in (None, "female", "male"):
        raise unknown_name("sex", str(sex), ["female", "male"])
    for name in set(names) & Census.RESERVED:
        raise InputError(f"{name!r} cannot be a covariate. Rename that column.")
    path = data_path(data)
    notes: tuple[str, ...] = ()
    if path is not None:
        try:
            return read_one(path, lambda file: _read(file, names, sex, ages))
        except OtherKindOfFile:
            if not embedded:
                raise
            notes = (f"{path.name!r} has no table of marital status, and was not used.",)
    if sex == "male":
        raise InputError("The embedded survey has only women. Give a file for men.")
    return replace(
        read_one(DATA / "botswana-1988.csv", lambda file: _read(file, names, sex, ages)),
        title=_BOTSWANA,
        notes=notes,
    )


def example_table(name: str) -> pd.DataFrame:
    """An embedded table for teaching: "botswana-1988-reported" or "warsaw-menarche"."""
    if name not in (known := ("botswana-1988-reported", "warsaw-menarche")):
        raise unknown_name("table", name, known)
    return pd.read_csv(DATA / f"{name}.csv")

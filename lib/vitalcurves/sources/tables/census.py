"""From a tidy table of persons or counts to the numbers who have ever married, by age."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from vitalcurves.datatypes.census import Census
from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.datatypes.marriage_trend import trend_notes
from vitalcurves.datatypes.spans import Ages, parse_ages
from vitalcurves.sources.grid.cells import each
from vitalcurves.sources.layouts.roles import ONCE_MARRIED
from vitalcurves.sources.layouts.table import OTHER, Table, listed
from vitalcurves.sources.tables import classes
from vitalcurves.sources.tables.choices import one_year
from vitalcurves.sources.tidy.numbers import parse_number
from vitalcurves.sources.tidy.words import NO, TOTALS, YES, fold, one_spelling

_POOLED = {"year": "years", "country": "countries"}


def _labels(rows: pd.DataFrame) -> list[str]:
    """The columns that tell rows of one age apart."""
    return [name for name in rows if name[0] == OTHER or name in ("sex", "weight", *_POOLED)]


def _column_for(table: Table, name: str) -> str:
    spelt = {fold(label): label for label in _labels(table.rows) if label != "weight"}
    if fold(name) not in spelt:
        raise unknown_name(
            f"column in {table.origin}:", name, [label.lstrip(OTHER) for label in spelt.values()]
        )
    return spelt[fold(name)]


def _covariate(table: Table, name: str) -> pd.Series:
    """Numbers if every cell is one, 0 and 1 for no and yes, and otherwise text."""
    column = table.rows[_column_for(table, name)]
    if column.name == "year":
        return column
    table.origin.refuse(column == "", lambda _: f"{name} is empty. Fill every row.")
    texts = column.unique()
    if all(text.casefold() in (YES | NO) - {"t", "f"} for text in texts):
        return each(column, lambda text: text.casefold() in YES, int)
    is_code = any(len(text) > 1 and text[0] == "0" and text.isdigit() for text in texts)
    for decimal in ".,":
        numbers = {text: parse_number(text, decimal) for text in texts}
        if not is_code and None not in numbers.values():
            values = each(column, numbers.get, float)
            table.origin.refuse(values.isna(), lambda _: f"{name} is missing.")
            return values.astype(int) if (values % 1 == 0).all() else values
    one_spelling(table.origin, column)
    return column.astype(str)


def _wanted_rows(table: Table, by: Sequence[str], sex: str | None) -> Table:
    """One sex, unless it is a covariate, and no subtotals."""
    rows, notes = table.rows, []
    keep = pd.Series(True, rows.index)
    if {"total", "count", "never_married"} & set(rows):
        for name in set(_labels(rows)) - {"weight", "year", *([] if "sex" in by else ["sex"])}:
            subtotal = each(rows[name], lambda text: text.casefold() in TOTALS, bool)
            keep &= ~subtotal | subtotal.all()
    if not keep.all():
        notes.append(f"{(~keep).sum()} row(s) of totals were passed over.")
    if "sex" in rows and (sex or "sex" not in map(fold, by)):
        keep &= rows["sex"] == (sex or "female")
        notes.append(f"Only the rows with sex {sex or 'female'} are used; see --sex.")
    elif sex:
        notes.append(f"There is no sex column, so everyone is taken as {sex}.")
    if not keep.any():
        raise InputError(
            f"{table.origin}: no rows are left for sex {sex or 'female'}. It has {listed(rows['sex'].unique())}."
        )
    return table.with_rows(rows[keep], *notes)


def _pooling_notes(table: Table, by: Sequence[str]) -> list[str]:
    return [
        f"Several {plural} are pooled. Give --{role}, "
        f"or keep them apart with --factor {table.headings.get(role, role)}."
        for role, plural in _POOLED.items()
        if role in table.rows and role not in map(fold, by) and table.rows[role].nunique() > 1
    ]


def _from_statuses(table: Table) -> Table:
    """Beside a row for all statuses, whoever is neither single nor unknown has married."""
    rows, status = table.rows, table.rows["status"]
    count = rows["count"] if "count" in rows else pd.Series(1.0, rows.index)
    if (status == "cohabiting").any():
        table = table.with_rows(rows, "Living together counts as having been in a union.")
    if not (status == "total").any() or not (status == "never").any():
        if (status == "total").any():
            raise InputError(
                f"{table.origin}: has a total over marital statuses, but no count of the never married."
            )
        married = status.map({"ever": 1.0, "cohabiting": 1.0, "never": 0.0})
        return table.with_rows(rows.assign(total=count, ever_married=count * married))
    group = rows.groupby([*_labels(rows), "lower", "upper"], dropna=False).ngroup().to_numpy()
    never, unknown = (
        count.where(status == word).groupby(group).transform("sum", min_count=1)
        for word in ("never", "unknown")
    )
    rows = rows.assign(
        total=count - unknown.fillna(0), ever_married=count - unknown.fillna(0) - never
    )
    return table.with_rows(rows[status == "total"].drop(columns="status"))


def _counts(table: Table) -> Table:
    """Give each row its `ever_married` and `total`."""
    rows = table.rows
    for role in rows.columns.intersection(["ever_married", "never_married"]):
        fractions = rows[role].max() <= 1 and (rows[role] % 1 > 0).any()
        if fractions and "total" in rows and rows["total"].median() > 20:
            raise InputError(f"{table.origin}: {role} must be a count, and not a share.")
    if "status" in rows:
        table = _from_statuses(table)
    elif "never_married" in rows and "total" in rows:
        total = rows["total"] - (rows["not_stated"].fillna(0) if "not_stated" in rows else 0)
        table = table.with_rows(
            rows.assign(total=total, ever_married=total - rows["never_married"])
        )
    elif "never_married" in rows:
        married = rows[rows.columns.intersection(["ever_married", *ONCE_MARRIED])].sum(
            axis=1, skipna=False
        )
        table = table.with_rows(
            rows.assign(ever_married=married, total=married + rows["never_married"])
        )
    rows = table.rows
    table.origin.refuse(
        rows["ever_married"] > rows["total"], lambda _: "more have married than the total."
    )
    table.origin.refuse(rows["ever_married"] < 0, lambda _: "the never married exceed the total.")
    return table


def _ages(table: Table) -> Table:
    """Completed ages and groups are classes; an age with a fraction is exact, unless it is a midpoint."""
    rows, notes = table.rows, []
    lower, bare = rows["lower"], rows["upper"].isna()
    starts, exact = lower[bare].unique(), bare & (lower % 1 > 0)
    counted = "status" not in rows or "count" in rows
    if counted and len(starts) > 3 and (starts % 5 == 2.5).all():
        pass
    elif exact.any():
        mostly = exact.mean() > 0.3
        rows = rows.assign(upper=rows["upper"].fillna(lower + np.where(exact | mostly, 0, 1)))
        notes.append(
            f"{exact.sum():,} age(s) have fractions, the first on {table.origin.place(exact.idxmax())}. They are "
            f"taken as exact, and whole ages as {'exact too' if mostly else 'completed years'}."
        )
    # A few people's ages can skip years; only counts, or many round ages, imply wider groups.
    elif not counted and not (len(starts) > 3 and (starts % 5 == 0).all()):
        rows = rows.assign(upper=rows["upper"].fillna(lower + 1))
    table = classes.closed(
        table.with_rows(rows.assign(bare=bare, open=rows["upper"] == np.inf), *notes), []
    )
    rows = table.rows
    widest = (rows["upper"] - rows["lower"])[rows["bare"]].max()
    if widest > 1 and (starts % 5 == 0).all():
        return table.with_rows(rows, f"Each age is taken as the start of a {widest:g}-year group.")
    return table


def to_census(
    table: Table,
    by: Sequence[str],
    sex: str | None,
    ages: Ages | None,
    year: int | None = None,
    latest: bool = False,
) -> Census:
    """With `latest`, a table of several years gives its last, and is not pooled."""
    origin = table.origin
    table = _counts(_wanted_rows(table, by, sex))
    if table.nested:  # a year may have its totals before it has any marital status
        rows = table.rows.dropna(subset=["ever_married", "total"])
        table = table.with_rows(classes.finest(rows, _labels(rows)))
        if table.rows.empty:
            raise InputError(
                f"{origin}: has no counts of both the never married and the total, by age."
            )
    if year or (latest and "year" not in map(fold, by)):
        every_year, (table, year) = table.rows, one_year(table, year)
        if year and "year" in every_year and "country" not in map(fold, by):
            table = table.with_rows(table.rows, *trend_notes(every_year, year))
    table = _ages(table)
    rows, notes = table.rows, [*table.notes, *_pooling_notes(table, by)]
    if "status" not in rows:
        group = rows.groupby(_labels(rows), dropna=False).ngroup() if _labels(rows) else 0
        classes.distinct(table.with_rows(rows.assign(group=group)), ["group"])
    rows = rows.assign(weight=rows.get("weight", 1.0))
    unknown = rows[["ever_married", "total", "weight"]].isna().any(axis=1)
    if unknown.any():
        notes.append(
            f"{unknown.sum()} row(s) with a missing value were left out, "
            f"the first on {origin.place(rows.index[unknown].min())}."
        )
    table = table.with_rows(rows[~unknown].sort_index(kind="stable"))
    rows = table.rows.assign(
        upper=table.rows["upper"].mask(table.rows["open"], np.inf),
        **{name: _covariate(table, name) for name in by},
    )
    if not ages and table.usual_ages:
        notes.append(f"Ages {(ages := table.usual_ages)} are used; see --ages.")
    if ages:
        start, stop = parse_ages(ages)
        rows = rows[(rows["lower"] >= start) & (rows["upper"] <= stop)]
    return Census.from_rows(rows, by, table.source.title, tuple(notes), str(origin))

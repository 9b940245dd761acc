"""Parse each column of a table according to its role."""

import re
from dataclasses import replace
from operator import itemgetter

import numpy as np
import pandas as pd

from vitalcurves.datatypes.age_labels import BadLabel, read_labels
from vitalcurves.sources.grid.cells import each
from vitalcurves.sources.layouts.roles import AMOUNTS
from vitalcurves.sources.layouts.table import Table
from vitalcurves.sources.options import Options
from vitalcurves.sources.tidy import numbers, words

_ADVICE = {
    "sex": (words.parse_sex, "female, male or total, or choose rows with --where"),
    "status": (
        words.parse_status,
        "1 or 0, yes or no, or a marital status; counts need a column total. "
        "For other codes, name the one for the single: --column never_married=HEADING=CODE",
    ),
}


def _with_ages(table: Table) -> Table:
    """Totals and unknown ages are dropped, except for births, whose unknown ages are spread later."""
    column = table.rows["age"]
    if "status" in table.rows:  # a person may well not know their age
        column = each(column, lambda text: "unknown" if text.lower() in words.MISSING else text)
    if "births" in table.rows:  # no mother is so old: registers code an unknown age thus
        column = column.replace(["98", "99"], "unknown")
    codes, labels = pd.factorize(column.to_numpy())
    try:
        found, remarks = read_labels(labels)
    except BadLabel as error:
        raise table.origin.error(column.index[column == error.label].min(), str(error)) from None
    bounds = np.array(found, dtype=float).reshape(-1, 2)[codes]
    notes = [f"{table.origin.name}: {remark}" for remark in remarks]
    rows = table.rows.drop(columns="age").assign(lower=bounds[:, 0], upper=bounds[:, 1])
    unknown, total = np.isnan(bounds[:, 0]), np.isinf(bounds).all(axis=1)
    dropped = unknown | total
    if "births" in rows and "asfr" not in rows:
        if "exposure" in rows:
            rows.loc[dropped, "exposure"] = ""
        dropped = total & (not table.nested)
    if dropped.any() and not table.family:
        what = f"{rows.index[dropped].nunique()} row(s) of totals or unknown ages"
        notes.append(f"{table.origin.name}: {what} were passed over.")
    return table.with_rows(rows[~dropped], *notes)


def _with_years(table: Table) -> Table:
    def parse(text: str) -> tuple[int, str] | None:
        """A survey's name may follow its year, as in 2012 DHS."""
        return words.parse_year(re.sub(r" [A-Za-z]+$", "", text))

    years = words.parse_each(table.origin, table.rows["year"], parse, "{!r} is not a year.".format)
    rows = table.rows.assign(
        year=each(years, itemgetter(0), int), period=each(years, itemgetter(1))
    )
    notes = [
        f"{table.origin.name}: a period is placed at its middle, as {period} at {year}."
        for year, period in years.unique()
        if period
    ]
    return table.with_rows(rows, *notes[:1])


def tidy(table: Table, options: Options) -> Table:
    """`age` becomes `lower` and `upper`, and `year` gains a `period`. Names and codes stay text."""
    table = _with_ages(table) if "age" in table.rows else table
    table = _with_years(table) if "year" in table.rows else table
    origin, rows = table.origin, table.rows.copy()
    for role in rows.columns.intersection(list(_ADVICE)):
        parse, advice = _ADVICE[role]
        cause = f"{role} is {{!r}}. Write {advice}.".format
        rows[role] = words.parse_each(origin, rows[role], parse, cause)
    if "asfr" in rows and len(rows) and rows["asfr"].iloc[0].endswith("%"):
        rows["asfr"] = each(rows["asfr"], lambda text: text.rstrip("% "))
        table = replace(table, per=100)
    # Probabilities prove their own decimal mark, and may come from another source than the counts.
    for roles in rows.columns.intersection(AMOUNTS), rows.columns.intersection(["q5", "q1"]):
        if len(roles):
            every = pd.concat([rows[role].drop_duplicates() for role in roles])
            decimal = options.decimal or numbers.decimal_mark(origin, every, table.decimal)
            for role in roles:
                values = numbers.amounts(origin, rows[role], role, decimal)
                rows[role] = values * table.units.get(role, 1)
    return table.with_rows(rows)

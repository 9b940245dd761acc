"""Make one table of rates or counts sound, and complete it from the others of its family."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.spans import format_years
from vitalcurves.sources.countries import identity
from vitalcurves.sources.grid.cells import OtherKindOfFile, each
from vitalcurves.sources.layouts.table import Table, flag, listed
from vitalcurves.sources.tables import classes
from vitalcurves.sources.tidy.words import TOTALS

KEYS = ["country", "year"]
NO_YEAR = 0
_CLASS = [*KEYS, "lower", "upper"]


def _mothers(table: Table) -> Table:
    """A column of sexes may be the parent's or the child's."""
    rows, measure = table.rows, "asfr" if "asfr" in table.rows else "births"
    if "sex" not in rows or rows["sex"].nunique() < 2:
        men = "sex" in rows and (rows["sex"] == "male").any()
        return table.with_rows(rows, *[f"{table.origin.name}: every row is for males."] * int(men))
    sums = rows.groupby("sex")[measure].sum().reindex(["female", "male", "total"], fill_value=0)
    if sums["male"] and np.isclose(sums["female"] + sums["male"], sums["total"], rtol=0.01):
        return table.with_rows(
            rows[rows["sex"] == "total"],
            f"{table.origin.name}: only the rows for both sexes together are used.",
        )
    if sums["female"] < sums["male"] < 1.15 * sums["female"] and measure == "births":
        raise InputError(
            f"{table.origin}: cannot tell whether sex is the parent's or the child's. Add boys and girls "
            f"together, or choose, as with {flag('where', table.headings.get('sex', 'sex'), 'Female')}"
        )
    sex = "female" if sums["female"] else "total"
    return table.with_rows(
        rows[rows["sex"] == sex],
        f"{table.origin.name}: only the rows with sex {sex} are used; see --where.",
    )


def _of_order(table: Table, order: int | None) -> Table:
    """One birth order; or all, from the total or else the sum."""
    rows, measures = table.rows, list(table.rows.columns.intersection(["asfr", "births"]))
    if not measures or not (order or "order" in rows):
        return table
    orders = each(rows.get("order", rows["country"].map(lambda _: "")), _order_number, int)
    if order and not (orders == order).any():
        raise OtherKindOfFile(f"{table.origin}: has no births of order {order}.")
    if order or (orders == 0).any():
        return table.with_rows(rows[orders == (order or 0)].drop(columns="order"))
    if rows.duplicated([*_CLASS, "order"]).any() or orders.max() > 20:
        return table
    sums = rows.groupby(_CLASS, dropna=False)[measures].transform("sum", min_count=1)
    rows = rows.assign(**sums).drop_duplicates(_CLASS)
    return table.with_rows(rows, f"{table.origin.name}: the birth orders were added together.")


def _order_number(label: str) -> int:
    """0 for all orders, and -1 for an unknown one."""
    found = re.search(r"\d+", label)
    words = ["total", "first", "second", "third", "fourth", "fifth"]
    named = [number for number, word in enumerate(words) if label.lower().startswith(word)]
    return int(found[0]) if found else named[0] if named else 0 if label.lower() in TOTALS else -1


def _spread_unknown(table: Table) -> Table:
    """Births of unknown age are shared among the ages in proportion to their births."""
    rows = table.rows
    unknown, total = rows["lower"].isna(), rows["upper"] - rows["lower"] == np.inf
    total &= np.isinf(rows["lower"]) & np.isinf(rows["upper"])
    aged = rows[~unknown & ~total]
    if not unknown.any() or not rows["births"][unknown].any():
        return table.with_rows(aged)
    counted = classes.finest(aged, KEYS) if table.nested else aged
    lost, every, known = (
        part.groupby(KEYS)["births"].sum() for part in (rows[unknown], rows[total], counted)
    )
    # A download may hold only some ages, and then its total knows of the rest.
    known = pd.concat([known, every - lost], axis=1).max(axis=1)
    share = (
        (lost / known[known > 0]).reindex(pd.MultiIndex.from_frame(aged[KEYS])).fillna(0).to_numpy()
    )
    most = (share / (1 + share)).max(initial=0)
    note = f"{table.origin.name}: births of unknown age, at most {most:.1%} of a year's, were spread pro rata."
    return table.with_rows(aged.assign(births=aged["births"] * (1 + share)), note)


def _without_split_teens(table: Table) -> Table:
    """Yearbooks often give 15-17 and 18-19 beside their whole."""
    rows = table.rows
    whole, younger, older = (
        (rows["lower"] == lower) & (rows["upper"] == upper)
        for lower, upper in [(15, 20), (15, 18), (18, 20)]
    )
    if not (whole.any() and younger.any()):
        return table
    has_whole = rows.assign(whole=whole).groupby(KEYS)["whole"].transform("any")
    note = f"{table.origin.name}: ages 15-19 are used, and not their parts."
    return table.with_rows(rows[~(has_whole & (younger | older))], note)


def _mid_year(stock: pd.DataFrame) -> pd.DataFrame:
    """Exposure as the mean of two 1 Januarys: by completed age, and by age reached."""
    counts, parts = stock.set_index(_CLASS)["exposure"], []
    for ageing in (0, 1):
        later = stock[_CLASS].assign(
            year=stock["year"] + 1, lower=stock["lower"] + ageing, upper=stock["upper"] + ageing
        )
        mean = (counts.to_numpy() + counts.reindex(pd.MultiIndex.from_frame(later)).to_numpy()) / 2
        parts.append(
            stock.assign(
                lower=stock["lower"] + ageing / 2, upper=stock["upper"] + ageing / 2, exposure=mean
            )
        )
    return pd.concat(parts).dropna(subset="exposure")


def _centre_age_reached(table: Table) -> Table:
    """Those who reach age x in a year are on average exactly x when they give birth."""
    rows = table.rows
    reached = rows[rows["reached"]]
    if reached.empty:
        return table
    years = reached.groupby("country")["year"].unique()
    which = (
        ", ".join(years.index)
        if years.size > 1
        else f"{years.index[0]} in {format_years(years.iloc[0])}"
    )
    shift = 0.5 * rows["reached"]
    return table.with_rows(
        rows.assign(lower=rows["lower"] - shift, upper=rows["upper"] - shift),
        f"{table.source.title} has only the age reached in the year for {which}; age x is taken as centred on x.",
    )


def prepare(table: Table, order: int | None = None) -> Table:
    """Distinct, closed classes for each population and year."""
    table.require("country")
    rows = table.rows if "year" in table.rows else table.rows.assign(year=NO_YEAR, period="")
    if "asfr" in rows and {"births", "exposure"} <= set(rows) and rows["asfr"].isna().all():
        rows = rows.drop(columns="asfr")
    if table.nested:
        # Regions that are known only by their labels can be listed twice, at two levels.
        rows = rows.drop_duplicates().dropna(
            subset=rows.columns.intersection(["asfr", "births", "exposure"])
        )
    if table.nested and "reached" in rows:
        by_age = rows["reached"] | ~(rows["lower"] > 0)
        rows = rows[rows["reached"] == by_age.groupby(rows["country"].to_numpy()).transform("min")]
    table = _spread_unknown(_of_order(_mothers(table.with_rows(rows)), order))
    if table.rows.empty:
        raise OtherKindOfFile(
            f"{table.origin}: holds only the total over all ages, and nothing by age. Download it again with the ages."
        )
    if table.nested:
        # An open class has no width to give a rate to, and lies beyond the ages that are fitted.
        table = table.with_rows(
            classes.finest(table.rows[table.rows["lower"].between(9, 59)], KEYS)
        )
        if table.rows.empty:
            raise OtherKindOfFile(
                f"{table.origin}: has no single ages or five-year groups from 10 to 59."
            )
    table = classes.distinct(_without_split_teens(table), KEYS)
    rows = table.rows
    if not table.family:
        after_gap = rows["lower"].to_numpy() > rows.groupby(KEYS)["upper"].shift().to_numpy()
        gaps = (
            f"{table.origin.name}, {table.origin.place(line)}: there is a gap below this age."
            for line in rows.index[after_gap][:3]
        )
        table = table.with_rows(rows, *gaps)
    if table.on_1_january and "exposure" in rows:
        return table.with_rows(_mid_year(rows))
    return _centre_age_reached(table) if "reached" in rows else table


def _identified(rows: pd.DataFrame) -> pd.DataFrame:
    """One file may have a country's code, and its companion the name."""
    return rows.assign(country=each(rows["country"], identity))


def _matched(rows: pd.DataFrame, other: pd.DataFrame, measure: str) -> np.ndarray:
    """A count from a companion file: for the same class, or summed over its single ages."""
    rows, other = _identified(rows), _identified(other).drop_duplicates(_CLASS)
    matched = (
        other.set_index(_CLASS)[measure].reindex(pd.MultiIndex.from_frame(rows[_CLASS])).to_numpy()
    )
    width = (rows["upper"] - rows["lower"]).to_numpy()
    if np.isnan(matched[width > 1]).any():
        singles = other[other["upper"] - other["lower"] == 1].set_index(_CLASS[:-1])[measure]
        parts = classes.singles_within(rows, singles, KEYS)
        matched = np.where(np.isnan(matched) & (parts["count"] == width), parts["sum"], matched)
    return matched


def _in_five_year_groups(table: Table) -> Table:
    rows = table.rows.assign(
        width=table.rows["upper"] - table.rows["lower"], lower=table.rows["lower"] // 5 * 5
    )
    sums = rows.groupby([*KEYS, "lower"])[["births", "width"]].transform("sum")
    rows = rows.assign(births=sums["births"], upper=rows["lower"] + 5)[sums["width"] == 5]
    return table.with_rows(
        rows.drop_duplicates(_CLASS), "Births are grouped by five years, as the women are."
    )


def combine(tables: list[Table]) -> Iterator[Table]:
    """Join each table of rates, or else of births, to the counts from the same family of files."""
    for table in tables:
        relatives = [
            other
            for other in tables
            if other is table or (table.family and other.family == table.family)
        ]
        if (
            "asfr" if any("asfr" in other.rows for other in relatives) else "births"
        ) not in table.rows:
            continue
        for measure in ("exposure", "births"):
            companions = [other for other in relatives if measure in other.rows]
            if companions and measure not in table.rows:
                counts = pd.concat([other.rows for other in companions])
                ours, theirs = (rows["upper"] - rows["lower"] for rows in (table.rows, counts))
                if "asfr" not in table.rows and (theirs == 5).all() and (ours < 5).any():
                    table = _in_five_year_groups(table)
                rows = table.rows.assign(**{measure: _matched(table.rows, counts, measure)})
                table = replace(table, rows=rows)
        if "asfr" in table.rows or "exposure" in table.rows:
            yield table


class CountsOnly(InputError):
    """Births without women, or women without births."""


def counts_only(tables: list[Table]) -> CountsOnly:
    table = tables[0]
    held, lacking = ("births", "women") if "births" in table.rows else ("women", "births")
    return CountsOnly(
        f"{table.origin}: has births or women, but not both, and no rates. It holds {held} by age, from "
        f"{table.source.title}, for {listed(table.rows['country'].unique(), 4)}. Put a file of {lacking} or of "
        "rates in the same folder, and give the folder."
    )

"""Counts of the ever married, by age and covariates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vitalcurves.datatypes.display import as_html
from vitalcurves.datatypes.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_END_OF_LIFE = 100
_INSTANT = 1e-5


def _close_open_classes(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """An open class lasts as many years as its people would fill, at the rate of the ages below.

    So "45+" is about 45-49 in a survey that stops at 49, and runs far into old age in a census.
    """
    people, is_open = rows["total"] * rows["weight"], np.isinf(rows["upper"])
    upper, notes = rows["upper"].to_numpy(float, copy=True), []
    for lower in rows["lower"][is_open].unique():
        mine = is_open & (rows["lower"] == lower)
        below = (rows["upper"] <= lower) & (rows["upper"] > lower - 5)
        years = lower - rows["lower"][below].min()
        width = years * people[mine].sum() / people[below].sum() if years > 0 else 5
        upper[mine.to_numpy()] = end = max(min(round(lower + width), _END_OF_LIFE), lower + 1)
        notes.append(
            f"The open class {lower:g}+ is taken as ages {lower:g}-{end - 1:g}, from its size."
        )
    return rows.assign(upper=upper), notes


def _age_labels(lower: pd.Series, upper: pd.Series) -> list[str]:
    """As a file would give them: 27, 15-19, an exact 17.5, or else [17.5,18.25)."""
    # Bare ages that are never next to each other would be read as the starts of wider groups.
    bare = 1 in np.diff(np.unique(lower))
    # Exact ages would be read as completed years if whole, and as middles if all like 17.5.
    exact = lower[lower == upper]
    middles = (exact % 5 == 2.5).all()
    is_plain = len(exact) == len(lower) and (exact % 1 > 0).mean() > 0.5 and not middles

    def label(start: float, end: float) -> str:
        if start == end:
            return str(start) if is_plain else f"[{start:.9g},{start + _INSTANT:.9g})"
        if start % 1 or end % 1:
            return f"[{start:.9g},{end:.9g})"
        return f"{start:g}" if bare and end == start + 1 else f"{start:g}-{end - 1:g}"

    return [label(float(start), float(end)) for start, end in zip(lower, upper, strict=True)]


@dataclass(frozen=True, eq=False, repr=False)
class Census:
    """How many have ever married, by age class and covariates.

    Attributes
    ----------
    cells : DataFrame
        The covariates, the ages `lower` and `upper`, the persons `n`, and the weighted `married`
        and `total`. Weights have mean one, and their squares are summed for standard errors.
    by : tuple of str
        The covariates.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> census = vc.Census.from_counts([15, 20, 25], [8, 45, 80], 100, width=5)
    >>> census
    <Census of your own table: 300 people aged 15-29>
    >>> census.table()
         age  ever_married  total
    0  15-19           8.0  100.0
    1  20-24          45.0  100.0
    2  25-29          80.0  100.0
    """

    cells: pd.DataFrame
    by: tuple[str, ...] = ()
    title: str = "your own table"
    notes: tuple[str, ...] = ()
    origin: str = "your own table"

    RESERVED: ClassVar[set[str]] = {
        *("age", "lower", "upper", "line", "n", "total", "weight", "ever_married", "married"),
        *("married_squares", "single_squares", "group", "share", "fitted", "status", "model"),
        *("first", "last", "intercept", "log_age", "smam", "mean_age", "median_age", "loglik"),
        *("aic", "never_married"),
    }

    @classmethod
    def from_rows(
        cls, rows: pd.DataFrame, by: Sequence[str], title: str, notes: tuple[str, ...], origin: str
    ) -> "Census":
        """Collapse rows of `lower`, `upper`, `ever_married`, `total` and `weight`, indexed by line.

        An open class has an infinite `upper`.
        """
        rows = rows[(rows["total"] > 0) & (rows["weight"] > 0)]
        if rows.empty:
            raise InputError(f"{origin}: there is nobody at the ages asked for.")
        rows, closing_notes = _close_open_classes(rows)
        weight = rows["weight"] / np.average(rows["weight"], weights=rows["total"])
        married, single = rows["ever_married"], rows["total"] - rows["ever_married"]
        parts = rows[[*by, "lower", "upper"]].assign(
            n=rows["total"],
            married=weight * married,
            total=weight * rows["total"],
            married_squares=weight**2 * married,
            single_squares=weight**2 * single,
            line=np.where(married > 0, rows.index, np.inf),
        )
        grouped = parts.groupby([*by, "lower", "upper"])
        return cls(
            grouped.sum().assign(line=grouped["line"].min()).reset_index(),
            tuple(by),
            title,
            (*notes, *closing_notes),
            origin,
        )

    @classmethod
    def from_counts(
        cls,
        age: ArrayLike,
        ever_married: ArrayLike,
        total: ArrayLike = 1,
        *,
        width: ArrayLike = 1,
        weight: ArrayLike = 1,
        title: str = "your own table",
        **covariates: ArrayLike,
    ) -> "Census":
        """Build from arrays, or from one number for all rows.

        Each class starts at `age`. A `width` of zero makes the ages exact, and an infinite one
        makes a class open.
        """
        for name in set(covariates) & cls.RESERVED:
            raise InputError(f"{name!r} cannot be a covariate. Give it another name.")
        given = {"age": age, "ever_married": ever_married, "total": total, "weight": weight}
        columns = {}
        for name, values in (given | {"width": width} | covariates).items():
            try:
                columns[name] = np.asarray(values, dtype=None if name in covariates else float)
            except (TypeError, ValueError):
                raise InputError(
                    f"{name} must be numbers. For labels such as 15-19, give load_census a DataFrame."
                ) from None
            if columns["age"].ndim != 1 or columns[name].shape not in ((), columns["age"].shape):
                raise InputError(f"Give a list of ages, and {name} with one value for each.")
        rows = pd.DataFrame({name: values[()] for name, values in columns.items()})
        amounts = rows[list(given)]
        usable = (amounts.ge(0) & amounts.lt(np.inf)).all(axis=1) & (rows["width"] >= 0)
        for place in np.flatnonzero(~usable | (rows["ever_married"] > rows["total"]))[:1]:
            raise InputError(
                f"Row {place + 1}: counts must be numbers from zero up, with no more married than the total."
            )
        for name in rows.columns[rows.isna().any()]:
            raise InputError(f"Row {rows[name].isna().argmax() + 1}: {name} is missing.")
        rows = rows.assign(lower=rows["age"], upper=rows["age"] + rows["width"])
        return cls.from_rows(rows.set_axis(rows.index + 1), list(covariates), title, (), title)

    @property
    def groups(self) -> pd.DataFrame:
        """Each distinct set of covariates, in order."""
        return (
            self.cells[list(self.by)].drop_duplicates(ignore_index=True)
            if self.by
            else pd.DataFrame(index=[0])
        )

    @property
    def labels(self) -> list[str]:
        """Each group in words."""

        def words(name: str, values: pd.Series) -> list[str]:
            if set(values) == {0, 1}:
                return [name if value else f"not {name}" for value in values]
            return [value if isinstance(value, str) else f"{name} {value:g}" for value in values]

        columns = [words(name, values) for name, values in self.groups.items()]
        return [", ".join(parts) for parts in zip(*columns, strict=True)] or ["all"]

    @property
    def group_of_cell(self) -> np.ndarray:
        return (
            self.cells.groupby(list(self.by)).ngroup().to_numpy()
            if self.by
            else np.zeros(len(self.cells), dtype=int)
        )

    def table(self) -> pd.DataFrame:
        """The counts, in a layout that `load_census` reads.

        With weights, the married and the single of a cell each have a row. Its `count` and `weight`
        are the effective ones, which give the same shares and standard errors as the persons did.
        """
        cells = self.cells
        keys = cells[list(self.by)].assign(age=_age_labels(cells["lower"], cells["upper"]))
        if np.allclose(cells["married_squares"] + cells["single_squares"], cells["n"]):
            return keys.assign(ever_married=cells["married"], total=cells["total"])
        sums = {
            0: (cells["total"] - cells["married"], cells["single_squares"]),
            1: (cells["married"], cells["married_squares"]),
        }
        parts = [
            keys.assign(ever_married=answer, count=weights**2 / squares, weight=squares / weights)[
                squares > 0
            ]
            for answer, (weights, squares) in sums.items()
        ]
        return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)

    def summary(self) -> pd.DataFrame:
        """For each group: the persons `n`, the ages that they span, and the `share` ever married."""
        groups = self.cells.groupby(self.group_of_cell)
        return self.groups.assign(
            n=groups["n"].sum(),
            lower=groups["lower"].min(),
            upper=groups["upper"].max(),
            share=groups["married"].sum() / groups["total"].sum(),
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the shares ever married by age, for up to six of the largest groups."""
        from vitalcurves.plots.marriage import draw_shares

        return draw_shares(self, ax)

    def describe(self) -> str:
        """Such as ``survey.csv: 4,361 people aged 15-49, by urban``."""
        lower, upper = self.cells["lower"], self.cells["upper"]
        oldest = max(np.ceil(upper.max()) - 1, np.floor(lower.max()))
        return (
            f"{self.title}: {self.cells['n'].sum():,.0f} people aged {lower.min() // 1:g}-{oldest:g}"
            + (f", by {' and '.join(self.by)}" if self.by else "")
        )

    def __repr__(self) -> str:
        return f"<Census of {self.describe()}>"

    def _repr_html_(self) -> str:
        return as_html(self.describe(), self.table(), self.notes)

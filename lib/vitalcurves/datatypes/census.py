"""Counts of the ever married, by age and covariates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vitalcurves.datatypes.errors import InputError


@dataclass(frozen=True, eq=False)
class Census:
    """How many have ever married, by age class and covariates.

    Attributes
    ----------
    cells : DataFrame
        The covariates, the ages `lower` and `upper`, the persons `n`, and the weighted `married`
        and `total`. Weights have mean one, and their squares are summed for standard errors.
    by : tuple of str
        The covariates.
    """

    cells: pd.DataFrame
    by: tuple[str, ...] = ()
    title: str = "your own table"
    notes: tuple[str, ...] = ()
    origin: str = "your own table"

    RESERVED: ClassVar[set[str]] = {
        *("age", "lower", "upper", "line", "n", "total", "weight", "ever_married", "married"),
        *("married_squares", "single_squares", "group", "share", "fitted", "status", "model"),
        *(
            "first",
            "last",
            "intercept",
            "log_age",
            "smam",
            "mean_age",
            "median_age",
            "loglik",
            "aic",
            "never_married",
        ),
    }

    @classmethod
    def from_rows(
        cls, rows: pd.DataFrame, by: Sequence[str], title: str, notes: tuple[str, ...], origin: str
    ) -> "Census":
        """Collapse rows of `lower`, `upper`, `ever_married`, `total` and `weight`, indexed by line."""
        rows = rows[(rows["total"] > 0) & (rows["weight"] > 0)]
        if rows.empty:
            raise InputError(f"{origin}: there is nobody at the ages asked for.")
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
            notes,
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
        """Build from arrays. Each class starts at `age`; a `width` of zero makes the ages exact."""
        rows = pd.DataFrame({"lower": np.asarray(age, dtype=float)})
        given = {
            "upper": np.add(age, width),
            "ever_married": ever_married,
            "total": total,
            "weight": weight,
        }
        rows = rows.assign(
            **{
                name: np.asarray(values, dtype=float) * np.ones(len(rows))
                for name, values in given.items()
            }
        )
        if not (rows >= 0).all(axis=None) or (rows["ever_married"] > rows["total"]).any():
            raise InputError(
                "Counts must be numbers from zero up, with no more married than the total."
            )
        rows = rows.assign(**{name: np.asarray(values) for name, values in covariates.items()})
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

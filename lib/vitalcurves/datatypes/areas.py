"""Counts of children and women, by area."""

from dataclasses import dataclass, replace

import pandas as pd

from vitalcurves.datatypes.errors import InputError, unknown_name

WOMEN = [f"women_{age}" for age in range(15, 50, 5)]
HIGHEST_Q5 = 0.5


@dataclass(frozen=True, eq=False)
class Areas:
    """Children and women by area.

    Attributes
    ----------
    table : DataFrame
        `area`, `children`, `women_15` to `women_45` and `q5` (or `q1`); perhaps `name` and `parent`.
    title : str
        The source, fit for a caption.
    notes : tuple of str
        What was assumed or left out.
    age_pattern : tuple of float, optional
        The whole country's fertility rates at 15-19 to 45-49, on any scale, where they are known.
    """

    table: pd.DataFrame
    title: str = "your own table"
    year: int | None = None
    notes: tuple[str, ...] = ()
    italian: bool = False
    mortality_known: bool = True
    age_pattern: tuple[float, ...] | None = None

    def within(self, place: str) -> "Areas":
        """The areas of one region or parent, named in any case or in either of its languages."""
        columns = self.table.columns.intersection(["region", "parent", "province_code"])
        if columns.empty:
            raise InputError(f"{self.title} has no regions or parents to choose {place!r} from.")
        for column in columns.sort_values(ascending=False):
            for name in self.table[column].unique():
                if str(place).casefold() in (
                    name.casefold(),
                    name.lstrip("0"),
                    *name.casefold().split("/"),
                ):
                    return replace(self, table=self.table[self.table[column] == name])
        raise unknown_name(
            "place",
            str(place),
            pd.unique(
                self.table[columns.drop("province_code", errors="ignore")].to_numpy().ravel("F")
            ),
        )

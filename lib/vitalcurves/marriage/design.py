"""From a census to what a regression needs: ages after the start, and coded covariates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.census import Census
from vitalcurves.datatypes.errors import InputError, unknown_name

USUAL_START = 14.0
_EARLIEST_USUAL_START = 10.0
_MOST_COLUMNS = 150


@dataclass(frozen=True, eq=False)
class Design:
    """The cells that end above the start age, and the covariates coded with one row for each group.

    A cell's `age` is the middle of its part above the start. It orders cells and places knots; the
    likelihood averages over the whole class.
    """

    cells: pd.DataFrame
    start: float
    start_is_given: bool
    coded: Array
    names: list[str]
    notes: tuple[str, ...]

    @property
    def age(self) -> Array:
        return self.cells["age"].to_numpy()

    @property
    def covariates(self) -> Array:
        return self.coded[self.cells["group"].to_numpy()]


def _code(census: Census, factors: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    groups, columns, notes = census.groups, {}, []
    for name in set(factors) - set(census.by):
        raise unknown_name("covariate", name, census.by)
    for name in census.by:
        values = groups[name]
        levels = sorted(values.unique())
        if len(levels) == 1:
            notes.append(f"{name} is the same for everyone, so it has no coefficient.")
        elif pd.api.types.is_numeric_dtype(values) and name not in factors:
            columns[name] = values.astype(float)
            if len(levels) > 2:
                notes.append(
                    f"{name} is taken as a number, with a linear effect. For categories, use --factor {name}."
                )
        elif len(columns) + len(levels) > _MOST_COLUMNS:
            raise InputError(
                f"{census.origin}: {name} has {len(levels):,} categories; at most {_MOST_COLUMNS} "
                "fit in all. Group them."
            )
        else:
            columns |= {f"{name}[{level}]": values == level for level in levels[1:]}
    return pd.DataFrame(columns, groups.index, dtype=float), notes


def _start_age(census: Census, given: float | None) -> float:
    cells = census.cells
    wed = cells[cells["married"] > 0]
    if wed.empty or np.allclose(cells["married"], cells["total"], rtol=1e-12):
        who = "nobody" if wed.empty else "everybody"
        raise InputError(
            f"{census.origin}: {who} has married, so there is no age at marriage to estimate."
        )
    youngest = wed.loc[wed["upper"].idxmin()]
    if given is None:
        # In a class such as 0-14, the married are near its top.
        middle = max((youngest["lower"] + youngest["upper"]) / 2, _EARLIEST_USUAL_START + 1)
        return min(USUAL_START, np.ceil(min(middle, youngest["upper"])) - 1)
    if not 0 <= given < np.inf:
        raise InputError(f"The start age must be zero or more, not {given:g}.")
    if youngest["upper"] <= given:
        raise InputError(
            f"{census.origin}, line {youngest['line']:.0f}: someone aged {youngest['lower']:g} has "
            f"married, below the start age of {given:g}. Lower --start-age."
        )
    return float(given)


def design_for(census: Census, start_age: float | None, factors: Sequence[str]) -> Design:
    start, cells, notes = _start_age(census, start_age), census.cells, []
    age = (cells["lower"].clip(lower=start) + cells["upper"]) / 2
    too_young = cells["upper"] <= start
    if too_young.any():
        notes.append(
            f"{cells['n'][too_young].sum():,.0f} people under {start:g}, all single, are left out."
        )
    cells = cells.assign(age=age, group=census.group_of_cell)[~too_young].reset_index(drop=True)
    coded, coding_notes = _code(census, factors)
    present = coded.to_numpy()[cells["group"].unique()]
    if (
        present.size
        and np.linalg.matrix_rank((present - present.mean(axis=0)) / (present.std(axis=0) + 1e-300))
        < present.shape[1]
    ):
        raise InputError(
            f"{census.origin}: the effects of {', '.join(census.by)} cannot be told apart: one "
            "follows from the others, or a category has nobody above the start age."
        )
    notes += coding_notes
    return Design(cells, start, start_age is not None, coded.to_numpy(), list(coded), tuple(notes))

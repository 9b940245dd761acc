"""From a census to what a regression needs: ages after the start, and coded covariates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.census import Census
from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.marriage.nonparametric import middle

USUAL_START = 14.0
_MOST_COLUMNS = 150


@dataclass(frozen=True, eq=False)
class Design:
    """The cells above the start age, and the covariates coded with one row for each group."""

    cells: pd.DataFrame
    start: float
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


def design_for(census: Census, start: float | None, factors: Sequence[str]) -> Design:
    cells = census.cells.assign(age=middle(census.cells), group=census.group_of_cell)
    wed = cells[cells["married"] > 0]
    if wed.empty or np.allclose(cells["married"], cells["total"], rtol=1e-12):
        who = "nobody" if wed.empty else "everybody"
        raise InputError(
            f"{census.origin}: {who} has married, so there is no age at marriage to estimate."
        )
    if start is None:
        start = min(USUAL_START, np.ceil(wed["age"].min()) - 1)
    if not 0 <= start < np.inf:
        raise InputError(f"The start age must be zero or more, not {start:g}.")
    if (wed["age"] <= start).any():
        youngest = wed.loc[wed["age"].idxmin()]
        raise InputError(
            f"{census.origin}, line {youngest['line']:.0f}: someone aged {youngest['lower']:g} has "
            f"married, below the start age of {start:g}. Lower --start-age."
        )
    notes = [f"Time runs from age {start:g}."]
    if (cells["age"] <= start).any():
        notes.append(
            f"{cells['n'][cells['age'] <= start].sum():,.0f} younger people, all single, are left out."
        )
    cells = cells[cells["age"] > start].reset_index(drop=True)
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
    return Design(cells, float(start), coded.to_numpy(), list(coded), (*notes, *coding_notes))

"""From whatever a user has to a validated table."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias, cast

import pandas as pd

from vitalcurves.datatypes.areas import Areas
from vitalcurves.datatypes.census import Census
from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.schedules import Schedule, Schedules
from vitalcurves.sources.areas import load_areas
from vitalcurves.sources.catalogue import load
from vitalcurves.sources.census import load_census
from vitalcurves.sources.countries import is_country

Table: TypeAlias = pd.DataFrame | str | os.PathLike[str]
Rates: TypeAlias = Schedule | Iterable[Schedule] | pd.Series | Table
Columns: TypeAlias = Mapping[str, str] | None

_TABLES = (pd.DataFrame, str, os.PathLike)


def _unexpected(data: object, wanted: str, own: str) -> TypeError:
    return TypeError(
        f"Expected {wanted}, as a DataFrame, the path of a file or {own}, "
        f"but got {type(data).__name__}."
    )


def _refuse_country(data: object, loader: str) -> None:
    """Text is a path here, but a country's name is the natural thing to try."""
    if isinstance(data, str) and is_country(data) and not Path(data).exists():
        raise InputError(f"{data}: no such file. For the country, give {loader.format(data)}.")


def as_schedules(data: Rates, columns: Columns = None) -> Schedules:
    if isinstance(data, Schedules):
        return data
    if isinstance(data, Schedule):
        return Schedules((data,))
    if isinstance(data, pd.DataFrame | pd.Series | str | os.PathLike):
        _refuse_country(data, "vc.load({!r})")
        return load(data=data, embedded=False, columns=columns)
    if isinstance(data, Mapping) or not isinstance(data, Iterable):
        raise _unexpected(data, "fertility rates", "a Schedule, or a Series indexed by age")
    return Schedules(tuple(cast("Iterable[Schedule]", data)))


def as_areas(data: Areas | Table, columns: Columns = None) -> Areas:
    if isinstance(data, Areas):
        return data
    if not isinstance(data, _TABLES):
        raise _unexpected(data, "counts of children and women", "Areas")
    _refuse_country(data, "vc.load_areas(country={!r})")
    return load_areas(data, embedded=False, columns=columns)


def as_census(
    data: Census | Table, by: str | Sequence[str] = (), columns: Columns = None
) -> Census:
    if isinstance(data, Census):
        return data
    if not isinstance(data, _TABLES):
        raise _unexpected(data, "ages and marital status", "a Census")
    _refuse_country(data, "vc.load_census(country={!r})")
    return load_census(data, by, embedded=False, columns=columns)

"""Counts of children and women by area, with their child mortality."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from vitalcurves.datatypes.areas import HIGHEST_Q5, Areas
from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.spans import format_years, parse_years
from vitalcurves.sources import area_files
from vitalcurves.sources.cache import cached_files
from vitalcurves.sources.catalogue import Location, data_path
from vitalcurves.sources.embedded import italy
from vitalcurves.sources.files import OtherKindOfFile, read_one

ASSUMED_Q5 = 0.005


def _embedded(year: int | None) -> Areas:
    counts = italy.counts()
    year = year or int(counts["year"].max())
    if year not in set(counts["year"]):
        raise InputError(
            f"No comuni for {year}: the embedded data has {format_years(counts['year'])}. "
            f"Try: vitalcurves fetch istat --year {year}"
        )
    table = (
        counts[counts["year"] == year].drop(columns="year").join(italy.places()["name"], on="area")
    )
    title = f"ISTAT resident population, 1 January {year} (embedded)"
    return Areas(italy.locate(table.reset_index(drop=True), "comune"), title, year, italian=True)


def _from_any_source(data: Location, year: int | None, embedded: bool) -> Areas:
    path, notes = data_path(data), []
    if path is not None:
        try:
            return read_one(path, lambda file: area_files.read_areas(file, year))
        except OtherKindOfFile:
            if not embedded:
                raise
            notes = [f"{path.name!r} has no counts of children and women, and was not used."]
    downloads = (
        cached_files("istat", f"POSAS_{year or '*'}_it_Comuni.zip") if data is not False else []
    )
    areas = (
        read_one(downloads[-1], lambda file: area_files.read_areas(file, year))
        if downloads
        else _embedded(year)
    )
    return replace(areas, notes=(*notes, *areas.notes))


def _mortality_from(path: Path, areas: Areas) -> pd.Series:
    by_key = read_one(path, area_files.read_mortality)
    by_key = by_key.groupby(by_key.index.str.casefold()).first()
    q5 = pd.Series(np.nan, areas.table.index)
    for key in ("area", "province_code", "parent", "name"):
        if key in areas.table:
            q5 = q5.fillna(areas.table[key].str.casefold().map(by_key))
    if q5.isna().any():
        first = areas.table[q5.isna()].iloc[0]
        raise InputError(
            f"{path}: has no mortality for {first.get('parent') or first['area']!r}, "
            f"which leaves {q5.isna().sum()} area(s) without it."
        )
    return q5


def load_areas(
    data: Location = None,
    year: int | str | None = None,
    *,
    country: str | None = None,
    q5: float | None = None,
    mortality: str | Path | None = None,
    embedded: bool = True,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | None = None,
) -> Areas:
    """Load counts of children aged 0-4 and of women aged 15-49.

    Parameters
    ----------
    data : path, optional
        An ISTAT POSAS file or a plain table. Otherwise the download cache, or Italy's comuni.
    year : int, optional
        By default, the latest.
    q5 : float, optional
        The probability of dying before age five, for every area.
    mortality : path, optional
        An ISTAT life table by province, or a table of `q5` by area or parent.
    embedded : bool
        Whether a `data` that holds other kinds of table may be passed over.
    """
    years = parse_years(year) or [None]  # type: ignore[list-item]
    if len(years) > 1:
        raise InputError(f"Give one year, not {year}.")
    if q5 is not None and mortality:
        raise InputError("Give either q5 or a mortality file, but not both.")
    areas = _from_any_source(data, years[0], embedded)
    if areas.italian:
        note = "The recommended estimate is rescaled to Italy's age pattern of fertility (UN)."
        areas = replace(
            areas, age_pattern=italy.age_pattern(areas.year), notes=(*areas.notes, note)
        )
    table, known = areas.table, True
    if q5 is None and not mortality and areas.italian and "province_code" in table:
        mortality = next(
            iter(cached_files("istat", f"datiprovincialicompleti{areas.year}.zip")), None
        )
    if q5 is not None:
        try:
            value = float(q5)
        except ValueError:
            value = np.nan
        if not 0 <= value <= HIGHEST_Q5:
            raise InputError(
                f"q5 is {q5}, but must be a probability from 0 to {HIGHEST_Q5}, as in 0.004."
            )
        table, note = table.assign(q5=value), f"Child mortality is {value:g} everywhere, as given."
    elif mortality:
        table, note = (
            table.assign(q5=_mortality_from(Path(mortality), areas)),
            f"Child mortality is from {Path(mortality).name}.",
        )
    elif "q5" in table or "q1" in table:
        note = f"Child mortality is from the column {'q5' if 'q5' in table else 'q1, through the Wilmoth model'}."
    elif areas.italian:
        table, note = table.assign(q5=italy.NATIONAL_Q5), italy.NATIONAL_Q5_NOTE
    else:
        table, known = table.assign(q5=ASSUMED_Q5), False
        note = (
            f"No child mortality was given, so a low one is assumed (q5 = {ASSUMED_Q5}). Each 0.01 "
            "that is missed lowers the TFR by about 0.8%: give --q5, --mortality or a q5 column."
        )
    return replace(areas, table=table, notes=(*areas.notes, note), mortality_known=known)

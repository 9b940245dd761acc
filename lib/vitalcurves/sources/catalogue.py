"""Choose the source for each population, then its years and ages."""

import contextlib
import os
from collections import ChainMap
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from vitalcurves.datatypes.ages import AgeClasses
from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.schedules import Schedule, Schedules
from vitalcurves.datatypes.spans import (
    DEFAULT_AGES,
    Ages,
    Years,
    format_years,
    parse_ages,
    parse_years,
)
from vitalcurves.sources import countries
from vitalcurves.sources.cache import cache_folder, cached_files
from vitalcurves.sources.embedded.rates import EmbeddedSchedules
from vitalcurves.sources.fertility import CountsOnly, read_path
from vitalcurves.sources.files import OtherKindOfFile

Location = str | os.PathLike[str] | Literal[False] | None
Countries = str | int | Iterable[str | int] | None


def data_path(data: Location) -> Path | None:
    """The user's data: the argument, else the VITALCURVES_DATA variable."""
    chosen = data is not False and (data or os.environ.get("VITALCURVES_DATA"))
    return Path(chosen).expanduser() if chosen else None


def _on_hand(data: Location, embedded: bool) -> tuple[Mapping[str, Schedules], str]:
    """Series by identity, from the user's data, the cache and the embedded data; and where they are."""
    path = data_path(data)
    layers: dict[str, Any] = {}
    if path is not None:
        try:
            layers[str(path)] = read_path(path)
        except OtherKindOfFile:
            # A folder for the whole book may hold only the tables of other chapters.
            if not embedded or not path.is_dir():
                raise
    if embedded or path is None:
        if data is not False and cached_files("fertility"):
            with contextlib.suppress(CountsOnly):
                layers["the download cache"] = read_path(cache_folder("fertility"))
        layers["the embedded data"] = EmbeddedSchedules()
    return ChainMap(*layers.values()), " or ".join(layers)


def _find(country: object, on_hand: Mapping[str, Schedules], place: str) -> str:
    key = countries.identity(country)
    if key in set(on_hand):
        return key
    # papermill reads a code such as 001168 as a number.
    padded = [code for code in on_hand if code.isdecimal() and int(code) == country]
    if len(padded) == 1:
        return padded[0]
    names = {code: countries.display_name(code) for code in on_hand}
    names |= {code: on_hand[code].name for code in names if not code.isupper()}
    text = countries.as_text(country)
    nearest = ", ".join(countries.nearest(text, names))
    raise InputError(f"No population {text!r} in {place}. Nearest: {nearest}.")


def _restrict(series: Schedules, start: int, stop: int) -> tuple[list[Schedule], list[str]]:
    notes: list[str] = []

    @cache
    def window(ages: AgeClasses) -> np.ndarray:
        # Classes by age reached start half a year before their label.
        low, high = start - ages.span[0] % 1, stop - ages.span[0] % 1
        cut = ages.take((ages.upper > low) & (ages.lower < high) & ~ages.within(low, high))
        if len(cut):
            notes.append(
                f"Left out ages {', '.join(cut.labels)}: only partly within {start}-{stop - 1}."
            )
        return ages.within(low, high)

    kept, gaps = [], []
    for schedule in series:
        inside = window(schedule.ages)
        if not inside.any():
            raise InputError(
                f"{schedule.label} in {schedule.source.title} has no age class within "
                f"{start}-{stop - 1}."
            )
        schedule = schedule if inside.all() else schedule.take(inside)
        # Women rounded down to none are unknown, not absent.
        if schedule.exposure is not None and not schedule.exposure.all():
            schedule = replace(schedule, exposure=None)
        if (schedule.ages.lower[1:] > schedule.ages.upper[:-1]).any():
            gaps.append(schedule.label)
        kept.append(schedule)
    youngest, oldest = kept[-1].ages.span if kept else (start, stop)
    if youngest > max(start, 16) or oldest < min(stop, 45) - 0.5:
        notes.append(
            f"{kept[-1].label} has only ages {youngest:g}-{oldest - 1:g}, so its tfr is not a whole one."
        )
    if gaps:
        others = f" and {len(gaps) - 1} more year(s)" if gaps[1:] else ""
        notes.append(f"{gaps[0]}{others}: some ages have no rate, and are not fitted.")
    return kept, notes


def load(
    country: Countries = None,
    years: Years = None,
    data: Location = None,
    *,
    ages: Ages = DEFAULT_AGES,
    embedded: bool = True,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | None = None,
) -> Schedules:
    """Load fertility schedules.

    Parameters
    ----------
    country : str or list of str, optional
        Names, ISO codes or the source's own codes, in any case. By default, every population.
    years : int, str or list, optional
        Such as ``2010``, ``"1990-2010"`` or ``"1999,2003"``. By default, every year.
    data : path, optional
        A file or folder that is tried before the download cache and the embedded data. By default,
        the environment variable ``VITALCURVES_DATA``. False means the embedded data alone.
    ages : str
        The completed ages to keep.
    embedded : bool
        Whether a population that `data` lacks may come from the embedded data.

    Returns
    -------
    Schedules
        Its `notes` say what was assumed or left out.
    """
    wanted, (start, stop) = parse_years(years), parse_ages(ages)
    on_hand, places = _on_hand(data, embedded)
    if country is None:
        keys = sorted(on_hand)
    else:
        listed = [country] if isinstance(country, str | int) else list(country)
        if isinstance(country, str) and countries.identity(country) not in set(on_hand):
            listed = list(country.split(","))
        keys = list(dict.fromkeys(_find(name, on_hand, places) for name in listed))
    items, existing = [], set()
    notes: list[str] = []
    for key in keys:
        series = on_hand[key]
        notes += series.notes
        existing.update(series.years)
        if wanted is not None:
            held = f"{series.name} has {format_years(series.years) or 'no year column'}"
            held += f" in {series.last().source.title}"
            missing = set(wanted) - set(series.years)
            if country is not None and len(missing) == len(wanted):
                raise InputError(f"No data for {format_years(wanted)}. {held}.")
            if missing:
                notes.append(f"Left out {format_years(missing)}: {held}.")
            series = series.where([schedule.year in wanted for schedule in series])
        kept, age_notes = _restrict(series, start, stop)
        items += kept
        notes += age_notes
    if not items:
        raise InputError(
            f"No data for {format_years(wanted or [])} in {places}. "
            f"The years on hand are: {format_years(existing) or 'none'}."
        )
    return Schedules(tuple(items), tuple(dict.fromkeys(notes)))


def available(data: Location = None, *, embedded: bool = True) -> pd.DataFrame:
    """List the populations on hand, with their years, ages and source. Arguments as in `load`."""
    rows = []
    for _, series in sorted(_on_hand(data, embedded)[0].items()):
        last = series.last()
        exposure = "approximate" if last.source.approximate_exposure else "yes"
        counted = sum(schedule.exposure is not None for schedule in series)
        rows.append(
            {
                "population": last.population,
                "name": last.name,
                "region": countries.region(last.population),
                "years": format_years(series.years),
                "ages": f"{last.ages.span[0]:g}-{last.ages.span[1] - 1:g}",
                "resolution": last.ages.resolution,
                "exposure": {0: "no", len(series): exposure}.get(counted, "some years"),
                "source": last.source.title,
            }
        )
    return pd.DataFrame(rows)

"""Choose the source for each population, then its years and ages."""

import os
from collections import ChainMap
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

import pandas as pd

from vitalcurves.ages import AgeClasses
from vitalcurves.errors import InputError
from vitalcurves.ranges import DEFAULT_AGES, Ages, Years, format_years, parse_ages, parse_years
from vitalcurves.schedules import Schedule, Schedules
from vitalcurves.sources import countries, hfd, plain
from vitalcurves.sources.embedded import EmbeddedSchedules
from vitalcurves.sources.files import NotFertilityData, list_files, read_text
from vitalcurves.sources.records import Records, to_schedules

Location = str | os.PathLike[str] | Literal[False] | None
Countries = str | int | Iterable[str | int] | None


def data_path(data: Location) -> Path | None:
    """The user's data: the argument, else the VITALCURVES_DATA variable."""
    chosen = data is not False and (data or os.environ.get("VITALCURVES_DATA"))
    return Path(chosen).expanduser() if chosen else None


def _read_tables(path: Path) -> tuple[list[Records], list[str]]:
    hfd_tables, plain_tables, notes = [], [], []
    for member in list_files(path):
        try:
            file = read_text(member)
            header = hfd.header_line(file)
            if header is None:
                plain_tables.append(plain.read(file))
            else:
                hfd_tables.append(hfd.read(file, header))
        except NotFertilityData:
            if not path.is_dir():
                raise
            notes.append(f"{member.name} holds no period fertility rates, and was passed over.")
    return hfd.combine(hfd_tables) + plain_tables, notes


def read_path(path: Path) -> Mapping[str, Schedules]:
    """Every population in a file or folder, by identity."""
    stamps = [(file.resolve(), file.stat()) for file in list_files(path)]
    return _read_unchanged(path, tuple((file, s.st_mtime_ns, s.st_size) for file, s in stamps))


@lru_cache(maxsize=2)
def _read_unchanged(path: Path, stamps: object) -> Mapping[str, Schedules]:
    tables, notes = _read_tables(path)
    rivals: dict[str, list[Schedules]] = {}
    for table in tables:
        for key, series in to_schedules(table).items():
            rivals.setdefault(key, []).append(series)
    if not rivals:
        raise InputError(
            f"{path}: found no fertility rates. Expected an HFD asfrRR.txt, or a CSV file with "
            "'age' and either 'asfr', or 'births' and 'exposure'."
        )
    chosen = {}
    for key, found in rivals.items():
        # Two sources are never spliced: the finer one wins, and then the longer.
        best = max(found, key=lambda series: (not series.last().ages.grouped, len(series)))
        unused = [
            f"{best.name} is also in {series.last().source.title}, which was not used."
            for series in found
            if series is not best
        ]
        chosen[key] = replace(best, notes=(*best.notes, *notes, *unused))
    return chosen


def _on_hand(path: Path | None, embedded: bool) -> Mapping[str, Schedules]:
    if path is None:
        return EmbeddedSchedules()
    own = read_path(path)
    return ChainMap(own, EmbeddedSchedules()) if embedded else own  # type: ignore[arg-type]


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
    def check(ages: AgeClasses) -> None:
        inside = ages.within(start, stop)
        cut = ages.take((ages.upper > start) & (ages.lower < stop) & ~inside)
        if len(cut):
            notes.append(
                f"Left out ages {', '.join(cut.labels)}: only partly within {start}-{stop - 1}."
            )

    kept, gaps = [], []
    for schedule in series:
        check(schedule.ages)
        inside = schedule.ages.within(start, stop)
        if not inside.any():
            raise InputError(
                f"{schedule.label} in {schedule.source.title} has no age class within "
                f"{start}-{stop - 1}."
            )
        schedule = schedule.take(inside)
        # Women rounded down to none are unknown, not absent.
        if schedule.exposure is not None and not schedule.exposure.all():
            schedule = replace(schedule, exposure=None)
        if (schedule.ages.lower[1:] > schedule.ages.upper[:-1]).any():
            gaps.append(schedule.label)
        kept.append(schedule)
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
) -> Schedules:
    """Load fertility schedules.

    Parameters
    ----------
    country : str or list of str, optional
        Names, ISO codes or the source's own codes, in any case. By default, every population.
    years : int, str or list, optional
        Such as ``2010``, ``"1990-2010"`` or ``"1999,2003"``. By default, every year.
    data : path, optional
        A file or folder that is tried before the embedded data. By default, the environment
        variable ``VITALCURVES_DATA``. False means the embedded data alone.
    ages : str
        The completed ages to keep.
    embedded : bool
        Whether a population that `data` lacks may come from the embedded data.

    Returns
    -------
    Schedules
        Its `notes` say what was assumed or left out.
    """
    path, wanted, (start, stop) = data_path(data), parse_years(years), parse_ages(ages)
    on_hand = _on_hand(path, embedded)
    places = [str(path)] * (path is not None) + ["the embedded data"] * (embedded or path is None)
    if country is None:
        keys = sorted(on_hand)
    else:
        listed = [country] if isinstance(country, str | int) else list(country)
        if isinstance(country, str) and countries.identity(country) not in set(on_hand):
            listed = list(country.split(","))
        keys = list(dict.fromkeys(_find(name, on_hand, " or ".join(places)) for name in listed))
    items, notes, existing = [], [], set()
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
            f"No data for {format_years(wanted or [])} in {' or '.join(places)}. "
            f"The years on hand are: {format_years(existing) or 'none'}."
        )
    return Schedules(tuple(items), tuple(dict.fromkeys(notes)))


def available(data: Location = None, *, embedded: bool = True) -> pd.DataFrame:
    """List the populations on hand, with their years, ages and source. Arguments as in `load`."""
    rows = []
    for _, series in sorted(_on_hand(data_path(data), embedded).items()):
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

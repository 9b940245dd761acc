"""Choose the source for each population, then its years and ages."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from vitalcurves.datatypes.ages import AgeClasses
from vitalcurves.datatypes.errors import InputError, warn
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
from vitalcurves.sources.downloads.cache import cached_files
from vitalcurves.sources.embedded.rates import EmbeddedSchedules
from vitalcurves.sources.grid.cells import OtherKindOfFile
from vitalcurves.sources.layouts.roles import RATES
from vitalcurves.sources.options import Options, gather_options
from vitalcurves.sources.series import Rivals, downloaded, series_in
from vitalcurves.sources.tidy.words import parse_year

Location: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Literal[False] | None
Countries = str | int | Iterable[str | int] | None

# For more countries than this, one reading of the whole cache is quicker than one for each.
_FEW = 8


def data_path(data: object) -> Path | None:
    """The user's data: the argument, else the VITALCURVES_DATA variable."""
    if data is not None and data is not False and not isinstance(data, str | os.PathLike):
        raise TypeError(
            f"data must be a DataFrame or the path of a file or folder, not {type(data).__name__}."
        )
    chosen = data is not False and (data or os.environ.get("VITALCURVES_DATA"))
    return Path(chosen).expanduser() if chosen else None


def own_data(data: object, options: Options) -> Path | pd.DataFrame | None:
    """What a loader is to read before the downloads and the embedded data."""
    own = data if isinstance(data, pd.DataFrame) else data_path(data)
    if own is None and data is not False and (options.columns or options.where or options.sheet):
        raise InputError(
            "--column, --where and --sheet say how to read a file, but none was given."
        )
    return own


def _as_frame(rates: pd.Series, options: Options) -> pd.DataFrame:
    """A Series holds rates, and the last level of its index holds ages, unless their names say otherwise."""
    if isinstance(rates.index, pd.RangeIndex) and rates.index.start == 0 and not rates.index.name:
        raise InputError("A Series of rates must be indexed by age, as 15-19, 20-24 and so on.")
    names, named = list(rates.index.names), dict(options.columns).values()
    if not named and not any(RATES.role(str(name)) == "age" for name in names):
        names[-1] = "age"
    name = str(rates.name)
    known = name in named or RATES.role(name) or parse_year(name) or countries.is_country(name)
    return rates.rename_axis(names).to_frame(rates.name if known else "asfr")


@dataclass(frozen=True)
class _OnHand:
    """The user's data, the download cache and the embedded data, as far as each is in use."""

    data: Path | pd.DataFrame | None
    options: Options
    own: Rivals
    cached: bool
    embedded: Mapping[str, Schedules]

    def __str__(self) -> str:
        own = str(self.data) if isinstance(self.data, Path) else "the DataFrame"
        places = {
            own: self.own,
            "the download cache": self.cached,
            "the embedded data": self.embedded,
        }
        return " or ".join(place for place, held in places.items() if held)

    def every(self) -> list[str]:
        cached = {*downloaded(None, False), *downloaded(None, True)} if self.cached else ()
        return sorted({*self.own, *cached, *self.embedded})

    def has(self, key: str) -> bool:
        return key in self.own or key in set(self.embedded) or key in self.every()

    def rivals(
        self, key: str, alone: bool = False, order: int | None = None
    ) -> Iterator[list[Schedules]]:
        """A population's series in each place, in order of preference."""
        if key in self.own and self.data is not None:
            own = series_in(self.data, replace(self.options, order=order)) if order else self.own
            yield own.get(key, [])
        only = key if alone and countries.is_country(key) else None
        for modelled in False, True:
            if self.cached and key in downloaded(only, modelled):
                yield downloaded(only, modelled, order).get(key, [])
        if key in set(self.embedded):
            yield [] if order else [self.embedded[key]]


def _on_hand(data: Location | pd.Series, embedded: bool, options: Options) -> _OnHand:
    given = own_data(_as_frame(data, options) if isinstance(data, pd.Series) else data, options)
    others, own = given is None or (embedded and isinstance(given, Path)), {}
    try:
        own = {} if given is None else series_in(given, options)
    except OtherKindOfFile:
        # A folder for the whole book may hold only the tables of other chapters.
        if not (others and given is not None and given.is_dir()) or options.where or options.sheet:
            raise
    cached = others and data is not False and bool(cached_files("fertility"))
    return _OnHand(given, options, own, cached, EmbeddedSchedules() if others else {})


def _listed(country: object, on_hand: _OnHand) -> list[object]:
    """Commas separate names, unless they belong to one, as in Cochise County, AZ."""
    if not isinstance(country, str):
        return list(country) if isinstance(country, Iterable) else [country]
    own_names = {found[0].name.casefold() for found in on_hand.own.values()}
    if "," not in country or country.casefold() in own_names:
        return [country]
    return [country] if on_hand.has(countries.identity(country)) else [*country.split(",")]


def _find(country: object, on_hand: _OnHand) -> str:
    if on_hand.has(key := countries.identity(country)):
        return key
    text, keys = countries.as_text(country), on_hand.every()
    names = {code: countries.display_name(code) for code in keys}
    names |= {
        code: next(on_hand.rivals(code))[0].name for code in keys if not countries.is_country(code)
    }
    # papermill reads a code such as 001168 as a number.
    matches = [
        code
        for code in keys
        if names[code].casefold() == key or (code.isdecimal() and int(code) == country)
    ]
    if len(matches) == 1:
        return matches[0]
    raise InputError(
        f"No population {text!r} in {on_hand}. Nearest: {', '.join(countries.nearest(text, names))}."
    )


def _choose(
    places: Iterator[list[Schedules]], wanted: list[int] | None, order: int | None, exposure: bool
) -> Schedules:
    """The first series, unless it has under half of the years asked for and a later one has more."""

    def usable(series: Schedules) -> list[int]:
        return (series.with_exposure() if exposure else series).years

    def held(series: Schedules) -> float:
        years = set(usable(series))
        return len(years.intersection(wanted)) / len(wanted) if wanted else float(bool(years))

    if not (rivals := next(places)):
        raise InputError(f"This population's source has no births of order {order}.")
    first = best = rivals[0]
    if first.years and held(first) < 0.5:
        later = [*rivals, *([] if order else (series for place in places for series in place))]
        best = next((series for series in later if held(series) >= 0.5), max(later, key=held))
    unused = [one.last().source.title for one in rivals[1:] if one is not best]
    notes = [f"{first.name} is also in {title}, which was not used." for title in unused]
    if best is not first:
        has = f"{format_years(usable(first)) or 'no year'}{' with exposure' if exposure else ''}"
        notes.append(
            f"{first.name} has {has} in {first.last().source.title}, under half of the years asked "
            f"for, so {best.last().source.title} is used instead."
        )
    return replace(best, notes=(*notes, *best.notes))


def _without_aggregates(on_hand: _OnHand) -> tuple[list[str], list[str]]:
    keys = on_hand.every()
    codes = {
        key: next(on_hand.rivals(key))[0].last().population
        for key in keys
        if not countries.is_country(key)
    }
    aggregates = {key: code for key, code in codes.items() if countries.is_aggregate(code)}
    if len(aggregates) in (0, len(keys)):
        return keys, []
    note = f"Left out, as aggregates or variants of countries, unless named: {', '.join(aggregates.values())}."
    return [key for key in keys if key not in aggregates], [note]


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
    data: Location | pd.Series = None,
    *,
    ages: Ages = DEFAULT_AGES,
    embedded: bool = True,
    exposure: bool = False,
    order: int | None = None,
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
    data : DataFrame, Series or path, optional
        A DataFrame, or a Series indexed by age, is used alone. A file or folder is tried before
        the download cache and the embedded data. By default, the environment variable
        ``VITALCURVES_DATA``. False means the embedded data alone.
    ages : str
        The completed ages to keep.
    embedded : bool
        Whether what a file lacks may come from the download cache or the embedded data.
    exposure : bool
        Whether the numbers of women are needed. A download without them is then passed over.
    order : int, optional
        Births of this order alone, as 1 for first births, where the source has them.
    columns : dict, optional
        The heading that has each role, as ``{"age": "Alter"}``.
    where : dict, optional
        The rows to keep, as ``{"Sex": "Female"}``. A list of values keeps each of them.
    sheet : str, optional
        The one sheet of a workbook to read.

    Returns
    -------
    Schedules
        Its `notes` say what was assumed or left out. They are also raised as one `DataWarning`.

    Examples
    --------
    >>> import pandas as pd, vitalcurves as vc
    >>> vc.load("Peru", "2000-2002").years
    [2000, 2001, 2002]
    >>> frame = pd.DataFrame({"Alter": range(15, 50, 5), "ZGZ": [6, 31, 79, 105, 62, 14, 1]})
    >>> round(vc.load(data=frame, columns={"age": "Alter", "asfr": "ZGZ"})[0].tfr, 2)
    1.49
    """
    if isinstance(country, pd.DataFrame | os.PathLike) or (
        isinstance(country, pd.Series) and country.dtype.kind == "f"
    ):
        raise TypeError(
            "The first argument is a country. Give a table or a path as load(data=...)."
        )
    wanted, (start, stop) = parse_years(years), parse_ages(ages)
    on_hand = _on_hand(data, embedded, gather_options(columns, where, sheet))
    if country is None:
        keys, notes = _without_aggregates(on_hand)
    else:
        names = _listed(country, on_hand)
        keys, notes = list(dict.fromkeys(_find(name, on_hand) for name in names)), []
    if on_hand.data is not None and not on_hand.own:
        notes.append(f"{on_hand.data.name!r} has no table of fertility rates, and was not used.")
    items, existing = [], set()
    for key in keys:
        places = on_hand.rivals(key, len(keys) <= _FEW, order)
        series = _choose(places, wanted, order, exposure and key not in on_hand.own)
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
            f"No data for {format_years(wanted or [])} in {on_hand}. "
            f"The years on hand are: {format_years(existing) or 'none'}."
        )
    warn(notes)
    return Schedules(tuple(items), tuple(dict.fromkeys(notes)))


def available(
    data: Location | pd.Series = None,
    *,
    embedded: bool = True,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """List the populations on hand, with their years, ages and source. Arguments as in `load`.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> vc.available(False).set_index("name").loc["Peru", "years"]
    '1950-2021'
    """
    on_hand, rows = _on_hand(data, embedded, gather_options(columns, where, sheet)), []
    for key in _without_aggregates(on_hand)[0]:
        series = next(on_hand.rivals(key))[0]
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

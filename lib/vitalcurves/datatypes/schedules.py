"""Fertility schedules: one population's rates by age in one year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vitalcurves.datatypes.ages import AgeClasses, Array
from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.spans import format_years

# What is wrong with the rates themselves. Every result drawn from them carries the same status.
SCHEDULE_STATUS = {
    "shares-not-rates": "the values are shares of births and not rates, so they give no TFR",
    "missing-ages": "ages with over 2% of the births have no rate, so the TFR is not a whole one",
}
_MOST_MISSING = 0.02


@dataclass(frozen=True)
class Source:
    """Where rates came from, in words fit for a caption."""

    title: str = "your own table"
    approximate_exposure: bool = False
    modelled: bool = False
    shares: bool = False


@dataclass(frozen=True, eq=False)
class Schedule:
    """Births per woman per year in each age class, with woman-years of exposure if known."""

    ages: AgeClasses
    rates: Array
    exposure: Array | None = None
    population: str = ""
    year: int | None = None
    name: str = ""
    source: Source = Source()

    def __post_init__(self) -> None:
        for field in ("rates", "exposure"):
            if getattr(self, field) is None:
                continue
            values = np.asarray(getattr(self, field), dtype=float)
            if values.shape != (len(self.ages),) or not (np.isfinite(values) & (values >= 0)).all():
                raise InputError(
                    f"{self.label}: {field} needs one number, zero or more, for each of the "
                    f"{len(self.ages)} age classes."
                )
            object.__setattr__(self, field, values)

    @property
    def label(self) -> str:
        return f"{self.name or self.population} {self.year or ''}".strip() or "Schedule"

    @property
    def births(self) -> Array | None:
        return None if self.exposure is None else self.rates * self.exposure

    @property
    def tfr(self) -> float:
        """The observed total fertility rate over these age classes."""
        return float(self.rates @ self.ages.width)

    @property
    def status(self) -> str:
        """``ok``, or why these rates do not give a whole TFR."""
        if self.source.shares:
            return "shares-not-rates"
        # Absent ages are judged by joining the rates with lines, which reach zero at 15 and 49.
        ages, whole = self.ages, AgeClasses.regular(15, 50)
        absent = 1 - whole.averaging(ages).sum(axis=1)
        knots = np.r_[min(15, ages.span[0]), ages.middle, max(49, ages.span[1])]
        missing = absent @ np.interp(whole.middle, knots, np.r_[0, self.rates, 0])
        return "missing-ages" if missing > _MOST_MISSING * (missing + self.tfr) else "ok"

    @property
    def mean_age(self) -> float:
        """The observed mean age at childbearing, from the middles of the classes."""
        births = self.rates * self.ages.width
        return float(births @ self.ages.middle / births.sum()) if births.any() else np.nan

    @property
    def median_age_of_women(self) -> float:
        """The median age of the women in these classes, or NaN without exposure."""
        if self.exposure is None:
            return np.nan
        counted = np.r_[0, np.cumsum(self.exposure)]
        return float(np.interp(counted[-1] / 2, counted, np.r_[self.ages.span[0], self.ages.upper]))

    def take(self, keep: NDArray[np.bool_]) -> "Schedule":
        """Keep the marked age classes."""
        exposure = None if self.exposure is None else self.exposure[keep]
        return replace(self, ages=self.ages.take(keep), rates=self.rates[keep], exposure=exposure)

    def collapse(self, width: int = 5) -> "Schedule":
        """Average the rates over wider groups, so that the TFR stays the same."""
        groups = AgeClasses.regular(*self.ages.span, width)
        averaging = groups.averaging(self.ages)
        members = averaging > 0
        if not np.allclose(averaging.sum(axis=1), 1) or (members.sum(axis=0) > 1).any():
            raise InputError(f"{self.label}: its ages do not fill whole {width}-year groups.")
        exposure = None if self.exposure is None else members @ self.exposure
        return replace(self, ages=groups, rates=averaging @ self.rates, exposure=exposure)


@dataclass(frozen=True, eq=False)
class Schedules(Sequence[Schedule]):
    """Schedules in order of population and year, with notes on what was assumed or left out."""

    items: tuple[Schedule, ...]
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[Schedule]:
        return iter(self.items)

    @overload
    def __getitem__(self, index: int) -> Schedule: ...
    @overload
    def __getitem__(self, index: slice) -> "Schedules": ...
    def __getitem__(self, index: int | slice) -> "Schedule | Schedules":
        if isinstance(index, slice):
            return Schedules(self.items[index], self.notes)
        return self.items[index]

    def __repr__(self) -> str:
        return f"<{len(self)} schedules: {self.describe()}>"

    def last(self) -> Schedule:
        return self.items[-1]

    def spread(self, count: int) -> "Schedules":
        """At most `count` schedules, evenly spaced and ending with the last."""
        places = np.unique(np.linspace(len(self) - 1, 0, count).round().astype(int))
        return Schedules(tuple(self.items[place] for place in places), self.notes)

    def where(self, keep: Sequence[bool]) -> "Schedules":
        """The marked schedules."""
        kept = (item for item, marked in zip(self, keep, strict=True) if marked)
        return Schedules(tuple(kept), self.notes)

    def by_population(self) -> list["Schedules"]:
        """One series for each population."""
        return [Schedules(tuple(run)) for _, run in groupby(self, lambda item: item.population)]

    def with_exposure(self) -> "Schedules":
        """Those that a likelihood can be fitted to."""
        return self.where([item.exposure is not None for item in self])

    @property
    def years(self) -> list[int]:
        return sorted({item.year for item in self if item.year is not None})

    @property
    def name(self) -> str:
        """The names of the populations, or their number when there are many."""
        names = list(dict.fromkeys(item.name or item.population for item in self))
        return ", ".join(names) if len(names) <= 4 else f"{len(names)} populations"

    @property
    def credit(self) -> str:
        """The sources and their age resolution."""
        layouts = dict.fromkeys((item.source.title, item.ages) for item in self)
        return "; ".join(dict.fromkeys(f"{title}, {ages.resolution}" for title, ages in layouts))

    def describe(self) -> str:
        years = f", {format_years(self.years)}" if self.years else ""
        return f"{self.name}{years}. Data: {self.credit}."

    def table(self) -> pd.DataFrame:
        """One row per population, year and age class, in the plain layout that `load` reads."""
        frames = [
            pd.DataFrame(
                {
                    "population": item.population,
                    "year": item.year,
                    "age": item.ages.labels,
                    "asfr": item.rates,
                    "exposure": np.nan if item.exposure is None else item.exposure,
                }
            )
            for item in self
        ]
        return pd.concat(frames, ignore_index=True)

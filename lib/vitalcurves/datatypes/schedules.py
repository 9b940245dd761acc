"""Fertility schedules: one population's rates by age in one year."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from vitalcurves.datatypes.ages import AgeClasses, Array
from vitalcurves.datatypes.display import as_html
from vitalcurves.datatypes.errors import InputError, status_notes
from vitalcurves.datatypes.spans import format_years

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# What is wrong with the rates themselves. Every result drawn from them carries the same status.
SCHEDULE_STATUS = {
    "shares-not-rates": "the values are shares of births and not rates, so they give no TFR",
    "missing-ages": "ages with over 2% of the births have no rate, so the TFR is not a whole one",
}
_MOST_MISSING = 0.02
# Only a handful of women can show a TFR this high.
_IMPOSSIBLE_TFR, _FEW_WOMEN = 20, 100


@dataclass(frozen=True)
class Source:
    """Where rates came from, in words fit for a caption."""

    title: str = "your own table"
    approximate_exposure: bool = False
    modelled: bool = False
    shares: bool = False


_TYPED = Source()


@dataclass(frozen=True, eq=False, init=False)
class Schedule:
    """Births per woman per year in each age class, with woman-years of exposure if known.

    Parameters
    ----------
    ages : list or AgeClasses
        Labels such as ``"15-19"``, or the first age of each class.
    rates : array
        Per woman, and not per 1,000.
    exposure : array, optional

    Examples
    --------
    >>> import vitalcurves as vc
    >>> rates = [0.021, 0.078, 0.112, 0.095, 0.047, 0.011, 0.001]
    >>> vc.Schedule(range(15, 50, 5), rates, population="Utopia", year=2020)
    <Schedule Utopia 2020: TFR 1.82, mean age 29.0, five-year groups>
    """

    ages: AgeClasses
    rates: Array
    exposure: Array | None
    population: str
    year: int | None
    name: str
    source: Source
    # The years that the rates cover, as 2010-2015, if `year` is only their middle.
    period: str

    def __init__(
        self,
        ages: AgeClasses | Iterable[object],
        rates: ArrayLike,
        exposure: ArrayLike | None = None,
        population: str = "",
        year: int | None = None,
        name: str = "",
        source: Source = _TYPED,
        period: str = "",
    ) -> None:
        if not isinstance(ages, AgeClasses):
            if isinstance(ages, str | pd.DataFrame) or not isinstance(ages, Iterable):
                raise TypeError(
                    f"ages must be a list of ages, not {type(ages).__name__}. "
                    "For a whole table, use vc.load(data=table)."
                )
            ages = AgeClasses.from_labels(ages)
        # The class is frozen, so its fields are set through its dictionary.
        vars(self).update(ages=ages, population=population, year=year, name=name)
        vars(self).update(source=source, period=period)
        vars(self).update(
            rates=self._one_for_each_age("rates", rates),
            exposure=None if exposure is None else self._one_for_each_age("exposure", exposure),
        )
        hamlet = self.exposure is not None and self.exposure.sum() < _FEW_WOMEN
        if source is _TYPED and self.tfr > _IMPOSSIBLE_TFR and not hamlet:
            raise InputError(
                f"{self.label}: these rates give a TFR of {self.tfr:,.0f}. Expected births per "
                "woman, such as 0.078: divide rates per 1,000 by 1,000."
            )

    def _one_for_each_age(self, field: str, given: ArrayLike) -> Array:
        try:
            values = np.array(given, dtype=float)
        except (TypeError, ValueError):
            values = np.array([])
        if values.shape != (len(self.ages),) or not (np.isfinite(values) & (values >= 0)).all():
            raise InputError(
                f"{self.label}: {field} needs one number, zero or more, for each of the "
                f"{len(self.ages)} age classes."
            )
        return values

    def __repr__(self) -> str:
        flag = "" if self.status == "ok" else f", {self.status}"
        label = "" if self.label == "Schedule" else f" {self.label}"
        figures = f"TFR {self.tfr:.2f}, mean age {self.mean_age:.1f}"
        return f"<Schedule{label}: {figures}, {self.ages.resolution}{flag}>"

    def _repr_html_(self) -> str:
        table = self.table().drop(columns=["population", "year"]).dropna(axis="columns")
        notes = status_notes([self.status], SCHEDULE_STATUS, "schedule")
        return as_html(repr(self)[1:-1], table, [f"Data: {self.source.title}.", *notes])

    def table(self) -> pd.DataFrame:
        """One row per age class, in the plain layout that `load` reads."""
        return pd.DataFrame(
            {
                "population": self.population,
                "year": self.period or self.year,
                "age": self.ages.labels,
                "asfr": self.rates,
                "exposure": np.nan if self.exposure is None else self.exposure,
            }
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the rates by age."""
        return Schedules((self,)).plot(ax)

    @property
    def label(self) -> str:
        when = self.period or self.year or ""
        return f"{self.name or self.population} {when}".strip() or "Schedule"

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
        typed_alone = self.source is _TYPED and self.exposure is None and self.ages.grouped
        if self.source.shares or (typed_alone and abs(self.rates.sum() - 1) < 0.0015):
            return "shares-not-rates"
        youngest, oldest = self.ages.span
        if youngest <= 15 and oldest >= 50 and self.ages.width.sum() == oldest - youngest:
            return "ok"
        # Absent ages are judged by joining the rates with lines, which reach zero at 15 and 49.
        ages, whole = self.ages, AgeClasses.regular(15, 50)
        absent = 1 - whole.averaging(ages).sum(axis=1)
        knots = np.r_[min(15, youngest), ages.middle, max(49, oldest)]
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
    """Schedules in order of population and year, with notes on what was assumed or left out.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> peru = vc.load("Peru", "2000-2002")
    >>> [one.label for one in peru]
    ['Peru 2000', 'Peru 2001', 'Peru 2002']
    """

    items: tuple[Schedule, ...]
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "items", tuple(self.items))
        for item in self.items:
            if not isinstance(item, Schedule):
                raise TypeError(
                    f"Expected schedules, but found {type(item).__name__}. Give rates with their "
                    "ages, as in vc.Schedule(ages, rates), or as a Series indexed by age."
                )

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
        return f"<{len(self)} schedule{'s' * (len(self) != 1)}: {self.describe()}>"

    def _repr_html_(self) -> str:
        return as_html(repr(self)[1:-1], self.summary(), self.notes)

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
        return pd.concat([item.table() for item in self], ignore_index=True)

    def summary(self) -> pd.DataFrame:
        """Each schedule's observed TFR and mean age, with its status."""
        rows = [(one.population, one.year, one.tfr, one.mean_age, one.status) for one in self]
        return pd.DataFrame(rows, columns=["population", "year", "tfr", "mean_age", "status"])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each schedule's rates by age."""
        from vitalcurves.plots.rates import draw_schedules
        from vitalcurves.plots.theme import canvas

        with canvas(ax, self.describe()) as axis:
            draw_schedules(axis, self)
        return axis

"""What every fertility reader returns, and how it becomes validated schedules."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vitalcurves.ages import AgeClasses, Array
from vitalcurves.schedules import Schedule, Schedules, Source
from vitalcurves.sources.countries import display_name, identity
from vitalcurves.sources.files import TextFile

MEASURES = ["asfr", "births", "exposure"]
NO_YEAR = 0


@dataclass(frozen=True)
class Records:
    """Rows indexed by line: `population`, `year`, `lower`, `upper` and some of the MEASURES."""

    file: TextFile
    rows: pd.DataFrame
    title: str
    notes: tuple[str, ...] = ()

    def has(self, measure: str) -> bool:
        return measure in self.rows

    def joined(self, other: "Records", measure: str) -> "Records":
        """Add a measure from a companion file, matched on population, year and age."""
        keys = ["population", "year", "lower"]
        values = other.rows.set_index(keys)[measure]
        matched = values.reindex(pd.MultiIndex.from_frame(self.rows[keys])).to_numpy()
        return replace(self, rows=self.rows.assign(**{measure: matched}))


def _close(file: TextFile, lines: np.ndarray, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Give bare ages and open classes a width, from their neighbours."""
    lower, upper = lower.copy(), upper.copy()
    bare = np.isnan(upper)
    if bare.any():
        starts = np.unique(lower[np.isfinite(lower)])
        step = np.diff(starts).min() if len(starts) > 1 else 1
        if step == 5 and (lower[bare] % 5 == 2).all():
            raise file.error(
                lines[bare][0],
                f"the age {lower[bare][0]:g} looks like the middle of a five-year group. "
                "Write the groups as 15-19, 20-24 and so on.",
            )
        upper[bare] = lower[bare] + step
    closed = np.isfinite(upper - lower)
    widths = (upper - lower)[closed] if closed.any() else [1.0]
    lower = np.where(np.isinf(lower), upper - widths[0], lower)
    return lower, np.where(np.isinf(upper), lower + widths[-1], upper)


def with_closed_classes(file: TextFile, rows: pd.DataFrame) -> pd.DataFrame:
    """Sort the rows, give every class both bounds, and refuse duplicates and overlaps."""
    rows = rows.sort_values(["population", "year", "lower"], kind="stable")
    lines, lower, upper = rows.index.to_numpy(), *rows[["lower", "upper"]].to_numpy(float).T.copy()
    for places in rows.groupby(["population", "year"]).indices.values():
        low, high = _close(file, lines[places], lower[places], upper[places])
        for clash in np.flatnonzero(low[1:] < high[:-1]):
            first, second = sorted(lines[places[clash : clash + 2]])
            same = low[clash] == low[clash + 1] and high[clash] == high[clash + 1]
            raise file.error(
                second,
                f"this age {'repeats' if same else 'overlaps'} the one on line {first}, "
                "for the same population and year.",
            )
        lower[places], upper[places] = low, high
    return rows.assign(lower=lower, upper=upper)


def _rates(records: Records) -> tuple[pd.Series, tuple[str, ...]]:
    """Births per woman per year, and a note if their unit was inferred."""
    rows, file = records.rows, records.file
    notes: tuple[str, ...] = ()
    if records.has("asfr"):
        rates = rows["asfr"]
        # A real schedule peaks between about 40 and 450 per 1,000; percentages peak lower.
        if rates[rates > 0].median() > 1 and rates.max() > 45:
            rates = rates / 1000
            notes = (f"{file.path.name}: the rates were read as births per 1,000 women.",)
    else:
        rates = rows["births"] / rows["exposure"]
    if (rates > 1).any():
        line = (rates > 1).idxmax()
        raise file.error(
            line,
            f"a rate of {rates[rates > 1].iloc[0]:g} births per woman per year is impossible. "
            "Give rates per woman or per 1,000 women, and exposure in woman-years.",
        )
    return rates, notes


def _exposure(ages: AgeClasses, rates: Array, births: Array, exposure: Array) -> Array | None:
    if not np.isnan(exposure).any():
        return exposure
    known = (rates > 0) & (births > 0)
    if np.isnan(births).any() or not known.any():
        return None
    # A zero rate hides its exposure, so that age borrows from its neighbours.
    per_year_of_age = births[known] / rates[known] / ages.width[known]
    return np.interp(ages.middle, ages.middle[known], per_year_of_age) * ages.width


def to_schedules(records: Records) -> dict[str, Schedules]:
    """One series for each population, by identity. A class with no rate is left out."""
    rates, unit_notes = _rates(records)
    rows = records.rows.assign(asfr=rates).dropna(subset="asfr")
    numbers = rows.reindex(columns=["lower", "upper", *MEASURES]).to_numpy(float)
    source = Source(records.title)
    series: dict[str, list[Schedule]] = {}
    for (code, year), places in rows.groupby(["population", "year"]).indices.items():
        lower, upper, rate, births, exposure = numbers[places].T
        ages = AgeClasses(tuple(zip(lower.tolist(), upper.tolist(), strict=True)))
        earlier = series.setdefault(identity(code), [])
        if earlier and earlier[0].population != code:
            raise records.file.error(
                rows.index[places[0]],
                f"{code!r} and {earlier[0].population!r} are one population. Spell it one way.",
            )
        women = _exposure(ages, rate, births, exposure)
        when = None if year == NO_YEAR else int(year)
        earlier.append(Schedule(ages, rate, women, code, when, display_name(code), source))
    notes = records.file.notes + records.notes + unit_notes
    if rates.isna().any():
        notes += (
            f"{records.file.path.name}: {rates.isna().sum()} row(s) have no rate and were left "
            f"out, the first on line {rates.index[rates.isna()].min()}.",
        )
    return {key: Schedules(tuple(items), notes) for key, items in series.items()}

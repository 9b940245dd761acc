"""What every fertility reader returns, and how it becomes validated schedules."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vitalcurves.datatypes.ages import AgeClasses, Array
from vitalcurves.datatypes.schedules import Schedule, Schedules, Source
from vitalcurves.sources.cells import refuse
from vitalcurves.sources.classes import singles_within
from vitalcurves.sources.countries import display_name, identity
from vitalcurves.sources.files import TextFile
from vitalcurves.sources.options import option

MEASURES = ["asfr", "births", "exposure"]
KEYS = ["population", "year"]
NO_YEAR = 0


@dataclass(frozen=True)
class Records:
    """Rows indexed by line: `population`, `year`, `lower`, `upper` and some of the MEASURES."""

    file: TextFile
    rows: pd.DataFrame
    source: Source
    notes: tuple[str, ...] = ()
    # Official files of one family complete each other. A user's table has none.
    family: str = ""
    # The number of women that the rates refer to, if the file says.
    per: int | None = None

    def has(self, measure: str) -> bool:
        return measure in self.rows

    def joined(self, other: "Records", measure: str) -> "Records":
        """Add a count from a companion file: for the same class, or summed over its single ages."""
        keys = [*KEYS, "lower", "upper"]
        matched = (
            other.rows.set_index(keys)[measure]
            .reindex(pd.MultiIndex.from_frame(self.rows[keys]))
            .to_numpy()
        )
        width = (self.rows["upper"] - self.rows["lower"]).to_numpy()
        if np.isnan(matched[width > 1]).any():
            singles = other.rows[other.rows["upper"] - other.rows["lower"] == 1].set_index(
                keys[:-1]
            )[measure]
            parts = singles_within(self.rows, singles, KEYS)
            matched = np.where(np.isnan(matched) & (parts["count"] == width), parts["sum"], matched)
        return replace(self, rows=self.rows.assign(**{measure: matched}))


def combine(tables: list[Records]) -> list[Records]:
    """Join each table of rates, or else of births, to the counts from the same family of files."""
    combined = []
    for table in tables:
        relatives = (
            [other for other in tables if other.family == table.family] if table.family else [table]
        )
        if not table.has("asfr" if any(other.has("asfr") for other in relatives) else "births"):
            continue
        for measure in ("exposure", "births"):
            companions = [other for other in relatives if other.has(measure)]
            if companions and not table.has(measure):
                rows = pd.concat([other.rows for other in companions]).drop_duplicates(
                    [*KEYS, "lower", "upper"]
                )
                table = table.joined(replace(companions[0], rows=rows), measure)
        if table.has("asfr") or table.has("exposure"):
            combined.append(table)
    return combined


def _rates(records: Records) -> tuple[pd.Series, tuple[str, ...]]:
    """Births per woman per year, and a note if their unit was inferred."""
    rows, name = records.rows, records.file.path.name
    notes: tuple[str, ...] = ()
    if not records.has("asfr"):
        rates = rows["births"] / rows["exposure"]
    elif records.family:
        rates = rows["asfr"]
    else:
        # A real schedule peaks between about 50 and 450 per 1,000; percentages peak lower.
        thousandfold = rows["asfr"][rows["asfr"] > 0].median() > 1 and rows["asfr"].max() > 45
        per = int(option("per") or records.per or (1000 if thousandfold else 1))
        rates = rows["asfr"] / per
        notes = (
            f"{name}: the rates were read as births per {'woman' if per == 1 else f'{per:,} women'}.",
        )
        if records.has("births") and records.has("exposure"):
            apart = (rates - rows["births"] / rows["exposure"]).abs() > 0.001 + 0.05 * rates
            for line in rows.index[apart][:1]:
                notes += (
                    f"{name}, line {line}: the rate is not births over exposure. The rates were used.",
                )
    refuse(
        records.file,
        rates > 1,
        lambda line: (
            f"a rate of {rates.loc[[line]].max():g} births per woman per year is impossible. Give "
            "exposure in woman-years; for rates per 100 or 1,000 women, use --per."
        ),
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
    series: dict[str, list[Schedule]] = {}
    layouts: dict[AgeClasses, AgeClasses] = {}
    for (code, year), places in rows.groupby(["population", "year"]).indices.items():
        lower, upper, rate, births, exposure = numbers[places].T
        ages = AgeClasses(tuple(zip(lower.tolist(), upper.tolist(), strict=True)))
        ages = layouts.setdefault(ages, ages)
        earlier = series.setdefault(identity(code), [])
        if earlier and earlier[0].population != code:
            raise records.file.error(
                rows.index[places[0]],
                f"{code!r} and {earlier[0].population!r} are one population. Spell it one way.",
            )
        women = _exposure(ages, rate, births, exposure)
        when = None if year == NO_YEAR else int(year)
        earlier.append(Schedule(ages, rate, women, code, when, display_name(code), records.source))
    notes = records.notes + unit_notes
    if rows.empty:
        raise records.file.error(records.rows.index.min(), "no row has a rate.")
    if rates.isna().any():
        notes += (
            f"{records.file.path.name}: {rates.isna().sum()} row(s) have no rate and were left "
            f"out, the first on line {rates.index[rates.isna()].min()}.",
        )
    return {key: Schedules(tuple(items), notes) for key, items in series.items()}

"""From sound tables of rates or counts to one series of schedules for each population."""

from dataclasses import replace

import numpy as np
import pandas as pd

from vitalcurves.datatypes.ages import AgeClasses, Array
from vitalcurves.datatypes.schedules import Schedule, Schedules
from vitalcurves.sources.countries import display_name, identity, is_country
from vitalcurves.sources.grid.cells import OtherKindOfFile
from vitalcurves.sources.layouts.table import Table
from vitalcurves.sources.options import Options
from vitalcurves.sources.tables.fertility import KEYS, NO_YEAR


def _are_shares(table: Table, options: Options) -> bool:
    """Whether nothing says rates, and the schedules add up to 100 or to 1 within their rounding."""
    rows = table.rows.dropna(subset="asfr")
    counted = rows.reindex(columns=["births", "exposure"]).notna().any(axis=None)
    if options.per or options.order or table.per not in (None, 100) or counted or rows.empty:
        return False
    values, groups = rows["asfr"].to_numpy(), rows.groupby(KEYS)["asfr"]
    decimals = next((d for d in range(6) if np.allclose(values, values.round(d), 0, 1e-9)), 6)
    # We write shares as rates with a TFR of exactly 1, beside an empty column of exposure.
    tfr = np.bincount(groups.ngroup(), values * (rows["upper"] - rows["lower"]))
    if (decimals > 3 or "exposure" in rows) and np.allclose(tfr, 1, 0, 1e-8):
        return True
    whole = 100 if table.per or values.max() > 1 else 1
    # Three standard deviations of the sum of the rounding errors.
    slack = (3 * 10.0**-decimals * np.sqrt(groups.size() / 12)).clip(upper=0.03 * whole)
    return ((groups.sum() - whole).abs() <= slack).mean() > 0.9


def _rates(table: Table, options: Options) -> Table:
    """Births per woman per year, with a note if their unit was inferred."""
    rows, origin, notes = table.rows, table.origin, []
    if "asfr" not in rows:
        rates = rows["births"] / rows["exposure"]
    elif table.family:
        rates = rows["asfr"] / table.per
    elif table.source.shares or _are_shares(table, options):
        whole = rows.groupby(KEYS)["asfr"].transform("sum")
        rates = rows["asfr"] / whole / (rows["upper"] - rows["lower"])
        table = replace(table, source=replace(table.source, shares=True))
        notes.append(
            f"{origin.name}: the values are shares of births and not rates; they sum to {whole.median():.3g}. "
            "They give the age pattern, scaled to a total of 1, but no TFR. If they are rates, say so with --per."
        )
    else:
        # A real schedule peaks between about 50 and 450 per 1,000; percentages peak lower.
        thousandfold = rows["asfr"][rows["asfr"] > 0].median() > 1 and rows["asfr"].max() > 45
        per = options.per or table.per or (1000 if thousandfold else 1)
        rates = rows["asfr"] / per
        if origin.path or per > 1:
            women = "woman" if per == 1 else f"{per:,} women"
            notes.append(f"{origin.name}: the rates were read as births per {women}.")
        if {"births", "exposure"} <= set(rows):
            apart = (rates - rows["births"] / rows["exposure"]).abs() > 0.001 + 0.05 * rates
            for line in rows.index[apart][:1]:
                notes.append(
                    f"{origin.name}, {origin.place(line)}: the rate is not births over exposure. The rates were used."
                )
    advice = "For rates per 100 or 1,000 women, use --per."
    if "asfr" not in rows:
        births = table.headings.get("births", "HEADING")
        advice = f'Give exposure in woman-years. If the births are of five years, give --column "births={births}/5".'
    origin.refuse(
        rates > 1,
        lambda row: (
            f"a rate of {rates.iloc[row]:g} births per woman per year is impossible. {advice}"
        ),
    )
    if rates.isna().all():
        raise OtherKindOfFile(f"{origin}: no row has a rate, or both births and women.")
    if rates.isna().any():
        notes.append(
            f"{origin.name}: {rates.isna().sum()} row(s) have no rate and were left out, the first on "
            f"{origin.place(rates.index[rates.isna()].min())}."
        )
    return table.with_rows(rows.assign(asfr=rates).dropna(subset="asfr"), *notes)


def _exposure(ages: AgeClasses, rates: Array, births: Array, exposure: Array) -> Array | None:
    if not np.isnan(exposure).any():
        return exposure
    known = (rates > 0) & (births > 0)
    if np.isnan(births).any() or not known.any():
        # A download may have women only at 15-49. The zeros last until the ages are chosen.
        usual = exposure[ages.within(14.5, 50)]
        return np.nan_to_num(exposure) if usual.size and not np.isnan(usual).any() else None
    # A zero rate hides its exposure, so that age borrows from its neighbours.
    per_year_of_age = births[known] / rates[known] / ages.width[known]
    return np.interp(ages.middle, ages.middle[known], per_year_of_age) * ages.width


def to_schedules(table: Table, options: Options) -> dict[str, Schedules]:
    """One series for each population, by identity. A class with no rate is left out."""
    table = _rates(table, options)
    rows = table.rows
    numbers = rows.reindex(columns=["lower", "upper", "asfr", "births", "exposure"]).to_numpy(float)
    periods, names = rows["period"].to_numpy(), rows.get("name", rows["country"]).to_numpy()
    series: dict[str, list[Schedule]] = {}
    layouts: dict[bytes, AgeClasses] = {}
    for (code, year), places in rows.groupby(KEYS).indices.items():
        lower, upper, rate, births, exposure = numbers[places].T
        if (bounds := lower.tobytes() + upper.tobytes()) not in layouts:
            layouts[bounds] = AgeClasses(tuple(zip(lower.tolist(), upper.tolist(), strict=True)))
        earlier, ages = series.setdefault(identity(code), []), layouts[bounds]
        if earlier and earlier[0].population != code:
            raise table.origin.error(
                rows.index[places[0]],
                f"{code!r} and {earlier[0].population!r} are one population. Spell it one way.",
            )
        name, period = names[places[0]], periods[places[0]]
        name = display_name(code) if is_country(code) or pd.isna(name) else name
        women = _exposure(ages, rate, births, exposure)
        when = None if year == NO_YEAR else int(year)
        earlier.append(Schedule(ages, rate, women, code, when, name, table.source, period))
    return {key: Schedules(tuple(items), table.notes) for key, items in series.items()}

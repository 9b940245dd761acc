"""`vitalcurves fit`."""

from argparse import Namespace

import pandas as pd
from tqdm import tqdm

from vitalcurves.cli.common import emit, explain, load_schedules, tell, tell_if_approximate
from vitalcurves.curves.families import curves_named
from vitalcurves.curves.fitting import fit
from vitalcurves.curves.graduation import graduate_all
from vitalcurves.curves.results import Fits, rate_table
from vitalcurves.curves.statuses import STATUS_MEANINGS
from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.schedules import Schedules


def _calibrated(schedules: Schedules) -> pd.DataFrame:
    tell(["Calibrated rates come from the group means and learnt shapes, not from a curve."])
    explain((one.status for one in schedules), STATUS_MEANINGS, "schedule")
    singles = graduate_all(schedules)
    keys: list[dict[str, object]] = [
        {"population": s.population, "year": s.year, "model": "calibrated"} for s in singles
    ]
    return rate_table(keys, [s.ages for s in singles], [s.rates for s in singles])


def _with_intervals(fits: Fits) -> pd.DataFrame:
    limits = fits.conf_int()
    limits["fit"] = [place for place, one in enumerate(fits) for _ in one.values]
    wide = limits.pivot(index="fit", columns="parameter", values=["low", "high"])
    names = limits["parameter"].unique()
    ends = {f"{name}_{end}": wide[end, name] for name in names for end in ("low", "high")}
    return fits.table().assign(**ends, dispersion=limits.groupby("fit")["dispersion"].first())


def run(arguments: Namespace) -> None:
    if arguments.calibrate and not arguments.rates:
        raise InputError("--calibrate goes with --rates.")
    models = [curve.name for curve in curves_named(arguments.model or "fgsn")]
    schedules = load_schedules(arguments)
    if arguments.calibrate:
        return emit(_calibrated(schedules), arguments)
    if arguments.method != "ls":
        tell_if_approximate(schedules)
    with tqdm(total=len(schedules) * len(models), unit="fit", delay=1) as bar:
        fits = fit(
            schedules,
            models,
            arguments.method,
            unconstrained=arguments.unconstrained,
            progress=bar.update,
        )
    if not any(one.succeeded for one in fits):
        first = fits[0]
        raise InputError(
            f"{first.model} cannot be fitted to {first.schedule.label} in "
            f"{first.schedule.source.title}: {STATUS_MEANINGS[first.status]}."
        )
    tell(f"Warning: {note}" for note in fits.notes)
    if arguments.rates:
        return emit(fits.rates(), arguments)
    return emit(_with_intervals(fits) if arguments.intervals else fits.table(), arguments)

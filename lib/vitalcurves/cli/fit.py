"""`vitalcurves fit`."""

from argparse import Namespace
from collections import Counter

import pandas as pd
from tqdm import tqdm

from vitalcurves.cli.common import emit, load_schedules, tell
from vitalcurves.curves.families import MODELS, curve_named
from vitalcurves.curves.fitting import fit
from vitalcurves.curves.graduation import graduate_all
from vitalcurves.curves.results import STATUS_MEANINGS, Fits, rate_table
from vitalcurves.errors import InputError
from vitalcurves.schedules import Schedules


def _calibrated(schedules: Schedules) -> pd.DataFrame:
    tell(["Calibrated rates come from the group means and learnt shapes, not from a curve."])
    singles = graduate_all(schedules)
    keys = [{"population": s.population, "year": s.year, "model": "calibrated"} for s in singles]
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
    asked = arguments.model or ["fgsn"]
    models = list(dict.fromkeys(curve_named(m).name for m in (MODELS if "all" in asked else asked)))
    schedules = load_schedules(arguments)
    if arguments.calibrate:
        return emit(_calibrated(schedules), arguments)
    if arguments.method != "ls" and any(one.source.approximate_exposure for one in schedules):
        tell(["Exposure is approximate: women are taken as half of the population at each age."])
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
    flagged = Counter(one.status for one in fits if one.status != "ok")
    tell(
        f"{count} fit(s) {status}: {STATUS_MEANINGS[status]}." for status, count in flagged.items()
    )
    if arguments.rates:
        return emit(fits.rates(), arguments)
    return emit(_with_intervals(fits) if arguments.intervals else fits.table(), arguments)

"""`vitalcurves bayes`."""

from argparse import Namespace

import pandas as pd

from vitalcurves.cli.common import emit, explain, load_schedules, tell_if_approximate
from vitalcurves.curves.bayes.posterior import Posterior, bayes
from vitalcurves.datatypes.errors import InputError

_STATUS = {"not-converged": "R-hat is over 1.01 or the effective size under 400; try more --draws"}


def _forecast(posterior: Posterior, seed: int) -> pd.DataFrame:
    last = posterior.schedules[-1]
    keys = {
        "population": last.population,
        "year": last.year and last.year + 1,
        "age": last.ages.labels,
    }
    return pd.DataFrame(keys).join(posterior.forecast(seed).reset_index(drop=True))


def run(arguments: Namespace) -> None:
    schedules = load_schedules(arguments)
    if not arguments.country and len(schedules.by_population()) > 1:
        raise InputError(f"Choose among {schedules.name} with --country.")
    tell_if_approximate(schedules)
    posteriors = [
        bayes(series, arguments.model, draws=arguments.draws, seed=arguments.seed)
        for series in schedules.by_population()
    ]
    table = pd.concat(posterior.table() for posterior in posteriors)
    explain(table["status"], _STATUS, "year")
    if arguments.forecast:
        table = pd.concat(_forecast(posterior, arguments.seed) for posterior in posteriors)
    emit(table, arguments)

"""`vitalcurves bayes`."""

from argparse import Namespace

import pandas as pd

from vitalcurves.cli.common import emit, load_schedules, tell, tell_if_approximate
from vitalcurves.curves.bayes.counts import require_whole
from vitalcurves.curves.bayes.forecast import LONGEST_HORIZON
from vitalcurves.curves.bayes.posterior import fit_posterior
from vitalcurves.datatypes.errors import InputError


def run(arguments: Namespace) -> None:
    if arguments.horizon is not None and not arguments.forecast:
        raise InputError("--horizon says how far to forecast: add --forecast.")
    horizon = 1 if arguments.horizon is None else arguments.horizon
    require_whole("--horizon", horizon, 1, LONGEST_HORIZON)
    schedules = load_schedules(arguments)
    if not arguments.country and len(schedules.by_population()) > 1:
        raise InputError(f"Choose among {schedules.name} with --country.")
    tell_if_approximate(schedules)
    tables, notes = [], []
    for series in schedules.by_population():
        posterior = fit_posterior(series, arguments.model, arguments.draws, arguments.seed)
        notes += [f"Warning: {note}" for note in posterior.notes]
        if arguments.forecast:
            tables.append(posterior.forecast(arguments.seed, horizon=horizon))
        else:
            tables.append(posterior.rates() if arguments.rates else posterior.table())
    tell(notes)
    emit(pd.concat(tables), arguments)

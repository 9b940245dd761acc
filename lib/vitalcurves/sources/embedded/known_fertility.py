"""The embedded pyramids beside the UN's fertility rates, to test estimators on."""

from functools import cache

import pandas as pd

from vitalcurves.datatypes.areas import RATES
from vitalcurves.sources.embedded.pyramids import world
from vitalcurves.sources.embedded.rates import published_rates

# Children under five on 1 July were born in four whole years and two half years.
_WEIGHTS = (0.1, 0.2, 0.2, 0.2, 0.2, 0.1)


def mean_before(yearly: pd.DataFrame, counted: pd.DataFrame) -> pd.DataFrame:
    """Values by `iso3` and `year`, averaged over the five years before each count."""
    return sum(
        weight * yearly.reindex([counted["iso3"], counted["year"] - lag]).set_axis(counted.index)
        for lag, weight in enumerate(_WEIGHTS)
    )


@cache
def known_nations() -> pd.DataFrame:
    """The pyramids that have five years of rates before them, with those and their `true_tfr`."""
    rates = mean_before(published_rates(), world()).dropna()
    at_15_to_49 = rates.iloc[:, 1:-1].set_axis(RATES, axis=1)
    nations = world().join(at_15_to_49, how="inner").assign(true_tfr=5 * rates.sum(axis=1))
    return nations.reset_index(drop=True)

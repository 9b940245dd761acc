"""`bayes` on every year of every embedded country: does it converge, and is its forecast sane?"""

import warnings

import pandas as pd

import vitalcurves as vc
from vitalcurves.sources.embedded.rates import EmbeddedSchedules


def summary(code):
    series = vc.load(code, data=False)
    posterior = vc.bayes(series)
    table, future = posterior.table(), posterior.forecast(horizon=20)
    return {
        "country": series.name,
        "status": posterior.status,
        "rhat": table["rhat"].max(),
        "ess": table["ess"].min(),
        "TFR in 20 years over the last": 5 * future["rate"][-7:].sum() / table["tfr"].iloc[-1],
        "highest band": future["rate_high"].max(),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", vc.DataWarning)
    countries = pd.DataFrame(map(summary, EmbeddedSchedules()))
    print(countries["status"].value_counts(), countries.describe().round(3).to_string(), sep="\n")
    print(countries[countries["status"] != "ok"].to_string())

"""Does the FGSN's second shape parameter earn its place?"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from vitalcurves.curves.batches import in_batches
from vitalcurves.curves.families.skewed import FGSN, SKEW_NORMAL
from vitalcurves.curves.fitting import as_list, obstacle
from vitalcurves.curves.intervals import estimate_dispersion
from vitalcurves.curves.objective import METHODS, Objective
from vitalcurves.curves.search import best_optima
from vitalcurves.datatypes.errors import unknown_name
from vitalcurves.datatypes.schedules import Schedule


def beta_test(schedules: Schedule | Iterable[Schedule], method: str = "ml") -> pd.DataFrame:
    """Test the skew-normal (β = 0) against the FGSN, allowing for overdispersion.

    The fall in deviance (or SSE) is divided by the FGSN's dispersion, and referred to the F
    distribution with 1 and (age classes − 5) degrees of freedom.

    Returns
    -------
    DataFrame
        One row per schedule, with `improvement`, `dispersion`, `statistic` and `p_value`. They
        are NaN where the FGSN cannot be fitted.
    """
    if method not in METHODS:
        raise unknown_name("method", method, METHODS)

    def solve(batch: list[Schedule]) -> list[tuple[float, ...]]:
        if obstacle(batch[0], FGSN, method):
            return [(np.nan,) * 4] * len(batch)
        objective = Objective.of(FGSN, batch, method)
        full, simple = best_optima(objective), best_optima(Objective.of(SKEW_NORMAL, batch, method))
        improvement = np.maximum(simple.loss - full.loss, 0)
        dispersion = estimate_dispersion(objective, full.params) + 1e-18 * objective.magnitude
        statistic = improvement / dispersion
        p_value = fdtrc(1, len(objective.ages) - len(FGSN.parameters), statistic)
        return list(zip(improvement, dispersion, statistic, p_value, strict=True))

    listed = as_list(schedules)
    rows = in_batches(solve, listed, lambda one: (one.ages, obstacle(one, FGSN, method)))
    table = pd.DataFrame(rows, columns=["improvement", "dispersion", "statistic", "p_value"])
    table.insert(0, "population", [schedule.population for schedule in listed])
    table.insert(1, "year", pd.array([schedule.year for schedule in listed], dtype="Int64"))
    return table

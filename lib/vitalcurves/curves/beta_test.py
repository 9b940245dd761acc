"""Does the FGSN's second shape parameter earn its place?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from vitalcurves.curves.batches import in_batches
from vitalcurves.curves.families.skewed import FGSN, SKEW_NORMAL
from vitalcurves.curves.fitting import check_method, obstacle
from vitalcurves.curves.intervals import estimate_dispersion
from vitalcurves.curves.objective import Objective
from vitalcurves.curves.search import best_optima
from vitalcurves.datatypes.schedules import Schedule


def beta_table(schedules: Sequence[Schedule], method: str) -> pd.DataFrame:
    """One test for each schedule. `vitalcurves.beta_test` documents it."""
    check_method(method)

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

    rows = in_batches(solve, schedules, lambda one: (one.ages, obstacle(one, FGSN, method)))
    table = pd.DataFrame(rows, columns=["improvement", "dispersion", "statistic", "p_value"])
    table.insert(0, "population", [schedule.population for schedule in schedules])
    table.insert(1, "year", pd.array([schedule.year for schedule in schedules], dtype="Int64"))
    return table.assign(status=[obstacle(one, FGSN, method) or one.status for one in schedules])

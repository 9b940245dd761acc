"""Does the FGSN's second shape parameter earn its place?

The F distribution is only a first guide. The FGSN has other basins in which to chase noise, and
the skew-normal is singular at α = 0, so the size of a 5% F test runs from 2% to 12%. Where the
verdict could turn on that, the p-value comes from births simulated under the fitted skew-normal.
"""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtri, fdtrc

from vitalcurves.curves.batches import in_batches
from vitalcurves.curves.families.skewed import FGSN, SKEW_NORMAL
from vitalcurves.curves.fitting import check_method, obstacle
from vitalcurves.curves.noise import estimate_dispersion, is_counted, women_or_widths
from vitalcurves.curves.objective import Objective
from vitalcurves.curves.quadrature import class_means
from vitalcurves.curves.search import QUICK, best_optima
from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.schedules import Schedule

_COLUMNS = ["improvement", "dispersion", "statistic", "p_value"]
# The F test's p-values that are worth simulating.
_IN_DOUBT = (1e-4, 0.25)
# Simulation stops once this many replicates beat the data (Besag and Clifford, 1991).
_ENOUGH = 10
_ROUNDS = (49, 50, 100)
# A floor of 1 would make the test too strict on Poisson births. This one guards rates with no noise.
_LEAST_DISPERSION = 0.01
_FEWEST_BIRTHS = 30
_TOO_SMOOTH = 1e-4


def _contest(objective: Objective) -> tuple[Array, Array, Array]:
    """The fall in loss from freeing β, the dispersion left, and the skew-normal's rates."""
    full = best_optima(objective, effort=QUICK)
    simple = best_optima(replace(objective, curve=SKEW_NORMAL), effort=QUICK)
    dispersion = estimate_dispersion(objective, full.params, _LEAST_DISPERSION)
    return (
        np.maximum(simple.loss - full.loss, 0),
        dispersion + 1e-12 * objective.magnitude * (objective.exposure is None),
        class_means(SKEW_NORMAL, simple.params, objective.ages),
    )


def _equivalent_women(rates: Array, null: Array, women: Array) -> Array:
    """The exposure at which Poisson births would scatter as much as the rates do about `null`."""
    spare = 1 - len(SKEW_NORMAL.parameters) / rates.shape[1]
    dispersion = ((rates - null) ** 2).sum(axis=1) / (null / women).sum(axis=1) / spare
    births = (null * women).sum(axis=1)
    return (
        women
        * np.clip(births / (dispersion + 1e-300), _FEWEST_BIRTHS, 1e12)[:, None]
        / births[:, None]
    )


def _simulated_p(objective: Objective, null: Array, women: Array, statistic: Array) -> Array:
    """The share of replicates of each row of `null` whose statistic reaches the observed one."""
    women = _equivalent_women(objective.rates, null, women)
    # Seeded by its own rates, a schedule gets the same answer in any company.
    generators = [
        np.random.default_rng(zlib.crc32(row.astype("<f4").tobytes())) for row in objective.rates
    ]
    beaten, drawn = np.zeros(len(null)), np.zeros(len(null))
    for count in _ROUNDS:
        if not len(going := np.flatnonzero(beaten < _ENOUGH)):
            break
        rows, size = np.repeat(going, count), (count, len(objective.ages))
        births = np.concatenate([generators[i].poisson(null[i] * women[i], size) for i in going])
        exposure = None if objective.exposure is None else objective.exposure[rows]
        improvement, dispersion, _ = _contest(
            replace(objective, rates=births / women[rows], exposure=exposure)
        )
        np.add.at(beaten, rows, improvement / dispersion >= statistic[rows])
        drawn[going] += count
    return (beaten + 0.5) / (drawn + 1)


def _at_least_poisson(schedule: Schedule, method: str, dispersion: float) -> float:
    """Rates that were smoothed hide their noise, but still rest on no more births than there were."""
    if not is_counted(schedule):
        return dispersion
    poisson = np.mean(schedule.rates / women_or_widths([schedule])) if method == "ls" else 1.0
    spare = len(schedule.ages) - len(FGSN.parameters)
    too_smooth = dispersion < poisson * chdtri(spare, 1 - _TOO_SMOOTH) / spare
    estimated = schedule.source.modelled or schedule.source.approximate_exposure
    return max(dispersion, float(poisson)) if estimated or too_smooth else dispersion


def _test(batch: list[Schedule], method: str) -> list[tuple[float, ...]]:
    if obstacle(batch[0], FGSN, method):
        return [(np.nan,) * len(_COLUMNS)] * len(batch)
    objective = Objective.of(FGSN, batch, method)
    improvement, dispersion, null = _contest(objective)
    dispersion = np.array(
        [_at_least_poisson(one, method, d) for one, d in zip(batch, dispersion, strict=True)]
    )
    statistic = improvement / dispersion
    p_value = fdtrc(1, len(objective.ages) - len(FGSN.parameters), statistic)
    doubtful = np.flatnonzero((_IN_DOUBT[0] < p_value) & (p_value < _IN_DOUBT[1]))
    for part in np.array_split(doubtful, -(-len(doubtful) // 50)) if len(doubtful) else ():
        few = Objective.of(FGSN, members := [batch[place] for place in part], method)
        women = women_or_widths(members) if few.exposure is None else few.exposure
        p_value[part] = _simulated_p(few, null[part], women, statistic[part])
    return list(zip(improvement, dispersion, statistic, p_value, strict=True))


def beta_table(schedules: Sequence[Schedule], method: str) -> pd.DataFrame:
    """One test for each schedule. `vitalcurves.beta_test` documents it."""
    check_method(method)
    rows = in_batches(
        lambda batch: _test(batch, method),
        schedules,
        lambda one: (one.ages, obstacle(one, FGSN, method)),
    )
    table = pd.DataFrame(rows, columns=_COLUMNS)
    table.insert(0, "population", [schedule.population for schedule in schedules])
    table.insert(1, "year", pd.array([schedule.year for schedule in schedules], dtype="Int64"))
    return table.assign(status=[obstacle(one, FGSN, method) or one.status for one in schedules])

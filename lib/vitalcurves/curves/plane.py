"""Which shapes can fit a schedule without leaving the fertile ages."""

import numpy as np
import pandas as pd

from vitalcurves.curves.families.skewed import FGSN
from vitalcurves.curves.objective import Objective
from vitalcurves.curves.quadrature import share_outside
from vitalcurves.datatypes.schedules import Schedule
from vitalcurves.inference.least_squares import minimise


def fit_shapes(schedule: Schedule, shapes: pd.DataFrame) -> pd.DataFrame:
    """Fit R, μ and ω with the shape held at each row of `describe_shapes`.

    The taller mode starts on the schedule's peak. The rows come back with `sse` and `outside`.
    """
    peak, count = schedule.ages.middle[schedule.rates.argmax()], len(shapes)
    omega, rows = np.full(count, 9.0), np.zeros(count, dtype=int)
    starts = np.c_[np.ones(count), peak - omega * shapes["mode"], omega, shapes[["alpha", "beta"]]]
    objective = Objective.of(FGSN, [schedule], "ls")
    fixed = np.tile([False, False, False, True, True], (count, 1))
    found = minimise(
        objective, objective.with_best_level(starts, rows), rows, fixed=fixed, tolerance=1e-5
    )
    return shapes.assign(sse=found.loss, outside=share_outside(FGSN, found.params))

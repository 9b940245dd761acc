"""One entry point for every curve and estimator."""

from collections.abc import Callable, Iterable, Sequence
from itertools import compress

import numpy as np

from vitalcurves.curves.batches import in_batches
from vitalcurves.curves.curve import Curve
from vitalcurves.curves.families import curves_named
from vitalcurves.curves.objective import METHODS, SHAPE_PENALTY, Objective
from vitalcurves.curves.quadrature import MAX_OUTSIDE, area_and_mean_age, class_means, share_outside
from vitalcurves.curves.results import Fit, Fits
from vitalcurves.curves.search import best_optima
from vitalcurves.curves.statuses import PLAUSIBLE_SUMMARIES, beyond, gravest, misses_badly
from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.errors import unknown_name
from vitalcurves.datatypes.schedules import Schedule


def as_list(schedules: Schedule | Iterable[Schedule]) -> list[Schedule]:
    return [schedules] if isinstance(schedules, Schedule) else list(schedules)


def check_method(method: str) -> None:
    if method not in METHODS:
        raise unknown_name("method", str(method), METHODS)


def obstacle(schedule: Schedule, curve: Curve, method: str) -> str | None:
    """The status of a schedule that cannot be fitted."""
    if len(schedule.ages) <= len(curve.parameters):
        return "too-few-ages"
    if not schedule.rates.any():
        return "no-births"
    if method != "ls" and (schedule.exposure is None or not schedule.exposure.all()):
        return "no-exposure"
    return None


def evaluate(
    schedules: Sequence[Schedule],
    curve: Curve,
    method: str,
    params: Array,
    converged: np.ndarray,
    limits: tuple[Array, Array],
) -> list[Fit]:
    """Judge parameters found within `limits`, for schedules that share their age classes."""
    ages, rates = schedules[0].ages, np.array([schedule.rates for schedule in schedules])
    on_bound = np.isclose(params, limits[0], atol=1e-12) | np.isclose(params, limits[1])
    if method == "multinomial":
        # The ages of mothers say nothing of the level, so it comes from the observed TFR.
        params = params.copy()
        params[:, 0] *= (rates @ ages.width) / (class_means(curve, params, ages) @ ages.width)
    fitted = class_means(curve, params, ages)
    tfr, mean_age = area_and_mean_age(curve, params, ages)
    sse, outside = ((fitted - rates) ** 2).sum(axis=1), share_outside(curve, params)
    poor = misses_badly(schedules, fitted)
    names, ranges = curve.parameters, {**PLAUSIBLE_SUMMARIES, **curve.plausible}

    def judged(row: int, schedule: Schedule) -> Fit:
        values = dict(zip(names, params[row], strict=True), tfr=tfr[row], mean_age=mean_age[row])
        suspects = {
            "implausible": beyond(ranges, values),
            "at-bound": list(compress(names, on_bound[row])),
        }
        faults = {
            schedule.status: True,
            "inadmissible": outside[row] > MAX_OUTSIDE,
            "not-converged": not converged[row],
            "poor-fit": poor[row],
            "nearly-saturated": len(ages) == len(names) + 1,
            **suspects,
        }
        status = gravest(fault for fault, applies in faults.items() if applies)
        level = np.nan if schedule.source.shares else tfr[row]
        summaries = float(level), float(mean_age[row]), float(sse[row]), float(outside[row])
        blamed = tuple(suspects.get(status, ()))
        return Fit(schedule, curve, method, params[row], *summaries, status, blamed)

    return [judged(row, schedule) for row, schedule in enumerate(schedules)]


def fit(
    schedules: Schedule | Iterable[Schedule],
    models: str | Sequence[str] = "fgsn",
    method: str = "ls",
    *,
    unconstrained: bool = False,
    restrain: bool = True,
    progress: Callable[[int], object] | None = None,
) -> Fits:
    """One fit for each schedule and model. `vitalcurves.fit` documents the arguments."""
    check_method(method)
    curves = curves_named(models)
    penalty = SHAPE_PENALTY if restrain and not unconstrained else 0.0

    def solve(batch: list[tuple[Schedule, Curve]]) -> list[Fit]:
        members, curve = [schedule for schedule, _ in batch], batch[0][1]
        if status := obstacle(members[0], curve, method):
            nothing, nan = np.full(len(curve.parameters), np.nan), np.nan
            return [Fit(s, curve, method, nothing, nan, nan, nan, nan, status) for s in members]
        objective = Objective.of(curve, members, method, penalty)
        best = best_optima(objective, not unconstrained)
        return evaluate(members, curve, method, best.params, best.converged, objective.limits)

    def key(task: tuple[Schedule, Curve]) -> tuple[object, ...]:
        return task[0].ages, task[1].name, obstacle(*task, method)

    tasks = [(schedule, curve) for schedule in as_list(schedules) for curve in curves]
    return Fits(tuple(in_batches(solve, tasks, key, progress)))

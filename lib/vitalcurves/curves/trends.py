"""Parameters as splines in time, fitted to all the years at once.

Smoothing yearly estimates fails when the best optimum changes basin: the average of two good
sets of parameters is a bad one. Fitting the spline coefficients to the rates cannot fail so.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline

from vitalcurves.curves.batches import group_places
from vitalcurves.curves.curve import Curve
from vitalcurves.curves.families import curve_named
from vitalcurves.curves.fitting import evaluate, fit
from vitalcurves.curves.objective import SHAPE_PENALTY, Objective
from vitalcurves.curves.results import STATUS_MEANINGS, Fit, Fits
from vitalcurves.curves.search import same_place
from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.datatypes.schedules import Schedule
from vitalcurves.inference.least_squares import Rows, minimise

Spline = tuple[int, Sequence[float]]

# Zenere (2013), section 4.3: the degree and knots of each parameter for the United Kingdom.
_STUDY_SPLINES: dict[str, Spline] = {
    "R": (2, (1980, 1990)),
    "mu": (1, (1980, 2000)),
    "omega": (2, (1980, 1998)),
    "alpha": (2, (1983, 1999)),
    "beta": (1, (1980, 2000)),
}
_FEWEST_YEARS = 3
_ANCHOR_YEARS = 5


@dataclass(frozen=True, eq=False)
class Trend:
    """Smooth parameter paths.

    Attributes
    ----------
    fits : Fits
        The curve that the splines give for each year.
    splines : mapping
        The degree and knots of each parameter.
    coefficients : mapping
        Its B-spline coefficients.
    """

    fits: Fits
    splines: Mapping[str, Spline]
    coefficients: Mapping[str, Array]

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return sum(len(values) for values in self.coefficients.values())

    @property
    def sse(self) -> float:
        return sum(one.sse for one in self.fits)


def _automatic_spline(years: Array) -> Spline:
    """About one knot for every 13 years of data, as in the study, placed at quantiles."""
    if len(years) < 8:
        return 1, (float(np.median(years)),) if len(years) > _FEWEST_YEARS else ()
    count = int(np.clip(len(years) // 13, 1, 6))
    return 2, tuple(np.quantile(years, np.linspace(0, 1, count + 2)[1:-1]).round(1).tolist())


def _choose_splines(
    splines: str | Spline | Mapping[str, Spline], curve: Curve, years: Array
) -> dict[str, Spline]:
    if isinstance(splines, str):
        if splines not in ("auto", "study"):
            raise unknown_name("choice of splines", splines, ("auto", "study"))
        splines = _STUDY_SPLINES if splines == "study" else {}
    if not isinstance(splines, Mapping):
        return dict.fromkeys(curve.parameters, splines)
    for name in splines.keys() - set(curve.parameters):
        raise unknown_name("parameter", name, curve.parameters)
    return {name: splines.get(name, _automatic_spline(years)) for name in curve.parameters}


def _basis(name: str, spline: Spline, years: Array) -> Array:
    degree, knots = spline
    first, last = years.min(), years.max()
    if all(first < knot < last for knot in knots):
        padded = np.r_[[first] * (degree + 1), sorted(knots), [last] * (degree + 1)]
        basis = BSpline.design_matrix(years, padded, degree).toarray()
        if np.linalg.matrix_rank(basis) == basis.shape[1]:
            return basis
    raise InputError(
        f"The years {first:.0f}-{last:.0f} cannot support a spline for {name} of degree {degree} "
        f"with knots at {', '.join(f'{knot:g}' for knot in knots)}."
    )


@dataclass(frozen=True, eq=False)
class _JointObjective:
    """Every year's residuals as one problem in the spline coefficients."""

    parts: list[tuple[Objective, list[int]]]
    basis: Array
    owner: Rows
    # One problem is already a large block.
    values_per_problem = 10**6

    @property
    def limits(self) -> tuple[Array, Array]:
        # A B-spline stays within the range of its coefficients.
        low, high = self.parts[0][0].limits
        return low[self.owner], high[self.owner]

    @property
    def magnitude(self) -> Array:
        return np.array([sum(objective.magnitude.sum() for objective, _ in self.parts)])

    def paths(self, coefficients: Array) -> Array:
        return (self.basis * coefficients) @ np.eye(self.owner.max() + 1)[self.owner]

    def smooth(self, paths: Array) -> Array:
        """The coefficients closest to given yearly parameters."""
        columns = enumerate(paths.T)
        fitted = [np.linalg.lstsq(self.basis[:, self.owner == j], path)[0] for j, path in columns]
        return np.concatenate(fitted)

    def __call__(self, params: Array, rows: Rows) -> tuple[Array, Array]:
        paths = self.paths(params[0])
        residuals, slopes = [], []
        for objective, places in self.parts:
            yearly, jacobian = objective(paths[places], np.arange(len(places)))
            residuals.append(yearly.ravel())
            chained = jacobian[:, self.owner] * self.basis[places][:, :, None]
            slopes.append(chained.transpose(1, 0, 2).reshape(len(self.owner), -1))
        return np.concatenate(residuals)[None], np.concatenate(slopes, axis=1)[None]


def _starts(joint: _JointObjective, yearly: Array) -> Array:
    """Smoothed yearly fits, and for a few anchor years, that year's basin carried to all."""
    starts = [joint.smooth(yearly)]
    for anchor in np.unique(np.linspace(0, len(yearly) - 1, _ANCHOR_YEARS).round().astype(int)):
        frozen = np.c_[yearly[:, 0], np.tile(yearly[anchor, 1:], (len(yearly), 1))]
        carried = frozen.copy()
        for objective, places in joint.parts:
            rows = np.arange(len(places))
            carried[places] = minimise(objective, frozen[places], rows, iterations=30).params
        starts += [joint.smooth(frozen), joint.smooth(carried)]
    return np.array(starts)


def fit_trend(
    schedules: Iterable[Schedule],
    model: str = "fgsn",
    splines: str | Spline | Mapping[str, Spline] = "auto",
    *,
    joint: bool = True,
) -> Trend:
    """Fit a curve whose parameters are splines in time, by least squares, admissible in each year.

    Parameters
    ----------
    schedules : Schedules
        Three years or more of one population. Gaps are allowed.
    model : str
    splines : "auto", "study", (degree, knots), or a mapping of parameter to (degree, knots)
        "study" is Zenere's choice for the United Kingdom, and needs years on both sides of
        1980-2000.
    joint : bool
        If false, smooth the yearly estimates instead, as the study does. A change of basin can
        ruin that, so it is only for comparison.
    """
    series, curve = list(schedules), curve_named(model)
    years = np.array([schedule.year or np.nan for schedule in series], dtype=float)
    if len({schedule.population for schedule in series}) > 1 or len(set(years)) < len(years):
        raise InputError("Splines in time need one population, with one schedule for each year.")
    if len(years) < _FEWEST_YEARS or np.isnan(years).any():
        raise InputError(f"Splines in time need at least {_FEWEST_YEARS} dated years.")
    chosen = _choose_splines(splines, curve, years)
    bases = [_basis(name, spline, years) for name, spline in chosen.items()]
    yearly = fit(series, model)
    for one in yearly:
        if not one.succeeded:
            raise InputError(
                f"{one.schedule.label} cannot be fitted: {STATUS_MEANINGS[one.status]}."
            )

    parts = [
        (Objective.of(curve, [series[i] for i in places], "ls", SHAPE_PENALTY).with_wall(), places)
        for places in group_places(schedule.ages for schedule in series)
    ]
    owner = np.repeat(np.arange(len(bases)), [basis.shape[1] for basis in bases])
    problem = _JointObjective(parts, np.hstack(bases), owner)
    estimates = np.array([one.values for one in yearly])
    coefficients, converged = problem.smooth(estimates), True
    if joint:
        starts = _starts(problem, estimates)
        heats = minimise(problem, starts, np.zeros(len(starts), dtype=int), iterations=25)
        leaders = heats[np.argsort(heats.loss)[:2]]
        final = minimise(problem, leaders.params, leaders.rows, tolerance=1e-7, iterations=400)
        winner = final.loss.argmin()
        coefficients, converged = final.params[winner], final.converged[winner]

    paths = np.clip(problem.paths(coefficients), *curve.limits)
    fits = [
        evaluate([schedule], curve, "ls", path[None], np.array([converged]))[0]
        for schedule, path in zip(series, paths, strict=True)
    ]
    by_parameter = {name: coefficients[owner == j] for j, name in enumerate(chosen)}
    return Trend(Fits(tuple(fits)), chosen, by_parameter)


def _leads_to(origin: Fit, target: Fit) -> bool:
    objective = Objective.of(target.curve, [target.schedule], target.method, SHAPE_PENALTY)
    found = minimise(objective, origin.values[None], np.zeros(1, dtype=int))
    return bool(same_place(found.params[0, 1:], target.values[1:]))


def basin_changes(fits: Iterable[Fit]) -> list[int]:
    """The years whose optimum is not the continuation of the one before.

    Two years share a basin if a local search from each one's parameters, on the other's rates,
    ends at the other's parameters.
    """
    return [
        after.schedule.year or 0
        for before, after in pairwise(one for one in fits if one.succeeded)
        if not (_leads_to(before, after) and _leads_to(after, before))
    ]

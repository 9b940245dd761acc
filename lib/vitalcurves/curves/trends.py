"""Parameters as splines in time, fitted to all the years at once.

Smoothing yearly estimates fails when the best optimum changes basin: the average of two good
sets of parameters is a bad one. Fitting the spline coefficients to the rates cannot fail so.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline

from vitalcurves.curves.batches import group_places
from vitalcurves.curves.curve import Curve
from vitalcurves.curves.families import curve_named
from vitalcurves.curves.fitting import evaluate, fit
from vitalcurves.curves.objective import SHAPE_PENALTY, Objective
from vitalcurves.curves.results import Fit, Fits
from vitalcurves.curves.search import same_place
from vitalcurves.curves.statuses import STATUS_MEANINGS, gravest
from vitalcurves.datatypes.ages import AgeClasses, Array
from vitalcurves.datatypes.display import as_html
from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.datatypes.schedules import Schedule
from vitalcurves.inference.least_squares import Rows, minimise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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


@dataclass(frozen=True, eq=False, repr=False)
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

    Examples
    --------
    >>> import vitalcurves as vc
    >>> trend = vc.fit_trend(vc.load("Peru", "2000-2010"), "gamma")
    >>> trend.params.shape
    (11, 4)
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

    @property
    def model(self) -> str:
        return self.fits[0].model

    @property
    def params(self) -> pd.DataFrame:
        """The parameters by year."""
        return self.fits.params.droplevel(["population", "model"])

    @property
    def status(self) -> str:
        """``ok`` if every year is, or else the gravest of the years' statuses."""
        return gravest(one.status for one in self.fits)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.fits.notes

    def table(self) -> pd.DataFrame:
        """One row per year, as in `Fits.table`."""
        return self.fits.table()

    def summary(self) -> pd.DataFrame:
        """For each parameter: its spline, and its values in the first and last years."""
        paths = self.params.sort_index()
        rows = {
            name: (degree, list(knots), len(self.coefficients[name]), *paths[name].iloc[[0, -1]])
            for name, (degree, knots) in self.splines.items()
        }
        columns = ["degree", "knots", "coefficients", "first", "last"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("parameter")

    def predict(self, ages: AgeClasses | ArrayLike | None = None) -> pd.DataFrame:
        """The rates by year, as in `Fits.predict`."""
        return self.fits.predict(ages).droplevel(["population", "model"])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curves of a few years over their data. `plots.paths` draws the parameters."""
        return self.fits.plot(ax)

    def _describe(self) -> str:
        data = self.fits.schedules.describe()
        return f"{self.model} trend with {self.size} coefficients, {self.status}: {data}"

    def __repr__(self) -> str:
        return f"<{self._describe()}>"

    def _repr_html_(self) -> str:
        return as_html(self._describe(), self.summary().reset_index(), self.notes)


def _automatic_spline(years: Array) -> Spline:
    """About one knot for every 13 years of data, as in the study, placed at quantiles."""
    if len(years) < 8:
        return 1, (float(np.median(years)),) if len(years) > _FEWEST_YEARS else ()
    count = int(np.clip(len(years) // 13, 1, 6))
    return 2, tuple(np.quantile(years, np.linspace(0, 1, count + 2)[1:-1]).round(1).tolist())


def _study_splines(curve: Curve) -> dict[str, Spline]:
    if missing := [name for name in _STUDY_SPLINES if name not in curve.parameters]:
        raise InputError(
            f"The study's splines are for the FGSN, and {curve.name} has no {', '.join(missing)}."
        )
    return _STUDY_SPLINES


def _choose_splines(
    splines: str | Spline | Mapping[str, Spline], curve: Curve, years: Array
) -> dict[str, Spline]:
    if isinstance(splines, str):
        if splines not in ("auto", "study"):
            raise unknown_name("choice of splines", splines, ("auto", "study"))
        splines = _study_splines(curve) if splines == "study" else {}
    if not isinstance(splines, Mapping):
        splines = dict.fromkeys(curve.parameters, splines)
    for spline in splines.values():
        match spline:
            case (int() | np.integer() as degree, Iterable()) if degree >= 0:
                continue
        raise TypeError(f"A spline is (degree, knots), such as (2, [1980, 1990]), not {spline!r}.")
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
    """Least squares on all the years' rates. `vitalcurves.fit_trend` documents the arguments."""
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

    limits = parts[0][0].limits
    paths = np.clip(problem.paths(coefficients), *(limits if joint else curve.limits))
    fits = [
        evaluate([schedule], curve, "ls", path[None], np.array([converged]), limits)[0]
        for schedule, path in zip(series, paths, strict=True)
    ]
    by_parameter = {name: coefficients[owner == j] for j, name in enumerate(chosen)}
    return Trend(Fits(tuple(fits)), chosen, by_parameter)


def _leads_to(origin: Fit, target: Fit) -> bool:
    objective = Objective.of(target.curve, [target.schedule], target.method, SHAPE_PENALTY)
    found = minimise(objective, origin.values[None], np.zeros(1, dtype=int))
    return bool(same_place(found.params[0, 1:], target.values[1:]))


def basin_changes(fits: Iterable[Fit]) -> list[int]:
    """The years whose optimum is not the continuation of the one before."""
    series = sorted((one for one in fits if one.succeeded), key=lambda one: one.schedule.year or 0)
    if len({(one.schedule.population, one.model, one.method) for one in series}) > 1:
        raise InputError("Changes of basin are found for one population and model at a time.")
    return [
        after.schedule.year or 0
        for before, after in pairwise(series)
        if not (_leads_to(before, after) and _leads_to(after, before))
    ]

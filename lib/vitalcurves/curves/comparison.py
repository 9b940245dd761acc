"""Score rival curves on the same schedules, and average them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from vitalcurves.curves.batches import group_places, in_batches
from vitalcurves.curves.curve import Curve
from vitalcurves.curves.families import MODELS, curves_named
from vitalcurves.curves.fitting import as_list, fit, obstacle
from vitalcurves.curves.graduation import graduate_rates
from vitalcurves.curves.objective import SHAPE_PENALTY, Objective
from vitalcurves.curves.quadrature import class_means
from vitalcurves.curves.results import Fit, Fits
from vitalcurves.curves.search import QUICK, best_optima
from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.display import as_html
from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.datatypes.schedules import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CRITERIA = ("sse", "bic", "holdout")
# The youngest and oldest ages always stay in, so that no curve has to extrapolate.
_HOLDOUT_BLOCKS = [(age, age + 5) for age in range(20, 45, 5)]


@dataclass(frozen=True, eq=False)
class ModelAverage:
    """A weighted mean of curves for one schedule.

    Attributes
    ----------
    weights : Series
        By model: not negative, summing to one, and chosen to predict left-out ages best.
    rates : ndarray
        The average's rate in each age class.
    holdout : float
        The RMSE on left-out ages of an average whose weights were learnt on other populations.
        This schedule's own weights have seen those ages, and would flatter it.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> average = vc.compare(vc.load("Peru", 2000), ["normal", "beta"]).averages[0]
    >>> print(average.weights.idxmax(), round(average.weights.sum(), 6))
    beta 1.0
    """

    weights: pd.Series
    rates: Array
    holdout: float


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Rival curves on the same schedules.

    Attributes
    ----------
    fits : Fits
        Plain least-squares fits, with no shape penalty.
    scores : DataFrame
        One row per fit: `sse`, `bic`, `holdout` (the RMSE on ages left out), `weight` in the
        model average, and `ranked`, which is false with under two spare age classes.
    averages : tuple of ModelAverage
        One per schedule.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> vc.compare(vc.load("Peru", "2000-2002"), ["normal", "beta"]).summary()["wins"].to_dict()
    {'beta': 3, 'normal': 0}
    """

    fits: Fits
    scores: pd.DataFrame
    averages: tuple[ModelAverage, ...]

    def winners(self, by: str = "holdout") -> pd.DataFrame:
        """The row of `scores` with the lowest `sse`, `bic` or `holdout` for each schedule."""
        if by not in CRITERIA:
            raise unknown_name("criterion", str(by), CRITERIA)
        ranked = self.scores[self.scores["ranked"]].dropna(subset=by)
        return ranked.loc[ranked[by].groupby(self._schedule_number).idxmin()]

    @property
    def _schedule_number(self) -> pd.Series:
        """Whose row each is. A user's own schedules need not have names or years."""
        return pd.Series(self.scores.index // self.scores["model"].nunique())

    @property
    def params(self) -> pd.DataFrame:
        return self.fits.params

    @property
    def model(self) -> pd.Series:
        return self.fits.model

    @property
    def status(self) -> pd.Series:
        return self.fits.status

    @property
    def notes(self) -> tuple[str, ...]:
        return self.fits.notes

    def table(self) -> pd.DataFrame:
        """A copy of `scores`."""
        return self.scores.copy()

    def summary(self) -> pd.DataFrame:
        """One row per model, best first: its median scores, `wins` on holdout, and fits `flagged`."""
        by_model = self.scores.assign(
            flagged=self.scores["status"] != "ok",
            wins=self.scores.index.isin(self.winners().index),
        ).groupby("model", sort=False)
        how = {"parameters": "first", **dict.fromkeys(CRITERIA, "median")}
        return by_model.agg(how | {"wins": "sum", "flagged": "sum"}).sort_values("holdout")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each model's error on the ages left out."""
        from vitalcurves.plots.fits import draw_holdout

        return draw_holdout(self, ax)

    def _describe(self) -> str:
        count = self.scores["model"].nunique()
        return f"Comparison of {count} curve(s): {self.fits.schedules.describe()}"

    def __repr__(self) -> str:
        return f"<{self._describe()}>"

    def _repr_html_(self) -> str:
        return as_html(self._describe(), self.summary().reset_index(), self.notes)


def _is_ranked(one: Fit) -> bool:
    return one.succeeded and len(one.schedule.ages) >= len(one.values) + 2


def _block_of(schedule: Schedule) -> np.ndarray:
    """The block in which each age class is left out, or -1."""
    marks = [schedule.ages.within(*block) for block in _HOLDOUT_BLOCKS]
    return np.select(marks, list(range(len(marks))), -1)


def _blinded(curve: Curve, folds: list[tuple[Schedule, np.ndarray]]) -> Objective:
    """The default loss on each schedule's shown classes, with no trace of the rest.

    The folds keep their whole age classes, so that all can be solved as one batch.
    """
    ages, rests = folds[0][0].ages, [schedule.take(shown) for schedule, shown in folds]
    bridged = [
        replace(schedule, rates=np.interp(ages.middle, rest.ages.middle, rest.rates))
        for (schedule, _), rest in zip(folds, rests, strict=True)
    ]
    objective = Objective.of(curve, bridged, "ls", SHAPE_PENALTY)
    if objective.learnt is not None:
        learnt, singles = np.empty_like(objective.learnt), ages.single_years().middle
        for places in group_places(rest.ages for rest in rests):
            seen = rests[places[0]].ages
            rates = graduate_rates(seen, np.array([rests[place].rates for place in places]))
            learnt[places] = [np.interp(singles, seen.single_years().middle, row) for row in rates]
        objective = replace(objective, learnt=learnt)
    return replace(objective, shown=np.array([shown for _, shown in folds]))


def _predict_left_out(schedules: list[Schedule], curve: Curve, wanted: list[bool]) -> list[Array]:
    """Each class's rate as predicted by a fresh default fit to the other blocks."""
    predictions = [np.full(len(schedule.ages), np.nan) for schedule in schedules]
    blocks = [_block_of(schedule) for schedule in schedules]
    folds = [
        (place, blocks[place] != block)
        for place in compress(range(len(schedules)), wanted)
        for block in set(blocks[place]) - {-1}
        if not obstacle(schedules[place].take(blocks[place] != block), curve, "ls")
    ]

    def refit(batch: list[tuple[int, np.ndarray]]) -> list[Array]:
        objective = _blinded(curve, [(schedules[place], shown) for place, shown in batch])
        params = best_optima(objective, effort=QUICK).params
        return list(class_means(curve, params, objective.ages))

    found = in_batches(refit, folds, lambda fold: schedules[fold[0]].ages)
    for (place, shown), rates in zip(folds, found, strict=True):
        predictions[place][~shown] = rates[~shown]
    return predictions


def simplex_weights(errors: Array) -> Array:
    """Non-negative weights with sum one that minimise |errors · weights|.

    Fitting the sum to one as a further equation changes only the length of the solution.
    """
    scaled = errors / (np.abs(errors).max() or 1)
    system = np.r_[scaled, np.ones((1, errors.shape[1]))]
    weights = nnls(system, np.r_[np.zeros(len(errors)), 1], maxiter=1000)[0]
    return weights / weights.sum()


def _usable(errors: Array) -> np.ndarray:
    return np.asarray(np.isfinite(errors).all(axis=0) & (len(errors) > 0))


def _score_shared_weights(schedules: list[Schedule], errors: list[Array]) -> Array:
    """Deal the populations into two hands, learn weights on each, and score them on the other."""
    hand = pd.factorize(np.array([schedule.population for schedule in schedules]))[0] % 2
    scores = np.full(len(schedules), np.nan)
    for places in group_places(tuple(_usable(one)) for one in errors):
        usable = _usable(errors[places[0]])
        for held_out in (0, 1) if usable.any() else ():
            training = [
                errors[i][:, usable] / schedules[i].tfr for i in places if hand[i] != held_out
            ]
            if training:
                weights = simplex_weights(np.concatenate(training))
                for i in (i for i in places if hand[i] == held_out):
                    scores[i] = np.sqrt(np.mean((errors[i][:, usable] @ weights) ** 2))
    return scores


def _average(fits: Sequence[Fit], errors: Array, holdout: float) -> ModelAverage:
    usable = _usable(errors)
    weights = pd.Series(0.0, index=[one.model for one in fits])
    if not usable.any():
        return ModelAverage(weights * np.nan, fits[0].schedule.rates * np.nan, np.nan)
    weights[usable] = simplex_weights(errors[:, usable])
    parts = [weights[one.model] * one.predict() for one in fits if weights[one.model]]
    return ModelAverage(weights, np.sum(parts, axis=0), holdout)


def compare(
    schedules: Schedule | Iterable[Schedule], models: str | Sequence[str] = MODELS
) -> Comparison:
    """Score each curve on each schedule. `vitalcurves.compare` documents it."""
    listed, curves = as_list(schedules), curves_named(models)
    if not listed:
        raise InputError("There are no schedules to compare curves on.")
    fits = fit(listed, [curve.name for curve in curves], restrain=False)
    predictions = [
        _predict_left_out(listed, curve, [_is_ranked(one) for one in fits if one.curve is curve])
        for curve in curves
    ]
    errors = [
        (np.array(predicted) - schedule.rates).T[_block_of(schedule) >= 0]
        for schedule, *predicted in zip(listed, *predictions, strict=True)
    ]
    holdout = [np.sqrt((one**2).sum(axis=0) / (len(one) or np.nan)) for one in errors]
    averages = [
        _average(fits[place * len(curves) : (place + 1) * len(curves)], errors[place], score)
        for place, score in enumerate(_score_shared_weights(listed, errors))
    ]

    scores = fits.table()[["population", "year", "model", "status", "sse"]]
    classes = np.array([len(one.schedule.ages) for one in fits])
    sizes = np.array([len(one.values) for one in fits])
    misfit = classes * np.log(np.maximum(scores["sse"], 1e-300) / classes)
    scores = scores.assign(
        parameters=sizes,
        bic=misfit + sizes * np.log(classes),
        holdout=np.concatenate(holdout),
        weight=np.concatenate([average.weights for average in averages]),
        ranked=[_is_ranked(one) for one in fits],
    )
    return Comparison(fits, scores, tuple(averages))

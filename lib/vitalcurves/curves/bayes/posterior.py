"""Fit the drifting model, and summarise, check and extend its posterior."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from vitalcurves.curves.bayes.centred import from_centred
from vitalcurves.curves.bayes.model import (
    STEP_DEGREES,
    STEP_SCALE,
    draw_prior,
    linked_count,
    year_likelihoods,
)
from vitalcurves.curves.bayes.sampler import sample
from vitalcurves.curves.curve import Curve
from vitalcurves.curves.families import curve_named
from vitalcurves.curves.fitting import as_list, obstacle
from vitalcurves.curves.objective import SMALLEST_RATE
from vitalcurves.curves.quadrature import area_and_mean_age, class_means
from vitalcurves.curves.results import STATUS_MEANINGS
from vitalcurves.datatypes.ages import AgeClasses, Array
from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.datatypes.schedules import Schedule
from vitalcurves.inference.chain_diagnostics import has_converged, rhat_and_ess

BAYES_MODELS = ("skew-normal", "fgsn")
_TAILS = [0.025, 0.975]
_TREND_YEARS = 5


def _band(ages: AgeClasses, rates: Array) -> pd.DataFrame:
    low, high = np.quantile(rates, _TAILS, axis=0)
    columns = {"rate": rates.mean(axis=0), "rate_low": low, "rate_high": high}
    return pd.DataFrame(columns, pd.Index(ages.middle, name="age"))


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """The joint posterior of every year's curve. Intervals are 95%, and estimates are means."""

    schedules: tuple[Schedule, ...]
    curve: Curve
    dispersion: Array
    _centred: Array

    def _place(self, year: int | None) -> int:
        years = [schedule.year for schedule in self.schedules]
        if year is not None and year not in years:
            raise InputError(f"The year {year} was not fitted.")
        return len(years) - 1 if year is None else years.index(year)

    def _points(self, place: int) -> Array:
        return self._centred[place].reshape(-1, self._centred.shape[-1])

    def _rates(self, place: int, ages: AgeClasses | None = None) -> Array:
        return class_means(
            self.curve, from_centred(self._points(place)), ages or self.schedules[place].ages, 2
        )

    @cached_property
    def draws(self) -> dict[str, Array]:
        """Each parameter, `tfr` and `mean_age`, indexed by year, chain and draw."""
        by_year = []
        for place, schedule in enumerate(self.schedules):
            params = from_centred(self._points(place))
            by_year.append([*area_and_mean_age(self.curve, params, schedule.ages, 2), *params.T])
        shaped = np.array(by_year).swapaxes(0, 1).reshape(-1, *self._centred.shape[:3])
        return dict(zip(["tfr", "mean_age", *self.curve.parameters], shaped, strict=True))

    def table(self) -> pd.DataFrame:
        """One row per year. `rhat` and `ess` are the worst over its parameters and summaries."""
        rhat, ess = rhat_and_ess(np.array(list(self.draws.values())))
        rhat, ess = rhat.max(axis=0), ess.min(axis=0)

        def summary(name: str) -> dict[str, Array]:
            low, high = np.quantile(self.draws[name], _TAILS, axis=(1, 2))
            return {
                name: self.draws[name].mean(axis=(1, 2)),
                f"{name}_low": low,
                f"{name}_high": high,
            }

        errors = [
            self._rates(place).mean(axis=0) - one.rates for place, one in enumerate(self.schedules)
        ]
        columns = {
            "population": [schedule.population for schedule in self.schedules],
            "year": pd.array([schedule.year for schedule in self.schedules], dtype="Int64"),
            "model": self.curve.name,
            **summary("tfr"),
            **summary("mean_age"),
            "sse": [(error**2).sum() for error in errors],
            "rhat": rhat,
            "ess": ess,
            "dispersion": self.dispersion,
            "status": np.where(has_converged(rhat, ess), "ok", "not-converged"),
        }
        for name in self.curve.parameters:
            columns |= summary(name)
        return pd.DataFrame(columns)

    def band(self, year: int | None = None) -> pd.DataFrame:
        """The curve at single ages with its credible band, by the middle of each age."""
        place = self._place(year)
        ages = self.schedules[place].ages.single_years()
        return _band(ages, self._rates(place, ages))

    def _replicate(self, place: int, rates: Array, generator: np.random.Generator) -> Array:
        """Rates as they might be observed: Poisson counts in clusters of the dispersion's size."""
        schedule = self.schedules[place]
        spare = len(schedule.ages) - len(self.curve.parameters)
        dispersion = self.dispersion[place] * spare / generator.chisquare(spare, (len(rates), 1))
        clusters = schedule.exposure / dispersion
        return generator.poisson(rates * clusters) / clusters

    def predictive(self, year: int | None = None, seed: int = 0) -> pd.DataFrame:
        """The band within which replicated data would fall, with the `observed` rates."""
        place = self._place(year)
        replicates = self._replicate(place, self._rates(place), np.random.default_rng(seed))
        return _band(self.schedules[place].ages, replicates).assign(
            observed=self.schedules[place].rates
        )

    def checks(self, seed: int = 0) -> pd.DataFrame:
        """Posterior predictive checks for each year.

        `covered` is the share of observed rates inside their 95% predictive bands. `p_waves` is
        the chance that replicated residuals are as correlated from age to age as the real ones.
        """
        generator, rows = np.random.default_rng(seed), []
        for place, schedule in enumerate(self.schedules):
            rates = self._rates(place)[::4]
            replicates = self._replicate(place, rates, generator)
            low, high = np.quantile(replicates, _TAILS, axis=0)
            errors = (np.stack(np.broadcast_arrays(replicates, schedule.rates)) - rates) / np.sqrt(
                rates + SMALLEST_RATE
            )
            waves = (errors[..., 1:] * errors[..., :-1]).sum(axis=2) / (errors**2).sum(axis=2)
            covered = ((low <= schedule.rates) & (schedule.rates <= high)).mean()
            rows.append((schedule.year, covered, (waves[0] >= waves[1]).mean()))
        return pd.DataFrame(rows, columns=["year", "covered", "p_waves"])

    def forecast(self, seed: int = 0, anchored: bool = True) -> pd.DataFrame:
        """Next year's rates in the last year's age classes, with a 95% band.

        The curve moves on by its mean yearly change over the last five years, except that the
        level is taken to have no trend. The band comes from the spread of past changes. If
        `anchored`, the last year's misfit is carried forward too, as it is mostly lasting shape.
        """
        generator, last = np.random.default_rng(seed), self.schedules[-1]
        points = self._points(len(self.schedules) - 1)
        linked = linked_count(points)
        gaps = np.diff([schedule.year or 0 for schedule in self.schedules])[:, None]
        changes = np.diff(self._centred[..., :linked].mean(axis=(1, 2)), axis=0)
        trend = changes[-_TREND_YEARS:].sum(axis=0) / max(gaps[-_TREND_YEARS:].sum(), 1)
        trend[0] = 0
        scale, degrees = STEP_SCALE[:linked], STEP_DEGREES
        if len(changes) >= _TREND_YEARS:
            recent = ((changes - gaps * trend) ** 2 / gaps)[-2 * _TREND_YEARS :]
            scale, degrees = np.sqrt(recent.mean(axis=0)), len(recent) - 1
        moved = points.copy()
        moved[:, :linked] += trend + scale * generator.standard_t(
            degrees, (len(points), linked)
        ).clip(-8, 8)
        rates = class_means(self.curve, from_centred(moved), last.ages, 2)
        if anchored:
            rates = np.maximum(rates - self._rates(len(self.schedules) - 1) + last.rates, 0)
        return _band(last.ages, rates)


def bayes(
    schedules: Schedule | Iterable[Schedule],
    model: str = "skew-normal",
    *,
    draws: int = 1000,
    seed: int = 0,
) -> Posterior:
    """Fit one population's curves, from all births and exposures, with parameters that drift.

    Parameters
    ----------
    schedules : Schedule or Schedules
        With exposure. Age groups and gaps between years are allowed.
    model : {"skew-normal", "fgsn"}
    draws : int
        Kept draws in each of four chains.
    seed : int
        The same seed gives the same result.
    """
    if model.lower() not in BAYES_MODELS:
        raise unknown_name("Bayesian model", model, BAYES_MODELS)
    if draws < 10 or seed < 0:
        raise InputError("Take at least 10 draws, and a seed that is not negative.")
    series, curve = sorted(as_list(schedules), key=lambda one: one.year or 0), curve_named(model)
    years = np.array([schedule.year or 0 for schedule in series], dtype=float)
    if len({schedule.population for schedule in series}) != 1 or not np.diff(years).all():
        raise InputError("A Bayesian fit needs one population, with one schedule for each year.")
    for schedule in series:
        status = obstacle(schedule, curve, "ml")
        if status == "no-exposure":
            raise InputError(
                f"{schedule.label} in {schedule.source.title} has rates but no counts. A Bayesian fit "
                "needs the woman-years at each age: add an 'exposure' column, or put the HFD's "
                "exposRR.txt or birthsRR.txt beside the rates and give their folder."
            )
        if status:
            raise InputError(f"{schedule.label} cannot be fitted: {STATUS_MEANINGS[status]}.")
    likelihoods = year_likelihoods(curve, series)
    centred = sample(years, likelihoods, draws, np.random.default_rng(seed))
    return Posterior(
        tuple(series), curve, np.array([one.dispersion for one in likelihoods]), centred
    )


def prior_curves(count: int, ages: AgeClasses, seed: int = 0) -> Array:
    """Skew-normal schedules drawn from the first year's prior, one to a row."""
    generator = np.random.default_rng(seed)
    params = np.vstack([draw_prior(1, generator) for _ in range(count)])
    return class_means(curve_named("skew-normal"), params, ages)

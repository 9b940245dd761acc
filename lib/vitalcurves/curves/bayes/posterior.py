"""Fitting a curve times a departure to one population's births, and what the fit says."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vitalcurves.curves.bayes.approximation import Approximation, approximate
from vitalcurves.curves.bayes.centred import from_centred
from vitalcurves.curves.bayes.checks import YearCheck, jump_p_values, passes
from vitalcurves.curves.bayes.counts import Counts, caveats, countable, require_whole
from vitalcurves.curves.bayes.forecast import LONGEST_HORIZON, RECENT_YEARS, Future, future_rates
from vitalcurves.curves.bayes.learnt_constants import CONSTANTS
from vitalcurves.curves.bayes.prior import Constants, Prior, pooled_curve
from vitalcurves.curves.bayes.sampler import CHAINS, sample
from vitalcurves.curves.bayes.yearly_curves import (
    closest_curves,
    curve_rates,
    parameter_draws,
    pearson_dispersion,
    single_age_draws,
)
from vitalcurves.curves.curve import Curve
from vitalcurves.curves.families import curve_named
from vitalcurves.datatypes.ages import AgeClasses, Array
from vitalcurves.datatypes.display import as_html
from vitalcurves.datatypes.errors import InputError, status_notes, unknown_name
from vitalcurves.datatypes.schedules import SCHEDULE_STATUS, Schedule, Schedules
from vitalcurves.inference.chain_diagnostics import has_converged, rhat_and_ess

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BAYES_MODELS = ("skew-normal", "fgsn")
STATUS_MEANINGS = SCHEDULE_STATUS | {
    "not-converged": "R-hat is over 1.01 or the effective size under 400; try more draws",
}
_TAILS = [0.025, 0.975]


def _summarised(name: str, draws: Array, estimate: Array | None = None) -> dict[str, Array]:
    """A quantity's columns, from draws along the first axis."""
    low, high = np.quantile(draws, _TAILS, axis=0)
    middle = draws.mean(axis=0) if estimate is None else estimate
    return {name: middle, f"{name}_low": low, f"{name}_high": high}


def _by_age(ages: AgeClasses, columns: dict[str, Array]) -> pd.DataFrame:
    return pd.DataFrame(columns, pd.Index(ages.middle, name="age"))


def _long(schedule: Schedule, year: int | None, columns: dict[str, Array]) -> pd.DataFrame:
    keys = {"population": schedule.population, "year": year, "age": schedule.ages.labels}
    return pd.DataFrame(keys | columns).astype({"year": "Int64"})


def _generator(seed: int, *stream: int) -> np.random.Generator:
    require_whole("the seed", seed, 0)
    return np.random.default_rng([seed, *stream])


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """Every year's underlying rates, given the births. Intervals are 95%.

    Attributes
    ----------
    schedules : tuple of Schedule
        The years fitted, in order.
    dispersion : array
        For each year, how many times the Poisson variance the births scatter about the curve
        alone. Well above 1, the departure from the curve matters.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> posterior = vc.bayes(vc.load("Japan", "2010-2019"))
    >>> posterior.status
    'ok'
    >>> posterior.forecast_tfr(horizon=3)["year"].tolist()
    [2020, 2021, 2022]
    """

    schedules: tuple[Schedule, ...]
    curve: Curve
    dispersion: Array
    _centred: Array
    _approximation: Approximation
    _rate_draws: list[Array]
    _last_states: Array
    _seed: int
    _left_out: list[str]

    @property
    def model(self) -> str:
        """The name of the curve."""
        return self.curve.name

    def _place(self, year: int | None) -> int:
        years = [schedule.year for schedule in self.schedules]
        if year is not None and year not in years:
            raise InputError(f"The year {year!r} was not fitted.")
        return len(years) - 1 if year is None else years.index(year)

    def _single_ages(self, place: int) -> tuple[AgeClasses, Array]:
        ages, constants = self.schedules[place].ages, self._approximation.prior.constants
        rates, generator = self._rate_draws[place], _generator(self._seed, 1, place)
        split = single_age_draws(
            ages, rates, self.curve, self._centred[place], constants, generator
        )
        return ages.single_years(), split

    @cached_property
    def draws(self) -> dict[str, Array]:
        """`tfr`, `mean_age` and the closest curve's parameters, indexed by year, chain and draw."""
        by_year = []
        for place, one in enumerate(self.schedules):
            ages, rates = self._single_ages(place)
            tfr = rates.sum(axis=1)
            params = parameter_draws(one, self.curve, self._centred[place], self._rate_draws[place])
            by_year.append([tfr, rates @ ages.middle / tfr, *params.T])
        names = ["tfr", "mean_age", *self.curve.parameters]
        shaped = np.array(by_year).swapaxes(0, 1).reshape(len(names), len(by_year), CHAINS, -1)
        return dict(zip(names, shaped, strict=True))

    @cached_property
    def _table(self) -> pd.DataFrame:
        rhat, ess = rhat_and_ess(np.array(list(self.draws.values())))
        rhat, ess = rhat.max(axis=0), ess.min(axis=0)
        of_chains = np.where(has_converged(rhat, ess), "ok", "not-converged")
        # What is wrong with the rates themselves comes before what is wrong with the chains.
        of_rates = np.array([one.status for one in self.schedules])
        pairs = zip(self._rate_draws, self.schedules, strict=True)

        def summary(name: str) -> dict[str, Array]:
            return _summarised(name, self.draws[name].reshape(len(self.schedules), -1).T)

        columns = {
            "population": [one.population for one in self.schedules],
            "year": pd.array([one.year for one in self.schedules], dtype="Int64"),
            "model": self.model,
            **summary("tfr"),
            **summary("mean_age"),
            "sse": [((rates.mean(axis=0) - one.rates) ** 2).sum() for rates, one in pairs],
            "rhat": rhat,
            "ess": ess,
            "dispersion": self.dispersion,
            "status": np.where(of_rates != "ok", of_rates, of_chains),
        }
        for name in self.curve.parameters:
            columns |= summary(name)
        return pd.DataFrame(columns)

    def table(self) -> pd.DataFrame:
        """One row per year, of posterior means and intervals.

        `tfr`, `mean_age` and `sse` are of the underlying rates. The parameters are those of the
        curve closest to them. `rhat` and `ess` are the worst over all of these.
        """
        return self._table.copy()

    def summary(self) -> pd.DataFrame:
        """The TFR and mean age with their intervals, and the status, by year."""
        names = [f"{name}{end}" for name in ("tfr", "mean_age") for end in ("", "_low", "_high")]
        return self._table.set_index("year")[[*names, "status"]]

    @property
    def params(self) -> pd.DataFrame:
        """The closest curve's parameters, by year."""
        return self._table.set_index("year")[self.curve.parameters]

    def conf_int(self) -> pd.DataFrame:
        """The ends of each parameter's credible interval, by year."""
        names = [f"{name}_{end}" for name in self.curve.parameters for end in ("low", "high")]
        return self._table.set_index("year")[names]

    @property
    def status(self) -> str:
        """``ok``, or the first flagged year's status. `table` has every year's."""
        return next((str(status) for status in self._table["status"] if status != "ok"), "ok")

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What to know before quoting an interval."""
        flags = status_notes(self._table["status"], STATUS_MEANINGS, "year")
        return (*self._left_out, *caveats(self.schedules), *flags)

    def rates(self) -> pd.DataFrame:
        """The underlying rate in each year and age class, with its credible band."""
        pairs = zip(self.schedules, self._rate_draws, strict=True)
        years = [_long(one, one.year, _summarised("rate", rates)) for one, rates in pairs]
        return pd.concat(years, ignore_index=True)

    def predict(self, year: int | None = None) -> Array:
        """The underlying rates in one year's age classes. The default year is the last."""
        return self._rate_draws[self._place(year)].mean(axis=0)

    def band(self, year: int | None = None) -> pd.DataFrame:
        """The underlying rates at single ages with their credible band, by each age's middle."""
        ages, rates = self._single_ages(self._place(year))
        return _by_age(ages, _summarised("rate", rates))

    def _check(self, place: int, seed: int) -> YearCheck:
        one, [params] = self.schedules[place], from_centred(self._centred[place, None])
        prior = Prior.around(self.curve, params, one.ages, self._approximation.prior.constants)
        return YearCheck(one, prior, self.predict(one.year), _generator(seed, 2, place))

    def predictive(self, year: int | None = None, seed: int = 0) -> pd.DataFrame:
        """The band within which replicated data would fall, with the `observed` rates."""
        place = self._place(year)
        one, replicates = self.schedules[place], self._check(place, seed).replicated_rates()
        return _by_age(one.ages, _summarised("rate", replicates) | {"observed": one.rates})

    def checks(self, seed: int = 0) -> pd.DataFrame:
        """Predictive checks for each year. A small p-value marks what the model does not expect.

        `covered` is the share of observed rates inside their `predictive` bands. `p_waves` is
        for residuals that zigzag or run in waves, `p_scatter` for too much or too little noise
        for these many women, `p_heaping` for excess births at round ages, and `p_jump` for a
        year out of line with the rest. About 95% of sound years have `passed` all of them.
        """
        rows = []
        for place, one in enumerate(self.schedules):
            check = self._check(place, seed)
            low, high = np.quantile(check.replicated_rates(), _TAILS, axis=0)
            covered = ((low <= one.rates + 1e-12) & (one.rates - 1e-12 <= high)).mean()
            rows.append({"year": one.year, "covered": covered, **check.p_values()})
        table = pd.DataFrame(rows).assign(p_jump=jump_p_values(self._approximation))
        return table.assign(passed=passes(table.filter(regex="^p_").to_numpy()))

    @cached_property
    def _recent(self) -> "Posterior":
        start = (self.schedules[-1].year or 0) - RECENT_YEARS
        recent = [one for one in self.schedules if (one.year or 0) > start]
        if len(recent) == len(self.schedules) or not any(one.rates.any() for one in recent):
            return self
        draws, constants = len(self._last_states) // CHAINS, self._approximation.prior.constants
        return fit_posterior(recent, self.model, draws, self._seed, constants)

    def _future(self, horizon: int, seed: int, anchored: bool) -> dict[int | None, Future]:
        require_whole("the horizon", horizon, 1, LONGEST_HORIZON)
        recent, last = self._recent, self.schedules[-1]
        if last.year is None and horizon > 1:
            raise InputError("A forecast of several years needs a year to count from: add 'year'.")
        fitted, generator = recent._approximation, _generator(seed, 3)
        years = future_rates(fitted, recent._last_states, last.ages, horizon, generator)
        if not anchored:
            [ratio] = curve_rates(self.curve, recent._centred[-1], last.ages) / recent.predict()
            years = [Future(central * ratio, draws * ratio) for central, draws in years]
        return {last.year and last.year + ahead: year for ahead, year in enumerate(years, 1)}

    def forecast(
        self, seed: int = 0, anchored: bool = True, *, horizon: int | None = None
    ) -> pd.DataFrame:
        """The coming underlying rates in the last year's age classes, with 95% bands.

        Each age goes on along its recent trend, which dies away. The last 20 years set the bands.

        Parameters
        ----------
        seed : int
        anchored : bool
            Start from the last year's underlying rates. Otherwise from its curve alone.
        horizon : int, optional
            Years ahead, for a table with the columns of `rates`. Without it, the table is of the
            next year alone, by the middle of each age class, like `band`.
        """
        last = self.schedules[-1]
        future = self._future(1 if horizon is None else horizon, seed, anchored)
        bands = {year: _summarised("rate", one.draws, one.central) for year, one in future.items()}
        if horizon is None:
            return _by_age(last.ages, *bands.values())
        return pd.concat([_long(last, *band) for band in bands.items()], ignore_index=True)

    def forecast_tfr(self, horizon: int = 1, seed: int = 0, level: float = 0.95) -> pd.DataFrame:
        """The TFR of `forecast` in each coming year, with a band that has this probability."""
        if not 0 < level < 1:
            raise InputError(f"The level is a probability such as 0.95, not {level!r}.")
        last, rows = self.schedules[-1], []
        for year, (central, draws) in self._future(horizon, seed, anchored=True).items():
            ends = np.quantile(draws @ last.ages.width, [(1 - level) / 2, (1 + level) / 2])
            rows.append((last.population, year, central @ last.ages.width, *ends))
        columns = ["population", "year", "tfr", "tfr_low", "tfr_high"]
        return pd.DataFrame(rows, columns=columns).astype({"year": "Int64"})

    def plot(self, ax: "Axes | None" = None, year: int | None = None, horizon: int = 0) -> "Axes":
        """The TFR through time, fanning out for `horizon` years; or one `year`'s rates by age."""
        from vitalcurves.plots import draws

        if year is None and (len(self.schedules) > 1 or horizon):
            return draws.tfr_fan(self, horizon, ax)
        return draws.rates_band(self, self.schedules[self._place(year)], ax)

    def _heading(self) -> str:
        return f"Posterior ({self.model}): {Schedules(self.schedules).describe()}"

    def __repr__(self) -> str:
        return f"<{self._heading()} Status: {self.status}>"

    def _repr_html_(self) -> str:
        return as_html(self._heading(), self.summary().reset_index(), self.notes)


def fit_posterior(
    schedules: Iterable[Schedule],
    model: str = "skew-normal",
    draws: int = 1000,
    seed: int = 0,
    constants: Constants = CONSTANTS,
) -> Posterior:
    """`vitalcurves.bayes`, for validated schedules. Benchmarks pass `constants` of their own."""
    if str(model).lower() not in BAYES_MODELS:
        raise unknown_name("Bayesian model", str(model), BAYES_MODELS)
    require_whole("the draws", draws, 10)
    curve, generator = curve_named(model), _generator(seed)
    series, left_out = countable(schedules, curve)
    counts = Counts.of(series)
    prior = Prior.around(curve, pooled_curve(series, curve), counts.ages, constants)
    fitted = approximate(counts, prior)
    departures, states = sample(fitted, draws, generator)
    rates = [
        np.exp(prior.centre + year)[:, counts.columns(one.ages)]
        for year, one in zip(departures, series, strict=True)
    ]
    centred = closest_curves(series, [year.mean(axis=0) for year in rates], curve)
    pairs = zip(series, centred, strict=True)
    dispersion = np.array([pearson_dispersion(one, curve, own) for one, own in pairs])
    return Posterior(
        tuple(series), curve, dispersion, centred, fitted, rates, states, seed, left_out
    )

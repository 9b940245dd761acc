"""A fitted model of marriage: its coefficients, its curves, and each group's summaries."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import chi2

from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.census import Census
from vitalcurves.datatypes.display import as_html
from vitalcurves.datatypes.errors import InputError, status_notes
from vitalcurves.inference.chain_diagnostics import has_converged, rhat_and_ess
from vitalcurves.marriage.groups import SUMMARIES, Group, estimate
from vitalcurves.marriage.likelihood import Likelihood
from vitalcurves.marriage.nonparametric import smam
from vitalcurves.marriage.statuses import MARRIAGE_STATUS, gravest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_GROUPS = 500
_FLAT = 30
# Troubles that put every coefficient in doubt, if the groups that have one hold enough of the people.
_SHARED = {"no-rise", "too-old", "postponed", "never-or-late", "implausible", "poor-fit"}
_ENOUGH_PEOPLE = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class MarriageFit:
    """One model fitted to one census. Intervals are 95%: profiles, or credible after MCMC.

    Attributes
    ----------
    draws : array or None
        After MCMC, indexed by chain, draw and term.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> fit = vc.fit_marriage(vc.load_census(by="urban"), "coale-mcneil")
    >>> fit.status
    'ok'
    >>> fit.predict([20, 30]).round(2)
          not urban  urban
    age
    20.0       0.14   0.18
    30.0       0.64   0.70
    """

    census: Census
    model: str
    draws: Array | None
    _likelihood: Likelihood

    @property
    def params(self) -> pd.Series:
        """The maximum-likelihood estimates, or the posterior medians."""
        values = self._likelihood.best if self.draws is None else np.median(self.draws, axis=(0, 1))
        return pd.Series(values, self._likelihood.model.terms)

    @property
    def loglik(self) -> float:
        """The highest log-likelihood, of persons and not of counts."""
        return float(self._cells["loglik"].sum())

    @property
    def aic(self) -> float:
        return 2 * len(self.params) - 2 * self.loglik

    @cached_property
    def _cells(self) -> pd.DataFrame:
        found = self._likelihood
        shares = found.fitted(found.best)
        return found.cells.assign(fitted=shares, loglik=found.by_cell(shares))

    @cached_property
    def _groups(self) -> list[Group]:
        """None are made where a continuous covariate puts nearly everyone in a group of their own."""
        coded, cells = self._likelihood.model.design.coded, self._cells
        return [
            Group(self._likelihood, self.draws, covariates, cells[cells["group"] == place])
            for place, covariates in enumerate(coded if len(coded) <= _MOST_GROUPS else [])
        ]

    @cached_property
    def _rhat_and_ess(self) -> tuple[Array, Array]:
        """Of each term, after MCMC."""
        return rhat_and_ess(np.moveaxis(np.asarray(self.draws), 2, 0))

    @cached_property
    def _troubles(self) -> list[frozenset[str]]:
        """Of each group, or of all the cells as one if there are too many groups."""
        found, converged = self._likelihood, True
        if self.draws is not None:
            converged = bool(has_converged(*self._rhat_and_ess).all())
        typical = np.average(found.model.design.covariates, axis=0, weights=found.total)
        groups = self._groups or [Group(found, self.draws, typical, self._cells)]
        return [group.troubles | (set() if converged else {"not-converged"}) for group in groups]

    @property
    def status(self) -> str:
        """``ok``, or the gravest trouble in any group. `notes` explains them all."""
        return gravest(frozenset().union(*self._troubles))

    def _dispersion_note(self) -> list[str]:
        cells = self._cells
        shares, squares = cells["fitted"], cells["married_squares"] + cells["single_squares"]
        variance = squares * shares * (1 - shares)
        sizeable = variance > 1
        pearson = ((cells["married"] - cells["total"] * shares) ** 2 / variance)[sizeable].sum()
        spare = sizeable.sum() - len(self._likelihood.best)
        if spare <= 0 or pearson <= max(2 * spare, chi2.isf(0.001, spare)):
            return []
        return [
            f"The {self.model} model misses the data by more than chance (dispersion "
            f"{pearson / spare:.1f}), so its intervals are too narrow."
        ]

    @cached_property
    def _cautions(self) -> tuple[str, ...]:
        """The notes that a user should be warned of."""
        troubles = [status for found in self._troubles for status in sorted(found)]
        explained = status_notes(troubles, MARRIAGE_STATUS, "group")
        return (*self._likelihood.model.design.notes, *self._dispersion_note(), *explained)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, and every trouble found, including those that `status` ranks lower."""
        return (f"Time runs from age {self._likelihood.model.design.start:g}.", *self._cautions)

    def predict(self, ages: ArrayLike | None = None) -> pd.DataFrame:
        """The share ever married at exact ages, by default each birthday, with a column for each group."""
        model, params = self._likelihood.model, self.params.to_numpy()
        if ages is None:
            ages = np.arange(np.floor(model.design.start), np.ceil(model.oldest) + 1)
        try:
            exact = np.asarray(ages, dtype=float).ravel()
        except (TypeError, ValueError):
            raise InputError("predict takes exact ages as numbers, such as [20, 25.5].") from None
        if not np.isfinite(exact).all():
            raise InputError("An age to predict at is missing or infinite.")
        curves = [model.share(params, exact, row) for row in model.design.coded]
        return pd.DataFrame(np.transpose(curves), pd.Index(exact, name="age"), self.census.labels)

    def _statuses_by_likelihood(self, unbounded: np.ndarray) -> list[str]:
        """Of each term on its own."""
        found = self._likelihood
        seen = frozenset().union(*self._troubles) & {"never-or-late", "at-bound"}
        about_ever = np.arange(len(unbounded)) < len(found.model.ever)
        runaway = np.where(about_ever & bool(seen), gravest(seen), "separated")
        on_floor = np.where(found.best <= found.model.floor(), "at-bound", "ok")
        return np.where(unbounded, runaway, on_floor).tolist()

    def _shared_troubles(self) -> set[str]:
        people = np.array([group.cells["total"].sum() for group in self._groups] or [1])

        def share_with(status: str) -> float:
            return np.average([status in found for found in self._troubles], weights=people)

        shared = {status for status in _SHARED if share_with(status) >= _ENOUGH_PEOPLE}
        return shared | {"separated"} if share_with("separated") == 1 else shared

    @cached_property
    def _coefficients(self) -> pd.DataFrame:
        found = self._likelihood
        rows = [
            estimate(found, self.draws, partial(np.take, indices=k, axis=1), 1 / reach, True)
            for k, reach in enumerate(found.reach)
        ]
        table = pd.DataFrame(rows, columns=["estimate", "low", "high"])
        table.insert(0, "term", found.model.terms)
        if self.draws is None:
            spread = np.sqrt(np.diag(found.covariances[0])) * found.reach
            unbounded = (spread > _FLAT * (1 + np.abs(found.best) / 10)) & ~found.model.may_vanish()
            table.insert(2, "se", np.sqrt(np.diag(found.covariances[1])))
            table.loc[unbounded, ["estimate", "se"]] = np.nan
            table["low"] = np.maximum(table["low"], found.model.floor())
            own = self._statuses_by_likelihood(unbounded)
        else:
            table.insert(2, "se", self.draws.std(axis=(0, 1)))
            table["rhat"], table["ess"] = self._rhat_and_ess
            own = np.where(has_converged(*self._rhat_and_ess), "ok", "not-converged").tolist()
        shared = self._shared_troubles()
        return table.assign(status=[gravest({status, *shared}) for status in own])

    def coefficients(self) -> pd.DataFrame:
        """One row per `term`. One with no finite estimate has an empty `estimate` and `se`."""
        return self._coefficients.copy()

    def conf_int(self) -> pd.DataFrame:
        """The `low` and `high` end of each of `params`."""
        return self._coefficients.set_index("term")[["low", "high"]]

    def _by_group(self, intervals: bool) -> pd.DataFrame:
        if not self._groups:
            raise InputError(
                f"{self.census.origin}: the covariates make {len(self.census.groups):,} groups, and at "
                f"most {_MOST_GROUPS} are summarised. Round them, or ask for the coefficients "
                "(--coefficients)."
            )
        rows = [group.summaries(intervals) for group in self._groups]
        people = self.census.groups.assign(n=[group.cells["n"].sum() for group in self._groups])
        table = people.join(pd.DataFrame(rows, columns=SUMMARIES, dtype=float))
        return table.assign(status=[gravest(found) for found in self._troubles])

    def summary(self) -> pd.DataFrame:
        """For each group, the share who never marry, and the mean and median age of those who do."""
        return self._by_group(True)

    def table(self, intervals: bool = True) -> pd.DataFrame:
        """The `summary`, with Hajnal's SMAM and measures of fit.

        `loglik` and `aic` are the whole model's, and `group_loglik` is the group's part.
        """
        own, classical = self._by_group(intervals), smam(self.census, judged=False)
        classical.insert(len(self.census.by), "n", own["n"])
        return classical.join(own[SUMMARIES]).assign(
            loglik=self.loglik,
            group_loglik=[group.cells["loglik"].sum() for group in self._groups],
            aic=self.aic,
            model=self.model,
            status=own["status"],
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the fitted curves over the observed shares, for up to six of the largest groups."""
        from vitalcurves.plots.marriage import draw_shares

        model = self._likelihood.model
        youngest = model.design.start - 2
        return draw_shares(self.census, ax, self.predict(np.linspace(youngest, model.oldest, 400)))

    def __repr__(self) -> str:
        return f"<{self.model} fit to {self.census.title}: log-likelihood {self.loglik:.1f}, {self.status}>"

    def _repr_html_(self) -> str:
        table = self.params.rename_axis("term").reset_index(name="estimate")
        if self._groups:
            table = self._by_group(False).dropna(axis=1, how="all")
        return as_html(f"The {self.model} model of {self.census.describe()}", table, self.notes)

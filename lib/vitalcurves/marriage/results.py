"""A fitted model of marriage: its coefficients, its curves, and each group's summaries."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit
from scipy.stats import chi2

from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.census import Census
from vitalcurves.datatypes.errors import InputError
from vitalcurves.inference.chain_diagnostics import has_converged, rhat_and_ess
from vitalcurves.marriage.likelihood import Likelihood, Quantity
from vitalcurves.marriage.nonparametric import smam

MARRIAGE_STATUS = {
    "nobody-married": "nobody has married, so there is no age at marriage",
    "everybody-married": "everybody has married, so the marriages came before the ages observed",
    "not-converged": "the chains have an R-hat over 1.01 or an effective size under 400",
    "no-rise": "the share married does not rise with age, so the model does not apply",
    "too-old": "nearly all the marriages came before the youngest age observed",
    "never-or-late": "the ages observed cannot separate never marrying from marrying late",
    "separated": "a class or group is all single or all married, so a coefficient has no finite estimate",
}
_SUMMARIES = ["never_married", "mean_age", "median_age"]
_MOST_GROUPS = 500
_FLAT = 30


@dataclass(frozen=True, eq=False, repr=False)
class MarriageFit:
    """One model fitted to one census. Intervals are 95%: profiles, or credible after MCMC.

    Attributes
    ----------
    draws : array or None
        After MCMC, indexed by chain, draw and term.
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
        return float(self._by_cell.sum())

    @property
    def aic(self) -> float:
        return 2 * len(self.params) - 2 * self.loglik

    @cached_property
    def _by_cell(self) -> Array:
        return self._likelihood.by_cell(self._likelihood.fitted(self._likelihood.best))

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, and a warning if the model misses the data by more than chance."""
        found = self._likelihood
        notes, shares = found.model.design.notes, found.fitted(found.best)
        variance = (
            (found.cells["married_squares"] + found.cells["single_squares"]) * shares * (1 - shares)
        )
        sizeable = variance > 1
        pearson = ((found.married - found.total * shares) ** 2 / variance)[sizeable].sum()
        spare = sizeable.sum() - len(found.best)
        if spare > 0 and pearson > max(2 * spare, chi2.isf(0.001, spare)):
            notes += (
                f"The {self.model} model misses the data by more than chance (dispersion "
                f"{pearson / spare:.1f}), so its intervals are too narrow.",
            )
        return notes

    def predict(self, ages: ArrayLike) -> pd.DataFrame:
        """The share ever married at these exact ages, with a column for each group."""
        model, exact = self._likelihood.model, np.asarray(ages, dtype=float)
        curves = [model.share(self.params.to_numpy(), exact, row) for row in model.design.coded]
        return pd.DataFrame(np.transpose(curves), pd.Index(exact, name="age"), self.census.labels)

    def _estimate(self, quantity: Quantity, unit: float, intervals: bool) -> Array:
        """The value, and the low and high ends."""
        if self.draws is not None:
            values = quantity(self.draws.reshape(-1, self.draws.shape[-1]))
            return np.quantile(values, [0.5, 0.025, 0.975])
        ends = self._likelihood.profile(quantity, unit) if intervals else (np.nan, np.nan)
        return np.r_[quantity(self._likelihood.best[None]), ends]

    @cached_property
    def _rhat_and_ess(self) -> tuple[Array, Array]:
        """Of each term, after MCMC."""
        return rhat_and_ess(np.moveaxis(np.asarray(self.draws), 2, 0))

    @cached_property
    def _unbounded(self) -> np.ndarray:
        """Terms along which the likelihood is flat."""
        found = self._likelihood
        rise = np.char.startswith(found.model.terms, "rise_")
        return (
            np.sqrt(np.diag(found.covariances[0])) * found.reach
            > _FLAT * (1 + np.abs(found.best) / 10)
        ) & ~rise

    def coefficients(self) -> pd.DataFrame:
        """One row per `term`. One with no finite estimate has an empty `estimate` and `se`."""
        found = self._likelihood
        rows = [
            self._estimate(partial(np.take, indices=k, axis=1), 1 / reach, True)
            for k, reach in enumerate(found.reach)
        ]
        table = pd.DataFrame(rows, columns=["estimate", "low", "high"])
        table.insert(0, "term", found.model.terms)
        if self.draws is not None:
            table.insert(2, "se", self.draws.std(axis=(0, 1)))
            rhat, ess = self._rhat_and_ess
            return table.assign(
                rhat=rhat, ess=ess, status=np.where(has_converged(rhat, ess), "ok", "not-converged")
            )
        table.insert(2, "se", np.sqrt(np.diag(found.covariances[1])))
        table.loc[self._unbounded, ["estimate", "se"]] = np.nan
        table["low"] = np.maximum(table["low"], found.model.floor())
        about_ever = table["term"].str.startswith("ever_") & found.model.is_mixture
        flags = np.where(about_ever, "never-or-late", "separated")
        return table.assign(status=np.where(self._unbounded, flags, "ok"))

    def _group_row(
        self, covariates: Array, cells: pd.DataFrame, intervals: bool
    ) -> dict[str, object]:
        model, married = self._likelihood.model, cells["married"].sum()
        row: dict[str, object] = {
            f"{name}{end}": np.nan for name in _SUMMARIES for end in ("", "_low", "_high")
        }
        if married == 0:
            return row | {"status": "nobody-married"}
        if np.isclose(married, cells["total"].sum(), rtol=1e-12):
            return row | {"never_married": 0.0, "status": "everybody-married"}
        params, oldest = self.params.to_numpy(), cells["upper"].max()
        first, last = model.share(params, np.array([cells["age"].min(), oldest]), covariates)
        if last <= first + 1e-3:
            return row | {"status": "no-rise"}
        single, wed = cells["total"] - cells["married"] > 1e-9, cells["married"] > 0
        # If one age divides the single from the married, the likelihood has no peak to profile.
        separated = cells["age"][single].max() <= cells["age"][wed].min()
        intervals = intervals and not separated

        def summary(place: int, points: Array) -> Array:
            return model.summarise(points, covariates)[:, place]

        ever, mean, median = (
            self._estimate(partial(summary, k), unit, intervals)
            for k, unit in enumerate([1, 0.05, 0.05])
        )
        never = expit(-ever)[[0, 2, 1]]
        values = np.r_[
            never, np.exp(np.where(np.r_[mean, median] > 50, np.inf, np.r_[mean, median]))
        ]
        # With no older people, the share who never marry rests on the curve's tail alone.
        vague = self.model != "weibull" and oldest < 40 and last < 0.99
        if model.is_mixture:
            vague = vague or last < 0.95 * (1 - never[0]) or never[2] - never[1] > 0.3
        converged = self.draws is None or has_converged(*self._rhat_and_ess).all()
        troubles = {
            "not-converged": not converged,
            "separated": separated,
            "too-old": first > 0.85 * last,
            "never-or-late": vague,
        }
        status = next((name for name, found in troubles.items() if found), "ok")
        return dict(zip(row, values, strict=True)) | {"status": status}

    def table(self, intervals: bool = True) -> pd.DataFrame:
        """One row per group. The mean and median ages are of those who ever marry.

        `loglik` and `aic` are the whole model's, and `group_loglik` is the group's part.
        """
        design = self._likelihood.model.design
        if len(design.coded) > _MOST_GROUPS:
            raise InputError(
                f"{self.census.origin}: the covariates make {len(design.coded):,} groups, and at most "
                f"{_MOST_GROUPS} are summarised. Round them, or ask for --coefficients."
            )
        rows = []
        for group, covariates in enumerate(design.coded):
            mine = (design.cells["group"] == group).to_numpy()
            cells = design.cells[mine]
            totals = {"n": cells["n"].sum(), "group_loglik": self._by_cell[mine].sum()}
            rows.append(totals | self._group_row(covariates, cells, intervals))
        found, classical = pd.DataFrame(rows), smam(self.census)
        classical.insert(len(self.census.by), "n", found.pop("n"))
        last = {
            "loglik": self.loglik,
            "group_loglik": found.pop("group_loglik"),
            "aic": self.aic,
            "model": self.model,
            "status": found.pop("status"),
        }
        return classical.join(found).assign(**last)

    def __repr__(self) -> str:
        return f"<{self.model} fit to {self.census.title}: log-likelihood {self.loglik:.1f}>"

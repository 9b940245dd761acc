"""What a fitted model says of one group, and whether that can be trusted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import chi2

from vitalcurves.datatypes.ages import Array
from vitalcurves.marriage.likelihood import Likelihood, Quantity
from vitalcurves.marriage.screening import shows_postponement, years_married_before
from vitalcurves.marriage.statuses import bias_matters, is_implausible

# In the order of `Model.summarise`, each with the size of a modest change on its log or logit scale.
_UNITS = (("never_married", 1.0), ("mean_age", 0.05), ("median_age", 0.05))
SUMMARIES = [f"{name}{end}" for name, _ in _UNITS for end in ("", "_low", "_high")]
# Root mean square gaps: in the shares, and on the arcsine scale, which also sees a miss near 0 or 1.
_BAD_MISS, _BAD_ARCSINE_MISS = 0.02, 0.03
_NEXT_TO_NOBODY = 1e-4
# Of all marriages, the most that a curve may put between a default start age and the youngest observed.
_MOST_UNSEEN = 0.25


def estimate(
    likelihood: Likelihood, draws: Array | None, quantity: Quantity, unit: float, intervals: bool
) -> Array:
    """The value, and the low and high ends."""
    if draws is not None:
        return np.quantile(quantity(draws.reshape(-1, draws.shape[-1])), [0.5, 0.025, 0.975])
    ends = likelihood.profile(quantity, unit) if intervals else (np.nan, np.nan)
    return np.r_[quantity(likelihood.best[None]), ends]


@dataclass(frozen=True, eq=False)
class Group:
    """One set of covariates, and its cells with their `fitted` shares."""

    likelihood: Likelihood
    draws: Array | None
    covariates: Array
    cells: pd.DataFrame

    def _quantity(self, name: str) -> Quantity:
        place = [known for known, _ in _UNITS].index(name)
        return lambda points: self.likelihood.model.summarise(points, self.covariates)[:, place]

    def _summary(self, name: str, intervals: bool) -> Array:
        unit = dict(_UNITS)[name]
        found = estimate(self.likelihood, self.draws, self._quantity(name), unit, intervals)
        if name == "never_married":
            return expit(-found)[[0, 2, 1]]
        return np.exp(np.where(found > 50, np.inf, found))

    def _curve(self, ages: Array) -> Array:
        return self.likelihood.model.share(self.likelihood.best, ages, self.covariates)

    @cached_property
    def _no_estimate(self) -> str | None:
        """Why the group has no age at marriage."""
        cells = self.cells
        if cells["married"].sum() == 0:
            return "nobody-married"
        if np.isclose(cells["married"].sum(), cells["total"].sum(), rtol=1e-12):
            return "everybody-married"
        first, last = self._curve(np.array([cells["age"].min(), cells["upper"].max()]))
        return "no-rise" if last <= first + 1e-3 else None

    @cached_property
    def _is_separated(self) -> bool:
        """If one age divides the single from the married, the likelihood has no peak to profile."""
        age, married, total = (self.cells[name] for name in ("age", "married", "total"))
        return bool(age[total - married > 1e-9].max() <= age[married > 0].min())

    def summaries(self, intervals: bool) -> dict[str, float]:
        if self._no_estimate:
            return {"never_married": 0.0} if self._no_estimate == "everybody-married" else {}
        values = [self._summary(name, intervals and not self._is_separated) for name, _ in _UNITS]
        return dict(zip(SUMMARIES, np.concatenate(values), strict=True))

    def _is_too_old(self, mean_age: float, never: float) -> bool:
        """Nearly all had married at the youngest age, or the standard schedule dates them otherwise."""
        cells, model = self.cells, self.likelihood.model
        first = cells["fitted"][cells["age"].idxmin()]
        if first > 0.85 * self._curve(np.array([cells["upper"].max()]))[0]:
            return True
        youngest = cells["lower"].min()
        if not model.guesses_youngest_marriages(youngest):
            return False
        if self._curve(np.array([youngest - 0.01]))[0] > _MOST_UNSEEN * (1 - never):
            return True
        own = youngest * self._curve(youngest * np.arange(0.001, 1, 0.002)).mean() / (1 - never)
        error = mean_age * self.likelihood.standard_error(self._quantity("mean_age"))
        return bias_matters(years_married_before(cells, youngest) - own, error)

    def _is_never_or_late(self, never: float) -> bool:
        """With no older people, the share who never marry rests on the curve's tail alone."""
        model, oldest = self.likelihood.model, self.cells["upper"].max()
        last = self._curve(np.array([oldest]))[0]
        if oldest < 40 and last < 0.99 and not model.everybody_marries:
            return True
        if not model.is_mixture:
            return False
        if last < 0.95 * (1 - never):
            return True
        # Within this error on the logit scale the interval cannot be so wide, and needs no profile.
        if self.likelihood.standard_error(self._quantity("never_married")) < 0.2:
            return False
        _, low, high = self._summary("never_married", not self._is_separated)
        return bool(high - low > 0.3)

    def _fits_poorly(self) -> bool:
        """The gaps in broad classes are too large to be chance, and large enough to matter."""
        cells, model = self.cells, self.likelihood.model
        squares, fitted = cells["married_squares"] + cells["single_squares"], cells["fitted"]
        parts = {
            "married": cells["married"],
            "expected": cells["total"] * fitted,
            "variance": squares * fitted * (1 - fitted),
            "total": cells["total"],
        }
        classes = pd.DataFrame(parts).groupby(model.broad_classes(cells["age"].to_numpy())).sum()
        married, expected, variance, total = classes.to_numpy().T
        gap = married - expected
        # A variance under one would let a single person decide the test.
        pearson = (gap**2 / np.maximum(variance, 1)).sum()
        spare = max(len(gap) - len(model.terms) / len(model.design.coded), 1)
        angles = np.arcsin(np.sqrt(np.clip([married / total, expected / total], 0, 1)))
        # Each less what chance alone would give.
        miss = np.average((gap**2 - variance) / total**2, weights=total)
        arcsine_miss = np.average((angles[0] - angles[1]) ** 2 - 0.25 / total, weights=total)
        is_large = miss > _BAD_MISS**2 or arcsine_miss > _BAD_ARCSINE_MISS**2
        return bool(is_large and pearson > chi2.isf(0.001, spare))

    @cached_property
    def troubles(self) -> frozenset[str]:
        """Every status that applies."""
        if self._no_estimate:
            return frozenset([self._no_estimate])
        never, mean_age = (self._summary(name, False)[0] for name in ("never_married", "mean_age"))
        found = {
            "separated": self._is_separated,
            "too-old": self._is_too_old(mean_age, never),
            "postponed": shows_postponement(self.cells),
            "never-or-late": self._is_never_or_late(never),
            "implausible": is_implausible(mean_age, never),
            "poor-fit": self._fits_poorly(),
            "at-bound": self.likelihood.model.is_mixture and never < _NEXT_TO_NOBODY,
        }
        return frozenset(status for status, applies in found.items() if applies)

"""Two checks of a group's shares against a catalogue of curves that one cohort could follow.

Each curve is a standard shape, moved and stretched. Its level is then a linear coefficient, so that
the whole catalogue is fitted by weighted least squares in a few matrix products.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid
from scipy.stats import chi2, lognorm, weibull_min

from vitalcurves.datatypes.ages import Array
from vitalcurves.marriage.models import coale_mcneil

_SCORES = np.linspace(-4, 60, 6401)
_MEANS, _SDS = (
    grid.ravel()[:, None] for grid in np.meshgrid(np.arange(12, 38, 0.1), np.geomspace(1.5, 14, 48))
)
# No real cohort follows a formula exactly. Without this allowance, any large census would be flagged.
_IRREGULARITY = 0.005
_MOST_AFTER_50 = 0.1
_ONE_SIDED_1_PERCENT = chi2.isf(0.02, 1)
_OLDEST = 60
# Under this share, marriages before the youngest age may be only the tail of the assumed curve.
_FEW = 0.1

Bounds = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class _Classes:
    bounds: Bounds
    share: Array
    weight: Array


def _pooled(cells: pd.DataFrame, years: int) -> _Classes:
    """Classes at least `years` wide, weighted by the inverse variance of their shares."""
    cells = cells[cells["lower"] < _OLDEST]
    by_class = cells.groupby((cells["lower"] + cells["upper"]) / 2 // years)
    sums = by_class[["married", "total", "married_squares", "single_squares"]].sum().to_numpy()
    married, total, squares = sums[:, 0], sums[:, 1], sums[:, 2:].sum(axis=1)
    share, size = married / total, total**2 / squares
    never_certain = (share * size + 1) / (size + 2)
    variance = never_certain * (1 - never_certain) / size + _IRREGULARITY**2
    bounds = zip(by_class["lower"].min(), by_class["upper"].max(), strict=True)
    return _Classes(tuple((a, max(b, a + 0.01)) for a, b in bounds), share, 1 / variance)


@cache
def _shapes() -> dict[str, Array]:
    """Distribution functions with mean 0 and SD 1, from short tails to long."""
    laws = {f"weibull {k}": weibull_min(k) for k in (0.75, 1, 1.2, 1.5, 2, 3)}
    laws |= {f"log-normal {s}": lognorm(s) for s in (0.5, 0.8)}
    others = {name: law.cdf(law.mean() + _SCORES * law.std()) for name, law in laws.items()}
    return {"coale-mcneil": coale_mcneil(_SCORES), **others}


def _years_married(shape: str, ages: Array, means: Array, sds: Array) -> Array:
    """The area under each curve up to each age."""
    area = cumulative_trapezoid(_shapes()[shape], _SCORES, initial=0)
    return sds * np.interp((ages - means) / sds, _SCORES, area)


def _class_means(shape: str, bounds: Bounds, means: Array, sds: Array) -> Array:
    lower, upper = np.transpose(bounds)
    start, end = (_years_married(shape, ages, means, sds) for ages in (lower, upper))
    return (end - start) / (upper - lower)


@lru_cache(maxsize=2)
def _cohort_curves(bounds: Bounds) -> Array:
    """Every curve in which at most a tenth of the marriages come after 50."""
    curves = []
    for shape, heights in _shapes().items():
        in_time = np.interp((50 - _MEANS) / _SDS, _SCORES, heights)[:, 0] >= 1 - _MOST_AFTER_50
        curves.append(_class_means(shape, bounds, _MEANS[in_time], _SDS[in_time]))
    return np.vstack(curves)


def _misfits(curves: Array, classes: _Classes) -> Array:
    """The chi-square of each curve, at its best share who ever marry."""
    square, cross = curves**2 @ classes.weight + 1e-300, curves @ (classes.weight * classes.share)
    ever = np.minimum(cross / square, 1)
    return classes.weight @ classes.share**2 - 2 * ever * cross + ever**2 * square


def _misfits_with_decline(curves: Array, classes: _Classes) -> Array:
    """The same, if the share who ever marry may fall steadily from older cohorts to younger."""
    middles = np.mean(classes.bounds, axis=1)
    younger, weight, share = middles[-1] - middles, classes.weight, classes.share
    # The normal equations of share = curve × (ever − fall × younger).
    ee, ef, ff = np.array([weight, -weight * younger, weight * younger**2]) @ (curves**2).T
    es, fs = np.array([weight * share, -weight * share * younger]) @ curves.T
    ever = np.clip((es * ff - fs * ef) / (ee * ff - ef**2 + 1e-30), 0, 1)
    fall = np.maximum((fs - ever * ef) / (ff + 1e-30), 0)
    fitted = ever**2 * ee + 2 * ever * fall * ef + fall**2 * ff
    return weight @ share**2 - 2 * (ever * es + fall * fs) + fitted


def shows_postponement(cells: pd.DataFrame) -> bool:
    """Whether a fall in marriage between cohorts fits clearly better than any one cohort's curve.

    A steady shift in timing alone cannot be seen: it turns one curve into another of its family.
    """
    classes = _pooled(cells, 5)
    if len(classes.bounds) < 5 or classes.bounds[-1][1] < 45:
        return False
    curves = _cohort_curves(classes.bounds)
    gain = _misfits(curves, classes).min() - _misfits_with_decline(curves, classes).min()
    return bool(gain > _ONE_SIDED_1_PERCENT)


def years_married_before(cells: pd.DataFrame, age: float) -> float:
    """The mean years spent married before an age, by the nearest of Coale and McNeil's curves."""
    classes = _pooled(cells, 1)
    if not classes.bounds or (classes.bounds[0][0] >= age and classes.share[0] < 0.05):
        return 0.0
    best = _misfits(_class_means("coale-mcneil", classes.bounds, _MEANS, _SDS), classes).argmin()
    if classes.bounds[0][0] >= age and coale_mcneil((age - _MEANS[best]) / _SDS[best])[0] < _FEW:
        return 0.0
    return _years_married("coale-mcneil", np.array(age), _MEANS[best], _SDS[best]).item()

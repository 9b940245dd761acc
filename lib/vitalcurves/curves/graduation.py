"""Single ages from age groups.

The single-age schedule is treated as a Gaussian process and conditioned on the group means. Its
covariance joins shapes learnt from real schedules, as in Schmertmann's calibrated splines, with a
smooth local term for populations unlike any of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from vitalcurves.curves.batches import in_batches
from vitalcurves.curves.learnt_shapes import SHAPES
from vitalcurves.datatypes.ages import AgeClasses, Array
from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.datatypes.schedules import Schedule

LOCAL_SPREAD = 0.1
_LOCAL_YEARS = 6.0
_LEARNT_AGES = AgeClasses.regular(10, 60)
_SHAPE_COUNT = 12
_SHIFTED_WEIGHT = 0.1
_SOFT_FLOOR = 0.05


def learn_shapes(schedules: Sequence[Schedule]) -> Array:
    """The principal shapes of single-age schedules, scaled by their importance."""
    shares = np.array([s.rates @ s.ages.averaging(_LEARNT_AGES) / s.tfr for s in schedules])
    # Copies a year earlier and later stop the shapes from clinging to particular ages.
    shifted = np.concatenate([np.roll(shares, years, axis=1) for years in (-1, 1)])
    moments = (shares.T @ shares + _SHIFTED_WEIGHT * shifted.T @ shifted) / len(shares)
    values, vectors = np.linalg.eigh(moments)
    return (vectors[:, -_SHAPE_COUNT:] * np.sqrt(values[-_SHAPE_COUNT:])).T[::-1]


def _match_groups(singles: Array, rates: Array, averaging: Array) -> Array:
    """Rescale within each group so that its mean is exact."""
    means = singles @ averaging.T
    ratio = np.divide(rates, means, out=np.zeros_like(means), where=means > 0)
    members = averaging > 0
    return singles * np.where(members.any(axis=0), ratio @ members, 1)


def graduate_rates(
    ages: AgeClasses, rates: Array, shapes: Array | None = None, spread: float = LOCAL_SPREAD
) -> Array:
    """Rates at `ages.single_years()`, for each row of group rates."""
    if (ages.width % 1).any() or ((ages.lower - ages.lower[0]) % 1).any():
        raise InputError("Only age groups of whole years can be split into single ages.")
    if shapes is None:
        shapes = np.array(SHAPES.split(), dtype=float).reshape(-1, len(_LEARNT_AGES)) / 1e6
    singles = ages.single_years()
    averaging, age = ages.averaging(singles), singles.middle
    shapes = shapes @ singles.averaging(_LEARNT_AGES).T
    nearness = np.exp(-0.5 * ((age[:, None] - age) / _LOCAL_YEARS) ** 2)
    # A trace of rough variation lets any group means be met, however odd.
    learnt = shapes.T @ shapes + 1e-10 * (nearness**4 + 1e-3 * np.eye(len(age)))

    anchors = np.r_[min(11, ages.span[0] - 1), ages.middle, max(52, ages.span[1] + 1)]
    interpolation = np.array([np.interp(age, anchors, np.r_[0, e, 0]) for e in np.eye(len(ages))])
    level = rates @ interpolation
    share = level / np.maximum(rates @ ages.width, 1e-300)[:, None]
    covariance = learnt + spread**2 * nearness * share[:, :, None] * share[:, None, :]
    with_groups = covariance @ averaging.T
    estimate = (with_groups @ np.linalg.solve(averaging @ with_groups, rates[..., None]))[..., 0]

    # Clipping would claim that nobody gives birth at an age; bend toward zero instead.
    floor = _SOFT_FLOOR * np.where(averaging.any(axis=0), rates @ (averaging > 0), level)
    return _match_groups((estimate + np.hypot(estimate, floor)) / 2, rates, averaging)


def spline_rates(ages: AgeClasses, rates: Array) -> Array:
    """The classical rival: a cubic spline of cumulative fertility with flat ends, rescaled."""
    singles = ages.single_years()
    cumulative = np.c_[np.zeros(len(rates)), np.cumsum(rates * ages.width, axis=1)]
    spline = CubicSpline(np.r_[ages.span[0], ages.upper], cumulative, axis=1, bc_type="clamped")
    estimate = np.maximum(spline(singles.upper) - spline(singles.lower), 0)
    return _match_groups(estimate, rates, ages.averaging(singles))


_METHODS: dict[str, Callable[[AgeClasses, Array], Array]] = {
    "learnt": graduate_rates,
    "spline": spline_rates,
}


def graduate_all(schedules: Sequence[Schedule], method: str = "learnt") -> list[Schedule]:
    def solve(batch: list[Schedule]) -> list[Schedule]:
        ages = batch[0].ages
        if not ages.grouped:
            return batch
        singles, rates = (
            ages.single_years(),
            _METHODS[method](ages, np.array([s.rates for s in batch])),
        )
        pairs = zip(batch, rates, strict=True)
        return [replace(one, ages=singles, rates=row, exposure=None) for one, row in pairs]

    return in_batches(solve, schedules, lambda schedule: schedule.ages)


def graduate(schedule: Schedule, method: str = "learnt") -> Schedule:
    """Split age groups into single ages that are never negative and keep each group's mean.

    The method "learnt" uses shapes learnt from real schedules. "spline" is the classical cubic
    spline of cumulative fertility, which is less accurate.
    """
    if method not in _METHODS:
        raise unknown_name("graduation", method, _METHODS)
    return graduate_all([schedule], method)[0]

"""Single ages from age groups.

The roots of the single-age shares are a Gaussian process, conditioned on the group sums. Its mean
and covariance are those of the learnt types of schedule that resemble these groups, with a smooth
term added for populations unlike any of them. A peak that the groups lack is then flattened.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.optimize import nnls

from vitalcurves.curves.batches import in_batches
from vitalcurves.curves.shape_prior import ShapePrior, shipped_prior
from vitalcurves.datatypes.ages import AgeClasses, Array
from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.datatypes.schedules import Schedule

_SMOOTH_SD, _SMOOTH_YEARS = 0.07, 20.0
# Single ages that stand among the groups are noisy, and the curve must not swing to follow them.
_SINGLE_AGE_NOISE = 0.005
# Squared distances between root shares: types this much further than the nearest still count.
_REACH, _LEAST_REACH = 0.5, 0.001
_NEWTON_STEPS = 3
_SOFT_FLOOR = 0.05
# As a share of the peak: half of what would be seen on a plot.
_DEEPEST_DIP = 0.005
# The weight that makes least squares meet a condition almost exactly.
_BINDING = 300.0
# Each schedule has its own covariance matrix, so only so many are held at once.
_BLOCK = 600


def _match_groups(singles: Array, rates: Array, averaging: Array) -> Array:
    """Rescale within each group so that its mean is exact."""
    means = singles @ averaging.T
    ratio = np.divide(rates, means, out=np.zeros_like(means), where=means > 0)
    members = averaging > 0
    return singles * np.where(members.any(axis=0), ratio @ members, 1)


def _matern(age: Array) -> Array:
    gap = np.sqrt(5) * np.abs(age[:, None] - age) / _SMOOTH_YEARS
    return _SMOOTH_SD**2 * (1 + gap + gap**2 / 3) * np.exp(-gap)


def _local_moments(prior: ShapePrior, members: Array, group_roots: Array) -> tuple[Array, Array]:
    """For each schedule, the mean and covariance of the types, weighted by their likeness to it."""
    means = prior.means + 1e-6
    # Shares are of the births in these classes, which may be only some of the ages.
    covered = np.sqrt((means**2 @ members.T).sum(axis=1, keepdims=True))
    means, variations = means / covered, prior.variations / covered[..., None]
    distance = ((group_roots[:, None] - np.sqrt(means**2 @ members.T)) ** 2).sum(axis=2)
    weights = np.exp(-distance / (_REACH * distance.min(axis=1, keepdims=True) + _LEAST_REACH))
    weights /= weights.sum(axis=1, keepdims=True)
    mean = weights @ means
    squares = variations.mT @ variations + means[:, :, None] * means[:, None]
    return mean, np.tensordot(weights, squares, 1) - mean[:, :, None] * mean[:, None]


def _conditioned(mean: Array, covariance: Array, members: Array, group_roots: Array) -> Array:
    """The likeliest roots whose squares have these group sums, by Gauss-Newton."""
    roots = mean
    for _ in range(_NEWTON_STEPS):
        slopes = np.maximum(roots, 1e-4)[:, None] * members
        slopes /= np.linalg.norm(slopes, axis=2, keepdims=True)
        with_groups = slopes @ covariance
        shortfall = group_roots[..., None] - slopes @ mean[..., None]
        roots = mean + (np.linalg.solve(with_groups @ slopes.mT, shortfall) * with_groups).sum(1)
    return roots


def has_second_peak(rates: Array, prominence: float = 0.0) -> NDArray[np.bool_]:
    """Mark the rows that fall and rise again, by more than this share of their highest rate."""
    from_old = np.maximum.accumulate(rates[:, ::-1], axis=1)[:, ::-1]
    brim = np.minimum(np.maximum.accumulate(rates, axis=1), from_old)
    return np.asarray((brim - rates).max(axis=1) > prominence * rates.max(axis=1))


def _directions(singles: Array, rates: Array, averaging: Array, leeway: int) -> Array:
    """+1 for each step up in age and -1 for each step down, turning only where the groups turn."""
    steps = np.sign(np.diff(np.r_[0, rates, 0]))
    directions, heading = np.ones(len(singles) + 1), 1
    for members, step in zip(averaging, steps[1:], strict=True):
        if step == -heading:
            inside = np.flatnonzero(members)
            first, last = max(inside[0] - leeway, 0), inside[-1] + leeway
            turn = first + (heading * singles[first : last + 1]).argmax()
            directions[turn + 1 :] = heading = step
    return directions


def _ironed(singles: Array, rates: Array, averaging: Array) -> Array:
    """The nearest rates that keep the group means and have no peak that the groups lack."""
    climb = np.tri(len(singles) + 1)
    design = np.r_[climb[:-1], _BINDING * averaging @ climb[:-1], _BINDING * climb[-1:]]
    target = np.r_[singles, _BINDING * rates, 0]
    tries = []
    # A peak may stand just beside its group, but only one inside it can always be made to fit.
    for leeway in (0, 2):
        directions = _directions(singles, rates, averaging, leeway)
        sizes, distance = nnls(design * directions, target, maxiter=50 * len(directions))
        tries.append((distance, np.cumsum(directions * sizes)[:-1]))
    _, nearest = min(tries, key=lambda attempt: attempt[0])
    return _match_groups(np.maximum(nearest, 1e-100), rates, averaging)


def likeliest_rates(ages: AgeClasses, rates: Array, prior: ShapePrior | None = None) -> Array:
    """The Gaussian process's rates at `ages.single_years()`, for each row of group rates."""
    singles = ages.single_years()
    averaging = ages.averaging(singles)
    members = (averaging > 0).astype(float)
    tfr = np.maximum(rates @ ages.width, 1e-300)[:, None]
    group_roots = np.sqrt(rates * ages.width / tfr)

    mean, covariance = _local_moments((prior or shipped_prior()).on(singles), members, group_roots)
    noise = _SINGLE_AGE_NOISE**2 * ((ages.width == 1) @ members) + 1e-9
    covariance += _matern(singles.middle) + np.diag(noise)
    roots = _conditioned(mean, covariance, members, group_roots)

    # Clipping would claim that nobody gives birth at an age; bend toward zero instead.
    floor = _SOFT_FLOOR * (group_roots / np.sqrt(ages.width)) @ members
    shares = (np.maximum(roots + np.hypot(roots, floor), 1e-100) / 2) ** 2
    return _match_groups(shares * tfr, rates, averaging)


def graduate_rates(ages: AgeClasses, rates: Array, prior: ShapePrior | None = None) -> Array:
    """Rates at `ages.single_years()`, for each row of group rates."""
    _check_whole_years(ages)
    averaging = ages.averaging(ages.single_years())
    blocks = np.split(rates, range(_BLOCK, len(rates), _BLOCK))
    singles = np.concatenate([likeliest_rates(ages, block, prior) for block in blocks])
    for row in np.flatnonzero(has_second_peak(singles, _DEEPEST_DIP)):
        singles[row] = _ironed(singles[row], rates[row], averaging)
    return singles


def spline_rates(ages: AgeClasses, rates: Array) -> Array:
    """The classical rival: a cubic spline of cumulative fertility with flat ends, rescaled."""
    _check_whole_years(ages)
    singles, edges = ages.single_years(), np.union1d(ages.lower, ages.upper)
    # A gap takes its rate from the line between its neighbours.
    middles = (edges[:-1] + edges[1:]) / 2
    bridging = np.array([np.interp(middles, ages.middle, unit) for unit in np.eye(len(ages))])
    cumulative = np.c_[np.zeros(len(rates)), np.cumsum(rates @ bridging * np.diff(edges), axis=1)]
    spline = CubicSpline(edges, cumulative, axis=1, bc_type="clamped")
    estimate = np.maximum(spline(singles.upper) - spline(singles.lower), 0)
    return _match_groups(estimate, rates, ages.averaging(singles))


def _check_whole_years(ages: AgeClasses) -> None:
    if (ages.width % 1).any() or ((ages.lower - ages.lower[0]) % 1).any():
        raise InputError("Only age groups of whole years can be split into single ages.")


_METHODS: dict[str, Callable[[AgeClasses, Array], Array]] = {
    "learnt": graduate_rates,
    "spline": spline_rates,
}


def graduate_all(schedules: Sequence[Schedule], method: str = "learnt") -> list[Schedule]:
    """Each schedule by single age. One that has no groups comes back as it is."""
    if str(method) not in _METHODS:
        raise unknown_name("graduation", str(method), _METHODS)

    def solve(batch: list[Schedule]) -> list[Schedule]:
        ages = batch[0].ages
        if not ages.grouped:
            return batch
        singles, rates = ages.single_years(), np.array([one.rates for one in batch])
        # Even shares keep a group's births as well as its women. A gap's women are unknown.
        sharing = ages.averaging(singles)
        complete = sharing.any(axis=0).all()
        sources = {
            source: replace(source, title=f"{source.title}, graduated from groups", modelled=True)
            for source in {one.source for one in batch}
        }
        return [
            replace(
                one,
                ages=singles,
                rates=row,
                exposure=one.exposure @ sharing if complete and one.exposure is not None else None,
                source=sources[one.source],
            )
            for one, row in zip(batch, _METHODS[method](ages, rates), strict=True)
        ]

    return in_batches(solve, schedules, lambda schedule: schedule.ages)

"""Two bell curves added together. The first is always the younger, and has the share m."""

from collections.abc import Callable

import numpy as np

from vitalcurves.curves.curve import Curve, Starts
from vitalcurves.curves.families.classical import AGE, HADWIGER_SHAPE, SPREAD, hadwiger_density
from vitalcurves.datatypes.ages import Array

# The first share, then each component's centre and SD, in SDs of the whole schedule.
_SPLITS = [
    (0.5, -0.7, 0.6, 0.7, 0.7),
    (0.1, -1.4, 0.3, 0.15, 0.9),
    (0.25, -0.9, 0.4, 0.3, 0.9),
    (0.85, -0.25, 0.8, 1.4, 0.5),
    (0.3, -0.3, 0.4, 0.1, 1.1),
    (0.8, -0.1, 1.1, 0.3, 0.4),
    (0.05, -1.7, 0.2, 0.1, 1.0),
]


def _split_starts(component: Callable[[Array, Array], tuple[Array, Array]]) -> Starts:
    return lambda mean, sd: [
        (share, *component(mean + at1 * sd, sd1 * sd), *component(mean + at2 * sd, sd2 * sd))
        for share, at1, sd1, at2, sd2 in _SPLITS
    ]


def _younger_first(centre: int) -> Callable[[Array], Array]:
    def order(params: Array) -> Array:
        swapped = np.c_[params[:, 0], 1 - params[:, 1], params[:, 4:6], params[:, 2:4]]
        return np.where(params[:, [centre]] > params[:, [centre + 2]], swapped, params)

    return order


def _hadwiger_mixture(age: Array, m: Array, b1: Array, c1: Array, b2: Array, c2: Array) -> Array:
    return m * hadwiger_density(age, b1, c1) + (1 - m) * hadwiger_density(age, b2, c2)


HADWIGER_MIXTURE = Curve(
    "hadwiger-mixture",
    {"m": (0.0, 1.0), "b1": HADWIGER_SHAPE, "c1": AGE, "b2": HADWIGER_SHAPE, "c2": AGE},
    _hadwiger_mixture,
    _split_starts(lambda centre, sd: (centre / sd / np.sqrt(2), centre)),
    canonical=_younger_first(centre=3),
)


def _normal_mixture(
    age: Array, m: Array, mu1: Array, sigma1: Array, mu2: Array, sigma2: Array
) -> Array:
    first = np.exp(-np.minimum(((age - mu1) / sigma1) ** 2, 300)) * (m / sigma1)
    second = np.exp(-np.minimum(((age - mu2) / sigma2) ** 2, 300)) * ((1 - m) / sigma2)
    return (first + second) / np.sqrt(np.pi)


PERISTERA_KOSTAKI_2 = Curve(
    "peristera-kostaki-2",
    {"m": (0.0, 1.0), "mu1": AGE, "sigma1": SPREAD, "mu2": AGE, "sigma2": SPREAD},
    _normal_mixture,
    _split_starts(lambda centre, sd: (centre, sd * np.sqrt(2))),
    canonical=_younger_first(centre=2),
)

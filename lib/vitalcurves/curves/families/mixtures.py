"""Two bell curves added together. The first is always the younger, and has the share m."""

from collections.abc import Callable, Mapping

import numpy as np

from vitalcurves.curves.curve import Curve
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


def _mixture(
    name: str,
    component: Mapping[str, tuple[float, float]],
    centre: str,
    density: Callable[..., Array],
    start: Callable[[Array, Array], tuple[Array, Array]],
) -> Curve:
    """The share m, then the `component`'s parameters twice, numbered 1 and 2."""
    first, second = ([f"{parameter}{part}" for parameter in component] for part in (1, 2))
    bounds = {"m": (0.0, 1.0)} | dict(zip(first + second, [*component.values()] * 2, strict=True))

    def starts(mean: Array, sd: Array) -> list[tuple[Array | float, ...]]:
        return [
            (share, *start(mean + at1 * sd, sd1 * sd), *start(mean + at2 * sd, sd2 * sd))
            for share, at1, sd1, at2, sd2 in _SPLITS
        ]

    def younger_first(params: Array) -> Array:
        of = dict(zip(["R", *bounds], params.T, strict=True))
        swapped = np.column_stack([of["R"], 1 - of["m"], *(of[key] for key in second + first)])
        return np.where((of[f"{centre}1"] > of[f"{centre}2"])[:, None], swapped, params)

    return Curve(name, bounds, density, starts, canonical=younger_first)


def _hadwiger_mixture(age: Array, m: Array, b1: Array, c1: Array, b2: Array, c2: Array) -> Array:
    return m * hadwiger_density(age, b1, c1) + (1 - m) * hadwiger_density(age, b2, c2)


HADWIGER_MIXTURE = _mixture(
    "hadwiger-mixture",
    {"b": HADWIGER_SHAPE, "c": AGE},
    "c",
    _hadwiger_mixture,
    lambda centre, sd: (centre / sd / np.sqrt(2), centre),
)


def _normal_mixture(
    age: Array, m: Array, mu1: Array, sigma1: Array, mu2: Array, sigma2: Array
) -> Array:
    first = np.exp(-np.minimum(((age - mu1) / sigma1) ** 2, 300)) * (m / sigma1)
    second = np.exp(-np.minimum(((age - mu2) / sigma2) ** 2, 300)) * ((1 - m) / sigma2)
    return (first + second) / np.sqrt(np.pi)


PERISTERA_KOSTAKI_2 = _mixture(
    "peristera-kostaki-2",
    {"mu": AGE, "sigma": SPREAD},
    "mu",
    _normal_mixture,
    lambda centre, sd: (centre, sd * np.sqrt(2)),
)

"""Curves built from demographic landmarks and standards, which are zero outside a span of ages."""

import numpy as np
from scipy.special import gammaincc

from vitalcurves.curves.curve import Curve
from vitalcurves.curves.quadrature import mean_rule
from vitalcurves.datatypes.ages import AgeClasses, Array
from vitalcurves.datatypes.coale_mcneil import RATE, SHAPE, SHIFT

# The age at which childbearing begins.
_ONSET = (8.0, 30.0)


def _brass_density(age: Array, start: Array, width: Array) -> Array:
    part = np.clip((age - start) / width, 0, 1)
    return 12 * part * (1 - part) ** 2 / width


BRASS = Curve(
    "brass",
    {"start": (0.0, 35.0), "width": (5.0, 70.0)},
    _brass_density,
    lambda mean, sd: [(mean - 2 * sd + shift, 5 * sd) for shift in (-1.5, 0, 1.5, 3)],
    plausible={"start": _ONSET},
)


def _quadratic_spline_density(age: Array, start: Array, peak: Array, half: Array) -> Array:
    """Schmertmann's spline, written from its peak and from its end, where both slopes are zero."""
    rise, fall = peak - start, half - peak
    # Landmarks out of order are no curve at all, and the search refuses NaN.
    rise, fall = np.where(rise > 0, rise, np.nan), np.where(fall > 0, fall, np.nan)
    bend = np.minimum(0.75, 0.25 + 0.025 * rise)
    tail = np.clip(50 - half, fall / 3, 3 * fall)
    rising = np.clip((age - start) / rise, 0, 1)
    before = (rising**2 - np.maximum(rising - bend, 0) ** 2 / (1 - bend)) / bend

    # After the peak: 1 + a(x - P)² + b(x - knot)² up to the last knot, then c(end - x)².
    reach, inner = fall + tail / 2, (fall + tail) / 2
    # Value ½ at H, and value 0 at the end of the last piece, give two equations in a and b.
    a_end, b_end = reach * (reach + tail / 2), inner * (inner + tail / 2)
    determinant = fall**2 * (b_end - a_end / 4)
    a = (fall**2 / 4 - b_end / 2) / determinant
    b = (a_end / 2 - fall**2) / determinant
    c = -2 * (a * reach + b * inner) / tail
    past = age - peak
    middle = 1 + a * past**2 + b * np.maximum(past - fall / 2, 0) ** 2
    last = c * np.maximum(fall + tail - past, 0) ** 2
    area = rise * (2 - bend) / 3 + reach + (a * reach**3 + b * inner**3 + c * (tail / 2) ** 3) / 3
    return np.where(past <= 0, before, np.where(past <= reach, middle, last)) / area


QUADRATIC_SPLINE = Curve(
    "quadratic-spline",
    {"start": (0.0, 30.0), "peak": (14.0, 45.0), "half": (18.0, 55.0)},
    _quadratic_spline_density,
    lambda mean, sd: [
        (mean - early * sd, mean + peak * sd, mean + 1.3 * sd)
        for early, peak in ((2.5, -0.3), (1.8, -0.9), (3.2, 0.3), (1.4, -1.2), (1.9, -0.5))
    ],
    plausible={"start": _ONSET},
)

# Coale and Trussell (1974): natural fertility n(a) at completed ages 11-50, and the typical
# departure from it under birth control, -v(a), at 19-49.
_NATURAL = np.array([
    0, 175, 225, 275, 325, 375, 421, 460, 475, 477, 475, 470, 465, 460, 455, 449, 442, 435, 428,
    420, 410, 400, 389, 375, 360, 343, 325, 305, 280, 247, 207, 167, 126, 87, 55, 35, 21, 11, 3, 0,
]) / 1000  # fmt: skip
_CONTROL = np.array([
    0, 4, 30, 60, 100, 150, 200, 250, 310, 370, 440, 520, 600, 680, 760, 830, 900, 970, 1040, 1110,
    1180, 1250, 1320, 1390, 1460, 1530, 1590, 1640, 1670, 1690, 1700,
]) / 1000  # fmt: skip
# Coale and McNeil's share married by standardised age, tabulated because gammaincc is slow.
_STANDARD_AGE = np.linspace(-4, 16, 20_001)
_LOG_MARRIED = np.log(gammaincc(SHAPE, np.exp(-RATE * (_STANDARD_AGE + SHIFT))))
_STANDARD_SPAN = AgeClasses(((11.5, 50.5),))


def _coale_trussell_density(
    age: Array, marriage_mean: Array, marriage_sd: Array, m: Array
) -> Array:
    def rate(x: Array) -> Array:
        married = np.interp((x - marriage_mean) / marriage_sd, _STANDARD_AGE, _LOG_MARRIED)
        control = np.interp(x, np.arange(19.5, 50), _CONTROL)
        return np.interp(x, np.arange(11.5, 51), _NATURAL) * np.exp(married - m * control)

    nodes, weights = mean_rule(_STANDARD_SPAN, 3)
    area = (rate(nodes) * weights[:, 0]).sum(axis=-1, keepdims=True) * _STANDARD_SPAN.width
    return rate(age) / area


COALE_TRUSSELL = Curve(
    "coale-trussell",
    {"marriage_mean": (12.0, 100.0), "marriage_sd": (0.5, 60.0), "m": (-1.5, 8.0)},
    _coale_trussell_density,
    lambda mean, sd: [(mean - 8, 3.0, 0.3), (mean - 4, 5.0, 1.2), (mean + 6, 10.0, 2.0)],
    plausible={"marriage_mean": (13.0, 38.0), "marriage_sd": (1.0, 12.0)},
)

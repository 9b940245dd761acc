"""Every curve, by the name that users give it."""

from vitalcurves.curves.curve import Curve
from vitalcurves.curves.families import classical, demographic, mixtures, skewed
from vitalcurves.datatypes.errors import unknown_name

CURVES = {
    curve.name: curve
    for curve in (
        skewed.FGSN,
        skewed.SKEW_NORMAL,
        skewed.SKEW_LOGISTIC,
        skewed.SKEW_T,
        skewed.FERNANDEZ_STEEL,
        classical.NORMAL,
        classical.GAMMA,
        classical.BETA,
        classical.HADWIGER,
        mixtures.HADWIGER_MIXTURE,
        classical.PERISTERA_KOSTAKI_1,
        mixtures.PERISTERA_KOSTAKI_2,
        demographic.QUADRATIC_SPLINE,
        classical.GOMPERTZ,
        demographic.BRASS,
        demographic.COALE_TRUSSELL,
    )
}
MODELS = tuple(CURVES)


def curve_named(name: str) -> Curve:
    if name.lower() not in CURVES:
        raise unknown_name("model", name, CURVES)
    return CURVES[name.lower()]

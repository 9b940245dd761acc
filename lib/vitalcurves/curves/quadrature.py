"""Means of a curve over age classes, by Gauss-Legendre quadrature within each year of age."""

from functools import lru_cache

import numpy as np

from vitalcurves.curves.curve import Curve
from vitalcurves.datatypes.ages import AgeClasses, Array

FINE_ORDER = 6
FERTILE_AGES = AgeClasses(((10.0, 55.0),))
MAX_OUTSIDE = 0.02


@lru_cache(maxsize=256)
def mean_rule(ages: AgeClasses, order: int = FINE_ORDER) -> tuple[Array, Array]:
    """Nodes, and weights (node by class) that turn values there into class means."""
    points, weights = np.polynomial.legendre.leggauss(order)
    pieces = np.ceil(ages.width).astype(int)
    owner = np.repeat(np.arange(len(ages)), pieces * order)
    within = [((np.arange(n)[:, None] + (points + 1) / 2) / n).ravel() for n in pieces]
    matrix = np.zeros((len(owner), len(ages)))
    matrix[np.arange(len(owner)), owner] = np.tile(weights / 2, pieces.sum()) / pieces[owner]
    return ages.lower[owner] + np.concatenate(within) * ages.width[owner], matrix


def class_means(curve: Curve, params: Array, ages: AgeClasses, order: int = FINE_ORDER) -> Array:
    """The model's rate in each class, for each row of parameters."""
    nodes, weights = mean_rule(ages, order)
    return params[:, :1] * (curve.shape(nodes, params)[:, None] @ weights)[:, 0]


def share_outside(curve: Curve, params: Array, order: int = FINE_ORDER) -> Array:
    """The share of each curve's area that lies outside ages 10-55."""
    inside = class_means(curve, params, FERTILE_AGES, order)[:, 0] * FERTILE_AGES.width
    return np.maximum(1 - inside / params[:, 0], 0)


def area_and_mean_age(
    curve: Curve, params: Array, ages: AgeClasses, order: int = FINE_ORDER
) -> tuple[Array, Array]:
    """Each curve's TFR and mean age, from the first of these ages to the last."""
    whole = AgeClasses((ages.span,))
    nodes, weights = mean_rule(whole, order)
    mass = curve.shape(nodes, params) * weights[:, 0] * whole.width
    area = mass.sum(axis=1)
    return params[:, 0] * area, (mass * nodes).sum(axis=1) / np.maximum(area, 1e-300)

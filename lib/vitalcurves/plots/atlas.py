"""Maps of the FGSN's shape over the plane of its two shape parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from vitalcurves.curves.quadrature import MAX_OUTSIDE
from vitalcurves.curves.results import Fits
from vitalcurves.curves.shapes import describe_shapes, standard_density
from vitalcurves.plots import theme
from vitalcurves.plots.theme import Plate, panels, themed

STANDARD = "Computed from the FGSN formula with μ = 0 and ω = 1; no data."
_FILLS = {"single": "#F0F0F0", "hump": "#F7D48B", "bimodal": "#9CCBEA"}
_SECOND_AXIS = {"beta": "β", "b": "b = β / α"}


@themed
def gallery(alphas: Sequence[float], seconds: Sequence[float], second: str = "beta") -> Plate:
    """Small curves laid out as on the plane. The `second` parameter is "beta" or the ratio "b".

    Examples
    --------
    >>> import vitalcurves as vc
    >>> len(vc.plots.gallery([-1, 0, 1], [0, 3]).axes)
    6
    """
    figure, grid = panels(len(seconds), len(alphas), 5.6, STANDARD, sharex=True, sharey=True)
    z = np.linspace(-3.2, 3.2, 300)
    for value, row in zip(sorted(seconds, reverse=True), grid, strict=True):
        betas = np.multiply(alphas, value) if second == "b" else np.full(len(alphas), value)
        kinds = describe_shapes(alphas, betas)["shape"]
        for alpha, beta, kind, axis in zip(alphas, betas, kinds, row, strict=True):
            axis.plot(z, standard_density(z, alpha, beta), color=theme.INK, linewidth=1.2)
            axis.set(facecolor=_FILLS[kind], yticks=[])
        row[0].set_ylabel(f"{_SECOND_AXIS[second][0]} = {value:g}")
    for alpha, axis in zip(alphas, grid[0], strict=True):
        axis.set_title(f"α = {alpha:g}")
    figure.supxlabel("z", fontsize="medium")
    figure.legend(handles=_shape_key(), loc="outside upper center", ncols=3)
    return figure


def _shape_key() -> list[Patch]:
    return [
        Patch(facecolor=fill, edgecolor=theme.GREY, label=name) for name, fill in _FILLS.items()
    ]


def _surface(atlas: pd.DataFrame, values: pd.Series, second: str) -> tuple[np.ndarray, ...]:
    table = atlas.assign(value=values).pivot(index=second, columns="alpha", values="value")
    return table.columns.to_numpy(), table.index.to_numpy(), table.to_numpy(float)


def _draw_regions(axis: Axes, atlas: pd.DataFrame, second: str) -> None:
    codes = atlas["shape"].map({name: code for code, name in enumerate(_FILLS)})
    fills = ListedColormap(list(_FILLS.values()))
    axis.pcolormesh(*_surface(atlas, codes, second), cmap=fills, vmin=-0.5, vmax=2.5)
    axis.set(xlabel="α", ylabel=_SECOND_AXIS[second])


@themed
def plane(atlases: Mapping[str, pd.DataFrame], measures: Mapping[str, str]) -> Plate:
    """A column for each measure (name to title), and a row for each parametrisation.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> shapes = vc.describe_shapes([[-2], [0], [2]], [-2, 0, 2])
    >>> vc.plots.plane({"beta": shapes}, {"mean": "Mean"}).axes[0].get_ylabel()
    'β'
    """
    figure, grid = panels(len(atlases), len(measures), 2.6 * len(atlases) + 0.7, STANDARD)
    for (measure, title), column in zip(measures.items(), grid.T, strict=True):
        values = pd.concat([atlas[measure] for atlas in atlases.values()])
        top, signed = values.abs().max(), values.min() < 0
        scale = {"cmap": "RdBu_r" if signed else "viridis", "vmin": -top * signed, "vmax": top}
        for (second, atlas), axis in zip(atlases.items(), column, strict=True):
            mesh = axis.pcolormesh(*_surface(atlas, atlas[measure], second), **scale)
            axis.set(xlabel="α", ylabel=_SECOND_AXIS[second] if axis in grid[:, 0] else "")
        figure.colorbar(mesh, ax=list(column), location="top", label=title, aspect=14)
    return figure


@themed
def shape_regions(atlases: Mapping[str, pd.DataFrame]) -> Plate:
    """Where the curve is single, humped or bimodal, for each parametrisation.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> shapes = vc.describe_shapes([[-2], [0], [2]], [-2, 0, 2])
    >>> vc.plots.shape_regions({"beta": shapes}).axes[0].get_xlabel()
    'α'
    """
    figure, [axes] = panels(1, len(atlases), 4.2, STANDARD)
    for (second, atlas), axis in zip(atlases.items(), axes, strict=True):
        _draw_regions(axis, atlas, second)
    figure.legend(handles=_shape_key(), loc="outside upper center", ncols=3)
    return figure


@themed
def traces(journeys: Sequence[tuple[Fits, pd.DataFrame]]) -> Plate:
    """Each population's yearly FGSN shapes, over its table from `fit_shapes`.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> shapes = vc.describe_shapes([[-2], [0], [2]], [-2, 0, 2])
    >>> peru = vc.load("Peru", [1990, 2000])
    >>> journey = vc.fit(peru), vc.fit_shapes(peru.last(), shapes)
    >>> vc.plots.traces([journey]).axes[0].get_title()
    'Peru'
    """
    credit = theme.credit_for(one.schedule for fits, _ in journeys for one in fits)
    figure, axes = theme.wrapped_panels(len(journeys), 2, 3.3, credit)
    years = [one.schedule.year or 0 for fits, _ in journeys for one in fits]
    shades: dict[str, Any] = {"cmap": "viridis", "vmin": min(years) - 0.5, "vmax": max(years) + 0.5}
    for (fits, atlas), axis in zip(journeys, axes, strict=True):
        _draw_regions(axis, atlas, "beta")
        barred = _surface(atlas, atlas["outside"], "beta")
        axis.contourf(*barred, levels=[MAX_OUTSIDE, 2], colors="none", hatches=["////"])
        table = fits.table()
        x, y = [
            table[name].clip(atlas[name].min(), atlas[name].max()) for name in ("alpha", "beta")
        ]
        axis.plot(x, y, color=theme.INK, linewidth=0.4)
        dots = axis.scatter(
            x, y, c=table["year"].fillna(0), s=16, zorder=3, clip_on=False, **shades
        )
        axis.set_title(fits[0].schedule.name)
    figure.colorbar(dots, ax=axes, format="%.0f", aspect=40, label="Year")
    hatched = Patch(fill=False, hatch="////", edgecolor=theme.GREY, label="not admissible")
    figure.legend(handles=[*_shape_key(), hatched], loc="outside upper center", ncols=4)
    return figure

"""Maps and funnel plots of small areas."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from scipy.special import gammaincinv

from vitalcurves.plots import theme
from vitalcurves.plots.theme import Plate, themed

if TYPE_CHECKING:
    from geopandas import GeoSeries

_NO_VALUE = "#CCCCCC"


@themed
def maps(
    outlines: "GeoSeries",
    values: Mapping[str, pd.Series],
    scale: tuple[float, float],
    label: str,
    credit: str,
) -> Plate:
    """A choropleth for each series, indexed by area, on one scale. An area with no value is grey."""
    west, south, east, north = outlines.total_bounds
    columns = min(len(values), 2 if len(values) == 4 else 3)
    height = min(7.4 / columns * (north - south) / (east - west), 4.6) + 0.4
    figure, axes = theme.wrapped_panels(len(values), columns, height, credit)
    shades = ScalarMappable(Normalize(*scale), "viridis")
    shades.set_cmap(shades.get_cmap().with_extremes(bad=_NO_VALUE))
    parts = outlines.explode()
    for (title, series), axis in zip(values.items(), axes, strict=True):
        colours = shades.to_rgba(series.reindex(parts.index).to_numpy(float))
        # Smoothed edges would leave white seams between neighbours.
        parts.reset_index(drop=True).plot(ax=axis, color=colours, linewidth=0, antialiased=False)
        axis.set_title(title)
        axis.set_axis_off()
    figure.colorbar(
        shades, ax=axes, location="bottom", shrink=0.6, aspect=35, extend="both", label=label
    )
    return figure


@themed
def funnel(
    estimates: pd.DataFrame, size: pd.Series, columns: Mapping[str, str], credit: str
) -> Plate:
    """Estimates (column to title) against `size`, whose name labels the axis, with Poisson limits."""
    figure, axes = theme.wrapped_panels(len(columns), 2, 3.2, credit, sharex=True, sharey=True)
    usable = estimates["estimate"].notna() & (size > 0)
    rows, size = estimates[usable], size[usable]
    grid = np.geomspace(size.min(), size.max(), 100)
    expected = grid * max(rows["children"].sum(), 1) / size.sum()
    for (column, title), axis in zip(columns.items(), axes, strict=True):
        centre = np.average(rows[column], weights=rows["exposure"])
        faint = len(rows) > 500
        axis.plot(
            size,
            rows[column],
            ".",
            markersize=2 if faint else 6,
            alpha=0.4 if faint else 1,
            label="one area",
        )
        for tail in (0.025, 0.975):
            limit = centre * gammaincinv(expected + 0.5, tail) / expected
            axis.plot(
                grid,
                limit,
                color=theme.COLOURS[1],
                linewidth=1.2,
                label="95% limits of chance alone",
            )
        axis.set(xscale="log", xlabel=str(size.name), title=title, ylim=(0, 3 * centre))
        theme.plain_log_ticks(axis.xaxis)
    axes[0].set_ylabel(theme.SYMBOLS["tfr"])
    theme.legend_above(figure, axes)
    return figure

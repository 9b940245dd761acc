"""Maps and funnel plots of small areas."""

from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from scipy.special import gammaincinv

from vitalcurves.datatypes.areas import WOMEN, Areas
from vitalcurves.plots import theme
from vitalcurves.plots.theme import Plate, themed

if TYPE_CHECKING:
    from geopandas import GeoSeries

_NO_VALUE = "#CCCCCC"
_MOST_NAMED = 22


def _paths(polygons: "GeoSeries") -> list[Path]:
    """Drawing paths, made once for all the maps. Holes run the other way, and so stay empty."""
    _, points, (rings, first_rings) = shapely.to_ragged_array(
        shapely.orient_polygons(polygons.to_numpy()), include_z=False
    )
    codes = np.full(len(points), Path.LINETO)
    codes[rings[:-1]] = Path.MOVETO
    return [
        Path(points[start:end], codes[start:end]) for start, end in pairwise(rings[first_rings])
    ]


def _is_time_series(table: pd.DataFrame) -> bool:
    return "year" in table and len(table) > 1 and table["year"].is_unique


def draw_areas(areas: Areas, ax: Axes | None) -> Axes:
    """Children per woman, by year for one place over time, and otherwise by the number of women."""
    table = areas.table
    women = table["women"] if "women" in table else table[WOMEN].sum(axis=1, skipna=False)
    women = women.astype(float).where(lambda counts: counts > 0)
    ratio = 1000 * table["children"].astype(float) / women
    with theme.canvas(ax, areas.describe()) as axis:
        if _is_time_series(table):
            axis.plot(table["year"], ratio, "o-")
            axis.set_xlabel("Year")
            theme.year_axis(axis)
        else:
            axis.plot(women, ratio, ".", markersize=2 if len(table) > 500 else 7)
            axis.set_xlabel("Women aged 15-49")
            if women.max() > 10 * women.min():
                axis.set_xscale("log")
                theme.plain_log_ticks(axis.xaxis)
        axis.set_ylabel("Children aged 0-4 per 1,000 women")
    return axis


def _draw_estimates(estimates: pd.DataFrame, ax: Axes | None) -> Axes:
    """Estimates with their intervals: by year for one place over time, and otherwise by rank."""
    rows, dated = estimates.dropna(subset="estimate"), _is_time_series(estimates)
    rows = rows.sort_values("year" if dated else "estimate")
    place = rows["year"] if dated else np.arange(1, len(rows) + 1)
    low, middle, high = rows["estimate_low"], rows["estimate"], rows["estimate_high"]
    label = "TFR (children per woman), with 95% interval"
    with theme.canvas(ax, f"Data: {estimates.title}.") as axis:
        if dated or len(rows) > _MOST_NAMED:
            axis.plot(place, middle, "o" if dated else "-", color=theme.COLOURS[0])
            axis.vlines(place, low, high, theme.COLOURS[0], alpha=min(0.6, 100 / (len(rows) + 1)))
            axis.set(xlabel="Year of the count" if dated else "Rank of area", ylabel=label)
        else:
            axis.plot(middle, place, "o", color=theme.COLOURS[0])
            axis.hlines(place, low, high, theme.COLOURS[0], alpha=0.6)
            axis.set_yticks(place, rows["name"].astype(str), parse_math=False)
            axis.set_xlabel(label)
        if dated:
            theme.year_axis(axis)
    return axis


class EstimatesPlotter(pd.plotting.PlotAccessor):
    """Draws the estimates, unless it is asked for one of pandas's plots, as in `plot.hist()`."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if len(args) == 1 and not kwargs and isinstance(args[0], Axes | None):
            return _draw_estimates(self._parent, args[0])
        if not args and set(kwargs) <= {"ax"}:
            return _draw_estimates(self._parent, kwargs.get("ax"))
        return super().__call__(*args, **kwargs)


@themed
def maps(
    outlines: "GeoSeries",
    values: Mapping[str, pd.Series],
    scale: tuple[float, float],
    label: str,
    credit: str,
) -> Plate:
    """A choropleth for each series, indexed by area, on one scale. An area with no value is grey.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> molise = vc.load_areas(False).within("Molise")
    >>> tfr = vc.small_area_tfr(molise).set_index("area")["estimate"]
    >>> outlines = vc.load_boundaries(molise)
    >>> figure = vc.plots.maps(outlines, {"Molise": tfr}, (1, 1.3), "TFR", molise.title)
    """
    west, south, east, north = outlines.total_bounds
    columns = min(len(values), 2)
    height = min(7.8 / columns * (north - south) / (east - west), 7.0) + 0.4
    figure, axes = theme.wrapped_panels(len(values), columns, height, credit)
    shades = ScalarMappable(Normalize(*scale), "viridis")
    shades.set_cmap(shades.get_cmap().with_extremes(bad=_NO_VALUE))
    parts = outlines.explode()
    paths = _paths(parts)
    for (title, series), axis in zip(values.items(), axes, strict=True):
        colours = shades.to_rgba(series.reindex(parts.index).to_numpy(float))
        # Smoothed edges would leave white seams between neighbours.
        axis.add_collection(
            PathCollection(paths, facecolors=colours, linewidths=0, antialiaseds=False),
            autolim=False,
        )
        axis.set(title=title, xlim=(west, east), ylim=(south, north), aspect="equal")
        axis.set_axis_off()
    bar = figure.colorbar(
        shades, ax=axes, location="bottom", shrink=0.7, aspect=40, pad=0.02, extend="both"
    )
    bar.set_label(label)
    bar.set_ticks(MaxNLocator(7, steps=[1, 2, 5, 10]))
    return figure


@themed
def funnel(
    estimates: pd.DataFrame, size: pd.Series, columns: Mapping[str, str], credit: str
) -> Plate:
    """Estimates (column to title) against `size`, whose name labels the axis, with Poisson limits.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> found = vc.small_area_tfr(vc.load_areas(False).within("Molise"))
    >>> figure = vc.plots.funnel(found, found["women"], {"btfr": "bTFR"}, "Data: ISTAT.")
    """
    figure, axes = theme.wrapped_panels(len(columns), 2, 3.2, credit, sharex=True, sharey=True)
    usable = estimates["estimate"].notna() & (size > 0)
    rows, size = estimates[usable], size[usable]
    grid = np.geomspace(size.min(), size.max(), 100)
    expected = grid * max(rows["children"].sum(), 1) / size.sum()
    for (column, title), axis in zip(columns.items(), axes, strict=True):
        known = rows[column].notna()
        centre = np.average(rows[column][known], weights=rows["women"][known])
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

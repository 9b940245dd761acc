"""Shares ever married, and the curves fitted to them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from vitalcurves.datatypes.census import Census
from vitalcurves.plots import theme

_MOST_GROUPS = 6
_CHILDHOOD = 10
_MARKERS = "os^vDx"


def _observed(cells: pd.DataFrame) -> pd.DataFrame:
    """Children are left off. Many exact ages are pooled by year, since one person's share is 0 or 1."""
    cells = cells[(cells["upper"] > _CHILDHOOD) | (cells["married"] > 0)]
    if (cells["lower"] == cells["upper"]).sum() > 60:
        cells = cells.assign(lower=cells["lower"] // 1, upper=cells["lower"] // 1 + 1)
    return cells.groupby(["lower", "upper"], as_index=False)[["married", "total"]].sum()


def draw_shares(census: Census, ax: Axes | None, curves: pd.DataFrame | None = None) -> Axes:
    """Points for the classes, with a bar across a wide one. `curves` has a column for each group."""
    sizes, labels, group_of_cell = census.summary()["n"], census.labels, census.group_of_cell
    shown = np.sort(sizes.nlargest(_MOST_GROUPS).index)
    with theme.canvas(ax, f"Data: {census.title}.") as axis:
        for place, group in enumerate(shown):
            classes, style = (
                _observed(census.cells[group_of_cell == group]),
                theme.line_style(place),
            )
            lower, upper = classes["lower"], classes["upper"]
            share, wide = classes["married"] / classes["total"], upper - lower > 1
            colour = style["color"] if census.by else theme.INK
            axis.hlines(share[wide], lower[wide], upper[wide], colour, linewidth=1, alpha=0.5)
            label = labels[group] if census.by else "observed"
            axis.plot((lower + upper) / 2, share, _MARKERS[place], color=colour, label=label)
            if curves is not None:
                axis.plot(curves.iloc[:, group], label=None if census.by else "fitted", **style)
        axis.set(xlabel="Age (years)", ylabel="Share ever married", ylim=(-0.02, 1.02))
        left_out = len(shown) < len(sizes)
        title = f"The {len(shown)} largest of {len(sizes):,} groups" if left_out else None
        axis.legend(title=title, loc="lower right")
    return axis

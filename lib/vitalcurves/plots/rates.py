"""Figures of observed rates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from vitalcurves.datatypes.ages import AgeClasses, Array
from vitalcurves.datatypes.schedules import Schedule, Schedules
from vitalcurves.plots import theme
from vitalcurves.plots.theme import Plate, panels, themed

_FEW = 6


def draw_schedules(axis: Axes, series: Schedules) -> None:
    """A few schedules get a legend. Many are shaded by year."""
    years = series.years or [0]
    shades = ScalarMappable(Normalize(years[0], years[-1]), "viridis")
    few, alone = len(series) <= _FEW, len(series.by_population()) == 1
    for one in series:
        style: dict[str, Any] = {"markersize": 4}
        if not few:
            style = {"color": shades.to_rgba(np.array(one.year or years[0])), "markersize": 1.8}
        label = one.year if alone and one.year and len(series) > 1 else one.label
        axis.plot(one.ages.middle, 1000 * one.rates, "o-", label=label, linewidth=0.8, **style)
    if few:
        axis.legend()
    elif len(years) > 1:
        axis.figure.colorbar(shades, ax=axis, label="Year", ticks=MaxNLocator(6, integer=True))
    axis.set(xlabel=theme.AGE, ylabel=theme.RATE)
    axis.set_ylim(0, None, auto=None)


@themed
def schedules(series: Schedules) -> Plate:
    """Each year's rates by age.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> vc.plots.schedules(vc.load("Peru", "1980,2020")).credit
    'Peru, 1980, 2020. Data: UN ...'
    """
    figure, [[axis]] = panels(credit=series.describe())
    draw_schedules(axis, series)
    return figure


@themed
def lexis(series: Schedules) -> Plate:
    """The rates as a surface over year and age. Missing years and ages stay blank.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> figure = vc.plots.lexis(vc.load("Peru"))
    """
    figure, [[axis]] = panels(credit=series.describe())
    spans = np.array([one.ages.span for one in series])
    ages = AgeClasses.regular(spans.min(), spans.max())
    first, last = series.years[0], series.years[-1]
    surface = np.full((len(ages), last - first + 1), np.nan)
    for one in series:
        cover = ages.averaging(one.ages)
        surface[:, (one.year or first) - first] = np.where(cover.any(1), cover @ one.rates, np.nan)
    edges = np.arange(first, last + 2), np.r_[ages.lower, ages.span[1]]
    shades = sns.color_palette("mako_r", as_cmap=True)
    mesh = axis.pcolormesh(*edges, 1000 * surface, cmap=shades, vmin=0)
    figure.colorbar(mesh, ax=axis, label=theme.RATE)
    axis.set(xlabel="Year", ylabel=theme.AGE)
    theme.year_axis(axis)
    return figure


@themed
def single_ages(
    groups: Schedule, estimates: Mapping[str, Array], truth: Schedule | None = None
) -> Plate:
    """Group rates, with labelled estimates of the single ages inside them.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> groups = vc.load("Peru", 2020)[0]
    >>> figure = vc.plots.single_ages(groups, {"graduated": vc.graduate(groups).rates})
    """
    figure, [[axis]] = panels(credit=theme.credit_for([groups]))
    theme.draw_observed(axis, groups)
    for place, (label, rates) in enumerate(estimates.items()):
        age = groups.ages.single_years().middle
        axis.plot(age, 1000 * rates, label=label, **theme.line_style(place))
    if truth is not None:
        axis.plot(
            truth.ages.middle, 1000 * truth.rates, "x", color=theme.INK, label="true single ages"
        )
    axis.set(xlabel=theme.AGE, ylabel=theme.RATE, ylim=(0, None))
    theme.legend_above(figure, [axis], columns=3)
    return figure


@themed
def lexis_diagram() -> Plate:
    """A sketch of a period, a cohort and one life.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> vc.plots.lexis_diagram().credit
    'A sketch; no data.'
    """
    figure, [[axis]] = panels(height=4.2, credit="A sketch; no data.")
    axis.axvspan(2003, 2004, color=theme.COLOURS[0], alpha=0.3, linewidth=0, label="period: 2003")
    band = {"color": theme.COLOURS[4], "alpha": 0.4, "linewidth": 0}
    axis.fill([2000, 2001, 2006, 2005], [25, 25, 30, 30], label="cohort: born in 1975", **band)
    axis.plot([2000.4, 2005.4], [25, 30], color=theme.INK, label="one woman's life")
    axis.plot([2003.7], [28.3], "o", color=theme.INK, markersize=7, label="her child, at age 28")
    axis.set(xlim=(2000, 2007), ylim=(25, 30), xlabel="Year", ylabel="Age (years)", aspect=1)
    axis.grid(color="#DDDDDD")
    theme.legend_above(figure, [axis])
    return figure

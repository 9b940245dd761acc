"""Plain charts of a table. Column names are the axis labels, so they should carry units."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import seaborn as sns

from vitalcurves.plots import theme
from vitalcurves.plots.theme import Plate, panels, themed


@themed
def lines(
    table: pd.DataFrame, ylabel: str, credit: str, points: Mapping[str, pd.Series] = {}
) -> Plate:
    """Each column as a line against the index, with observed series as points.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> tfr = vc.load("Peru").summary().set_index("year")[["tfr"]]
    >>> figure = vc.plots.lines(tfr, "Children per woman", "Data: UN.")
    """
    figure, [[axis]] = panels(credit=credit)
    for place, (label, column) in enumerate(table.items()):
        marker = "." if len(table) < 4 else None
        axis.plot(table.index, column, label=label, marker=marker, **theme.line_style(place))
    for marker, (label, series) in zip("ox+", points.items(), strict=False):
        axis.plot(series.index, series, marker, color=theme.INK, markersize=3.2, label=label)
    axis.set(xlabel=table.index.name, ylabel=ylabel)
    if table.index.name == "Year":
        theme.year_axis(axis)
    theme.legend_above(figure, [axis], columns=3)
    return figure


@dataclass(frozen=True)
class Panel:
    """Labelled series for one panel. A band is a table of a line, its low end and its high end.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> tfr = vc.load("Peru").summary().set_index("year")["tfr"]
    >>> panel = vc.plots.Panel(points={"observed": tfr})
    """

    lines: Mapping[str, pd.Series] = field(default_factory=dict)
    bands: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    points: Mapping[str, pd.Series] = field(default_factory=dict)


@themed
def multiples(
    content: Mapping[str, Panel], xlabel: str, ylabel: str, credit: str, columns: int = 2
) -> Plate:
    """Titled panels in which a label keeps its style. With a `ylabel` they share one scale.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> peru = vc.load("Peru").summary().set_index("year")
    >>> both = {name: vc.plots.Panel({"Peru": peru[name]}) for name in ("tfr", "mean_age")}
    >>> len(vc.plots.multiples(both, "Year", "", "Data: UN.").axes)
    2
    """
    height = 3.3 if len(content) <= min(columns, 2) else 2.3
    figure, axes = theme.wrapped_panels(len(content), columns, height, credit, sharey=bool(ylabel))
    labels = list(
        dict.fromkeys(label for panel in content.values() for label in (*panel.bands, *panel.lines))
    )
    for (title, panel), axis in zip(content.items(), axes, strict=True):
        drawn = {label: band.iloc[:, 0] for label, band in panel.bands.items()} | dict(panel.lines)
        for label, series in drawn.items():
            style = theme.line_style(labels.index(label))
            axis.plot(
                series.index, series, label=label, marker="o" if len(series) < 3 else "", **style
            )
            if label in panel.bands:
                _, low, high = panel.bands[label].to_numpy().T
                shade = axis.fill_between if len(series) > 1 else axis.vlines
                shade(
                    series.index,
                    low,
                    high,
                    color=style["color"],
                    alpha=0.22,
                    linewidth=0 if len(series) > 1 else 6,
                )
        for marker, (label, series) in zip("ox+", panel.points.items(), strict=False):
            axis.plot(series.index, series, marker, color=theme.INK, markersize=3, label=label)
        axis.set_title(theme.SYMBOLS.get(title, title))
        if xlabel == "Year":
            theme.year_axis(axis)
    figure.supxlabel(xlabel, fontsize="medium")
    figure.supylabel(ylabel, fontsize="medium")
    theme.legend_above(figure, axes, columns=3 if len(labels) > 3 else 4)
    return figure


@themed
def scatter(table: pd.DataFrame, x: str, y: str, by: str, credit: str) -> Plate:
    """A panel for each group, with its least-squares line.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> table = vc.load(["Peru", "Chile"]).summary()
    >>> len(vc.plots.scatter(table, "tfr", "mean_age", "population", "Data: UN.").axes)
    2
    """
    groups = table.groupby(by, sort=False)
    figure, axes = theme.wrapped_panels(len(groups), 2, 2.7, credit)
    for (name, rows), axis in zip(groups, axes, strict=True):
        axis.plot(rows[x], rows[y], "o", color=theme.INK, markersize=3)
        if rows[x].nunique() > 2:
            ends = np.array([rows[x].min(), rows[x].max()])
            axis.plot(ends, np.polyval(np.polyfit(rows[x], rows[y], 1), ends))
        axis.set_title(str(name))
    figure.supxlabel(x, fontsize="medium")
    figure.supylabel(y, fontsize="medium")
    return figure


@themed
def heatmap(table: pd.DataFrame, label: str, credit: str) -> Plate:
    """A table of percentages as annotated, shaded cells.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> table = vc.load("Peru", "2000,2020").table()
    >>> rates = table.pivot(index="age", columns="year", values="asfr")
    >>> figure = vc.plots.heatmap(100 * rates / rates.sum(), "% of the TFR", "Data: UN.")
    """
    figure, [[axis]] = panels(height=1.3 + 0.28 * len(table), credit=credit)
    shades = sns.color_palette("mako_r", as_cmap=True)
    options = {"annot": True, "fmt": ".0f", "vmin": 0, "cbar_kws": {"label": label}}
    sns.heatmap(table, ax=axis, cmap=shades, linewidths=0.5, **options)
    axis.tick_params(length=0, labelrotation=0)
    axis.set(ylabel="")
    return figure

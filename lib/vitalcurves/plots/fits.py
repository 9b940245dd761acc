"""Figures of fitted curves and their parameters."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from vitalcurves.curves.comparison import Comparison
from vitalcurves.curves.distributions import FGSN
from vitalcurves.curves.results import Fit, Fits
from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.errors import InputError
from vitalcurves.plots import theme
from vitalcurves.plots.theme import Plate, panels, themed

EXAMPLE = "Example curves from the formula; no data."
_MOST_SCHEDULES = 5


def draw_fits(fits: Fits, ax: Axes | None) -> Axes:
    """Curves over their data. Colours tell schedules apart if there are several, or else models."""
    every = fits.schedules
    shown, models = list(every.spread(_MOST_SCHEDULES)), list(dict.fromkeys(fits.model))
    with theme.canvas(ax, every.describe()) as axis:
        for place, schedule in enumerate(shown):
            if len(shown) == 1:
                theme.draw_observed(axis, schedule)
                axis.set_title(schedule.label)
            else:
                colour = theme.COLOURS[place]
                axis.plot(schedule.ages.middle, 1000 * schedule.rates, "o", color=colour, ms=3.2)
            age = np.linspace(*schedule.ages.span, 400)
            for one in (one for one in fits if one.schedule is schedule):
                style, names = theme.line_style(models.index(one.model)), [one.model]
                if len(shown) > 1:
                    style["color"] = theme.COLOURS[place]
                    names = [schedule.label, *(names if len(models) > 1 else [])]
                label = ", ".join(names) + ("" if one.status == "ok" else f" ({one.status})")
                axis.plot(age, 1000 * one.rate(age), label=label, **style)
        if len(shown) < len(every):
            axis.set_title(f"{len(shown)} of {len(every):,} schedules")
        axis.set(xlabel=theme.AGE, ylabel=theme.RATE)
        axis.set_ylim(0, auto=None)
        axis.legend(fontsize="small")
    return axis


def draw_holdout(comparison: Comparison, ax: Axes | None) -> Axes:
    """Each ranked model's error on left-out ages: the median over schedules, and the quartiles."""
    errors = 1000 * comparison.scores.groupby("model")["holdout"].quantile([0.25, 0.5, 0.75])
    table = errors.unstack().dropna().sort_values(0.5, ascending=False)
    with theme.canvas(ax, comparison.fits.schedules.describe()) as axis:
        axis.hlines(table.index, table[0.25], table[0.75], color=theme.COLOURS[0], alpha=0.4, lw=3)
        axis.plot(table[0.5], table.index, "o", color=theme.COLOURS[0])
        axis.set(xlabel="Error on ages left out (births per 1,000 women)", xlim=(0, None))
    return axis


def _listed(fits: Fit | Iterable[Fit]) -> list[Fit]:
    listed = list(fits) if isinstance(fits, Iterable) else [fits]
    if not all(isinstance(one, Fit) for one in listed):
        raise TypeError(f"Expected fits, as from vc.fit(rates), but got {type(fits).__name__}.")
    return listed


@themed
def curves(
    fits: Fit | Iterable[Fit] | Mapping[str, Fit | Iterable[Fit]],
    residuals: bool = False,
    ages: tuple[float, float] | None = None,
) -> Plate:
    """Fitted curves over their data, a panel for each schedule. Lines are named by model or key.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> fits = vc.fit(vc.load("Peru", "1980,2020"), ["fgsn", "gamma"])
    >>> len(vc.plots.curves(fits, residuals=True).axes)
    4
    """
    if isinstance(fits, Mapping):
        named = [(label, one) for label, several in fits.items() for one in _listed(several)]
    else:
        named = [(one.model, one) for one in _listed(fits)]
    if not named:
        raise InputError("There are no fits to draw.")
    labels = list(dict.fromkeys(label for label, _ in named))
    shown = list(dict.fromkeys(one.schedule for _, one in named))
    figure, grid = panels(
        1 + residuals,
        len(shown),
        4.9 if residuals else 3.8,
        theme.credit_for(shown),
        sharex=True,
        sharey="row",
        height_ratios=[2.4, 1][: 1 + residuals],
    )
    for schedule, column in zip(shown, grid.T, strict=True):
        theme.draw_observed(column[0], schedule)
        column[0].set_title(schedule.label)
        start, stop = ages or schedule.ages.span
        age = np.linspace(start, stop, 400)
        for label, one in named:
            if one.schedule is schedule and one.succeeded:
                style = theme.line_style(labels.index(label))
                column[0].plot(age, 1000 * one.rate(age), label=label, **style)
                if residuals:
                    errors = 1000 * one.residuals
                    column[1].plot(schedule.ages.middle, errors, marker=".", linewidth=1, **style)
        if residuals:
            column[1].axhline(0, color=theme.GREY, linewidth=0.8)
    grid[0, 0].set(ylabel=theme.RATE, ylim=(0, None))
    if residuals:
        grid[1, 0].set_ylabel("Observed − fitted")
    figure.supxlabel(theme.AGE, fontsize="medium")
    theme.legend_above(figure, grid[0], columns=3 if len(labels) > 3 else 4)
    return figure


@themed
def densities(examples: Mapping[str, FGSN], group_width: int | None = None) -> Plate:
    """Labelled example densities, optionally with the means that age groups would show.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> vc.plots.densities({"early hump": vc.FGSN(23, 8.5, 0.2, 2)}, group_width=5).credit
    'Example curves from the formula; no data.'
    """
    if not isinstance(examples, Mapping):
        raise TypeError("Expected curves by label, as in {'bell': vc.FGSN(29, 5.5)}.")
    figure, [[axis]] = panels(height=3.4, credit=EXAMPLE)
    age = np.linspace(12, 52, 400)
    for place, (label, example) in enumerate(examples.items()):
        axis.plot(age, example.pdf(age), label=label, **theme.line_style(place))
        if group_width:
            edges = np.arange(15, 51, group_width)
            means = np.diff(example.cdf(edges)) / group_width
            axis.stairs(means, edges, color=theme.GREY, label=f"its {group_width}-year means")
    axis.set(xlabel=theme.AGE, ylabel="Share of fertility per year of age", ylim=(0, None))
    theme.legend_above(figure, [axis], columns=2)
    return figure


def _mark_breaks(axis: Axes, breaks: Sequence[int]) -> None:
    for year in breaks:
        axis.axvline(year - 0.5, color=theme.GREY, linewidth=0.8, ls=":", label="change of basin")
    theme.year_axis(axis)


@themed
def paths(yearly: Fits, smooth: Mapping[str, Fits] = {}, breaks: Sequence[int] = ()) -> Plate:
    """Each parameter and the mean age by year, as points, with smooth paths as lines.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> peru = vc.load("Peru", "2000-2010")
    >>> trend = vc.fit_trend(peru, "normal")
    >>> len(vc.plots.paths(vc.fit(peru, "normal"), {"spline": trend.fits}).axes)
    4
    """
    yearly = Fits(tuple(_listed(yearly)))
    if len({(one.schedule.population, one.model) for one in yearly}) != 1:
        raise InputError("Paths are drawn for one population and model at a time.")
    names = [*yearly[0].curve.parameters, "mean_age"]
    credit = theme.credit_for(one.schedule for one in yearly)
    figure, axes = theme.wrapped_panels(len(names), 3, 2.2, credit)
    table = yearly.table()
    for name, axis in zip(names, axes, strict=True):
        axis.plot(table["year"], table[name], "o", color=theme.INK, ms=2.5, label="year by year")
        for place, (label, fits) in enumerate(smooth.items()):
            path = fits.table()
            axis.plot(path["year"], path[name], label=label, **theme.line_style(place))
        axis.set_title(theme.SYMBOLS.get(name, name))
        _mark_breaks(axis, breaks)
    figure.supxlabel("Year", fontsize="medium")
    theme.legend_above(figure, axes)
    return figure


def _readable_range(rows: pd.DataFrame) -> Array:
    """Limits that show every estimate and most interval ends."""
    ends = rows[["low", "high"]].to_numpy().ravel()
    ends = ends[np.isfinite(ends)]
    seen = np.r_[rows["estimate"], np.quantile(ends, [0.03, 0.97]) if len(ends) else []]
    return np.array([seen.min(), seen.max()]) + np.array([-0.15, 0.15]) * (np.ptp(seen) or 1)


@themed
def intervals(tables: Mapping[str, pd.DataFrame], credit: str, breaks: Sequence[int] = ()) -> Plate:
    """Tables from `Fits.conf_int` side by side, on shared scales.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> fits = vc.fit(vc.load("Peru", "2000-2002"), "normal")
    >>> len(vc.plots.intervals({"profile": fits.conf_int()}, fits.schedules.describe()).axes)
    3
    """
    if not isinstance(tables, Mapping) or not all("year" in one for one in tables.values()):
        raise TypeError("Expected tables by title, as in {'profile': fits.conf_int()}.")
    everything = pd.concat(tables.values())
    names = list(everything["parameter"].unique())
    figure, grid = panels(
        len(names), len(tables), 1.45 * len(names), credit, sharex=True, sharey="row"
    )
    for name, row in zip(names, grid, strict=True):
        limits = _readable_range(everything[everything["parameter"] == name])
        for place, (table, axis) in enumerate(zip(tables.values(), row, strict=True)):
            rows = table[table["parameter"] == name]
            year = rows["year"].fillna(0).to_numpy(float)
            low, high = (rows[end].clip(*limits) for end in ("low", "high"))
            axis.vlines(year, low, high, color=theme.COLOURS[place], linewidth=2.2, alpha=0.7)
            axis.plot(year, rows["estimate"], "o", color=theme.INK, markersize=2)
            _mark_breaks(axis, breaks)
        row[0].set(ylabel=theme.SYMBOLS.get(name, name), ylim=limits)
    for title, axis in zip(tables, grid[0], strict=True):
        axis.set_title(title)
    figure.supxlabel("Year", fontsize="medium")
    return figure

"""Figures of Markov chains, and of what a Bayesian fit says."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from vitalcurves.curves.bayes.counts import is_estimated
from vitalcurves.datatypes.schedules import Schedule
from vitalcurves.plots import theme
from vitalcurves.plots.theme import Plate, panels, themed

if TYPE_CHECKING:
    from vitalcurves.curves.bayes.gibbs_draws import GibbsDraws
    from vitalcurves.curves.bayes.posterior import Posterior

_SHADE: dict[str, Any] = {"alpha": 0.2, "linewidth": 0}


@themed
def chains(draws: Mapping[str, ArrayLike], credit: str) -> Plate:
    """Each quantity's trace beside its density. Its draws have a row for each chain.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> draws = vc.bayes(vc.load("Japan", 2000), draws=100).draws
    >>> len(vc.plots.chains({"tfr": draws["tfr"][0]}, "Japan, 2000").axes)
    2
    """
    figure, grid = panels(
        len(draws), 2, 0.5 + 1.15 * len(draws), credit, sharey="row", width_ratios=[4, 1]
    )
    for (name, values), (trace, density) in zip(draws.items(), grid, strict=True):
        for chain in np.atleast_2d(values):
            trace.plot(chain, linewidth=0.4, alpha=0.8)
            sns.kdeplot(y=chain, ax=density, linewidth=1.2, warn_singular=False)
        trace.set_ylabel(theme.SYMBOLS.get(name, name).replace(" (", "\n("))
        density.set(xticks=[], xlabel="")
    grid[-1, 0].set_xlabel("Draw")
    grid[-1, 1].set_xlabel("Density")
    return figure


def _label(axis: Axes, schedule: Schedule, xlabel: str, ylabel: str) -> None:
    axis.set(xlabel=xlabel, ylabel=ylabel)
    axis.legend()
    if is_estimated(schedule):
        caveat = "The rates are estimates, and the bands leave out their error."
        axis.set_title(caveat, loc="right", fontsize="small", color=theme.COLOURS[-1])


def tfr_fan(posterior: "Posterior", horizon: int, ax: Axes | None) -> Axes:
    """The underlying TFR by year, with the observed one, and the forecast's fan."""
    past, series = posterior.table(), posterior.schedules
    year, (blue, red, *_) = past["year"].fillna(0).to_numpy(int), theme.COLOURS
    with theme.canvas(ax, theme.credit_for(series)) as axis:
        axis.plot(year, [one.tfr for one in series], "o", color=theme.INK, ms=3, label="observed")
        axis.plot(year, past["tfr"], color=blue, label="underlying, with 95% band")
        axis.fill_between(year, past["tfr_low"], past["tfr_high"], color=blue, **_SHADE)
        if horizon:
            ahead, last = year[-1] + np.arange(horizon + 1), posterior.draws["tfr"][-1]
            for level in 0.95, 0.8, 0.5:
                future = posterior.forecast_tfr(horizon, level=level)
                start = np.quantile(last, [(1 - level) / 2, (1 + level) / 2])
                ends = np.vstack([start, future[["tfr_low", "tfr_high"]]])
                axis.fill_between(ahead, *ends.T, color=red, **_SHADE)
            label = "forecast, with 50%, 80% and 95% bands"
            axis.plot(ahead, [last.mean(), *future["tfr"]], "--", color=red, label=label)
        theme.year_axis(axis)
        _label(axis, series[-1], "Year", theme.SYMBOLS["tfr"])
    return axis


def rates_band(posterior: "Posterior", schedule: Schedule, ax: Axes | None) -> Axes:
    """One year's underlying rates at single ages, with the observed ones."""
    band, blue = 1000 * posterior.band(schedule.year), theme.COLOURS[0]
    with theme.canvas(ax, theme.credit_for([schedule])) as axis:
        theme.draw_observed(axis, schedule)
        axis.plot(band["rate"], color=blue, label="underlying, with 95% band")
        axis.fill_between(band.index, band["rate_low"], band["rate_high"], color=blue, **_SHADE)
        _label(axis, schedule, theme.AGE, theme.RATE)
    return axis


def gibbs_curve(draws: "GibbsDraws", schedule: Schedule, ax: Axes | None) -> Axes:
    """One year's posterior mean curve from the study's sampler, with the observed rates."""
    ages = schedule.ages.single_years()
    with theme.canvas(ax, theme.credit_for([schedule])) as axis:
        theme.draw_observed(axis, schedule)
        rates = 1000 * draws.predict(schedule.year, ages)
        axis.plot(ages.middle, rates, label="the study's sampler")
        axis.set(xlabel=theme.AGE, ylabel=theme.RATE)
        axis.legend()
    return axis

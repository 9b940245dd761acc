"""Fit fertility curves, compare them, and follow them through time."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from vitalcurves.api.inputs import Columns, Rates, as_schedules
from vitalcurves.curves import comparison, fitting, trends
from vitalcurves.curves.beta_test import beta_table
from vitalcurves.curves.comparison import Comparison
from vitalcurves.curves.families import MODELS
from vitalcurves.curves.results import Fit, Fits
from vitalcurves.curves.statuses import STATUS_MEANINGS
from vitalcurves.curves.trends import Spline, Trend
from vitalcurves.datatypes.errors import status_notes, warn


def fit(
    schedules: Rates,
    models: str | Sequence[str] = "fgsn",
    method: str = "ls",
    *,
    unconstrained: bool = False,
    restrain: bool = True,
    progress: Callable[[int], object] | None = None,
    columns: Columns = None,
) -> Fits:
    """Fit curves to schedules. No starting values are needed, and every run gives the same result.

    Parameters
    ----------
    schedules : DataFrame, Series indexed by age, path, Schedule or Schedules
    models : str or list of str
        Names from `vitalcurves.MODELS`.
    method : {"ls", "ml", "multinomial"}
        Least squares on rates, Poisson likelihood with exposures, or the multinomial likelihood
        of mothers' ages, which describes births and not rates.
    unconstrained : bool
        Take the lowest loss, with no restraint, even if over 2% of the curve lies outside
        ages 10-55. By default the best optimum within that limit is taken.
    restrain : bool
        On grouped ages, keep the skewed curves from hiding a cliff inside a group.
    progress : callable, optional
        Called with the number of fits in each finished batch.
    columns : mapping, optional
        The heading that has each role, such as ``{"age": "Alter"}``.

    Returns
    -------
    Fits
        One for each schedule and model. One that is unsound, or cannot be fitted, has a `status`
        that says why, and is named in a `DataWarning`.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> fits = vc.fit(vc.load("Peru", "2000-2010"))
    >>> print(f"{fits[0].tfr:.1f} children at a mean age of {fits[0].mean_age:.0f}")
    2.8 children at a mean age of 28
    """
    fits = fitting.fit(
        as_schedules(schedules, columns),
        models,
        method,
        unconstrained=unconstrained,
        restrain=restrain,
        progress=progress,
    )
    warn(fits.notes)
    return fits


def compare(
    schedules: Rates, models: str | Sequence[str] = MODELS, *, columns: Columns = None
) -> Comparison:
    """Score curves by SSE, by BIC, and by their error on ages left out.

    Each of the blocks 20-24 to 40-44 is left out in turn and predicted from a fresh fit to the
    rest. On five-year groups only that score can be trusted: seven points flatter a flexible curve.

    Parameters
    ----------
    schedules : DataFrame, Series indexed by age, path, Schedule or Schedules
    models : str or list of str
        Names from `vitalcurves.MODELS`; by default, all.
    columns : mapping, optional
        The heading that has each role.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> contest = vc.compare(vc.load("Peru", 2000), ["normal", "beta"])
    >>> contest.winners("holdout")["model"].tolist()
    ['beta']
    """
    result = comparison.compare(as_schedules(schedules, columns), models)
    warn(result.notes)
    return result


def beta_test(schedules: Rates, method: str = "ml", *, columns: Columns = None) -> pd.DataFrame:
    """Test the skew-normal (β = 0) against the FGSN, allowing for overdispersion.

    The fall in deviance (or SSE) is divided by the FGSN's dispersion, and referred to the F
    distribution with 1 and (age classes − 5) degrees of freedom. That is only roughly right here,
    so a p-value between 0.0001 and 0.25 is replaced by one from up to 199 simulations of the
    fitted skew-normal. It is the same on every run, and good to about 0.015 near 0.05.
    Modelled or smoothed rates are granted at least the Poisson noise of their births.

    Parameters
    ----------
    schedules : DataFrame, Series indexed by age, path, Schedule or Schedules
    method : {"ml", "ls", "multinomial"}
        As for `fit`.
    columns : mapping, optional
        The heading that has each role.

    Returns
    -------
    DataFrame
        One row per schedule, with `improvement`, `dispersion`, `statistic` and `p_value`. They
        are NaN where the FGSN cannot be fitted, and `status` says why.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> tests = vc.beta_test(vc.load("Palestine", 2010))
    >>> (tests["p_value"] < 0.05).tolist()
    [False]
    """
    table = beta_table(as_schedules(schedules, columns), method)
    warn(status_notes(table["status"], STATUS_MEANINGS, "test"))
    return table


def fit_trend(
    schedules: Rates,
    model: str = "fgsn",
    splines: str | Spline | Mapping[str, Spline] = "auto",
    *,
    joint: bool = True,
    columns: Columns = None,
) -> Trend:
    """Fit a curve whose parameters are splines in time, by least squares, admissible in each year.

    Parameters
    ----------
    schedules : DataFrame, path or Schedules
        Three years or more of one population. Gaps are allowed.
    model : str
    splines : "auto", "study", (degree, knots), or a mapping of parameter to (degree, knots)
        "study" is Zenere's choice for the United Kingdom, and needs years on both sides of
        1980-2000.
    joint : bool
        If false, smooth the yearly estimates instead, as the study does. A change of basin can
        ruin that, so it is only for comparison.
    columns : mapping, optional
        The heading that has each role.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> trend = vc.fit_trend(vc.load("Peru", "2000-2010"), "gamma", splines=(1, []))
    >>> trend.size  # a straight line for each of four parameters
    8
    """
    trend = trends.fit_trend(as_schedules(schedules, columns), model, splines, joint=joint)
    warn(trend.notes)
    return trend


def basin_changes(fits: Iterable[Fit] | Rates, *, columns: Columns = None) -> list[int]:
    """The years whose optimum is not the continuation of the one before.

    Two years share a basin if a local search from each one's parameters, on the other's rates,
    ends at the other's parameters.

    Parameters
    ----------
    fits : Fits
        Of one model, to the years of one population. Rates, in any form that `fit` takes, are
        first given its default fit.
    columns : mapping, optional
        The heading that has each role.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> vc.basin_changes(vc.fit(vc.load("Peru", "2000-2010"), "gamma"))
    []
    """
    given: Any = tuple(fits) if isinstance(fits, Iterator) else fits
    fitted = isinstance(given, Fits | list | tuple) and all(isinstance(x, Fit) for x in given)
    return trends.basin_changes(given if fitted else fit(given, columns=columns))

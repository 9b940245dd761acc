"""The one look of every figure."""

import contextlib
import functools
import io
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, ParamSpec

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from vitalcurves.datatypes.schedules import Schedule, Schedules

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555"]
DASHES = ["-", "--", "-.", ":"]
INK, GREY = "#222222", "#999999"
AGE, RATE = "Age of mother (years)", "Births per 1,000 women"
SYMBOLS = {
    "R": "R (children)",
    "mu": "μ (years)",
    "omega": "ω (years)",
    "alpha": "α",
    "beta": "β",
    "tfr": "TFR (children)",
    "mean_age": "Mean age (years)",
}
_WIDTH = 8.0
STYLE: Any = {
    **sns.axes_style("ticks"),
    **sns.plotting_context("notebook", font_scale=0.9),
    "font.family": ["DejaVu Sans"],
    "axes.prop_cycle": mpl.cycler(color=COLOURS),  # type: ignore[attr-defined]
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.linewidth": 0.8,
    "figure.constrained_layout.use": True,
    "figure.figsize": (_WIDTH, 3.8),
    "hatch.color": "#777777",
    "hatch.linewidth": 0.6,
    "image.cmap": "viridis",
    "legend.frameon": False,
    "lines.linewidth": 1.7,
    "lines.markersize": 4,
    # A dollar sign in a user's label is a dollar sign.
    "text.parse_math": False,
}
Arguments = ParamSpec("Arguments")


class Plate(Figure):
    """A figure that knows which data it shows, and displays itself in a notebook."""

    credit = ""

    def _repr_png_(self) -> bytes:
        return to_png(self)


def to_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format="png", dpi=130, facecolor="white")
    return buffer.getvalue()


@contextlib.contextmanager
def canvas(ax: Axes | None, credit: str) -> Iterator[Axes]:
    """Where a result's `plot` draws: the user's axes, or those of a new pyplot figure."""
    if ax is not None and not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    # Outside the theme, since choosing a backend changes settings that must outlast it.
    plt.get_backend()
    with mpl.rc_context(STYLE):
        axis = plt.subplots()[1] if ax is None else ax
        axis.figure.credit = credit  # type: ignore[union-attr]
        yield axis


def themed(draw: Callable[Arguments, Plate]) -> Callable[Arguments, Plate]:
    """Draw in the theme without changing the user's own matplotlib settings."""

    @functools.wraps(draw)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Plate:
        with mpl.rc_context(STYLE):
            return draw(*args, **kwargs)

    return wrapper


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.8, credit: str = "", **options: Any
) -> tuple[Plate, np.ndarray]:
    figure = Plate(figsize=(_WIDTH, height), layout="constrained")
    figure.credit = credit
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def wrapped_panels(
    count: int, columns: int, row_height: float, credit: str, **options: Any
) -> tuple[Plate, list[Axes]]:
    """Exactly `count` panels, in reading order."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure, grid = panels(rows, columns, 0.6 + row_height * rows, credit, **options)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def credit_for(schedules: Iterable[Schedule]) -> str:
    return Schedules(tuple(schedules)).describe()


def line_style(place: int) -> dict[str, Any]:
    """Colour and dash both vary, so that lines can be told apart in print."""
    return {"color": COLOURS[place % len(COLOURS)], "linestyle": DASHES[place % len(DASHES)]}


def legend_above(figure: Plate, axes: Sequence[Axes] | np.ndarray, columns: int = 4) -> None:
    entries: dict[str, Any] = {}
    for axis in np.ravel(np.array(axes, dtype=object)):
        handles, labels = axis.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    above: Any = "outside upper center"
    figure.legend(list(entries.values()), list(entries), loc=above, ncols=columns)


def year_axis(axis: Axes) -> None:
    low, high = axis.get_xlim()
    if high - low < 2:
        axis.set_xlim(low - 1, high + 1)
    axis.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))


def plain_log_ticks(axis: Axis) -> None:
    """Matplotlib's own labels for a log scale are mathematics, which the theme turns off."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=[1] if high > 30 * low else [1, 2, 5], numticks=5))
    axis.set_major_formatter("{x:,.0f}")
    axis.set_minor_formatter("")


def draw_observed(axis: Axes, schedule: Schedule) -> None:
    """Points at the middle of each class, with a bar across a wide one."""
    ages, rates = schedule.ages, 1000 * schedule.rates
    if ages.grouped:
        axis.hlines(rates, ages.lower, ages.upper, color=GREY, linewidth=1)
    axis.plot(ages.middle, rates, "o", color=INK, markersize=3.2, label="observed", zorder=3)

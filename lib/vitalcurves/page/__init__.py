"""What a chapter puts on its page: computed sentences, captioned figures and tables.

Everything is escaped, so that a user's names stay text. Tables also carry their full-precision
CSV, which `vitalcurves run` saves.
"""

import base64
import json
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import publish_display_data
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitalcurves.curves.families.skewed import FGSN
from vitalcurves.curves.fitting import obstacle
from vitalcurves.curves.results import STATUS_MEANINGS
from vitalcurves.datatypes.errors import DataWarning, InputError
from vitalcurves.datatypes.schedules import Schedules
from vitalcurves.datatypes.spans import format_years as years
from vitalcurves.plots import theme
from vitalcurves.sources.countries import identity
from vitalcurves.sources.embedded.rates import exposure_notes
from vitalcurves.storage.writing import to_csv

__all__ = [
    "count",
    "explorer",
    "figure",
    "introduce",
    "is_about",
    "listing",
    "opening",
    "say",
    "setup",
    "supports",
    "table",
    "years",
]

_NO_MATH = "tex2jax_ignore mathjax_ignore"
# Column names in words. The saved tables keep the library's own.
_HEADINGS = {
    "tfr": "TFR", "itfr": "iTFR", "xtfr": "xTFR", "btfr": "bTFR", "sse": "SSE", "aic": "AIC",
    "mu": "μ", "omega": "ω", "alpha": "α", "beta": "β", "rhat": "R-hat", "ess": "ESS",
}  # fmt: skip


def _publish(data: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    if get_ipython():
        publish_display_data(data, metadata)
    else:
        print(data["text/plain"])


def _paragraph(text: str, style: str, attributes: str = "", **metadata: Any) -> None:
    html = f'<p class="{style} {_NO_MATH}"{attributes}>{escape(text)}</p>'
    _publish({"text/html": html, "text/plain": text}, {"vitalcurves": metadata})


def setup() -> None:
    """Start a chapter: plain matplotlib takes the book's theme, and pandas rounds what it shows.

    A chapter puts notes and statuses on its page, so they are not also raised as warnings.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from vitalcurves import page
    >>> page.setup()
    >>> plt.rcParams["axes.spines.top"]
    False
    """
    plt.rcParams.update(theme.STYLE)
    pd.set_option("display.precision", 3)
    np.set_printoptions(precision=3, suppress=True, legacy="1.25")
    warnings.filterwarnings("ignore", category=DataWarning)


def say(*sentences: str) -> None:
    """Show a computed finding. Empty sentences are dropped.

    Examples
    --------
    >>> from vitalcurves import page
    >>> page.say("The TFR fell.", "")
    The TFR fell.
    """
    _paragraph(" ".join(filter(None, sentences)), "vc-finding")


def supports(condition: object, otherwise: str) -> bool:
    """Whether the data can support a step. If not, the page gives the reason.

    Examples
    --------
    >>> from vitalcurves import page
    >>> page.supports([], "the trend, which takes two years.")
    Left out: the trend, which takes two years.
    False
    """
    if not condition:
        _paragraph(f"Left out: {otherwise}", "vc-note")
    return bool(condition)


def listing(items: Iterable[object]) -> str:
    """Join items as ``a, b and c``.

    Examples
    --------
    >>> from vitalcurves import page
    >>> page.listing([1990, 1995, 2000])
    '1990, 1995 and 2000'
    """
    *first, last = [str(item) for item in items] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def count(number: int, noun: str) -> str:
    """Such as ``1 year`` or ``1,200 areas``.

    Examples
    --------
    >>> from vitalcurves import page
    >>> page.count(1200, "area")
    '1,200 areas'
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def opening(subject: str, description: str, notes: Iterable[str] = ()) -> None:
    """Say what the chapter is run on. A `subject` is also put before the chapter's title.

    Examples
    --------
    >>> from vitalcurves import page
    >>> page.opening("Utopia", "Invented rates for 2020.")
    Invented rates for 2020.
    """
    attribute = f' data-subject="{escape(subject)}"'
    _paragraph(description, "vc-data", attribute, subject=subject, data=description)
    for note in notes:
        _paragraph(note, "vc-note")


def introduce(schedules: Schedules, several: bool = False) -> Schedules:
    """Open a fertility chapter, and return the schedules that a curve can be fitted to.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> schedules = vc.page.introduce(vc.load("Peru", 2020))
    Peru, 2020. Data: ...
    """
    if not several and len({schedule.population for schedule in schedules}) > 1:
        raise InputError(f"This chapter takes one population at a time, not {schedules.name}.")
    obstacles = [obstacle(schedule, FGSN, "ls") for schedule in schedules]
    reasons = [
        f"{schedule.label} cannot be fitted: {STATUS_MEANINGS[status]}."
        for schedule, status in zip(schedules, obstacles, strict=True)
        if status
    ]
    usable = schedules.where([status is None for status in obstacles])
    if not usable:
        raise InputError(reasons[0])
    notes = [*schedules.notes, *reasons]
    notes += [
        f"{note} Least-squares fits do not use it."
        for note in exposure_notes(usable.with_exposure())
    ]
    opening("" if several else usable.name, usable.describe(), notes)
    return usable


def is_about(schedules: Schedules, country: str) -> bool:
    """Whether the chapter is being run on this country, by any of its names.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> vc.page.is_about(vc.load("PER", 2020), "Peru")
    True
    """
    return identity(schedules.last().population) == identity(country)


def figure(plate: Figure | Axes, caption: str, credit: str = "") -> None:
    """Show a figure, with a caption that says what to see.

    The library's figures know their data. For one drawn with plain matplotlib, `credit` names it.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> vc.page.figure(vc.load("Peru", 2020).plot(), "Rates by age.")
    Rates by age. Peru, 2020. Data: ...
    """
    drawn: Any = plate.figure
    credit = credit or getattr(drawn, "credit", "")
    if not credit and not isinstance(drawn, theme.Plate):
        raise TypeError(
            "This figure does not name its data: give credit, as in credit=rates.describe()."
        )
    text = f"{caption} {credit}".strip()
    image = base64.b64encode(theme.to_png(drawn)).decode()
    plt.close(drawn)
    _publish({"image/png": image, "text/plain": text}, {"image/png": {"alt": text}})
    _paragraph(text, "vc-caption")


def explorer(chart: Any, caption: str) -> None:
    """Place an Altair chart for the site's own scripts to draw.

    Examples
    --------
    >>> import altair as alt
    >>> from vitalcurves import page
    >>> page.explorer(alt.Chart().mark_point(), "An empty chart.")
    This chart is drawn on the book's site. ...
    """
    spec = json.dumps(chart.to_dict(validate=False), separators=(",", ":")).replace("<", "\\u003c")
    fallback = "This chart is drawn on the book's site. In a notebook, evaluate chart to see it."
    html = (
        f'<div class="vc-explorer {_NO_MATH}" data-description="{escape(caption)}">'
        f'<script type="application/json">{spec}</script>{fallback}</div>'
    )
    _publish({"text/html": html, "text/plain": fallback})
    _paragraph(caption, "vc-caption")


def _heading(name: str) -> str:
    if not re.fullmatch("[a-z]+(_[a-z]+)*", str(name)):
        return name
    return " ".join(_HEADINGS.get(word, word) for word in name.split("_"))


def _cell(value: Any, spec: str) -> str:
    if pd.isna(value):
        return "–"
    if not isinstance(value, float):
        return str(value)
    return f"{value:z{spec}}".replace("-", "−").replace("inf", "∞")


def table(
    frame: pd.DataFrame,
    name: str,
    caption: str,
    formats: Mapping[str, str] | str = ".2f",
    rows: int = 20,
    columns: Sequence[str] | None = None,
) -> None:
    """Show a rounded table, thinned to `rows` and `columns`. A report saves it whole as `name`.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> tfr = vc.load("Peru", 2020).summary()[["year", "tfr"]]
    >>> vc.page.table(tfr, "tfr", "Peru.", ".1f")
    year TFR
    2020 2.2
    Peru.
    """
    shown = frame if columns is None else frame[list(columns)]
    if len(frame) > rows:
        shown = shown.iloc[[round(i * (len(frame) - 1) / (rows - 1)) for i in range(rows)]]
        caption += f" {rows} of {len(frame):,} rows are shown."
    specs = dict.fromkeys(frame, formats) if isinstance(formats, str) else formats
    text = pd.DataFrame(
        {
            column: [_cell(value, specs.get(column, ".2f")) for value in shown[column].tolist()]
            for column in shown
        }
    )
    text = text.rename(columns=_heading)
    with pd.option_context("display.max_colwidth", None):
        grid = text.to_html(index=False, border=0, justify="left")
    html = f'<div class="vc-table {_NO_MATH}" tabindex="0">{grid}</div>'
    saved = {"vitalcurves": {"table": name, "csv": to_csv(frame)}}
    _publish({"text/html": html, "text/plain": text.to_string(index=False)}, saved)
    _paragraph(caption, "vc-caption")

"""What the study's sampler returns."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from pandas.plotting import PlotAccessor

from vitalcurves.curves.bayes.counts import caveats
from vitalcurves.curves.families.skewed import SKEW_NORMAL
from vitalcurves.curves.quadrature import class_means
from vitalcurves.datatypes.ages import AgeClasses, Array
from vitalcurves.datatypes.errors import InputError, status_notes
from vitalcurves.datatypes.schedules import SCHEDULE_STATUS, Schedule
from vitalcurves.inference.chain_diagnostics import bulk_ess

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PARAMETERS = ["R", "xi", "omega2", "alpha"]
# One slow chain cannot reach the usual 400; under this many, even its means are rough.
_FEWEST_EFFECTIVE = 20
STATUS_MEANINGS = SCHEDULE_STATUS | {
    "not-converged": f"the effective size is under {_FEWEST_EFFECTIVE}; try more iterations",
}


class _Plot(PlotAccessor):
    """Draws the curve, unless given arguments of pandas's own, which still work."""

    def __init__(self, draws: "GibbsDraws", draw_curve: Callable[..., "Axes"]) -> None:
        super().__init__(draws)
        self._draws, self._draw_curve = draws, draw_curve

    def __call__(self, *args: Any, **options: Any) -> "Axes":
        if args or set(options) - {"ax", "year"}:
            return super().__call__(*args, **options)
        schedule = self._draws.schedule(options.get("year"))
        return self._draw_curve(self._draws, schedule, options.get("ax"))


class GibbsDraws(pd.DataFrame):
    """A DataFrame of draws, one to a row, that also answers as the other fitted results do.

    ``plot(ax=None, year=None)`` draws a year's mean curve. Whatever pandas makes from this table
    is a plain DataFrame.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> draws = vc.marchi(vc.load("Japan", 1996), iterations=600)
    >>> draws.params.columns.tolist()
    ['R', 'xi', 'omega2', 'alpha']
    """

    _metadata: ClassVar[list[str]] = ["schedules", "_left_out"]
    model = SKEW_NORMAL.name
    schedules: tuple[Schedule, ...]
    _left_out: list[str]

    @classmethod
    def of(
        cls, draws: pd.DataFrame, series: Sequence[Schedule], left_out: list[str]
    ) -> "GibbsDraws":
        result = cls(draws)
        result.schedules, result._left_out = tuple(series), left_out
        return result

    @property
    def plot(self) -> _Plot:
        """Call it with `ax` or `year` for a year's mean curve."""
        from vitalcurves.plots.draws import gibbs_curve

        return _Plot(self, gibbs_curve)

    def schedule(self, year: int | None = None) -> Schedule:
        """The data of one year. The default is the last."""
        found = [one for one in self.schedules if year in (None, one.year)]
        if not found:
            raise InputError(f"The year {year!r} was not fitted.")
        return found[-1]

    def _chain(self, schedule: Schedule) -> Array:
        rows = self if schedule.year is None else self[self["year"] == schedule.year]
        return rows[PARAMETERS].to_numpy()

    def table(self) -> pd.DataFrame:
        """One row per year: posterior means, 95% intervals, and the least effective size."""
        rows = []
        for one in self.schedules:
            chain = self._chain(one)
            ess = bulk_ess(chain.T[:, None]).min()
            row = {"population": one.population, "year": one.year, "model": self.model}
            for name, draws in zip(PARAMETERS, chain.T, strict=True):
                low, high = np.quantile(draws, [0.025, 0.975])
                row |= {name: draws.mean(), f"{name}_low": low, f"{name}_high": high}
            of_chain = "ok" if ess >= _FEWEST_EFFECTIVE else "not-converged"
            rows.append(
                row | {"ess": ess, "status": of_chain if one.status == "ok" else one.status}
            )
        return pd.DataFrame(rows).astype({"year": "Int64"})

    def summary(self) -> pd.DataFrame:
        """Each parameter's posterior mean and SD, by year."""
        return self.groupby("year", dropna=False)[PARAMETERS].agg(["mean", "std"])

    @property
    def params(self) -> pd.DataFrame:
        """The posterior means, by year."""
        return self.table().set_index("year")[PARAMETERS]

    def conf_int(self) -> pd.DataFrame:
        """The ends of each parameter's credible interval, by year."""
        return self.table().set_index("year").filter(regex="_(low|high)$")

    def predict(self, year: int | None = None, ages: AgeClasses | None = None) -> Array:
        """The posterior mean of one year's curve, in its own age classes unless given others."""
        schedule = self.schedule(year)
        chain = self._chain(schedule)
        level, xi, omega2, alpha = chain[:: max(len(chain) // 500, 1)].T
        params = np.c_[level, xi, np.sqrt(omega2), alpha]
        return class_means(SKEW_NORMAL, params, ages or schedule.ages, 2).mean(axis=0)

    @property
    def status(self) -> str:
        """``ok``, or the first flagged year's status."""
        return next((status for status in self.table()["status"] if status != "ok"), "ok")

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before quoting an interval."""
        flags = status_notes(self.table()["status"], STATUS_MEANINGS, "year")
        return (*self._left_out, *caveats(self.schedules), *flags)

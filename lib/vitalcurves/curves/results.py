"""What fitting returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vitalcurves.curves import intervals
from vitalcurves.curves.curve import Curve
from vitalcurves.curves.quadrature import class_means
from vitalcurves.curves.shapes import describe_shapes
from vitalcurves.datatypes.ages import AgeClasses, Array
from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.schedules import Schedule

STATUS_MEANINGS = {
    "inadmissible": "over 2% of the curve's area lies outside ages 10-55",
    "not-converged": "the search stopped before it settled",
    "nearly-saturated": "there is only one age class more than there are parameters",
    "too-few-ages": "there are no more age classes than parameters",
    "no-births": "every rate is zero",
    "no-exposure": "the likelihood needs the number of women at each age; least squares does not",
}


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """One curve fitted to one schedule.

    Attributes
    ----------
    tfr, mean_age : float
        The curve's area and mean over the ages fitted.
    sse : float
        The sum of squared errors in births per woman per year, whatever the method.
    outside : float
        The share of the curve's area outside ages 10-55.
    status : str
        ``ok``, or what is wrong. Where no fit was possible, the numbers are NaN.
    """

    schedule: Schedule
    curve: Curve
    method: str
    values: Array
    tfr: float
    mean_age: float
    sse: float
    outside: float
    status: str

    @property
    def model(self) -> str:
        return self.curve.name

    @property
    def params(self) -> pd.Series:
        return pd.Series(self.values, index=self.curve.parameters, name=self.schedule.label)

    @property
    def succeeded(self) -> bool:
        """Whether there is a curve at all, sound or flagged."""
        return bool(np.isfinite(self.sse))

    def rate(self, age: ArrayLike) -> Array:
        """The height of the curve at exact ages."""
        exact = np.asarray(age, dtype=float)
        return self.values[0] * self.curve.shape(exact.ravel(), self.values[None]).reshape(
            exact.shape
        )

    def predict(self, ages: AgeClasses | None = None) -> Array:
        """The mean of the curve over each age class; by default, over those fitted."""
        return class_means(self.curve, self.values[None], ages or self.schedule.ages)[0]

    @property
    def residuals(self) -> Array:
        """Observed less fitted rates."""
        return self.schedule.rates - self.predict()

    @property
    def share_error(self) -> float:
        """The squared error in each class's share of births, which a multinomial fit describes."""
        births, areas = self.schedule.births, self.predict() * self.schedule.ages.width
        return (
            np.nan if births is None else ((areas / areas.sum() - births / births.sum()) ** 2).sum()
        )

    def conf_int(
        self, level: float = 0.95, *, kind: str = "profile", dispersion: float | None = None
    ) -> pd.DataFrame:
        """Intervals for the parameters, one to a row. See `Fits.conf_int`."""
        table = Fits((self,)).conf_int(level, kind=kind, dispersion=dispersion)
        return table.set_index("parameter")[["estimate", "low", "high"]]

    def summary(self) -> pd.Series:
        return pd.Series(_row(self), name=self.schedule.label)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self.params.items())
        return f"<{self.model} fit to {self.schedule.label}: {values}; {self.status}>"


def _keys(fit: Fit) -> dict[str, object]:
    return {"population": fit.schedule.population, "year": fit.schedule.year, "model": fit.model}


def _row(fit: Fit) -> dict[str, object]:
    summaries = ("method", "tfr", "mean_age", "sse", "outside", "status")
    params = dict(zip(fit.curve.parameters, fit.values.tolist(), strict=True))
    return _keys(fit) | {name: getattr(fit, name) for name in summaries} | params


@dataclass(frozen=True, eq=False, repr=False)
class Fits(Sequence[Fit]):
    """Fits in the order of their schedules, and then of their models."""

    items: tuple[Fit, ...]

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[Fit]:
        return iter(self.items)

    @overload
    def __getitem__(self, index: int) -> Fit: ...
    @overload
    def __getitem__(self, index: slice) -> "Fits": ...
    def __getitem__(self, index: int | slice) -> "Fit | Fits":
        return Fits(self.items[index]) if isinstance(index, slice) else self.items[index]

    def table(self) -> pd.DataFrame:
        """One row per fit: its summaries, then its parameters."""
        return pd.DataFrame([_row(fit) for fit in self]).astype({"year": "Int64"})

    def rates(self) -> pd.DataFrame:
        """The fitted rate at each single age."""
        ages = [fit.schedule.ages.single_years() for fit in self]
        rates = [fit.predict(singles) for fit, singles in zip(self, ages, strict=True)]
        return rate_table([_keys(fit) for fit in self], ages, rates)

    def shapes(self) -> pd.DataFrame:
        """For FGSN fits: each one's `shape`, and the ages of its `mode` and `second` feature.

        The terms are those of `describe_shapes`. A feature outside the ages fitted is ignored.
        """
        if not all(fit.model == "fgsn" and fit.succeeded for fit in self):
            raise InputError("Shapes are described only for FGSN fits that succeeded.")
        table = self.table()
        found = describe_shapes(table["alpha"], table["beta"])
        ages = found[["mode", "second"]].mul(table["omega"], axis=0).add(table["mu"], axis=0)
        youngest, oldest = np.array([fit.schedule.ages.span for fit in self]).T
        seen = ages["second"].between(youngest, oldest)
        return table[["population", "year"]].assign(
            shape=found["shape"].where(seen, "single"),
            mode=ages["mode"],
            second=ages["second"].where(seen),
        )

    def conf_int(
        self, level: float = 0.95, *, kind: str = "profile", dispersion: float | None = None
    ) -> pd.DataFrame:
        """Likelihood-ratio intervals, one row per fit and parameter.

        Parameters
        ----------
        level : float
            The confidence level.
        kind : {"profile", "slice"}
            A profile refits the other parameters, and spans every admissible optimum that the
            data cannot rule out. A slice holds them fixed; it is too narrow, and is for teaching.
        dispersion : float, optional
            The variance relative to Poisson (or, for least squares, the error variance). By
            default it is estimated from each fit's residuals, and never below 1 for a likelihood.

        Returns
        -------
        DataFrame
            With `estimate`, `low`, `high` and `dispersion`. An end is infinite where the data
            set no limit within the parameter's bounds.
        """
        found = intervals.confidence_limits(self.items, level, kind, dispersion)
        rows = [
            _keys(fit)
            | {"parameter": name, "estimate": value, "low": low, "high": high, "dispersion": phi}
            for fit, (limits, phi) in zip(self, found, strict=True)
            for name, value, (low, high) in zip(
                fit.curve.parameters, fit.values, limits, strict=True
            )
        ]
        return pd.DataFrame(rows).astype({"year": "Int64"})

    def __repr__(self) -> str:
        return repr(self.table()) if self.items else "<no fits>"

    def _repr_html_(self) -> str:
        return self.table().to_html(max_rows=20, index=False) if self.items else "no fits"


def rate_table(
    keys: Sequence[dict[str, object]], ages: Sequence[AgeClasses], rates: Sequence[Array]
) -> pd.DataFrame:
    """Repeat each row of keys for its single ages and rates."""
    table = pd.DataFrame(keys).astype({"year": "Int64"})
    table = table.loc[table.index.repeat([len(singles) for singles in ages])]
    age = np.ceil(np.concatenate([singles.lower for singles in ages])).astype(int)
    return table.assign(age=age, rate=np.concatenate(rates)).reset_index(drop=True)

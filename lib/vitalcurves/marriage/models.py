"""The five models of F, the share ever married. Each joins one or more linear predictors."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline, CubicSpline
from scipy.special import expit, gammainc, gammaincc, gammainccinv, gammaln, logit

from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.coale_mcneil import RATE, SHAPE, SHIFT
from vitalcurves.datatypes.errors import InputError
from vitalcurves.marriage.design import Design

LINKS = {"cloglog": lambda eta: -np.expm1(-np.exp(np.minimum(eta, 30))), "logit": expit}
_LAST_AGE = 50


def coale_mcneil(score: Array) -> Array:
    """The standard schedule, at an age in standard deviations from its mean."""
    x = np.exp(np.minimum(-RATE * (score + SHIFT), 30))
    # The complement is three times as quick, and loses digits only where few have married.
    share, early = 1 - gammainc(SHAPE, x), x > 10
    share[early] = gammaincc(SHAPE, x[early])
    return share


class Model:
    """Parameters come one set to a row, so that many sets are evaluated at once."""

    terms: list[str]
    fewest_ages = 2
    takes_any_link = False
    everybody_marries = False
    # The terms of the first predictor, if that is the log odds of ever marrying.
    ever: Sequence[str] = ()

    def __init__(self, design: Design, link: str, classes: Sequence[float] | None) -> None:
        self.design, self.link = design, link
        self.oldest = float(design.cells["upper"].max())
        # F is zero up to here.
        self.onset = design.start

    @property
    def is_mixture(self) -> bool:
        return bool(self.ever)

    def blocks(self, age: Array, covariates: Array) -> list[Array]:
        """The design matrix of each predictor."""
        raise NotImplementedError

    def join(self, predictors: Sequence[Array], age: Array) -> Array:
        return LINKS[self.link](predictors[0])

    def summarise(self, params: Array, covariates: Array) -> Array:
        """For one group: the log odds of ever marrying, and the log mean and median ages."""
        raise NotImplementedError

    def starts(self) -> list[Array]:
        return [np.zeros(len(self.terms))]

    def floor(self) -> Array:
        return np.full(len(self.terms), -np.inf)

    def may_vanish(self) -> np.ndarray:
        """The terms that the curve can do without, so that a flat likelihood in them is no fault."""
        return np.zeros(len(self.terms), dtype=bool)

    def breaks(self) -> Array:
        """The ages at which F has a jump or a corner."""
        return np.empty(0)

    def broad_classes(self, age: Array) -> np.ndarray:
        """The classes in which the model should match the data."""
        return age // 5

    def guesses_youngest_marriages(self, youngest: float) -> bool:
        """Whether F below the youngest age observed comes from a start age that nobody chose."""
        return not self.design.start_is_given

    def share(self, params: Array, age: Array, covariates: Array) -> Array:
        begun = age > self.onset
        age = np.where(begun, age, self.onset + 1)
        blocks = self.blocks(age, np.broadcast_to(covariates, (len(age), covariates.shape[-1])))
        return begun * self.join(predictors_of(blocks, params), age)


def predictors_of(blocks: Sequence[Array], params: Array) -> list[Array]:
    edges = np.cumsum([0, *(block.shape[1] for block in blocks)])
    return [
        params[..., a:b] @ block.T for block, (a, b) in zip(blocks, pairwise(edges), strict=True)
    ]


@lru_cache(maxsize=8)
def _from_means_to_heights(edges: tuple[float, ...]) -> tuple[Array, Array, Array]:
    """Fine ages, and the matrix and offset that give a curve from 0 to 1 there from its class means.

    The curve is the slope of a cubic spline through the years lived in marriage.
    """
    ages, classes = np.linspace(edges[0], edges[-1], 241), len(edges) - 1
    years = np.tri(classes + 1, classes, -1) * np.diff(edges)
    matrix = CubicSpline(edges, years, bc_type="clamped")(ages, 1)
    offset = CubicSpline(edges, np.zeros(classes + 1), bc_type=((1, 0), (1, 1)))(ages, 1)
    return ages, matrix.T, offset


def _summaries_of_curve(shares: Array, edges: Array) -> Array:
    """From the mean of F between each two `edges`. Those single in the last interval never marry."""
    ever = shares[:, -1].clip(1e-12, 1 - 1e-12)
    timing = np.minimum(shares / ever[:, None], 1)
    ages, matrix, offset = _from_means_to_heights(tuple(edges.tolist()))
    heights = np.maximum.accumulate(timing @ matrix + offset, axis=1)
    median = [np.interp(0.5, row, ages) for row in heights]
    return np.c_[logit(ever), np.log(edges[-1] - timing @ np.diff(edges)), np.log(median)]


def _weibull_ages(start: float, level: Array, slope: Array) -> Array:
    slope = np.maximum(slope, 1e-3)
    logs = np.c_[gammaln(1 + 1 / slope), np.log(np.log(2)) / slope] - (level / slope)[:, None]
    return np.logaddexp(np.log(start + 1e-300), logs)


class Steps(Model):
    """A free level for each age class. A class with nobody in it joins its neighbour."""

    takes_any_link = True

    def __init__(self, design: Design, link: str, classes: Sequence[float] | None) -> None:
        super().__init__(design, link, classes)
        limits = np.unique(self._usual_limits() if classes is None else classes)
        occupied = np.unique(np.searchsorted(limits, design.age, "right"))
        youngest = max(design.start, design.cells["lower"].min())
        self.edges = np.r_[
            youngest, limits[occupied[1:] - 1], max(self.oldest, design.age.max() + 0.5)
        ]
        self.terms = [*(f"age_{a:g}_to_{b:g}" for a, b in pairwise(self.edges)), *design.names]
        self.onset = max(design.start, youngest - 1e-9)

    def _usual_limits(self) -> list[float]:
        """Every fifth year, moved down where it would cut a class of the data in two."""
        lower, upper = (self.design.cells[end].to_numpy() for end in ("lower", "upper"))
        return [
            lower[(lower < age) & (age < upper)].min(initial=age) for age in range(5, _LAST_AGE, 5)
        ]

    def breaks(self) -> Array:
        return self.edges[1:-1]

    def broad_classes(self, age: Array) -> np.ndarray:
        return np.searchsorted(self.breaks(), age, "right")

    def guesses_youngest_marriages(self, youngest: float) -> bool:
        return not self.design.start_is_given or self.design.start < youngest

    def blocks(self, age: Array, covariates: Array) -> list[Array]:
        return [np.c_[np.eye(len(self.edges) - 1)[self.broad_classes(age)], covariates]]

    def summarise(self, params: Array, covariates: Array) -> Array:
        middles = (self.edges[1:] + self.edges[:-1]) / 2
        return _summaries_of_curve(self.share(params, middles, covariates), self.edges)


class Weibull(Model):
    """A straight line in log time: everybody marries in the end."""

    everybody_marries = True

    def __init__(self, design: Design, link: str, classes: Sequence[float] | None) -> None:
        super().__init__(design, link, classes)
        self.terms = ["intercept", "log_age", *design.names]

    def blocks(self, age: Array, covariates: Array) -> list[Array]:
        return [np.c_[np.ones(len(age)), np.log(age - self.design.start), covariates]]

    def summarise(self, params: Array, covariates: Array) -> Array:
        ages = _weibull_ages(
            self.design.start, params[:, 0] + params[:, 2:] @ covariates, params[:, 1]
        )
        return np.c_[np.full(len(params), np.inf), ages]


class Spline(Model):
    """Cubic I-splines in log time, whose coefficients cannot be negative, so that F cannot fall."""

    fewest_ages = 4
    takes_any_link = True

    def __init__(self, design: Design, link: str, classes: Sequence[float] | None) -> None:
        super().__init__(design, link, classes)
        ages = np.unique(design.age)
        # A knot where nobody has married would let the first rise grow for ever.
        # A group that is all married says nothing of that.
        cells = design.cells
        some_single = (cells["single_squares"] > 0).groupby(cells["group"]).transform("any")
        begun = ages[ages >= cells["age"][some_single & (cells["married"] > 0)].min()]
        times = np.log((begun if len(begun) >= 4 else ages) - design.start)
        inner = np.quantile(times, [0.2, 0.5][: (len(times) >= 6) + (len(times) >= 7)])
        knots = np.r_[[times[0]] * 4, inner, [times[-1]] * 4]
        self.rises = len(knots) - 5
        self.basis = BSpline(knots, np.tri(self.rises + 1), 3)
        self.terms = ["intercept", *(f"rise_{k + 1}" for k in range(self.rises)), *design.names]

    def blocks(self, age: Array, covariates: Array) -> list[Array]:
        time, (first, last) = np.log(age - self.design.start), self.basis.t[[0, -1]]
        # Below the youngest age the curve goes on as a Weibull; above the oldest it is flat.
        below = np.minimum(time - first, 0)[:, None] * self.basis(first, 1)
        return [np.c_[self.basis(time.clip(first, last)) + below, covariates]]

    def starts(self) -> list[Array]:
        return [np.r_[-3, np.full(self.rises, 3 / self.rises), np.zeros(len(self.design.names))]]

    def floor(self) -> Array:
        return np.r_[-np.inf, np.zeros(self.rises), np.full(len(self.design.names), -np.inf)]

    def may_vanish(self) -> np.ndarray:
        return np.isfinite(self.floor())

    def breaks(self) -> Array:
        return self.design.age.max(keepdims=True)

    def summarise(self, params: Array, covariates: Array) -> Array:
        stop = _LAST_AGE if self.design.start + 10 < _LAST_AGE < self.oldest else self.oldest
        edges = np.linspace(self.design.start, stop, 241)
        return _summaries_of_curve(
            self.share(params, (edges[1:] + edges[:-1]) / 2, covariates), edges
        )


class Mixture(Model):
    """A logistic regression for whether a person ever marries, and a Weibull one for when."""

    fewest_ages = 3

    def __init__(self, design: Design, link: str, classes: Sequence[float] | None) -> None:
        super().__init__(design, link, classes)
        self.timing = Weibull(design, link, classes)
        self.ever = [f"ever_{name}" for name in ("intercept", *design.names)]
        self.terms = [*self.ever, *self.timing.terms]

    def blocks(self, age: Array, covariates: Array) -> list[Array]:
        return [np.c_[np.ones(len(age)), covariates], *self.timing.blocks(age, covariates)]

    def join(self, predictors: Sequence[Array], age: Array) -> Array:
        return expit(predictors[0]) * LINKS["cloglog"](predictors[1])

    def _guesses(self) -> Array:
        """Typical ages at marriage to start from, since the likelihood can have several peaks."""
        return np.quantile(self.design.age, [0.15, 0.4, 0.8])

    def starts(self) -> list[Array]:
        none = np.zeros(len(self.design.names))
        return [
            np.r_[1.5, none, -2 * np.log(age - self.design.start), 2, none]
            for age in self._guesses()
        ]

    def floor(self) -> Array:
        return np.where(np.arange(len(self.terms)) == len(self.ever) + 1, 0, -np.inf)

    def summarise(self, params: Array, covariates: Array) -> Array:
        ever, timing = np.split(params, [len(self.ever)], axis=1)
        return np.c_[ever @ np.r_[1, covariates], self.timing.summarise(timing, covariates)[:, 1:]]


class CoaleMcNeil(Mixture):
    """One standard schedule, moved and stretched, in Rodríguez and Trussell's (1980) form.

    The schedule has its own beginning, so the start age plays no part in it.
    """

    def __init__(self, design: Design, link: str, classes: Sequence[float] | None) -> None:
        super().__init__(design, link, classes)
        self.terms = [*self.ever, "mean_age", *design.names, "log_sd"]
        self.onset = 0.0

    def guesses_youngest_marriages(self, youngest: float) -> bool:
        return False

    def blocks(self, age: Array, covariates: Array) -> list[Array]:
        linear = np.c_[np.ones(len(age)), covariates]
        return [linear, linear, linear[:, :1]]

    def join(self, predictors: Sequence[Array], age: Array) -> Array:
        ever, mean, log_sd = predictors
        return expit(ever) * coale_mcneil((age - mean) * np.exp(-log_sd.clip(-20, 20)))

    def starts(self) -> list[Array]:
        none, spread = np.zeros(len(self.design.names)), np.log(np.ptp(self.design.age) / 5)
        return [np.r_[1.5, none, age, none, spread] for age in self._guesses()]

    def floor(self) -> Array:
        return Model.floor(self)

    def summarise(self, params: Array, covariates: Array) -> Array:
        ever, mean, log_sd = (
            eta[:, 0] for eta in predictors_of(self.blocks(np.zeros(1), covariates[None]), params)
        )
        half = -np.log(gammainccinv(SHAPE, 0.5)) / RATE - SHIFT
        return np.c_[
            ever, np.log(np.c_[mean, mean + half * np.exp(log_sd.clip(-20, 20))].clip(1e-3))
        ]


MARRIAGE_MODELS: dict[str, type[Model]] = {
    "steps": Steps,
    "weibull": Weibull,
    "spline": Spline,
    "coale-mcneil": CoaleMcNeil,
    "mixture": Mixture,
}


def build_model(name: str, design: Design, link: str, classes: Sequence[float] | None) -> Model:
    kind = MARRIAGE_MODELS[name]
    if link != "cloglog" and not kind.takes_any_link:
        raise InputError("The logit link goes with the steps and spline models.")
    ages, needed = len(np.unique(design.age)), kind.fewest_ages
    if ages < needed:
        raise InputError(
            f"The {name} model needs at least {needed} ages above the start age, and there are {ages}."
        )
    return kind(design, link, classes)

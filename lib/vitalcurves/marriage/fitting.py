"""Fit a model of first marriage to current-status data."""

from collections.abc import Sequence

from vitalcurves.datatypes.census import Census
from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.marriage import mcmc
from vitalcurves.marriage.design import design_for
from vitalcurves.marriage.likelihood import Likelihood
from vitalcurves.marriage.models import LINKS, MARRIAGE_MODELS, build_model
from vitalcurves.marriage.results import MarriageFit


def fit_marriage(
    census: Census,
    model: str = "mixture",
    *,
    start_age: float | None = None,
    link: str = "cloglog",
    classes: Sequence[float] | None = None,
    factors: Sequence[str] = (),
    method: str = "ml",
    seed: int = 0,
) -> MarriageFit:
    """See `vitalcurves.fit_marriage`, which also takes DataFrames and warns."""
    choices = {
        "model": (model, MARRIAGE_MODELS),
        "link": (link, LINKS),
        "method": (method, ("ml", "mcmc")),
    }
    for kind, (given, known) in choices.items():
        if given not in known:
            raise unknown_name(kind, given, known)
    likelihood = Likelihood(
        build_model(model, design_for(census, start_age, factors), link, classes)
    )
    if method == "mcmc" and (not likelihood.model.is_mixture or seed < 0):
        raise InputError(
            "MCMC is for the mixture and coale-mcneil models, with a seed of zero or more."
        )
    return MarriageFit(
        census, model, mcmc.sample(likelihood, seed) if method == "mcmc" else None, likelihood
    )

"""What users can rely on, read off whichever version is importable.

Run on a release, this prints the list that `test_interface.py` holds later versions to.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json

import vitalcurves as vc
from vitalcurves import page, plots
from vitalcurves.book import notebooks
from vitalcurves.cli import main
from vitalcurves.cli.arguments import build_parser
from vitalcurves.plots import explorers

COMMANDS = [
    "data",
    "fit --country Peru --years 2000",
    "fit --country Peru --years 2000 --model all",
    "fit --country Peru --years 2000 --intervals",
    "fit --country Peru --years 2000 --rates",
    "fit --country Peru --years 2000 --rates --calibrate",
    "bayes --country Japan --years 2000-2002",
    "bayes --country Japan --years 2000-2002 --model fgsn",
    "bayes --country Japan --years 2000-2002 --forecast",
    "tfr",
    "marriage --by urban",
    "marriage --by urban --model all --coefficients",
]


def arguments(function):
    """In order. A star marks one that is taken only by name, and an equals sign an optional one."""
    return [
        "*" * (one.kind == one.KEYWORD_ONLY) + name + "=" * (one.default is not one.empty)
        for name, one in inspect.signature(function).parameters.items()
        if name != "self"
    ]


def members(kind):
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    own = [name for name in dir(kind) if not hasattr(ValueError, name)]
    return sorted({name for name in fields + own if not name.startswith("_")})


def names():
    found = {}
    drawn = [
        name
        for name, one in vars(explorers).items()
        if getattr(one, "__module__", "") == explorers.__name__
    ]
    for module in (vc, plots, explorers, page):
        for name in getattr(module, "__all__", [name for name in drawn if name[0] != "_"]):
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            described = inspect.isfunction(thing) or dataclasses.is_dataclass(thing)
            found[path] = arguments(thing) if described else []
            for member in members(thing) if inspect.isclass(thing) else []:
                method = getattr(thing, member, None)
                found[f"{path}.{member}"] = arguments(method) if callable(method) else []
    return found


def models():
    rates = vc.load("Peru", 2000)
    return {one.model: list(one.params.index) for one in vc.fit(rates, vc.MODELS)}


def flags(parser=None):
    """Each flag, and each of its choices, by command."""
    parser = parser or build_parser()
    found = {parser.prog: []}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                found |= flags(command)
        else:
            for flag in action.option_strings or [action.metavar]:
                found[parser.prog] += [flag, *(f"{flag} {one}" for one in action.choices or [])]
    return found


def parameters():
    return {
        name: list(notebooks.default_parameters(notebooks.read_chapter(name)))
        for name in notebooks.chapter_names()
    }


def command_columns(command):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(command.split()) == 0
    return printed.getvalue().splitlines()[0].split(",")


def result_columns():
    rates, census = vc.load("Japan", "2000-2003"), vc.load_census(by="urban")
    fits, posterior, marriage = vc.fit(rates), vc.bayes(rates), vc.fit_marriage(census)
    rivals, areas = vc.compare(rates, ["fgsn", "gamma"]), vc.load_areas().within("Molise")
    tables = {
        "available": vc.available(),
        "Schedules.table": rates.table(),
        "Fit.conf_int": fits[0].conf_int(),
        "Fit.summary": fits[0].summary(),
        "Fits.conf_int": fits[:1].conf_int(),
        "Fits.rates": fits.rates(),
        "Fits.shapes": fits.shapes(),
        "Fits.table": fits.table(),
        "beta_test": vc.beta_test(rates),
        "Comparison.scores": rivals.scores,
        "Comparison.winners": rivals.winners(),
        "Posterior.band": posterior.band(),
        "Posterior.checks": posterior.checks(),
        "Posterior.draws": posterior.draws,
        "Posterior.forecast": posterior.forecast(),
        "Posterior.predictive": posterior.predictive(),
        "Posterior.table": posterior.table(),
        "Areas.table": areas.table,
        "small_area_tfr": vc.small_area_tfr(areas),
        "Census.cells": census.cells,
        "MarriageFit.coefficients": marriage.coefficients(),
        "MarriageFit.predict": marriage.predict([20, 30]),
        "MarriageFit.table": marriage.table(),
        "isotonic": vc.isotonic(census),
        "smam": vc.smam(census),
    }
    return {
        name: list((table() if callable(table) else table).keys()) for name, table in tables.items()
    }


if __name__ == "__main__":
    sections = {
        "names": names(),
        "models": models(),
        "flags": flags(),
        "parameters": parameters(),
        "commands": {command: command_columns(command) for command in COMMANDS},
        "results": result_columns(),
    }
    blocks = [
        f'"{title}": {{\n'
        + ",\n".join(f' "{key}": {json.dumps(value)}' for key, value in section.items())
        + "\n}"
        for title, section in sections.items()
    ]
    print("{" + ",\n".join(blocks) + "}")

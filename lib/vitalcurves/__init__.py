"""Models of fertility and first marriage: the library under the Vital Curves book.

Names are imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "ages": ["AgeClasses"],
    "errors": ["InputError"],
    "schedules": ["Schedule", "Schedules"],
    "tables": ["Areas", "Census"],
    "smallarea.estimates": ["small_area_tfr"],
    "smallarea.validation": ["tfr_validation"],
    "marriage.fitting": ["fit_marriage"],
    "marriage.nonparametric": ["isotonic", "smam"],
    "marriage.results": ["MarriageFit"],
    "sources.areas": ["load_areas"],
    "sources.boundaries": ["load_boundaries"],
    "sources.census": ["example_table", "load_census"],
    "sources.options": ["reading"],
    "sources.catalogue": ["available", "load"],
    "curves.bayes.marchi": ["marchi"],
    "curves.bayes.posterior": ["Posterior", "bayes", "prior_curves"],
    "curves.beta_test": ["beta_test"],
    "curves.comparison": ["Comparison", "compare"],
    "curves.distributions": ["FGSN", "SkewNormal"],
    "curves.families": ["MODELS"],
    "curves.fitting": ["fit"],
    "curves.graduation": ["graduate"],
    "curves.plane": ["fit_shapes"],
    "curves.results": ["Fit", "Fits"],
    "curves.shapes": ["describe_shapes"],
    "curves.trends": ["Trend", "basin_changes", "fit_trend"],
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'vitalcurves' has no attribute {name!r}")
    return getattr(import_module(f"vitalcurves.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__

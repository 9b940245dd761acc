"""`vitalcurves marriage`."""

from argparse import Namespace

import pandas as pd

from vitalcurves.cli.common import emit, explain, input_path, reading_options, tell
from vitalcurves.marriage.fitting import fit_marriage
from vitalcurves.marriage.models import MARRIAGE_MODELS
from vitalcurves.marriage.statuses import MARRIAGE_STATUS
from vitalcurves.sources.census import load_census


def run(arguments: Namespace) -> None:
    census = load_census(
        input_path(arguments),
        [*arguments.by, *arguments.factor],
        country=arguments.country,
        year=arguments.year,
        sex=arguments.sex,
        ages=arguments.ages,
        embedded=arguments.path is None,
        **reading_options(arguments),
    )
    asked = [name.lower() for name in arguments.model or ["mixture"]]
    options = {
        name: getattr(arguments, name)
        for name in ("start_age", "link", "classes", "method", "seed")
    }
    fits = [
        fit_marriage(census, model, factors=arguments.factor, **options)
        for model in dict.fromkeys(MARRIAGE_MODELS if "all" in asked else asked)
    ]
    tables = [
        one.coefficients().assign(model=one.model) if arguments.coefficients else one.table()
        for one in fits
    ]
    table = pd.concat(tables, ignore_index=True)
    # A trouble that is some row's status is explained below; one that is outranked stays a note.
    shown = tuple(f"{MARRIAGE_STATUS[status]}." for status in set(table["status"]) - {"ok"})
    notes = [note for one in fits for note in one.notes if not note.endswith(shown)]
    tell([f"Data: {census.title}.", *census.notes, *notes])
    explain(table["status"], MARRIAGE_STATUS, "row")
    if "smam" in table and table["smam"].isna().any():
        tell(
            [
                "SMAM is empty where a five-year group from 20-24 to 45-49 is, or if none or all have married."
            ]
        )
    emit(table, arguments)

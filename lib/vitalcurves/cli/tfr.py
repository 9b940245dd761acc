"""`vitalcurves tfr`."""

from argparse import Namespace

from vitalcurves.cli.common import emit, explain, input_path, reading_options, tell
from vitalcurves.smallarea.estimates import AREA_STATUS, estimate_areas, method_notes
from vitalcurves.sources.areas import load_areas
from vitalcurves.storage.writing import protect_inputs


def run(arguments: Namespace) -> None:
    if arguments.out:
        protect_inputs(arguments.out, [arguments.mortality])
    areas = load_areas(
        input_path(arguments),
        arguments.year,
        q5=arguments.q5,
        mortality=arguments.mortality,
        embedded=arguments.path is None,
        country=arguments.country,
        **reading_options(arguments),
    )
    tell([areas.describe(), *areas.notes, *method_notes(areas)])
    table = estimate_areas(areas, arguments.thesis_grid)
    explain(table["status"], AREA_STATUS, "area")
    emit(table, arguments)

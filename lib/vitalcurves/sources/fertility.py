"""Every fertility series in a file or folder, whatever the formats."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.schedules import Schedules
from vitalcurves.sources import eurostat, hfd, plain, wpp
from vitalcurves.sources.containers import Member, list_files
from vitalcurves.sources.files import read_each, read_text
from vitalcurves.sources.options import all_options
from vitalcurves.sources.records import Records, combine, to_schedules


class CountsOnly(InputError):
    """Births without women, or women without births."""


def read_member(member: Member) -> Records:
    """Recognise the format by the content."""
    if wpp.is_as_published(member) and (streamed := wpp.read(member)):
        return streamed
    file = read_text(member)
    header = hfd.header_line(file)
    if header is not None:
        return hfd.read(file, header)
    return eurostat.read(file) or wpp.read(member, file) or plain.read(file)


def read_path(path: Path) -> Mapping[str, Schedules]:
    """Every population in a file or folder, by identity."""
    stamps = [(file.resolve(), file.stat()) for file in list_files(path)]
    return _read_unchanged(
        path, (all_options(), *((file, s.st_mtime_ns, s.st_size) for file, s in stamps))
    )


def _merit(series: Schedules) -> tuple[bool, bool, int]:
    """Registered births before modelled ones, then single ages, then the longer series."""
    return not series.last().source.modelled, not series.last().ages.grouped, len(series)


@lru_cache(maxsize=4)
def _read_unchanged(path: Path, stamps: object) -> Mapping[str, Schedules]:
    tables, notes = read_each(path, read_member)
    rivals: dict[str, list[Schedules]] = {}
    for table in combine(tables):
        for key, series in to_schedules(table).items():
            rivals.setdefault(key, []).append(series)
    if not rivals:
        raise CountsOnly(
            f"{path}: has births or women, but not both, and no rates. Put the file of rates, or "
            "of the other count, in the same folder, and give the folder."
        )
    chosen = {}
    for key, found in rivals.items():
        best = max(found, key=_merit)
        unused = [
            f"{best.name} is also in {series.last().source.title}, which was not used."
            for series in found
            if series is not best
        ]
        chosen[key] = replace(best, notes=(*best.notes, *notes, *unused))
    return chosen

"""CSV files of the UN World Population Prospects. They can run to gigabytes, so they are streamed."""

import re

import pandas as pd

from vitalcurves.datatypes.errors import InputError
from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources import cells, classes, containers
from vitalcurves.sources.containers import Member
from vitalcurves.sources.delimited import find_table
from vitalcurves.sources.files import OtherKindOfFile, TextFile
from vitalcurves.sources.records import KEYS, Records

_COLUMNS = [
    "ISO3_code",
    "Location",
    "Variant",
    "Time",
    "MidPeriod",
    "AgeGrp",
    "ASFR",
    "Births",
    "PopFemale",
]
_MEASURES = {"ASFR": ("asfr", 1e-3), "Births": ("births", 1e3), "PopFemale": ("exposure", 1e3)}
_CHUNK_ROWS = 200_000


def is_as_published(member: Member) -> bool:
    """Whether the file starts with the UN's own header, and so can be streamed."""
    return re.match(rb"[^\n]*\bVariant,Time,[^\n]*\bAgeGrp,", member.head()) is not None


def _edition(member: Member) -> int | None:
    found = re.search(r"WPP(\d{4})", member.path.name)
    return int(found[1]) if found else None


def _wanted(chunk: pd.DataFrame, edition: int | None) -> pd.DataFrame:
    """Countries' estimates at childbearing ages."""
    keep = chunk["Variant"].isin(["Medium", "Estimates"])
    keep &= chunk["AgeGrp"].isin(
        [age for age in chunk["AgeGrp"].unique() if not re.match(r"(\d|[6-9]\d|1\d\d)(\D|$)", age)]
    )
    if "ISO3_code" in chunk:
        keep &= chunk["ISO3_code"] != ""
    if edition:
        keep &= chunk["Time"].isin([year for year in chunk["Time"].unique() if year < str(edition)])
    return chunk[keep]


def stream_estimates(member: Member) -> pd.DataFrame:
    """The rows that are wanted, as text, indexed by line."""
    kept, count = [], 0
    with member.open() as stream:
        options = {
            "dtype": object,
            "na_filter": False,
            "encoding": "utf-8-sig",
            "encoding_errors": "replace",
        }
        try:
            for chunk in pd.read_csv(
                stream, usecols=lambda name: name in _COLUMNS, chunksize=_CHUNK_ROWS, **options
            ):
                kept.append(_wanted(chunk.set_axis(chunk.index + 2), _edition(member)))
                count += len(kept[-1])
                if stream.tell() > containers.MAX_STREAMED_BYTES:
                    raise containers.too_large(
                        member.path, "bytes when unpacked", containers.MAX_STREAMED_BYTES
                    )
                if count > containers.MAX_ROWS:
                    raise containers.too_large(member.path, "rows", containers.MAX_ROWS)
        except pd.errors.ParserError as error:
            raise InputError(f"{member.path}: {str(error).strip()}") from None
    return pd.concat(kept)


def _name_columns(header: list[str]) -> list[str | None] | None:
    standard = {name.lower(): name for name in _COLUMNS}
    names = [standard.get(cell.lower()) for cell in header]
    return names if {"Variant", "Time", "AgeGrp"} <= set(names) else None


def read(member: Member, file: TextFile | None = None) -> Records | None:
    """Stream a published file, or read the `file` that a spreadsheet has saved again."""
    if file is None:
        file, text = TextFile(member.path, ""), stream_estimates(member)
    elif table := find_table(file, _name_columns):
        text = _wanted(table.text, _edition(member))
    else:
        return None
    measures = text.columns.intersection(list(_MEASURES))
    if (
        text.empty
        or measures.empty
        or ("MidPeriod" in text and not text["MidPeriod"].iloc[0].endswith("5"))
    ):
        raise OtherKindOfFile(
            f"{file.path}: a UN table with no estimates of countries' ASFR or mid-year PopFemale."
        )
    rows = cells.ages(file, text["AgeGrp"])
    rows["population"], rows["year"] = (
        text.get("ISO3_code", text.get("Location")),
        cells.years(file, text["Time"]),
    )
    decimal = cells.decimal_mark(file, text[measures].melt(ignore_index=False)["value"], usual=".")
    for column in measures:
        name, unit = _MEASURES[column]
        rows[name] = unit * cells.amounts(file, text[column], column, decimal)
    edition = _edition(member)
    note = (
        f"Years from {edition} on are projections, and were left out."
        if edition
        else "The UN's latest years are projections."
    )
    source = Source(f"UN World Population Prospects ({file.path.name})", modelled=True)
    return Records(file, classes.distinct(file, rows, KEYS), source, (note,), f"WPP {edition}")

"""The sheets of an .xlsx, .xls or .ods workbook, with merged cells filled in."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import pandas as pd

from vitalcurves.datatypes.errors import InputError, unknown_name
from vitalcurves.sources.grid import files
from vitalcurves.sources.grid.cells import Grid, Origin, OtherKindOfFile
from vitalcurves.sources.grid.frames import as_grid
from vitalcurves.sources.options import Options


def is_workbook(member: files.Member) -> bool:
    return member.head().startswith((files.ZIP, files.OLD_EXCEL))


def _check_extent(member: files.Member, archive: zipfile.ZipFile) -> None:
    """A sheet is held as a full rectangle, so one far-off value could exhaust the memory."""
    for name in filter(re.compile(r"xl/worksheets/.*\.xml$").match, archive.namelist()):
        places = re.findall(rb' r="([A-Z]{1,3})(\d+)"[^>/]*>', archive.read(name)) or [(b"A", b"1")]
        letters = max({column for column, _ in places}, key=lambda column: (len(column), column))
        width = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
        if width * max(int(row) for _, row in places) > files.MAX_CELLS:
            raise files.too_large(member.path, "cells", files.MAX_CELLS)


def _pad_codes(raw: bytes, title: str, rows: list[list[Any]]) -> None:
    """A code such as 001168 is stored as a number, with zeros in a format that calamine omits."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        sheet = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)[title]
        sheet.reset_dimensions()
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
                rows[cell.row - 1][cell.column - 1] = str(cell.value).zfill(len(cell.number_format))


def _sheets(member: files.Member, wanted: str | None) -> Iterator[tuple[str, list[list[Any]]]]:
    from python_calamine import CalamineWorkbook

    raw, has_codes = member.read(), False
    if raw.startswith(files.ZIP):
        entries = files.archive_entries(member.path, io.BytesIO(raw), files.MAX_TEXT_BYTES)
        if not files.WORKBOOK_PARTS & (names := {entry.filename for entry in entries}):
            raise OtherKindOfFile(f"{member.path}: an archive within an archive. Unpack it first.")
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            _check_extent(member, archive)
            styles = archive.read("xl/styles.xml") if "xl/styles.xml" in names else b""
            has_codes = bool(re.search(rb'formatCode="00+"', styles))
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    titles = [
        t
        for t in book.sheet_names
        if not wanted or t.strip().casefold() == wanted.strip().casefold()
    ]
    if not titles:
        raise unknown_name(f"sheet in {member.path}:", wanted or "", book.sheet_names)
    for title in titles:
        sheet = book.get_sheet_by_name(title)
        rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
        if has_codes and rows:
            _pad_codes(raw, title, rows)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
            for row in rows[top : bottom + 1]:
                value = rows[top][left : left + 1]
                # A figure that spans columns belongs to them together, and must not count twice.
                width = len(
                    row[left : right + 1 if value and isinstance(value[0], str) else left + 1]
                )
                row[left : left + width] = value * width
        if rows:
            yield title, rows


def read_workbook(member: files.Member, options: Options) -> list[Grid]:
    try:
        sheets = dict(_sheets(member, options.sheet))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # calamine's panics are no Exception
        raise InputError(f"{member.path}: not a readable workbook ({error}).") from None
    return [
        as_grid(
            Origin(member.path, title if len(sheets) > 1 or options.sheet else ""),
            pd.DataFrame(rows, range(1, len(rows) + 1), dtype=object),
            options.decimal,
        )
        for title, rows in sheets.items()
    ]

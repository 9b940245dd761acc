"""Open a file, or what is packed inside it, by its content and within limits."""

import contextlib
import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from vitalcurves.datatypes.errors import InputError

MAX_FILE_BYTES = 2 * 10**9
# The UN's largest file unpacks to about 3 GB, and is filtered as it streams past.
MAX_STREAMED_BYTES = 12 * 10**9
MAX_TEXT_BYTES = 500 * 10**6
MAX_ROWS = 10 * 10**6
MAX_CELLS = 100 * 10**6
MAX_MEMBERS = 5000
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".tab", ".xlsx", ".gz", ".zip"}
_DAMAGE = (
    EOFError,
    zlib.error,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    RuntimeError,
    NotImplementedError,
)


@dataclass(frozen=True)
class Member:
    """A file, an entry of an archive, or a worksheet."""

    path: Path
    opener: Callable[[], IO[bytes]]
    is_sheet: bool = False

    @contextlib.contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except _DAMAGE as error:
            raise InputError(f"{self.path}: damaged, cut short or encrypted ({error}).") from None
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read ({error.strerror}).") from None

    def head(self) -> bytes:
        with self.open() as stream:
            return stream.read(4096)


def too_large(path: Path, what: str, limit: int) -> InputError:
    return InputError(
        f"{path}: over the limit of {limit:,} {what}. Split it, or keep only what you need."
    )


def _is_table(name: str) -> bool:
    member = PurePosixPath(name)
    return member.suffix.lower() in _TABLE_SUFFIXES and not member.name.startswith((".", "~$"))


def list_files(path: Path, any_kind: bool = False) -> list[Path]:
    """The file itself, or the tables directly inside a folder."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    if not path.is_dir():
        return [path]
    return sorted(
        child for child in path.iterdir() if child.is_file() and (any_kind or _is_table(child.name))
    )


def _cell_text(cell: Any) -> str:
    if cell.value is None:
        return ""
    # A code such as 001168 is stored as a number, with its zeros in the format.
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return " ".join(str(cell.value).splitlines())


def _worksheets(path: Path) -> Iterator[Member]:
    import openpyxl

    with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        try:
            sheets = {}
            for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                text, cells = io.StringIO(), 0
                writer = csv.writer(text, lineterminator="\n")
                for row in sheet.iter_rows():
                    cells += len(row) + 1
                    if cells > MAX_CELLS:
                        raise too_large(path, "cells", MAX_CELLS)
                    writer.writerow(map(_cell_text, row))
                if text.getvalue().strip(",\n"):
                    sheets[sheet.title] = text.getvalue().encode()
        except InputError:
            raise
        except Exception as error:  # openpyxl raises whatever its XML parser does
            raise InputError(f"{path}: not a readable workbook ({error}).") from None
    for title, content in sheets.items():
        name = path.with_name(f"{path.name} [{title}]") if len(sheets) > 1 else path
        yield Member(name, partial(io.BytesIO, content), is_sheet=True)


def _open_plain(path: Path) -> IO[bytes]:
    return path.open("rb")


def _open_entry(path: Path, entry: zipfile.ZipInfo) -> IO[bytes]:
    with zipfile.ZipFile(path) as archive:
        return archive.open(entry)


def _unzipped(path: Path) -> Iterator[Member]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
    except _DAMAGE as error:
        raise InputError(f"{path}: damaged, cut short or encrypted ({error}).") from None
    is_workbook = any(entry.filename == "xl/workbook.xml" for entry in entries)
    limit = MAX_TEXT_BYTES if is_workbook else MAX_STREAMED_BYTES
    if len(entries) > MAX_MEMBERS:
        raise too_large(path, "files in an archive", MAX_MEMBERS)
    if sum(entry.file_size for entry in entries) > limit:
        raise too_large(path, "bytes when unpacked", limit)
    if is_workbook:
        yield from _worksheets(path)
        return
    for entry in entries:
        if _is_table(entry.filename) and not entry.is_dir():
            yield Member(
                path / PurePosixPath(entry.filename).name, partial(_open_entry, path, entry)
            )


def members(path: Path) -> Iterator[Member]:
    """Every table in a file or folder. Nothing is ever unpacked to disk."""
    for file in list_files(path):
        if not file.is_file():
            raise InputError(f"{file}: not an ordinary file. Save the table to a file first.")
        if file.stat().st_size > MAX_FILE_BYTES:
            raise too_large(file, "bytes", MAX_FILE_BYTES)
        plain = Member(file, partial(_open_plain, file))
        magic = plain.head()
        if magic.startswith(b"\x1f\x8b"):
            yield Member(file, partial(gzip.open, file, "rb"))  # type: ignore[arg-type]
        elif magic.startswith(b"PK\x03\x04"):
            yield from _unzipped(file)
        else:
            yield plain

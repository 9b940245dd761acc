"""From a path to text: the one place where users' files are opened and decoded."""

import codecs
from dataclasses import dataclass
from pathlib import Path

from vitalcurves.errors import InputError

_TABLE_SUFFIXES = {".csv", ".tsv", ".txt"}
# UTF-32's little-endian mark begins with UTF-16's, so it must be tried first.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


class NotFertilityData(InputError):
    """A file of some other kind: an error when named, and passed over in a folder."""


@dataclass(frozen=True)
class TextFile:
    path: Path
    lines: list[str]
    notes: tuple[str, ...] = ()

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}")


def list_files(path: Path, any_kind: bool = False) -> list[Path]:
    """The file itself, or the tables directly inside a folder."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    if not path.is_dir():
        return [path]
    return sorted(
        child
        for child in path.iterdir()
        if child.is_file()
        and (any_kind or child.suffix.lower() in _TABLE_SUFFIXES)
        and not child.name.startswith((".", "~$"))
    )


def _decode(raw: bytes) -> tuple[str, bool]:
    """The text, and whether its encoding was a guess."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding), False
    head = raw[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.4 * len(head):
            return raw.decode(encoding), False
    try:
        return raw.decode("utf-8"), False
    except UnicodeDecodeError:
        return raw.decode("cp1252"), True


def read_text(path: Path) -> TextFile:
    not_text = NotFertilityData(f"{path}: not a text table. Save it as CSV in UTF-8.")
    try:
        text, guessed = _decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    except UnicodeDecodeError:
        raise not_text from None
    if "\0" in text:
        raise not_text
    if not text.strip():
        raise NotFertilityData(f"{path}: the file is empty.")
    if text.lstrip()[:14].lower().startswith(("<!doctype html", "<html")):
        raise InputError(f"{path}: this is a web page, probably a login or error page, not data.")
    notes = (f"{path.name} is not UTF-8, and was read as Windows-1252.",) if guessed else ()
    lines = text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    return TextFile(path, lines, notes)

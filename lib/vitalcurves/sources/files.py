"""From bytes to text, and from a file or folder to the tables that a reader recognises."""

import codecs
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from vitalcurves.datatypes.errors import InputError
from vitalcurves.sources import containers
from vitalcurves.sources.containers import Member, too_large
from vitalcurves.sources.options import option

Parsed = TypeVar("Parsed")

# UTF-32's little-endian mark begins with UTF-16's, so it must be tried first.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_HEAD_LINES = 50
_WEB_PAGE = re.compile(
    r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<(!doctype|html|head|body|meta|script)", re.I | re.S
)


class OtherKindOfFile(InputError):
    """A file that this reader is not for: an error when named, and passed over among others."""


@dataclass(frozen=True)
class TextFile:
    path: Path
    text: str
    notes: tuple[str, ...] = ()

    @cached_property
    def head(self) -> list[str]:
        """The first lines, where a header must be."""
        return self.text[:1_000_000].split("\n")[:_HEAD_LINES]

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}")


def _decode(raw: bytes, declared: str | None) -> tuple[str, bool]:
    """The text, and whether its encoding was a guess."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding), False
    if declared:
        return raw.decode(declared), False
    head = raw[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.4 * len(head):
            return raw.decode(encoding), False
    try:
        return raw.decode("utf-8"), False
    except UnicodeDecodeError:
        # Mostly UTF-8 with a stray byte is damage, and a second guess would garble every name.
        lenient = raw[:1_000_000].decode("utf-8", "replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) >= lenient.count("\ufffd") > 0:
            raise
        return raw.decode("cp1252"), True


def _read_within_limit(member: Member) -> bytes:
    raw = bytearray()
    with member.open() as stream:
        while block := stream.read(2**24):
            raw += block
            if len(raw) > containers.MAX_TEXT_BYTES:
                raise too_large(member.path, "bytes of text", containers.MAX_TEXT_BYTES)
    return bytes(raw)


def read_text(member: Member) -> TextFile:
    path, head = member.path, member.head()
    if head.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"PK\x03\x04", b"\x1f\x8b")):
        raise OtherKindOfFile(
            f"{path}: an old Excel file, a PDF or a packed file. Save the table as CSV or .xlsx."
        )
    try:
        text, guessed = _decode(
            _read_within_limit(member), "utf-8" if member.is_sheet else option("encoding")
        )
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: not text in a known encoding. Name it with --encoding."
        ) from None
    if "\0" in text:
        raise OtherKindOfFile(f"{path}: not a text table. Save it as CSV or .xlsx.")
    if not text.strip():
        raise OtherKindOfFile(f"{path}: the file is empty.")
    if _WEB_PAGE.match(text[:2000]):
        raise InputError(f"{path}: this is a web page, probably a login or error page, not data.")
    text = unicodedata.normalize("NFC", text).replace("\u00a0", " ")
    text = text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > containers.MAX_ROWS:
        raise too_large(path, "rows", containers.MAX_ROWS)
    note = f"{path.name} is not UTF-8, and was read as Windows-1252. If names look wrong, use --encoding."
    return TextFile(path, text, (note,) if guessed else ())


def read_each(path: Path, read: Callable[[Member], Parsed]) -> tuple[list[Parsed], list[str]]:
    """What `read` makes of each table in a file or folder, and a note on those passed over."""
    found, others = [], []
    for member in containers.members(path):
        try:
            found.append(read(member))
        except OtherKindOfFile as error:
            others.append((member.path.name, error))
    if not found and others:
        raise others[0][1]
    if not found:
        raise InputError(f"{path}: holds no tables (.csv, .tsv, .txt or .xlsx, plain or packed).")
    names = ", ".join(name for name, _ in others[:6]) + (" and others" if others[6:] else "")
    return found, [f"Passed over, as other kinds of table: {names}."] if others else []


def read_one(path: Path, read: Callable[[TextFile], Parsed]) -> Parsed:
    """The one table of its kind in a file or folder."""
    found, _ = read_each(path, lambda member: (member.path.name, read(read_text(member))))
    if len(found) > 1:
        raise InputError(
            f"{path}: holds more than one such table ({found[0][0]}, {found[1][0]}). Give just one."
        )
    return found[0][1]

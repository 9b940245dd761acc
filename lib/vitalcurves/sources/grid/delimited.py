"""Split text into cells, at the separator that its numbers show."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from vitalcurves.datatypes.errors import InputError
from vitalcurves.sources.grid import files
from vitalcurves.sources.grid.cells import Grid, Origin, each, trim, without_blank_rows
from vitalcurves.sources.grid.text import read_text
from vitalcurves.sources.options import Options

_MOST_COLUMNS = 2000
_CHUNK_ROWS = 200_000
_HEADER_LINES = 4
_FIGURE = re.compile(r"\s*(:|[-+<]?\d[\d.,\-–\s]*)[a-z+ ]{0,4}\s*")


def _is_spaced(header: str, row: str) -> bool:
    if not re.fullmatch(r" *\w+( +\w+)+ *", header) or re.search(r"[;|\t]|,\D", row):
        return False
    figures = [bool(re.fullmatch(r"[\d.,+-]+", cell)) for cell in row.split()]
    return figures[-1] and (len(figures) == len(header.split()) or sum(figures) > 2)


def _separator(text: str) -> str:
    """Spaces if a header is set out with them; otherwise the mark that sets most figures apart."""
    lines = [line[:100_000] for line in text[:1_000_000].split("\n")[:200] if line.strip()]
    if any(_is_spaced(header, row) for header, row in pairwise(lines[:13])):
        return " "

    def merit(mark: str) -> tuple[int, bool]:
        rows = [next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in lines]
        cells = [cell for row in rows if row[1:] for cell in row]
        return sum(bool(_FIGURE.fullmatch(cell)) for cell in cells), bool(cells)

    return max("\t;|,", key=merit)


def _mentions(text: str, codes: Sequence[str]) -> Iterator[tuple[int, str]]:
    """The header and each line that holds one of the codes, with their numbers."""
    starts = {0}
    for _ in range(_HEADER_LINES - 1):
        starts.add(text.find("\n", max(starts)) + 1)
    for code in codes:
        for found in re.finditer(rf"{re.escape(code)}\b", text):
            starts.add(text.rfind("\n", 0, found.start()) + 1)
    number, before = 1, 0
    for start in sorted(starts):
        number, before = number + text.count("\n", before, start), start
        yield number, text[start : text.find("\n", start) % (len(text) + 1)]


def _split(origin: Origin, text: str, separator: str) -> pd.DataFrame:
    """Every cell, indexed by line. Short rows are padded."""
    lines = text.count("\n") + 1
    columns = min(max(line.count(separator) for line in io.StringIO(text)) + 1, _MOST_COLUMNS)
    if columns * lines > files.MAX_CELLS:
        raise files.too_large(origin, "cells", files.MAX_CELLS)
    try:
        raw = pd.read_csv(
            io.BytesIO((separator.join("x" * columns) + "\n" + text).encode()),
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        ).iloc[1:]
    except pd.errors.ParserError as error:
        found = re.search(r"(line|row) (\d+)", str(error))
        line = int(found[2]) - (found[1] == "line") if found else 1
        raise origin.error(
            line, "a quotation mark is never closed, or there are too many values."
        ) from None
    breaks = np.zeros(len(raw), dtype=int)
    if len(raw) < lines - text.endswith("\n"):
        breaks = raw.map(lambda cell: cell.count("\n")).sum(axis=1).to_numpy()
    cells = pd.DataFrame({place: each(raw[place], trim) for place in raw})
    return cells.set_axis(1 + np.arange(len(raw)) + np.cumsum(breaks) - breaks)


def read_delimited(member: files.Member, options: Options) -> Grid:
    origin, (text, notes) = Origin(member.path), read_text(member, options.encoding)
    separator = _separator(text)
    if options.only:
        numbers, lines = zip(*_mentions(text, options.only), strict=True)
        text = "\n".join(lines)
    if separator == " ":
        text = "\n".join("\t".join(line.replace('"', "").split()) for line in text.split("\n"))
    cells = _split(origin, text, separator.replace(" ", "\t"))
    if options.only:
        cells.index = np.array(numbers)[cells.index - 1]
    return Grid(
        origin, without_blank_rows(cells), "." if separator in ", " else None, separator, notes
    )


def read_streamed(
    member: files.Member, headings: Collection[str], keep: Callable[[pd.DataFrame], pd.DataFrame]
) -> Grid:
    """Some columns and rows of a CSV file that may be too large to hold."""
    kept, count = [], 0
    text = {
        "dtype": object,
        "na_filter": False,
        "encoding": "utf-8-sig",
        "encoding_errors": "replace",
    }
    with member.open() as stream:
        try:
            for chunk in pd.read_csv(
                stream, usecols=lambda name: name in headings, chunksize=_CHUNK_ROWS, **text
            ):
                kept.append(keep(chunk.set_axis(chunk.index + 2)))
                count += len(kept[-1])
                if stream.tell() > files.MAX_STREAMED_BYTES:
                    raise files.too_large(
                        member.path, "bytes when unpacked", files.MAX_STREAMED_BYTES
                    )
                if count > files.MAX_ROWS:
                    raise files.too_large(member.path, "rows", files.MAX_ROWS)
        except pd.errors.ParserError as error:
            raise InputError(f"{member.path}: {str(error).strip()}") from None
    header = pd.DataFrame([chunk.columns], [1], chunk.columns, dtype=object)
    return Grid(
        Origin(member.path), pd.concat([header, *kept]).set_axis(range(chunk.shape[1]), axis=1)
    )

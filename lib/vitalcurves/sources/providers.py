"""Bring official files into the cache. Each is read before it may replace an older copy."""

import contextlib
import gzip
import hashlib
import json
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from vitalcurves.datatypes.errors import InputError
from vitalcurves.sources import hfd, istat, wpp
from vitalcurves.sources.cache import cache_folder
from vitalcurves.sources.containers import Member, members
from vitalcurves.sources.download import download, error_text
from vitalcurves.sources.fertility import read_member
from vitalcurves.sources.files import OtherKindOfFile, TextFile, read_each, read_text
from vitalcurves.storage.writing import replacing

SERVERS = {
    "eurostat": "https://ec.europa.eu/eurostat/api/dissemination",
    "wpp": "https://population.un.org/wpp/assets/Excel%20Files/1_Indicator%20(Standard)/CSV_FILES",
    "istat": "https://demo.istat.it/data",
}
EUROSTAT_DATASETS = ("demo_frate", "demo_pjan")
POLL_SECONDS, MOST_POLLS = 5.0, 240
HFD_STEPS = """The Human Fertility Database needs your own free login, so it cannot be downloaded for you.
1. Register and sign in at https://www.humanfertility.org
2. Under Data, download the period files by year and age: asfrRR.txt, with exposRR.txt or
   birthsRR.txt. The zipped files for one country, or for all, will do as they are.
3. Run: vitalcurves fetch hfd FILE [FILE ...]"""


@contextlib.contextmanager
def _scratch(name: str, origin: str) -> Iterator[Path]:
    """A place for a download. Errors in it name where it came from."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            yield Path(folder) / name
        except InputError as error:
            raise InputError(str(error).replace(str(Path(folder) / name), origin)) from None


def _keep(file: Path, kind: str, origin: str, shrink: Callable[[Path], None] | None = None) -> Path:
    """Move a checked file into the cache, beside a record of where and when it came from."""
    with file.open("rb") as stream:
        checksum = hashlib.file_digest(stream, "sha256").hexdigest()
    record = {
        "url": origin,
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "sha256": checksum,
    }
    if shrink:
        shrink(file)
    target = cache_folder(kind) / file.name
    with replacing(target.with_name(f"{file.name}.json")) as note, replacing(target) as draft:
        note.write_text(json.dumps(record, indent=2) + "\n")
        shutil.copyfile(file, draft)
    return target


def _xml_reply(file: Path) -> str:
    head = next(members(file)).head().decode(errors="replace")
    return head if re.match(r"\s*<(\?xml|\w+:(Envelope|Fault))", head) else ""


def _await_eurostat(server: str, job: str, file: Path) -> None:
    """A large request is queued: ask after it until it is ready."""
    for _ in range(MOST_POLLS):
        download(f"{server}/1.0/async/status/{job}", file)
        found = re.search(r"status>\s*([A-Z_]+)\s*<", _xml_reply(file))
        status = found[1] if found else "an unreadable status"
        if status == "AVAILABLE":
            return download(f"{server}/1.0/async/data/{job}", file, file.name)
        if status not in ("SUBMITTED", "PROCESSING"):
            raise InputError(
                f"{file}: Eurostat answered {status} for the queued request. Try again."
            )
        time.sleep(POLL_SECONDS)
    raise InputError(f"{file}: still queued at Eurostat. Try again later.")


def fetch_eurostat(dataset: str, server: str) -> Path:
    url = f"{server}/sdmx/2.1/data/{dataset}?format=TSV&compressed=true"
    with _scratch(f"{dataset}.tsv.gz", url) as file:
        download(url, file, file.name)
        if queued := re.search(r"<(?:\w+:)?id>([\w-]+)<", _xml_reply(file)):
            _await_eurostat(server, queued[1], file)
        if fault := _xml_reply(file):
            raise InputError(f"{file}: Eurostat sent an error. {error_text(fault)}".strip())
        read_each(file, read_member)
        return _keep(file, "fertility", url)


def _estimates_only(file: Path) -> None:
    """Projections and regions are nine tenths of the UN's files, and would slow every command."""
    member = next(members(file))
    if not wpp.is_as_published(member):
        read_text(member)
        raise InputError(f"{file}: not a table of the World Population Prospects.")
    text = wpp.stream_estimates(member).to_csv(index=False, lineterminator="\n").encode()
    file.write_bytes(gzip.compress(text, 6))
    read_each(file, read_member)


def fetch_wpp(single_ages: bool, server: str) -> Path:
    name = f"WPP2024_Fertility_by_Age{1 if single_ages else 5}.csv.gz"
    with _scratch(name, f"{server}/{name}") as file:
        download(f"{server}/{name}", file, name)
        return _keep(file, "fertility", f"{server}/{name}", _estimates_only)


def fetch_istat(table: str, year: int, server: str) -> Path:
    """The `table` is comuni, province, regioni or mortality."""
    address = f"posas/POSAS_{year}_it_{table.title()}.zip"
    if table == "mortality":
        address = f"tvm/datiprovincialicompleti{year}.zip"
    with _scratch(address.rpartition("/")[2], f"{server}/{address}") as file:
        download(f"{server}/{address}", file, file.name)
        read: Callable[..., object] = (
            istat.read_life_table if table == "mortality" else istat.read_posas
        )
        if all(
            found is None for found in read_each(file, lambda member: read(read_text(member)))[0]
        ):
            raise InputError(f"{file}: not the table that was asked for.")
        return _keep(file, "istat", f"{server}/{address}")


def _checked_hfd(member: Member) -> TextFile:
    file = read_text(member)
    header = hfd.header_line(file)
    if header is None:
        raise OtherKindOfFile(f"{member.path}: not a file of the Human Fertility Database.")
    hfd.read(file, header)
    return file


def import_hfd(paths: Sequence[Path]) -> list[Path]:
    """Copy the period files out of the user's own downloads."""
    kept = []
    for table in [table for path in paths for table in read_each(path, _checked_hfd)[0]]:
        with _scratch(table.path.name.partition(".")[0] + ".txt", str(table.path)) as file:
            file.write_text(table.text, encoding="utf-8")
            kept.append(_keep(file, "fertility", table.path.absolute().as_uri()))
    return kept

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
from vitalcurves.sources import countries, reader
from vitalcurves.sources.downloads.cache import cache_folder
from vitalcurves.sources.downloads.transfer import download, error_text
from vitalcurves.sources.grid.cells import OtherKindOfFile
from vitalcurves.sources.grid.files import members
from vitalcurves.sources.grid.text import read_text
from vitalcurves.sources.layouts import hfd, wpp
from vitalcurves.sources.layouts.roles import AREAS, CENSUS, MORTALITY, RATES, Kind
from vitalcurves.sources.options import Options
from vitalcurves.sources.tables import fertility
from vitalcurves.sources.tables.areas import to_areas, to_mortality
from vitalcurves.sources.tidy.frame import tidy
from vitalcurves.storage.writing import replacing

SERVERS = {
    "eurostat": "https://ec.europa.eu/eurostat/api/dissemination",
    "wpp": "https://population.un.org/wpp/assets/Excel%20Files/1_Indicator%20(Standard)/CSV_FILES",
    "hfc": "https://www.fertilitydata.org/File/GetFile/Country",
    "istat": "https://demo.istat.it/data",
}
EUROSTAT_DATASETS = ("demo_frate", "demo_pjan")
MARITAL_STATUS = "demo_pjanmarsta"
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


def _check(file: Path, kind: Kind, provider: str) -> None:
    """Read a download as far as it goes without its companions."""
    table = reader.read_one(file, kind, Options())
    if provider not in table.family:
        raise InputError(f"{file}: not the table that was asked for.")
    if kind is AREAS:
        to_areas(table, None)
    elif kind is not CENSUS:
        (to_mortality if kind is MORTALITY else fertility.prepare)(table)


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
        _check(file, CENSUS if dataset == MARITAL_STATUS else RATES, "Eurostat")
        return _keep(file, "marriage" if dataset == MARITAL_STATUS else "fertility", url)


def hfc_code(country: str) -> str:
    """The Collection's code, which is ISO's wherever a country is one population."""
    if countries.is_country(country) and not re.fullmatch(r"[A-Z]{3}[A-Z_]{2,4}", country):
        return countries.identity(country)
    if re.fullmatch(r"[A-Z_]{3,7}", country):
        return country
    raise InputError(f"Unknown country {country!r}. Give its name or ISO code, as Sweden or SWE.")


def fetch_hfc(code: str, server: str) -> Path:
    url = f"{server}/{code}/{code}_ASFRstand_TOT.txt"
    with _scratch(url.rpartition("/")[2], url) as file:
        download(url, file, file.name)
        _check(file, RATES, "Human Fertility Collection")
        return _keep(file, "fertility", url)


def _estimates_only(file: Path) -> None:
    """Projections and regions are nine tenths of the UN's files, and would slow every command."""
    member = next(members(file))
    if (grid := wpp.stream(member)) is None:
        read_text(member, None)
        raise InputError(f"{file}: not a table of the World Population Prospects.")
    text = grid.cells.to_csv(header=False, index=False, lineterminator="\n").encode()
    file.write_bytes(gzip.compress(text, 6))
    _check(file, RATES, "WPP")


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
        _check(file, MORTALITY if table == "mortality" else AREAS, "ISTAT")
        return _keep(file, "istat", f"{server}/{address}")


def _period_files(path: Path) -> dict[Path, str]:
    """The text of each of the Database's period files in a download."""
    texts, refusal = {}, InputError(f"{path}: not a file of the Human Fertility Database.")
    for member in members(path):
        try:
            for table in hfd.read(next(iter(reader.grids(member, Options()))), RATES, Options()):
                fertility.prepare(tidy(table, Options()))
                texts[member.path] = read_text(member, None)[0]
        except OtherKindOfFile as error:
            refusal = error
    if not texts:
        raise refusal
    return texts


def import_hfd(paths: Sequence[Path]) -> list[Path]:
    """Copy the period files out of the user's own downloads."""
    kept = []
    for origin, text in [found for path in paths for found in _period_files(path).items()]:
        with _scratch(origin.name.partition(".")[0] + ".txt", str(origin)) as file:
            file.write_text(text, encoding="utf-8")
            kept.append(_keep(file, "fertility", origin.absolute().as_uri()))
    return kept

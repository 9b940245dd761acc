"""Fetch one address to a scratch file, with time-outs, retries and a progress bar."""

import re
import time
from pathlib import Path

import httpx
from tqdm import tqdm

from vitalcurves.datatypes.errors import InputError
from vitalcurves.sources.grid import files

TIMEOUT_SECONDS = 60.0
RETRY_WAITS = (2.0, 6.0, 20.0)
_PASSING = {408, 429, 500, 502, 503, 504}


def _attempt(url: str, target: Path, label: str | None) -> None:
    with httpx.stream("GET", url, timeout=TIMEOUT_SECONDS, follow_redirects=True) as reply:
        if reply.status_code in _PASSING:
            reply.raise_for_status()
        if reply.is_error:
            body = next(reply.iter_bytes(4096), b"").decode(errors="replace")
            raise InputError(
                f"{url}: the server answered {reply.status_code}. {error_text(body)}".strip()
            )
        size = int(reply.headers.get("content-length", 0)) or None
        bar = tqdm(total=size, desc=label, unit="B", unit_scale=True, disable=label is None)
        with bar, target.open("wb") as file:
            for block in reply.iter_bytes():
                file.write(block)
                bar.update(reply.num_bytes_downloaded - bar.n)
                if max(file.tell(), size or 0) > files.MAX_FILE_BYTES:
                    raise files.too_large(Path(label or "The reply"), "bytes", files.MAX_FILE_BYTES)


def error_text(body: str) -> str:
    """The message in Eurostat's XML or JSON error body, if there is one."""
    found = re.search(r'<faultstring>(.*?)</faultstring>|"label"\s*:\s*"(.*?)"', body, re.S)
    return " ".join((found[1] or found[2] or "").split()) if found else ""


def download(url: str, target: Path, label: str | None = None) -> None:
    """Save the reply as `target`. Without a `label` there is no progress bar."""
    for wait in (*RETRY_WAITS, None):
        try:
            return _attempt(url, target, label)
        except (httpx.InvalidURL, httpx.UnsupportedProtocol) as error:
            raise InputError(f"{url}: not a web address ({error}).") from None
        except httpx.HTTPError as error:
            if wait is None:
                cause = str(error).splitlines()[0] if str(error) else type(error).__name__
                raise InputError(
                    f"{url}: failed {len(RETRY_WAITS) + 1} times ({cause}). Nothing was changed."
                ) from None
            time.sleep(wait)

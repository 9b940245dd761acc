"""Timing and memory for the benchmarks."""

import os
import subprocess
import sys
import time
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


def data_folder():
    """The folder of real data: the first argument, or ../shared/data."""
    return Path(sys.argv[1]) if len(sys.argv) > 1 else SHARED


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def command(*arguments, cwd=None):
    """Seconds and peak megabytes of the largest process, for one `vitalcurves` command."""
    start = time.perf_counter()
    line = [sys.executable, "-m", "vitalcurves", *map(str, arguments)]
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=cwd)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(line)}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024

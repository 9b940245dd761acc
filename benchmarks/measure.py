"""Timing and memory for the benchmarks."""

import subprocess
import sys
import time
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
# A child inherits its parent's peak memory, so a small process stands between the two.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def data_folder():
    """The folder of real data: the first argument, or ../shared/data."""
    return Path(sys.argv[1]) if len(sys.argv) > 1 else SHARED


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def command(*arguments):
    """Seconds and peak megabytes of the largest process, for one `vitalcurves` command."""
    line = [sys.executable, "-c", _LAUNCHER, sys.executable, "-m", "vitalcurves"]
    seconds, kilobytes = timed(lambda: subprocess.check_output([*line, *map(str, arguments)]))
    return seconds, int(kilobytes) / 1024

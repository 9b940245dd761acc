"""A cold build, an unchanged rebuild, reruns of chapters, and the time to answer --help."""

import subprocess
import sys
import tempfile
import time

import psutil

from measure import command

RERUNS = [
    ("uk", "Brazil", "1990-2020"),
    ("uk", "Niger", "1950-2021"),
    ("uk", "South Korea", "1950-2021"),
    ("uk", "Chile", "1950-2021"),
    ("palestine", "Chile", "1950-2021"),
    ("models", "Chile", "2009"),
    ("japan", "Japan", "1980-2012"),
    ("japan", "Niger", "1950-2021"),
    ("japan", "Chile", "1950-2021"),
]


def build(folder):
    """Seconds, and the peak megabytes of the build and all its kernels together."""
    line, start, peak = [sys.executable, "-m", "vitalcurves", "build"], time.perf_counter(), 0
    process = psutil.Popen(line, cwd=folder, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.2)
    if process.returncode:
        sys.exit("The build failed.")
    return time.perf_counter() - start, peak / 2**20


def main():
    print(f"--help: {min(command('--help')[0] for _ in range(3)):.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        (cold, megabytes), (warm, _) = build(folder), build(folder)
        print(
            f"cold build: {cold:.0f} s, {megabytes:.0f} MB; unchanged: {warm:.0f} s, {warm / cold:.1%} of it"
        )
        for chapter, country, years in RERUNS:
            seconds, _ = command(
                "run", chapter, "--country", country, "--years", years, "--out", folder
            )
            print(f"run {chapter}, {country} {years}: {seconds:.0f} s", flush=True)


if __name__ == "__main__":
    main()

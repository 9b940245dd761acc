"""A cold build, an unchanged rebuild, reruns of chapters, and the time to answer --help."""

import subprocess
import sys
import tempfile
import time

import psutil

from measure import command

ALL_YEARS = "--years 1950-2021"
RERUNS = {
    "uk": ["", "--country Brazil --years 1990-2020", f"--country Niger {ALL_YEARS}"],
    "palestine": ["", f"--country Chile {ALL_YEARS}"],
    "atlas": ["", "--country KOR"],
    "models": ["", "--country Chile"],
    "japan": ["", f"--country Niger {ALL_YEARS}", f"--country Chile {ALL_YEARS}"],
    "cohorts": ["", "--country KOR"],
    "comuni": ["", "--country Ghana"],
    "oderzo": [""],
    "primer": [""],
    "own-data": [""],
    "explore-shapes": [""],
    "explore-world": [""],
    "explore-comuni": [""],
}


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
        # The shortest chapter is little more than starting a kernel and importing the library.
        baseline = min(command("run", "primer", "--out", folder)[0] for _ in range(2))

        def show(what, seconds):
            print(f"{what}: {seconds:.1f} s, {seconds / baseline:.1f} times the primer", flush=True)

        cold, megabytes = build(folder)
        show(f"cold build, {megabytes:.0f} MB", cold)
        show("unchanged rebuild", build(folder)[0])
        for chapter, cases in RERUNS.items():
            for flags in cases:
                seconds, _ = command("run", chapter, *flags.split(), "--out", folder)
                show(f"run {chapter} {flags}".strip(), seconds)


if __name__ == "__main__":
    main()

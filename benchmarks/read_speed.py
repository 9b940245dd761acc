"""Whether reading grows linearly with the rows, and how soon an oversized archive is refused."""

import gzip
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import vitalcurves as vc
from measure import command, timed


def main():
    table = vc.load(data=False).table()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rates.csv"
        for copies in 2, 20:
            parts = (table.assign(population=table["population"] + f" {k}") for k in range(copies))
            pd.concat(parts).to_csv(path, index=False, float_format="%.6g")
            baseline = timed(lambda: pd.read_csv(path))[0]
            seconds, megabytes = command("data", path)
            print(
                f"{copies * len(table):,} rows: {seconds:.1f} s, {megabytes:.0f} MB; "
                f"{seconds / baseline:.0f} times pandas"
            )
        path.write_bytes(gzip.compress(b"age,asfr\n" * 10**7) * 50)
        line = [sys.executable, "-m", "vitalcurves", "data", path]
        seconds, run = timed(lambda: subprocess.run(line, capture_output=True, text=True))
        print(
            f"4.5 GB packed into {path.stat().st_size / 1e6:.0f} MB, {seconds:.1f} s: {run.stderr}"
        )


if __name__ == "__main__":
    main()

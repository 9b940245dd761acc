"""bTFR in closed form against the thesis's grid in plain numpy, and the command at two sizes."""

import tempfile
from pathlib import Path

import numpy as np

import vitalcurves as vc
from measure import command, timed
from vitalcurves.datatypes.areas import WOMEN
from vitalcurves.smallarea.btfr import btfr
from vitalcurves.smallarea.model import prior_nodes

Q5 = 0.0034
TFR = np.arange(0.01, 20, 0.02)


def on_the_grid(children, women):
    """The posterior mean from 500 prior nodes by 1,000 values of the TFR."""
    nodes, prior = prior_nodes(Q5, thesis_grid=True)
    expected = np.outer(nodes @ women, TFR)
    logs = children * np.log(expected) - expected
    return np.average(TFR, weights=prior @ np.exp(logs - logs.max()))


def main():
    table = vc.load_areas(False).table
    children, women = table["children"].to_numpy(float), table[WOMEN].to_numpy(float)
    q5 = np.full(len(table), Q5)
    theirs, means = timed(lambda: list(map(on_the_grid, children, women)))
    ours = timed(lambda: btfr(children, women, q5))[0]
    gap = (btfr(children, women, q5, thesis_grid=True)["btfr"] / means - 1).abs().max()
    print(
        f"{len(table):,} comuni: grid {theirs:.0f} s, closed form {ours:.2f} s: {theirs / ours:.0f} times faster"
    )
    print(f"on the same prior, the two means differ by at most {gap:.2%}")
    print("the command: {:.1f} s, {:.0f} MB".format(*command("tfr")))
    with tempfile.TemporaryDirectory() as folder:
        for size in 10_000, 100_000:
            many = table.sample(size, replace=True, random_state=0).assign(area=range(size))
            many.to_csv(Path(folder) / "areas.csv", index=False)
            print(
                "{:,} areas: {:.1f} s, {:.0f} MB".format(
                    size, *command("tfr", Path(folder) / "areas.csv")
                )
            )


if __name__ == "__main__":
    main()

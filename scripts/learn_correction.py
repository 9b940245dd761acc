"""Learn the correction behind the small-area `estimate`.

python scripts/learn_correction.py FOLDER

FOLDER holds Hauer and Schmertmann's national.csv and us-counties.csv, and the UN's TFR by country
and year as un-tfr-2024.csv.
"""

import sys
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd

from vitalcurves.smallarea import learnt_correction
from vitalcurves.smallarea.learning import learn
from vitalcurves.sources.countries import identity
from vitalcurves.sources.embedded.known_fertility import known_nations, mean_before


def training_data(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Nations, marked by `source`, and US counties, each with its `true_tfr`."""
    # The pyramids are of the 2024 revision, so its TFR is a closer truth than the embedded one.
    revised = pd.read_csv(folder / "un-tfr-2024.csv").drop(columns="country_code")
    revised = revised.assign(country=revised["country"].map(identity))
    yearly = revised.melt("country", var_name="year").astype({"year": int})
    truth = mean_before(yearly.set_index(["country", "year"]), known_nations())["value"]
    registers = pd.read_csv(folder / "national.csv")
    registers["iso3"] = registers["area"].str.rpartition("-")[0].map(identity)
    nations = [known_nations().assign(true_tfr=truth, source="UN"), registers.assign(source="HFD")]
    counties = pd.read_csv(folder / "us-counties.csv", dtype={"area": str, "parent": str})
    return pd.concat(nations, ignore_index=True), counties


def entry(name: str, values: np.ndarray | float) -> str:
    if np.ndim(values) == 0:
        return f'    "{name}": {values:.4g},\n'
    listed = textwrap.fill(" ".join(f"{value:.5g}," for value in values), 90)
    return f'    "{name}": [\n{textwrap.indent(listed, " " * 8)}\n    ],\n'


def main(folder: str) -> None:
    nations, counties = training_data(Path(folder))
    count = nations["source"].value_counts()
    Path(learnt_correction.__file__).write_text(
        f'"""Written by scripts/learn_correction.py, from {count["UN"]:,} pyramids of the UN, and the '
        f"{count['HFD']} national\npopulations and {len(counties)} US counties that Hauer and "
        'Schmertmann assembled.\n"""\n\nfrom typing import Any\n\nCORRECTION: dict[str, Any] = {\n'
        + "".join(entry(*pair) for pair in vars(learn(nations, counties)).items())
        + "}  # fmt: skip\n"
    )


if __name__ == "__main__":
    main(sys.argv[1])

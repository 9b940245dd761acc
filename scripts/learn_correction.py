"""Learn the correction behind the small-area `estimate`.

python scripts/learn_correction.py NATIONAL_CSV
"""

import sys
import textwrap
from pathlib import Path

import pandas as pd

from vitalcurves.smallarea import learnt_correction
from vitalcurves.smallarea.validation import learn_correction


def main(path: str) -> None:
    national = pd.read_csv(path)
    entries = [
        f'    "{name}": [\n'
        + textwrap.indent(textwrap.fill(" ".join(f"{value:.7g}," for value in values), 90), " " * 8)
        + "\n    ],\n"
        for name, values in vars(learn_correction(national)).items()
    ]
    Path(learnt_correction.__file__).write_text(
        f'"""Written by scripts/learn_correction.py, from {len(national)} national populations that\n'
        'Hauer and Schmertmann assembled from the Human Fertility and Mortality Databases.\n"""\n\n'
        "CORRECTION: dict[str, list[float]] = {\n" + "".join(entries) + "}  # fmt: skip\n"
    )


if __name__ == "__main__":
    main(sys.argv[1])

"""Learn the correction behind the small-area `estimate`, and record how well it does.

python scripts/learn_correction.py NATIONAL_CSV
"""

import sys
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from vitalcurves.smallarea import learnt_correction
from vitalcurves.smallarea.validation import learn_correction, score


def assignment(name: str, lists: Mapping[str, Iterable[float]]) -> str:
    entries = [
        f'    "{key}": [\n'
        + textwrap.indent(textwrap.fill(" ".join(f"{value:.7g}," for value in values), 90), " " * 8)
        + "\n    ],\n"
        for key, values in lists.items()
    ]
    return f"\n{name}: dict[str, list[float]] = {{\n{''.join(entries)}}}  # fmt: skip\n"


def main(path: str) -> None:
    national = pd.read_csv(path)
    Path(learnt_correction.__file__).write_text(
        f'"""Written by scripts/learn_correction.py, from {len(national)} national populations that\n'
        'Hauer and Schmertmann assembled from the Human Fertility and Mortality Databases.\n"""\n'
        + assignment("CORRECTION", vars(learn_correction(national)))
        + assignment("SCORES", score(national))
    )


if __name__ == "__main__":
    main(sys.argv[1])

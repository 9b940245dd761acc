"""Learn the types of schedule behind `vitalcurves.graduate` from single-age schedules.

python scripts/learn_shapes.py DATA_FOLDER
"""

import sys
import textwrap
from pathlib import Path

import numpy as np

import vitalcurves as vc
from vitalcurves.curves import learnt_shapes
from vitalcurves.curves.shape_prior import STORED_UNIT, learn_prior

HEADING = '''"""Types of fertility schedule, as roots of the shares at ages 10 to 59, in ten-thousandths.

Each paragraph is one type: its mean, and then the directions in which it varies.
Written by scripts/learn_shapes.py from {count:,} schedules of {populations} populations in the
Human Fertility Database and Human Fertility Collection (MPIDR and VID), and from Eurostat.
"""

'''

# Eurostat's countries that are in no other file, less the smallest, whose rates are mostly noise.
FROM_EUROSTAT = [
    "AM", "AZ", "BE", "BY", "CH", "CY", "DK", "GE", "HR", "HU", "LT", "LV",
    "MD", "NO", "PL", "PT", "RO", "RS", "SI", "SK", "TR", "UA", "XK",
]  # fmt: skip


def training_schedules(folder: Path) -> list[vc.Schedule]:
    """Each population and year once. Files are read apart, since two may share a population."""
    found: dict[tuple[str, int | None], vc.Schedule] = {}
    for name in ("asfrRR.txt", "ireland-greece.csv", "wider-shapes.csv"):
        for one in vc.load(data=folder / "fertility" / name, embedded=False, ages="10-59"):
            found.setdefault((one.population, one.year), one)
    eurostat = vc.load(data=folder / "official" / "estat_demo_frate.tsv", embedded=False)
    whole = vc.AgeClasses.regular(15, 50)
    return [
        *found.values(),
        *(one for one in eurostat if one.population in FROM_EUROSTAT and one.ages == whole),
    ]


def main(folder: str) -> None:
    schedules = training_schedules(Path(folder))
    prior = learn_prior(schedules)
    stored = np.rint(np.concatenate([prior.means[:, None], prior.variations], axis=1) / STORED_UNIT)
    types = [textwrap.fill(" ".join(map(str, rows.astype(int).ravel())), 99) for rows in stored]
    populations = len({schedule.population for schedule in schedules})
    Path(learnt_shapes.__file__).write_text(
        HEADING.format(count=len(schedules), populations=populations)
        + 'SHAPES = """\n{}\n"""\n'.format("\n\n".join(types))
    )


if __name__ == "__main__":
    main(sys.argv[1])

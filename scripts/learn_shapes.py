"""Learn the shapes behind `vitalcurves.graduate` from single-age schedules.

python scripts/learn_shapes.py FOLDER_WITH_HFD_FILES
"""

import sys
import textwrap
from pathlib import Path

import vitalcurves as vc
from vitalcurves.curves import learnt_shapes
from vitalcurves.curves.graduation import learn_shapes


def main(data: str) -> None:
    schedules = vc.load(data=data, embedded=False, ages="10-59")
    populations = len({schedule.population for schedule in schedules})
    rows = [
        textwrap.fill(" ".join(f"{value * 1e6:.0f}" for value in shape), 96)
        for shape in learn_shapes(schedules)
    ]
    Path(learnt_shapes.__file__).write_text(
        '"""Principal shapes of fertility by single age, 10 to 59, in millionths.\n\n'
        f"Written by scripts/learn_shapes.py from {len(schedules):,} schedules of {populations} "
        "populations in the\nHuman Fertility Database and Human Fertility Collection "
        '(MPIDR and VID).\n"""\n\nSHAPES = """\n' + "\n\n".join(rows) + '\n"""\n'
    )


if __name__ == "__main__":
    main(sys.argv[1])

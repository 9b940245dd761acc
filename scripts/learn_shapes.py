"""Learn the types of schedule behind `vitalcurves.graduate` from single-age schedules.

python scripts/learn_shapes.py DATA_FOLDER
"""

import sys
from pathlib import Path

import vitalcurves as vc
from vitalcurves.curves.shape_prior import LEARNT_FILE, learn_prior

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
    populations = len({schedule.population for schedule in schedules})
    credit = (
        f"Learnt from {len(schedules):,} schedules of {populations} populations in the Human "
        "Fertility Database and Human Fertility Collection (MPIDR and VID), and from Eurostat."
    )
    learn_prior(schedules).save(LEARNT_FILE, credit)
    print(credit)


if __name__ == "__main__":
    main(sys.argv[1])

"""False and missed humps: grouped fits against the single ages, and curves whose shape is known."""

import warnings

import numpy as np
import pandas as pd

import vitalcurves as vc
from measure import data_folder
from vitalcurves.curves.humps import rates_show

SINGLE = vc.AgeClasses.regular(15, 50)
KNOWN = {"none": vc.SkewNormal(21, 9, 3), "early hump": vc.FGSN(23.2, 8.6, 0.2, 2)}
KNOWN |= {"late hump": vc.FGSN(31, 7.5, -1.5, 0.5)}


def flanks_with_a_hump(schedule):
    """From the single ages alone, with no curve: is there a hump before the peak, and after it?"""
    peak = schedule.ages.middle[np.convolve(schedule.rates, [1, 2, 3, 2, 1], "same").argmax()]
    return [
        any(rates_show(schedule, "hump", peak, peak + side * away) for away in (5, 10, 15))
        for side in (-1, 1)
    ]


def score(shapes, prefix, truth):
    second = shapes[f"{prefix}second"]
    claimed = np.c_[second < shapes["mode"], second > shapes["mode"]]
    counts = {"claimed": claimed, "false": claimed & ~truth, "missed": truth & ~claimed}
    return {name: int(marks.sum()) for name, marks in counts.items()}


def simulated(curve, women, count=60):
    rates = 1.8 * (curve.cdf(SINGLE.upper) - curve.cdf(SINGLE.lower))
    exposure = np.full(len(SINGLE), women / len(SINGLE))
    births = np.random.default_rng(1).poisson(rates * exposure, (count, len(SINGLE)))
    return [vc.Schedule(SINGLE, row / exposure, exposure) for row in births]


def main():
    warnings.simplefilter("ignore", vc.DataWarning)
    singles = vc.load(data=data_folder() / "fertility", embedded=False)
    truth = np.array([flanks_with_a_hump(one) for one in singles])
    print(f"{len(singles):,} schedules; early and late humps in their single ages: {truth.sum(0)}")
    rows = {}
    for ages, schedules in {"single": singles, "grouped": [s.collapse() for s in singles]}.items():
        shapes = vc.fit(schedules).shapes()
        rows[ages, "the formula's shape"] = score(shapes, "curve_", truth)
        rows[ages, "the shape reported"] = score(shapes, "", truth)
    print(pd.DataFrame(rows).T)

    shares = {}
    for name, curve in KNOWN.items():
        for women in (20_000, 2_000_000):
            drawn = simulated(curve, women)
            shares[name, women] = {
                ages: (vc.fit(schedules).shapes()["shape"] != "single").mean()
                for ages, schedules in (
                    ("single", drawn),
                    ("grouped", [s.collapse() for s in drawn]),
                )
            }
    print("Share of Poisson draws with a hump reported", pd.DataFrame(shares).T.round(2), sep="\n")


if __name__ == "__main__":
    main()

"""The small-area `estimate` against known TFRs, with whole countries and whole states left out."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from measure import data_folder
from vitalcurves.datatypes.areas import WOMEN, Areas
from vitalcurves.smallarea.estimates import estimate_areas
from vitalcurves.smallarea.learning import learn
from vitalcurves.smallarea.validation import folds, score

sys.path.insert(0, str(Path(__file__).parents[1] / "scripts"))
from learn_correction import training_data

PLAIN = ["area", "children", *WOMEN, "q5", "q1"]


def plain(rows, *more):
    return Areas(rows[rows.columns.intersection([*PLAIN, *more])])


def in_all(rows):
    return Areas(rows.assign(women=rows[WOMEN].sum(axis=1)).drop(columns=WOMEN))


def as_table(make):
    """Estimate the whole table together, as a user would, and keep the rows that were left out."""
    return lambda rows, held, learnt: estimate_areas(make(rows), correction=learnt)[held]


def held_alone(make):
    return lambda rows, held, learnt: estimate_areas(make(rows[held]), correction=learnt)


def row_by_row(rows, held, learnt):
    singly = (plain(rows.iloc[[place]]) for place in np.flatnonzero(held))
    return pd.concat(estimate_areas(one, correction=learnt) for one in singly)


def left_out(rows, fold, corrections, estimate):
    parts = [
        estimate(rows, fold == number, learnt).set_axis(rows.index[fold == number])
        for number, learnt in enumerate(corrections)
    ]
    return pd.concat(parts).sort_index().assign(true_tfr=rows["true_tfr"])


def line(label, found):
    scores = score(found).set_index("estimator")
    errors = scores["median_error"].drop(["itfr", "xtfr"])
    means = found[["xtfr_plus", "estimate"]].div(found["true_tfr"], axis=0).sub(1).abs().mean()
    errors["mean over xTFR+'s"] = means["estimate"] / means["xtfr_plus"]
    width = 50 * np.log(found["estimate_high"] / found["estimate_low"]).median()
    coverage = scores["coverage"]["estimate"]
    return {"populations": label, "n": len(found), **errors, "coverage": coverage, "±": width}


def main():
    nations, counties = training_data(data_folder() / "child-woman")
    lines = []

    fold = folds(nations["iso3"])
    corrections = [learn(nations[fold != number], counties) for number in range(fold.max() + 1)]
    level = pd.cut(nations["true_tfr"], [0, 2.1, 4, 20], labels=["< 2.1", "2.1-4", "> 4"])
    for label, make in {"": plain, ", totals only": lambda rows: in_all(plain(rows).table)}.items():
        found = left_out(nations, fold, corrections, held_alone(make))
        for (source, band), part in found.groupby([nations["source"], level], observed=True):
            lines.append(line(f"{source}, TFR {band}{label}", part))
        small = found[(nations["source"] == "UN") & (found["women"] < 100_000)]
        lines.append(line(f"UN, under 100,000 women{label}", small))
        lines.append(line(f"HFD, all{label}", found[nations["source"] == "HFD"]))

    fold = folds(counties["parent"])
    others = nations[nations["iso3"] != "USA"]
    corrections = [learn(others, counties[fold != number]) for number in range(fold.max() + 1)]
    small = counties[WOMEN].sum(axis=1) < 40_000
    ways = {
        "with parent": as_table(lambda rows: plain(rows, "parent")),
        "without parent": as_table(plain),
        "one row at a time": row_by_row,
        "totals only": as_table(lambda rows: in_all(plain(rows).table)),
    }
    for label, estimate in ways.items():
        found = left_out(counties, fold, corrections, estimate)
        lines += [line(f"Counties, {label}", found), line("  under 40,000 women", found[small])]
    print("Median error, coverage and half-width of the 95% interval, all in percent")
    print(pd.DataFrame(lines).to_string(index=False, float_format="{:.2f}".format, na_rep="–"))


if __name__ == "__main__":
    main()

"""The cohort chapter, run on each HFD population by single age and again by five-year group."""

import tempfile
from pathlib import Path

import pandas as pd

import vitalcurves as vc
from measure import command, data_folder


def tables_of_report(schedules):
    with tempfile.TemporaryDirectory() as folder:
        schedules.table().to_csv(Path(folder, "rates.csv"), index=False)
        command("run", "cohorts", "--data", Path(folder, "rates.csv"), "--out", folder)
        return {path.stem: pd.read_csv(path) for path in Path(folder).glob("*-tables/*.csv")}


def completed(tables):
    cohorts = tables["completed-fertility"].query("observed_share == 1")
    return cohorts.set_index("cohort")["completed_fertility"]


def report(name, errors):
    errors = errors.dropna().abs()
    print(f"{name}: mean {errors.mean():.2%}, most {errors.max():.2%}, {len(errors)} cohorts")


def main():
    rates = pd.read_csv(
        data_folder() / "official/DEUTNPasfrVH.txt", sep=r"\s+", skiprows=2, na_values="."
    )
    truth = rates.groupby("Cohort")["ASFR"].sum().loc[1945:1963]
    costs, scores = [], []
    for series in vc.load(
        data=data_folder() / "fertility/asfrRR.txt", embedded=False
    ).by_population():
        singles = tables_of_report(series)
        groups = tables_of_report(vc.Schedules(tuple(one.collapse() for one in series)))
        costs.append(completed(groups) / completed(singles) - 1)
        scores.append(singles.get("completion-errors"))
        if series.name == "Germany":
            report("Germany by single age, against the HFD", completed(singles) / truth - 1)
            report("Germany by group, against the HFD", completed(groups) / truth - 1)
    report(f"Groups against single ages, {len(costs)} populations", pd.concat(costs))
    by_method = pd.concat(scores).eval("square = rmse ** 2").groupby("method")
    means = by_method[["bias", "square"]].mean().eval("rmse = square ** 0.5")
    print(means[["bias", "rmse"]].assign(origins=by_method.size()).round(3))


if __name__ == "__main__":
    main()

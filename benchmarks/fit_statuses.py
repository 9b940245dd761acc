"""How often each status is given: to real schedules, to pure Poisson noise, and to mistyped rates."""

from dataclasses import replace

import numpy as np
import pandas as pd

import vitalcurves as vc
from measure import data_folder
from vitalcurves.curves.fitting import fit


def percent(statuses):
    return 100 * statuses.value_counts(normalize=True)


def show(title, rows):
    print(f"\n{title}\n{pd.DataFrame(rows).T.fillna(0).round(1).to_string()}")


def main():
    hfd = vc.load(data=data_folder() / "fertility/asfrRR.txt", embedded=False)
    embedded, generator = vc.load(), np.random.default_rng(1)
    for name, every in ("HFD", hfd), ("embedded", embedded[::7]):
        rows = {f"fgsn, {len(every)}": percent(fit(every).status)}
        rows |= {model: percent(fit(every[::7], model).status) for model in vc.MODELS[1:]}
        show(f"{name}: % of fits; {len(every[::7])} schedules unless stated", rows)

    rows = {}
    truths = fit(hfd[::6])
    for total in 2_000, 20_000:
        women = np.full(35, total / 35)
        drawn = [
            vc.Schedule(one.schedule.ages, generator.poisson(women * one.predict()) / women, women)
            for one in truths
        ]
        for layout, made in ("single ages", drawn), ("groups", [one.collapse() for one in drawn]):
            bare = [replace(one, exposure=None) for one in made]
            rows[f"{total} women, {layout}"] = percent(fit(made).status)
            rows[f"{total} women, {layout}, no exposure"] = percent(fit(bare).status)
    slip = np.where(np.arange(15, 50) == 27, 0.1, 1)
    mistyped = [replace(one, rates=one.rates * slip, exposure=None) for one in hfd[::6]]
    rows["real rates, a tenth of the rate at 27"] = percent(fit(mistyped).status)
    show("FGSN on Poisson births from a true FGSN, and on a slip: % of fits", rows)


if __name__ == "__main__":
    main()

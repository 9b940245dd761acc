"""How near `bayes` comes to known rates, and how good its intervals and forecasts are.

The populations with exposure are dealt into two halves, and each half is scored with constants
learnt from the other. The rest, and the UN's series, are never learnt from.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import vitalcurves as vc
from measure import data_folder
from vitalcurves.curves.bayes.learnt_constants import CONSTANTS
from vitalcurves.curves.bayes.posterior import fit_posterior

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
from learn_departures import learn

SIZES = (2_000, 20_000, 200_000)
UN = [
    "NER",
    "KOR",
    "QAT",
    "BOL",
    "TUV",
    "IND",
    "NGA",
    "BRA",
    "IRN",
    "CHN",
    "EGY",
    "PHL",
    "ZAF",
    "MEX",
    "TUR",
    "VNM",
]
DRAWS = 250


def left_out(folder):
    """Each population's kind and series, with constants that it had no part in."""
    wide = vc.load(data=folder, embedded=False, ages="12-54").with_exposure().by_population()
    learnt = [learn(wide[1::2]), learn(wide[::2])]
    constants = {series[0].population: learnt[place % 2] for place, series in enumerate(wide)}
    for series in vc.load(data=folder, embedded=False).by_population():
        code = series[0].population
        yield "HFD" if code in constants else "other", series, constants.get(code, CONSTANTS)
    for code in UN:
        yield "UN groups", vc.load(code, data=False), CONSTANTS


def thinned(series, women, generator):
    """Poisson births at the real rates, for fewer women. Without exposure their ages are even."""
    for one in series:
        structure = one.ages.width if one.exposure is None else one.exposure
        exposure = women * structure / structure.sum()
        yield replace(
            one, rates=generator.poisson(one.rates * exposure) / exposure, exposure=exposure
        )


def inside(table, truth, name="rate"):
    return ((table[f"{name}_low"] <= truth) & (truth <= table[f"{name}_high"])).to_numpy()


def ending(series, year, count):
    return [one for one in series if year - count < one.year <= year]


def smoothing(populations, generator):
    for kind, series, constants in populations:
        for truth in ending(series, 1985, 8), ending(series, series.years[-1], 8):
            if len(truth) < 8 or len({one.ages for one in truth}) > 1:
                continue
            true = np.concatenate([one.rates for one in truth])
            main = np.tile(truth[0].ages.within(15, 45), 8)
            for women in SIZES:
                seen = list(thinned(truth, women, generator))
                posterior = fit_posterior(seen, draws=DRAWS, constants=constants)
                rates, raw = posterior.rates(), np.concatenate([one.rates for one in seen])
                tfr = np.quantile(posterior.draws["tfr"], [0.025, 0.975], axis=(1, 2))
                yield {
                    "kind": kind,
                    "women": women,
                    "RMSE over raw": np.linalg.norm(rates["rate"] - true)
                    / np.linalg.norm(raw - true),
                    "coverage": inside(rates, true)[main].mean(),
                    "TFR coverage": np.mean(
                        np.diff(np.sign(tfr - [o.tfr for o in truth]), axis=0) > 0
                    ),
                }


def whole_countries(populations):
    for kind, series, constants in populations:
        if kind == "HFD":
            for ages, years in (
                ("single", series[-10:]),
                ("groups", [o.collapse() for o in series[-10:]]),
            ):
                draws = fit_posterior(years, draws=DRAWS, constants=constants).draws["tfr"]
                low, high = np.quantile(draws, [0.025, 0.975], axis=(1, 2))
                poisson = [3.92 * np.sqrt(o.rates / o.exposure @ o.ages.width**2) for o in years]
                yield {"ages": ages, "width over Poisson": np.mean((high - low) / poisson)}


def forecasts(populations):
    """From the twelve years up to each origin, against the rates that were then observed."""
    for kind, series, constants in populations:
        by_year = {one.year: one for one in series.with_exposure()}
        for origin in range(1975, 2016, 6):
            past = ending(by_year.values(), origin, 12)
            if len(past) < 8 or origin not in by_year or origin + 1 not in by_year:
                continue
            posterior = fit_posterior(past, draws=DRAWS, constants=constants)
            rates, tfr = posterior.forecast(horizon=30), posterior.forecast_tfr(30)
            for ahead in (years for years in (1, 5, 15, 30) if origin + years in by_year):
                actual, year = by_year[origin + ahead], rates[rates["year"] == origin + ahead]
                held = inside(year, actual.rates)
                yield {
                    "kind": kind,
                    "ahead": ahead,
                    "ours": np.mean((year["rate"] - actual.rates) ** 2),
                    "no change": np.mean((past[-1].rates - actual.rates) ** 2),
                    "coverage 15-44": held[actual.ages.within(15, 45)].mean(),
                    "coverage 15-49": held.mean(),
                    "TFR coverage": inside(tfr.iloc[[ahead - 1]], actual.tfr, "tfr")[0],
                }


def score_forecasts(populations):
    rows = pd.DataFrame(forecasts(populations))
    groups = rows.groupby(["kind", "ahead"])
    scores = groups.mean().assign(origins=groups.size())
    return scores.assign(
        **{"RMSE over no change": np.sqrt(scores.pop("ours") / scores.pop("no change"))}
    )


def report(populations):
    with pd.option_context("display.precision", 3, "display.width", 120, "display.max_columns", 9):
        rows = pd.DataFrame(smoothing(populations, np.random.default_rng(0)))
        print(rows.groupby(["kind", "women"]).mean(), end="\n\n")
        widths = pd.DataFrame(whole_countries(populations))
        print(widths.groupby("ages").agg(["min", "mean", "max"]), end="\n\n")
        print(score_forecasts(populations))


if __name__ == "__main__":
    report(list(left_out(data_folder() / "fertility")))

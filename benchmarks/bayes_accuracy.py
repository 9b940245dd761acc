"""How near `bayes` comes to known rates, and how good its intervals and forecasts are.

The populations with exposure are dealt into two halves, and each half is scored with constants
learnt from the other. The rest, and Eurostat's and the UN's series, are never learnt from.
"""

import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.linalg import norm
from scipy.ndimage import gaussian_filter1d

import vitalcurves as vc
from measure import data_folder
from vitalcurves.curves.bayes.learnt_constants import CONSTANTS
from vitalcurves.curves.bayes.posterior import fit_posterior
from vitalcurves.sources.countries import identity

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
from learn_departures import learn

SIZES = (2_000, 20_000, 200_000)
UN = "NER KOR QAT BOL TUV IND NGA BRA IRN CHN EGY PHL ZAF MEX TUR VNM"
DRAWS = 150


def left_out(folder):
    """Each population's kind and series, with constants that it had no part in."""
    wide = vc.load(data=folder, embedded=False, ages="12-54").with_exposure().by_population()
    learnt = [learn(wide[1::2]), learn(wide[::2])]
    constants = {series[0].population: learnt[place % 2] for place, series in enumerate(wide)}
    for series in vc.load(data=folder, embedded=False).by_population():
        code = series[0].population
        yield "HFD" if code in constants else "other", series, constants.get(code, CONSTANTS)
    for code in UN.split():
        yield "UN groups", vc.load(code, data=False), CONSTANTS


def eurostat(path, used):
    """Long single-age series of the other European countries, with women from the UN's pyramids."""
    for series in vc.load(data=path, embedded=False).by_population():
        code = identity(series[0].population)
        if code in used or len(series) < 20:
            continue
        un = {one.year: one for one in vc.load(code, data=False).with_exposure()}
        counted = [
            replace(one, exposure=one.ages.width * women_by_age(un[one.year], one.ages.middle))
            for one in series
            if one.year in un and len(one.ages) > 25
        ]
        if counted:
            yield "Eurostat", vc.Schedules(counted), CONSTANTS


def women_by_age(groups, age):
    return np.interp(age, groups.ages.middle, groups.exposure / groups.ages.width)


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
        for end, count in product((1985, series.years[-1]), (8, 1)):
            truth = ending(series, end, count)
            if len(truth) < count or len({one.ages for one in truth}) > 1:
                continue
            true = np.concatenate([one.rates for one in truth])
            main = np.tile(truth[0].ages.within(15, 45), count)
            for women in SIZES:
                seen = list(thinned(truth, women, generator))
                posterior = fit_posterior(seen, draws=DRAWS, constants=constants)
                rates, raw = posterior.rates(), np.concatenate([one.rates for one in seen])
                yield {
                    "years": count,
                    "kind": kind,
                    "women": women,
                    "RMSE over raw": norm(rates["rate"] - true) / norm(raw - true),
                    "coverage": inside(rates, true)[main].mean(),
                    "TFR coverage": inside(posterior.table(), [o.tfr for o in truth], "tfr").mean(),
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


def recent_trend(past, ahead):
    """The rival: three years' trend in log rates, smoothed over age, and damped by 0.85 a year."""
    logs = np.log([one.rates + 1e-5 for one in (past[-4], past[-1])])
    trend = gaussian_filter1d((logs[1] - logs[0]) / 3, 1.5 / past[-1].ages.width[0])
    return past[-1].rates * np.exp(trend * (0.85 ** np.arange(1, ahead + 1)).sum())


def forecasts(populations):
    """From the twelve years up to each origin, against the rates that were then observed."""
    for kind, series, constants in populations:
        # Rates without exposure are taken as nearly free of chance.
        by_year = {one.year: one for one in series.with_exposure()} or {
            one.year: replace(one, exposure=100_000 * one.ages.width) for one in series
        }
        for origin in range(1975, 2016, 3):
            past = ending(by_year.values(), origin, 12)
            if len(past) < 8 or origin not in by_year or origin + 1 not in by_year:
                continue
            posterior = fit_posterior(past, draws=DRAWS, constants=constants)
            rates, tfr = posterior.forecast(horizon=20), posterior.forecast_tfr(20)
            for ahead in (years for years in (1, 5, 20) if origin + years in by_year):
                actual, year = by_year[origin + ahead], rates[rates["year"] == origin + ahead]
                if not actual.ages == past[-1].ages == past[-4].ages:
                    continue
                yield {
                    "kind": kind,
                    "ahead": ahead,
                    "origin": origin,
                    "ours": np.mean((year["rate"] - actual.rates) ** 2),
                    "rival": np.mean((recent_trend(past, ahead) - actual.rates) ** 2),
                    "no change": np.mean((past[-1].rates - actual.rates) ** 2),
                    "coverage": inside(year, actual.rates).mean(),
                    "TFR coverage": inside(tfr.iloc[[ahead - 1]], actual.tfr, "tfr")[0],
                }


def score_forecasts(rows):
    """RMSEs over that of no change: of all errors together, and the median of each origin's own."""
    rows = rows.assign(median=np.sqrt(rows["ours"] / rows["no change"]))
    groups = rows.drop(columns="origin").groupby(["kind", "ahead"])
    scores = groups.mean().assign(median=groups["median"].median(), origins=groups.size())
    no_change = scores.pop("no change")
    return scores.assign(**{name: np.sqrt(scores[name] / no_change) for name in ("ours", "rival")})


def show(title, table):
    print(title, table.round(3).to_string(), sep="\n", end="\n\n", flush=True)


def report_rates(populations):
    rows = pd.DataFrame(smoothing(populations, np.random.default_rng(0)))
    show("Thinned series", rows.groupby(["years", "kind", "women"]).mean())
    widths = pd.DataFrame(whole_countries(populations))
    show("The TFR's interval", widths.groupby("ages").agg(["min", "mean", "max"]))


def report_forecasts(populations):
    rows = pd.DataFrame(forecasts(populations))
    show("Forecasts from every third year since 1975", score_forecasts(rows))
    show("The same since 1993", score_forecasts(rows[rows["origin"] >= 1993]))


if __name__ == "__main__":
    everyone = list(left_out(data_folder() / "fertility"))
    report_rates(everyone)
    report_forecasts(everyone)
    used = {identity(series[0].population) for _, series, _ in everyone}
    report_forecasts(eurostat(data_folder() / "official/estat_demo_frate.tsv", used))

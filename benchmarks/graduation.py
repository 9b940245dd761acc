"""Accuracy of single ages rebuilt from five-year groups, on populations left out of all tuning."""

import numpy as np

import vitalcurves as vc
from measure import data_folder
from vitalcurves.curves.graduation import graduate_rates, learn_shapes, spline_rates

SINGLE, GROUPS = vc.AgeClasses.regular(15, 50), vc.AgeClasses.regular(15, 50, 5)
SPREADS = [0, 0.03, 0.1, 0.3]


def rmse(estimate, truth):
    return np.sqrt(((estimate - truth) ** 2).mean(axis=1))


def main():
    everything = vc.load(data=data_folder() / "fertility", embedded=False, ages="10-59")
    series = {part[0].population: part for part in everything.by_population()}
    truth = {
        code: np.array([s.rates[s.ages.within(15, 50)] for s in part])
        for code, part in series.items()
    }
    groups = {code: rates @ GROUPS.averaging(SINGLE).T for code, rates in truth.items()}

    def errors(code, unseen, spreads):
        shapes = learn_shapes([s for s in everything if s.population not in (code, unseen)])
        return [rmse(graduate_rates(GROUPS, groups[code], shapes, s), truth[code]) for s in spreads]

    ours, spline = {}, {}
    for code in series:
        # The one tuning constant is chosen again, without this population.
        inner = np.hstack([errors(other, code, SPREADS) for other in series if other != code])
        [ours[code]] = errors(code, code, [SPREADS[inner.mean(axis=1).argmin()]])
        spline[code] = rmse(spline_rates(GROUPS, groups[code]), truth[code])
    print({code: round(float(ours[code].mean() / spline[code].mean()), 2) for code in series})
    ratio = (
        np.concatenate(list(ours.values())).mean() / np.concatenate(list(spline.values())).mean()
    )
    print(f"RMSE relative to the cubic spline: {ratio:.3f}")

    singles = vc.load(data=data_folder() / "fertility", embedded=False)
    best = np.sqrt(vc.fit(singles).table()["sse"] / 35)
    for restrain in (True, False):
        fits = vc.fit([one.collapse() for one in singles], restrain=restrain)
        error = rmse(
            np.array([fit.predict(SINGLE) for fit in fits]), np.array([s.rates for s in singles])
        )
        print(
            f"restrain={restrain}: {(error > 3 * best).mean():.1%} of grouped fits have over 3 times the RMSE"
        )


if __name__ == "__main__":
    main()

"""How often the 5% test for β rejects a true skew-normal, beside the plain F test."""

import numpy as np
import pandas as pd
from scipy import stats

import vitalcurves as vc

SINGLE, GROUPS = vc.AgeClasses.regular(15, 50), vc.AgeClasses.regular(15, 50, 5)
NULLS = [(29, 5.5, 0), (33, 6.5, -1), (26, 6.5, 1), (23, 8, 2), (20, 9, 4)]
# Ages, women at each age, dispersion and method.
SETTINGS = [
    (SINGLE, 500, 1, "ml"),
    (SINGLE, 200_000, 40, "ml"),
    (GROUPS, 5_000, 1, "ml"),
    (SINGLE, 5_000, 1, "ls"),
]
REPEATS = 100


def main():
    generator, rows = np.random.default_rng(1), {}
    for ages, women, dispersion, method in SETTINGS:
        exposure, drawn = women * ages.width, []
        for null in NULLS:
            births = 1.8 * women * np.diff(vc.SkewNormal(*null).cdf(np.r_[15, ages.upper]))
            counts = dispersion * generator.poisson(births / dispersion, (REPEATS, len(ages)))
            drawn += [vc.Schedule(ages, row / exposure, exposure) for row in counts]
        tests = vc.beta_test(drawn, method)
        rows[ages.resolution, women, dispersion, method] = {
            "F test": (stats.f.sf(tests["statistic"], 1, len(ages) - 5) < 0.05).mean(),
            "beta_test": (tests["p_value"] < 0.05).mean(),
        }
    table = 100 * pd.DataFrame(rows).T
    print(f"% rejected, of {len(drawn)} in each row\n{table}\n{table.mean()}")


if __name__ == "__main__":
    main()

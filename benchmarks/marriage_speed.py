"""A million simulated persons: collapsed to counts, against statsmodels on every row."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm

import vitalcurves as vc
from measure import command, timed


def main():
    generator, size = np.random.default_rng(0), 1_000_000
    age, urban = generator.integers(15, 55, size), generator.integers(2, size=size)
    share = 0.85 * -np.expm1(-np.exp(-5 + 2 * np.log(age - 13.5) + 0.2 * urban))
    married = (generator.random(size) < share).astype(int)
    design = np.c_[np.ones(size), np.log(age - 13.5), urban]
    family = sm.families.Binomial(sm.families.links.CLogLog())
    theirs, direct = timed(lambda: sm.GLM(married, design, family).fit().params)
    ours, params = timed(
        lambda: vc.fit_marriage(vc.Census.from_counts(age, married, urban=urban), "weibull").params
    )
    print(
        f"Weibull on every row {theirs:.1f} s, collapsed {ours:.2f} s: {theirs / ours:.0f} times faster"
    )
    print(f"the coefficients differ by {np.abs(params - direct).max():.0e}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "persons.csv"
        pd.DataFrame({"age": age, "ever_married": married, "urban": urban}).to_csv(
            path, index=False
        )
        print(
            "the command, with the mixture: {:.1f} s, {:.0f} MB".format(
                *command("marriage", path, "--by", "urban")
            )
        )


if __name__ == "__main__":
    main()

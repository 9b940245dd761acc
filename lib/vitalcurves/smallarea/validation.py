"""Learn and score the correction on populations whose true TFR is known."""

import numpy as np
import pandas as pd

from vitalcurves.datatypes.areas import WOMEN, Areas
from vitalcurves.smallarea.btfr import btfr
from vitalcurves.smallarea.calibration import Correction, describe
from vitalcurves.smallarea.estimates import small_area_tfr
from vitalcurves.smallarea.learnt_correction import SCORES
from vitalcurves.smallarea.model import q5_from_infant_mortality


def _countries(national: pd.DataFrame) -> np.ndarray:
    return national["area"].str.rpartition("-")[0].to_numpy(str)


def learn_correction(national: pd.DataFrame) -> Correction:
    """From areas named as AUT-1955, with their counts, `q1` and `true_tfr`."""
    children, women = national["children"].to_numpy(), national[WOMEN].to_numpy()
    q5 = q5_from_infant_mortality(national["q1"].to_numpy())
    level = children / btfr(children, women, q5)["exposure"].to_numpy()
    errors = np.log(national["true_tfr"].to_numpy() / level)
    return Correction.learn(describe(women, level, q5), errors, _countries(national))


def leave_each_country_out(national: pd.DataFrame) -> pd.DataFrame:
    """Every country's estimates, with a correction and margins learnt on the others."""
    countries = _countries(national)
    parts = [
        small_area_tfr(
            Areas(national[countries == country]),
            correction=learn_correction(national[countries != country]),
        )
        for country in np.unique(countries)
    ]
    return pd.concat(parts).merge(national[["area", "true_tfr", "published_q50"]])


def score(national: pd.DataFrame) -> dict[str, list[float]]:
    """For each estimator, its median error and its intervals' coverage, in percent."""
    found = leave_each_country_out(national)
    truth, scores = found["true_tfr"], {}
    for name in ("itfr", "xtfr", "published_q50", "btfr", "estimate"):
        scores[name] = [100 * (found[name] / truth - 1).abs().median()]
        if f"{name}_low" in found:
            scores[name].append(
                100 * truth.between(found[f"{name}_low"], found[f"{name}_high"]).mean()
            )
    return scores


def tfr_validation() -> pd.DataFrame:
    """How each estimator of the TFR did on national populations whose true TFR is known.

    The populations cannot be redistributed, so these scores were recorded when the correction was
    learnt. Each country was scored with a correction learnt on the others.

    Returns
    -------
    DataFrame
        By `estimator`: `median_error`, and the `coverage` of 95% intervals, both in percent.
        `published_q50` is Hauer and Schmertmann's own bTFR.
    """
    rows = [(name, *values) for name, values in SCORES.items()]
    return pd.DataFrame(rows, columns=["estimator", "median_error", "coverage"])

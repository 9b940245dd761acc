"""Learn and score the correction on populations whose true TFR is known."""

import numpy as np
import pandas as pd

from vitalcurves.smallarea.btfr import btfr
from vitalcurves.smallarea.calibration import Correction, describe
from vitalcurves.smallarea.estimates import small_area_tfr
from vitalcurves.smallarea.model import q5_from_infant_mortality
from vitalcurves.tables import WOMEN, Areas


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

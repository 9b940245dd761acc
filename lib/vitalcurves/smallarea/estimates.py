"""Every estimator of total fertility, for a table of areas."""

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.areas import WOMEN, Areas
from vitalcurves.datatypes.errors import InputError
from vitalcurves.smallarea.btfr import btfr
from vitalcurves.smallarea.calibration import Correction, describe
from vitalcurves.smallarea.model import LOWEST_Q5, children_per_woman, q5_from_infant_mortality
from vitalcurves.smallarea.pooling import pool

AREA_STATUS = {
    "no-women": "there are no women aged 15-49, so there is no TFR",
    "implausible": "there are too many children for a TFR under 20",
    "no-children": "there are no children aged 0-4, so the estimate rests on the other areas",
    "uncalibrated": "unlike the populations with a known TFR, so left uncorrected, with a wider interval",
}


def _ratios(children: Array, women: Array, q5: Array) -> dict[str, Array]:
    total = np.where(women.any(axis=1), women.sum(axis=1), np.nan)
    itfr = 7 * children / total
    xtfr = (10.65 - 12.55 * women[:, 2:4].sum(axis=1) / total) * children / total
    # With over 85% of the women aged 25-34 the line goes below zero, and says nothing.
    xtfr = np.where(xtfr < 0, np.nan, xtfr) + 0.0
    surviving = 1 - 0.75 * q5
    return {
        "itfr": itfr,
        "itfr_plus": itfr / surviving,
        "xtfr": xtfr,
        "xtfr_plus": xtfr / surviving,
    }


def _recommended(rows: pd.DataFrame, areas: Areas, correction: Correction) -> pd.DataFrame:
    children, exposure, q5 = (rows[name].to_numpy() for name in ("children", "exposure", "q5"))
    women, parent = rows[WOMEN].to_numpy(), pd.factorize(rows["parent"])[0]
    shape, rate = pool(children, exposure, parent)
    own = exposure / rate

    # The correction reads a nation's past in its age shares. Those of a small area are noise, and
    # those of a part of a country are made by migration, so both take the whole table's correction.
    national = not areas.italian and (rows["parent"] == "").all()
    level = (children.sum() + 0.5) / exposure.sum()
    everyone, typical_q5 = (
        women.sum(axis=0, keepdims=True),
        np.array([np.average(q5, weights=exposure)]),
    )
    whole = np.array(correction(describe(everyone, level, typical_q5)))
    if areas.age_pattern:
        # Nothing need be inferred where the country's real age pattern is known.
        shares = np.array([areas.age_pattern]) / sum(areas.age_pattern)
        expected = (
            children_per_woman(np.maximum(typical_q5, LOWEST_Q5), np.zeros(1), shares) @ everyone[0]
        )
        whole = np.array([np.log(exposure.sum() / expected), [1]])
    mine = np.array(correction(describe(women, shape / rate, q5)))
    shift, trust = own * national * mine + (1 - own * national) * whole

    unguided = np.hypot(correction.margins[1], 1.96 * own * rows["exposure_spread"].to_numpy())
    margin = trust * correction.margins[0 if national else 1] + (1 - trust) * unguided
    estimate = shape / rate * np.exp(shift)
    # High fertility has gone with high mortality, which would hide births.
    hidden = 0 if areas.mortality_known else np.clip(0.04 * (estimate - 1.5), 0, 0.2)
    below, above = (np.log(gammaincinv(shape, tail) / shape) for tail in (0.025, 0.975))
    return pd.DataFrame(
        {
            "estimate": estimate,
            "estimate_low": estimate * np.exp(-np.hypot(below, margin)),
            "estimate_high": estimate * np.exp(np.hypot(above, margin + hidden)),
            "own_weight": own,
            "trust": trust,
        },
        rows.index,
    )


def small_area_tfr(
    areas: Areas,
    *,
    thesis_grid: bool = False,
    pattern_scale: float = 1.0,
    correction: Correction | None = None,
) -> pd.DataFrame:
    """Estimate each area's mean TFR over the five years before the count.

    Parameters
    ----------
    areas : Areas
        From `load_areas`.
    thesis_grid : bool
        Compute bTFR on the thesis's coarse grid, whose child mortality starts at 0.02.
    pattern_scale : float
        Widen or narrow bTFR's prior on the age pattern of fertility, to see how much it matters.
    correction : optional
        Another calibration than the shipped one, for cross-validation.

    Returns
    -------
    DataFrame
        One row per area. `estimate` is the one to use. `btfr` is a posterior mean; the thesis
        reports `btfr_median`. `exposure` is the children expected at a TFR of one, and
        `own_weight` the share of `estimate` that comes from the area's own count.
    """
    table = areas.table.reset_index(drop=True)
    counts = table.reindex(columns=["children", *WOMEN]).astype(float)
    if table.empty or not (counts >= 0).all(axis=None) or not {"q5", "q1"} & set(table):
        raise InputError(f"{areas.title}: every area needs children, women_15 to women_45, and q5.")
    children, women = counts["children"].to_numpy(), counts[WOMEN].to_numpy()
    q5 = (
        table["q5"].to_numpy(float)
        if "q5" in table
        else q5_from_infant_mortality(table["q1"].to_numpy(float))
    )
    posterior = btfr(
        children,
        women,
        np.maximum(q5, LOWEST_Q5),
        thesis_grid=thesis_grid,
        pattern_scale=pattern_scale,
    )
    labels = {
        "area": table["area"],
        "name": table.get("name", table["area"]),
        "parent": table.get("parent", ""),
    }
    result = pd.DataFrame(
        {
            **labels,
            "children": children,
            "women": women.sum(axis=1),
            "q5": q5,
            **_ratios(children, women, q5),
        }
    ).join(posterior)

    usable = result["btfr"].notna()
    columns = ["estimate", "estimate_low", "estimate_high", "own_weight", "trust"]
    result[columns] = np.nan
    if usable.any():
        rows = result.join(counts[WOMEN])[usable]
        result.loc[usable, columns] = _recommended(rows, areas, correction or Correction.shipped())
    troubles = [result["women"] == 0, ~usable, children == 0, result["trust"] < 0.5]
    return result.drop(columns=["trust", "exposure_spread"]).assign(
        status=np.select(troubles, list(AREA_STATUS), "ok")
    )

"""Learn the correction behind `estimate`, from populations whose `true_tfr` is known."""

from dataclasses import replace

import numpy as np
import pandas as pd

from vitalcurves.datatypes.ages import Array
from vitalcurves.datatypes.areas import RATES, WOMEN, Areas
from vitalcurves.smallarea.calibration import Correction, history_terms, pattern_terms
from vitalcurves.smallarea.estimates import complete_rows
from vitalcurves.smallarea.recommended import (
    describe,
    inflow,
    itfr_exposure,
    rough_level,
    typical_exposure,
)

_RIDGE = 0.2
_TYPICAL_ERROR = 0.025


def _huber(terms: Array, errors: Array, weights: Array, ridge: float = 0.0) -> Array:
    """Ridge regression in which large errors, as from wars and mass migration, count for less."""
    penalty, robust = np.diag(ridge * terms.var(axis=0)), weights
    for _ in range(12):
        weighted = terms.T * robust / robust.sum()
        coefficients = np.linalg.solve(weighted @ terms + penalty, weighted @ errors)
        robust = weights / np.maximum(np.abs(errors - terms @ coefficients) / _TYPICAL_ERROR, 1)
    return coefficients


def _log_errors(rows: pd.DataFrame, known: pd.DataFrame, learnt: Correction) -> Array:
    uncorrected = rows["children"].to_numpy() / typical_exposure(rows, learnt)
    return np.log(known["true_tfr"].to_numpy() / uncorrected)


def learn_from_nations(nations: pd.DataFrame, start: Correction) -> Correction:
    """The age patterns, from the rows that have `RATES`, and then history and the margins."""
    rows = describe(complete_rows(Areas(nations)))
    women, closed, level = rows[WOMEN].to_numpy(), rows["closed"].to_numpy(), rough_level(rows)

    shares = nations[RATES].div(nations[RATES].sum(axis=1), axis=0).to_numpy()
    has_rates = np.isfinite(shares).all(axis=1)
    pattern = np.linalg.lstsq(pattern_terms(*level)[has_rates], shares[has_rates])[0]
    learnt = replace(start, pattern=pattern.ravel())

    errors = _log_errors(rows, nations, learnt) - inflow(rows, learnt)
    trust = closed * (1 - rows["strange"].to_numpy())
    learnt = replace(learnt, history=_huber(history_terms(women, *level), errors, trust, _RIDGE))

    # The margin that each nation would have needed, given its share of a part's margin.
    left = np.abs(errors - trust * learnt.for_history(women, *level)) / (1 + rows["strange"])
    needed = (left - (1 - closed) * learnt.part_margin) / closed
    lost = np.abs(np.log(typical_exposure(rows, learnt) / itfr_exposure(rows)))
    return replace(
        learnt, nation_margin=np.quantile(needed, 0.95), ages_margin=np.quantile(lost, 0.95)
    )


def learn_from_parts(parts: pd.DataFrame, start: Correction) -> Correction:
    """One slope and one margin, from the parts of one country: more would fit it too closely."""
    rows = describe(complete_rows(Areas(parts)))
    errors = _log_errors(rows, parts, start)
    (slope,) = _huber(rows[["surplus"]].to_numpy(), errors, np.ones(len(rows)))
    learnt = replace(start, inflow=slope)
    # A little over 95%, since the parts with a known TFR are large, and small ones err more.
    return replace(learnt, part_margin=np.quantile(np.abs(errors - inflow(rows, learnt)), 0.96))


def learn(nations: pd.DataFrame, parts: pd.DataFrame) -> Correction:
    """Parts need the nations' age patterns, and small nations need the parts' margin."""
    nothing = Correction(np.zeros(0), np.zeros(0), 0.0, 0.0, 0.0, 0.0)
    return learn_from_nations(
        nations, learn_from_parts(parts, learn_from_nations(nations, nothing))
    )

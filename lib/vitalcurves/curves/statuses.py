"""What can be wrong with a fit, and which fault is named when there are several."""

from collections.abc import Iterable

from vitalcurves.datatypes.schedules import SCHEDULE_STATUS

STATUS_MEANINGS = SCHEDULE_STATUS | {
    "inadmissible": "over 2% of the curve's area lies outside ages 10-55",
    "not-converged": "the search stopped before it settled",
    "nearly-saturated": "there is only one age class more than there are parameters",
    "too-few-ages": "there are no more age classes than parameters",
    "no-births": "every rate is zero",
    "no-exposure": "the likelihood needs the number of women at each age; least squares does not",
}
GRAVEST_FIRST = (
    "too-few-ages",
    "no-births",
    "no-exposure",
    "shares-not-rates",
    "missing-ages",
    "inadmissible",
    "not-converged",
    "nearly-saturated",
    "ok",
)


def gravest(statuses: Iterable[str]) -> str:
    return min(statuses, key=GRAVEST_FIRST.index, default="ok")

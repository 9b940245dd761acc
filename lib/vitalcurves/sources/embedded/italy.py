"""The embedded counts and places of Italy's comuni."""

from functools import cache

import numpy as np
import pandas as pd

from vitalcurves.sources.embedded.rates import EmbeddedSchedules
from vitalcurves.storage.locations import DATA

# The ₅q₀ at which the Wilmoth model has Italy's infant mortality of 2019: 2.7 per 1,000 (World Bank).
NATIONAL_Q5 = 0.0034
NATIONAL_Q5_NOTE = (
    f"Child mortality is taken as {NATIONAL_Q5} everywhere, from Italy's infant mortality of "
    "2.7 per 1,000 in 2019 (World Bank)."
)


@cache
def places() -> pd.DataFrame:
    """Each comune's name, province and region, by code."""
    return pd.read_csv(DATA / "comuni-places.csv.gz", dtype=str, keep_default_na=False).set_index(
        "area"
    )


@cache
def provinces() -> pd.DataFrame:
    """Each province's name and region, by code."""
    return places().groupby(places().index.str[:3])[["province", "region"]].first()


@cache
def counts() -> pd.DataFrame:
    return pd.read_csv(DATA / "comuni-counts.csv.gz", dtype={"area": str})


def age_pattern(year: int | None) -> tuple[float, ...]:
    """The UN's rates at 15-19 to 45-49, over the last five years that it has before a count."""
    series = EmbeddedSchedules()["ITA"]
    before = [one for one in series if year is None or (one.year or 0) < year] or list(series[:1])
    return tuple(np.mean([one.rates[one.ages.within(15, 50)] for one in before[-5:]], axis=0))


def locate(table: pd.DataFrame, level: str) -> pd.DataFrame:
    """Add the parent of each comune or province, and its province code and region."""
    if level == "regione":
        return table
    code = table["area"].str[:3]
    region = code.map(provinces()["region"]).fillna("")
    parent = code.map(provinces()["province"]).fillna(code) if level == "comune" else region
    return table.assign(parent=parent, province_code=code, region=region)

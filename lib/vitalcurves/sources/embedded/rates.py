"""The UN's five-year rates, which ship with the book."""

from collections.abc import Iterator, Mapping
from functools import cache

import pandas as pd

from vitalcurves.datatypes.ages import AgeClasses
from vitalcurves.datatypes.schedules import Schedule, Schedules, Source
from vitalcurves.sources.countries import display_name
from vitalcurves.storage.locations import DATA

SOURCE = Source("UN World Population Prospects 2022 (embedded)", approximate_exposure=True)
APPROXIMATE_EXPOSURE = (
    "Exposure is approximate: women are taken as half of the population at each age."
)
_GROUPS = AgeClasses.regular(10, 55, 5)
# The UN counts people of both sexes, in thousands.
_WOMEN_PER_UNIT = 500


@cache
def _table() -> pd.DataFrame:
    return pd.read_csv(DATA / "wpp2022.csv.gz", index_col="iso3", keep_default_na=False)


class EmbeddedSchedules(Mapping[str, Schedules]):
    """Schedules by ISO code, built when asked for."""

    def __len__(self) -> int:
        return _table().index.nunique()

    def __iter__(self) -> Iterator[str]:
        return iter(_table().index.unique())

    def __getitem__(self, code: str) -> Schedules:
        rows = _table().loc[code]
        name = display_name(code)
        rates = rows.filter(like="rate_").to_numpy() / 1000
        women = rows.filter(like="people_").to_numpy() * _WOMEN_PER_UNIT
        return Schedules(
            tuple(
                Schedule(_GROUPS, rate, exposure, code, int(year), name, SOURCE)
                for year, rate, exposure in zip(rows["year"], rates, women, strict=True)
            )
        )

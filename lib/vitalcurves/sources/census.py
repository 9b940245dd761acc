"""Who has ever married, by age: from the user's data, the download cache or the embedded survey."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from vitalcurves.datatypes.census import Census
from vitalcurves.datatypes.errors import InputError, unknown_name, warn
from vitalcurves.datatypes.spans import Ages, parse_years
from vitalcurves.sources import countries, reader
from vitalcurves.sources.catalogue import Location, own_data
from vitalcurves.sources.downloads.cache import cached_files
from vitalcurves.sources.grid.cells import OtherKindOfFile
from vitalcurves.sources.layouts.roles import CENSUS
from vitalcurves.sources.layouts.table import Table, listed
from vitalcurves.sources.options import Options, gather_options
from vitalcurves.sources.tables.census import to_census
from vitalcurves.sources.tables.choices import of_country
from vitalcurves.storage.locations import DATA

_BOTSWANA = "Botswana Demographic and Health Survey 1988 (embedded counts)"


def _downloaded(country: str, notes: list[str]) -> Table:
    if not (files := cached_files("marriage")):
        raise InputError(
            "".join(f"{note} " for note in notes)
            + f"No table of marital status for {countries.as_text(country)}. Give a file, or for Europe "
            "run: vitalcurves fetch eurostat --marital-status"
        )
    known = countries.is_country(key := countries.identity(country))
    only = Options(only=countries.spellings(key) if known else ())
    try:
        return of_country(reader.read_one(files[-1], CENSUS, only), country)
    except OtherKindOfFile:  # the whole file is needed to say what it does have
        return of_country(reader.read_one(files[-1], CENSUS, Options()), country)


def load_census(
    data: Location = None,
    by: str | Sequence[str] = (),
    *,
    country: str | None = None,
    year: int | str | None = None,
    sex: str | None = None,
    ages: Ages | None = None,
    embedded: bool = True,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | None = None,
) -> Census:
    """Load current-status data on first marriage, collapsed to counts.

    Parameters
    ----------
    data : DataFrame or path, optional
        A table of persons or counts, or an official file. By default, Botswana 1988.
    by : str or list of str
        The covariates to keep.
    country : str, optional
        One population of a table that has many, or of Eurostat's in the download cache.
    year : int, optional
        With a `country` or an official file, the latest by default.
    sex : {"female", "male"}, optional
        Where the file has both. By default, female.
    ages : str, optional
        The completed ages to keep. By default all, or up to 54 in an official file.
    embedded : bool
        Whether a `data` that holds other kinds of table may be passed over.
    columns, where, sheet : optional
        How to read `data`, as in `load`.

    Examples
    --------
    >>> import pandas as pd, vitalcurves as vc
    >>> frame = pd.DataFrame({"age": ["15-19", "20-24"], "never_married": [90, 40], "total": 100})
    >>> vc.load_census(frame).cells["married"].tolist()
    [10.0, 60.0]
    """
    names = list(
        dict.fromkeys(
            filter(None, map(str.strip, by.split(",") if isinstance(by, str) else by or ()))
        )
    )
    if sex not in (None, "female", "male"):
        raise unknown_name("sex", str(sex), ["female", "male"])
    for name in set(names) & Census.RESERVED:
        raise InputError(f"{name!r} cannot be a covariate. Rename that column.")
    years = parse_years(year)
    if years and years[1:]:
        raise InputError(f"Give one year, not {year}.")
    # A sex that is asked for must be understood. As a covariate it may have any codes.
    covariates = tuple(name for name in names if not (sex and name.lower() == "sex"))
    options = replace(gather_options(columns, where, sheet), covariates=covariates)
    table, notes = reader.read_own(own_data(data, options), CENSUS, options, country, embedded)
    if table is None and country is not None and countries.identity(country) != "BWA":
        table = _downloaded(country, notes)
    if table is None:
        if sex == "male" or years not in (None, [1988]):
            raise InputError(
                "The embedded survey has only women in 1988. Give a file for men, or for other years."
            )
        survey = reader.read_one(DATA / "botswana-1988.csv", CENSUS, Options(covariates=covariates))
        warn(notes)
        return replace(to_census(survey, names, sex, ages), title=_BOTSWANA, notes=tuple(notes))
    places = table.rows["country"].unique() if table.nested else []
    if len(places) > 1 and not {"country", "geo"} & set(names):
        raise InputError(
            f"{table.origin}: has many populations: {listed(places)}. Choose one with --country."
        )
    latest = table.nested or country is not None
    census = to_census(
        table.with_rows(table.rows, *notes), names, sex, ages, years[0] if years else None, latest
    )
    warn(census.notes)
    return census


def example_table(name: str) -> pd.DataFrame:
    """An embedded table for teaching: "botswana-1988-reported" or "warsaw-menarche".

    Examples
    --------
    >>> import vitalcurves as vc
    >>> list(vc.example_table("warsaw-menarche"))
    ['mean_age', 'reached', 'total']
    """
    if name not in (known := ("botswana-1988-reported", "warsaw-menarche")):
        raise unknown_name("table", name, known)
    return pd.read_csv(DATA / f"{name}.csv")

"""Eurostat's demo_frate, demo_fasec and demo_pjan, as TSV or SDMX-CSV."""

import re

import numpy as np
import pandas as pd

from vitalcurves.datatypes.schedules import Source
from vitalcurves.sources import cells, classes
from vitalcurves.sources.delimited import find_table
from vitalcurves.sources.files import OtherKindOfFile, TextFile
from vitalcurves.sources.records import KEYS, Records

_DATASETS = {"demo_frate": "asfr", "demo_fasec": "births", "demo_pjan": "exposure"}
_FLAGS = re.compile(r"(?<=[\d:])\s*[a-df-z@|][a-zA-Z@| ]*$|(?<=[\d:])\s*e[a-zA-Z@| ]*$")
_TSV_CORNER = re.compile(r"\\time", re.I)


def _name_columns(header: list[str]) -> list[str | None] | None:
    # A labelled download writes "code:label" or "code: label" in headings and cells.
    names = [cell.partition(":")[0].lower() for cell in header]
    if {"geo", "time_period", "obs_value"} <= set(names):
        kept = {
            "dataflow",
            "structure_id",
            "geo",
            "age",
            "agedef",
            "sex",
            "time_period",
            "obs_value",
        }
        return [
            name if name in kept and name not in names[:i] else None for i, name in enumerate(names)
        ]
    if header[1:] and _TSV_CORNER.search(header[0]) and "," in header[0]:
        return [header[0].lower(), *(cell or None for cell in header[1:])]
    return None


def _observations(file: TextFile) -> pd.DataFrame | None:
    table = find_table(file, _name_columns)
    if table is None:
        return None
    text = table.text
    if "obs_value" not in text:
        dimensions = text.columns[0].partition("\\")[0].split(",")
        keys = text.iloc[:, 0].str.split(",", expand=True)
        wrong = keys.notna().sum(axis=1) != len(dimensions)
        cells.refuse(file, wrong, lambda line: f"expected the codes {','.join(dimensions)}.")
        text = pd.concat([keys.set_axis(dimensions, axis=1), text.iloc[:, 1:]], axis=1)
        text = text.melt(
            dimensions, var_name="time_period", value_name="obs_value", ignore_index=False
        )
    for name in text.columns.intersection(["geo", "age", "agedef", "sex"]):
        text[name] = text[name].map(
            {label: label.partition(":")[0].strip() for label in text[name].unique()}
        )
    return text


def _dataset(file: TextFile, text: pd.DataFrame) -> str:
    """SDMX-CSV names its dataset; a TSV file shows it by its dimensions and ages."""
    flows = text.columns.intersection(["dataflow", "structure_id"])
    named = (
        re.search(r"demo_[a-z0-9_]+", str(text[flows[0]].iloc[0]).lower()) if len(flows) else None
    )
    known = {"freq", "unit", "age", "agedef", "sex", "geo", "time_period", "obs_value", *flows}
    if "age" not in text or set(text) - known or (named and named[0] not in _DATASETS):
        raise OtherKindOfFile(f"{file.path}: a Eurostat table other than {', '.join(_DATASETS)}.")
    if named:
        return named[0]
    if "sex" not in text:
        values = text["obs_value"].drop_duplicates()
        return "demo_frate" if values.str.contains(r"^0[.,]\d").any() else "demo_fasec"
    ages = set(text["age"].unique())
    if ages & {"Y_LT1", "Y_OPEN", "Y1", "Y60"}:
        return "demo_pjan"
    if ages & {"Y10-14", "Y_GE50"}:
        return "demo_fasec"
    if hint := re.search("demo_(pjan|fasec)", file.path.name.lower()):
        return hint[0]
    raise file.error(
        1, "cannot tell births from population. Put demo_fasec or demo_pjan in the file's name."
    )


def _mid_year(stock: pd.DataFrame) -> pd.DataFrame:
    """Exposure as the mean of two 1 Januarys: by completed age, and by age reached."""
    keys = [*KEYS, "lower", "upper"]
    counts = stock.set_index(keys)["exposure"]
    parts = []
    for ageing in (0, 1):
        later = stock[keys].assign(
            year=stock["year"] + 1, lower=stock["lower"] + ageing, upper=stock["upper"] + ageing
        )
        mean = (
            stock["exposure"].to_numpy()
            + counts.reindex(pd.MultiIndex.from_frame(later)).to_numpy()
        ) / 2
        parts.append(
            stock.assign(
                lower=stock["lower"] + ageing / 2, upper=stock["upper"] + ageing / 2, exposure=mean
            )
        )
    return pd.concat(parts).dropna(subset="exposure")


def read(file: TextFile) -> Records | None:
    text = _observations(file)
    if text is None:
        return None
    dataset = _dataset(file, text)
    measure = _DATASETS[dataset]
    if "sex" in text:
        text = text[text["sex"] == ("F" if measure == "exposure" else "T")]
    text = text[~text["age"].isin(["TOTAL", "UNK", "Y_OPEN"])]
    if text.empty:
        raise file.error(
            1, f"{dataset} needs ages, and sex {'F' if measure == 'exposure' else 'T'}."
        )
    plain = text["obs_value"].map(
        {value: _FLAGS.sub("", value) for value in text["obs_value"].unique()}
    )
    rows = cells.ages(file, text["age"])
    rows["population"], rows["year"] = text["geo"], cells.years(file, text["time_period"])
    rows[measure] = cells.amounts(
        file, plain, "the value", cells.decimal_mark(file, plain, usual=".")
    )
    rows["reached"] = text["agedef"] == "REACH" if "agedef" in text else False
    rows["upper"] = rows["upper"].fillna(rows["lower"] + 1)
    # An open class has no width to give a rate to, and lies beyond the ages that are fitted.
    rows = rows[
        np.isfinite(rows["upper"] - rows["lower"])
        & rows["lower"].between(9, 59)
        & rows[measure].notna()
    ]
    if rows.empty:
        raise file.error(1, "there are no values at childbearing ages.")
    rows = rows[
        rows["reached"] == rows.groupby("population")["reached"].transform("min").to_numpy()
    ]
    rows = classes.distinct(file, classes.finest(rows, KEYS), KEYS)
    notes = file.notes
    if rows["reached"].any():
        rows[["lower", "upper"]] -= 0.5 * rows[["reached"]].to_numpy()
        only = ", ".join(rows["population"][rows["reached"].to_numpy()].unique())
        notes += (
            f"{dataset} has only the age reached in the year for {only}; age x is taken as centred on x.",
        )
    rows = _mid_year(rows) if measure == "exposure" else rows
    return Records(
        file, rows.drop(columns="reached"), Source(f"Eurostat ({dataset})"), notes, "Eurostat"
    )

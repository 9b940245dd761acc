"""ISTAT's resident population (POSAS) and provincial life tables."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from vitalcurves.sources import cells, classes
from vitalcurves.sources.delimited import by_synonyms, find_table
from vitalcurves.sources.files import TextFile

_LEVELS = {"comune": 6, "provincia": 3, "regione": 2}
_COUNTS = {
    "men": ["totale maschi"],
    "women": ["totale femmine"],
    "single_men": ["celibi", "totale celibi"],
    "single_women": ["nubili", "totale nubili"],
}
_LIFE_TABLE = {
    "code": ["cod provincia", "codice provincia"],
    "name": ["provincia"],
    "sex": ["sesso"],
    "age": ["eta"],
    "survivors": ["sopravviventi"],
}


@dataclass(frozen=True)
class Posas:
    """Rows by `area` and single age, with `name` and counts by sex. The `level` is in Italian."""

    file: TextFile
    rows: pd.DataFrame
    level: str
    year: int | None
    notes: tuple[str, ...]

    @property
    def title(self) -> str:
        return "ISTAT resident population" + (f", 1 January {self.year}" if self.year else "")


def read_posas(file: TextFile) -> Posas | None:
    for level, digits in _LEVELS.items():
        synonyms = {
            "area": [f"codice {level}"],
            "name": [level, "denominazione"],
            "age": ["eta"],
            **_COUNTS,
        }

        if table := find_table(
            file, by_synonyms(synonyms, {"area", "name", "age", "men", "women"})
        ):
            table = replace(table, text=table.text[~cells.is_total(table.text["age"])])
            table.require("area", "men", "women")
            text = table.text.replace({"age": {"100 e oltre": "100", "100 e più": "100"}})
            rows = cells.ages(file, text["age"]).assign(
                area=text["area"].str.zfill(digits), name=text["name"]
            )
            # These are whole people, so a point or a comma can only group thousands.
            for name in text.columns.intersection(list(_COUNTS)):
                decimal = (
                    ","
                    if text[name].drop_duplicates().str.contains(r"\.\d{3}$|,\d{1,2}$").any()
                    else "."
                )
                rows[name] = cells.amounts(file, text[name], name.replace("_", " "), decimal)
            dated = re.search(
                r"gennaio (\d{4})|POSAS_(\d{4})",
                " ".join([*file.head[: table.header_line], file.path.name]),
            )
            year = int(dated[1] or dated[2]) if dated else None
            return Posas(file, classes.distinct(file, rows, ["area"]), level, year, table.notes)
    return None


def read_life_table(file: TextFile) -> pd.Series | None:
    """The probability of dying before age five, under each province's code and under its name."""

    table = find_table(file, by_synonyms(_LIFE_TABLE, {"name", "age", "survivors"}))
    if table is None:
        return None
    text = table.text
    age = pd.to_numeric(text["age"].str.extract(r"^(\d+)")[0])
    sex = cells.sexes(file, text["sex"]) if "sex" in text else pd.Series("total", text.index)
    used = age.isin([0, 5]) & (
        (sex == "total") | ~(sex == "total").groupby(text["name"]).transform("any")
    )
    survivors = replace(table, text=text[used]).amounts(["survivors"])["survivors"]
    by_age = (
        survivors.groupby([text["name"], age])
        .mean()
        .unstack()
        .reindex(index=text["name"].unique(), columns=[0, 5])
    )
    q5 = 1 - by_age[5] / by_age[0]
    cells.refuse(
        file,
        ~text["name"].map(q5).between(0, 1),
        lambda line: f"{text['name'][line]} needs survivors at ages 0 and 5.",
    )
    if "code" in text:
        codes = text.drop_duplicates("name").set_index("name")["code"].str.zfill(3)
        q5 = pd.concat([q5, q5.rename(codes)])
    return q5

"""The kinds of table, the roles that each needs, and the headings that people give those roles."""

import re
from dataclasses import dataclass
from functools import cached_property

from vitalcurves.datatypes.areas import WOMEN
from vitalcurves.sources.tidy.words import squashed

ONCE_MARRIED = ["widowed", "divorced", "separated", "cohabiting", "remarried", "partnership"]
# The roles that hold rates or counts. The others are labels.
AMOUNTS = [
    "asfr", "births", "exposure", "children", "women", "men", "population", *WOMEN, "ever_married",
    "never_married", *ONCE_MARRIED, "not_stated", "total", "count", "weight", "survivors",
]  # fmt: skip
PER = re.compile(r"\bper\s+(1(?:[, .]?0)*|thousand|woman)\b.*", re.I)


@dataclass(frozen=True, eq=False)
class Kind:
    """A table is of this kind if it has every role in one of the `needs`."""

    name: str
    command: str
    needs: tuple[tuple[str, ...], ...]
    # For each role, its other headings. Of several in one header, the first listed wins.
    synonyms: dict[str, str]
    # What a column holds if its heading is only a year or an age.
    unlabelled: str = ""
    place: str = "country"

    @cached_property
    def _lookup(self) -> dict[str, tuple[str, int]]:
        return {
            squashed(word): (role, rank)
            for role, words in reversed(self.synonyms.items())
            for rank, word in enumerate([role, *filter(None, words.split(","))])
        }

    def ranked_role(self, heading: str) -> tuple[str, int]:
        """The role, if any, and the rank of this spelling. Births per 1,000 women are a rate."""
        if "asfr" in self.synonyms and PER.search(heading):
            subject = PER.sub("", heading)
            if not squashed(subject) or self.role(subject) in ("asfr", "births"):
                return "asfr", 0
        is_open = re.search(r"\d ?\+", heading)  # women 45+ are not women_45
        return self._lookup.get("" if is_open else squashed(heading), ("", 0))

    def role(self, heading: str) -> str:
        return self.ranked_role(heading)[0]

    def implied(self, roles: set[str]) -> set[str]:
        """These roles, and those that they stand in for."""
        stand_ins = {"age": {"age_start"}, "exposure": {"births", "population"}}
        return roles | {role for role, others in stand_ins.items() if others <= roles}

    def is_met(self, roles: set[str]) -> bool:
        return any(set(need) <= self.implied(roles) for need in self.needs)


_KEYS = {
    "age": "ages, age group, age class, age of mother, mother's age, eta, edad, alter, age groups, "
    "maternal age, age of women, age range, age band, age interval, age grp, age years, age at birth, "
    "age of mother at birth, age group of mother, mid age, age mid, midpoint, age midpoint",
    "age_start": "age group start, start age, age from, from age, age min, min age, age lower, "
    "lower age, age low, lower, start, from",
    "age_end": "age group end, end age, age to, to age, age max, max age, age upper, upper age, "
    "age high, upper, end, to",
    "year": "calendar year, reference year, period, time, anno, ano, annee, jahr, years, "
    "time period, reference period",
    "sex": "gender, sesso, sexo, sexe, geschlecht",
}
_COUNTRY = "country name, country code, country or area, iso3"
_Q5 = "5q0, u5mr, child mortality, under five mortality"

RATES = Kind(
    "fertility rates",
    "fit",
    (("age", "asfr"), ("age", "births", "exposure")),
    {
        "country": "country name, country code, country or area, code, location, area, region, "
        "geo, name, iso3, entity, state, province, district, county, "
        "region subregion country or area",
        **_KEYS,
        "asfr": "age specific fertility rate, fertility rate, birth rate, rate, rates, fx, fertility, "
        "age specific fertility rates, fertility rates, birth rates, age specific birth rate, asfrs, "
        "nfx, pasfr, share, share of births, percent of births, percentage of births, of births",
        "order": "birth order",
        "births": "live births, number of births, nati, nacimientos, naissances, geburten",
        "exposure": "exposures, woman years, person years, women, females, female population, "
        "number of women, women years, donne, mujeres, femmes, frauen",
        # Our own tables call the country so; beside births, it is a count.
        "population": "",
    },
    unlabelled="asfr",
)
AREAS = Kind(
    "children and women",
    "tfr",
    (
        ("children", *WOMEN), ("children", "women"), ("age", "sex", "population"),
        ("age", "women", "men"), ("age", "women", "population"),
    ),
    {
        "area": "area code, code, geoid, fips, id, municipality, county, district, comune",
        "name": "area name",
        "parent": "province, state, region",
        "country": _COUNTRY + ", location, geo",
        **_KEYS,
        "q5": _Q5,
        "q1": "1q0",
        "children": "children 0 4, children under 5, children aged 0 4, under 5",
        "women": "female, females, f, w, female population, pop female, femmine, mujeres, femmes",
        "men": "male, males, m, male population, pop male, maschi, hombres, hommes",
        "population": "count, persons, residents, pop, value, total, both sexes, total population",
        **dict.fromkeys(WOMEN, ""),
    },
    unlabelled="population",
    place="area",
)  # fmt: skip
CENSUS = Kind(
    "marital status",
    "marriage",
    (("age", "ever_married"), ("age", "never_married", "total"), ("age", "never_married", "count")),
    {
        "country": _COUNTRY + ", geo",
        **_KEYS,
        "ever_married": "evermarr, marital status, civil status, stato civile, married, status, "
        "marital, marst, marstat, marsta, ever in union, union status, current marital status, "
        "currently married",
        "never_married": "single, never in union, never",
        "widowed": "",
        "divorced": "",
        "separated": "divorced separated, divorced or separated",
        "cohabiting": "living together, consensual union",
        "remarried": "",
        "partnership": "registered partnership, civil partnership, civil union",
        "not_stated": "unknown",
        "total": "totale, women, persons",
        "count": "n, number, frequency, freq, population, pop, value",
        "weight": "weights, survey weight, sample weight, wt",
    },
)
MORTALITY = Kind(
    "child mortality",
    "tfr --mortality",
    (("area", "q5"),),
    {"area": "parent, province, province code, code, region, state, name", "q5": _Q5},
    place="area",
)
KINDS = (RATES, AREAS, CENSUS)
# What --column may also call a role, in a kind that has no role of that name.
ALIASES = {
    RATES: {"women": "exposure", "area": "country", "name": "country"},
    CENSUS: {"women": "total", "population": "count", "area": "country"},
}

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import GROUPS, SINGLE
from vitalcurves import AgeClasses, InputError
from vitalcurves.datatypes.age_labels import parse_age
from vitalcurves.datatypes.spans import format_years, parse_ages, parse_years


@given(
    st.integers(0, 99),
    st.integers(0, 20),
    st.sampled_from(["{}-{}", "{}–{}", " {} to {} ", "Y{}-{}", "{} - {} years"]),
)
def test_a_group_ends_a_year_after_its_last_age(first, extra, spelling):
    assert parse_age(spelling.format(first, first + extra)) == (first, first + extra + 1)


@given(st.text(max_size=12))
def test_any_text_is_an_ordered_class_or_nothing(text):
    bounds = parse_age(text)
    assert bounds is None or not bounds[0] >= bounds[1]


@pytest.mark.parametrize(
    ("label", "bounds"),
    [("<20", (-math.inf, 20)), ("12-", (-math.inf, 13)), ("45+", (45, math.inf)), ("Y_GE50", (50, math.inf)),
     ("17.5", None), ("19-15", None), ("999", None), ("14-Oct", None)],
)  # fmt: skip
def test_open_and_impossible_ages(label, bounds):
    assert parse_age(label) == bounds


def test_averaging_gives_group_means():
    assert GROUPS.averaging(SINGLE) @ SINGLE.middle == pytest.approx(np.arange(17.5, 50, 5))


@given(st.sets(st.integers(1900, 1930), min_size=1))
def test_years_survive_formatting(years):
    assert parse_years(format_years(years)) == sorted(years)


def test_years_as_papermill_gives_them():
    assert parse_years(2010) == [2010]
    assert parse_years([1999, "2003-2004"]) == [1999, 2003, 2004]


@pytest.mark.parametrize("text", ["2010-1990", "199", "1990-", "soon"])
def test_bad_years_are_refused(text):
    with pytest.raises(InputError, match="Cannot read"):
        parse_years(text)


def test_an_age_range_includes_its_last_age():
    assert parse_ages("15-49") == (15, 50)


def test_single_ages_closed_by_groups_are_not_called_groups():
    closed = AgeClasses.from_labels(["10-14", *range(15, 45), "45-49"])
    coarse = AgeClasses.from_labels([*range(15, 20), "20-29", "30-49"])
    assert closed.resolution == "mostly single ages"
    assert coarse.resolution == "age groups of mixed width"

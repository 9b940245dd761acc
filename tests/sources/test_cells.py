import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalcurves.sources.tidy.numbers import parse_number


@given(
    st.integers(0, 10**12),
    st.sampled_from([(".", ","), (",", "."), (",", "\u00a0"), (".", "'"), (",", "")]),
)
def test_grouped_numbers(cents, marks):
    decimal, thousands = marks
    text = f"{cents / 100:,.2f}".translate({ord("."): decimal, ord(","): thousands})
    assert parse_number(text, decimal) == cents / 100


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_pythons_own_spelling(value):
    assert parse_number(repr(value)) == value


@given(st.text("0123456789.,-+e ", max_size=8))
def test_a_number_is_never_invented(text):
    value = parse_number(text)
    if value is not None and not math.isnan(value):
        assert value == float(text.replace(",", "").replace(" ", ""))


@pytest.mark.parametrize("text", ["1,23", "0,123", "1.2.3", "inf", "1e999", "12%", "1_000", "-"])
def test_what_is_not_a_number(text):
    assert parse_number(text) is None

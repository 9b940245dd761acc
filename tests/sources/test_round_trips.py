"""A table written in any supported layout, ours included, reads back the same."""

import io
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import official
import vitalcurves as vc
from support import GROUPS, area_table
from vitalcurves.datatypes.areas import WOMEN

AGE_LABELS = {
    "inclusive": "{0}-{1}", "dash": "{0}–{1} years", "code": "Y{0}-{1}", "start": "{0}",
    "shared": "{0}-{2}", "interval": "[{0},{2})", "open left": "({3},{1}]", "middle": "{4}",
}  # fmt: skip
SAVINGS = ["frame", "xlsx", (",", "."), (";", ","), ("\t", "."), ("|", ".")]

ages = st.sampled_from(list(AGE_LABELS.values()))
savings = st.sampled_from(SAVINGS)
dress = st.tuples(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), st.booleans())
seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)
places = st.lists(
    st.sampled_from(["Côte", "001168", "None", "North, upper", "St. John's"]),
    min_size=1,
    max_size=3,
    unique=True,
)


def labelled(starts, form):
    return [form.format(age, age + 4, age + 5, age - 1, age + 2.5) for age in starts]


def read_back(loader, frame, saving, dressed):
    """Load a frame as it is, or after saving it, perhaps under a title."""
    if saving == "frame":
        before = frame.copy()
        table = loader(data=frame)
        pd.testing.assert_frame_equal(frame, before)
        return table
    encoding, titled = dressed
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ("t.xlsx" if saving == "xlsx" else "t.csv")
        if saving == "xlsx":
            frame.to_excel(path, index=False, startrow=2 * titled)
        else:
            text = frame.to_csv(index=False, sep=saving[0], decimal=saving[1])
            path.write_text(f"Table 3\n\n{text}\nSource: a test" if titled else text, encoding)
        with vc.reading(decimal=None if saving == "xlsx" else saving[1]):
            return loader(data=path, embedded=False)


@given(seeds, places, ages, st.sampled_from(["long", "counts", "ages", "years"]), savings, dress)
def test_rates(generator, names, form, shape, saving, dressed):
    index = pd.MultiIndex.from_product([names, [1999, 2004], labelled(range(15, 50, 5), form)])
    women = generator.integers(1000, 90_000, len(index))
    births = generator.binomial(
        women, np.resize([0.06, 0.15, 0.17, 0.14, 0.09, 0.03, 0.01], len(index))
    )
    rates = pd.Series(births / women, index.set_names(["Region", "Year", "Age"]), name="ASFR")
    frame = {
        "long": lambda: rates.reset_index().sample(frac=1, random_state=generator),
        "counts": lambda: rates.index.to_frame(index=False).assign(Births=births, Women=women),
        "ages": lambda: (1000 * rates).unstack("Age").reset_index(),
        "years": lambda: rates.unstack("Year").reset_index(),
    }[shape]()
    series = read_back(vc.load, frame, saving, dressed)
    assert len(series) == 2 * len(names)
    for one in series:
        assert one.ages == GROUPS
        assert one.rates == pytest.approx(
            rates.to_numpy()[index.droplevel(2).isin([(one.population, one.year)])]
        )


@given(seeds, places, ages, st.sampled_from(["long", "sexes", "ages"]), savings, dress)
def test_areas(generator, names, form, shape, saving, dressed):
    index = pd.MultiIndex.from_product([names, ["female", "male"], labelled(range(0, 60, 5), form)])
    people = generator.integers(0, 5000, (len(names), 2, 12))
    counts = pd.Series(people.ravel(), index.set_names(["area", "sex", "age"]), name="population")
    frame = counts if shape == "long" else counts.unstack("sex" if shape == "sexes" else "age")
    table = read_back(vc.load_areas, frame.reset_index(), saving, dressed).table.set_index("area")
    assert table.loc[names, "children"].tolist() == people[:, :, 0].sum(axis=1).tolist()
    assert table.loc[names, WOMEN].to_numpy().tolist() == people[:, 0, 3:10].tolist()


@given(seeds, ages, st.sampled_from(["ever", "never", "both", "status"]), savings, dress)
def test_marital_status(generator, form, shape, saving, dressed):
    single, married = generator.integers(2, 5000, (2, 7))
    age = labelled(range(15, 50, 5), form)
    columns = {
        "ever": {"ever_married": married, "total": single + married},
        "never": {"Never married": single, "Total": single + married},
        "both": {"Single": single, "Married": married - 1, "Widowed": 1},
        "status": {
            "age": age * 2,
            "marital": ["Never in union"] * 7 + ["Living with partner"] * 7,
            "count": [*single, *married],
        },
    }[shape]
    cells = read_back(vc.load_census, pd.DataFrame({"age": age, **columns}), saving, dressed).cells
    assert tuple(zip(cells["lower"], cells["upper"], strict=True)) == GROUPS.bounds
    assert cells[["married", "total"]].T.to_numpy().tolist() == [[*married], [*single + married]]


def through_csv(frame, save):
    return save("ours.csv", frame.to_csv(index=False))


def as_frame(frame, save):
    return frame


def as_pandas_reads_it(frame, save):
    return pd.read_csv(io.StringIO(frame.to_csv(index=False)))


WAYS = pytest.mark.parametrize("way", [as_frame, through_csv, as_pandas_reads_it])
SEVEN = [0.021, 0.078, 0.112, 0.095, 0.047, 0.011, 0.001]
OURS = {
    "embedded": lambda save: vc.load(["Peru", "Niger"], "2000-2001"),
    "nameless": lambda save: vc.Schedules([vc.Schedule(GROUPS, SEVEN)]),
    "graduated": lambda save: vc.Schedules([vc.graduate(vc.load("Peru", 2000)[0])]),
    "age reached": lambda save: vc.load(
        data=save("a.tsv", official.frate(["UK"], ["REACH"])), embedded=False
    ),
    "shares": lambda save: vc.load(data=pd.Series([10, 23, 26, 21, 14, 5, 1], GROUPS.labels)),
}


@WAYS
@pytest.mark.parametrize("kind", OURS)
def test_our_schedules(save, way, kind):
    ours = sorted(OURS[kind](save), key=lambda one: one.population)
    again = vc.load(data=way(vc.Schedules(ours).table(), save), embedded=False)
    for one, other in zip(ours, again, strict=True):
        assert (other.ages, other.year, other.status) == (one.ages, one.year, one.status)
        assert other.population == one.population or not one.population
        assert other.rates == pytest.approx(one.rates)
        assert other.exposure == pytest.approx(one.exposure)


@WAYS
def test_fitted_rates_and_forecasts(save, table_of, way):
    fitted = table_of("fit", "--country", "Peru", "--years", "2000", "--rates")
    forecast = fitted.drop(columns="model").assign(rate_low=0.0, rate_high=0.9)
    for frame in fitted, forecast:
        [one] = vc.load(data=way(frame, save), embedded=False)
        assert (one.label, one.rates) == ("Peru 2000", pytest.approx(fitted["rate"].to_numpy()))


@WAYS
@pytest.mark.parametrize("country", ["Ghana", None])
def test_our_areas(save, way, country):
    ours = vc.load_areas(country=country)
    ours = (ours if country else ours.within("Sondrio")).table
    again = vc.load_areas(way(ours, save), embedded=False).table
    counts = ["children", *WOMEN, "q5", *ours.columns.intersection(["sex_ratio", "projected"])]
    assert again[counts].to_numpy(float) == pytest.approx(ours[counts].to_numpy(float))


@WAYS
def test_our_census(save, way):
    ours = vc.load_census(by="urban")
    again = vc.load_census(way(ours.table(), save), "urban", embedded=False)
    pd.testing.assert_frame_equal(again.table(), ours.table())


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "frame",
    [
        area_table([30, 40], [[20] * 7, [30] * 7], name=["=1+1", "NA"]),
        pd.DataFrame({"age": GROUPS.labels, "never_married": range(70, 0, -10), "total": 99}),
    ],
)
def test_what_the_data_command_writes(save, table_of, tmp_path, frame, ending):
    first = table_of("data", through_csv(frame, save), "--out", tmp_path / f"out.{ending}")
    pd.testing.assert_frame_equal(table_of("data", tmp_path / f"out.{ending}"), first)

"""What a caller from Python may give, and what is refused."""

import inspect
import pickle
from dataclasses import fields
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import core
import surgecast
from core.data.collection import Collection, Key
from core.data.options import ReadOptions
from core.data.reader import read_collection
from core.series import Unit
from surgecast import Dataset, InputError, Series

DAY = date(2015, 8, 19)
TAINAN = "Tainan City"
DENGUE = surgecast.read("dengue-taiwan")
SERIES = {"region": "North", "start": DAY, "cases": [3, 4, 5]}
CALLS = {
    "analyze": {"dataset": DENGUE, "region": TAINAN, "end": DAY, "paths": 100},
    "backtest": {"dataset": DENGUE, "region": TAINAN, "start": date(2015, 7, 20), "fit_days": [20], "paths": 100},
    "overview": {"dataset": DENGUE, "as_of": DAY, "paths": 100},
    "Series": SERIES,
    "Dataset": {"name": "ward", "series": {"North": Series(**SERIES)}},
}
"""Calls that work."""
FORMS = [
    *("2015-08-19", " 2015/8/19", "2015-08-19T23:30:00-05:00", DAY, datetime(2015, 8, 19, 23, 30, tzinfo=UTC)),
    *(pd.Timestamp("2015-08-19 01:00", tz="Asia/Taipei"), np.datetime64(DAY), np.datetime64("2015-08-19T13", "ns")),
]


def call(name, /, **changes):
    return getattr(surgecast, name)(**CALLS[name] | changes)


def test_surgecast_has_the_names_of_core():
    assert dir(surgecast) == sorted(core.__all__)
    assert all(getattr(surgecast, name) is getattr(core, name) for name in [*core.__all__, "__version__"])
    assert not hasattr(surgecast, "data")


@pytest.mark.parametrize("name", ["read", "analyze", "backtest", "overview"])
def test_a_function_can_be_sent_to_another_process(name):
    assert pickle.loads(pickle.dumps(getattr(surgecast, name))) is getattr(surgecast, name)


@pytest.mark.parametrize("day", FORMS, ids=repr)
def test_a_date_in_any_form_is_that_date(day):
    series = call("Series", start=day, changes=[day])
    undated = surgecast.read(pd.DataFrame({"cases": [3, 9, 4, 7]}), start_date=day, cumulative=False, weekly=False)
    days = [series.start, *series.changes, undated.start, DENGUE.until(day).end, DENGUE.region(TAINAN).until(day).end]
    days += [call("analyze", end=day).window.end, call("overview", as_of=day).as_of]
    assert [(type(one), one) for one in days] == [(date, DAY)] * 7
    assert call("backtest", start=day).rows[0].end == date(2015, 9, 7)


@pytest.mark.parametrize(
    "day", ["08/09/2015", "2015-02-30", "2015-08", "", 20150819, pd.NaT, np.datetime64("NaT"), np.datetime64("2015-08")]
)
def test_what_is_not_one_day_is_refused(day):
    with pytest.raises(InputError, match=r"^end "):
        call("analyze", end=day)


@pytest.mark.parametrize("name", CALLS)
def test_every_argument_is_checked(name):
    call(name)
    for argument in [*inspect.signature(getattr(surgecast, name)).parameters, "colour"]:
        for wrong in (object(), [object()], {1: 2}, float("nan")):
            with pytest.raises(InputError, match=f"{argument}|count"):
                call(name, **{argument: wrong})


@pytest.mark.parametrize("choice", [field.name for field in fields(ReadOptions)])
def test_every_reading_choice_is_checked(choice):
    for wrong in (object(), [object()], float("nan")):
        with pytest.raises(InputError, match=choice):
            surgecast.read(DENGUE.to_frame(), **{choice: wrong})


@pytest.mark.parametrize(
    ("name", "changes", "named"),
    [
        ("analyze", {"dataset": Path("counts.csv")}, "read"),
        ("analyze", {"dataset": Collection.of(DENGUE)}, "select"),
        ("analyze", {"region": "Atlantis"}, "Atlantis"),
        ("analyze", {"model": "hawkesn"}, "'models'"),
        ("analyze", {"models": ["hawkesn", "arima"]}, "arima"),
        ("analyze", {"options": {"kernel": "exponential"}}, "options"),
        ("analyze", {"options": {"hawkesm": {"kernel": "exponential"}}}, "hawkesm"),
        ("analyze", {"options": {"hawkesn": {"kernel": "exponential"}}}, "hawkesn"),
        ("analyze", {"options": {"adaptive": {"colour": "red"}}}, "colour"),
        ("analyze", {"models": "hawkesn", "options": {"adaptive": {"disease": "gout"}}}, "gout"),
        ("analyze", {"horizon": 2.5}, "horizon"),
        ("analyze", {"horizon": True}, "horizon"),
        ("analyze", {"threshold": "500"}, "threshold"),
        ("analyze", {"with_backtest": "no"}, "with_backtest"),
        ("backtest", {"fit_days": 20}, "fit_days"),
        ("backtest", {"options": {"adaptive": {"bands": "full"}}}, "adaptive"),
        ("overview", {"dataset": DENGUE.until("1990-01-01")}, "regions"),
        ("Series", {"cases": ["three"]}, "cases"),
    ],
)
def test_a_wrong_argument_is_named(name, changes, named):
    with pytest.raises(InputError, match=named):
        call(name, **changes)


@pytest.mark.parametrize(
    "wrong",
    [
        lambda: surgecast.analyze(DENGUE, TAINAN, DAY),
        lambda: surgecast.analyze(DENGUE, TAINAN, region=TAINAN),
        lambda: surgecast.backtest(DENGUE, TAINAN),
        lambda: surgecast.read(),
        lambda: surgecast.read([3, 4, 5]),
        lambda: surgecast.read(DENGUE),
        lambda: surgecast.read("dengue-taiwan", stratum="65+"),
        lambda: surgecast.read_all("dengue-taiwan", disease="dengue"),
        lambda: surgecast.read_all("dengue-taiwan").select(age="65+"),
        lambda: DENGUE.region(6),
    ],
)
def test_a_call_of_the_wrong_shape_is_refused(wrong):
    with pytest.raises(InputError):
        wrong()


def test_numbers_and_lists_of_other_libraries_give_the_same_forecast():
    plain = call("analyze", models=["baseline"], horizon=7, seed=3)
    others = call("analyze", models=iter(np.array(["baseline"])), horizon=7.0, seed=np.int64(3), with_backtest=0)
    assert others.forecast.to_frame().equals(plain.forecast.to_frame())
    assert [row.fit_days for row in call("backtest", fit_days=np.arange(20, 22)).rows] == [20, 21]


def test_the_default_models_disease_holds_for_another_model():
    assert call("analyze", models="baseline", options={"adaptive": {"disease": "mumps"}}).source.disease == "mumps"


def test_a_datasets_frame_reads_back_as_it_was():
    frame = DENGUE.to_frame()
    assert list(frame) == ["region", "date", "cases"]
    again = surgecast.read(frame)
    assert set(again.regions) == set(DENGUE.regions)
    assert all(again.region(name).to_frame().equals(one.to_frame()) for name, one in DENGUE.series.items())


def test_a_collections_frame_has_every_part_under_its_names():
    def part(values, **facts):
        return Dataset(name="ward", series={"North": Series(**SERIES | {"cases": values} | facts)})

    parts = {
        Key("rsv", "admissions"): part([5, 7], measure="admissions"),
        Key("rsv", "patients", "0-4"): part([2], measure="patients", value_unit=Unit("census")),
    }
    frame = Collection("ward", parts).to_frame()
    assert list(frame) == ["disease", "signal", "stratum", "region", "date", "value", "unit"]
    assert frame.assign(date=frame.date.dt.day).to_numpy().tolist() == [
        ["rsv", "admissions", "", "North", 19, 5, "count"],
        ["rsv", "admissions", "", "North", 20, 7, "count"],
        ["rsv", "patients", "0-4", "North", 19, 2, "census"],
    ]


COUNTS = pd.DataFrame({"date": pd.date_range(DAY, periods=8), "cases": [5, 9, 4, 7, 12, 6, 9, 8]})


@pytest.mark.parametrize(
    "choices", [{"start_date": DAY}, {"iso_weeks": True}, {"weekly": True, "monthly": True}], ids=" ".join
)
def test_a_reading_choice_that_would_not_be_heeded_is_refused(choices):
    with pytest.raises(InputError, match=next(iter(choices))):
        surgecast.read(COUNTS, **choices)


def test_a_choice_that_a_schema_overrules_is_refused(tmp_path):
    COUNTS.to_csv(path := tmp_path / "counts.csv", index=False)
    schema = read_collection(path).schema.to_json()
    assert surgecast.read(path, schema=schema, disease="rsv").source.disease == "rsv"
    with pytest.raises(InputError, match="cumulative"):
        surgecast.read(path, schema=schema, cumulative=True)


def test_a_question_is_answered_by_the_keyword_that_it_names():
    unclear = COUNTS.assign(date=[f"0{day}/03/2024" for day in range(1, 9)])
    with pytest.raises(InputError, match=r"day_first=True \(1 March 2024\)") as asked:
        surgecast.read(unclear)
    assert "--" not in str(asked.value)
    assert surgecast.read(unclear, day_first=True).end == date(2024, 3, 8)


@pytest.mark.parametrize("dates_as_index", [False, True])
def test_a_dataframe_reads_like_a_file(dates_as_index):
    frame = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=4), "n": [3, 9, None, 4], "other": [1, 7, 2, 2]})
    data = frame.set_index("date") if dates_as_index else frame
    series = core.read(data, cases_column="n", cumulative=False).region()
    assert (str(series.start), str(series.cases.tolist())) == ("2024-01-01", "[3.0, 9.0, nan, 4.0]")
    with pytest.raises(core.InputError, match="cases_column"):
        core.read(data, case_column="n")

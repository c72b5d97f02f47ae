"""One declaration gives the address, the flags and the cache key, and every value from a browser is checked."""

from datetime import date

import pytest

from core.data.catalog import Catalog
from core.errors import InputError, SurgecastError
from core.series import COUNT, Unit
from dashboard.query import as_value
from dashboard.request import work
from dashboard.request.declaration import OVERVIEW, SETTINGS, SURGE, Request, address_for
from tests.builders import dataset_of, series_of

VIEW = {
    "dataset": "dengue-taiwan",
    "region": "Tainan City",
    "start": "2015-07-20",
    "end": "2015-08-19",
    "models": "hawkesn",
}


@pytest.mark.parametrize(
    "change",
    [
        {"dataset": "../../secrets.csv"},
        {"dataset": ["dengue-taiwan"]},
        {"region": "x" * 5000},
        {"start": "soon"},
        {"end": "2015-02-30"},
        {"threshold": "1.500"},
        {"disease": "gout"},
        {"signal": "deaths"},
        {"stratum": "0-4"},
        {"end": "0001-01-01"},
        {"models": "hawkesn,os"},
        {"models": ","},
        {"paths": "1e9"},
        {"paths": "100.5"},
        {"horizon": "100000"},
        {"horizon": "0"},
        {"seed": "nan"},
        {"drop_last": "-1"},
        {"population": "-4"},
        {"population": "12"},
        {"orders": "March"},
        {"hawkesn.kernel": "cubic"},
    ],
    ids=str,
)
def test_a_bad_value_gets_a_plain_message(change, tmp_path):
    with pytest.raises(SurgecastError):
        request = Request.from_query(VIEW | change, SURGE)
        work.analysis_of(request, work.load(request, Catalog(tmp_path)))


def test_a_users_population_and_dates_reach_the_series(tmp_path):
    own = VIEW | {"population": "5e4", "orders": "2015-08-01, 2015-07-25", "releases": "none"}
    series = work.load(Request.from_query(own, SURGE), Catalog(tmp_path)).region("Tainan City")
    assert series.population == 50_000
    assert [pulse.day for pulse in series.interventions] == [date(2015, 7, 25), date(2015, 8, 1)]


def test_a_setting_is_in_the_cache_key_unless_it_needs_no_new_fit():
    dataset = dataset_of(series_of([1, 2, 3]))
    left_out = {name for name in SETTINGS if Request(**{name: "another"}).key(dataset) == Request().key(dataset)}
    of_the_view = {"scale", "kappa", "doubling", "tab", "shown", "sort", "filter"}
    asked_later = {"cut", "cut_from", "intervention", "seasons", "capacity", "patients", "stay"}
    assert left_out == of_the_view | asked_later | {"false_alarms", "every_case"}


def test_an_address_keeps_what_its_page_uses_under_todays_names():
    query = VIEW | {"adaptive.disease": "measles", "nowcast": "on", "seed": "", "click": 3, "hawkesn.bands": "full"}
    kept = {"dataset": "dengue-taiwan", "end": "2015-08-19", "disease": "measles", "hawkesn.bands": "full"}
    assert address_for(OVERVIEW, query) == kept


@pytest.mark.parametrize("key", ["disease", "adaptive.disease"])
def test_the_disease_has_one_home(key):
    quiet = dataset_of(series_of([20] * 20 + [5, 2, 1] + [0] * 45))
    request = Request.from_query({key: "mumps", "paths": "100"}, SURGE)
    on_the_page = work.analysis_of(request, work.as_told(quiet, request))
    as_an_option = work.analysis_of(Request(options={"adaptive": {"disease": "mumps"}}, paths=100), quiet)
    in_the_dataset = work.analysis_of(Request(paths=100), quiet.of_disease("mumps"))
    assert on_the_page.trend == as_an_option.trend == in_the_dataset.trend
    assert "it takes 50" in on_the_page.trend.reason
    assert "may be over" in work.analysis_of(Request(paths=100), quiet).trend.reason


@pytest.mark.parametrize(
    ("written", "unit", "value"),
    [
        ("1,500", COUNT, 1500),
        ("1.500", Unit("rate", 1e5), 1.5),
        ("0.05", Unit("proportion"), 0.05),
        ("0.5%", Unit("proportion"), 0.005),
        ("5", Unit("proportion"), 0.05),
        ("5%", Unit("percent"), 5),
    ],
)
def test_a_threshold_is_read_in_the_datasets_unit(written, unit, value):
    assert as_value(written, "It", unit) == pytest.approx(value)


@pytest.mark.parametrize(("written", "unit"), [("1.500", COUNT), ("5%", COUNT), ("500", Unit("proportion"))])
def test_a_threshold_in_doubt_is_asked_about(written, unit):
    with pytest.raises(InputError, match=written):
        as_value(written, "It", unit)

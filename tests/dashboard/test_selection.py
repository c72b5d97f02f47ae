"""Every value from a browser is checked on the server."""

from datetime import date

import pytest

from core.analysis.parallel import silent
from core.data.catalog import Catalog
from core.errors import SurgecastError
from dashboard import selection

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
        selection.parse(VIEW | change, Catalog(tmp_path)).analyze(silent)


def test_a_users_population_and_dates_reach_the_series_and_the_cache_key(tmp_path):
    plain = selection.parse(VIEW, Catalog(tmp_path))
    own = selection.parse(
        VIEW | {"population": "5e4", "orders": "2015-08-01, 2015-07-25", "releases": "none"}, Catalog(tmp_path)
    )
    series = own.dataset.region("Tainan City")
    assert series.population == 50_000
    assert [pulse.day for pulse in series.interventions] == [date(2015, 7, 25), date(2015, 8, 1)]
    assert len({plain.key, own.key, selection.parse(VIEW | {"seed": "1"}, Catalog(tmp_path)).key}) == 3

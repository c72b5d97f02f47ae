from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from core.data.editions import EditionLog
from core.dataset import Dataset
from core.errors import InputError
from core.observation.window import cut, select
from core.series import Intervention
from tests.builders import dataset_of, series_of


def test_a_window_holds_nothing_after_its_last_day():
    pulses = (Intervention(date(2024, 1, 5), "order"), Intervention(date(2024, 1, 21), "release"))
    here = series_of(range(40), deaths=np.ones(40), interventions=pulses)
    window = select(dataset_of(here, series_of(range(40), "Other")), "testshire", date(2024, 1, 11), date(2024, 1, 20))
    assert window.counts.tolist() == list(range(10, 20))
    assert window.series.cases.base is None
    assert len(window.series.deaths) == len(window.peers.series["Other"]) == 20
    assert window.series.interventions == pulses[:1]


def test_a_weekly_window_takes_the_weeks_dated_inside_it():
    window = cut(series_of(range(10), step=7), date(2024, 1, 3), date(2024, 1, 31))
    assert (window.start, window.end) == (date(2024, 1, 8), date(2024, 1, 29))


@pytest.mark.parametrize(
    ("start", "end", "said"),
    [
        (date(2024, 1, 20), date(2024, 1, 10), "swap the dates"),
        (date(2025, 1, 1), None, "earlier start"),
        (None, date(2023, 1, 1), "later end"),
    ],
)
def test_impossible_dates_name_the_remedy(start, end, said):
    with pytest.raises(InputError, match=said):
        cut(series_of(range(40)), start, end)


def edition(day):
    return {"Testshire": series_of([day.day] * day.day)}


def test_each_date_sees_only_its_own_edition():
    days = (date(2024, 1, 10), date(2024, 1, 20))
    dataset = replace(dataset_of(edition(days[1])["Testshire"]), editions=days, read_edition=edition)
    assert select(dataset, None, end=date(2024, 1, 15)).counts.tolist() == [10] * 10
    assert select(dataset, None).series.cases.tolist() == [20] * 20
    assert select(dataset.amended("Testshire", population=99.0), None, end=days[0]).population == 99
    assert dataset.until(date(2024, 1, 15)).editions == days[:1]


def test_an_unknown_region_gets_a_suggestion():
    dataset = dataset_of(series_of([1], "California", code="06"), series_of([1], "Oregon"))
    assert dataset.region("CA").region == dataset.region("cali_fórnia").region == dataset.region("06").region
    assert dataset.region("06").region == "California"
    with pytest.raises(InputError, match="Did you mean 'California'"):
        dataset.region("calfornia")
    with pytest.raises(InputError, match="has 2 regions"):
        dataset.region()


def test_the_fingerprint_follows_the_content():
    prints = [
        dataset_of(series_of(c, population=p)).fingerprint
        for c, p in (([1, 2], 9), ([1, 2], 9), ([1, 3], 9), ([1, 2], 8))
    ]
    assert prints[0] == prints[1]
    assert len(set(prints)) == 3


def test_a_log_of_editions_has_the_fingerprint_of_the_same_editions_read_one_by_one():
    first, second, third = (date(2024, 2, day) for day in (1, 8, 15))
    editions = {
        first: {"A": series_of([1, 2], "A")},
        second: {"B": series_of([5], "B", deaths=np.ones(1)), "A": series_of([1, 3, np.nan], "A", population=9.0)},
        third: {"A": series_of([0, 1, 3, 4, 6], "A", start=date(2023, 12, 31), population=9.0)},
    }
    one_by_one = Dataset(name="Revised", series=editions[third], editions=(*editions,), read_edition=editions.get)
    logged = replace(one_by_one, read_edition=EditionLog.of(editions.items()))
    assert logged.fingerprint == one_by_one.fingerprint
    assert logged.until(second).fingerprint == one_by_one.until(second).fingerprint != logged.fingerprint

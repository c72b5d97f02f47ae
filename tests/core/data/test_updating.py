"""An upload, week after week: updated, renamed, shared and withdrawn."""

import shutil
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import core
from core.data.catalog import Catalog
from core.data.collection import Collection, Key
from core.errors import InputError
from core.series import MONTHLY, Unit
from tests.builders import MONDAY, dataset_of, series_of
from tests.core.data.samples import listed
from tests.core.data.test_upload_store import VERSION_1, many_kinds
from tests.core.data.uploading import save, undo, update

FINAL = np.random.default_rng(0).poisson(1000, 30)


def file_of(weeks, **fields):
    """Each file has only six tenths of its last week."""
    return dataset_of(series_of([*FINAL[: weeks - 1], round(0.6 * FINAL[weeks - 1])], step=7, **fields))


@pytest.fixture
def own(tmp_path):
    return Catalog(tmp_path, "owner")


def test_updates_teach_the_delays_and_keep_the_address_the_facts_and_the_past(own):
    key = save(own.store, file_of(20, population=5e6))
    for weeks in range(21, 27):
        update(own.store, key, file_of(weeks))
    dataset = own.load(key)
    assert list(own.store.saved()) == [key] and len(dataset.editions) == 7
    assert dataset.known_on(dataset.editions[0])["Testshire"].cases.tolist() == file_of(20).region().cases.tolist()
    assert dataset.region().population == 5e6
    assert core.analyze(dataset).nowcast.last_week.median == pytest.approx(FINAL[25], rel=0.08)
    assert core.analyze(dataset, end=MONDAY + timedelta(weeks=10)).window.counts[-1] == FINAL[10]


def test_a_corrected_file_replaces_its_edition_and_a_short_one_loses_nothing(own):
    key = save(own.store, dataset_of(series_of([1, 2, 3], step=7), series_of([7, 7, 7], "Other", step=7)))
    for last in (40, 4):
        update(own.store, key, dataset_of(series_of([5, last], start=MONDAY + timedelta(weeks=2), step=7)))
    dataset = own.load(key)
    assert len(dataset.editions) == 2
    assert {name: one.cases.tolist() for name, one in dataset.series.items()} == {
        "Testshire": [1, 2, 5, 4],
        "Other": [7] * 3,
    }


def test_an_undone_update_leaves_no_trace_in_the_nowcast(own):
    key = save(own.store, file_of(20))
    for weeks in range(21, 25):
        update(own.store, key, file_of(weeks))
    before, expected = own.load(key).fingerprint, core.analyze(own.load(key), paths=100).nowcast.last_week
    update(own.store, key, dataset_of(series_of(FINAL[:25] // 50, step=7)))
    undo(own.store, key)
    assert own.load(key).fingerprint == before
    assert core.analyze(own.load(key), paths=100).nowcast.last_week == expected


def test_a_region_keeps_its_name_in_any_letter_case(own):
    key = save(own.store, dataset_of(series_of([1, 2], "North", step=7), series_of([5, 6], "South", step=7)))
    update(own.store, key, dataset_of(series_of([3], "NORTH ", MONDAY + timedelta(weeks=2), step=7)))
    assert {name: listed(one.cases) for name, one in own.load(key).series.items()} == {
        "North": [1, 2, 3],
        "South": [5, 6],
    }


@pytest.mark.parametrize(("cut", "expected"), [(True, [1, 2, 3]), (False, [1, 2, 3, None, None, 9])])
def test_a_file_that_ends_earlier_can_take_the_later_dates_away(own, cut, expected):
    key = save(own.store, dataset_of(series_of([1, 2], step=7)))
    update(own.store, key, dataset_of(series_of([9], start=MONDAY + timedelta(weeks=5), step=7)))
    update(own.store, key, dataset_of(series_of([3], start=MONDAY + timedelta(weeks=2), step=7)), cut=cut)
    dataset = own.load(key)
    assert (listed(dataset.region().cases), dataset.editions[-1]) == (expected, dataset.end)


def test_an_update_keeps_other_datasets_and_a_new_count_lifts_its_bounds(own):
    key, week = save(own.store, many_kinds()), MONDAY + timedelta(weeks=1)
    update(
        own.store, key, Collection("next", {Key("Flu", "cases"): dataset_of(series_of([3, 9, 12], start=week, step=7))})
    )
    after = own.collection(key)
    series = after.select("influenza").region()
    assert (listed(series.cases), series.suppressed.any()) == ([7, 3, 9, 12], False)
    assert after.keys == many_kinds().keys
    assert after.select("Malaria").fingerprint == many_kinds().select("Malaria").fingerprint


def test_months_are_appended(own):
    key = save(own.store, dataset_of(series_of([30, 40, 50], step=MONTHLY)))
    update(own.store, key, dataset_of(series_of([55, 60], start=date(2024, 3, 31), step=MONTHLY)))
    dataset = own.load(key)
    assert listed(dataset.region().cases) == [30, 40, 55, 60]
    assert dataset.editions == (date(2024, 3, 31), date(2024, 4, 30))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"step": 1}, "daily"),
        ({"value_unit": Unit("rate")}, "rate"),
        ({"from_totals": True}, "running totals"),
        ({"start": MONDAY + timedelta(days=1)}, "Tuesdays"),
    ],
)
def test_a_file_that_cannot_be_joined_changes_nothing(own, changes, reason):
    key = save(own.store, file_of(20))
    before = own.load(key).fingerprint
    with pytest.raises(InputError, match=reason):
        update(own.store, key, dataset_of(replace(file_of(21).region(), **changes)))
    assert own.load(key).fingerprint == before


@pytest.mark.parametrize("first", [16, 20])
def test_running_totals_with_a_shorter_history_continue_the_counts(own, first):
    frame = pd.DataFrame({"date": pd.date_range(MONDAY, periods=30, freq="7D"), "cumulative_cases": FINAL.cumsum()})
    key = save(own.store, core.read(frame[:20]))
    update(own.store, key, core.read(frame[first:24]))
    assert own.load(key).region().cases.tolist() == FINAL[:24].tolist()


@pytest.mark.parametrize(("before", "after"), [("ABC", "AB"), ("AB", "ABC")])
def test_a_total_of_more_or_fewer_counties_is_no_trend(own, before, after):
    def counties(names, state, weeks, size=1):
        rows = [
            (MONDAY + timedelta(weeks=n), state, name, size * FINAL[n] + ord(name)) for name in names for n in weeks
        ]
        return pd.DataFrame(rows, columns=["date", "state", "county", "new_cases"])

    def read(names, weeks):
        return core.read(pd.concat([counties(names, "Ohio", weeks), counties("XY", "Iowa", weeks, 50)]))

    key = save(own.store, read(before, range(20)))
    update(own.store, key, read(after, range(20, 23)))
    result = core.analyze(own.load(key), "Ohio", paths=100)
    assert result.window.series.changes == (MONDAY + timedelta(weeks=20),)
    assert result.trend.category.direction == 0
    assert own.load(key).region("Iowa").changes == ()
    behind = [
        row.region for row in core.overview(own.load(key), paths=100).rows if "reports end on" in row.trend.reason
    ]
    assert len(behind) == len(set(before) - set(after))


def test_one_corrected_slip_is_no_delay(own):
    key = save(own.store, dataset_of(series_of([*FINAL[:19], 10 * FINAL[19]], step=7)))
    update(own.store, key, dataset_of(series_of(FINAL[:21], step=7)))
    assert core.analyze(own.load(key), paths=100).window.last_week == pytest.approx(FINAL[20], rel=0.01)


def test_a_nowcast_from_one_revision_says_so(own):
    key, warned = save(own.store, file_of(20)), []
    for weeks in (21, 22, 23):
        update(own.store, key, file_of(weeks))
        warned.append(any("rests on only" in note.text for note in core.analyze(own.load(key), paths=100).notes))
    assert warned == [True, True, False]


def test_an_upload_of_version_1_can_be_renamed_and_updated(own):
    key = save(own.store, file_of(3))
    shutil.copy(VERSION_1, own.locate(key)[1])
    old = own.load(key)
    own.store.rename(key, "Ward <7>")
    assert replace(own.load(key), name=old.name).fingerprint == old.fingerprint
    longer = replace(one := next(iter(old.series.values())), cases=np.append(one.cases, [9] * 30), deaths=None)
    update(own.store, key, dataset_of(longer))
    assert (own.entry(key).label, own.load(key).region(one.region).cases[-1]) == ("Ward <7>", 9)


def test_a_link_lets_another_browser_read_and_nothing_more(own, tmp_path):
    key, stranger = save(own.store, file_of(20)), Catalog(tmp_path, "stranger")
    shared = own.store.share(key)
    assert shared == own.store.share(key) and key not in shared and len(shared) > 40
    update(own.store, key, file_of(21))
    assert stranger.load(shared).fingerprint == Catalog(tmp_path).load(shared).fingerprint == own.load(key).fingerprint
    assert [entry.kind for entry in stranger.entries()] == ["embedded"]
    for name in (key, shared):
        stranger.store.delete(name)
        stranger.store.withdraw(name)
        for change in (stranger.store.share, lambda name: stranger.store.rename(name, "Mine")):
            with pytest.raises(InputError, match="not this browser's"):
                change(name)
    assert stranger.entry(shared).label == "test data (shared with you)"
    own.store.withdraw(key)
    again = own.store.share(key)
    own.store.delete(key)
    for name in (shared, again):
        with pytest.raises(InputError, match="withdrawn"):
            stranger.load(name)
    assert again != shared and not [path for path in tmp_path.rglob("*") if path.is_file()]

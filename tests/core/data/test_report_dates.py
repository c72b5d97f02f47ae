"""A line list's second date, a reporting triangle and `as_of` all give the same editions."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from core.data.editions import EditionLog
from core.series import NoteKind
from tests.builders import MONDAY, series_of
from tests.core.data.samples import kinds
from tests.core.data.uploading import reopened, upload_of

DAYS = 30
RNG = np.random.default_rng(0)
ONSETS, DELAYS = RNG.integers(0, DAYS, 900), RNG.integers(0, 6, 900)
KEPT = ONSETS + DELAYS < DAYS
CASES = pd.DataFrame({"onset": ONSETS[KEPT], "delay": DELAYS[KEPT]})
TRIANGLE = CASES.value_counts().unstack(fill_value=0).stack().rename("n").reset_index().query(f"onset + delay < {DAYS}")
TRIANGLE = TRIANGLE.sort_values(["onset", "delay"])


def dated(days):
    return [MONDAY + timedelta(days=int(day)) for day in days]


def line_list(**more):
    return pd.DataFrame({"date_onset": dated(CASES.onset), "date_report": dated(CASES.onset + CASES.delay), **more})


def long_triangle(counts):
    return pd.DataFrame(
        {
            "reference_date": dated(TRIANGLE.onset),
            "report_date": dated(TRIANGLE.onset + TRIANGLE.delay),
            "cases": counts,
        }
    )


def wide_triangle(header):
    wide = TRIANGLE.pivot(index="onset", columns="delay", values="n").rename(columns=header.format)
    return wide.reset_index(drop=True).assign(date=dated(range(DAYS)))


LAYOUTS = {
    "line list": line_list(),
    "new cases a report": long_triangle(TRIANGLE.n.to_numpy()),
    "the count so far": long_triangle(TRIANGLE.groupby("onset").n.cumsum().to_numpy()),
    "a column of delays": pd.DataFrame({"date": dated(TRIANGLE.onset), "delay": TRIANGLE.delay, "cases": TRIANGLE.n}),
    "value_0d": wide_triangle("value_{}d"),
    "d0": wide_triangle("d{}"),
    "delay_0": wide_triangle("delay_{}"),
}


def known_on(day):
    return np.bincount(CASES.onset[CASES.onset + CASES.delay <= day], minlength=day + 1)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_day_sees_what_had_been_reported_by_then(layout):
    dataset = core.read(LAYOUTS[layout])
    for day in (10, 20, DAYS - 1):
        [series] = dataset.known_on(MONDAY + timedelta(days=day)).values()
        np.testing.assert_array_equal(series.cases, known_on(day))


def test_the_second_date_can_be_named_or_declined():
    renamed = line_list().rename(columns={"date_report": "date_lab"})
    assert len(core.read(renamed, report_date_column="date_lab").editions) == DAYS
    assert core.read(line_list(), date_column="date_onset", report_date_column="").editions == ()
    assert core.read(line_list(), date_column="date_report").editions == ()
    with pytest.raises(core.InputError, match="no second date"):
        core.read(line_list(sex="F"), date_column="date_onset", report_date_column="sex")


@pytest.mark.parametrize(
    ("written", "kind"),
    [("2023-12-01", NoteKind.DATES_MOVED), ("", NoteKind.DATES_MOVED), ("2042-01-01", NoteKind.STRAY_DATE)],
)
def test_a_report_dated_before_its_onset_or_not_at_all_loses_no_case(written, kind):
    frame = line_list()
    frame.loc[:4, "date_report"] = written
    dataset = core.read(frame)
    np.testing.assert_array_equal(dataset.region().cases, known_on(DAYS - 1))
    assert (dataset.editions[0], dataset.editions[-1]) == (MONDAY, MONDAY + timedelta(days=DAYS - 1))
    assert kind in kinds(dataset)


def test_days_with_no_case_reported_yet_are_part_of_the_series():
    frame = line_list()
    dataset = core.read(frame[frame.date_onset < MONDAY + timedelta(days=DAYS - 2)])
    assert dataset.region().cases[-3:].tolist() == [known_on(DAYS - 1)[-3], 0, 0]
    assert dataset.region().by_onset


def test_an_upload_keeps_a_line_lists_counts_by_both_dates_and_not_its_rows():
    dataset = core.read(line_list(name="Secret Person", region=np.resize(["North", "South"], len(CASES))))
    assert b"Secret" not in upload_of(dataset).to_bytes()
    assert reopened(dataset).fingerprint == dataset.fingerprint


def test_decades_of_daily_reports_still_read(tmp_path):
    onsets = np.random.default_rng(0).integers(0, 9000, 30_000)
    frame = pd.DataFrame({"onset": dated(onsets), "reported": dated(onsets + onsets % 9 + np.arange(30_000) % 3)})
    dataset = core.read(frame)
    assert dataset.region().cases.sum() == 30_000
    assert 1000 < len(dataset.editions) < 2000


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"date": dated(range(3)), "local": [0, 2, 5], "imported": [1, 1, 0]}),
        pd.DataFrame({"date": dated(range(3)), "cases": [1, 3, 5], "imported": [1, 1, 0]}),
        pd.DataFrame({"onset": dated([0, 1, 1, 1, 2, 2, 2, 2, 2]), "imported": ["yes", "yes", *["no"] * 7]}),
    ],
)
def test_imported_cases_are_part_of_the_cases(frame):
    series = core.read(frame, cumulative=False).region()
    assert (series.cases.tolist(), series.imported.tolist()) == ([1, 3, 5], [1, 1, 0])


values = st.lists(st.sampled_from([0.0, 1.0, 2.5, np.nan]), min_size=1, max_size=6)
editions = st.dictionaries(
    st.sampled_from("AB"), st.tuples(st.integers(0, 9), values, st.sampled_from([1, 7]), st.booleans()), min_size=1
)


@given(st.lists(editions, min_size=1, max_size=6))
def test_a_log_and_an_upload_give_back_every_edition_whole(drawn):
    def series(name, start, cases, step, dead):
        fields = {"deaths": cases[::-1], "population": 9.0} if dead else {}
        return series_of(cases, name, MONDAY + timedelta(days=start), step=step, **fields)

    tables = {
        date(2025, 1, 1 + n): {name: series(name, *one) for name, one in table.items()} for n, table in enumerate(drawn)
    }
    log = EditionLog.of(tables.items())
    dataset = core.Dataset(name="x", series=log(log.days[-1]), editions=log.days, read_edition=log)
    for read in (log, reopened(dataset).read_edition):
        for day, table in tables.items():
            np.testing.assert_equal(
                {name: vars(one) for name, one in read(day).items()}, {name: vars(one) for name, one in table.items()}
            )


@pytest.mark.parametrize("ahead", [2, 5, 31])
def test_one_report_dated_ahead_of_all_others_adds_no_empty_days(ahead):
    cases = line_list()
    cases.loc[cases.date_report.idxmax(), "date_report"] += timedelta(days=ahead)
    dataset = core.read(cases)
    assert dataset.end == dataset.editions[-1] == MONDAY + timedelta(days=DAYS - 1)
    assert dataset.region().cases.sum() == len(cases)
    assert NoteKind.STRAY_DATE in kinds(dataset, warning=True)


@pytest.mark.parametrize("layout", ["new cases a report", "the count so far"])
@pytest.mark.parametrize("ahead", [2, 10, 400])
def test_a_triangles_row_dated_ahead_of_all_others_is_left_out(layout, ahead):
    rows = LAYOUTS[layout].reset_index(drop=True)
    rows.loc[100, "report_date"] = MONDAY + timedelta(days=DAYS - 1 + ahead)
    dataset, without = core.read(rows), core.read(rows.drop(100))
    assert dataset.editions == without.editions
    assert dataset.region().cases.tolist() == without.region().cases.tolist()
    assert any(note.warning and "row 102" in note.text for note in dataset.notes)


@pytest.mark.parametrize("layout", ["line list", "new cases a report", "the count so far", "value_0d"])
def test_a_row_whose_own_date_is_after_every_report_is_left_out(layout):
    rows = LAYOUTS[layout].reset_index(drop=True)
    column = next(name for name in ("date_onset", "reference_date", "date") if name in rows)
    rows.loc[20, column] = MONDAY + timedelta(days=DAYS + 4)
    dataset = core.read(rows)
    assert dataset.region().cases.tolist() == core.read(rows.drop(20)).region().cases.tolist()
    assert any(note.warning and "row 22" in note.text for note in dataset.notes)


def test_a_stray_case_among_the_zeros_that_fill_a_square_is_left_out():
    square = wide_triangle("value_{}d").fillna(0)
    square.loc[DAYS - 1, "value_5d"] = 1
    dataset = core.read(square)
    assert dataset.region().cases.tolist() == known_on(DAYS - 1).tolist()
    assert any(note.warning and f"row {DAYS + 1}" in note.text for note in dataset.notes)


def test_a_region_that_always_reports_a_day_after_the_others_keeps_its_last_report():
    places, weeks, delays = np.indices((30, 12, 4)).reshape(3, -1)
    reported = 7 * (weeks + delays) + 2 + (places == 0)
    columns = {"reference_date": dated(7 * weeks), "report_date": dated(reported), "cases": 40 - 10 * delays}
    rows = pd.DataFrame({"region": [f"Place {n}" for n in places], **columns})[weeks + delays < 12]
    dataset = core.read(rows)
    assert dataset.region("Place 0").cases.tolist() == dataset.region("Place 1").cases.tolist()
    assert not any(note.warning for note in dataset.notes)


@pytest.mark.parametrize("ended", [False, True])
def test_a_file_cut_by_date_ends_there_and_an_outbreak_that_ended_runs_on(ended):
    onsets, delays = np.indices((DAYS, 15)).reshape(2, -1)
    cases = (15 - delays) * (DAYS - onsets if ended else DAYS) // 8
    rows = pd.DataFrame({"reference_date": dated(onsets), "report_date": dated(onsets + delays), "cases": cases})
    dataset = core.read(rows[rows.cases > 0])
    assert dataset.region().cases.sum() == cases.sum()
    assert (len(dataset.region()) > DAYS) == ended
    assert (NoteKind.CUT_BY_DATE in kinds(dataset, warning=True)) != ended


def test_reports_dated_by_their_weeks_first_day_lose_no_case():
    cases = line_list(region="North").assign(date_report=dated((CASES.onset + CASES.delay) // 7 * 7))
    cases = cases[cases.date_report < MONDAY + timedelta(days=28)]
    assert core.read(cases).region().cases.sum() == len(cases)


def test_a_late_edition_that_is_mostly_zeros_is_kept():
    editions, weeks = np.tril_indices(30)
    counts = np.r_[np.zeros(26), 2, 5, 11, 24][weeks] // np.where(editions == weeks, 2, 1)
    reported = dated(7 * editions + 2 + (editions == 29))
    rows = pd.DataFrame({"reference_date": dated(7 * weeks), "report_date": reported, "cases": counts})
    dataset = core.read(rows, cumulative=False)
    assert dataset.region().cases[-4:].tolist() == [2, 5, 11, 12]


def test_a_count_so_far_that_is_often_revised_down_is_not_added_up():
    so_far = np.array([400, 900, 1000, 998, 999, 997])
    rows = long_triangle(so_far[TRIANGLE.delay])
    assert core.read(rows).region().cases[:20].tolist() == [997] * 20


def test_zeros_that_fill_a_triangle_out_to_a_square_are_not_reports():
    blank, filled = core.read(wide_triangle("value_{}d")), core.read(wide_triangle("value_{}d").fillna(0))
    assert filled.editions == blank.editions
    assert filled.region().cases.tolist() == blank.region().cases.tolist()


def test_recent_cases_with_no_date_of_onset_are_a_warning_however_few_of_all():
    cases = line_list()
    latest = cases.index[cases.date_report > MONDAY + timedelta(days=DAYS - 8)]
    cases.loc[latest[::6], "date_onset"] = None
    assert len(latest[::6]) < 0.05 * len(cases)
    dataset = core.read(cases)
    assert NoteKind.DATES_MOVED in kinds(dataset, warning=True)
    assert dataset.region().cases.sum() == len(cases)


def test_a_region_that_falls_silent_in_a_line_list_has_a_warning():
    busy, silent = line_list(region="North"), line_list(region="South")
    dataset = core.read(pd.concat([busy, silent[silent.date_report < MONDAY + timedelta(days=DAYS - 5)]]))
    for region, warned in (("North", False), ("South", True)):
        notes = core.analyze(dataset, region, paths=100).notes
        assert any(note.warning and "from here for 5 days" in note.text for note in notes) == warned

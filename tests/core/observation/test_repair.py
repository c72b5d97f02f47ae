import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.observation.jumps import Reading
from core.observation.repair import AWAITED, BACKLOG, BATCHED, COPIED, CORRECTED, MISSING, OPENING, SILENT, repair

NAN = np.nan


def repaired(counts, step=1, from_totals=False):
    return repair(np.array(counts, dtype=float), step, from_totals)


@pytest.mark.parametrize("level", [0.2, 1, 20, 5000])
@pytest.mark.parametrize("step", [1, 7])
def test_clean_counts_are_left_alone(level, step):
    counts = np.random.default_rng(0).poisson(level, 300)
    result = repaired(counts, step)
    np.testing.assert_array_equal(result.counts, counts)
    assert not result.flags.any()


@pytest.mark.parametrize(("step", "factor"), [(1, 2), (7, 8)])
def test_explosive_growth_is_not_a_backlog(step, factor):
    assert not repaired(float(factor) ** np.arange(12), step).flags.any()


def test_a_blank_is_missing_and_not_zero():
    result = repaired([120, 130, NAN, 125])
    assert result.counts[2] == 125
    assert result.span.tolist() == [1, 1, 0, 1]
    assert result.flags.tolist() == [0, 0, MISSING, 0]


def test_a_total_after_a_blank_covers_it():
    result = repaired([120, 130, NAN, 250], from_totals=True)
    assert result.counts.tolist() == [120, 130, 125, 125]
    assert result.span.tolist() == [1, 1, 0, 2]


def test_a_weekend_reported_on_monday_is_spread_back():
    result = repaired([100] * 12 + [0, 0, 300, 100])
    assert (result.counts == 100).all()
    assert result.span[-4:].tolist() == [0, 0, 3, 1]
    assert (result.flags[-4:-1] == BATCHED).all()


@pytest.mark.parametrize("week", [700, 21])
@pytest.mark.parametrize("days_since", range(1, 7))
def test_zeros_since_the_weekly_report_are_awaited(week, days_since):
    result = repaired([week / 7] * 14 + [0, 0, 0, 0, 0, 0, week] * 4 + [0] * days_since)
    np.testing.assert_allclose(result.counts, week / 7)
    assert (result.flags[-days_since:] == AWAITED).all()


@pytest.mark.parametrize("days_since", range(7))
def test_a_trickle_between_weekly_reports_belongs_with_them(days_since):
    week = [10, 0, 25, 5, 0, 20, 640]
    result = repaired(week * 5 + week[:days_since])
    np.testing.assert_allclose(result.counts[7:], 100)
    assert result.span[34] == 7 and not result.span[35:].any()
    assert not (result.flags[7:] & BACKLOG).any()


def test_a_trickle_on_a_day_off_belongs_with_the_next_report():
    assert (repaired([100] * 14 + [4, 0, 296]).counts == 100).all()


def test_a_correction_cancels_the_report_that_it_undoes():
    result = repaired([100] * 10 + [1100, -900, 100])
    assert (result.counts == 100).all()
    assert result.flags[-2] & CORRECTED


def test_a_fall_in_the_total_keeps_the_total():
    result = repaired(np.diff([0, 100, 120, 103, 140]), from_totals=True)
    assert result.counts.sum() + result.set_aside.sum() == pytest.approx(140)
    assert result.counts.min() >= 0


@pytest.mark.parametrize("after", [1, 10])
@pytest.mark.parametrize("step", [1, 7])
def test_a_backlog_is_set_aside(after, step):
    result = repaired([100] * 20 + [3000] + [100] * after, step)
    assert (result.counts == 100).all()
    assert (result.flags[20], result.set_aside[20]) == (BACKLOG, 2900)


@pytest.mark.parametrize("step", [1, 7])
def test_a_jump_in_the_last_report_can_be_read_either_way(step):
    counts = np.array([100.0] * 20 + [3000])
    last = {reading: repair(counts, step, False, reading).counts[-1] for reading in Reading}
    assert (last[Reading.BACKLOG], last[Reading.REAL]) == (100, 3000)
    assert 200 <= last[Reading.LIKELIER] < 300 if step == 1 else last[Reading.LIKELIER] == 3000


def test_a_burst_out_of_nothing_is_an_outbreak():
    assert repaired([0] * 20 + [1, 0, 60]).counts[-1] == 60


def test_an_opening_total_is_set_aside():
    result = repaired([5000] + [100] * 10, from_totals=True)
    assert (result.flags[0], result.counts[0], result.set_aside[0]) == (OPENING, 100, 4900)


def test_a_long_silence_is_taken_at_its_word_and_flagged():
    result = repaired([100] * 14 + [0] * 30)
    assert not result.counts[14:].any()
    assert (result.flags[14:] == SILENT).all()


reports = st.lists(st.sampled_from([0.0, 0.0, 3.0, NAN, 100.0, 5000.0]) | st.integers(-300, 300).map(float), min_size=1)


@settings(max_examples=300)
@given(reports, st.sampled_from([1, 7]), st.booleans())
def test_counts_are_finite_and_never_negative(counts, step, from_totals):
    result = repaired(counts, step, from_totals)
    assert np.isfinite(result.counts).all()
    assert (result.counts >= 0).all()
    ends = np.flatnonzero(result.span)
    assert (result.span[ends] <= np.diff(ends, prepend=-1)).all(), "reports overlap"


@settings(max_examples=500)
@given(reports, st.sampled_from([1, 7]), st.booleans(), st.sampled_from([0, 3]))
def test_the_total_is_kept(counts, step, from_totals, weeks):
    # Where the running total falls below zero there is no total to keep.
    counts = [200] * 7 * (5 - weeks) + [0, 9, 0, 0, 0, 0, 1400] * weeks + counts[:20]
    result = repaired(counts, step, from_totals)
    filled_in = result.flags & (MISSING | AWAITED | COPIED) > 0
    total = result.counts[~filled_in].sum() + result.set_aside.sum()
    assert total == pytest.approx(np.nansum(counts))

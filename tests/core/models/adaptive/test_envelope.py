"""The default model's own envelope is the filter run forward."""

import numpy as np
import pytest

import core
from core.growth.state import current_state, daily_reports
from core.models.adaptive.envelope import log_expected
from core.observation.filter import LEVEL, SWING, run_filter
from tests.builders import dataset_of, series_of, window_of

COUNTS = np.random.default_rng(0).poisson(500 * 1.03 ** np.arange(70))


def test_its_spread_is_what_the_filter_predicts_for_days_with_no_report():
    window, ahead = window_of(COUNTS), 21
    state = current_state(window)
    silent = (np.r_[part, np.zeros(ahead, part.dtype)] for part in daily_reports(window, len(COUNTS)))
    track = run_filter(*silent, state.track.means.shape[1], state.dynamics)
    both = np.ix_([LEVEL, SWING], [LEVEL, SWING])
    drawn = log_expected(state, ahead, 40_000, np.random.default_rng(1))[:, -1]
    assert drawn.mean() == pytest.approx(track.means[-1, [LEVEL, SWING]].sum(), abs=0.01)
    assert drawn.var() == pytest.approx(track.covariance[both].sum(), rel=0.03)


@pytest.mark.parametrize("step", [1, 7])
def test_it_carries_steady_growth_on_and_says_that_it_is_not_calibrated(step):
    dataset = dataset_of(series_of(COUNTS.reshape(-1, step).sum(axis=1), step=step))
    forecast = core.analyze(dataset, options={"adaptive": {"bands": "full"}}).forecast
    assert forecast.weeks.median[0] == pytest.approx(COUNTS[-7:].sum() * 1.03**7, rel=0.1)
    assert any(note.warning and "not calibrated" in note.text for note in forecast.notes)

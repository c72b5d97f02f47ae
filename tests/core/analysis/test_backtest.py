import math
from datetime import date

import numpy as np
import pytest

import core
from core.analysis.backtest import _score_doubling, backtest
from core.analysis.compare import compare
from core.analysis.doubling import Doubling
from core.analysis.plausibility import runaway_tail
from core.errors import InputError
from core.narrative import sentences
from core.observation.window import select
from tests.builders import MONDAY, dataset_of, series_of

RISING = dataset_of(series_of(np.random.default_rng(0).poisson(200 * 1.05 ** np.arange(110))))


def test_times_over_60_days_are_scored_by_the_protocol():
    inf = math.inf
    times = [
        Doubling(40, inf, inf, 0.3, observed=56),
        Doubling(5, 7, 9, 1.0, observed=10),
        Doubling(30, 50, inf, 0.6, observed=inf),
        Doubling(5, 7, 9, 1.0, observed=math.nan),
    ]
    score = _score_doubling(times)
    assert score.rmse == pytest.approx(math.sqrt((4**2 + 3**2) / 2))
    assert (score.scored, score.observed_over_60, score.covered, score.known) == (2, 1, 2, 3)


def test_weekly_errors_are_those_of_the_following_weeks():
    counts = RISING.region().cases
    result = backtest(RISING, start=MONDAY, fit_days=[21], model="baseline", paths=2000)
    assert result.rows[0].weekly_observed.tolist() == counts[21:49].reshape(4, 7).sum(axis=1).tolist()
    assert result.horizons[0].mean_absolute_error == pytest.approx(counts[21:28].sum() - counts[14:21].sum(), rel=0.05)


def test_the_numbers_do_not_depend_on_the_number_of_threads(monkeypatch):
    def quantiles(threads):
        monkeypatch.setattr("os.cpu_count", lambda: threads)
        return [row.weekly_quantiles.tolist() for row in backtest(RISING, start=MONDAY, paths=100).rows]

    assert quantiles(1) == quantiles(6)


def test_fitting_past_the_data_is_refused():
    with pytest.raises(InputError, match="only 20 days of data"):
        backtest(RISING, start=date(2024, 3, 31))


def test_a_comparison_always_has_the_baseline_and_names_the_winner():
    comparison = compare(
        RISING, select(RISING, None, date(2024, 1, 20), date(2024, 2, 20)), ["hawkesn", "squider"], paths=100
    )
    assert [entry.model for entry in comparison.entries] == ["hawkesn", "baseline"]
    assert "population" in comparison.failures[0][1]
    assert sentences.verdict(comparison)[0] == "Trust HawkesN while this pattern lasts."


def test_a_single_date_names_no_winner():
    comparison = compare(RISING, select(RISING, None, MONDAY, date(2024, 1, 10)), ["hawkesn"], paths=100)
    assert sentences.verdict(comparison)[0] == "It is too early to tell."


def test_a_model_that_overshoots_a_peak_is_said_to_lose():
    counts = np.round(100 * 1.12 ** np.minimum(np.arange(90), 16))
    dataset = dataset_of(series_of(counts))
    comparison = compare(dataset, select(dataset, None, MONDAY, date(2024, 1, 17)), ["exponential"], paths=100)
    assert sentences.verdict(comparison)[0] == "Trust none of these over the baseline."


def test_a_model_whose_tails_run_away_is_warned_of(shared):
    mumps = core.read(shared / "mumps/mumps_pennsylvania.csv")
    window = select(mumps, None, date(1990, 1, 1), date(1992, 12, 31))
    comparison = compare(mumps, window, ["recursive", "hawkes"])
    warned = {entry.model for entry in comparison.entries if runaway_tail(comparison.window) in entry.notes}
    wild = {entry.model for entry in comparison.entries if entry.wis > 10 * comparison.baseline.wis}
    assert warned == wild == {"recursive"}

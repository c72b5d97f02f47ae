"""What the Surge page's figure shows, and what it leaves out."""

from datetime import date

import numpy as np
import pytest

import core
from dashboard.figures.stack import stacked_figure, surge_panels
from tests.builders import dataset_of, series_of

RISING = np.random.default_rng(0).poisson(20 * 1.07 ** np.arange(90))


def panels(counts, step=1, modes=("", ""), **asked):
    result = core.analyze(dataset_of(series_of(counts, step=step, population=1e7)), paths=200, **asked)
    return result, surge_panels(result, False, *modes)


def test_three_panels_share_one_time_axis_and_only_the_leading_model_is_filled():
    _, drawn = panels(RISING, models=["hawkesn", "adaptive", "exponential"], with_backtest=True)
    figure = stacked_figure(drawn)
    assert [name for name in figure["layout"] if "axis" in name] == ["xaxis", "yaxis", "yaxis2", "yaxis3"]
    bands = [trace for trace in figure["data"] if "fill" in trace]
    assert [band["yaxis"] for band in bands] == ["y", "y", "y2", "y3"]
    assert len({band["fillcolor"] for band in bands}) == 1


@pytest.mark.parametrize(
    ("counts", "step", "asked"),
    [
        (RISING, 1, {"start": date(2024, 3, 20)}),
        (RISING, 1, {"horizon": 80}),
        (RISING[:10], 1, {}),
        ([2, 9, 58], 7, {}),
        (np.round(5 * 1.3 ** np.arange(50)), 1, {"end": date(2024, 1, 20), "models": "exponential"}),
    ],
    ids=["short window", "long forecast", "short data", "three weeks", "explosive"],
)
def test_the_reports_are_never_a_sliver(counts, step, asked):
    result, (cases, *_) = panels(counts, step, **asked)
    first, last = cases.chart.dates
    assert result.window.end - first >= last - result.window.end
    assert result.window.counts.max() > 0.23 * cases.chart.y_top


@pytest.mark.parametrize(
    ("counts", "names"),
    [
        (RISING, ["cases", "kappa", "doubling"]),
        (RISING[::-1][:50], ["cases", "kappa"]),
        ([20] * 20 + [5, 2, 1] + [0] * 60, ["cases", "kappa"]),
        ([*RISING[:30], *RISING[30::-4], 3, 1, 1, 0, 1, 0, 0, 1, 0, 0, 1], ["cases", "kappa"]),
    ],
    ids=["rising", "falling", "over", "tail"],
)
def test_only_what_may_double_has_doubling_times(counts, names):
    assert [panel.name for panel in panels(counts)[1]] == names


def test_the_switches_and_a_model_with_no_kappa():
    assert [one.mode for one in panels(RISING, modes=("rt", "rate"))[1]] == ["", "rt", "rate"]
    assert [one.mode for one in panels(RISING, models="baseline")[1]] == ["", "rt", "cumulative"]


def test_the_papers_scores_stand_beside_ours_on_its_own_windows(shared):
    states = core.read(shared / "us/nyt_us-states.csv")

    def reading(region, end):
        result = core.analyze(states, region, start=date(2020, 10, 25), end=end, with_backtest=True, paths=100)
        score = result.forecast.backtest.cumulative
        text = surge_panels(result, False, "", "")[-1].reading
        assert f"RMSE {score.rmse:.1f} days; the band held {score.covered} of {score.known}" in text
        return text

    assert "HawkesN 1.3, SQUIDER 2.6" in reading("California", date(2020, 11, 24))
    assert "paper" not in reading("California", date(2020, 11, 20)) + reading("Oregon", date(2020, 11, 24))

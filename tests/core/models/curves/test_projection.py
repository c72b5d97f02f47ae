from datetime import timedelta

import numpy as np
import pytest

from core.analysis.paths import draw_paths
from core.models import get_model, noise
from core.models.curves.projection import Scatter
from core.observation.window import cut
from tests.builders import MONDAY, window_of

EXPONENTIAL = get_model("exponential")
RHYTHM = np.array([1.4, 1.2, 1.1, 1.0, 1.0, 0.7, 0.6])


def rise(days):
    return 300 * np.exp(0.04 * np.arange(days))


def test_the_weekly_rhythm_and_the_overdispersion_are_recovered():
    rng, mean = np.random.default_rng(0), rise(35)
    found = [Scatter.around(window_of(y), mean) for y in noise.noisy(mean * np.tile(RHYTHM, 5), 0.02, 100, rng)]
    np.testing.assert_allclose(np.mean([one.weekdays for one in found], axis=0), RHYTHM, atol=0.04)
    assert np.mean([one.alpha for one in found]) == pytest.approx(0.02, rel=0.25)


@pytest.mark.parametrize("name", ["exponential", "squider"])
@pytest.mark.parametrize("known", [19, 33, 38])
def test_the_median_follows_the_curve_and_the_weekdays_from_any_origin(name, known):
    counts = rise(49) * np.tile(RHYTHM, 7)
    series = window_of(counts, population=1e8).series
    fitted, origin = (cut(series, MONDAY, MONDAY + timedelta(days=days - 1)) for days in (33, known))
    paths = get_model(name).fit(fitted).simulate(10, 2000, np.random.default_rng(0), origin).counts
    np.testing.assert_allclose(np.median(paths, axis=0), counts[known : known + 10], rtol=0.15)


def test_paths_start_from_the_counts_of_the_window_that_they_follow():
    fit = EXPONENTIAL.fit(window_of(rise(28)))
    halved = window_of([*rise(28), *rise(35)[28:] / 2])
    assert np.median(fit.simulate(1, 2000, np.random.default_rng(0), halved).counts) == pytest.approx(
        rise(36)[-1] / 2, rel=0.03
    )


def test_a_curve_that_has_ended_while_cases_go_on_is_flagged_and_does_not_forecast_none():
    fit = get_model("richards").fit(
        window_of([*np.round(900 * np.exp(-(((np.arange(80) - 20) / 6) ** 2))), *[15] * 14])
    )
    assert any(note.warning and "misses the last week" in note.text for note in fit.notes)
    assert 10 <= np.median(fit.simulate(7, 500, np.random.default_rng(0)).counts) <= 20


def test_paths_stop_at_the_population_and_say_so():
    window = window_of(rise(28), population=30_000)
    paths = draw_paths(EXPONENTIAL.fit(window), 60, 200, 0)
    assert paths.counts.sum(axis=1).max() == pytest.approx(30_000 - window.counts.sum(), abs=1)
    assert "run out of people" in paths.notes[0].text

"""What the one interface promises, checked of every registered model."""

import pickle
from datetime import timedelta

import numpy as np
import pytest

from core.analysis.analyze import analyze
from core.analysis.backtest import backtest
from core.errors import FitError, InputError
from core.models import MODEL_NAMES, get_model
from core.models.curves.logistic import bootstrap
from core.series import Intervention
from dashboard.figures.palette import MODEL_COLOURS
from tests.builders import MONDAY, dataset_of, series_of, window_of

pytestmark = pytest.mark.parametrize("name", MODEL_NAMES)


def waves(step, seed):
    """Three years of a yearly wave, so that seasonal models apply too."""
    days = np.arange(0, 3 * 364, step)
    return np.random.default_rng(seed).poisson(step * 1.5 * np.exp(1.2 * np.sin(2 * np.pi * days / 364))).astype(float)


def dataset_with_future(step, last, future):
    """Two regions that are the same up to `last`, whatever `future` does to the counts after it."""
    regions = []
    for seed, region in enumerate(("Here", "There")):
        cases = waves(step, seed)
        cases[last + 1 :] = future(cases[last + 1 :])
        order = Intervention(MONDAY + timedelta(days=(last + 1) * step + int(abs(cases[-1])) % 9), "order")
        fields = {"step": step, "population": 2e5, "deaths": np.floor(cases / 5), "interventions": (order,)}
        regions.append(series_of(cases, region, **fields))
    return dataset_of(*regions)


def window_dates(name, step):
    last = 810 // step
    first = last + 1 - max(get_model(name).least_periods(step), 84 // step)
    return last, {"start": MONDAY + timedelta(days=first * step), "end": MONDAY + timedelta(days=last * step)}


@pytest.mark.parametrize("step", [1, 7])
def test_data_after_the_window_change_no_forecast(name, step, monkeypatch):
    # The growth curves' 400 refits make only an exhibit, and would take most of this file's time.
    monkeypatch.setattr(bootstrap, "REFITS", 5)
    last, dates = window_dates(name, step)
    futures = (lambda after: after, lambda after: after * 50 - 400 * (np.arange(len(after)) % 5 == 0))
    one, other = (analyze(dataset_with_future(step, last, f), "Here", **dates, models=name, paths=100) for f in futures)
    assert not np.array_equal(one.reported_after, other.reported_after)
    assert one.trend == other.trend
    np.testing.assert_equal(one.forecast.parameters, other.forecast.parameters)
    np.testing.assert_equal(vars(one.forecast.counts), vars(other.forecast.counts))
    if one.forecast.productivity:
        np.testing.assert_equal(vars(one.forecast.productivity), vars(other.forecast.productivity))

    forecast = pickle.loads(pickle.dumps(one)).forecast
    assert forecast.fitted.shape == (len(one.window),)
    assert np.isfinite(forecast.fitted).all()
    assert (np.diff([np.zeros(28 // step), *vars(forecast.counts).values()], axis=0) >= 0).all()


def test_a_retrospective_backtest_keeps_one_fit(name):
    last, dates = window_dates(name, 7)
    days = (dates["end"] - dates["start"]).days + 7
    dataset = dataset_with_future(7, last, lambda after: after)
    settings = {"start": dates["start"], "fit_days": [days - 14, days], "model": name, "paths": 100}
    early, late = backtest(dataset, "Here", **settings, retrospective=True).rows
    np.testing.assert_equal(dict(early.parameters), dict(late.parameters))
    assert np.isfinite(early.weekly_quantiles).all()


def test_bad_windows_are_refused_in_plain_words(name):
    model = get_model(name)
    length = model.least_periods(1)
    with pytest.raises(FitError, match="too short"):
        model.fit(window_of([5] * (length - 1), population=1e6))
    with pytest.raises(FitError, match="no cases"):
        model.fit(window_of([0] * length, population=1e6))
    with pytest.raises(FitError, match=r"population .* is below"):
        model.fit(window_of([50] * length, population=100))
    with pytest.raises(InputError, match="no option 'colour'"):
        model.fit(window_of([50] * length, population=1e6), {"colour": "red"})


def test_it_has_a_colour_of_its_own(name):
    assert list(MODEL_COLOURS.values()).count(MODEL_COLOURS[name]) == 1


def test_it_says_so_if_it_needs_a_population(name):
    model = get_model(name)
    objection = model.objection(window_of([50] * model.least_periods(1)))
    assert ("needs the population" in (objection or "")) == (name in ("squider", "sveilr"))

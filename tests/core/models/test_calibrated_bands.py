from datetime import date

import numpy as np
import pytest

import core
from benchmarks import every_model
from core.analysis.paths import draw_paths, weekly_totals
from core.models import MODEL_NAMES, get_model
from core.models.base import BANDS
from tests.builders import window_of
from tests.conftest import assert_met

FIXED = [name for name in MODEL_NAMES if name not in ("adaptive", "baseline")]


def band(name, window, **options):
    counts = draw_paths(get_model(name).fit(window, options), window.periods(28), 2000, 0).counts
    assert not np.any(counts % 1)
    return np.quantile(weekly_totals(counts, window.step), [0.05, 0.5, 0.95], axis=0)


@pytest.mark.parametrize("name", FIXED)
def test_every_model_that_fixes_kappa_has_the_option_and_its_own_bands_warn(name):
    model, window = get_model(name), window_of(np.random.default_rng(0).poisson(3, 80), population=1e6)
    assert model.fit(window).calibrate
    own = model.fit(window, {BANDS.name: "full"})
    assert not own.calibrate and any(note.warning and "too narrow" in note.text for note in own.notes)


@pytest.mark.parametrize("name", ["hawkesn", "richards", "squider"])
@pytest.mark.parametrize("step", [1, 7])
def test_the_band_reaches_as_far_as_the_trained_forecasters_and_the_median_stays(name, step):
    counts = np.random.default_rng(0).poisson(300 * np.exp(0.04 * np.arange(70))).reshape(-1, step).sum(axis=1)
    window = window_of(counts, step=step, population=1e8)
    ours, own, trained = band(name, window), band(name, window, bands="full"), band("adaptive", window)
    np.testing.assert_allclose(ours[1], own[1], rtol=0.15)
    assert (ours[0] < 1.15 * np.minimum(trained[0], own[0])).all()
    assert (ours[2] > 0.87 * np.maximum(trained[2], own[2])).all()
    assert ours[2, -1] / ours[0, -1] > 1.1 * own[2, -1] / own[0, -1]


def test_hawkesns_band_holds_on_surges_that_nothing_was_trained_on(shared):
    assert_met(figure for figure in every_model.model_figures("hawkesn") if "COVID" not in figure.name)


@pytest.mark.study
@pytest.mark.parametrize("name", MODEL_NAMES)
def test_every_models_band_holds(shared, name):
    assert_met(every_model.model_figures(name))


def test_a_final_size_that_is_a_guess_has_a_wide_band(shared):
    dataset = core.read(shared / "files" / "flusight_target_hospital_admissions.csv")
    forecast = core.analyze(dataset, "Ohio", end=date(2025, 12, 20), models="richards").forecast
    size = next(one for one in forecast.estimates if one.parameter.name == "K")
    assert any("is a guess" in note.text for note in forecast.notes)
    ohio = dataset.region("Ohio")
    season = ohio.cases[ohio.index_at(date(2025, 9, 6)) :].sum()
    assert size.lower < season < size.upper and size.upper > 2 * size.lower

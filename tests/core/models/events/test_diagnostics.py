import numpy as np
import pytest

from core.models.events.delays import Exponential
from core.models.events.diagnostics import Checks
from core.models.events.process import Hawkes, Recursive
from tests.core.models.events import twins

TRUTH = Recursive(0.3, Exponential(1.5), 0.95, 0.15)


@pytest.fixture(scope="module")
def events():
    return twins.recursive_events(0, 3000, 0.3, 0.95, 1.5, 0.15)


def checks(process, events):
    return Checks(process, events, process.weights(events))


def test_residuals_are_uniform_under_the_true_model(events):
    residuals = checks(TRUTH, events).super_thin(np.random.default_rng(0))
    assert residuals.p_value > 0.01
    assert len(residuals.times) == pytest.approx(events.count, abs=4 * np.sqrt(events.count))
    assert abs(np.corrcoef(residuals.uniforms[1:], residuals.uniforms[:-1])[0, 1]) < 0.05


@pytest.mark.parametrize("kappa", [0.0, 0.8], ids=["no triggering", "a kernel far too slow"])
def test_residuals_are_not_uniform_under_a_wrong_model_with_the_right_mean(events, kappa):
    wrong = Hawkes(events.mean_rate * (1 - kappa), Exponential(0.02), kappa)
    assert checks(wrong, events).super_thin(np.random.default_rng(0)).p_value < 1e-6


def test_stoyan_grabarnik_is_one_under_the_true_model_and_not_otherwise(events):
    assert checks(TRUTH, events).stoyan_grabarnik == pytest.approx(1, abs=0.08)
    assert checks(Hawkes(0.1, Exponential(1.5), 0.4), events).stoyan_grabarnik > 2


def test_the_log_likelihood_equals_the_sum_over_pairs():
    events = twins.scattered(5)
    dense = twins.log_likelihood(events, 0.3, *twins.exponential(1.5), lambda rate: 0.95 / rate**0.15)
    assert checks(TRUTH, events).log_likelihood == pytest.approx(dense)

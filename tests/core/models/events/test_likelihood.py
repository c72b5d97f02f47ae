import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.models.events.likelihood import exponential_likelihood, pareto_likelihood, recursive_likelihood
from core.models.events.maximise import fit_exponential, fit_pareto, fit_recursive
from core.models.events.times import Events
from tests.core.models.events import twins

EVENTS = twins.scattered(0)


@pytest.mark.parametrize("before", [0.0, 10.0])
@pytest.mark.parametrize("p", [0.0, -0.3, 0.6])
def test_recursive_likelihood_equals_the_sum_over_pairs(before, p):
    events = twins.scattered(1, before=before)
    dense = twins.log_likelihood(events, 0.7, *twins.exponential(0.9), lambda rate: 0.6 / rate**p)
    assert recursive_likelihood(events, 0.7, 0.6, 0.9, p)[0] == pytest.approx(dense, rel=1e-11)


@given(st.floats(0.005, 200), st.floats(1.1, 10))
def test_the_sum_of_exponentials_gives_the_pareto_likelihood(c, p):
    dense = twins.log_likelihood(EVENTS, 0.7, *twins.pareto(c, p), lambda rate: 0.8)
    assert pareto_likelihood(EVENTS, 0.7, 0.8, c, p)[0] == pytest.approx(dense, abs=1e-4 * EVENTS.count * (p / 10) ** 3)


@pytest.mark.parametrize(
    ("likelihood", "values"),
    [
        (exponential_likelihood, (0.7, 0.6, 0.9)),
        (recursive_likelihood, (0.7, 0.6, 0.9, 0.4)),
        (recursive_likelihood, (0.2, 0.8, 3.0, -0.1)),
        (pareto_likelihood, (0.7, 0.6, 1.8, 2.5)),
        (pareto_likelihood, (0.2, 1.3, 0.1, 1.2)),
    ],
)
def test_gradients_match_finite_differences(likelihood, values):
    nudges = 1e-6 * np.eye(len(values))
    numeric = [(likelihood(EVENTS, *(values + h))[0] - likelihood(EVENTS, *(values - h))[0]) / 2e-6 for h in nudges]
    assert likelihood(EVENTS, *values)[1] == pytest.approx(numeric, rel=1e-5)


def assert_recovered(maximum, truth):
    errors = np.sqrt(np.diag(maximum.covariance))
    assert maximum.converged
    assert (np.abs(maximum.values - truth) < 3.5 * errors).all()
    # Not a tolerance: it only keeps huge errors from making the line above an empty check.
    assert (errors < 0.35 * np.abs(truth)).all()


def test_exponential_parameters_are_recovered():
    assert_recovered(fit_exponential(twins.recursive_events(0, 3000, 0.5, 0.7, 0.8, 0)), (0.5, 0.7, 0.8))


def test_recursive_parameters_are_recovered():
    truth = (0.3, 1.1, 0.6, 0.35)
    assert_recovered(fit_recursive(twins.recursive_events(0, 3000, *truth)), truth)


def test_pareto_parameters_are_recovered():
    density = twins.pareto(0.8, 2.5)[0]
    events = twins.thinned(np.random.default_rng(0), 8000, 0.2, density, lambda rate: 0.7, density, 300)
    assert_recovered(fit_pareto(events), (0.2, 0.7, 0.8, 2.5))


def by_generations(rng, end, mu, kappa, beta):
    """A Hawkes process's times, drawn far faster than by thinning."""
    generations = [rng.uniform(0, end, rng.poisson(mu * end))]
    while len(parents := generations[-1]):
        born = np.repeat(parents, rng.poisson(kappa, len(parents)))
        born += rng.exponential(1 / beta, len(born))
        generations.append(born[born < end])
    return np.sort(np.concatenate(generations))


def test_standard_errors_match_the_scatter_of_estimates():
    rng, errors, claimed = np.random.default_rng(0), [], []
    for _ in range(300):
        fit = fit_exponential(Events(by_generations(rng, 500, 0.5, 0.6, 1.0), 500.0))
        errors.append(fit.values - (0.5, 0.6, 1.0))
        claimed.append(np.sqrt(np.diag(fit.covariance)))
    # The spread of 300 draws is itself uncertain by 4%.
    assert np.std(np.divide(errors, claimed), axis=0) == pytest.approx(1, rel=0.15)

import numpy as np
import pytest
from scipy.stats import ks_2samp

from core.models.events.delays import Exponential, Pareto, Steps
from core.models.events.exact import Past
from core.models.events.process import Hawkes, Recursive, StepRecursive
from core.models.events.simulation import guard, on_grid, simulate
from core.models.events.times import Events
from tests.core.models.events import twins

EDGES, HEIGHTS = np.array([0.0, 0.5, 2.0, 6.0]), np.array([0.6, 0.2, 0.1])
STEPS = Steps(EDGES, HEIGHTS)
PROCESSES = {
    "exponential": (Hawkes(0.4, Exponential(0.7), 0.8), twins.exponential(0.7)),
    "pareto": (Hawkes(0.4, Pareto(1.5, 2.2), 0.8), twins.pareto(1.5, 2.2)),
    "steps": (Hawkes(0.4, STEPS, 0.8), twins.steps(EDGES, HEIGHTS)),
    "recursive": (Recursive(0.4, Exponential(0.7), 1.2, 0.5), twins.exponential(0.7)),
    "step-recursive": (StepRecursive(0.4, STEPS, np.array([1.833]), np.array([1.3, 0.4])), twins.steps(EDGES, HEIGHTS)),
}
each_process = pytest.mark.parametrize(("process", "twin"), PROCESSES.values(), ids=PROCESSES)


def past_of(process, times, end, step=1):
    events = Events(np.sort(times), end, step)
    return Past(events, process.weights(events))


def steady(process, rate, step=1):
    return past_of(process, np.arange(0.5, 14 * rate) / rate, 14.0, step)


@each_process
def test_intensity_and_its_integral_equal_the_sums_over_pairs(process, twin):
    events, edges = twins.scattered(4), np.linspace(0, 60, 13)
    rates, weights = twins.intensities(events.times, 0.4, twin[0], lambda r: process.productivity(np.array([r]))[0])
    assert process.weights(events) == pytest.approx(weights)
    assert process.intensity(events, weights, events.times) == pytest.approx(rates, rel=1e-6)
    integrals = [0.4 * edge + weights @ twin[1](np.maximum(edge - events.times, 0)) for edge in edges]
    assert process.expected(events, weights, edges) == pytest.approx(np.diff(integrals), rel=1e-6)


@each_process
def test_delays_are_drawn_by_the_inverse_of_their_distribution(process, twin):
    shares = np.linspace(1e-6, 1, 5000)
    assert 1 - twin[1](process.delay.outlasted_by(shares)) == pytest.approx(shares)


@each_process
def test_exact_simulation_agrees_with_thinning(process, twin):
    history, rng = np.array([-5.0, -2.5, -1.0, -0.6, -0.3, -0.1]), np.random.default_rng(0)
    ours = process.simulate(past_of(process, history + 7, 7.0), 4, 40_000, rng)
    runs = (
        twins.thinned(rng, 4, 0.4, twin[0], lambda r: process.productivity(np.array([r]))[0], twin[0], 99, history)
        for _ in range(700)
    )
    theirs = np.array([np.histogram(events.times, np.arange(5))[0] for events in runs])
    assert (np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) < 3.5 * ours.std(axis=0) / np.sqrt(700)).all()
    assert ks_2samp(ours.sum(axis=1), theirs.sum(axis=1)).pvalue > 0.001


def expected_counts(process, past, horizon):
    """The closed form for an exponential kernel: the mean intensity relaxes, or grows, at the rate β(κ − 1)."""
    growth, beta = process.delay.beta * (process.kappa - 1), process.delay.beta
    now = process.intensity(past.events, past.weights, np.array([past.events.end]))[0]
    rest, days = -beta * process.mu / growth, past.events.step * np.arange(horizon + 1)
    return np.diff(rest * days + (now - rest) * np.exp(growth * days) / growth)


@pytest.mark.parametrize(("beta", "kappa", "step"), [(0.3, 1.3, 1), (20.0, 1.004, 1), (0.7, 0.9, 7), (3.0, 1.01, 7)])
def test_the_grid_has_the_closed_form_mean(beta, kappa, step):
    process = Hawkes(5.0, Exponential(beta), kappa)
    past = steady(process, 20_000, step)
    counts = on_grid(process, past, 28 // step, 2000, np.random.default_rng(0))
    assert counts.mean(axis=0) == pytest.approx(expected_counts(process, past, 28 // step), rel=0.025)


def test_exact_weekly_simulation_has_the_closed_form_mean():
    process = Hawkes(0.3, Exponential(0.3), 0.8)
    past = steady(process, 3, 7)
    counts = process.simulate(past, 4, 20_000, np.random.default_rng(0))
    assert counts.mean(axis=0) == pytest.approx(expected_counts(process, past, 4), rel=0.025)


@pytest.mark.parametrize(
    "process",
    [
        Hawkes(5.0, Exponential(6.0), 0.99),
        Hawkes(5.0, Pareto(0.5, 2.5), 1.0),
        Recursive(5.0, Exponential(3.0), 1.3, 0.05),
        StepRecursive(5.0, STEPS, np.array([130.0]), np.array([1.3, 0.9])),
    ],
)
def test_the_grid_has_the_bands_of_exact_simulation(process):
    past, rng = steady(process, 100), np.random.default_rng(0)
    exact = np.concatenate([process.simulate(past, 6, 1000, rng) for _ in range(3)])[:, -1]
    levels = [0.05, 0.5, 0.95]
    width = np.ptp(np.quantile(exact, levels))
    assert np.quantile(on_grid(process, past, 6, 6000, rng)[:, -1], levels) == pytest.approx(
        np.quantile(exact, levels), abs=0.06 * width
    )


@pytest.mark.parametrize(
    "process",
    [
        Hawkes(1.0, Exponential(5.0), 20.0),
        Recursive(1.0, Exponential(5.0), 2.0, -0.5),
        StepRecursive(1.0, STEPS, np.array([2.0]), np.array([2.0, 1e6])),
    ],
)
def test_an_explosion_is_stopped_at_the_population_and_says_so(process):
    drawn = guard(simulate(process, steady(process, 2), 30, 50, np.random.default_rng(0)), 10_000, 28)
    stopped, (approximate, exploded) = drawn.counts, drawn.notes
    assert approximate.warning and "short steps of time" in approximate.text
    assert exploded.warning and "size of the population" in exploded.text
    assert (stopped >= 0).all()
    assert (stopped.sum(axis=1) == 10_000 - 28).all()


@pytest.mark.filterwarnings("error")
@each_process
def test_a_small_forecast_is_exact_and_unguarded(process, twin):
    past = steady(process, 2)
    drawn = guard(simulate(process, past, 10, 100, np.random.default_rng(0)), 1e6, 28)
    assert drawn.notes == ()
    assert (drawn.counts == process.simulate(past, 10, 100, np.random.default_rng(0))).all()

import numpy as np
import pytest

from benchmarks.dense_em import DenseEm
from core.models.events.delays import Steps
from core.models.events.em import Em, log_edges
from core.models.events.process import StepRecursive
from tests.core.models.events import twins

EDGES = np.array([0.0, 0.5, 1.5, 4.0, 10.0])
HEIGHTS = np.array([0.3, 0.5, 0.08, 0.025])


@pytest.mark.parametrize("before", [0.0, 10.0])
@pytest.mark.parametrize(("cuts", "levels"), [((), (0.8,)), ((2.0, 4.0), (1.2, 0.5, 0.9))])
def test_one_iteration_equals_the_dense_twin(before, cuts, levels):
    events = twins.scattered(2, before=before)
    process = StepRecursive(0.7, Steps(EDGES, HEIGHTS), np.array(cuts), np.array(levels))
    ours, likelihood = Em(events, EDGES).iterate(process)
    mu, heights, levels = DenseEm(events, EDGES).iterate(0.7, HEIGHTS, process.cuts, process.levels)
    assert ours.mu == pytest.approx(mu, rel=1e-10)
    assert ours.delay.heights == pytest.approx(heights, rel=1e-10)
    assert ours.levels == pytest.approx(levels, rel=1e-10)
    dense = twins.log_likelihood(events, 0.7, *twins.steps(EDGES, HEIGHTS), lambda r: process.productivity(r))
    assert likelihood == pytest.approx(dense, rel=1e-10)


def test_plain_iterations_climb_to_where_the_accelerated_ones_stop():
    events = twins.scattered(3)
    em = Em(events, log_edges(events, 6, 20))
    process, climb = em.start(), []
    for _ in range(600):
        process, likelihood = em.iterate(process)
        climb.append(likelihood)
    assert np.diff(climb).min() > -1e-9
    outcome = em.run(em.start(), 1000)
    assert outcome.converged
    assert outcome.iterations < 100
    assert em.iterate(outcome.process)[1] == pytest.approx(climb[-1], abs=0.02)


def test_running_out_of_iterations_is_a_warning():
    em = Em(twins.scattered(3), EDGES)
    note = em.run(em.start(), 3).note
    assert note.warning
    assert "not converged after 3" in note.text


def simulated(productivity):
    density = twins.steps(EDGES, HEIGHTS)[0]
    ceiling = twins.steps(EDGES, np.maximum.accumulate(HEIGHTS[::-1])[::-1])[0]
    return twins.thinned(np.random.default_rng(0), 5000, 0.4, density, productivity, ceiling, 10)


def test_a_kernel_with_a_late_peak_is_recovered():
    em = Em(simulated(lambda rate: 0.7), EDGES)
    process = em.run(em.start(), 1000).process
    assert process.mu == pytest.approx(0.4, rel=0.15)
    assert process.levels == pytest.approx([0.7], abs=0.05)
    assert process.delay.heights * np.diff(EDGES) == pytest.approx(HEIGHTS * np.diff(EDGES), abs=0.06)


def test_productivity_that_falls_with_intensity_is_recovered():
    em = Em(simulated(lambda rate: 1.2 if rate < 1.2 else 0.5), EDGES)
    outcome = em.run(em.split(em.run(em.start(), 1000).process, 8), 1000)
    assert outcome.converged
    assert outcome.process.mu == pytest.approx(0.4, rel=0.25)
    assert outcome.process.productivity(np.array([0.6, 2.5])) == pytest.approx([1.2, 0.5], rel=0.15)

"""The point processes on Pennsylvania's mumps: against the dense twin, against `hawkesbook`, and against themselves."""

import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from benchmarks.dense_em import DenseEm
from benchmarks.measure import Figure, seconds
from core.data.reader import read
from core.models.events import exact
from core.models.events.delays import Exponential, Pareto
from core.models.events.em import Em, log_edges
from core.models.events.likelihood import exponential_likelihood
from core.models.events.maximise import fit_exponential, fit_pareto, fit_recursive
from core.models.events.process import Hawkes, Process, Recursive, StepRecursive
from core.models.events.times import Events
from core.studies.mumps import training_window

_ROOT = Path(__file__).resolve().parents[1]
_MUMPS = _ROOT.parent / "shared" / "data" / "mumps" / "mumps_pennsylvania_tycho_export.csv"
_ITERATIONS = _BINS = 100


def run() -> Iterator[Figure]:
    events = _mumps()
    yield from _em(events)
    yield from _against_hawkesbook(events)
    yield from _scaling(events)
    yield from _simulation(events)


def _mumps() -> Events:
    return Events.draw(training_window(read(_MUMPS).region()), 0, 0)


def _hundred_iterations(events: Events) -> StepRecursive:
    """Of the recursive model, setting up included."""
    em = Em(events, log_edges(events, _BINS, events.end / 2))
    process = em.split(em.start(), _BINS)
    for _ in range(_ITERATIONS):
        process, _likelihood = em.iterate(process)
    return process


def _em(events: Events) -> Iterator[Figure]:
    ours, process = seconds(lambda: _hundred_iterations(events)), _hundred_iterations(events)
    twin = DenseEm(events, process.delay.edges)
    iterate = partial(twin.iterate, process.mu, process.delay.heights, process.cuts, process.levels)
    dense = _ITERATIONS * seconds(iterate)
    yield Figure(f"100 EM iterations on {events.count:,} events", ours, "s")
    yield Figure("The dense twin: 100 times its best single iteration", dense, "s")
    yield Figure("EM against the dense twin", dense / ours, "times faster", "at least 100", dense / ours >= 100)
    # In a process of its own, since this one's peak is now the twin's.
    command = [sys.executable, "-m", "benchmarks.point_processes"]
    above = float(subprocess.run(command, cwd=_ROOT, capture_output=True, text=True, check=True).stdout)
    yield Figure("EM's peak memory above idle, loading its kernels included", above, "MB", "under 200", above < 200)


def _peak_above_idle() -> float:
    events = _mumps()
    idle = psutil.Process().memory_info().rss
    peak, done = idle, threading.Event()

    def watch() -> None:
        nonlocal peak
        while not done.wait(0.001):
            peak = max(peak, psutil.Process().memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    _hundred_iterations(events)
    done.set()
    watcher.join()
    return float(peak - idle) / 1e6


def _against_hawkesbook(events: Events) -> Iterator[Figure]:
    import hawkesbook

    fits = [partial(fit, events.times, events.end) for fit in (hawkesbook.exp_mle, hawkesbook.exp_mle_with_grad)]
    ratio = min(seconds(fit, 7) for fit in fits) / seconds(lambda: fit_exponential(events), 7)
    name = "Exponential maximum likelihood, with standard errors, against hawkesbook's faster fit"
    yield Figure(name, ratio, "times faster", "at least 1", ratio >= 1)
    theirs = max(exponential_likelihood(events, mu, alpha / beta, beta)[0] for mu, alpha, beta in (f() for f in fits))
    gain = fit_exponential(events).log_likelihood - theirs
    yield Figure("Our log-likelihood less hawkesbook's", gain, "", "above −0.01", gain > -0.01)


def _scaling(events: Events) -> Iterator[Figure]:
    """Ten copies end to end, so that only the number of events changes."""
    tenfold = Events(np.concatenate([events.times + k * events.end for k in range(10)]), 10 * events.end, events.step)
    fits: dict[str, Callable[[Events], object]] = {
        "exponential": fit_exponential,
        "Pareto": fit_pareto,
        "recursive": fit_recursive,
        "100 EM iterations": _hundred_iterations,
    }
    for name, fit in fits.items():
        ratio = seconds(partial(fit, tenfold)) / seconds(partial(fit, events))
        yield Figure(f"Ten times the events, {name}", ratio, "times the cost", "about 10 (under 15)", ratio < 15)


def _simulation(events: Events) -> Iterator[Figure]:
    """Each exact sampler against drawing, in bulk, just the random numbers that it uses for each case."""
    rng, steps = np.random.default_rng(0), _hundred_iterations(events)
    # The spring of 1971, when cases were many.
    early = Events(events.times[events.times < 455], 455.0, events.step)

    def one_exponential(cases: int) -> object:
        return rng.standard_exponential(cases)

    def count_and(delay: Callable[[int], object]) -> Callable[[int], object]:
        return lambda cases: (rng.poisson(0.95, cases), delay(cases))

    samplers: dict[str, tuple[Process, Callable[[int], object]]] = {
        "exponential": (Hawkes(0.1, Exponential(0.7), 0.95), count_and(one_exponential)),
        "Pareto": (Hawkes(0.1, Pareto(1.8, 2.5), 0.95), count_and(rng.random)),
        "step kernel": (Hawkes(0.1, steps.delay, 0.95), count_and(rng.random)),
        "recursive": (Recursive(0.13, Exponential(0.7), 0.86, -0.045), one_exponential),
        "non-parametric recursive": (steps, lambda cases: one_exponential(2 * cases)),
    }
    for name, (process, draw) in samplers.items():
        simulate = partial(_cases, process, exact.Past(early, process.weights(early)))
        cases, taken = simulate(), seconds(simulate, 5)
        ratio = taken / seconds(partial(draw, cases), 5)
        yield Figure(f"Exact simulation, {name}", cases / taken / 1e6, "million cases a second")
        yield Figure(f"Exact simulation, {name}, against its random numbers", ratio, "times", "under 2", ratio < 2)


def _cases(process: Process, past: exact.Past) -> int:
    counts = process.simulate(past, 4, 500, np.random.default_rng(0))
    assert counts is not None
    return int(counts.sum())


if __name__ == "__main__":
    print(_peak_above_idle())

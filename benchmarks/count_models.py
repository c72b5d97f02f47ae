"""SQUIDER, the growth curves and the HawkesN generator: against SciPy and hawkesbook, and against their own size."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import hawkesbook
import numpy as np

from benchmarks import scipy_twins
from benchmarks.measure import DATA, Figure, seconds
from core.analysis.surges import DOUBLING_PAPER, RICHARDS_PAPER
from core.arrays import Floats
from core.data.reader import read
from core.models import get_model, noise
from core.models.curves.least_squares import Problem
from core.models.curves.logistic import bootstrap, curve
from core.models.curves.logistic.fitting import CurveSearch
from core.models.curves.logistic.intervals import likelihood_interval
from core.models.curves.projection import Scatter
from core.models.curves.squider import equations
from core.models.curves.squider.fitting import SquiderSearch
from core.models.hawkesn.generator import HawkesN
from core.observation.window import Window, cut
from core.series import Series

_DATA = DATA / "us"
_SCIPY_REFITS = 100


def run() -> Iterator[Figure]:
    california = read(_DATA / "california_cdph.csv").region()
    yield from _squider(california)
    yield from _richards(read(_DATA / "cdc_by_state_to_2022-05.csv").region("New Hampshire"))
    yield _generator()
    yield from _simulation(cut(california, DOUBLING_PAPER[1].start, DOUBLING_PAPER[1].end))
    yield from _growth(california)


def _errors(problem: Problem, points: Floats, targets: Floats) -> Floats:
    errors: Floats = ((problem.predict(points) - targets) ** 2).sum(axis=1)
    return errors


def _against_scipy(name: str, speed: float, errors: float) -> Iterator[Figure]:
    yield Figure(f"{name}: speed against solve_ivp with least_squares", speed, "×", "at least 30", speed >= 30)
    yield Figure(f"{name}: worst squared error against SciPy's", errors, "×", "at most 1.01", errors <= 1.01)


def _squider(california: Series) -> Iterator[Figure]:
    ours = theirs = worst = 0.0
    for surge in DOUBLING_PAPER:
        search = SquiderSearch(cut(california, surge.start, surge.end), california.population or math.nan)
        ours += seconds(search.solve, 7)
        theirs += seconds(partial(scipy_twins.fit_squider, search), 2)
        reference = _errors(search.problem, scipy_twins.fit_squider(search)[None], search.observed)[0]
        worst = max(worst, search.solve().squared_errors[0] / reference)
    yield Figure("SQUIDER fit to 31 days of cases and deaths", 1000 * ours / len(DOUBLING_PAPER), "ms")
    yield from _against_scipy("SQUIDER fit", theirs / ours, worst)


def _richards(state: Series) -> Iterator[Figure]:
    surge = RICHARDS_PAPER[0]
    totals = cut(state, surge.start, surge.end).counts.cumsum()
    search = CurveSearch(totals[totals > 0], 1, ("r", "p", "K", "a"))
    solutions = search.solve()
    point = solutions.points[solutions.best]
    samples = bootstrap.poisson_totals(search, point, np.random.default_rng(0))
    refit = partial(search.refit, samples, point)
    ours, some, references = seconds(refit), samples[:_SCIPY_REFITS], list[Floats]()
    theirs = seconds(lambda: references.extend(scipy_twins.refit_curve(search, one, point) for one in some), 1)
    ratios = refit().squared_errors[: len(some)] / _errors(search.problem, np.array(references), some / totals[-1])
    yield Figure("400 Richards refits, New Hampshire", ours, "s")
    name = f"400 Richards refits (SciPy timed on {len(some)} and scaled)"
    yield from _against_scipy(name, theirs * len(samples) / len(some) / ours, float(ratios.max()))


def _generator() -> Figure:
    process, rng, events = HawkesN(mu=1.0, kappa=0.8, beta=0.5), np.random.default_rng(0), 1_000_000
    parameters = np.array([process.mu, process.kappa * process.beta, process.beta])
    days = events * (1 - process.kappa) / process.mu
    theirs = min(
        seconds(lambda: hawkesbook.exp_simulate_by_composition(parameters, events), 5),
        seconds(lambda: hawkesbook.exp_simulate_by_thinning(parameters, days), 5),
    )
    speed = theirs / seconds(lambda: process.case_times(math.inf, rng, events), 5)
    return Figure(
        "A million Hawkes events: speed against hawkesbook's faster sampler", speed, "×", "at least 1", speed >= 1
    )


def _simulation(window: Window) -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    for name in ("squider", "modified-richards", "hawkesn-blocks"):
        fit = get_model(name).fit(window)
        alpha = fit.parameters.get("dispersion", Scatter.around(window, fit.fitted).alpha)
        simulate = partial(fit.simulate, 60, 1000, rng)
        ratio = seconds(simulate, 15) / seconds(partial(noise.noisy, simulate().counts, alpha, 1000, rng), 15)
        yield Figure(f"{name}: 1,000 paths against only drawing their random numbers", ratio, "×", "under 2", ratio < 2)
        yield Figure(f"{name}: fit with its refits", 1000 * seconds(partial(get_model(name).fit, window)), "ms")


def _growth(california: Series) -> Iterator[Figure]:
    rng, window = np.random.default_rng(0), cut(california, DOUBLING_PAPER[1].start, DOUBLING_PAPER[1].end)
    search, fit = SquiderSearch(window, california.population or math.nan), get_model("richards").fit(window)
    conditions = search.conditions(np.repeat(search.start, 20, axis=0))
    curves, sample = np.tile([1.0, 0.6, 0.9, 7000.0, 0.2, 1.0], (400, 1)), rng.gamma(2.0, size=40_000)
    kernels: dict[str, Callable[[int], object]] = {
        "SQUIDER integrator, days": lambda n: equations.integrate(*conditions, 70 * n, 1),
        "Growth-curve integrator, days": lambda n: curve.integrate(curves, 100 * n, 1.0),
        "Empirical likelihood, sample": lambda n: likelihood_interval(sample[: 4000 * n]),
        "Curve forecast, paths": lambda n: fit.simulate(60, 1000 * n, rng),
        "HawkesN generator, events": lambda n: HawkesN(1.0, 0.8, 0.5).case_times(math.inf, rng, 100_000 * n),
    }
    for name, work in kernels.items():
        ratio = seconds(partial(work, 10), 5) / seconds(partial(work, 1), 5)
        yield Figure(f"{name}: time at ten times the size", ratio, "×", "under 15", ratio < 15)

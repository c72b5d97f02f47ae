"""EM for a step kernel g and a step productivity H(λ) (Marsan and Lengliné 2008; Kaplan 2022, section 2.3.1).

    E:  Pᵢⱼ = Hⱼ·g(tᵢ − tⱼ) / λ(tᵢ),   Pᵢᵢ = μ / λ(tᵢ)
    M:  μ = Σ Pᵢᵢ / T
        g on a bin of lags ∝ Σ Pᵢⱼ across the bin / Σ Hⱼ·(the part of the bin, after tⱼ, that lies in the window)
        H on a bin of λ    = Σ Pᵢⱼ of its parents / Σ (the share of g, after tⱼ, that lies in the window)

The dissertation divides by whole bins and whole parents. That takes recent cases, whose offspring are yet to be seen,
for barren ones, and so understates H in a surge. We also work out λ and H together in order of time, so that every
iterate is a process that can be simulated, and extrapolate the iterations where productivity is constant.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from core.arrays import Floats
from core.errors import FitError
from core.models.base import Option, Options
from core.models.events.delays import RunningSums, Steps
from core.models.events.prefix import credit, lag_index, sweep
from core.models.events.process import StepRecursive
from core.models.events.times import Events
from core.series import Note

EVENTS_A_BIN = 100
_LARGEST_INDEX = 50_000_000
_WORK = 1e9
"""Events × bins × iterations that a fit may spend unless it is told how many iterations to run."""
_PATIENCE = 20
_ROWS_AT_ONCE = 4096
_EMPTY_BIN = 0.5
"""A bin of delays that accounts for fewer cases than this is on its bound, and is held there."""
_SINGULAR = 1e14
"""An information matrix with a larger condition number gives no standard errors."""
_TINY = 1e-30
"""A floor for what EM shrinks geometrically, since arithmetic on denormal numbers is slow."""

OPTIONS = (
    Option("bins", "Bins of the kernel", None, "By default up to 100, fewer on little data.", lower=2, upper=500),
    Option("reach", "Longest delay (days)", None, "By default half of the window.", lower=1, upper=100_000),
    Option("iterations", "Most EM iterations", None, "By default 1,000, fewer on many cases.", lower=1, upper=10_000),
)


@dataclass(frozen=True, eq=False)
class Outcome:
    process: StepRecursive
    iterations: int
    converged: bool

    @property
    def note(self) -> Note:
        if self.converged:
            return Note(f"EM converged in {self.iterations} iterations.")
        return Note(f"EM had not converged after {self.iterations} iterations: raise the iterations option.", True)


class Em:
    """The algorithm on one set of events and one set of bins of lags."""

    def __init__(self, events: Events, edges: Floats) -> None:
        self.events, self.edges = events, edges
        self.index = lag_index(events.times, edges)

    def start(self) -> StepRecursive:
        """Constant productivity, with the same share of delays in every bin."""
        widths = np.diff(self.edges)
        delay = Steps(self.edges, 1 / (len(widths) * widths))
        return StepRecursive(0.1 * self.events.mean_rate, delay, np.empty(0), np.array([0.9]))

    def rates(self, process: StepRecursive) -> Floats:
        """λ at each event of the window."""
        return self._sweep(process)[0][self.events.first :]

    def iterate(self, process: StepRecursive) -> tuple[StepRecursive, float]:
        """The next estimate, and the log-likelihood of this one."""
        times, first, end = self.events.times, self.events.first, self.events.end
        rates, triggered = self._sweep(process)
        level = np.searchsorted(process.cuts, rates, side="right")
        weights = process.levels[level]
        sums = RunningSums(times, weights)
        exposure = np.diff(sums.before(-self.edges)[1] - sums.before(end - self.edges)[1])
        likelihood = np.log(rates[first:]).sum() - process.mu * end - process.delay.heights @ exposure

        mu = max(process.mu * float((1 / rates[first:]).sum()) / end, _TINY)
        heights = np.maximum(np.divide(triggered, exposure, out=np.zeros_like(exposure), where=exposure > 0), _TINY)
        mass = heights @ np.diff(self.edges)
        delay = Steps(self.edges, heights / mass)
        levels = process.levels * mass
        if len(levels) > 1:
            offspring = np.bincount(
                level, weights * credit(self.index, first, process.delay.heights, rates), len(levels)
            )
            seen = np.bincount(level, delay.survival(-times) - delay.survival(end - times), len(levels))
            # A bin with less than one parent's worth of evidence keeps its level; zero could never be left again.
            np.divide(offspring, seen, out=levels, where=seen >= 1)
        return StepRecursive(mu, delay, process.cuts, np.maximum(levels, _TINY)), float(likelihood)

    def run(self, process: StepRecursive, most: int) -> Outcome:
        """Iterate until the best log-likelihood stops rising, and keep the best estimate.

        Events change bins of λ as H moves, so with several levels the likelihood jitters instead of settling.
        """
        tolerance = max(0.001, 1e-6 * self.events.count)
        best, record = process, [-np.inf]
        visits = self._leaping(process) if len(process.levels) == 1 else self._walking(process)
        for done, (visited, likelihood) in enumerate(islice(visits, most), start=1):
            if likelihood > record[-1]:
                best = visited
            record.append(max(record[-1], likelihood))
            if done > _PATIENCE and record[-1] - record[-1 - _PATIENCE] < tolerance:
                return Outcome(best, done, True)
        return Outcome(best, most, False)

    def split(self, process: StepRecursive, levels: int) -> StepRecursive:
        """The process with its constant productivity repeated on bins of λ that hold equal numbers of events."""
        cuts = np.unique(np.quantile(self.rates(process), np.arange(1, levels) / levels))
        # Many events can share one λ, and a cut right on it would flip them all on a rounding error.
        return StepRecursive(process.mu, process.delay, cuts * (1 + 1e-9), np.full(len(cuts) + 1, process.levels[0]))

    def standard_errors(self, process: StepRecursive) -> tuple[float, float]:
        """The errors of μ and of a constant κ. λ is linear in them, so the information is Σ ∇λ·∇λᵀ/λ²."""
        widths, rates, index = np.diff(self.edges), self.rates(process), self.index[self.events.first :]
        free = process.levels[0] * process.delay.heights * widths * len(rates) >= _EMPTY_BIN
        information = np.zeros((1 + free.sum(), 1 + free.sum()))
        for row in range(0, len(rates), _ROWS_AT_ONCE):
            rows = slice(row, row + _ROWS_AT_ONCE)
            parents = (index[rows, :-1] - index[rows, 1:]) / widths
            scores = np.column_stack([np.ones(len(parents)), parents[:, free]]) / rates[rows, None]
            information += scores.T @ scores
        if not free.any() or np.linalg.cond(information) > _SINGULAR:
            return np.nan, np.nan
        covariance = np.linalg.inv(information)
        return float(np.sqrt(covariance[0, 0])), float(np.sqrt(covariance[1:, 1:].sum()))

    def _walking(self, process: StepRecursive) -> Iterator[tuple[StepRecursive, float]]:
        while True:
            following, likelihood = self.iterate(process)
            yield process, likelihood
            process = following

    def _leaping(self, process: StepRecursive) -> Iterator[tuple[StepRecursive, float]]:
        """Near κ = 1 plain EM crawls, so extrapolate from each two steps (SQUAREM), and go back if that was worse."""
        while True:
            once, likelihood = self.iterate(process)
            yield process, likelihood
            twice, to_beat = self.iterate(once)
            yield once, to_beat
            leap = _extrapolate(process, once, twice)
            landed, likelihood = self.iterate(leap)
            yield leap, likelihood
            process, likelihood = self.iterate(landed)
            yield landed, likelihood
            if not likelihood >= to_beat:
                process = twice

    def _sweep(self, process: StepRecursive) -> tuple[Floats, Floats]:
        return sweep(self.index, self.events.first, process.mu, process.delay.heights, process.cuts, process.levels)


def _extrapolate(*three: StepRecursive) -> StepRecursive:
    """Where three successive estimates with constant productivity are heading."""
    start, once, twice = (np.log(np.append(one.levels[0] * one.delay.heights, one.mu)) for one in three)
    edges = three[0].delay.edges
    # Bins that are dying out shrink at a steady rate for ever, and must not set the length of the leap.
    weight = np.exp(twice) * np.append(np.diff(edges), 1 / three[0].mu / 10)
    move, bend = once - start, twice - 2 * once + start
    length = np.clip(np.sqrt(weight @ move**2 / max(weight @ bend**2, _TINY)), 1.0, 100.0)
    values = np.exp(twice + np.clip(start + 2 * length * move + length**2 * bend - twice, -1.0, 1.0))
    kappa = values[:-1] @ np.diff(edges)
    return StepRecursive(float(values[-1]), Steps(edges, values[:-1] / kappa), np.empty(0), np.array([kappa]))


def log_edges(events: Events, bins: int, reach: float) -> Floats:
    """Log-spaced bins of lags, with all the shortest in the first."""
    return np.append(0.0, np.geomspace(2 * events.shortest_delay, reach, bins))


def prepare(events: Events, options: Options) -> tuple[Em, int]:
    """The algorithm as the options ask for it, and the most iterations to run."""
    affordable = _LARGEST_INDEX // len(events.times)
    # Counts say no more about the kernel than there are periods, however many cases they hold.
    usual = min(max(min(events.count // EVENTS_A_BIN, events.periods // 2), 4), 100, affordable)
    bins = int(options.number("bins", usual))
    if bins > affordable:
        raise FitError(f"{bins} bins take too much memory with {len(events.times):,} cases: use at most {affordable}.")
    reach = min(options.number("reach", events.end / 2), events.end)
    most = options.number("iterations", min(max(_WORK / (len(events.times) * (bins + 15)), 50), 1000))
    return Em(events, log_edges(events, bins, reach)), int(most)

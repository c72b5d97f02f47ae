"""Experiments on simulated HawkesN outbreaks: their daily counts, and doubling time against κ."""

import math
from dataclasses import replace

import numpy as np

from core.analysis.parallel import Progress, silent
from core.arrays import Floats
from core.models.hawkesn.generator import HawkesN
from core.results import LOOKAHEAD_DAYS, Chart, Line

KAPPAS = np.array([1.1, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0])
GENERATION_DAYS = (3, 5, 10, 20)
"""1/β, as in Figure 2 of Kaplan, Kresin and Schoenberg (2024)."""
_FROM_CASE = 50


def daily_counts(process: HawkesN, days: int, runs: int, seed: int) -> Floats:
    """Cases on each day, shaped (runs, days). The process needs a finite population."""
    rng, everyone = np.random.default_rng(seed), int(process.population)
    return np.array([_by_day(process.case_times(days, rng, everyone), days) for _ in range(runs)], dtype=float)


def _by_day(times: Floats, days: int) -> np.ndarray:
    return np.diff(np.searchsorted(times, np.arange(days + 1.0)))


def doubling_from_fiftieth(process: HawkesN, rng: np.random.Generator) -> tuple[float, float]:
    """Days from the 50th case to the 100th, and from its day to one with twice the cases; infinite past 60 days."""
    most, state = 8 * _FROM_CASE, rng.bit_generator.state
    while True:
        times = process.case_times(math.inf, rng, most)
        if len(times) < _FROM_CASE:
            return math.inf, math.inf
        start = times[_FROM_CASE - 1]
        counts = _by_day(times - math.floor(start), LOOKAHEAD_DAYS + 1)
        doubled = np.flatnonzero(counts >= 2 * counts[0])
        if len(doubled) or len(times) < most or times[-1] > start + LOOKAHEAD_DAYS + 1:
            total = times[2 * _FROM_CASE - 1] - start if len(times) >= 2 * _FROM_CASE else math.inf
            return total if total <= LOOKAHEAD_DAYS else math.inf, float(doubled[0]) if len(doubled) else math.inf
        # The same outbreak is followed further: drawing a new one would favour those that double soon.
        most, rng.bit_generator.state = 4 * most, state


def doubling_by_kappa(process: HawkesN, runs: int, seed: int, progress: Progress = silent) -> Floats:
    """Median cumulative and rate doubling times with the process's κ and β replaced, shaped (2, βs, κs)."""
    medians = np.empty((2, len(GENERATION_DAYS), len(KAPPAS)))
    for done, (row, column) in enumerate(np.ndindex(medians.shape[1:])):
        progress(done / medians[0].size, "Simulating doubling times")
        varied = replace(process, kappa=float(KAPPAS[column]), beta=1 / GENERATION_DAYS[row])
        rng = np.random.default_rng([seed, row, column])
        medians[:, row, column] = np.median([doubling_from_fiftieth(varied, rng) for _ in range(runs)], axis=0)
    return medians


def doubling_charts(medians: Floats, process: HawkesN, runs: int, prefix: str = "") -> tuple[Chart, ...]:
    spans = ("from the 50th case to the 100th", "from the day of the 50th case to a day with twice its count")
    return tuple(
        Chart(
            f"{prefix}{name} doubling time against κ (simulated)",
            "Productivity κ",
            "Days",
            tuple(Line(f"β = 1/{days}", KAPPAS, line) for days, line in zip(GENERATION_DAYS, lines, strict=True)),
            f"Median of {runs} outbreaks a point, {span}, with μ = {process.mu:g} a day.",
            y_top=1.05 * min(float(lines.max()), LOOKAHEAD_DAYS),
            ceiling=LOOKAHEAD_DAYS,
        )
        for name, span, lines in zip(("Cumulative", "Rate"), spans, medians, strict=True)
    )

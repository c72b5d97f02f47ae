"""From a smooth fitted curve to paths of counts, for SQUIDER and the growth curves.

    count = refitted curve × level × weekday × negative-binomial noise

A curve fitted to totals can end well above or below the latest counts, so each path starts from the last week's level.
The weekdays and the noise are learnt from the window's last five weeks. A forecast therefore does not join the fitted
curve exactly, and its paths can pass a curve's final size. They stop at the population.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, kernel
from core.models import noise
from core.models.base import LARGEST_POPULATION, Fit, Paths
from core.observation.window import Window
from core.series import Note

_RECENT_WEEKS = 5


@dataclass(frozen=True, eq=False)
class Scatter:
    """How a window's counts stray from a curve."""

    weekdays: Floats
    """Factors that average 1, from the window's first period."""
    alpha: float
    """Overdispersion from one period to the next, once the weekdays and slow misfit are taken out."""

    @classmethod
    def around(cls, window: Window, fitted: Floats) -> "Scatter":
        counts, week = window.counts, window.periods(7)
        width = min(max(week, 3), len(counts))
        curve = _floored(fitted)
        local = curve * _running_sum(counts, width) / _running_sum(curve, width)
        recent = np.arange(len(counts))[-_RECENT_WEEKS * max(week, 3) :]
        weekdays, used = _weekdays(counts[recent], local[recent], recent % week, week)
        expected = (local * weekdays[np.arange(len(counts)) % week])[recent]
        alpha = noise.dispersion(counts[recent], expected, used + len(recent) // width)
        return cls(weekdays, alpha)


def _floored(curves: Floats) -> Floats:
    """A curve that has died out while cases go on is left level, not at zero."""
    floored: Floats = np.maximum(curves, 1e-6 * curves.max(axis=-1, keepdims=True) + 1e-12)
    return floored


def _running_sum(values: Floats, width: int) -> Floats:
    sums = np.convolve(values, np.ones(width), "valid")
    return sums[np.clip(np.arange(len(values)) - width // 2, 0, len(sums) - 1)]


def _weekdays(counts: Floats, local: Floats, day: np.ndarray, week: int) -> tuple[Floats, int]:
    """Weekday factors, shrunk by as much as chance could explain of them, and the freedom that they use."""
    if week == 1 or len(counts) < 2 * week:
        return np.ones(week), 0
    weight = local / (1 + 0.05 * local) + 1e-9
    ratio = (counts + 1e-9) / (local + 1e-9)
    factors = np.bincount(day, weight * ratio) / np.bincount(day, weight)
    between = weight @ (factors[day] - 1) ** 2 / (week - 1)
    within = weight @ (ratio - factors[day]) ** 2 / (len(counts) - week)
    trust = max(1 - within / between, 0.0) if between > 0 else 0.0
    factors = np.maximum(1 + trust * (factors - 1), 0.02)
    return factors / factors.mean(), round(trust * (week - 1))


def resample(counts: Floats, fitted: Floats, used: int, draws: int, rng: np.random.Generator) -> Floats:
    """Counts around `fitted` that stray as far as the real ones, and for as long. Gaussian, so they may be negative."""
    spread = np.sqrt(fitted + noise.dispersion(counts, fitted, used) * fitted**2)
    scores = (counts - fitted) / np.maximum(spread, 1.0)
    persistence = float(np.clip(scores[1:] @ scores[:-1] / (scores @ scores + 1e-12), 0.0, 0.9))
    errors = rng.standard_normal((len(counts), draws))
    for t in range(1, len(counts)):
        errors[t] = persistence * errors[t - 1] + np.sqrt(1 - persistence**2) * errors[t]
    return fitted + spread * errors.T


@dataclass(frozen=True, eq=False, kw_only=True)
class CurveFit(Fit):
    refitted_counts: Callable[[int], Floats]
    """Each refit's expected counts for so many periods from the window's start, shaped (refits, periods)."""

    def simulate(self, horizon: int, paths: int, rng: np.random.Generator, after: Window | None = None) -> Paths:
        window = after or self.window
        known, week = len(window), min(window.periods(7), len(window))
        scatter = Scatter.around(self.window, self.fitted)
        curves = self.refitted_counts(known + horizon)
        curves = np.maximum(curves, _floored(curves[:, :known]).min(axis=1, keepdims=True))
        # Half a case on each side, so that one empty week does not end the outbreak.
        drawn = curves[:, known - week : known].sum(axis=1)
        prior = np.minimum(drawn / 2, 0.5)
        seen = window.counts[-week:].sum() + prior
        weekdays = scatter.weekdays[(known + np.arange(horizon)) % len(scatter.weekdays)]
        means = curves[:, known:] * (seen / (drawn + prior))[:, None] * weekdays
        level_variance = 1 / np.maximum(seen, 0.5) + scatter.alpha / week
        room = float(window.population or LARGEST_POPULATION) - window.counts.sum()
        counts = np.empty((paths, horizon))
        variances = np.resize(level_variance, paths)
        capped = _draw(means, rng.gamma(1 / variances, variances), scatter.alpha, max(room, 0.0), counts, rng)
        if capped > paths / 2:
            return Paths(counts, (Note("Most paths run out of people to infect, and stop there.", True),))
        return Paths(counts)


@kernel
def _draw(means: Floats, levels: Floats, alpha: float, room: float, out: Floats, rng: np.random.Generator) -> int:
    """Fill `out`, the paths taking turns among the rows of `means`. Returns how many used up `room`."""
    capped = 0
    for path in range(len(out)):
        row = path % len(means)
        left = room
        for t in range(out.shape[1]):
            rate = means[row, t] * levels[path]
            if alpha > 0:
                rate *= alpha * rng.standard_gamma(1 / alpha)
            out[path, t] = min(float(rng.poisson(min(rate, LARGEST_POPULATION))), left)
            left -= out[path, t]
        capped += left <= 0
    return capped

"""In-sample checks of a fitted point process (Kaplan 2022, sections 2.3.2 and 2.6.2).

The Stoyan-Grabarnik statistic, Σ 1/λ(tᵢ) / T, is near 1 for a right model. Fitting μ drives it to 1 for a wrong one
too, so only a value far from 1 is news. Likelihoods compare only between fits to one window with one seed.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.models.events.process import Process
from core.models.events.times import Events
from core.observation.window import Window
from core.results import Chart, Exhibit, Line, Table

MOST_POINTS = 1500
_MANY_GAPS = 400
"""From this many gaps, their histogram has twenty bars and not five."""
GOODNESS_COLUMNS = ("Statistic", "Value", "Reading")


@dataclass(frozen=True, eq=False)
class Residuals:
    """Super-thinned events: a Poisson process of constant `rate` if, and only if, the intensity is right."""

    times: Floats
    rate: float

    @property
    def uniforms(self) -> Floats:
        return -np.expm1(-self.rate * np.diff(self.times, prepend=0.0))

    @property
    def p_value(self) -> float:
        """The p-value of the Kolmogorov-Smirnov test that `uniforms` are uniform."""
        from scipy.stats import kstest  # Slow to import, and a forecast has no need of it.

        return float(kstest(self.uniforms, "uniform").pvalue) if len(self.times) else np.nan


@dataclass(frozen=True, eq=False)
class Checks:
    process: Process
    events: Events
    weights: Floats

    @cached_property
    def rates(self) -> Floats:
        """λ at each event of the window."""
        return self.process.intensity(self.events, self.weights, self.events.times[self.events.first :])

    @property
    def stoyan_grabarnik(self) -> float:
        return float((1 / self.rates).sum() / self.events.end)

    @property
    def log_likelihood(self) -> float:
        expected = self.process.expected(self.events, self.weights, np.array([0.0, self.events.end]))
        return float(np.log(self.rates).sum() - expected[0])

    def super_thin(self, rng: np.random.Generator) -> Residuals:
        """Thin where λ is above the mean rate and add events where it is below (Clements et al. 2012)."""
        events, rate = self.events, self.events.mean_rate
        kept = events.times[events.first :][rng.random(events.count) * self.rates < rate]
        offered = np.sort(rng.random(rng.poisson(events.count))) * events.end
        added = offered[rng.random(len(offered)) * rate > self.process.intensity(events, self.weights, offered)]
        return Residuals(np.sort(np.concatenate([kept, added])), rate)

    def exhibits(self, window: Window, model: str, parameters: int, rng: np.random.Generator) -> tuple[Exhibit, ...]:
        residuals, likelihood = self.super_thin(rng), self.log_likelihood
        rows = (
            ("Stoyan-Grabarnik", self.stoyan_grabarnik, "Should be near 1; fitting the background rate favours that"),
            ("Residual uniformity, p-value", residuals.p_value, "Under 0.01 the model misses some pattern"),
            ("Log-likelihood", likelihood, "Higher is better"),
            ("Parameters", parameters, "Each step of a step function counts as one"),
            ("AIC", 2 * parameters - 2 * likelihood, "Lower is better"),
        )
        caption = (
            "These rest on one random placing of the cases within their periods. A model can pass them all and still "
            "forecast badly."
        )
        table = Table("Goodness of fit (in-sample)", GOODNESS_COLUMNS, rows, caption)
        return (table, _over_time(residuals, window, model), *_of_gaps(residuals.uniforms, model))


def against_counts(window: Window, fitted: Floats, model: str, caption: str) -> Chart:
    """Fitted and observed counts, averaged over a few periods at a time when there are too many to draw."""
    starts = np.arange(0, len(window), math.ceil(len(window) / MOST_POINTS))
    sizes, dates = np.diff(starts, append=len(window)), window.dates[starts]
    return Chart(
        "Fitted intensity against counts (in-sample)",
        "Date",
        f"{window.series.measure.capitalize()} a {window.series.unit}",
        (
            Line("Observed", dates, np.add.reduceat(window.counts, starts) / sizes, "points", model="observed"),
            Line("Fitted", dates, np.add.reduceat(fitted, starts) / sizes, model=model),
        ),
        caption + (f" Each point is the mean of {sizes[0]} {window.series.unit}s." if sizes[0] > 1 else ""),
    )


def _over_time(residuals: Residuals, window: Window, model: str) -> Chart:
    size = math.ceil(len(window) / 60)
    edges = np.append(np.arange(0, len(window), size), len(window))
    counts = np.histogram(residuals.times, edges * window.step)[0] / np.diff(edges)
    return Chart(
        "Super-thinned residuals over time (in-sample)",
        "Date",
        f"Residual events a {window.series.unit}",
        (Line("Residuals", window.dates[edges[:-1]], counts, "bars", model=model),),
        "Level with the rule if the model is right. Below it, the model expected too many cases; above, too few.",
        reference=residuals.rate * window.step,
    )


def _of_gaps(uniforms: Floats, model: str) -> tuple[Chart, Chart]:
    counts, edges = np.histogram(uniforms, 20 if len(uniforms) >= _MANY_GAPS else 5, (0.0, 1.0))
    shown = np.arange(1, len(uniforms), len(uniforms) // MOST_POINTS + 1)
    return (
        Chart(
            "Gaps between residuals (in-sample)",
            "Standardised gap",
            "Residual events",
            (Line("Gaps", (edges[1:] + edges[:-1]) / 2, counts.astype(float), "bars", model=model),),
            "Flat if the model is right.",
            reference=float(counts.mean()),
        ),
        Chart(
            "Lag plot of the gaps (in-sample)",
            "Standardised gap",
            "Next standardised gap",
            (Line("Pairs of gaps", uniforms[shown - 1], uniforms[shown], "points", model=model),),
            f"An even scatter if the model is right. {len(shown):,} of {max(len(uniforms) - 1, 0):,} pairs are shown.",
        ),
    )

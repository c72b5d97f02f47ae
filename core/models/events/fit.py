"""A fitted point process behind the model interface."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.models.base import Estimate, Fit, Options, Paths
from core.models.events.delays import Steps
from core.models.events.diagnostics import Checks, against_counts
from core.models.events.exact import Past
from core.models.events.maximise import Z_90
from core.models.events.process import Process, StepRecursive
from core.models.events.simulation import guard, simulate
from core.models.events.times import Events
from core.observation.window import Window
from core.results import Band, Chart, Exhibit, Line
from core.series import Note

_MUCH_OF_THE_KERNEL = 0.25
"""A step kernel with more than this share in its last bin gets a note."""


class Estimated(NamedTuple):
    """What a model makes of one draw of the events."""

    process: Process
    estimates: tuple[Estimate, ...]
    notes: tuple[Note, ...]
    free_parameters: int
    log_covariance: Floats | None = None
    """The covariance of a and b in log H(λ) = a + b·log λ, for the productivities that have that form."""


def fit_events(
    model: str,
    estimate: Callable[[Events, Options], Estimated],
    window: Window,
    options: Options,
    rng: np.random.Generator,
) -> Fit:
    """Give the window's cases their times, and fit the model of this name to them by its function `estimate`."""
    events = Events.of(window, rng)
    found = estimate(events, options)
    weights = found.process.weights(events)
    return EventFit(
        model=model,
        window=window,
        past=Past(events, weights),
        process=found.process,
        fitted=found.process.expected(events, weights, np.linspace(0.0, events.end, len(window) + 1)),
        estimates=found.estimates,
        notes=(*_cautions(window, found.process), *found.notes),
        free_parameters=found.free_parameters,
        log_covariance=found.log_covariance,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class EventFit(Fit):
    model: str
    process: Process
    past: Past
    free_parameters: int
    log_covariance: Floats | None

    @property
    def checks(self) -> Checks:
        return Checks(self.process, self.past.events, self.past.weights)

    def simulate(self, horizon: int, paths: int, rng: np.random.Generator, after: Window | None = None) -> Paths:
        window, past = self.window, self.past
        if after is not None:
            window, events = after, past.events.redrawn(after)
            past = Past(events, self.process.reweigh(past, events))
        return guard(simulate(self.process, past, horizon, paths, rng), window.population, window.counts.sum())

    def productivity(self, rng: np.random.Generator) -> Band:
        """H averaged over each period's cases; in a period with none, H at its mean intensity."""
        events, size = self.past.events, len(self.window)
        rates = np.maximum(self.fitted / events.step, self.process.mu)
        period = np.minimum(events.times[events.first :] // events.step, size - 1).astype(np.int64)
        cases, offspring = np.bincount(period, None, size), np.bincount(period, self.past.weights[events.first :], size)
        return self._band(np.divide(offspring, cases, out=self.process.productivity(rates), where=cases > 0), rates)

    def exhibits(self, rng: np.random.Generator) -> tuple[Exhibit, ...]:
        return self._kernel_chart(), self._productivity_chart()

    def diagnostics(self, rng: np.random.Generator) -> tuple[Exhibit, ...]:
        caption = "The intensity draws on earlier cases of the same period, so it fits far closer than any forecast."
        return (
            against_counts(self.window, self.fitted, self.model, caption),
            *self.checks.exhibits(self.window, self.model, self.free_parameters, rng),
        )

    def _band(self, productivity: Floats, rates: Floats) -> Band:
        spread = np.full(len(rates), np.nan)
        if self.log_covariance is not None:
            terms = np.stack([np.ones(len(rates)), np.log(rates)])
            error = np.sqrt(np.maximum((terms * (self.log_covariance @ terms)).sum(axis=0), 0.0))
            # Symmetric, like the interval of κ itself.
            spread = Z_90 * error * productivity
        return Band(np.maximum(productivity - spread, 0.0), productivity, productivity + spread)

    def _kernel_chart(self) -> Chart:
        delay, events = self.process.delay, self.past.events
        if isinstance(delay, Steps):
            lags = np.append(delay.edges[1] / 2, delay.edges[1:])
            line = Line("Kernel g", lags, np.append(delay.heights, delay.heights[-1]), "step", model=self.model)
        else:
            longest = min(float(delay.outlasted_by(np.array([0.001]))[0]), events.end)
            lags = np.geomspace(min(delay.median, longest) / 20, longest, 200)
            line = Line("Kernel g", lags, delay.density(lags), model=self.model)
        caption = f"How long after a case come those that it triggers. Half come within {delay.median:.2g} days."
        return Chart("Triggering kernel g", "Delay (days)", "Density (a day)", (line,), caption, log_x=True)

    def _productivity_chart(self) -> Chart:
        process, means = self.process, self.fitted / self.window.step
        highest = float(means.max())
        lowest = min(max(float(means.min()), highest / 1e4), highest / 2)
        if isinstance(process, StepRecursive) and len(process.cuts):
            rates = np.array([min(lowest, process.cuts[0] / 1.5), *process.cuts, max(highest, process.cuts[-1] * 1.2)])
            line = Line("Productivity H", rates, process.productivity(rates), "step", model=self.model)
        else:
            rates = np.geomspace(lowest, highest, 100)
            band = self._band(process.productivity(rates), rates)
            lower, upper = (band.lower, band.upper) if np.isfinite(band.upper).all() else (None, None)
            line = Line("Productivity H", rates, band.median, "line", lower, upper, self.model)
        return Chart(
            "Productivity H(λ)",
            f"Intensity λ ({self.window.series.measure} a day)",
            "Cases triggered by each case",
            (line,),
            "Above 1, cases more than replace themselves.",
            log_x=bool(rates[-1] > 30 * rates[0]),
            reference=1.0,
        )


def _cautions(window: Window, process: Process) -> list[Note]:
    unit, delay = window.series.unit, process.delay
    notes = [Note(f"Cases were placed at random within their {unit}.")]
    if delay.median < window.step:
        text = (
            f"Most fitted delays are shorter than a {unit}, so the kernel describes how the counts move between "
            "reports, not the generation interval, and the productivity is not R."
        )
        notes.append(Note(text))
    if isinstance(delay, Steps) and delay.survival(delay.edges[-2:])[0] > _MUCH_OF_THE_KERNEL:
        notes.append(Note("Much of the kernel lies in its last bin, so the fit depends on the longest delay allowed."))
    return notes

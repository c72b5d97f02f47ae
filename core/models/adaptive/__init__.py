"""HawkesN with moving productivity for the present, and a trained network for what comes next.

    m[t] = κ[t] · Σ g[i] · m[t − i]        expected cases; g is the disease's generation interval

The filter in `core.growth` reads the level, growth and κ so far. With the counts, the other regions and earlier years
they are the `inputs` of a `network` that has learned from past and simulated epidemics, whose quantiles become `paths`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from core.arrays import Floats, Ints, kernel
from core.growth import reproduction
from core.growth.diseases import DISEASES, delay_weights, generation_weights, steady_growth
from core.growth.state import FilterState, current_state, described_state, state_with
from core.growth.timing import Timing, overruled, timing_of
from core.models.adaptive.envelope import simulate_filter
from core.models.adaptive.inputs import inputs_of
from core.models.adaptive.network import learned_to, shipped
from core.models.adaptive.paths import simulate_paths, simulate_weeks
from core.models.base import BANDS, Estimate, Fit, Model, Needs, Option, Options, Parameter, Paths, Purpose
from core.observation.window import Window
from core.results import BAND_SCORES, Band, Chart, Exhibit, Line
from core.series import Note, NoteKind

_KAPPA = Parameter("kappa", "Productivity κ (Rt), latest")
_GROWTH = Parameter("growth", "Growth rate that κ keeps up", "per day", lower=-math.inf)
_MEAN = Parameter("generation_mean", "Generation interval, mean", "days")
_SD = Parameter("generation_sd", "Generation interval, standard deviation", "days")
_DRIFT = Parameter("drift", "Daily drift of the growth rate", "per day")
_NOISE = Parameter("noise", "Noise in a report, beyond Poisson", "share of the count")
_OWN_ENVELOPE = Note(
    "In this envelope κ only drifts at random. It knows nothing of how epidemics turn, and is not calibrated.", True
)


@dataclass(frozen=True, eq=False, kw_only=True)
class AdaptiveFit(Fit):
    state: FilterState
    disease: str
    """A preset's name, or empty."""
    timing: Timing = field()
    own_envelope: bool = False
    """Whether the paths are the filter's, in place of the network's."""

    allows_for_late_reports = True

    @property
    def _weights(self) -> Floats:
        return generation_weights(self.timing.generation.mean, self.timing.generation.sd)

    def simulate(self, horizon: int, paths: int, rng: np.random.Generator, after: Window | None = None) -> Paths:
        state = self.state if after is None else state_with(after, self.state.dynamics)
        window = self.window if after is None else after
        if self.own_envelope:
            return Paths(simulate_filter(window, state, horizon, paths, rng), (_OWN_ENVELOPE,))
        return Paths(simulate_paths(shipped(window.end), window, state, self.disease, (paths, horizon), rng))

    @classmethod
    def simulate_weeks(cls, fits: Sequence[Self], weeks: int, paths: int, seed: int) -> list[Floats] | None:
        if any(fit.own_envelope for fit in fits) or len({fit.learned_to for fit in fits}) > 1:
            return None
        inputs = [inputs_of(fit.window, fit.state, fit.disease) for fit in fits]
        return simulate_weeks(shipped(fits[0].window.end), [fit.window for fit in fits], inputs, (paths, weeks), seed)

    def productivity(self, rng: np.random.Generator) -> Band:
        return reproduction.kappa(self.window, self._weights)

    def productivity_ahead(self, weekly_totals: Floats) -> Band:
        return reproduction.kappa_ahead(self.window, self._weights, weekly_totals)

    def exhibits(self, rng: np.random.Generator) -> tuple[Exhibit, ...]:
        delay = self.timing.delay
        weights, shares = self._weights, delay_weights(delay.mean, delay.sd)
        interval = Line("Generation interval", np.arange(1.0, len(weights) + 1), weights, "bars", model="adaptive")
        delays = Line("Delay", np.arange(len(shares), dtype=float), shares, "bars", model="adaptive")
        source = f"Source: {self.timing.generation.source}."
        return (
            Chart("Generation interval", "Days after a case", "Share of the cases it causes", (interval,), source),
            Chart(
                "Delay from infection", "Days after infection", "Share counted", (delays,), f"Source: {delay.source}."
            ),
        )


def _chosen_timing(window: Window, disease: str, options: Options) -> Timing:
    preset = timing_of(window.series, disease)
    generation = overruled(preset.generation, options.number("generation_mean"), options.number("generation_sd"))
    delay = overruled(preset.delay, options.number("delay_mean"), options.number("delay_sd"))
    return Timing(generation, delay, preset.assumed and options.values["generation_mean"] is None)


def _fitted_counts(window: Window) -> Floats:
    whole = reproduction.whole_state(window)
    return _expected(whole.levels, whole.past_weekdays, window.repaired.span[window.first :], window.step)


@kernel
def _expected(levels: Floats, weekdays: Floats, span: Ints, step: int) -> Floats:
    """For each period of `span`, which ends on the last day of `levels`."""
    counts, first = np.zeros(len(span)), len(levels) - len(span) * step
    for day in range(first, len(levels)):
        period = (day - first) // step
        # A batch is drawn spread evenly, so the fit to it has no weekday pattern either.
        counts[period] += math.exp(levels[day] + weekdays[day] * (span[period] == 1))
    return counts


def _fit(window: Window, options: Options, rng: np.random.Generator) -> Fit:
    disease = window.disease if options.choice("disease") == "auto" else options.choice("disease")
    timing, state = _chosen_timing(window, disease, options), current_state(window)
    generation = timing.generation
    weights = generation_weights(generation.mean, generation.sd)
    mean, sd = described_state(window).log_kappa(weights, reproduction.TODAY)
    kappa = np.exp(mean + BAND_SCORES * sd)
    estimates = (
        _with_band(_KAPPA, kappa),
        _with_band(_GROWTH, steady_growth(kappa, weights)),
        Estimate(_MEAN, generation.mean),
        Estimate(_SD, generation.sd),
        Estimate(_DRIFT, state.dynamics.drift),
        Estimate(_NOISE, state.dynamics.noise / math.sqrt(window.step)),
    )
    text = (
        f"The disease is not known, so κ assumes a generation interval of {generation.mean:g} days (standard deviation "
        f"{generation.sd:g}). It reads as Rt only if that interval is right."
    )
    own_envelope = options.choice(BANDS.name) != BANDS.default
    return AdaptiveFit(
        window=window,
        estimates=estimates,
        fitted=_fitted_counts(window),
        notes=(Note(text, kind=NoteKind.UNKNOWN_DISEASE),) if timing.assumed and not window.parts else (),
        state=state,
        disease=disease,
        timing=timing,
        own_envelope=own_envelope,
        learned_to=None if own_envelope else learned_to(window.end),
        follows_leading=bool(not own_envelope and window.leading and shipped(window.end).following[0]),
    )


def _with_band(parameter: Parameter, band: Floats) -> Estimate:
    lower, median, upper = band.tolist()
    return Estimate(parameter, median, lower, upper)


MODELS = (
    Model(
        name="adaptive",
        label="Adaptive HawkesN",
        purpose=Purpose.FORECAST,
        summary="The best forecaster here. It follows κ as it changes, and has learned from past epidemics.",
        estimate=_fit,
        parameters=(_KAPPA, _GROWTH, _MEAN, _SD, _DRIFT, _NOISE),
        options=(
            Option(
                "disease",
                "Disease",
                "auto",
                "Sets the intervals behind Rt, and tells the forecast of the respiratory seasons.",
                (("auto", "As the dataset says"), *((name, one.label) for name, one in DISEASES.items())),
            ),
            Option(
                "generation_mean", "Generation interval: mean (days)", None, "In place of the disease's.", (), 1.5, 60
            ),
            Option("generation_sd", "Generation interval: standard deviation (days)", None, "", (), 0.1, 30),
            Option(
                "delay_mean",
                "Delay from infection: mean (days)",
                None,
                "To the date of a count; it dates Rt.",
                (),
                0,
                60,
            ),
            Option("delay_sd", "Delay from infection: standard deviation (days)", None, "", (), 0, 30),
            BANDS,
        ),
        needs=Needs(least_days=7, least_weeks=2, counts=False),
        productivity_meaning="κ reads as the reproduction number Rt: above 1, counts grow.",
        productivity_is_rt=True,
        learned=True,
        fits_at_random=False,
    ),
)

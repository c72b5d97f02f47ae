"""HawkesN with moving productivity.

    m[t] = κ[t] · Σ g[i] · m[t − i]        expected cases; g is the disease's generation interval

κ[t] takes in the depletion of susceptibles, so it is the effective reproduction number Rt. Given g, a path of κ and a
path of m determine each other. The drift is stated for the growth of m, where the filter is linear (`filter`, `state`),
and κ is read back from the equation. `course` and `paths` carry it on from the last day.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from core.arrays import Floats
from core.growth.diseases import DISEASES, UNKNOWN_DISEASE, Disease, generation_weights, steady_growth
from core.growth.filter import WEEKDAY
from core.growth.state import FilterState, current_state, described_state, state_with
from core.models.adaptive.paths import simulate_paths
from core.models.base import Estimate, Fit, Model, Needs, Option, Options, Parameter, Paths, Purpose
from core.reporting.window import Window
from core.results import BAND_LEVELS, Band, Chart, Exhibit, Line
from core.series import Note

_KAPPA = Parameter("kappa", "Productivity κ (Rt), latest")
_GROWTH = Parameter("growth", "Growth rate that κ keeps up", "per day", lower=-math.inf)
_MEAN = Parameter("generation_mean", "Generation interval, mean", "days")
_SD = Parameter("generation_sd", "Generation interval, standard deviation", "days")
_DRIFT = Parameter("drift", "Daily drift of the growth rate", "per day")
_NOISE = Parameter("noise", "Noise in a report, beyond Poisson", "share of the count")

_BAND = ndtri(BAND_LEVELS)
_RUN_IN_DAYS = 56


@dataclass(frozen=True, eq=False, kw_only=True)
class AdaptiveFit(Fit):
    state: FilterState
    disease: Disease

    def simulate(self, horizon: int, paths: int, rng: np.random.Generator, after: Window | None = None) -> Paths:
        state = self.state if after is None else state_with(after, self.state.dynamics)
        return Paths(simulate_paths(self.window if after is None else after, state, horizon, paths, rng))

    def productivity(self, rng: np.random.Generator) -> Band:
        window, weights = self.window, generation_weights(self.disease.mean, self.disease.sd)
        whole = _whole_state(window)
        past = [whole.log_kappa(weights, ago * window.step) for ago in range(len(window) - 1, 0, -1)]
        mean, sd = np.array([*past, described_state(window).log_kappa(weights)]).T
        # With no case in the generation before, there is nobody whose productivity could be measured.
        lags = np.append(0.0, np.ones(window.periods(len(weights))))
        sources = np.convolve(window.repaired.counts > 0, lags)[window.first : len(window.series)]
        return Band(*np.exp(np.where(sources > 0, mean, np.nan) + _BAND[:, None] * sd))

    def exhibits(self, rng: np.random.Generator) -> tuple[Exhibit, ...]:
        weights = generation_weights(self.disease.mean, self.disease.sd)
        line = Line("Generation interval", np.arange(1.0, len(weights) + 1), weights, "bars", model="adaptive")
        caption = f"Source: {self.disease.source}."
        return (Chart("Generation interval", "Days after a case", "Share of the cases it causes", (line,), caption),)


def _choose_disease(window: Window, options: Options) -> tuple[Disease, tuple[Note, ...]]:
    name = options.choice("disease")
    preset = DISEASES.get(window.peers.disease if name == "auto" and window.peers else name, UNKNOWN_DISEASE)
    mean = options.number("generation_mean", preset.mean)
    sd = options.number("generation_sd", preset.sd * (mean / preset.mean))
    if (mean, sd) != (preset.mean, preset.sd):
        return replace(preset, mean=mean, sd=sd, source="the model's settings"), ()
    if preset is not UNKNOWN_DISEASE or options.values["generation_mean"] is not None:
        return preset, ()
    text = (
        f"The disease is not known, so κ assumes a generation interval of {mean:g} days (standard deviation {sd:g}). "
        "It reads as Rt only if that interval is right; the forecast does not depend on it."
    )
    return preset, (Note(text),)


def _whole_state(window: Window) -> FilterState:
    """The filter's pass over the whole window, which may be longer than the latest state needs."""
    return described_state(window, len(window) * window.step + _RUN_IN_DAYS)


def _fitted_counts(window: Window, whole: FilterState) -> Floats:
    days = np.arange(len(whole.levels) - len(window) * window.step, len(whole.levels))
    # Weekday effects move slowly, so a day's are better known three weeks on.
    weekdays = whole.track.means[np.minimum(days + 21, days[-1]), WEEKDAY + days % 7] if window.step == 1 else 0.0
    # A batch is drawn spread evenly, so the fit to it has no weekday pattern either.
    weekdays = weekdays * np.repeat(window.repaired.span[window.first :] == 1, window.step)
    counts: Floats = np.exp(whole.levels[days] + weekdays).reshape(-1, window.step).sum(axis=1)
    return counts


def _fit(window: Window, options: Options, rng: np.random.Generator) -> Fit:
    disease, notes = _choose_disease(window, options)
    state, weights = current_state(window), generation_weights(disease.mean, disease.sd)
    mean, sd = described_state(window).log_kappa(weights)
    kappa = np.exp(mean + _BAND * sd)
    estimates = (
        _with_band(_KAPPA, kappa),
        _with_band(_GROWTH, steady_growth(kappa, weights)),
        Estimate(_MEAN, disease.mean),
        Estimate(_SD, disease.sd),
        Estimate(_DRIFT, state.dynamics.drift),
        Estimate(_NOISE, state.dynamics.noise / math.sqrt(window.step)),
    )
    fitted = _fitted_counts(window, _whole_state(window))
    return AdaptiveFit(window=window, estimates=estimates, fitted=fitted, notes=notes, state=state, disease=disease)


def _with_band(parameter: Parameter, band: Floats) -> Estimate:
    lower, median, upper = map(float, band)
    return Estimate(parameter, median, lower, upper)


MODELS = (
    Model(
        name="adaptive",
        label="Adaptive HawkesN",
        purpose=Purpose.FORECAST,
        summary="HawkesN whose productivity moves, with weekday effects and reporting noise. The best for forecasts.",
        estimate=_fit,
        parameters=(_KAPPA, _GROWTH, _MEAN, _SD, _DRIFT, _NOISE),
        options=(
            Option(
                "disease",
                "Disease",
                "auto",
                "Sets the generation interval, which turns growth into κ.",
                (("auto", "As the dataset says"), *((name, one.label) for name, one in DISEASES.items())),
            ),
            Option(
                "generation_mean", "Generation interval: mean (days)", None, "In place of the disease's.", (), 1.5, 60
            ),
            Option("generation_sd", "Generation interval: standard deviation (days)", None, "", (), 0.1, 30),
        ),
        needs=Needs(least_days=7, least_weeks=2),
        productivity_meaning="κ reads as the reproduction number Rt: above 1, counts grow.",
        productivity_is_rt=True,
    ),
)

"""Growth curves for the cumulative count C (Smirnova, Pidgeon, Chowell and Zhao, 2022).

    C' = r · C^p · [1 − (C/K)^a]^γ

Each of `MODELS` frees some of p, K, a and γ. Otherwise p, a and γ are 1, and there is no K. The fit is least squares on
cumulative counts from the window's first case. The paper starts the curve at that count. The option `start` can fit the
starting size instead, and K then includes it.

No curve has a second wave. Before a wave has turned, K is a guess and the curve tends to peak too soon.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from core.arrays import Floats
from core.errors import FitError
from core.models.base import BANDS, LARGEST_POPULATION, Estimate, Fit, Model, Needs, Option, Options, Parameter, Purpose
from core.models.calibrated_bands import trained_paths
from core.models.curves import projection
from core.models.curves.logistic.bootstrap import Bootstrap
from core.models.curves.logistic.fitting import FIELDS, CurveSearch, best_start
from core.models.fit_notes import fit_notes
from core.observation.window import Window
from core.results import Exhibit, Interval
from core.series import Note

_PARAMETERS = {
    "r": Parameter("r", "Growth rate r", "a day"),
    "p": Parameter("p", "Deceleration p", upper=1.5),
    "K": Parameter("K", "Final size K", "cases"),
    "a": Parameter("a", "Asymmetry a", lower=1e-3, upper=10.0),
    "gamma": Parameter("gamma", "Tail exponent γ", lower=0.5, upper=3.0),
    "initial": Parameter("C0", "Starting size C₀", "cases"),
}
_START = Option(
    "start",
    "Starting size",
    "auto",
    help="A window that opens in mid-outbreak needs a fitted start.",
    choices=(("auto", "Fitted only if far better"), ("first-count", "The first count"), ("fitted", "Fitted")),
)
_FORECAST_REFITS = 40
_FORECAST_PATHS = 200
_TURNED = 0.7
"""A wave has clearly turned once its curve is down to this share of its highest count."""
_GOMPERTZ = 0.01
"""With a under this, only the product r·a is identified."""
_NOTABLE_START = 2
"""A fitted starting size of this many cases gets a note."""


@dataclass(frozen=True, eq=False, kw_only=True)
class GrowthFit(projection.CurveFit):
    model: str
    search: CurveSearch
    point: Floats

    def exhibits(self, rng: np.random.Generator) -> tuple[Exhibit, ...]:
        return Bootstrap.of(self.search, self.point, rng).exhibits(self.model)


def _counts(search: CurveSearch, curves: Floats, idle: int, periods: int) -> Floats:
    """Expected counts from the window's start, whose first `idle` periods had no case."""
    counts = np.zeros((len(curves), periods))
    if periods > idle:
        counts[:, idle:] = np.diff(search.predict(curves, periods - idle), axis=1, prepend=0.0)
    return np.maximum(counts, 0.0)


def _fit(name: str, free: tuple[str, ...], window: Window, options: Options, rng: np.random.Generator) -> Fit:
    idle = int(np.argmax(window.counts > 0))
    counts = window.counts[idle:]
    if len(counts) < len(free) + 2:
        raise FitError(
            f"This curve needs {len(free) + 2} {window.series.unit}s from the first case and the window has "
            f"{len(counts)}: end it later, or choose a simpler curve."
        )
    held = CurveSearch(counts.cumsum(), window.step, free, window.population or LARGEST_POPULATION)
    search, solutions = best_start(held, options.choice("start"))
    point = solutions.points[solutions.best]
    curve = search.curves(point[None])
    fitted = _counts(search, curve, idle, len(window))[0]
    resampled = projection.resample(counts, fitted[idle:], len(search.free), _FORECAST_REFITS, rng)
    refits = search.curves(search.problem.solve(resampled.cumsum(axis=1) / counts.sum(), point[None], 10, 1e-2).points)

    values, draws = dict(zip(FIELDS, curve[0], strict=True)), dict(zip(FIELDS, refits.T, strict=True))
    on_bound = [_PARAMETERS[n].label for n, on in zip(search.free, search.problem.on_bound(point), strict=True) if on]
    notes = fit_notes(window, fitted, bool(solutions.converged[solutions.best]), on_bound)
    guessed = "K" in free and fitted[-1] > _TURNED * fitted.max()
    if guessed:
        notes.append(Note("The window ends before the wave has clearly turned, so the final size K is a guess.", True))
    if "a" in free and values["a"] < _GOMPERTZ:
        notes.append(Note("With a near 0 this is a Gompertz-type curve: r is no growth rate, and only r·a is fitted."))
    if "initial" in search.free and values["initial"] >= _NOTABLE_START:
        measure = window.series.measure
        notes.append(Note(f"The curve's totals include a fitted {values['initial']:,.0f} {measure} before the window."))
    estimates = {n: Estimate(_PARAMETERS[n], float(values[n])) for n in FIELDS if n in ("initial", *free)}
    estimates |= {n: Estimate.from_refits(_PARAMETERS[n], values[n], draws[n]) for n in search.free}
    if guessed:
        # Refits keep the curve's form, and so agree on a size that the counts have yet to show.
        to_come = trained_paths(window, window.periods(182), _FORECAST_PATHS, rng).sum(axis=1)
        estimates["K"] = _stretched(estimates["K"], Interval.of(values["initial"] + counts.sum() + to_come))
    if "K" in free:
        estimates["K"] = _at_least(estimates["K"], counts.sum())
    return GrowthFit(
        window=window,
        estimates=tuple(estimates.values()),
        fitted=fitted,
        notes=tuple(notes),
        refitted_counts=partial(_counts, search, refits, idle),
        model=name,
        search=search,
        point=point,
    )


def _stretched(estimate: Estimate, over: Interval) -> Estimate:
    return replace(estimate, lower=min(estimate.lower or 0.0, over.lower), upper=max(estimate.upper or 0.0, over.upper))


def _at_least(size: Estimate, counted: float) -> Estimate:
    """Raise a final size to what has been counted, since least squares can end a curve below that."""
    value, lower, upper = (max(one or 0.0, float(counted)) for one in (size.value, size.lower, size.upper))
    return replace(size, value=value, lower=lower, upper=upper)


def _model(name: str, label: str, free: tuple[str, ...], summary: str) -> Model:
    return Model(
        name=name,
        label=label,
        purpose=Purpose.WAVE if "K" in free else Purpose.SURGE,
        summary=summary,
        estimate=partial(_fit, name, free),
        parameters=tuple(_PARAMETERS[field] for field in ("initial", *free)),
        options=(_START, BANDS),
        needs=Needs(least_weeks=max(len(free) + 2, 4)),
    )


MODELS = (
    _model("exponential", "Exponential", ("r",), "The total doubles at a fixed interval, and never slows."),
    _model("generalized-growth", "Generalized growth", ("r", "p"), "Growth that slows steadily but has no peak."),
    _model("richards", "Richards", ("r", "K", "a"), "One wave that starts exponentially and ends at a final size."),
    _model(
        "modified-richards",
        "Modified Richards",
        ("r", "p", "K", "a"),
        "One wave with a final size, whose start may be slower than exponential.",
    ),
    _model(
        "generalized-logistic",
        "Generalized logistic",
        ("r", "p", "K", "a", "gamma"),
        "Modified Richards with a freer tail. It needs most of a wave.",
    ),
)

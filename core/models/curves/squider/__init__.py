"""SQUIDER (Khan, Van Bussel and Hussain, 2020), as Kaplan, Kresin and Schoenberg (2024) fit it.

Susceptible, Quarantined, Undetected, Isolated, Dead, rEcovered undetected and Recovered: see `equations`. The dates of
stay-at-home orders are given and their shares are fitted. Bands come from a bootstrap and reporting noise.

Read the fitted curve, not the separate rates. The fit leans on starting values for COVID-19, so for another disease the
reproduction number, βS·U^(a−1) / (ε + δ), tells only whether it is above 1. A window that falls and then rises is
fitted with a above 1, and overshoots. An order after the window is not foreseen, and the band is wide for some days
after one within it. Unlike the papers, we fit reported cases to the flow δU and not to the compartment I.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from core.arrays import Floats
from core.errors import FitError
from core.models.base import BANDS, Estimate, Fit, Model, Needs, Options, Parameter, Purpose, refit_band
from core.models.curves import projection
from core.models.curves.squider import equations
from core.models.curves.squider.fitting import SquiderSearch
from core.models.fit_notes import fit_notes
from core.observation.window import Window
from core.results import Band, Chart, Exhibit, Line
from core.series import Note

_PARAMETERS = (
    Parameter("beta", "Transmission rate β", "a day", upper=1.0),
    Parameter("delta", "Detection rate δ", "a day", upper=1.0),
    Parameter("epsilon", "Undetected recovery rate ε", "a day", upper=1.0),
    Parameter("alpha", "Recovery rate α", "a day", upper=1.0),
    Parameter("gamma", "Death rate γ", "a day", upper=1.0),
    Parameter("rho", "Waning rate ρ", "a day", upper=1.0),
    Parameter("a", "Mixing exponent a", lower=0.8, upper=1.2),
    Parameter("U0", "Undetected at the start U(0)", "of the population", upper=0.2),
)
_REPRODUCTION = Parameter("reproduction_number", "Reproduction number at the window's end")
_COMPARTMENTS = {
    "Susceptible": equations.S,
    "Staying at home": equations.Q,
    "Infectious, undetected": equations.U,
    "Isolated": equations.I,
    "Dead": equations.D,
    "Recovered, undetected": equations.E,
    "Recovered": equations.R,
}
_REFITS = 30
_FEWEST_DRAWN = 0.1
"""A compartment is drawn only while it holds this many people, since the axis is logarithmic."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SquiderFit(projection.CurveFit):
    search: SquiderSearch
    points: Floats
    """The fit's coordinates, then the refits'."""

    def curve(self, periods: int) -> Floats:
        """The fitted expected counts from the window's start, left to run on past its end."""
        counts: Floats = self.search.counts(self.points[:1], periods)[0]
        return counts

    def productivity(self, rng: np.random.Generator) -> Band:
        numbers = _reproduction_numbers(self.search, self.points)
        return refit_band(numbers[0], numbers[1:])

    def exhibits(self, rng: np.random.Generator) -> tuple[Exhibit, ...]:
        window, band = self.window, self.productivity(rng)
        people = self.search.states(self.points[:1], len(window))[0, 1:] * self.search.population
        lines = tuple(
            Line(label, window.dates, np.where(people[:, column] >= _FEWEST_DRAWN, people[:, column], np.nan))
            for label, column in _COMPARTMENTS.items()
            if people[:, column].max() >= _FEWEST_DRAWN
        )
        caption = "Modelled, not observed: only cases and deaths are fitted, and other splits fit them as well."
        number = Line("Fitted", window.dates, band.median, lower=band.lower, upper=band.upper, model="squider")
        meaning = "βS·U^(a−1) / (ε + δ), with the middle 90% of the refits. Above 1, infections grow."
        charts = [
            Chart("Compartments", "Date", "People", lines, caption, log_y=True),
            Chart("Reproduction number", "Date", "Infections per infection", (number,), meaning, reference=1.0),
        ]
        if self.search.deaths is not None:
            reported = Line("Reported", window.dates, self.search.deaths.cumsum(), "points", model="observed")
            fitted = Line("Fitted", window.dates, people[:, equations.D], model="squider")
            charts.append(Chart("Deaths", "Date", "Deaths since the window's start", (reported, fitted), "In-sample."))
        return tuple(charts)


def _reproduction_numbers(search: SquiderSearch, points: Floats) -> Floats:
    states = search.states(points, len(search.window))[:, 1:]
    rates = {name: values[:, None] for name, values in search.values(points).items()}
    contact = np.maximum(states[:, :, equations.U], 1e-30) ** (rates["a"] - 1)
    return rates["beta"] * states[:, :, equations.S] * contact / (rates["epsilon"] + rates["delta"])


def _refit(search: SquiderSearch, point: Floats, fitted: Floats, rng: np.random.Generator) -> Floats:
    """Refits to resampled counts. Each is pulled towards different values, so what the data leave open varies too."""
    cases, deaths = projection.resample(search.window.counts, fitted, 3, _REFITS, rng), None
    if search.deaths is not None:
        expected = search.counts(point, len(fitted), equations.D)[0]
        deaths = projection.resample(search.deaths, expected, 1, _REFITS, rng)
    centres = point + search.spreads * rng.standard_normal((_REFITS, point.shape[1]))
    return search.problem.solve(search.targets(cases, deaths, centres), point, 6, 2e-2).points


def _fit(window: Window, options: Options, rng: np.random.Generator) -> Fit:
    assert window.population is not None
    search = SquiderSearch(window, window.population)
    solution = search.solve()
    if not np.isfinite(solution.squared_errors[0]):
        raise FitError("SQUIDER's equations have no finite solution for these counts: check the population.")
    fitted = search.counts(solution.points, len(window))[0]
    points = np.concatenate([solution.points, _refit(search, solution.points, fitted, rng)])

    labels = {"order": "Share staying home from {}", "release": "Share of those released on {}"}
    shares = (Parameter(p.name, labels[p.intervention.kind].format(p.intervention.day), upper=1) for p in search.pulses)
    parameters = {parameter.name: parameter for parameter in (*_PARAMETERS, *shares)}
    values, unknown = search.values(points), [unknown.name for unknown in search.unknowns]
    numbers = _reproduction_numbers(search, points)[:, -1]
    estimates = [Estimate.from_refits(_REPRODUCTION, numbers[0], numbers[1:])]
    for name, parameter in parameters.items():
        value, refits = float(values[name][0]), values[name][1:]
        estimate = Estimate.from_refits(parameter, value, refits) if name in unknown else Estimate(parameter, value)
        estimates.append(estimate)

    bounded = search.problem.on_bound(solution.points[0])
    on_bound = [parameters[name].label for name, on in zip(unknown, bounded, strict=True) if on]
    notes = fit_notes(window, fitted, bool(solution.converged[0]), on_bound)
    if search.deaths is None:
        notes.append(Note("With no deaths in the window, α and γ are fixed at 0.3 and 0.02 a day, not fitted."))
    notes.append(Note("The counts fix SQUIDER's curve but not its separate rates, which lean on the papers' values."))
    return SquiderFit(
        window=window,
        estimates=tuple(estimates),
        fitted=fitted,
        notes=tuple(notes),
        refitted_counts=partial(search.counts, points[1:]),
        search=search,
        points=points,
    )


MODELS = (
    Model(
        name="squider",
        uses_interventions=True,
        options=(BANDS,),
        label="SQUIDER",
        purpose=Purpose.WAVE,
        summary="Seven compartments with stay-at-home orders, fitted to cases and deaths. It can turn at a peak.",
        estimate=_fit,
        parameters=(_REPRODUCTION, *_PARAMETERS),
        needs=Needs(population=True),
        productivity_meaning="SQUIDER's reproduction number. Its distance from 1 depends on rates that are assumed.",
    ),
)

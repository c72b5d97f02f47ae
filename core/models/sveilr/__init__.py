"""SVEILR, a model of a disease with one vaccine, fitted season by season (Li et al. 2018; Kaplan 2022, section 2.4).

    S' = μ − ρμE − βS(I + L) + λV − (ε + μ)S          I' = αγE − (δ₁ + μ)I
    V' = εS + ε₁E − λV − κβV(I + L) − μV              L' = α(1 − γ)E − (δ₂ + μ)L
    E' = β(S + κV)(I + L) + ρμE − (α + ε₁ + μ)E       R' = δ₁I + δ₂L − μR

Reported cases are the new severe infections, αγE, where the dissertation fits the state I. The forecast averages the
seasons' parameters and starts from the latest counts. Its bands are our addition.

The dissertation omits the fixed rates, so these are our assumptions for mumps. Incubation takes about 17 days, a case
is infectious from 2 days before the swelling to 5 after, and one dose is 78% effective. A vaccine does nothing after
exposure, and nobody is born exposed.
"""

import calendar

import numpy as np

from core.models.base import BANDS, Estimate, Fit, Model, Needs, Option, Options, Parameter, Purpose
from core.models.sveilr.by_season import fit_seasons, smooth, turnovers
from core.models.sveilr.equations import Fixed
from core.models.sveilr.fit import SveilrFit, stretches
from core.observation.window import Window
from core.series import Note

_YEAR = 365
_PARAMETERS = (
    Parameter("beta", "Transmission rate β", "a day"),
    Parameter("waning", "Waning of immunity λ", "a day"),
    Parameter("gamma", "Severe (reported) share γ", upper=1.0),
    Parameter("epsilon", "Vaccination rate ε", "a day"),
    Parameter("S0", "Susceptible at the season's start", "of the population", upper=1.0),
    Parameter("V0", "Vaccinated at the season's start", "of the population", upper=1.0),
    Parameter("E0", "Exposed at the season's start", "of the population", upper=1.0),
)
_ASSUMED = "Our assumption for mumps."
_FIXED = (
    Option("latent_days", "Latent period 1/α (days)", 15.0, _ASSUMED, lower=1, upper=365),
    Option("severe_days", "Infectious period if severe, 1/δ₁ (days)", 7.0, _ASSUMED, lower=1, upper=365),
    Option("light_days", "Infectious period if light, 1/δ₂ (days)", 7.0, _ASSUMED, lower=1, upper=365),
    Option("vaccine_failure", "Risk left after vaccination, κ", 0.22, _ASSUMED, upper=1),
    Option("exposed_vaccination", "Vaccination of the exposed, ε₁ (a day)", 0.0, _ASSUMED, upper=1),
    Option("born_exposed", "Share of births to the exposed that are exposed, ρ", 0.0, _ASSUMED, upper=1),
    Option("life_years", "Life expectancy 1/μ (years)", 75.0, "Our assumption.", lower=1, upper=150),
)
_MONTHS = tuple((str(month), calendar.month_name[month]) for month in range(1, 13))


def _fit(window: Window, options: Options, rng: np.random.Generator) -> Fit:
    fixed = Fixed(
        mu=1 / (_YEAR * options.number("life_years")),
        rho=options.number("born_exposed"),
        alpha=1 / options.number("latent_days"),
        kappa=options.number("vaccine_failure"),
        epsilon1=options.number("exposed_vaccination"),
        delta1=1 / options.number("severe_days"),
        delta2=1 / options.number("light_days"),
    )
    population = window.population
    assert population is not None
    month = int(options.choice("season_month")) if len(window) * window.step > _YEAR else None
    seasons = fit_seasons(window, turnovers(window, month, len(window)) if month else [], population, fixed)
    smoothed = smooth([one.season for one in seasons], options.number("smoothing"))
    incidence = np.concatenate([one.course.incidence for one in stretches(window, seasons, smoothed, fixed)])

    notes = [Note("Counts do not identify SVEILR's parameters one by one: rely on the fitted curve, not on them.")]
    if all(options.number(option.name) == option.default for option in _FIXED):
        text = "The fixed rates are our assumptions for mumps. For another disease, set them in the options."
        notes.append(Note(text))
    if month is None:
        notes.append(Note("The window is not over a year long, so it is fitted as one season that runs on."))
    if failed := sum(not one.converged for one in seasons):
        text = f"The fit did not converge in {failed} of {len(seasons)} seasons."
        notes.append(Note(text, warning=not seasons[-1].converged))
    if seasons[-1].on_bound:
        text = "In the latest season β or γ sits on a bound: the fixed rates may not suit these data."
        notes.append(Note(text, warning=True))
    return SveilrFit(
        window=window,
        estimates=tuple(map(Estimate, _PARAMETERS, smoothed)),
        fitted=population * incidence,
        notes=tuple(notes),
        population=population,
        fixed=fixed,
        seasons=tuple(seasons),
        smoothed=smoothed,
        month=month,
    )


MODELS = (
    Model(
        name="sveilr",
        label="SVEILR",
        purpose=Purpose.ENDEMIC,
        summary="Six compartments with a vaccine that wanes, fitted one season at a time; set up for mumps.",
        estimate=_fit,
        parameters=_PARAMETERS,
        options=(
            BANDS,
            Option("smoothing", "Weight of older seasons", 0.0, "The season k years back counts this^k.", upper=1),
            Option("season_month", "A season opens in", "10", choices=_MONTHS),
            *_FIXED,
        ),
        needs=Needs(least_days=14, least_weeks=8, population=True),
        productivity_meaning="κ is the reproduction number implied by the compartments; it rests on the fixed rates.",
    ),
)

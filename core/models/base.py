"""The one interface behind which every model stands."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import Enum
from typing import ClassVar, Self

import numpy as np

from core.arrays import Floats
from core.errors import FitError, InputError
from core.growth.timing import Timing
from core.observation.window import Window
from core.results import Band, Exhibit
from core.series import Note, Series

DEFAULT_SEED = 0
LARGEST_POPULATION = 1e10
"""No simulated count goes past this, with or without a population, so that paths stay finite."""
_NEVER_DRAWN_FROM = np.random.default_rng(DEFAULT_SEED)


def generator(seed: int, day: date) -> np.random.Generator:
    """Seeded by the forecast date, so that a forecast is the same alone, in a backtest and on any thread."""
    return np.random.default_rng([seed, day.toordinal()])


class Purpose(Enum):
    """What a model is good for; the picker is grouped by it."""

    FORECAST = "Forecasting now"
    SURGE = "The rise of a surge"
    WAVE = "One whole wave and its final size"
    ENDEMIC = "Endemic disease and small counts"
    YARDSTICK = "A yardstick"


@dataclass(frozen=True)
class Option:
    """A setting: one of `choices`, or else a number between `lower` and `upper`."""

    name: str
    label: str
    default: str | float | None
    """None where the model works the value out for itself."""
    help: str = ""
    choices: tuple[tuple[str, str], ...] = ()
    """Each value with its label."""
    lower: float = 0.0
    upper: float = math.inf

    def parse(self, value: object) -> str | float:
        if self.choices:
            allowed = [choice for choice, _ in self.choices]
            if value not in allowed:
                raise InputError(f"{self.label} ({self.name}) cannot be {value!r}: choose from {', '.join(allowed)}.")
            return str(value)
        try:
            number = float(str(value))
        except ValueError:
            number = math.nan
        if not (math.isfinite(number) and self.lower <= number <= self.upper):
            raise InputError(
                f"{self.label} ({self.name}) cannot be {value!r}: give a number from {self.lower:g} to {self.upper:g}."
            )
        return number


BANDS = Option(
    "bands",
    "Bands",
    "calibrated",
    "A calibrated band allows for how transmission has changed in past epidemics. A model's own does not.",
    (("calibrated", "Calibrated"), ("full", "The model's own")),
)
"""A model that holds transmission fixed is calibrated by `calibrated_bands`, and a learned one by its training."""
_OWN_BANDS = Note("These bands do not allow for κ moving, and are too narrow on real reports.", True)


@dataclass(frozen=True)
class Options:
    """Checked settings, with defaults filled in."""

    values: Mapping[str, str | float | None]

    def choice(self, name: str) -> str:
        return str(self.values[name])

    def number(self, name: str, otherwise: float = math.nan) -> float:
        value = self.values[name]
        return otherwise if value is None else float(value)


@dataclass(frozen=True)
class Parameter:
    name: str
    """The key in JSON, such as `kappa`."""
    label: str
    """For people, such as "Productivity κ"."""
    unit: str = ""
    lower: float = 0.0
    upper: float = math.inf


@dataclass(frozen=True)
class Estimate:
    parameter: Parameter
    value: float
    lower: float | None = None
    upper: float | None = None
    """With `lower`, a 90% interval where the model gives one."""
    standard_error: float | None = None

    @classmethod
    def from_refits(cls, parameter: Parameter, value: float, refits: Floats) -> Self:
        band = refit_band(np.array([value]), refits[:, None]).at(0)
        return cls(parameter, float(value), max(band.lower, parameter.lower), min(band.upper, parameter.upper))


def refit_band(estimates: Floats, refits: Floats) -> Band:
    """The middle 90% of `refits`, which are shaped (refits, estimates), around `estimates`.

    Refits can lean so far to one side that they leave the estimate out. The band then also covers their own spread,
    laid around the estimate, which would otherwise sit on the band's edge.
    """
    band = Band.of(refits)
    inside = (band.lower < estimates) & (estimates < band.upper)
    reach = (band.upper - band.lower) / 2
    lower = np.where(inside, band.lower, np.minimum(band.lower, estimates - reach))
    upper = np.where(inside, band.upper, np.maximum(band.upper, estimates + reach))
    never_negative = (refits >= 0).all(axis=0) & (estimates >= 0)
    return Band(np.where(never_negative, np.maximum(lower, 0), lower), estimates, upper)


@dataclass(frozen=True)
class Needs:
    least_days: int = 10
    least_weeks: int = 4
    least_months: int | None = None
    """Given only by a model of monthly data, which then takes no other."""
    population: bool = False
    counts: bool = True
    least_events: int = 0
    most_events: int | None = None
    """For models whose cost grows with the number of cases."""


@dataclass(frozen=True, eq=False)
class Paths:
    counts: Floats
    """Shaped (paths, horizon): finite and not negative."""
    notes: tuple[Note, ...] = ()
    """Where a guard acted on the paths, it says so here."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(ABC):
    """A model fitted to a window. Bands, doubling times and scores all come from `simulate`."""

    window: Window
    estimates: tuple[Estimate, ...]
    fitted: Floats
    """In-sample expected counts, one for each period of the window."""
    notes: tuple[Note, ...] = ()
    """A fit that did not converge or sits on a bound says so here."""
    timing: Timing | None = None
    """Where the user can set the intervals behind Rt through this model."""
    calibrate: bool = False
    """Whether its paths are to be bent for κ moving, before a result is drawn from them."""
    learned_to: date | None = None
    """The last day of the epidemics that its weights learned from, if it has any."""
    follows_leading: bool = False
    """Whether its paths draw on the window's leading signal."""
    parts: "tuple[Fit, ...]" = ()
    """For a total of diseases, the fit to each one that has cases. Their paths are added, in place of its own."""

    allows_for_late_reports: ClassVar[bool] = False
    """Whether its paths carry the nowcast's uncertainty already."""

    @property
    def parameters(self) -> dict[str, float]:
        return {estimate.parameter.name: float(estimate.value) for estimate in self.estimates}

    @abstractmethod
    def simulate(self, horizon: int, paths: int, rng: np.random.Generator, after: Window | None = None) -> Paths:
        """Counts for the next `horizon` periods.

        With `after`, a shorter or longer window with the same start, the parameters stay and the paths follow that
        window instead.
        """

    @classmethod
    def simulate_weeks(cls, fits: Sequence[Self], weeks: int, paths: int, seed: int) -> list[Floats] | None:
        """Each fit's weekly totals of what `simulate` draws from the seed's `generator`, if they need no days."""
        return None

    def productivity(self, rng: np.random.Generator) -> Band | None:
        """κ, or the model's counterpart of it, for each period of the window."""
        return None

    def productivity_ahead(self, weekly_totals: Floats) -> Band | None:
        """κ at the end of each week of its own paths, if it moves in them."""
        return None

    def exhibits(self, rng: np.random.Generator) -> tuple[Exhibit, ...]:
        """What is particular to this model: its kernel, its compartments, its sequence of doublings."""
        return ()

    def diagnostics(self, rng: np.random.Generator) -> tuple[Exhibit, ...]:
        """In-sample checks of the fit, for the Compare page."""
        return ()


@dataclass(frozen=True, kw_only=True)
class Model:
    name: str
    label: str
    purpose: Purpose
    summary: str
    """One sentence for the picker."""
    estimate: Callable[[Window, Options, np.random.Generator], Fit]
    parameters: tuple[Parameter, ...] = ()
    options: tuple[Option, ...] = ()
    needs: Needs = Needs()
    productivity_meaning: str = ""
    """One sentence on how to read this model's κ."""
    productivity_is_rt: bool = False
    """Whether its kernel is the generation interval, so that κ above 1 is growth."""
    uses_interventions: bool = False
    learned: bool = False
    """Whether its forecast comes from past epidemics, and not from the window alone."""
    fits_at_random: bool = True
    """Whether `estimate` may draw random numbers. Seeding a generator takes a good part of a quick fit's time."""

    def fit(self, window: Window, options: Mapping[str, object] | None = None, seed: int = DEFAULT_SEED) -> Fit:
        checked = self.check_options(options or {})
        if reason := self.objection(window):
            raise FitError(reason)
        rng = np.random.default_rng(seed) if self.fits_at_random else _NEVER_DRAWN_FROM
        fit, bands = self.estimate(window, checked, rng), checked.values.get(BANDS.name)
        if window.parts:
            return replace(fit, parts=self.fit_parts(window, options, seed))
        if bands is None or self.learned:
            return fit
        return replace(fit, calibrate=True) if bands == BANDS.default else replace(fit, notes=(*fit.notes, _OWN_BANDS))

    def fit_parts(self, window: Window, options: Mapping[str, object] | None, seed: int) -> tuple[Fit, ...]:
        """To each disease of a total that has a case in the window."""
        parts = [part for part in window.parts if part.counts.any()]
        for part in parts:
            if reason := self.objection(part):
                name = part.source.disease_name or part.disease
                raise FitError(f"The total needs a forecast of each disease, and {name} has none. {reason}")
        return tuple(self.fit(part, options, seed) for part in parts)

    def check_options(self, given: Mapping[str, object]) -> Options:
        declared = {option.name: option for option in self.options}
        for name in given.keys() - declared.keys():
            raise InputError(f"{self.name} has no option {name!r}. Its options: {', '.join(declared) or 'none'}.")
        return Options({n: o.default if given.get(n) is None else o.parse(given[n]) for n, o in declared.items()})

    def least_periods(self, step: int) -> int:
        return self.needs.least_months or (self.needs.least_days if step == 1 else self.needs.least_weeks)

    def wrong_cadence(self, series: Series) -> str | None:
        """Why the model does not apply to data that come as often as these, if it does not."""
        if series.is_monthly == bool(self.needs.least_months):
            return None
        needed = "daily or weekly" if series.is_monthly else "monthly"
        return f"{self.label} needs {needed} data, and these are {series.cadence}: use the default model."

    def objection(self, window: Window) -> str | None:
        """Why the model does not apply to this window, if it does not. Cheap: it fits nothing."""
        series, total = window.series, float(window.counts.sum())
        if reason := self.wrong_cadence(series):
            return reason
        if len(window) < (least := self.least_periods(window.step)):
            remedy = "Start it earlier" if window.first else "It starts where the data do: end it later, or add data"
            return (
                f"The window is too short: {self.label} needs at least {least} {series.unit}s "
                f"and it has {len(window)}. {remedy}."
            )
        if self.needs.counts and not series.value_unit.is_count:
            return f"{self.label} needs counts, and this is {series.quantity.kind}: choose the default or the baseline."
        if total == 0:
            noun = series.quantity.noun
            return f"There are no {noun} from {window.start} to {window.end}: choose a window that has some."
        if window.population is None and self.needs.population:
            return f"{self.label} needs the population of {series.region}: give one, or choose another model."
        if window.population is not None and window.population < total:
            return (
                f"The population ({window.population:,.0f}) is below the window's {total:,.0f} {series.measure}: "
                "correct the population."
            )
        if total < self.needs.least_events:
            return (
                f"{self.label} needs at least {self.needs.least_events} {series.measure} and the window has "
                f"{total:.0f}: start it earlier."
            )
        if self.needs.most_events is not None and total > self.needs.most_events:
            return (
                f"{self.label} works case by case, up to {self.needs.most_events:,}, and the window has {total:,.0f}. "
                "Use a count model: adaptive, hawkesn or hawkesn-blocks."
            )
        return None

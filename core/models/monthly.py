"""What the default model and the baseline are for monthly data.

The default continues the parts of `core.growth.months`. The baseline is

    a month's count = max(0, that of the same month last year + e),   e drawn from past changes over a year, either way
"""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.errors import FitError
from core.growth.diseases import DISEASES
from core.growth.months import USUAL_SIZES, Pattern, current_pattern
from core.models.base import LARGEST_POPULATION, Estimate, Fit, Model, Needs, Option, Options, Parameter, Paths, Purpose
from core.observation.window import Window
from core.series import Note, NoteKind
from core.wording import listed

_YEAR = 12
_TAIL_DEGREES = 8
"""The degrees of freedom of the shocks' Student's t. Some stretches of months are wilder than others."""
_ONE_MISTAKE_IN = 3
"""After an odd last report, one path in so many takes it for a mistake."""
_RISE_MONTHS, _RECORD_RATIO, _LEAST_RECORD = 3, 1.5, 10
"""A rise of so many months is warned of at this many times the record before it, or this count if that is more."""
_LEAST_CHANGES, _MOST_CHANGES = 3, 60
_SIZES = tuple(Parameter(f"{part}_size", f"Size of the {part}", "sd, about that of the log") for part in USUAL_SIZES)


def _mirrored(half: Floats, paths: int) -> Floats:
    """Give each departure its opposite, so that the median is not left to sampling noise."""
    return np.concatenate([half, -half, np.zeros((paths % 2, half.shape[1]))])


@dataclass(frozen=True, eq=False, kw_only=True)
class SeasonalFit(Fit):
    pattern: Pattern

    def simulate(self, horizon: int, paths: int, rng: np.random.Generator, after: Window | None = None) -> Paths:
        window, pattern = (after, Pattern.of(after, self.pattern.sizes)) if after else (self.window, self.pattern)
        months = len(window.series) + np.arange(horizon)
        wildness = np.sqrt(_TAIL_DEGREES / rng.chisquare(_TAIL_DEGREES, (paths // 2, 1)))
        # Drawn month by month, so that a longer forecast begins as a shorter one does.
        shocks = _mirrored(rng.standard_normal((horizon, paths // 2)).T * wildness, paths)

        def continued(known: Pattern, shocks: Floats) -> Floats:
            mean, covariance = known.expected(months, as_reported=True)
            return known.counts(mean + shocks @ np.linalg.cholesky(covariance).T)

        counts = continued(pattern, shocks)
        if pattern.ends_oddly:
            counts[::_ONE_MISTAKE_IN] = continued(Pattern.of(window, without_last=True), shocks[::_ONE_MISTAKE_IN])
        return Paths(np.minimum(counts.round(), window.population or LARGEST_POPULATION))


def _fit_seasonal(window: Window, options: Options, rng: np.random.Generator) -> Fit:
    pattern, months = current_pattern(window), np.arange(window.first, len(window.series))
    fitted = np.where(months >= pattern.months[0], pattern.counts(pattern.expected(months)[0]), np.nan)
    estimates = tuple(map(Estimate, _SIZES, pattern.sizes.tolist()))
    return SeasonalFit(
        window=window, estimates=estimates, fitted=fitted, notes=_notes(window, pattern), pattern=pattern
    )


def _is_breaking_out(window: Window, pattern: Pattern) -> bool:
    """Whether a rise has gone beyond anything that the pattern knows, and the forecast turns it back."""
    counts = window.repaired.counts[pattern.months]
    ahead, _ = pattern.expected(np.array([len(window.series)]))
    if len(counts) < _YEAR or counts[-1] <= counts[-2]:
        return False
    record = max(counts[:-_RISE_MONTHS].max(), _LEAST_RECORD)
    return bool(counts[-1] > max(_RECORD_RATIO * record, pattern.counts(ahead)[0]))


def _notes(window: Window, pattern: Pattern) -> tuple[Note, ...]:
    notes, last = [], pattern.months[-1]
    if pattern.ends_oddly:
        text = f"The report of {window.series.label_at(last)} is far from what the months before it led up to."
        notes.append(Note(f"{text} The trend takes it as true; the band allows for a mistake.", True, NoteKind.BACKLOG))
    elif _is_breaking_out(window, pattern):
        text = "The last months rise far above all those before. The forecast expects that to pass"
        notes.append(Note(f"{text}: if an outbreak is still spreading, it is too low.", True, NoteKind.BACKLOG))
    if earlier := [window.series.label_at(month) for month in pattern.odd_months if window.first <= month < last]:
        notes.append(Note(f"Given little weight, as far from the months around: {listed(earlier)}."))
    if len(pattern.months) < _YEAR:
        text = "With under a year of reports the season is not known. The forecast assumes that there is one"
        notes.append(Note(f"{text}, so it may miss a rise or a fall that goes on.", True))
    elif len(pattern.months) < 2 * _YEAR:
        text = "With under two years of reports, the season is hard to tell from one year's outbreak"
        notes.append(Note(f"{text}, and the band tends to be too narrow."))
    return tuple(notes)


@dataclass(frozen=True, eq=False, kw_only=True)
class LastYearFit(Fit):
    changes: Floats

    def simulate(self, horizon: int, paths: int, rng: np.random.Generator, after: Window | None = None) -> Paths:
        counts = (after or self.window).repaired.counts
        if len(counts) < _YEAR:
            raise FitError("There is no same month last year: end the window later.")
        departures = _mirrored(rng.choice(self.changes, size=(horizon, paths // 2)).T, paths)
        return Paths(np.maximum(np.resize(counts[-_YEAR:], horizon) + departures, 0.0))


def _fit_last_year(window: Window, options: Options, rng: np.random.Generator) -> Fit:
    counts, reported = window.repaired.counts, window.repaired.span > 0
    changes = (counts[_YEAR:] - counts[:-_YEAR])[reported[_YEAR:] & reported[:-_YEAR]][-_MOST_CHANGES:]
    if len(changes) < _LEAST_CHANGES:
        raise FitError(
            f"The baseline is the same month last year, and needs {_YEAR + _LEAST_CHANGES} months of reports to know "
            "how far off that is: end the window later, or add earlier months."
        )
    fitted = np.concatenate([np.full(_YEAR, np.nan), counts[:-_YEAR]])[window.first :]
    return LastYearFit(window=window, estimates=(), fitted=fitted, changes=changes)


MODELS = (
    Model(
        name="adaptive",
        label="Seasonal",
        purpose=Purpose.FORECAST,
        summary="It starts from the latest months, and returns towards the usual level for the time of year.",
        estimate=_fit_seasonal,
        parameters=_SIZES,
        options=(Option("disease", "Disease", "auto", choices=tuple((one, one) for one in ("auto", *DISEASES))),),
        needs=Needs(least_months=3, counts=False),
    ),
    Model(
        name="baseline",
        label="Same month last year",
        purpose=Purpose.YARDSTICK,
        summary="Each month is as it was a year before. A model that cannot beat this has learnt nothing.",
        estimate=_fit_last_year,
        needs=Needs(least_months=1, counts=False),
    ),
)

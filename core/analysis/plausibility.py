"""Forecasts that part from everything seen. Every place that gives a forecast checks it here."""

import numpy as np

from core.arrays import Floats
from core.errors import FitError
from core.models.base import LARGEST_POPULATION
from core.observation.window import Window
from core.results import Band
from core.series import Note

_FAR_BEYOND = 100
"""A week runs away if it has so many times the highest week so far."""
_TOO_MANY = 0.8 * LARGEST_POPULATION
"""A forecast of so many counts in all is refused."""
_LEAST_WEEK_TO_COMPARE = 10
_COLLAPSE, _LEAST_TO_COLLAPSE = 0.3, 50
"""The share of the last week under which the next is a collapse, and the count from which that cannot be chance."""
_JUDGED_WEEKS = 4


def check_plausible(window: Window, weekly_totals: Floats) -> tuple[Note, ...]:
    """Refuse a forecast that outgrows the world, and warn of one that parts from everything seen."""
    if note := _explodes(window, weekly_totals):
        return (note,)
    if _collapses(window, weekly_totals[:, 0]):
        text = (
            "The forecast collapses at once although the counts are not falling: this model does not suit the window."
        )
        return (Note(text, warning=True),)
    return ()


def _explodes(window: Window, weekly_totals: Floats) -> Note | None:
    # A shorter forecast is judged as if it went on, so that the overview refuses what a region's own page does.
    too_many = _TOO_MANY / max(weekly_totals.shape[1], _JUDGED_WEEKS)
    highest = float(weekly_totals.max())
    if highest >= too_many and np.median(weekly_totals.mean(axis=1)) >= too_many:
        raise explosion(window, "its forecast passes the population of the world")
    if not runs_away(window, highest):
        return None
    weeks = Band.of(weekly_totals)
    if runs_away(window, weeks.median.max()):
        text = (
            f"The forecast explodes to over {_FAR_BEYOND} times the highest count so far. It assumes that nothing "
            "slows the spread: use only its first days."
        )
        return Note(text, warning=True)
    return runaway_tail(window) if runs_away(window, weeks.upper.max()) else None


def _collapses(window: Window, next_week: Floats) -> bool:
    """Whether most of the paths' `next_week` is far under a last week that was not falling."""
    # Within a month a season can end, and a jump may well be taken back.
    if window.series.is_monthly or window.repaired.jump:
        return False
    week, seen = window.periods(7), window.repaired.counts
    last = window.week_count()
    if last < max(window.week_count(1), _LEAST_TO_COLLAPSE):
        return False
    # A cluster can rise and end within the last week.
    last_days = seen[-window.periods(3) :].tolist()
    at_its_end = min(last, week * sum(last_days) / len(last_days))
    return bool(np.count_nonzero(next_week < _COLLAPSE * at_its_end) >= len(next_week) / 2)


def runs_away(window: Window, weekly_total: float) -> bool:
    """Whether a week of so many counts is beyond all that the series has seen."""
    highest_week = window.repaired.counts.max() * window.periods(7)
    return bool(weekly_total > _FAR_BEYOND * max(highest_week, _LEAST_WEEK_TO_COMPARE))


def runaway_tail(window: Window) -> Note:
    highest = f"{_FAR_BEYOND} times the highest {window.series.quantity.period} so far"
    return Note(f"Some simulations run away, to over {highest}: the top of the band means little.", warning=True)


def explosion(window: Window, symptom: str) -> FitError:
    if window.week() * window.week_scale * _JUDGED_WEEKS >= _TOO_MANY / 2:
        return FitError(f"The counts are too large to be of people, and {symptom}: check the file's column and unit.")
    remedy = "Give a population, lengthen" if window.population is None else "Lengthen"
    return FitError(f"The fit explodes: {symptom}. {remedy} the window, or choose another model.")

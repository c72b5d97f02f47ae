"""Forecasts that part from everything seen. Every place that gives a forecast checks it here."""

import numpy as np

from core.arrays import Floats
from core.errors import FitError
from core.models.base import LARGEST_POPULATION
from core.observation.window import Window
from core.results import Band
from core.series import Note

_FAR_BEYOND = 100
"""Times the highest week so far."""
_LEAST_WEEK_TO_COMPARE = 10
_COLLAPSE, _LEAST_TO_COLLAPSE = 0.3, 50
"""The share of the last week under which the next is a collapse, and the count from which that cannot be chance."""
_JUDGED_WEEKS = 4


def check_plausible(window: Window, weekly_totals: Floats) -> tuple[Note, ...]:
    """Refuse a forecast that outgrows the world, and warn of one that parts from everything seen."""
    weeks = Band.of(weekly_totals)
    # A shorter forecast is judged as if it went on, so that the overview refuses what a region's own page does.
    if np.median(weekly_totals.mean(axis=1)) * max(len(weeks.median), _JUDGED_WEEKS) >= 0.8 * LARGEST_POPULATION:
        raise explosion(window, "its forecast passes the population of the world")
    if runs_away(window, weeks.median.max()):
        text = (
            f"The forecast explodes to over {_FAR_BEYOND} times the highest count so far. It assumes that nothing "
            "slows the spread: use only its first days."
        )
        return (Note(text, warning=True),)
    if runs_away(window, weeks.upper.max()):
        return (runaway_tail(window),)
    if _collapses(window, weeks.median[0]):
        text = (
            "The forecast collapses at once although the counts are not falling: this model does not suit the window."
        )
        return (Note(text, warning=True),)
    return ()


def _collapses(window: Window, next_week: float) -> bool:
    # Within a month a season can end, and a jump may well be taken back.
    if window.series.is_monthly or window.repaired.jump:
        return False
    week, seen = window.periods(7), window.repaired.counts
    last = seen[-week:].sum()
    # A cluster can rise and end within the last week.
    at_its_end = min(last, week * seen[-window.periods(3) :].mean())
    return bool(last >= max(seen[-2 * week : -week].sum(), _LEAST_TO_COLLAPSE) and next_week < _COLLAPSE * at_its_end)


def runs_away(window: Window, weekly_total: float) -> bool:
    """Whether a week of so many counts is beyond all that the series has seen."""
    highest_week = window.repaired.counts.max() * window.periods(7)
    return bool(weekly_total > _FAR_BEYOND * np.maximum(highest_week, _LEAST_WEEK_TO_COMPARE))


def runaway_tail(window: Window) -> Note:
    highest = f"{_FAR_BEYOND} times the highest {window.series.quantity.period} so far"
    return Note(f"Some simulations run away, to over {highest}: the top of the band means little.", warning=True)


def explosion(window: Window, symptom: str) -> FitError:
    if window.week() * window.week_scale * _JUDGED_WEEKS >= 0.4 * LARGEST_POPULATION:
        return FitError(f"The counts are too large to be of people, and {symptom}: check the file's column and unit.")
    remedy = "Give a population, lengthen" if window.population is None else "Lengthen"
    return FitError(f"The fit explodes: {symptom}. {remedy} the window, or choose another model.")

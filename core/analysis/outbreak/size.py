"""How big an outbreak will get and whether it is over, from one set of paths."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from core.analysis.outbreak.tail import KEPT_WEEKS, run_out
from core.analysis.outbreak.wave import until_next_wave, wave_of
from core.arrays import Bools, Floats
from core.growth.ending import Ending, all_clear_on, ending_of
from core.observation.window import Window
from core.results import Band, Interval


@dataclass(frozen=True, eq=False, kw_only=True)
class Outbreak:
    start: date
    so_far: float
    """The outbreak's cases so far, as reported."""
    still_to_come: Interval
    """The cases of the next 26 weeks, late reports included. A later wave is not counted."""
    final_size: Interval
    probability_over: float | None
    """The chance that no further case comes. None for a common source, or where the last counts are hidden."""
    all_clear: date
    """The day that is twice the longest incubation period after the last case."""
    is_new: bool
    """Whether it is an outbreak, and not one wave of a disease that is always about."""
    totals: Band
    """The running total at the end of each week ahead."""
    ending: Ending | None


def outbreak_of(window: Window, weeks: Floats, is_learned: bool) -> tuple[Outbreak | None, Floats, Bools | None]:
    """The outbreak, the paths that it was read from, and which of their weeks belong to it.

    The first four of the forecast's `weeks` stay as they are. Only a learned model's later ones are bent: the others
    have their own account of how an outbreak ends.
    """
    if (wave := wave_of(window, weeks)) is None:
        return None, weeks, None
    series, ending = window.series, ending_of(window)
    so_far = max(float(np.nansum(series.reports[wave.first :])), 0.0)
    late = max(round(float(np.nansum(window.expected[wave.first :])) - so_far), 0)
    if wave.is_new and is_learned:
        weeks = _in_whole_cases(_among(run_out(wave.weeks, weeks), (window.population or 0) - so_far - late))
        of_wave = np.ones(weeks.shape, dtype=bool)
    else:
        of_wave = until_next_wave(wave.weeks, weeks)
    if ending and window.population != so_far:
        weeks = _ended_as_often_as(weeks, of_wave, ending)
    to_come = Band.of(late + (weeks * of_wave).cumsum(axis=1))
    totals = Band(so_far + to_come.lower, so_far + to_come.median, so_far + to_come.upper)
    outbreak = Outbreak(
        start=series.date_at(wave.first),
        so_far=so_far,
        still_to_come=to_come.at(-1),
        final_size=totals.at(-1),
        probability_over=ending.probability if ending else None,
        all_clear=all_clear_on(window),
        is_new=wave.is_new,
        totals=totals,
        ending=ending,
    )
    return outbreak, weeks, of_wave


def _among(weeks: Floats, at_risk: float) -> Floats:
    """Limit the later weeks to the people still `at_risk`, unless that number is negative and so unknown.

    Each case falls on one of them at random, and some fall on the same one.
    """
    if at_risk < 0:
        return weeks
    first = weeks[:, :KEPT_WEEKS]
    left = np.maximum(at_risk - first.sum(axis=1, keepdims=True), 1e-9)
    reached = -left * np.expm1(-weeks[:, KEPT_WEEKS:].cumsum(axis=1) / left)
    return np.hstack([first, np.diff(reached, axis=1, prepend=0)])


def _in_whole_cases(weeks: Floats) -> Floats:
    later = weeks[:, KEPT_WEEKS:].cumsum(axis=1).round()
    return np.hstack([weeks[:, :KEPT_WEEKS], np.diff(later, axis=1, prepend=0)])


def _ended_as_often_as(weeks: Floats, of_wave: Bools, ending: Ending) -> Floats:
    """Make the paths agree with the chances of `ending`.

    The lowest lose their tails, as their chains have ended. All but those that are over have a further case.
    """
    ranks = np.lexsort(((weeks * of_wave).sum(axis=1), weeks[:, :KEPT_WEEKS].sum(axis=1))).argsort()
    is_over, weeks = ranks < int(ending.probability * len(weeks)), weeks.copy()
    weeks[ranks < int(ending.probability_ended * len(weeks)), KEPT_WEEKS:] = 0
    weeks[~is_over & ((weeks * of_wave).sum(axis=1) == 0), KEPT_WEEKS] = 1
    return weeks

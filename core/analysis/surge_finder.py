"""Finding the surges of any series."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

from core.analysis.surges import Surge, named_surges
from core.observation.repair import repair_series
from core.series import DAILY, Series, periods_a_week
from core.us_states import find_state

_LEAST_PEAK_A_WEEK = 20
_LEAST_RISE = 2.0
_LEAST_SHARE_OF_LARGEST = 0.02
_LONGEST_RISE_DAYS = 140
_LONGEST_RISE_MONTHS = 12
_SHORTEST_DAYS, _SHORTEST_PERIODS = 14, 4
"""The shortest window of a surge: in days for daily data, and otherwise in weeks or months."""
_ONSET_SHARE = 0.1
"""A surge starts when it has made this share of its rise, on the log scale."""


def detect_surges(series: Series) -> list[Surge]:
    """Each rise from a trough to a peak at least twice as high, oldest first.

    This uses hindsight to choose windows. The forecasts made on them still see nothing later.
    """
    week = periods_a_week(series.step)
    counts = repair_series(series, series.reports * series.scale).counts
    level = uniform_filter1d(uniform_filter1d(counts, week, mode="nearest"), max(week, 3), mode="nearest") * week
    height = np.log(np.maximum(level, 0) + _LEAST_PEAK_A_WEEK / 4)
    least = np.log(max(_LEAST_PEAK_A_WEEK, _LEAST_SHARE_OF_LARGEST * level.max()) + _LEAST_PEAK_A_WEEK / 4)
    # A floor after the end lets a rise that is still under way count as a peak.
    peaks, _ = find_peaks(np.append(height, 0.0), height=least, prominence=np.log(_LEAST_RISE) / 2)
    longest = _LONGEST_RISE_MONTHS if series.is_monthly else _LONGEST_RISE_DAYS // series.step
    shortest = _SHORTEST_DAYS if series.step == DAILY else _SHORTEST_PERIODS
    surges, previous = [], 0
    for peak in peaks:
        first = max(previous, peak - longest)
        rise = height[first : peak + 1]
        previous = peak
        if rise[-1] - rise.min() < np.log(_LEAST_RISE):
            continue
        onset = first + int(np.flatnonzero(rise <= rise.min() + _ONSET_SHARE * (rise[-1] - rise.min()))[-1])
        onset = max(min(onset, peak + 1 - shortest), 0)
        start, end = series.date_at(onset), series.date_at(peak)
        surges.append(Surge(f"Rise to {end:%B %Y}", start, end))
    return _by_season(surges, named_surges(series)) if find_state(series.region) else surges


def _by_season(surges: list[Surge], papers: list[Surge]) -> list[Surge]:
    """Name each surge for the northern season of the steep end of its rise, and by its date where two share one."""
    names = []
    for surge in surges:
        day = surge.end - (surge.end - surge.start) / 6
        season = ("Winter", "Spring", "Summer", "Autumn")[day.month % 12 // 3]
        if season == "Winter":
            year = (day - timedelta(weeks=26)).year
            names.append(f"Winter {year}–{(year + 1) % 100:02}")
        else:
            names.append(f"{season} {day.year}")
    taken = names + [paper.label for paper in papers]
    return [
        replace(surge, label=name if taken.count(name) == 1 else f"{name}, to {surge.end.day} {surge.end:%B}")
        for surge, name in zip(surges, names, strict=True)
    ]

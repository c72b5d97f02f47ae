"""How did last week's forecast do?"""

from collections.abc import Mapping
from dataclasses import dataclass

from core.analysis.paths import draw_paths
from core.arrays import Dates
from core.dataset import Dataset
from core.errors import SurgecastError
from core.models.base import Model
from core.observation.window import Window, cut, peers_on
from core.results import Band, Interval


@dataclass(frozen=True)
class PreviousForecast(Interval):
    """The forecast of the last week, as it would have been made a week earlier."""

    observed: float
    """The last week's value, with the nowcast and any repairs."""
    dates: Dates
    counts: Band

    @property
    def held(self) -> bool:
        return self.lower <= self.observed <= self.upper


def week_earlier(dataset: Dataset, window: Window, same_start: bool) -> Window | None:
    """The region as it was known a week before `window` was, or a month for monthly data."""
    week = window.series.last_day - window.series.week_end(-1)
    start = min(window.start, window.end - week) if same_start else None
    try:
        peers = peers_on(dataset, window.end - week, (window.peers.day if window.peers else window.end) - week)
        series = peers.series.get(window.series.region)
        return None if series is None else cut(series, start, peers=peers)
    except SurgecastError:
        return None


def previous_forecast(
    window: Window, earlier: Window, model: Model, options: Mapping[str, object], seed: int, paths: int
) -> PreviousForecast | None:
    week, ahead = window.periods(7), earlier.series.index_at(window.end) + 1 - len(earlier.series)
    if ahead > 4 * week or window.last_week is None:
        return None
    try:
        counts = draw_paths(model.fit(earlier, options, seed), ahead, paths, seed).counts[:, -week:]
    except SurgecastError:
        return None
    total, dates = Interval.of(counts.sum(axis=1) / earlier.week_scale), window.series.dates[-week:]
    return PreviousForecast(
        total.lower, total.median, total.upper, window.week(), dates, Band.of(counts / earlier.scale)
    )

"""Nowcasts as results: one window's for the page, and many dates' quantiles for a file."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.analysis.parallel import Progress, silent, threaded
from core.analysis.paths import DEFAULT_PATHS, check_sampling, draw_paths
from core.analysis.scoring import HUB_LEVELS
from core.arrays import Dates, Floats
from core.data.writing import inert, replacing
from core.dataset import Dataset
from core.errors import FitError, InputError
from core.models import DEFAULT_MODEL, get_model
from core.models.base import DEFAULT_SEED, generator
from core.observation.window import Peers, Window, cut
from core.results import Band, Interval, quantiles
from core.wording import capitalised

COLUMNS = ("as_of", "location", "date", "quantile", "value")
_DAYS_BACK = 28
_MOST_SUMMED_DAYS = 182
_WORTH_SHOWING = 0.01
"""A period is shown as final where less than this share of its count is expected to move."""


@dataclass(frozen=True, eq=False)
class Completed:
    """A window's last periods, as reported so far and as expected once all is in."""

    dates: Dates
    reported: Floats
    counts: Band
    last_week_reported: float
    last_week: Interval
    assumed: bool


def completed(window: Window, seed: int, paths: int) -> Completed | None:
    if not window.nowcast:
        return None
    nowcast, week = window.nowcast, window.periods(7)
    moving = np.flatnonzero(nowcast.added + nowcast.removed > _WORTH_SHOWING * np.maximum(nowcast.reported, 5))
    if not len(moving):
        return None
    shown = min(max(len(nowcast) - moving[0], week), len(window))
    draws = final_counts(window, shown, paths, generator(seed, window.end))
    reported = window.series.cases[-shown:]
    days = 1 if window.series.value_unit.is_count else max(np.isfinite(reported[-week:]).sum(), 1)
    last_week = Interval.of(np.nansum(draws[:, -week:], axis=1) / days)
    # The one figure for the last week, which the trend and the cards use too.
    expected = float(np.nansum(window.expected[-min(week, shown) :]) / days)
    last_week = Interval(min(last_week.lower, expected), expected, max(last_week.upper, expected))
    so_far = float(np.nansum(reported[-week:]) / days)
    return Completed(window.dates[-shown:], reported, Band.of(draws), so_far, last_week, nowcast.assumed)


def final_counts(window: Window, periods: int, paths: int, rng: np.random.Generator) -> Floats:
    """Draws of the last `periods` of the series, shaped (paths, periods)."""
    draws = np.tile(window.series.cases[-periods:], (paths, 1))
    if window.nowcast:
        nowcast = window.nowcast.part(-periods)
        draws[:, -len(nowcast) :] = nowcast.draw(paths, rng)
    return np.minimum(draws, window.series.value_unit.ceiling)


@dataclass(frozen=True, eq=False)
class RegionQuantiles:
    as_of: date
    location: str
    dates: Dates
    quantiles: Floats
    """The quantiles at the hubs' levels, shaped (levels, dates)."""


def nowcast_days(dataset: Dataset, first: date | None, last: date | None, every: int) -> list[date]:
    """The days to nowcast on. `last` defaults to the latest edition, and `first` to `last`."""
    next(iter(dataset.series.values())).require_weeks("A nowcast")
    earliest, latest = (dataset.editions[0], dataset.editions[-1]) if dataset.editions else (dataset.start, dataset.end)
    return days_to_replay(dataset.name, (earliest, latest), first, last, every)


def days_to_replay(
    name: str, reach: tuple[date, date], first: date | None, last: date | None, every: int
) -> list[date]:
    """The days from `first` to `last`, within a dataset's `reach`.

    `last` defaults to its end, and `first` to `last`.
    """
    earliest, latest = reach
    last = last or max(latest, first or latest)
    first = first or last
    if first > last:
        raise InputError(f"The first date, {first}, is after the last, {last}: swap the dates.")
    if first < earliest or (last - latest).days > _DAYS_BACK:
        raise InputError(f"{name} can be replayed from {earliest} to {latest}: choose dates within that.")
    if every < 1:
        raise InputError(f"Cannot replay every {every} days: give 1 or more.")
    return [first + timedelta(days=day) for day in range(0, (last - first).days + 1, every)]


def nowcasts_on(
    dataset: Dataset,
    days: list[date],
    sum_days: int | None = None,
    seed: int = DEFAULT_SEED,
    paths: int = DEFAULT_PATHS,
    progress: Progress = silent,
) -> Iterator[RegionQuantiles]:
    """Nowcast each day and the 28 before it, or the weeks that end in them, from what was known on that day."""
    check_sampling(seed, paths)
    step = next(iter(dataset.series.values())).step
    if sum_days is not None and (not 1 <= sum_days <= _MOST_SUMMED_DAYS or sum_days % step):
        raise InputError(
            f"Cannot sum these counts over {sum_days} days: give a multiple of {step}, up to {_MOST_SUMMED_DAYS}."
        )
    if (sum_days or step) > step and not dataset.quantity.unit.is_count:
        raise InputError(f"{capitalised(dataset.quantity.kind)} cannot be summed over days: leave out --sum-days.")
    work = partial(_nowcast_day, dataset, (sum_days or step) // step, seed, paths)
    for done, regions in enumerate(threaded(work, days), start=1):
        progress(done / len(days), f"Nowcasting {days[done - 1]}")
        yield from regions


def _nowcast_day(dataset: Dataset, summed: int, seed: int, paths: int, day: date) -> list[RegionQuantiles]:
    peers, found = Peers(dataset, day), []
    for series in peers.series.values():
        last_day = day - timedelta(days=6) if series.step > 1 and series.dated_by_week_start else day
        stop = series.index_at(last_day) + 1
        first = series.index_at(last_day - timedelta(days=_DAYS_BACK + 1)) + 1
        first = max(first - summed + 1, 0)
        if first >= len(series) or stop - first < summed:
            continue
        window = cut(series, peers=peers)
        known = final_counts(window, len(series) - first, paths, generator(seed, window.end))
        # A period with no report of its own is given the repaired count, which bridges the gap.
        known = np.where(np.isnan(known), window.repaired.counts[first:].round() / window.scale, known)
        draws = np.hstack([known, _not_yet_reported(window, stop - len(series), seed, paths)])[:, : stop - first]
        if draws.shape[1] >= summed:
            sums = sliding_window_view(draws, summed, axis=1).sum(axis=2)
            dates = series.dates_from(first + summed - 1, sums.shape[1])
            found.append(RegionQuantiles(day, series.code or series.region, dates, quantiles(sums, HUB_LEVELS)))
    return found


def _not_yet_reported(window: Window, periods: int, seed: int, paths: int) -> Floats:
    """Where an edition is missing, the dates after the last one are forecast."""
    if periods <= 0:
        return np.empty((paths, 0))
    if not window.counts.any():
        return np.zeros((paths, periods))
    try:
        fit = get_model(DEFAULT_MODEL).fit(window, seed=seed)
        return draw_paths(fit, periods, paths, seed).counts / window.scale
    except FitError:
        return np.empty((paths, 0))  # Too short to forecast from, so those dates are left out.


def write_quantiles(nowcasts: Iterator[RegionQuantiles], path: Path) -> int:
    """Write a CSV file and give its number of rows. An earlier file is replaced only by a complete one."""
    count = 0
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for one in nowcasts:
            as_of, location = str(one.as_of), inert(one.location)
            for day, values in zip(one.dates.astype(str), one.quantiles.T.tolist(), strict=True):
                cells = zip(HUB_LEVELS, values, strict=True)
                writer.writerows((as_of, location, day, level, f"{value:.10g}") for level, value in cells)
            count += one.quantiles.size
    return count

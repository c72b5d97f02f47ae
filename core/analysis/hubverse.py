"""Weekly quantile forecasts for every region, in the layout that forecast hubs (hubverse.io) take.

Monthly data are forecast by the month. Where a name here says "week", it is then that month.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from core.analysis.hubs import files, usual
from core.analysis.hubs.config import HubConfig
from core.analysis.hubs.configured import configured_rounds
from core.analysis.hubs.rounds import Round, Row
from core.analysis.hubs.usual import COLUMNS as COLUMNS
from core.analysis.hubs.usual import WEEKS_AHEAD as WEEKS_AHEAD
from core.analysis.parallel import Mapper, Progress, shareable, silent, threaded
from core.analysis.paths import DEFAULT_PATHS, check_sampling, draw_paths, weekly_totals
from core.analysis.peaks import with_past
from core.analysis.plausibility import check_plausible, runaway_tail, runs_away
from core.arrays import Floats
from core.dataset import Dataset
from core.errors import FitError, InputError, SurgecastError
from core.models import DEFAULT_MODEL, get_model
from core.models.base import DEFAULT_SEED, generator
from core.observation.repair import AWAITED
from core.observation.window import Peers, Window, cut
from core.results import quantiles
from core.series import DAILY, Series, weeks_after
from core.wording import figures

_WEEK = timedelta(days=7)
_SATURDAY = 5
_LONGEST_SILENCE_DAYS = 28
_LONGEST_MONTH_DAYS = 31
_FURTHEST_PEAK_DAYS = 266
_LONGEST_SEASON_DAYS = 53 * 7


@dataclass(frozen=True, eq=False)
class SeasonPeak:
    heights: Floats
    """At the levels of the round's target for them."""
    chances: Mapping[date, float]


@dataclass(frozen=True, eq=False)
class RegionForecast:
    region: str
    location: str
    last_observed: date
    """The end of the last week that the forecast saw."""
    quantiles: Floats
    """Shaped (levels, weeks ahead), in the file's own unit."""
    weeks_behind: int = 0
    """By how much the region's data end before `last_observed`."""
    peak: SeasonPeak | None = None
    caution: str = ""


@dataclass(frozen=True)
class Skipped:
    region: str
    last_observed: date
    reason: str


@dataclass(frozen=True)
class _NotTaken:
    region: str


@dataclass(frozen=True, eq=False)
class WeeklyForecasts:
    weeks: tuple[date, ...]
    """The end of each last observed week that was asked for. A hub may have a round for only some of them."""
    rounds: tuple[Round, ...]
    forecasts: tuple[RegionForecast, ...]
    skipped: tuple[Skipped, ...]
    not_taken: tuple[str, ...]
    """The regions that are none of the hub's places."""
    hub: HubConfig | None

    @property
    def target(self) -> str:
        return self.rounds[0].target.name

    def of(self, one: Round) -> list[RegionForecast]:
        return [forecast for forecast in self.forecasts if forecast.last_observed == one.last_observed]

    def rows(self) -> Iterator[tuple[object, ...]]:
        """Every round's rows, in the order of its columns. With no hub's config, these are `COLUMNS`."""
        for one in self.rounds:
            yield from _rows(one, self.of(one))

    def lines(self, one: Round) -> Iterator[Row]:
        """A round's rows, as they are written."""
        for *task, kind, level, value in _rows(one, self.of(one)):
            # A count is written in full, and so is a chance, or the chances would not add up to 1.
            digits = 12 if value % 1 == 0 or kind == "pmf" else 5
            cells = (*task, kind, level, figures(value, digits).replace(",", ""))
            yield dict(zip(one.layout.columns, map(str, cells), strict=True))


def _rows(one: Round, forecasts: Sequence[RegionForecast]) -> Iterator[tuple[Any, ...]]:
    for forecast in forecasts:
        location, peak = forecast.location, forecast.peak
        by_week = one.target.values(forecast.quantiles, location).T.tolist()
        for horizon, weeks in one.ahead.items():
            task = one.task(one.target, location, horizon)
            for level, value in zip(one.target.levels, by_week[weeks - 1], strict=True):
                yield (*task, "quantile", level, value)
        if peak and (height := one.peak_height) and height.takes(location):
            for level, value in zip(height.levels, height.values(peak.heights, location).tolist(), strict=True):
                yield (*one.task(height, location), "quantile", level, value)
        if peak and one.peak_week and one.peak_week.takes(location):
            for week, chance in peak.chances.items():
                yield (*one.task(one.peak_week, location), "pmf", str(week), chance)


@dataclass(frozen=True)
class _Settings:
    peak_weeks: tuple[date, ...]
    model: str
    options: Mapping[str, object]
    seed: int
    paths: int


def weekly_forecasts(
    dataset: Dataset,
    model_name: str = DEFAULT_MODEL,
    first: date | None = None,
    last: date | None = None,
    options: Mapping[str, object] | None = None,
    seed: int = DEFAULT_SEED,
    paths: int = DEFAULT_PATHS,
    progress: Progress = silent,
    mapper: Mapper = threaded,
    target: str | None = None,
    peak_weeks: tuple[date, date] | None = None,
    hub: HubConfig | None = None,
    model_id: str | None = None,
) -> WeeklyForecasts:
    """Forecast four weeks from each week between the one that holds `first` and the one that holds `last`.

    `last` defaults to the latest complete week, and `first` to `last`. Daily counts are summed to weeks that end on
    Saturday. A region that cannot be forecast is listed in `skipped` with the reason. `peak_weeks` adds the week and
    the height of the highest week from its first date to its last. A `hub` decides the rounds, places, horizons and
    levels. With it or a `model_id`, the forecasts are for submission, and keep within the hub's limits.
    """
    check_sampling(seed, paths)
    sample, model = next(iter(dataset.series.values())), get_model(model_name, dataset.quantity.monthly)
    if peak_weeks:
        sample.require_weeks("The peak's week")
    if reason := model.wrong_cadence(sample):
        raise FitError(reason)
    model.check_options(options or {})
    weeks = _last_observed_weeks(dataset, first, last)
    season = _season(peak_weeks, weeks)
    rounds = _rounds(dataset, target, weeks, season, hub, model_id)
    work = partial(_forecast_week, dataset, _Settings(season, model_name, dict(options or {}), seed, paths))
    outcomes: list[RegionForecast | Skipped | _NotTaken] = []
    for done, (one, regions) in enumerate(zip(rounds, mapper(work, rounds), strict=True), start=1):
        progress(done / len(rounds), f"Forecasting from the {dataset.quantity.period} to {one.last_observed}")
        outcomes += regions
    forecasts = tuple(outcome for outcome in outcomes if isinstance(outcome, RegionForecast))
    skipped = tuple(outcome for outcome in outcomes if isinstance(outcome, Skipped))
    not_taken = tuple(dict.fromkeys(outcome.region for outcome in outcomes if isinstance(outcome, _NotTaken)))
    if not (forecasts or skipped) and not_taken and (places := rounds[0].target.places):
        raise InputError(
            f"The hub for {rounds[0].target.name!r} takes places such as {', '.join(places.names[:3])}, and these "
            f"data have only others, such as {not_taken[0]}: give another --target or --region-column."
        )
    if not forecasts:
        reason = (
            f"{skipped[-1].region}: {skipped[-1].reason}" if skipped else f"Choose later {dataset.quantity.period}s."
        )
        raise FitError(f"No region could be forecast. {reason}")
    return WeeklyForecasts(tuple(weeks), tuple(rounds), forecasts, skipped, not_taken, hub)


def _rounds(
    dataset: Dataset,
    target: str | None,
    weeks: Sequence[date],
    season: Sequence[date],
    hub: HubConfig | None,
    model_id: str | None,
) -> list[Round]:
    name, submitted = usual.target_name(dataset, target), bool(hub or model_id)
    if model_id is not None:
        usual.check_model_id(model_id, name if hub or usual.is_of_cdc(name) else None)
    if hub:
        rounds = configured_rounds(hub, dataset, name, weeks, season)
    else:
        # A plain file under a name of our own goes to no hub, and may have a peak of anything.
        if season and (submitted or target or usual.is_of_cdc(name)):
            usual.check_has_peak(name)
        rounds = [usual.usual_round(dataset, name, week, bool(season), submitted) for week in weeks]
    return [*map(usual.within_cdc_limits, rounds)] if submitted else rounds


def write_forecasts(forecasts: WeeklyForecasts, path: Path | str, model_id: str | None = None) -> files.Written:
    """Write one CSV file, or with a `model_id` a file for each round into the folder `path`."""
    rounds = [one for one in forecasts.rounds if forecasts.of(one)]
    if model_id:
        return files.write_folder(Path(path), model_id, rounds, forecasts.lines, forecasts.hub)
    return files.write_file(Path(path), rounds, forecasts.lines, forecasts.hub)


def _days_to_week_end(series: Series) -> timedelta:
    return timedelta(days=6 if series.step != DAILY and series.dated_by_week_start else 0)


def _last_observed_weeks(dataset: Dataset, first: date | None, last: date | None) -> list[date]:
    period, monthly = dataset.quantity.period, dataset.quantity.monthly
    if first and last and first > last:
        raise InputError(f"The first {period}, of {first}, is after the last, of {last}: swap the dates.")
    newest = max(dataset.series.values(), key=lambda series: series.end)
    latest = newest.end + _days_to_week_end(newest)
    if newest.step == DAILY:
        latest -= timedelta(days=(latest.weekday() - _SATURDAY) % 7)
    earliest = dataset.start + _days_to_week_end(newest)
    if dataset.editions:
        earliest = max(earliest, dataset.editions[0] - timedelta(days=6))
    backwards = (weeks_after(latest, -back, monthly) for back in count())
    ends = [*takewhile(lambda end: end >= earliest, backwards)][::-1]
    if not ends:
        raise InputError(f"{dataset.name} does not yet hold a {period} to forecast from: add more data.")
    weeks = [end for end in ends if end >= (first or end) and weeks_after(end, -1, monthly) < (last or end)]
    if not weeks:
        offered = f"the {period}s to {ends[0]} … {ends[-1]}"
        raise InputError(f"{dataset.name} can be forecast from {offered}: choose among them.")
    return weeks if first else weeks[-1:]


def _season(span: tuple[date, date] | None, rounds: list[date]) -> tuple[date, ...]:
    if span is None:
        return ()
    first, last = span
    if (first - rounds[0]).days % 7 or (last - first).days % 7 or not 0 <= (last - first).days <= _LONGEST_SEASON_DAYS:
        raise InputError(f"The peak's weeks must end on a {rounds[0]:%A}, in order and within a year: correct them.")
    if (last - rounds[0]).days > _FURTHEST_PEAK_DAYS:
        raise InputError(f"The peak's last week, to {last}, is too far from the week to {rounds[0]}: forecast later.")
    return tuple(first + n * _WEEK for n in range((last - first).days // 7 + 1))


def _edition_of(dataset: Dataset, week_end: date) -> date:
    """The first that holds the whole week."""
    for day in dataset.editions:
        held = dataset.read_edition(day).values() if dataset.read_edition and day >= week_end else ()
        if any(series.last_day >= week_end for series in held):
            return day
    return week_end


@shareable
def _forecast_week(dataset: Dataset, settings: _Settings, one: Round) -> list[RegionForecast | Skipped | _NotTaken]:
    week_end = one.last_observed
    day = week_end - _days_to_week_end(next(iter(dataset.series.values())))
    peers = Peers(dataset, day, _edition_of(dataset, week_end))
    outcomes: list[RegionForecast | Skipped | _NotTaken] = []
    for series in peers.series.values():
        if (location := one.target.location(series)) is None:
            outcomes.append(_NotTaken(series.region))
            continue
        try:
            outcomes.append(_forecast_region(cut(series, peers=peers), peers.day, location, one, settings))
        except (SurgecastError, ArithmeticError, np.linalg.LinAlgError) as error:
            outcomes.append(Skipped(series.region, week_end, str(error)))
    unknown = [series for name, series in dataset.series.items() if name not in peers.series]
    waiting = [series.region for series in unknown if one.target.location(series) is not None]
    return outcomes + [Skipped(region, week_end, "Nothing had been reported yet.") for region in waiting]


def _forecast_region(window: Window, day: date, location: str, one: Round, settings: _Settings) -> RegionForecast:
    series, furthest = window.series, max(WEEKS_AHEAD, *one.ahead.values())
    weeks = max([furthest, *((last - one.last_observed).days // 7 for last in settings.peak_weeks)])
    ahead = _weekly_paths(window, day, weeks, settings)
    by_level = quantiles(ahead[:, :furthest], one.target.levels)
    peak = _season_peak(window, ahead, one, settings) if settings.peak_weeks else None
    caution = runaway_tail(window).text * runs_away(window, by_level.max() * window.week_scale)
    behind = (series.index_at(day) + 1 - len(series)) // window.periods(7)
    return RegionForecast(series.region, location, one.last_observed, by_level, behind, peak, caution)


def _season_peak(window: Window, ahead: Floats, one: Round, settings: _Settings) -> SeasonPeak:
    week_end = one.last_observed
    season, behind = settings.peak_weeks, (week_end - window.series.last_day).days // 7
    past = max((week_end - season[0]).days // 7 + 1, behind)
    rng = generator(settings.seed, window.end)
    unreported = np.zeros((len(ahead), behind))
    paths = with_past(window, np.hstack([unreported, ahead]), past - behind, rng)
    first = past + (season[0] - week_end).days // 7 - 1
    paths = paths[:, first : first + len(season)]
    # Tied weeks share the chance, and none is ruled out, since a score on logs never forgives a zero.
    highest = paths == paths.max(axis=1, keepdims=True)
    tally = (highest / highest.sum(axis=1, keepdims=True)).sum(axis=0) + 0.1
    heights = quantiles(paths.max(axis=1), (one.peak_height or one.target).levels)
    return SeasonPeak(heights, dict(zip(season, (tally / tally.sum()).tolist(), strict=True)))


def _weekly_paths(window: Window, last_day: date, weeks: int, settings: _Settings) -> Floats:
    """Of the weeks after `last_day`, in the file's own unit."""
    behind, horizon = window.series.index_at(last_day) + 1 - len(window.series), weeks * window.periods(7)
    reported = np.flatnonzero(window.repaired.span)
    longest = _LONGEST_MONTH_DAYS if window.series.is_monthly else _LONGEST_SILENCE_DAYS
    if not len(reported) or (last_day - window.series.date_at(reported[-1])).days > longest:
        raise FitError(f"Nothing was reported in the {longest} days before.")
    if not window.counts.any() and len(window) * window.step >= _LONGEST_SILENCE_DAYS:
        # There is nothing to fit. After n empty weeks, Laplace's rule gives a case in the next a chance of 1/(n + 2).
        chance = 1 / (len(window) / window.periods(7) + 2)
        quiet: Floats = np.floor(np.log1p(-(np.arange(settings.paths) + 0.5) / settings.paths) / np.log(chance))
        # With no value ever above zero, nothing tells what one case is in another unit.
        known = window.series.value_unit.is_count or window.repaired.counts.any()
        return np.tile(quiet[:, None], weeks) / window.week_scale * known
    fit = get_model(settings.model, window.series.is_monthly).fit(window, settings.options, settings.seed)
    counts = draw_paths(fit, behind + horizon, settings.paths, settings.seed).counts
    check_plausible(window, weekly_totals(counts[:, behind:], window.step)[:, :WEEKS_AHEAD])
    # Hubs score counts by the day of the report, so the days still awaited will fall in the week to come.
    awaited = np.count_nonzero(window.repaired.flags[-6:] & AWAITED) if window.step == DAILY and not behind else 0
    pending = np.tile(window.repaired.counts[len(window.series) - awaited :], (len(counts), 1))
    counts = np.hstack([pending, counts[:, behind:]])[:, :horizon]
    return weekly_totals(counts, window.step) / window.week_scale

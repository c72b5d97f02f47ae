"""Weekly quantile forecasts for every region, in the layout that forecast hubs (hubverse.io) take.

Monthly data are forecast by the month. Where a name here says "week", it is then that month.
"""

import csv
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from itertools import count, takewhile
from pathlib import Path

import numpy as np

from core.analysis.hub_rules import Target, target_for
from core.analysis.parallel import Mapper, Progress, shareable, silent, threaded
from core.analysis.paths import DEFAULT_PATHS, check_sampling, draw_paths, weekly_totals
from core.analysis.peaks import with_past
from core.analysis.plausibility import check_plausible, runaway_tail, runs_away
from core.analysis.scoring import HUB_LEVELS
from core.arrays import Floats
from core.data.writing import inert, replacing
from core.dataset import Dataset
from core.errors import FitError, InputError, SurgecastError
from core.models import DEFAULT_MODEL, get_model
from core.models.base import DEFAULT_SEED, generator
from core.observation.repair import AWAITED
from core.observation.window import Peers, Window, cut
from core.results import quantiles
from core.series import DAILY, Series, weeks_after
from core.wording import figures

COLUMNS = (
    *("reference_date", "target", "horizon", "target_end_date"),
    *("location", "output_type", "output_type_id", "value"),
)
WEEKS_AHEAD = 4

_WEEK = timedelta(days=7)
_SATURDAY = 5
_LONGEST_SILENCE_DAYS = 28
_LONGEST_MONTH_DAYS = 31
_FURTHEST_PEAK_DAYS = 266


@dataclass(frozen=True, eq=False)
class SeasonPeak:
    heights: Floats
    """At the hubs' levels."""
    chances: Mapping[date, float]


@dataclass(frozen=True, eq=False)
class RegionForecast:
    region: str
    location: str
    last_observed: date
    """The end of the last week that the forecast saw."""
    quantiles: Floats
    """Shaped (levels, weeks ahead)."""
    peak: SeasonPeak | None = None
    caution: str = ""


@dataclass(frozen=True)
class Skipped:
    region: str
    last_observed: date
    reason: str


@dataclass(frozen=True, eq=False)
class WeeklyForecasts:
    target: Target
    weeks: tuple[date, ...]
    """The end of each last observed week."""
    forecasts: tuple[RegionForecast, ...]
    skipped: tuple[Skipped, ...]

    def rows(self) -> Iterator[tuple[str, str, int | str, str, str, str, float | str, float]]:
        """The file's rows, in the order of `COLUMNS`."""
        for forecast in self.forecasts:
            reference = self.target.after(forecast.last_observed, 1)
            for horizon, values in enumerate(self.target.values(forecast.quantiles).T.tolist()):
                end = self.target.after(reference, horizon)
                task = (str(reference), self.target.name, horizon, str(end), forecast.location)
                for level, value in zip(HUB_LEVELS, values, strict=True):
                    yield (*task, "quantile", level, value)
            if peak := forecast.peak:
                name, untimed = self.target.name.removeprefix("wk "), ("NA", "NA", forecast.location)
                for level, value in zip(HUB_LEVELS, self.target.values(peak.heights).tolist(), strict=True):
                    yield (str(reference), f"peak {name}", *untimed, "quantile", level, value)
                for week, chance in peak.chances.items():
                    yield (str(reference), f"peak week {name}", *untimed, "pmf", str(week), chance)


@dataclass(frozen=True)
class _Settings:
    target: Target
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
) -> WeeklyForecasts:
    """Forecast four weeks from each week between the one that holds `first` and the one that holds `last`.

    `last` defaults to the latest complete week, and `first` to `last`. Daily counts are summed to weeks that end on
    Saturday. A region that cannot be forecast is listed in `skipped` with the reason. `peak_weeks` adds the week and
    the height of the highest week from its first date to its last.
    """
    check_sampling(seed, paths)
    sample, model = next(iter(dataset.series.values())), get_model(model_name, dataset.quantity.monthly)
    if peak_weeks:
        sample.require_weeks("The peak's week")
    if reason := model.wrong_cadence(sample):
        raise FitError(reason)
    model.check_options(options or {})
    weeks = _last_observed_weeks(dataset, first, last)
    chosen = target_for(dataset, target)
    work = partial(
        _forecast_week,
        dataset,
        _Settings(chosen, _season(peak_weeks, weeks), model_name, dict(options or {}), seed, paths),
    )
    outcomes: list[RegionForecast | Skipped] = []
    for done, (week, regions) in enumerate(zip(weeks, mapper(work, weeks), strict=True), start=1):
        progress(done / len(weeks), f"Forecasting from the {dataset.quantity.period} to {week}")
        outcomes += regions
    forecasts = tuple(outcome for outcome in outcomes if isinstance(outcome, RegionForecast))
    skipped = tuple(outcome for outcome in outcomes if isinstance(outcome, Skipped))
    if not forecasts:
        reason = (
            f"{skipped[-1].region}: {skipped[-1].reason}" if skipped else f"Choose later {dataset.quantity.period}s."
        )
        raise FitError(f"No region could be forecast. {reason}")
    return WeeklyForecasts(chosen, tuple(weeks), forecasts, skipped)


def write_forecasts(forecasts: WeeklyForecasts, path: Path | str) -> int:
    """Write a CSV file and give its number of rows. An earlier file is replaced only by a complete one."""
    rows = 0
    with replacing(Path(path)) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for *task, location, kind, level, value in forecasts.rows():
            # A count is written in full, and so is a chance, or the chances would not add up to 1.
            digits = 12 if value % 1 == 0 or kind == "pmf" else 5
            writer.writerow((*task, inert(location), kind, level, figures(value, digits).replace(",", "")))
            rows += 1
    return rows


def write_rounds(forecasts: WeeklyForecasts, folder: Path, model_id: str) -> dict[Path, int]:
    """One file a round, with the places and values that the target's hub takes. Gives each file's number of rows."""
    written, target = {}, forecasts.target.as_submitted()
    for week in forecasts.weeks:
        taken = tuple(one for one in forecasts.forecasts if one.last_observed == week and target.takes(one.location))
        path = folder / f"{target.after(week, 1)}-{model_id}.csv"
        if taken:
            written[path] = write_forecasts(replace(forecasts, target=target, forecasts=taken), path)
    if not written:
        raise InputError(f"The hub for {target.name!r} takes US states, and there are none: give another --target.")
    return written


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
    if (first - rounds[0]).days % 7 or (last - first).days % 7 or not 0 <= (last - first).days <= 371:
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
def _forecast_week(dataset: Dataset, settings: _Settings, week_end: date) -> list[RegionForecast | Skipped]:
    day = week_end - _days_to_week_end(next(iter(dataset.series.values())))
    peers = Peers(dataset, day, _edition_of(dataset, week_end))
    outcomes: list[RegionForecast | Skipped] = []
    for series in peers.series.values():
        try:
            window = cut(series, peers=peers)
            weeks = max(WEEKS_AHEAD, *((last - week_end).days // 7 for last in settings.peak_weeks), 0)
            ahead = _weekly_paths(window, peers.day, weeks, settings)
            by_level = quantiles(ahead[:, :WEEKS_AHEAD], HUB_LEVELS)
            peak = _season_peak(window, ahead, week_end, settings) if settings.peak_weeks else None
            caution = runaway_tail(window).text * runs_away(window, by_level.max() * window.week_scale)
            location = settings.target.location(series)
            outcomes.append(RegionForecast(series.region, location, week_end, by_level, peak, caution))
        except (SurgecastError, ArithmeticError, np.linalg.LinAlgError) as error:
            outcomes.append(Skipped(series.region, week_end, str(error)))
    return outcomes


def _season_peak(window: Window, ahead: Floats, week_end: date, settings: _Settings) -> SeasonPeak:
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
    heights = quantiles(paths.max(axis=1), HUB_LEVELS)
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

"""One region and window, analysed: the result that the page, the command line and the briefing all render."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from core.analysis.backtest import Backtest, origins_within, replay
from core.analysis.doubling import Doubling, doubling_times
from core.analysis.leading import LeadingSignal, leading_signal
from core.analysis.nowcasts import Completed, completed
from core.analysis.outbreak.size import Outbreak, outbreak_of
from core.analysis.parallel import Progress, silent, stage
from core.analysis.paths import (
    DEFAULT_PATHS,
    Trajectories,
    check_sampling,
    default_horizon,
    draw_paths,
    extended,
    followed,
    longest_horizon,
    lookahead,
    over_weeks,
    truth_for,
    weekly_totals,
)
from core.analysis.peaks import WEEKS_AHEAD, Peak, Threshold, peak_of, threshold_of
from core.analysis.plausibility import check_plausible
from core.analysis.previous import PreviousForecast, previous_forecast, week_earlier
from core.analysis.scenario import Scenario, scenario_of
from core.analysis.seasons import Level, leaving_out, level_of
from core.analysis.totals import KAPPA_OF_A_TOTAL, total_notes, warnings_of
from core.analysis.window_notes import window_notes
from core.arrays import Dates, Floats
from core.dataset import Dataset, Source
from core.errors import FitError, InputError
from core.growth.effect import Effect, effect_of
from core.growth.reproduction import Rt, rt
from core.growth.timing import Timing, timing_of
from core.growth.trend import Trend, current_trend
from core.models import DEFAULT_MODEL, get_model, with_disease_option
from core.models.base import DEFAULT_SEED, Estimate, Fit, Model, generator
from core.observation.notes import data_notes, late_report_notes
from core.observation.window import DEFAULT_PERIODS, NARROW_BOUNDS, Window, select
from core.observation.window import cut as cut_window
from core.results import Band, Exhibit, Interval
from core.series import Note, Series
from core.wording import plural

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast:
    """One model's view of the window and of what comes next."""

    model: str
    label: str
    options: Mapping[str, object]
    """The model's options that the user set."""
    estimates: tuple[Estimate, ...]
    fitted: Floats
    productivity: Band | None
    productivity_ahead: Band | None
    """κ at the end of each whole week of the forecast."""
    productivity_meaning: str
    dates: Dates
    counts: Band
    middle_half: Band
    """The 50% band."""
    weeks: Band
    """A value for each of the next eight weeks or more, or twelve months: a total of counts, or else a mean."""
    next_two_weeks: Interval | None
    next_four_weeks: Interval | None
    """Like `next_two_weeks`, this is a total of counts or a mean of any other unit, and None for monthly data."""
    cumulative_doubling: Doubling
    rate_doubling: Doubling
    notes: tuple[Note, ...]
    exhibits: tuple[Exhibit, ...]
    backtest: Backtest | None = None
    learned_to: date | None = None
    """The last day of the epidemics that the model learned from, if it is a learned one."""
    follows_leading: bool = False

    @property
    def parameters(self) -> dict[str, float]:
        return {estimate.parameter.name: float(estimate.value) for estimate in self.estimates}

    def to_frame(self) -> "pd.DataFrame":
        """The forecast counts by date: `lower`, `median` and `upper`."""
        import pandas as pd

        return pd.DataFrame(vars(self.counts), index=pd.DatetimeIndex(self.dates, name="date"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    dataset: str
    source: Source
    fingerprint: str
    window: Window
    reported_after: Floats
    """What was reported after the window, as far as the forecast reaches. No model saw it."""
    weeks_after: Floats
    """The whole weeks that followed, repaired and settled, as the track record judges them. No model saw them.

    NaN where a month is missing, or a count is known only by its bounds.
    """
    nowcast: Completed | None
    trend: Trend
    trend_a_week_earlier: Trend | None
    timing: Timing
    """The intervals behind `rt`."""
    level: Level | None
    peak: Peak | None
    threshold: Threshold | None
    previous_forecast: PreviousForecast | None
    """This, `peak` and `threshold` are the first model's."""
    forecasts: tuple[Forecast, ...]
    failures: tuple[tuple[str, str], ...]
    """Each model that gave no forecast, by label, and why."""
    notes: tuple[Note, ...]
    incomplete_periods: int
    seed: int
    paths: int
    added: tuple[Source, ...] = ()
    """For a total, the diseases that are in it."""
    leading: LeadingSignal | None = None
    outbreak: Outbreak | None = None
    scenario: Scenario | None = None
    intervention: Effect | None = None
    trajectories: Trajectories = field(default_factory=lambda: Trajectories(np.empty((0, 0))), repr=False)
    """The first model's paths."""

    @property
    def forecast(self) -> Forecast:
        """The first model's forecast, which the headline quotes."""
        return self.forecasts[0]

    @cached_property
    def rt(self) -> Rt:
        """Rt by date of infection, worked out when first read: it is a third of the work, and seldom asked for."""
        self.window.series.require_weeks("Rt")
        return rt(self.window, self.timing, generator(self.seed, self.window.end))

    def to_frame(self) -> "pd.DataFrame":
        """The forecasts by date, one model after another: `region`, `model`, `lower`, `median` and `upper`."""
        import pandas as pd

        frames = [one.to_frame().assign(region=self.window.series.region, model=one.model) for one in self.forecasts]
        return pd.concat(frames)[["region", "model", "lower", "median", "upper"]]


def choose_window(
    dataset: Dataset, region: str | None, start: date | None, end: date | None, drop_last: int = 0
) -> Window:
    window = select(dataset, region, start, end)
    if not 0 <= drop_last < len(window):
        length = plural(len(window), window.series.unit)
        raise InputError(f"Cannot leave out the last {drop_last} of a window of {length}: leave out fewer.")
    if drop_last:
        # From the same edition: an earlier one's own last periods would be just as incomplete.
        kept = cut_window(window.series, start, window.series.date_at(len(window.series) - 1 - drop_last), window.peers)
        window = replace(kept, rest_left_out=window.end >= dataset.region(region).end)
    if start is None and not window.counts.any() and window.earlier.any():
        # The outbreak is over: reach back to its last weeks, so that there is something to show.
        last_case = int(np.flatnonzero(window.earlier)[-1])
        window = replace(window, first=max(last_case + 1 - DEFAULT_PERIODS[window.step], 0))
    return window


def analyze(
    dataset: Dataset,
    region: str | None = None,
    *,
    start: date | None = None,
    end: date | None = None,
    models: str | Sequence[str] = DEFAULT_MODEL,
    options: Mapping[str, Mapping[str, object]] | None = None,
    horizon: int | None = None,
    drop_last: int = 0,
    threshold: float | None = None,
    cut: float | None = None,
    cut_from: date | None = None,
    intervention: date | None = None,
    with_backtest: bool = False,
    seed: int = DEFAULT_SEED,
    paths: int = DEFAULT_PATHS,
    progress: Progress = silent,
) -> Analysis:
    """Fit `models` to a region from `start` to `end` (by default its latest weeks) and forecast.

    `options` holds each model's settings under its name. `horizon` and `drop_last` count the data's own periods: days,
    weeks or months. `with_backtest` adds the forecasts that each model would have made on earlier days of the window.
    `threshold` is a week's value, or a month's, whose chance of being reached within the horizon is wanted.
    `cut` is the share by which a scenario lowers transmission from `cut_from`, by default the day after the data.
    `intervention` is the date of a past measure, on either side of which Rt is wanted.
    """
    check_sampling(seed, paths)
    monthly = dataset.quantity.monthly
    chosen = [get_model(name, monthly) for name in dict.fromkeys([models] if isinstance(models, str) else models)]
    if not chosen:
        raise InputError("No model is chosen: choose at least one.")
    if threshold is not None and not 0 < threshold < np.inf:
        raise InputError(f"The threshold cannot be {threshold:g}: give a {dataset.quantity.period}'s value above zero.")
    dataset = with_disease_option(dataset, (options or {}).get(DEFAULT_MODEL))
    window = choose_window(dataset, region, start, end, drop_last)
    horizon = _checked_horizon(window, horizon)
    latest = dataset.region(region)
    truth = followed(truth_for(dataset, window), window, max(horizon, lookahead(window)))
    forecasts, drawn, failures = [], [], []
    for index, model in enumerate(chosen):
        settings = (options or {}).get(model.name, {})
        progress(index / len(chosen), f"Fitting {model.label}")
        try:
            fit = model.fit(window, settings, seed)
            forecast, counts = _forecast(model, settings, fit, truth, horizon, seed, paths)
        except FitError as error:
            failures.append((model.label, str(error)))
            continue
        forecasts.append(forecast)
        drawn.append((fit, counts))
    if not forecasts:
        raise FitError(failures[0][1])
    fit, counts = drawn[0]
    timing = next((one.timing for one, _ in drawn if one.timing), None)
    trend = current_trend(window)
    weeks_in_horizon = max(horizon // window.periods(7), 1)
    within = weekly_totals(counts, window.step)[:, :weeks_in_horizon] / window.week_scale
    outbreak, kept = _to_the_end(fit, counts, seed)
    peak = None
    if trend.growth and kept.weeks is not None:
        peak = peak_of(window, kept.weeks / window.week_scale, generator(seed, window.end))
    earlier = week_earlier(dataset, window, same_start=start is not None)
    previous = None
    if earlier is not None:
        first = forecasts[0]
        previous = previous_forecast(window, earlier, get_model(first.model, monthly), first.options, seed, paths)
    after = latest.index_at(window.end) + 1
    analysis = Analysis(
        dataset=dataset.name,
        source=dataset.source,
        fingerprint=dataset.fingerprint,
        window=replace(window, peers=None),
        reported_after=latest.cases[after : after + horizon].copy(),
        weeks_after=_weeks_after(window, truth, latest),
        nowcast=completed(window, seed, paths),
        trend=trend,
        trend_a_week_earlier=None if earlier is None else current_trend(earlier),
        timing=timing or timing_of(window.series, window.disease),
        # A total's earlier seasons had other mixes of diseases, so only each disease has a level.
        level=None if window.parts else level_of(window),
        peak=peak,
        threshold=None if threshold is None else threshold_of(window, within, threshold),
        previous_forecast=previous,
        forecasts=tuple(forecasts),
        failures=tuple(failures),
        notes=(
            *window_notes(dataset, window, start, end),
            *late_report_notes(window, dataset),
            *dict.fromkeys([*warnings_of(window.parts), *data_notes(window)]),
            *_limits(window.series),
            *total_notes(window),
            *latest.notes,
            *dataset.notes,
        ),
        incomplete_periods=window.incomplete_periods,
        seed=seed,
        paths=paths,
        added=tuple(part.source for part in window.parts),
        leading=leading_signal(dataset, window),
        outbreak=outbreak,
        trajectories=kept,
    )
    analysis = with_intervention(with_scenario(analysis, cut, cut_from), intervention)
    return backtested(analysis, dataset, window, progress) if with_backtest else analysis


def with_scenario(analysis: Analysis, cut: float | None, day: date | None) -> Analysis:
    """Add a scenario to an analysis. Nothing is fitted or drawn: the forecast's own paths are renewed."""
    if cut is None:
        if day:
            raise InputError(f"There is a date for a cut, {day}, but no cut: give its share too, like 0.2.")
        return analysis
    return replace(analysis, scenario=scenario_of(analysis, cut, day))


def with_intervention(analysis: Analysis, day: date | None) -> Analysis:
    if day is None:
        return analysis
    window, rng = analysis.window, generator(analysis.seed, analysis.window.end)
    return replace(analysis, intervention=effect_of(window, analysis.timing, day, rng))


def with_seasons(analysis: Analysis, left_out: Sequence[str]) -> Analysis:
    """Grade the level without the seasons `left_out`. With no labels, those unlike the rest stay left out."""
    return replace(analysis, level=leaving_out(analysis.level, left_out, analysis.window)) if left_out else analysis


def backtested(analysis: Analysis, dataset: Dataset, window: Window, progress: Progress) -> Analysis:
    """Add what each model would have forecast on earlier days. `window` is the analysis's, with its peers."""
    origins, forecasts = origins_within(dataset, window), []
    for index, one in enumerate(analysis.forecasts):
        report = stage(progress, index, len(analysis.forecasts))
        model = get_model(one.model, window.series.is_monthly)
        backtest = replay(origins, model, one.options, analysis.seed, analysis.paths, progress=report)
        forecasts.append(replace(one, backtest=backtest))
    return replace(analysis, forecasts=tuple(forecasts))


def _limits(series: Series) -> list[Note]:
    """Notes on what this kind of data cannot tell."""
    if series.is_monthly:
        return [Note("κ, Rt, doubling times and the peak need daily or weekly data, so they are not given.")]
    if series.value_unit.is_stock:
        return [Note("A census turns later and more gently than new cases do, so its κ and Rt are only a rough guide.")]
    return []


def _weeks_after(window: Window, truth: Floats, latest: Series) -> Floats:
    after = latest.index_at(window.end) + 1
    least, most = latest.bounds
    leeway = np.where(latest.suppressed, most - least, 0)[after : after + len(truth)] * window.scale
    totals, leeways = (weekly_totals(one, window.step) for one in (truth, leeway))
    return np.where(leeways > NARROW_BOUNDS * totals, np.nan, totals) / window.week_scale


def _checked_horizon(window: Window, horizon: int | None) -> int:
    longest = longest_horizon(window)
    if horizon is not None and not 1 <= horizon <= longest:
        raise InputError(f"The horizon cannot be {horizon}: give 1 to {plural(longest, window.series.unit)}.")
    return horizon or default_horizon(window)


def _to_the_end(fit: Fit, counts: Floats, seed: int) -> tuple[Outbreak | None, Trajectories]:
    """The forecast's paths over half a year: one account for the peak, the final size and any scenario."""
    window = fit.window
    if window.series.is_monthly:
        return None, Trajectories(counts)
    try:
        weeks = extended(fit, weekly_totals(counts, window.step), WEEKS_AHEAD, seed)
        check_plausible(window, weeks)
    except FitError:
        return None, Trajectories(counts)
    if window.parts:
        # Each disease has a wave of its own, and their total has no one end.
        return None, Trajectories(counts, weeks)
    outbreak, weeks, of_wave = outbreak_of(window, weeks, is_learned=fit.learned_to is not None)
    return outbreak, Trajectories(counts, weeks, of_wave)


def _forecast(
    model: Model, options: Mapping[str, object], fit: Fit, truth: Floats, horizon: int, seed: int, paths: int
) -> tuple[Forecast, Floats]:
    """A model's forecast, and the paths of counts that it summarises."""
    window, monthly = fit.window, fit.window.series.is_monthly
    drawn = draw_paths(fit, max(horizon, lookahead(window)), paths, seed)
    totals = weekly_totals(drawn.counts, window.step)
    checked_weeks = math.ceil(max(horizon, default_horizon(window)) / window.periods(7))
    cautions = check_plausible(window, totals[:, :checked_weeks])
    ahead = fit.productivity_ahead(totals)
    cumulative, rate = doubling_times(window, drawn.counts, truth)
    shown = drawn.counts[:, :horizon] / window.scale
    meaning = model.productivity_meaning
    forecast = Forecast(
        model=model.name,
        label=model.label,
        options=dict(options),
        estimates=fit.estimates,
        fitted=fit.fitted / window.scale,
        productivity=fit.productivity(generator(seed, window.end)),
        productivity_ahead=ahead and ahead.part(0, horizon // window.periods(7)),
        productivity_meaning=KAPPA_OF_A_TOTAL if window.parts and meaning else meaning,
        dates=window.series.dates_from(len(window.series), horizon),
        counts=Band.of(shown),
        middle_half=Band.middle_half(shown),
        weeks=Band.of(totals / window.week_scale),
        next_two_weeks=None if monthly else over_weeks(window, totals[:, :2]),
        next_four_weeks=None if monthly else over_weeks(window, totals[:, :4]),
        cumulative_doubling=cumulative,
        rate_doubling=rate,
        notes=(*fit.notes, *drawn.notes, *cautions),
        exhibits=fit.exhibits(generator(seed, window.end)),
        learned_to=fit.learned_to,
        follows_leading=fit.follows_leading,
    )
    return forecast, drawn.counts

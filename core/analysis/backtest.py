"""How a model's forecasts would have done: refit at each origin, forecast, and compare with what followed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from core.analysis.doubling import Doubling, doubling_times
from core.analysis.parallel import Progress, silent, threaded
from core.analysis.paths import (
    DEFAULT_PATHS,
    check_sampling,
    draw_paths,
    followed,
    lookahead,
    settled,
    truth_for,
    weekly_totals,
)
from core.analysis.plausibility import runaway_tail, runs_away
from core.analysis.scoring import HUB_LEVELS, rmse, weighted_interval_score
from core.arrays import Floats
from core.dataset import Dataset
from core.errors import FitError, InputError
from core.models import DEFAULT_MODEL, get_model, with_disease_option
from core.models.base import DEFAULT_SEED, Fit, Model
from core.observation.window import Window, select
from core.results import LOOKAHEAD_DAYS
from core.series import DAILY, MONTHLY, WEEKLY, Note, Series
from core.wording import DAYS_A_MONTH

if TYPE_CHECKING:
    import pandas as pd

SCORED_WEEKS = 4
_MOST_ORIGINS = 22
_LEAST_MONTHS = 3
_LEAST_HELD = 0.75
"""A 90% band that held a smaller share of the weekly totals is too narrow."""
_DEFAULT_LENGTHS = {DAILY: range(10, 32), WEEKLY: range(4, 13), MONTHLY: range(4, 25)}
"""The numbers of periods that are fitted."""
_LOWER, _MEDIAN, _UPPER = (HUB_LEVELS.index(level) for level in (0.05, 0.5, 0.95))


@dataclass(frozen=True, eq=False)
class Origin:
    """A window to forecast from, and the counts that followed it."""

    window: Window
    followed: Floats


@dataclass(frozen=True, eq=False)
class Row:
    fit_days: int
    end: date
    parameters: Mapping[str, float]
    cumulative: Doubling
    rate: Doubling
    weekly_quantiles: Floats
    """Totals of each of the next four weeks or months, or means of what is not a count, shaped (levels, weeks)."""
    weekly_observed: Floats
    """What came in each of those weeks; NaN for one that is not yet complete."""


@dataclass(frozen=True)
class DoublingScore:
    rmse: float
    """The error of the medians, in days. A median over 60 counts as 60."""
    scored: int
    observed_over_60: int
    """Origins left out of the RMSE because the counts did not double within 60 days."""
    covered: int
    known: int
    """Origins whose observed value is known, those over 60 included; `covered` is out of these."""


@dataclass(frozen=True)
class HorizonScore:
    week: int
    forecasts: int
    mean_absolute_error: float
    wis: float
    covered: int


@dataclass(frozen=True, eq=False)
class Backtest:
    model: str
    retrospective: bool
    rows: tuple[Row, ...]
    failures: tuple[tuple[date, str], ...]
    """Origins with no forecast, and why."""
    monthly: bool = False
    notes: tuple[Note, ...] = ()
    """A warning, if the simulations from some origin ran away."""

    @property
    def cumulative(self) -> DoublingScore:
        return _score_doubling([row.cumulative for row in self.rows])

    @property
    def rate(self) -> DoublingScore:
        return _score_doubling([row.rate for row in self.rows])

    @property
    def horizons(self) -> tuple[HorizonScore, ...]:
        """Scores of the weekly totals, for each week ahead that has been observed."""
        scores = []
        for week in range(SCORED_WEEKS):
            if rows := [row for row in self.rows if np.isfinite(row.weekly_observed[week])]:
                observed = np.array([row.weekly_observed[week] for row in rows])
                quantiles = np.column_stack([row.weekly_quantiles[:, week] for row in rows])
                error = float(np.abs(observed - quantiles[_MEDIAN]).mean())
                wis = float(weighted_interval_score(observed, quantiles).mean())
                covered = int(((quantiles[_LOWER] <= observed) & (observed <= quantiles[_UPPER])).sum())
                scores.append(HorizonScore(week + 1, len(rows), error, wis, covered))
        return tuple(scores)

    @property
    def too_narrow(self) -> bool:
        return sum(score.covered - _LEAST_HELD * score.forecasts for score in self.horizons) < 0

    def to_frame(self) -> "pd.DataFrame":
        """A row for each origin and each week or month ahead: the median, the 90% band, what came, and the WIS."""
        import pandas as pd

        records = []
        for row in self.rows:
            for ahead, (levels, came) in enumerate(zip(row.weekly_quantiles.T, row.weekly_observed, strict=True), 1):
                score = float(weighted_interval_score(came, levels))
                records.append((pd.Timestamp(row.end), ahead, *levels[[_LOWER, _MEDIAN, _UPPER]], came, score))
        lead = "months_ahead" if self.monthly else "weeks_ahead"
        return pd.DataFrame(records, columns=["origin", lead, "lower", "median", "upper", "observed", "wis"])


def _score_doubling(times: Sequence[Doubling]) -> DoublingScore:
    known = [time for time in times if not np.isnan(time.observed) and not np.isnan(time.median)]
    scored = [time for time in known if np.isfinite(time.observed)]
    medians = np.minimum([time.median for time in scored], LOOKAHEAD_DAYS)
    error = rmse(np.array([time.observed for time in scored]), medians)
    return DoublingScore(error, len(scored), len(known) - len(scored), sum(t.covered for t in known), len(known))


def origin_at(dataset: Dataset, region: str | None, start: date, end: date) -> Origin:
    return _origin(select(dataset, region, start, end), settled(dataset, region))


def _origin(window: Window, truth: Series) -> Origin:
    return Origin(window, followed(truth, window, lookahead(window)))


def origins_within(dataset: Dataset, window: Window) -> list[Origin]:
    """Origins from the window's tenth day (or fourth week or month) to its end, thinned evenly when there are many."""
    least = min(_DEFAULT_LENGTHS[window.step].start, len(window))
    lengths = np.unique(np.linspace(len(window), least, _MOST_ORIGINS).round().astype(int))
    ends = [window.series.date_at(window.first + length - 1) for length in lengths[:-1]]
    # Before a file's first edition nothing was known, so nothing can be replayed.
    ends = [end for end in ends if dataset.backfilled or not dataset.editions or dataset.has_edition_by(end)]
    earlier = (select(dataset, window.series.region, window.start, end) for end in ends)
    truth = truth_for(dataset, window)
    return [_origin(one, truth) for one in (*earlier, window)]


def score_row(origin: Origin, fit: Fit, counts: Floats) -> Row:
    window = origin.window
    observed = np.concatenate([weekly_totals(origin.followed, window.step), np.full(SCORED_WEEKS, np.nan)])
    quantiles = np.quantile(weekly_totals(counts, window.step)[:, :SCORED_WEEKS], HUB_LEVELS, axis=0)
    cumulative, rate = doubling_times(window, counts, origin.followed)
    days = (window.end - window.series.date_at(window.first - 1)).days
    in_unit = quantiles / window.week_scale, observed[:SCORED_WEEKS] / window.week_scale
    return Row(days, window.end, fit.parameters, cumulative, rate, *in_unit)


def replay(
    origins: Sequence[Origin],
    model: Model,
    options: Mapping[str, object] | None = None,
    seed: int = DEFAULT_SEED,
    paths: int = DEFAULT_PATHS,
    retrospective: bool = False,
    progress: Progress = silent,
) -> Backtest:
    """Forecast from each origin. Retrospective forecasts share one fit to the last origin, and so are in-sample."""
    model.check_options(options or {})
    whole = model.fit(origins[-1].window, options, seed) if retrospective else None

    def forecast(origin: Origin) -> Row | str:
        try:
            fit = whole or model.fit(origin.window, options, seed)
            after = origin.window if whole else None
            counts = draw_paths(fit, lookahead(origin.window), paths, seed, after).counts
        except FitError as error:
            return str(error)
        return score_row(origin, fit, counts)

    rows, failures, ran_away = [], [], False
    for done, (origin, outcome) in enumerate(zip(origins, threaded(forecast, origins), strict=True), start=1):
        progress(done / len(origins), f"Backtesting {model.label}")
        if isinstance(outcome, Row):
            rows.append(outcome)
            ran_away |= runs_away(origin.window, outcome.weekly_quantiles.max() * origin.window.week_scale)
        else:
            failures.append((origin.window.end, outcome))
    last = origins[-1].window
    notes = (runaway_tail(last),) if ran_away else ()
    return Backtest(model.name, retrospective, tuple(rows), tuple(failures), last.series.is_monthly, notes)


def backtest(
    dataset: Dataset,
    region: str | None = None,
    *,
    start: date,
    fit_days: Sequence[int] | None = None,
    model: str = DEFAULT_MODEL,
    options: Mapping[str, object] | None = None,
    seed: int = DEFAULT_SEED,
    paths: int = DEFAULT_PATHS,
    retrospective: bool = False,
    progress: Progress = silent,
) -> Backtest:
    """Forecast after each number of days in `fit_days` from `start`, and score against what followed.

    By default 10 to 31 days, 4 to 12 weeks, or 4 to 24 months. Weekly data use the numbers of days that are whole
    weeks, and monthly data the nearest whole months.
    """
    check_sampling(seed, paths)
    dataset = with_disease_option(dataset, options)
    series, chosen = dataset.region(region), get_model(model, dataset.quantity.monthly)
    if not series.date_at(-1) < start <= series.end:
        raise InputError(f"{series.region} has data from {series.start} to {series.end}: start within them.")
    first = series.index_from(start)
    lengths = _lengths(series, fit_days, len(series) - first)
    if not lengths:
        raise InputError(f"The days to fit hold no whole {series.unit}: give a range such as 28:70.")
    if first + lengths[-1] > len(series):
        available = (series.end - series.date_at(first - 1)).days
        raise InputError(f"{series.region} has only {available} days of data from {start}: fit no more than that.")
    origins = [origin_at(dataset, region, start, series.date_at(first + length - 1)) for length in lengths]
    result = replay(origins, chosen, options, seed, paths, retrospective, progress)
    if not result.rows:
        raise FitError(result.failures[-1][1])
    return result


def _lengths(series: Series, fit_days: Sequence[int] | None, available: int) -> list[int]:
    """The lengths of the windows to fit, in the series' own periods."""
    if fit_days is None:
        usual = list(_DEFAULT_LENGTHS[series.step])
        # Two years are more than many monthly files hold after the start.
        return [length for length in usual if length <= available or not series.is_monthly] or usual
    if series.is_monthly:
        months = sorted({round(days / DAYS_A_MONTH) for days in fit_days})
        if max(months, default=0) < _LEAST_MONTHS:
            raise InputError("The length to fit is in days, even for monthly data: for one to two years, give 365:730.")
        return [length for length in months if length > 0]
    return sorted({days // series.step for days in fit_days if days > 0 and days % series.step == 0})

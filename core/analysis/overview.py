"""Every region of a dataset on one date, as it could be known then."""

import logging
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from core.analysis.parallel import Mapper, Progress, shareable, silent, threaded
from core.analysis.paths import DEFAULT_PATHS, check_sampling, draw_weeks, over_weeks, weekly_totals
from core.analysis.plausibility import check_plausible
from core.arrays import Floats
from core.dataset import Dataset, Source
from core.errors import InputError, SurgecastError
from core.growth.state import prepare_states, wandering
from core.growth.trend import Category, ReasonKind, Trend, current_trend, not_estimated, quick_to_turn
from core.models import DEFAULT_MODEL, get_model, with_disease_option
from core.models.base import DEFAULT_SEED, Fit
from core.observation.notes import data_notes
from core.observation.repair import Repaired
from core.observation.window import Peers, Window, cut
from core.results import Interval
from core.series import COUNT, WEEK_DAYS, Series, Unit
from core.turns import collector_paused, in_turn
from core.wording import Quantity, short_date

if TYPE_CHECKING:
    import pandas as pd

_SPARKLINE_WEEKS = 12
_STALE_DAYS = 14
_LEAST_TURN, _LEAST_TURN_OF_BAND = 0.02, 0.05
"""A change is lost in a forecast's rounding under this share of the last week, or under this share of its band."""
_BATCHES = 12
"""Each batch has a cost of its own, so there are only enough to share the cores and to show progress."""
_MOST_REGIONS_IN_A_BATCH = 300
"""A batch holds all its regions' filter states at once, at about 0.1 MB a region."""


@dataclass(frozen=True, kw_only=True)
class RegionRow:
    """For monthly data, `last_week`, `next_week` and `weeks` hold months."""

    region: str
    code: str | None
    is_total: bool
    trend: Trend
    kappa: Interval | None = None
    last_week: float | None = None
    last_week_bounds: tuple[float, float] | None = None
    """In place of `last_week`, where its count is suppressed."""
    per_100k: float | None = None
    """Last week's count for every 100,000 people."""
    next_week: Interval | None = None
    next_two_weeks: Interval | None = None
    weeks: tuple[float, ...] = ()
    """Recent weekly totals, oldest first."""
    caution: str = ""
    """A warning about the data, or why the model gave nothing."""

    @property
    def turning(self) -> bool:
        """Whether next week's forecast goes against the trend."""
        if self.next_week is None or self.last_week is None or self.trend.jump:
            return False
        least = max(_LEAST_TURN * self.last_week, _LEAST_TURN_OF_BAND * (self.next_week.upper - self.next_week.lower))
        return (self.next_week.median - self.last_week) * self.trend.category.direction < -least


@dataclass(frozen=True)
class Overview:
    dataset: str
    source: Source
    fingerprint: str
    measure: str
    as_of: date
    model: str
    rows: tuple[RegionRow, ...]
    """Ranked: unexplained jumps first, then the most surely growing, and within a category the fastest."""
    seed: int
    paths: int
    value_unit: Unit = COUNT
    from_editions: bool = False
    """Whether the counts are those published by `as_of`, and not a later edition's."""
    data_to: date | None = None
    """The date of the last count that was known on `as_of`."""
    dated_by_week_start: bool = False
    monthly: bool = False

    @property
    def quantity(self) -> Quantity:
        return Quantity(self.measure, self.value_unit, self.monthly)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each region, in rank order. An estimate has its band beside it, as `_lower` and `_upper`."""
        import pandas as pd

        period, records = self.quantity.period, []
        for row in self.rows:
            record: dict[str, object] = {"region": row.region, "code": row.code, "trend": row.trend.category.value}
            record["probability_growing"] = row.trend.probability_growing
            record |= {f"last_{period}": row.last_week, "per_100k": row.per_100k}
            record["at_least"], record["at_most"] = row.last_week_bounds or (None, None)
            bands = {"growth_rate": row.trend.growth, "kappa": row.kappa, f"next_{period}": row.next_week}
            for name, band in bands.items():
                for suffix, end in (("", "median"), ("_lower", "lower"), ("_upper", "upper")):
                    record[name + suffix] = getattr(band, end, None)
            records.append(record | {"caution": row.caution})
        frame = pd.DataFrame(records)
        return frame.astype(dict.fromkeys(frame.columns.drop(["region", "code", "trend", "caution"]), float))


def overview(
    dataset: Dataset,
    as_of: date | None = None,
    *,
    options: Mapping[str, object] | None = None,
    seed: int = DEFAULT_SEED,
    paths: int = DEFAULT_PATHS,
    progress: Progress = silent,
    mapper: Mapper = threaded,
) -> Overview:
    """The trend, κ and two-week forecast of every region on `as_of`, by default the last date."""
    check_sampling(seed, paths)
    get_model(DEFAULT_MODEL, dataset.quantity.monthly).check_options(options or {})
    dataset = with_disease_option(dataset, options)
    first = dataset.start
    last = max((dataset.end, *dataset.editions))
    day = as_of or last
    if not first <= day <= last:
        raise InputError(f"{dataset.name} runs from {first} to {last}: choose a date within that, not {day}.")
    peers = Peers(dataset, day)
    names = list(peers.series)
    # In batches, because each piece of work that goes to another machine takes every region's counts with it.
    batches = _in_batches(names)
    rows: list[RegionRow] = []
    with collector_paused():
        for batch in mapper(partial(_rows, peers, options or {}, seed, paths), batches):
            rows += batch
            progress(len(rows) / len(names), f"{len(rows):,} of {len(names):,} regions")
    waiting = not_estimated(ReasonKind.NO_REPORTS, "nothing had been reported yet")
    rows += [_bare(series, waiting) for name, series in dataset.series.items() if name not in peers.series]
    measure = dataset.measure
    ranked = tuple(sorted(rows, key=_rank))
    return Overview(
        dataset.name,
        dataset.source,
        dataset.fingerprint,
        measure,
        day,
        DEFAULT_MODEL,
        ranked,
        seed,
        paths,
        dataset.quantity.unit,
        dataset.has_edition_by(day),
        peers.end,
        any(series.dated_by_week_start for series in dataset.series.values()),
        dataset.quantity.monthly,
    )


def _in_batches(names: list[str]) -> list[list[str]]:
    batches = max(_BATCHES, math.ceil(len(names) / _MOST_REGIONS_IN_A_BATCH))
    return [names[first::batches] for first in range(min(batches, len(names)))]


def _rank(row: RegionRow) -> tuple[int, float, str]:
    trend = row.trend
    if trend.jump:
        return -1, -trend.jump.ratio, row.region
    return list(Category).index(trend.category), -trend.growth.median if trend.growth else 0.0, row.region


def _bare(series: Series, trend: Trend) -> RegionRow:
    return RegionRow(region=series.region, code=series.code, is_total=series.is_total, trend=trend)


@shareable
def _rows(peers: Peers, options: Mapping[str, object], seed: int, paths: int, names: Sequence[str]) -> list[RegionRow]:
    try:
        return _rows_together(peers, options, seed, paths, names)
    except Exception as error:  # One region's failure costs only its own row.
        if len(names) > 1:
            return [row for name in names for row in _rows(peers, options, seed, paths, [name])]
        series = peers.series[names[0]]
        if isinstance(error, SurgecastError):
            with suppress(Exception):
                row = _present(cut(series, peers=peers), peers.day)
                return [replace(row, caution=f"{row.caution} {error}".strip())]
        logging.getLogger(__name__).exception("The overview failed for %r", series.region)
        return [_bare(series, not_estimated(ReasonKind.FAILED, "its analysis failed"))]


def _rows_together(
    peers: Peers, options: Mapping[str, object], seed: int, paths: int, names: Sequence[str]
) -> list[RegionRow]:
    """Each step is taken for all the regions before the next, which keeps its code and weights in the CPU's cache."""
    monthly = peers.series[names[0]].is_monthly
    with in_turn():
        _repair_all(peers)
        windows = [cut(peers.series[name], peers=peers) for name in names]
        if not monthly:
            prepare_states(windows, [quick_to_turn, wandering])
        rows = {window: _present(window, peers.day) for window in windows}
        estimated = [window for window, row in rows.items() if row.trend.category is not Category.NOT_ESTIMATED]
        model = get_model(DEFAULT_MODEL, monthly)
        fits = [model.fit(window, options, seed) for window in estimated]
        for fit, totals in zip(fits, draw_weeks(fits, 2, paths, seed), strict=True):
            rows[fit.window] = _with_forecast(rows[fit.window], fit, totals)
    return list(rows.values())


def _repair_all(peers: Peers) -> None:
    """Any region's forecast draws on the repaired counts of all, so the first batch makes them, on every core."""
    if not peers.repaired:
        batches = threaded(partial(_repaired, peers), _in_batches(list(peers.series)))
        peers.repaired = {name: repaired for batch in batches for name, repaired in batch.items()}


def _repaired(peers: Peers, names: Sequence[str]) -> dict[str, Repaired]:
    return {name: Window(peers.series[name], 0, peers).repaired for name in names}


def _present(window: Window, day: date) -> RegionRow:
    series = window.series
    if (day - series.end).days >= _STALE_DAYS + series.step:
        return _bare(series, not_estimated(ReasonKind.NO_REPORTS, f"its reports end on {short_date(series.end)}"))
    recent = window.repaired.counts[-_SPARKLINE_WEEKS * window.periods(7) :]
    weeks = weekly_totals(recent[::-1], window.step)[::-1] / window.week_scale
    cautions = [note.text for note in data_notes(window) if note.warning]
    if window.peers and (window.peers.end - series.end).days >= WEEK_DAYS:
        cautions.insert(0, f"Its reports end on {short_date(series.end)}, and its figures are as of then.")
    return RegionRow(
        region=series.region,
        code=series.code,
        is_total=series.is_total,
        trend=current_trend(window),
        last_week=window.last_week if len(weeks) else None,
        last_week_bounds=window.week_bounds(),
        per_100k=window.per_100k if len(weeks) else None,
        weeks=tuple(weeks.tolist()),
        caution=" ".join(cautions),
    )


def _with_forecast(row: RegionRow, fit: Fit, totals: Floats) -> RegionRow:
    window = fit.window
    doubts = (*check_plausible(window, totals), *(fit.notes if window.series.is_monthly else ()))
    if warnings := [note.text for note in doubts if note.warning]:
        row = replace(row, caution=" ".join([row.caution, *warnings]).strip())
    one, two = over_weeks(window, totals[:, :1]), over_weeks(window, totals)
    if window.series.is_monthly:
        return replace(row, next_week=one)
    latest = next(one for one in fit.estimates if one.parameter.name == "kappa")
    # With no case the week before, there is nobody whose productivity could be measured.
    measured = window.week(1) > 0
    kappa = Interval(latest.lower, latest.value, latest.upper) if latest.lower and latest.upper and measured else None
    return replace(row, kappa=kappa, next_week=one, next_two_weeks=two)

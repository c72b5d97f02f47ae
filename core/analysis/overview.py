"""Every region of a dataset on one date, as it could be known then."""

import logging
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

from core.analysis.parallel import Mapper, Progress, shareable, silent, threaded
from core.analysis.paths import DEFAULT_PATHS, check_sampling, draw_weeks, over_weeks, weekly_totals
from core.dataset import Dataset, Source
from core.errors import InputError, SurgecastError
from core.growth.state import work_out_states
from core.growth.trend import Category, ReasonKind, Trend, current_trend, not_estimated
from core.models import DEFAULT_MODEL, get_model
from core.models.base import DEFAULT_SEED
from core.reporting.notes import data_notes
from core.reporting.window import Peers, Window, cut
from core.results import Interval
from core.series import COUNT, Series, Unit
from core.wording import Quantity, short_date

_SPARKLINE_WEEKS = 12
_STALE_DAYS = 14
_BATCHES = 32
_TURN = threading.Lock()
"""Threads take turns at the Python, since passing the GIL to and fro at every array would cost more than they gain."""


@dataclass(frozen=True, kw_only=True)
class RegionRow:
    region: str
    code: str | None
    is_total: bool
    trend: Trend
    kappa: Interval | None = None
    last_week: float | None = None
    per_100k: float | None = None
    """Last week's count for every 100,000 people."""
    next_week: Interval | None = None
    next_two_weeks: Interval | None = None
    weeks: tuple[float, ...] = ()
    """Recent weekly totals, oldest first."""
    caution: str = ""
    """A warning about the data, or why the model gave nothing."""


@dataclass(frozen=True)
class Overview:
    dataset: str
    source: Source
    fingerprint: str
    measure: str
    as_of: date
    model: str
    rows: tuple[RegionRow, ...]
    """Ranked: most surely growing first, and within a category the fastest."""
    seed: int
    paths: int
    value_unit: Unit = COUNT
    from_editions: bool = False
    """Whether the counts are those published by `as_of`, and not a later edition's."""

    @property
    def quantity(self) -> Quantity:
        return Quantity(self.measure, self.value_unit)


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
    get_model(DEFAULT_MODEL).check_options(options or {})
    first = dataset.start
    last = max((dataset.end, *dataset.editions))
    day = as_of or last
    if not first <= day <= last:
        raise InputError(f"{dataset.name} runs from {first} to {last}: choose a date within that, not {day}.")
    peers = Peers(dataset, day)
    peers.repaired = {}
    names = list(peers.series)
    # In batches, because each piece of work that goes to another machine takes every region's counts with it.
    batches = [names[i::_BATCHES] for i in range(min(_BATCHES, len(names)))]
    rows: list[RegionRow] = []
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
    )


def _rank(row: RegionRow) -> tuple[int, float, str]:
    return list(Category).index(row.trend.category), -row.trend.growth.median if row.trend.growth else 0.0, row.region


def _bare(series: Series, trend: Trend) -> RegionRow:
    return RegionRow(region=series.region, code=series.code, is_total=series.is_total, trend=trend)


@shareable
def _rows(peers: Peers, options: Mapping[str, object], seed: int, paths: int, names: Sequence[str]) -> list[RegionRow]:
    rows, windows = [], [cut(peers.series[name], peers=peers) for name in names]
    with suppress(Exception):  # It is met again below, in the region that caused it.
        work_out_states(windows)
    with _TURN:
        for window in windows:
            try:
                rows.append(_row(window, peers.day, options, seed, paths))
            except Exception:  # One region's failure costs only its own row.
                logging.getLogger(__name__).exception("The overview failed for %r", window.series.region)
                rows.append(_bare(window.series, not_estimated(ReasonKind.FAILED, "its analysis failed")))
    return rows


def _row(window: Window, day: date, options: Mapping[str, object], seed: int, paths: int) -> RegionRow:
    series = window.series
    if (day - series.end).days >= _STALE_DAYS + series.step:
        return _bare(series, not_estimated(ReasonKind.NO_REPORTS, f"its reports end on {short_date(series.end)}"))
    recent = window.repaired.counts[-window.periods(7 * _SPARKLINE_WEEKS) :]
    weeks = weekly_totals(recent[::-1], window.step)[::-1] / window.week_scale
    row = replace(
        _bare(series, current_trend(window)),
        last_week=window.last_week if len(weeks) else None,
        per_100k=window.per_100k if len(weeks) else None,
        weeks=tuple(weeks.tolist()),
        caution=" ".join(note.text for note in data_notes(window) if note.warning),
    )
    if row.trend.category is Category.NOT_ESTIMATED:
        return row
    try:
        fit = get_model(DEFAULT_MODEL).fit(window, options, seed)
        totals = draw_weeks(fit, 2, paths, seed)
    except SurgecastError as error:
        return replace(row, caution=f"{row.caution} {error}".strip())
    one, two = over_weeks(window, totals[:, :1]), over_weeks(window, totals)
    latest = next(one for one in fit.estimates if one.parameter.name == "kappa")
    # With no case the week before, there is nobody whose productivity could be measured.
    measured = window.week(1) > 0
    kappa = Interval(latest.lower, latest.value, latest.upper) if latest.lower and latest.upper and measured else None
    return replace(row, kappa=kappa, next_week=one, next_two_weeks=two)

"""Every disease, region and stratum of a file on one date, the most unusual first."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from core.analysis.parallel import Progress, silent
from core.analysis.scan.rows import Part, Row, rows_of
from core.analysis.scan.weeks import MOST_WEEKS_BACK, Weeks, weeks_of
from core.data.collection import Collection, Key
from core.data.options import AmbiguityError
from core.dataset import Dataset
from core.errors import InputError
from core.series import DAILY, weeks_after

USUAL_ALPHA, MOST_ALPHA, LEAST_ALPHA = 1 / 200, 0.1, 1e-9
"""Chances of a false alarm, for one series in one week."""
EVERY_REGION, OTHER_REGIONS = "All regions together", "The other regions together"
_LEAST_POOLED = 2


class NothingToScanError(InputError):
    """No series has a report on the date, or in the weeks before it."""


@dataclass(frozen=True)
class Watch:
    """What the user wants scanned, and what is to raise an alarm."""

    disease: str | None = None
    signal: str | None = None
    """By default, each disease's first."""
    stratum: str | None = None
    region: str | None = None
    false_alarms: float | None = None
    """How many a week will be borne, among all the series."""
    every_case: tuple[str, ...] = ()
    """Diseases of which one case is an alarm."""

    def __post_init__(self) -> None:
        if self.false_alarms is not None and not self.false_alarms > 0:
            raise InputError(f"False alarms cannot be {self.false_alarms:g} a week: give more than 0, like 0.5 or 2.")


@dataclass(frozen=True, eq=False)
class Scan:
    dataset: str
    as_of: date
    rows: tuple[Row, ...]
    parts: tuple[Part, ...]
    silent: int
    """Series that have no row, for want of a recent report."""

    @property
    def is_capped(self) -> bool:
        """Whether the user would bear more false alarms than are allowed."""
        return self.parts[0].alpha >= MOST_ALPHA

    @property
    def alarms(self) -> list[Row]:
        return [row for row in self.rows if row.alarm]

    @property
    def judged(self) -> int:
        return sum(row.is_judged and not row.is_pooled for row in self.rows)

    @property
    def false_alarms(self) -> float:
        """How many to expect in a week in which nothing is unusual. A marked disease's cases are not among them."""
        return sum(row.part.alpha for row in self.rows if row.is_judged and not (row.part.every_case or row.is_pooled))

    @cached_property
    def data_to(self) -> date:
        return max(row.date for row in self.rows)


def scan(collection: Collection, watch: Watch, as_of: date | None = None, progress: Progress = silent) -> Scan:
    """It uses nothing dated or published after `as_of`, which by default is the file's last date."""
    datasets = watched(collection, watch)
    day = as_of or max(max(one.end, one.published) for one in datasets.values())
    known = {key: one for key, one in datasets.items() if one.is_known_on(day)}
    regions = _regions(known, watch.region, day)
    if not (count := sum(map(len, regions.values()))):
        first = min(max(one.start, *one.editions[:1], date.min) for one in datasets.values())
        raise NothingToScanError(f"{collection.name} has nothing to scan by {day}: choose a date after {first}.")
    alpha = float(np.clip(watch.false_alarms / count, LEAST_ALPHA, MOST_ALPHA)) if watch.false_alarms else USUAL_ALPHA
    marked = {_disease(collection, name) if collection.diseases else "" for name in watch.every_case}
    parts = [_part(key, one, alpha, key.disease in marked) for key, one in known.items()]
    rows: list[Row] = []
    for done, part in enumerate(parts):
        progress(done / len(parts), f"Scanning {part.key.disease or collection.name}")
        rows += _scan_part(known[part.key], part, regions[part.key], day) if regions[part.key] else []
    if not rows:
        raise NothingToScanError(f"{collection.name} has no report in the weeks before {day}: choose another date.")
    # A disease whose reports stopped long ago says nothing of this week.
    newest = max(row.date for row in rows)
    too_old = {part: weeks_after(newest, -MOST_WEEKS_BACK - 1, part.quantity.monthly) for part in parts}
    rows = [row for row in rows if row.date > too_old[row.part]]
    quiet = count - sum(not row.is_pooled for row in rows)
    return Scan(collection.name, day, tuple(rows[at] for at in _order(rows)), tuple(parts), quiet)


def replay(
    collection: Collection, watch: Watch, first: date, last: date, progress: Progress = silent
) -> list[tuple[date, Row]]:
    """A scan on each of the file's dates. A week of a series comes once: when it first alarmed, or was first seen."""
    datasets = watched(collection, watch).values()
    longest = [max(one.series.values(), key=lambda series: series.end) for one in datasets]
    spans = [
        (series, max(series.index_from(first), 0), series.index_at(min(last, series.end)) + 1) for series in longest
    ]
    days = sorted({series.date_at(index) for series, start, stop in spans for index in range(start, stop)})
    # A week is first seen in an edition that is published after it.
    earliest = date.min if any(one.editions for one in datasets) else first
    found: dict[tuple[Key, str, date], tuple[date, Row]] = {}
    for done, day in enumerate(days):
        progress(done / len(days), f"Scanning {day}")
        with suppress(NothingToScanError):
            for row in scan(collection, watch, day).rows:
                seen = found.get(place := (row.part.key, row.region, row.date))
                if row.date >= earliest and (seen is None or row.alarm > seen[1].alarm):
                    found[place] = day, row
    if not found:
        held = f"{min(one.start for one in datasets)} to {max(one.end for one in datasets)}"
        raise InputError(f"{collection.name} has no report to scan on those dates: choose among its own, {held}.")
    dated = list(found.values())
    return [dated[at] for at in _order([row for _, row in dated])]


def _order(rows: Sequence[Row]) -> list[int]:
    """Alarms first, since a marked disease's case can be one and no surprise; then by chance, and the unjudged last."""
    keys = [-row.observed for row in rows], [row.p for row in rows], [not row.alarm for row in rows]
    order: list[int] = np.lexsort(keys).tolist()
    return order


def watched(collection: Collection, watch: Watch) -> dict[Key, Dataset]:
    keys = collection.keys
    if watch.disease:
        disease = _disease(collection, watch.disease)
        keys = [key for key in keys if key.disease == disease]
    signal = collection.led_by(watch.signal).keys[0].signal if watch.signal else None
    firsts = {key.disease: key.signal for key in reversed(keys)}
    keys = [key for key in keys if key.signal == (signal or firsts[key.disease])]
    if not keys:
        raise InputError(f"{collection.name} has no {signal} for {watch.disease}: choose another signal, or none.")
    if watch.stratum:
        stratum = collection.choose(keys[0].disease or None, keys[0].signal, watch.stratum).stratum
        keys = [key for key in keys if key.stratum == stratum]
    return {key: collection[key] for key in keys}


def _disease(collection: Collection, name: str) -> str:
    """The file's own word for it."""
    try:
        return collection.choose(name).disease
    except AmbiguityError as asked:
        if asked.option != "stratum":
            raise
        return collection.choose(name, stratum=str(asked.choices[0].value)).disease


def _regions(datasets: dict[Key, Dataset], wanted: str | None, day: date) -> dict[Key, list[str]]:
    """Those of each dataset that had begun to report. A `wanted` one need not be in every dataset."""
    if wanted and datasets:
        having = [one for one in datasets.values() if wanted in one.series]
        wanted = (having or [max(datasets.values(), key=lambda one: len(one.series))])[0].region(wanted).region
    return {
        key: [name for name, series in one.series.items() if series.start <= day and wanted in (None, name)]
        for key, one in datasets.items()
    }


def _part(key: Key, dataset: Dataset, alpha: float, every_case: bool) -> Part:
    sample = next(iter(dataset.series.values()))
    return Part(
        key, dataset.source, dataset.quantity, sample.step == DAILY, sample.dated_by_week_start, alpha, every_case
    )


def _scan_part(dataset: Dataset, part: Part, regions: Sequence[str], day: date) -> list[Row]:
    weeks = weeks_of(dataset, day, regions)
    rows = rows_of(weeks, part)
    totals = {name for name in regions if dataset.series[name].is_total}
    calm = [row.region for row in rows if not (row.alarm or row.region in totals)]
    for row in rows:
        row.code = dataset.series[row.region].code
    # A rise that is spread thinly shows only in a total. Where the file has one of its own, that has been judged.
    if len(calm) >= _LEAST_POOLED and len(totals) != 1:
        name = OTHER_REGIONS if any(row.alarm for row in rows) else EVERY_REGION
        rows += [replace(row, is_pooled=True) for row in _pooled_rows(weeks, part, calm, name) if row.alarm]
    alarms = [row for row in rows if row.alarm]
    # Past the end of the data, a week earlier would be the same data again.
    latest = min(day, dataset.published) if dataset.editions else weeks.dates[-1].item()
    before = weeks_after(latest, -1, part.quantity.monthly)
    earlier = _alarms_on(dataset, part, alarms, calm, before) if alarms and dataset.is_known_on(before) else {}
    for row in alarms:
        row.is_new = row.region not in earlier or (part.every_case and row.date > earlier[row.region])
    return rows


def _pooled_rows(weeks: Weeks, part: Part, regions: Sequence[str], name: str) -> list[Row]:
    members = np.flatnonzero(np.isin(weeks.regions, regions))
    return rows_of(weeks.of(members).pooled(name, part.quantity.unit.is_additive), part) if len(members) else []


def _alarms_on(dataset: Dataset, part: Part, alarms: list[Row], calm: list[str], day: date) -> dict[str, date]:
    """Which of today's `alarms` a scan on an earlier day raised too, and for what date."""
    rows = rows_of(weeks_of(dataset, day, [row.region for row in alarms if not row.is_pooled]), part)
    if alarms[-1].is_pooled:
        rows += _pooled_rows(weeks_of(dataset, day, calm), part, calm, alarms[-1].region)
    return {row.region: row.date for row in rows if row.alarm}

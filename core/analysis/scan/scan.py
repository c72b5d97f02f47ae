"""Every disease, region and stratum of a file on one date, the most unusual first."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from core.analysis.parallel import Progress, silent
from core.analysis.scan.regions import scan_regions
from core.analysis.scan.rows import Part, Row
from core.analysis.scan.watch import Watch
from core.analysis.scan.weeks import MOST_WEEKS_BACK
from core.data.collection import Collection, Key
from core.dataset import Dataset
from core.errors import InputError
from core.series import DAILY, weeks_after

USUAL_ALPHA, MOST_ALPHA, LEAST_ALPHA = 1 / 200, 0.1, 1e-9
"""Chances of a false alarm, for one series in one week."""


class NothingToScanError(InputError):
    """No series has a report on the date, or in the weeks before it."""


@dataclass(frozen=True, eq=False)
class Scan:
    dataset: str
    as_of: date
    rows: tuple[Row, ...]
    parts: tuple[Part, ...]
    silent: tuple[tuple[Part, str], ...]
    """The regions that have no row, for want of a recent report."""
    absent: tuple[str, ...]
    """Marked diseases that the file does not have."""
    other_signals: tuple[str, ...]
    """The file's signals that were not scanned."""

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
    """Judge every watched series, using nothing dated or published after `as_of`: by default the file's last date."""
    datasets = watch.datasets(collection)
    day = as_of or max(max(one.end, one.published) for one in datasets.values())
    known = {key: one for key, one in datasets.items() if one.is_known_on(day)}
    regions = watch.regions(known, day)
    if not (count := sum(map(len, regions.values()))):
        first = min(max(one.start, *one.editions[:1], date.min) for one in datasets.values())
        raise NothingToScanError(f"{collection.name} has nothing to scan by {day}: choose a date after {first}.")
    alpha = float(np.clip(watch.false_alarms / count, LEAST_ALPHA, MOST_ALPHA)) if watch.false_alarms else USUAL_ALPHA
    marks = watch.marks(collection)
    parts = [_part(key, one, alpha, key.disease in marks.values()) for key, one in known.items()]
    rows: list[Row] = []
    for done, part in enumerate(parts):
        progress(done / len(parts), f"Scanning {part.key.disease or collection.name}")
        rows += scan_regions(known[part.key], part, regions[part.key], day) if regions[part.key] else []
    if not rows:
        raise NothingToScanError(f"{collection.name} has no report in the weeks before {day}: choose another date.")
    # A disease whose reports stopped long ago says nothing of this week.
    newest = max(row.date for row in rows)
    too_old = {part: weeks_after(newest, -MOST_WEEKS_BACK - 1, part.quantity.monthly) for part in parts}
    rows = [row for row in rows if row.date > too_old[row.part]]
    reporting: dict[Part, set[str]] = {part: set() for part in parts}
    for row in rows:
        reporting[row.part].add(row.region)
    return Scan(
        dataset=collection.name,
        as_of=day,
        rows=tuple(rows[at] for at in _order(rows)),
        parts=tuple(parts),
        silent=tuple((part, name) for part in parts for name in regions[part.key] if name not in reporting[part]),
        absent=tuple(name for name, disease in marks.items() if disease is None),
        other_signals=tuple(name for name in collection.signals() if name not in {key.signal for key in datasets}),
    )


def replay(
    collection: Collection, watch: Watch, first: date, last: date, progress: Progress = silent
) -> list[tuple[date, Row]]:
    """A scan on each of the file's dates. A week of a series comes once: when it first alarmed, or was first seen."""
    datasets = watch.datasets(collection).values()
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
    """The rows' order: alarms first, as a marked disease's case can be one and no surprise; then by chance."""
    keys = [-row.observed for row in rows], [row.p for row in rows], [not row.alarm for row in rows]
    order: list[int] = np.lexsort(keys).tolist()
    return order


def _part(key: Key, dataset: Dataset, alpha: float, every_case: bool) -> Part:
    sample = next(iter(dataset.series.values()))
    return Part(
        key,
        dataset.source,
        dataset.quantity,
        sample.step == DAILY,
        sample.dated_by_week_start,
        len(dataset.series) == 1,
        alpha,
        every_case,
    )

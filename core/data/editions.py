"""A file's editions as a log of what changed, so that memory grows with the rows and not with editions times days."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from core.arrays import Floats, Ints
from core.dataset import Dataset, Hashed, fingerprinted
from core.series import COLUMNS, MONTHLY, Series, month_number

_Track = tuple[str, int, int]
"""A region's name, its step, and the weekday of its weeks: what must stay the same for two editions to be compared."""


@dataclass(frozen=True, eq=False)
class Changes:
    """The values of one column that were new or revised, in the order of the editions."""

    stops: Ints
    """How many of them had come by each edition."""
    tracks: Ints
    periods: Ints
    """Counted from the track's first period in any edition."""
    values: Floats


@dataclass(frozen=True, eq=False)
class EditionLog:
    days: tuple[date, ...]
    headers: tuple[Series, ...]
    """Everything but the values of a series, once for each time that it changed. `start` is its track's."""
    contents: tuple[Ints, ...]
    """For each edition, a row a region: its header, its track, its first period and how many it has."""
    changes: Mapping[str, Changes]

    @classmethod
    def of(cls, editions: Iterable[tuple[date, Mapping[str, Series]]]) -> Self:
        """Holds two editions at a time."""
        days, headers, contents = [], list[Series](), []
        tracks: dict[_Track, int] = {}
        latest: dict[int, tuple[Series, int, list[object]]] = {}
        changed: dict[str, list[Floats]] = {column: [] for column in COLUMNS}
        for day, table in editions:
            rows, cells = [], {column: [np.empty((3, 0))] for column in COLUMNS}
            for series in table.values():
                track = tracks.setdefault(_track(series), len(tracks))
                before, header, described = latest.get(track, (None, 0, []))
                if described != (description := _description(series)):
                    header = len(headers)
                    headers.append(_emptied(series))
                latest[track] = series, header, description
                rows.append((header, track, _first_period(series), len(series)))
                for column in series.columns:
                    cells[column].append(_differences(track, before, series, column))
            days.append(day)
            contents.append(np.array(rows, dtype=np.int64).reshape(-1, 4))
            for column in COLUMNS:
                changed[column].append(np.hstack(cells[column]))
        origins = np.full(len(tracks), np.iinfo(np.int64).max)
        for content in contents:
            np.minimum.at(origins, content[:, 1], content[:, 2])
        for content in contents:
            content[:, 2] -= origins[content[:, 1]]
        starts = (one.date_at(origins[tracks[_track(one)]] - _first_period(one)) for one in headers)
        dated = tuple(replace(one, start=start) for one, start in zip(headers, starts, strict=True))
        return cls(tuple(days), dated, tuple(contents), {name: _joined(changed[name], origins) for name in COLUMNS})

    def __call__(self, day: date) -> dict[str, Series]:
        """The edition of `day`."""
        edition = self.days.index(day)
        tables = {name: next(self._replay(name, [edition])) for name in COLUMNS if self.changes[name].stops[edition]}
        found = {}
        for place, track, first, length in self.contents[edition].tolist():
            header = self.headers[place]
            values = {name: tables[name][track, first : first + length].copy() for name in header.columns}
            found[header.region] = replace(header, start=header.date_at(first), **values)
        return found

    def content(self, days: Sequence[date]) -> Iterator[Hashed]:
        """What the series of these editions, oldest first, add to a fingerprint. It goes through the log only once."""
        editions = [self.days.index(day) for day in days]
        if not editions:
            return
        columns = [name for name in COLUMNS if self.changes[name].stops[editions[-1]]]
        layouts: dict[tuple[int, int], list[bytes | str]] = {}
        for edition, *replayed in zip(editions, *(self._replay(name, editions) for name in columns), strict=True):
            tables = dict(zip(columns, replayed, strict=True))
            for place, track, first, length in self.contents[edition].tolist():
                if (place, first) not in layouts:
                    layouts[place, first] = _layout(self.headers[place], first)
                for piece in layouts[place, first]:
                    yield tables[piece][track, first : first + length].data if isinstance(piece, str) else piece

    def history(self, editions: Sequence[int], regions: Sequence[str], last: date, periods: int) -> Iterator[Floats]:
        """Cases as each of `editions`, oldest first, had them: each shaped (regions, periods back from `last`).

        The regions are among those of the last of these editions. NaN is not yet reported.
        """
        listed = self._listed(editions[-1])
        tracks = np.array([listed[name][1] for name in regions])
        ends = np.array([self.headers[listed[name][0]].index_at(last) for name in regions])
        wanted = ends[:, None] - np.arange(periods)
        for table in self._replay("cases", editions):
            inside = (wanted >= 0) & (wanted < table.shape[1])
            yield np.where(inside, table[tracks[:, None], wanted * inside], np.nan)

    def last_revised(self, day: date, region: str) -> date:
        """The latest edition, up to that of `day`, in which the region had a new or revised count."""
        edition, changes = self.days.index(day), self.changes["cases"]
        _, track = self._listed(edition)[region]
        last = np.flatnonzero(changes.tracks[: changes.stops[edition]] == track)[-1]
        return self.days[int(np.searchsorted(changes.stops, last, "right"))]

    def _listed(self, edition: int) -> dict[str, tuple[int, int]]:
        """Each region's header and track."""
        return {self.headers[header].region: (header, track) for header, track, *_ in self.contents[edition].tolist()}

    def _replay(self, column: str, editions: Sequence[int]) -> Iterator[Floats]:
        """One table of tracks by periods, brought up to each edition in turn."""
        changes, done = self.changes[column], 0
        stop = changes.stops[editions[-1]]
        table = np.full((changes.tracks[:stop].max() + 1, changes.periods[:stop].max() + 1), np.nan)
        for edition in editions:
            rows = slice(done, done := changes.stops[edition])
            # Where a cell is assigned more than once, NumPy keeps the last value.
            table[changes.tracks[rows], changes.periods[rows]] = changes.values[rows]
            yield table


_LOGS: WeakKeyDictionary[Dataset, EditionLog] = WeakKeyDictionary()


def log_of(dataset: Dataset) -> EditionLog | None:
    """A dataset's editions, whatever reads them. It may run on past the last of `dataset.editions`."""
    read = dataset.read_edition
    if read is None or not dataset.editions:
        return None
    if isinstance(read, EditionLog):
        return read
    if dataset not in _LOGS:
        _LOGS[dataset] = EditionLog.of((day, read(day)) for day in dataset.editions)
    return _LOGS[dataset]


def editions_of(dataset: Dataset) -> Iterator[tuple[date | None, Mapping[str, Series]]]:
    """Oldest first. A dataset without editions has one, with no date."""
    if dataset.read_edition and dataset.editions:
        yield from ((day, dataset.read_edition(day)) for day in dataset.editions)
    else:
        yield None, dataset.series


def with_editions(dataset: Dataset, editions: Iterable[tuple[date | None, Mapping[str, Series]]]) -> Dataset:
    """A copy with these counts, given as `editions_of` gives them."""
    log = EditionLog.of((day or date.min, table) for day, table in editions)
    days = log.days if log.days != (date.min,) else ()
    return replace(dataset, series=log(log.days[-1]), editions=days, read_edition=log if days else None)


def _track(series: Series) -> _Track:
    return series.region, series.step, 0 if series.step == MONTHLY else series.start.toordinal() % series.step


def _first_period(series: Series) -> int:
    return month_number(series.start) if series.step == MONTHLY else series.start.toordinal() // series.step


_FACTS_OF = attrgetter(*(field.name for field in fields(Series) if field.name not in (*COLUMNS, "start")))


def _description(series: Series) -> list[object]:
    return [list(series.columns), _FACTS_OF(series)]


def _emptied(series: Series) -> Series:
    return replace(series, **{name: np.zeros(1) for name in series.columns})  # type: ignore[arg-type]


def _layout(header: Series, first: int) -> list[bytes | str]:
    """The content of a series that starts at its track's period `first`, with each column's name in its place."""
    fields = fingerprinted(header) | {"start": header.date_at(first)}
    pieces: list[bytes | str] = []
    for is_column, group in groupby(fields, header.columns.__contains__):
        names = list(group)
        pieces += names if is_column else ["".join(repr(fields[name]) for name in names).encode()]
    return pieces


def carried_over(before: Series | None, series: Series, column: str, absent: float = np.nan) -> Floats:
    """What `before` had for each period of `series`."""
    values = np.full(len(series), absent)
    if before is not None and (known := getattr(before, column)) is not None and _track(before) == _track(series):
        shift = _first_period(before) - _first_period(series)
        first, stop = max(shift, 0), min(shift + len(before), len(series))
        if first < stop:
            values[first:stop] = known[first - shift : stop - shift]
    return values


def revised_periods(old: Floats, new: Floats) -> Ints:
    """A value that is missing in both has not changed."""
    differing: Ints = (old != new).nonzero()[0]
    return differing[~(np.isnan(old[differing]) & np.isnan(new[differing]))]


def _differences(track: int, before: Series | None, series: Series, column: str) -> Floats:
    """Three rows: the track, period and value of each cell that `before` did not have so."""
    # A period that `before` lacks is always logged, as a still earlier edition may have had it.
    old, new = carried_over(before, series, column, absent=np.inf), getattr(series, column)
    cells = revised_periods(old, new)
    return np.array([np.full(len(cells), track), cells + _first_period(series), new[cells]])


def _joined(editions: list[Floats], origins: Ints) -> Changes:
    cells = np.hstack(editions)
    tracks, periods = cells[:2].astype(np.int64)
    return Changes(np.cumsum([one.shape[1] for one in editions]), tracks, periods - origins[tracks], cells[2].copy())

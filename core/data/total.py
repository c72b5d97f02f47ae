"""Several diseases added up. The sum keeps its parts, because it is forecast from their paths."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from core.data.parsing.words import disease_in
from core.dataset import Dataset
from core.series import MONTHLY, Series

LONGEST_SILENCE_DAYS = 28
"""A disease that has had no report for this long is no longer a part of the total."""
_SAME_COUNT, _NEARLY_ALWAYS, _LEAST_PERIODS = 0.01, 0.9, 8
"""A disease is the others' total if it is within this share of their sum, so often, in so many periods with cases."""
_LEAST_DISEASES = 3
_OF_A_WHOLE = re.compile(r"\b(?:all|total|combined|overall)\b")


@dataclass(frozen=True, eq=False, kw_only=True)
class Total(Dataset):
    parts: tuple[Dataset, ...] = ()

    def __post_init__(self) -> None:
        # What the user has said of late reports holds for every disease.
        told = [
            part if part.nowcasting == self.nowcasting else replace(part, nowcasting=self.nowcasting)
            for part in self.parts
        ]
        object.__setattr__(self, "parts", tuple(told))

    def until(self, day: date) -> Dataset:
        cut: Any = super().until(day)
        known: Dataset = replace(cut, parts=tuple(part.until(day) for part in self.parts if part.is_known_on(day)))
        return known

    def amended(self, region: str | None, **facts: Any) -> Dataset:
        changed: Any = super().amended(region, **facts)
        name = region and self.region(region).region
        parts = (part.amended(name, **facts) if name is None or name in part.series else part for part in self.parts)
        whole: Dataset = replace(changed, parts=tuple(parts))
        return whole

    @cached_property
    def fingerprint(self) -> str:
        said = [repr((self.source, self.notes)), *(part.fingerprint for part in self.parts)]
        return hashlib.sha256(" ".join(said).encode()).hexdigest()


def added(parts: Sequence[Dataset]) -> Total:
    """The total of several diseases. They must be of one file, and have one unit and one cadence."""
    first, editions = parts[0], tuple(sorted({day for part in parts for day in part.editions}))
    return Total(
        name=first.name,
        series=_by_region([part.series for part in parts]),
        source=replace(first.source, disease="", disease_name="total"),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        editions=editions,
        read_edition=_AddedEditions(tuple(parts)) if editions else None,
        nowcasting=first.nowcasting,
        backfilled=first.backfilled,
        parts=tuple(parts),
    )


@dataclass(frozen=True, eq=False)
class _AddedEditions:
    parts: tuple[Dataset, ...]

    def __call__(self, day: date) -> Mapping[str, Series]:
        return _by_region([part.known_on(day) for part in self.parts if part.is_known_on(day)])


def _by_region(tables: Sequence[Mapping[str, Series]]) -> dict[str, Series]:
    regions = dict.fromkeys(region for table in tables for region in table)
    return {region: summed([table[region] for table in tables if region in table]) for region in regions}


def _periods_of_silence(series: Series) -> int:
    return 2 if series.step == MONTHLY else LONGEST_SILENCE_DAYS // series.step


def is_current(series: Series, day: date) -> bool:
    """Whether a series has reported lately enough to be a part of the total on `day`."""
    stop = series.index_at(day) + 1
    return bool(np.isfinite(series.reports[max(stop - _periods_of_silence(series), 0) : max(stop, 0)]).any())


def summed(parts: Sequence[Series]) -> Series:
    """The sum is missing where a current part is. Where a part joins or leaves, reporting is marked as changed."""
    first = min(parts, key=lambda series: series.start)
    values = np.full((len(parts), max(first.index_at(series.end) for series in parts) + 1), np.nan)
    for row, series in zip(values, parts, strict=True):
        start = first.index_at(series.start)
        row[start : start + len(series)] = series.reports
    reach = _periods_of_silence(first)
    # The origin puts the whole of the filter's reach in the past.
    current = maximum_filter1d(np.isfinite(values), reach, mode="constant", origin=(reach - 1) // 2)
    total = np.where(current.any(axis=0), np.where(current, values, 0).sum(axis=0), np.nan)
    joined = 1 + np.flatnonzero(np.diff(current).any(axis=0) & current[:, 1:].any(axis=0) & current[:, :-1].any(axis=0))
    changes = {*map(first.date_at, joined.tolist()), *(day for series in parts for day in series.changes)}
    shares_sites = first.per_denominator and len(first) == len(total)
    return replace(
        first,
        **dict.fromkeys(first.columns.keys() - ({"cases", "denominator"} if shares_sites else {"cases"})),  # type: ignore[arg-type]
        cases=total,
        changes=tuple(sorted(changes)),
        notes=tuple(dict.fromkeys(note for series in parts for note in series.notes)),
    )


def counted_elsewhere(diseases: Sequence[str]) -> list[str]:
    """The diseases that would count twice, as "Influenza A" would beside "Influenza", and "All" beside any."""

    def words(name: str) -> set[str]:
        return {disease_in(word) or word for word in re.findall(r"\w+", _OF_A_WHOLE.split(name.casefold())[0])}

    def is_within(name: str, wider: str) -> bool:
        if "+" in name + wider:
            return "+" in wider and words(name) < words(wider)
        return bool(words(wider)) and words(wider) < words(name)

    return [name for name in diseases if not words(name) or any(is_within(name, wider) for wider in diseases)]


def sum_of_the_others(parts: Sequence[Dataset]) -> Dataset | None:
    """The one of three or more diseases that is the rest added up, whatever it is called."""
    if len(parts) < _LEAST_DISEASES:
        return None
    largest = max(parts, key=lambda part: sum(np.nansum(series.cases) for series in part.series.values()))
    own = max(largest.series.values(), key=lambda series: np.nansum(series.cases))
    each = [part.series[own.region] for part in parts if own.region in part.series]
    if len({series.step for series in each}) > 1:
        return None
    everything = summed(each)
    with_it = everything.cases[everything.index_at(own.start) :][: len(own)]
    is_half = np.isclose(with_it, 2 * own.cases, rtol=_SAME_COUNT / 2)[own.cases > 0]
    return largest if len(is_half) >= _LEAST_PERIODS and is_half.mean() >= _NEARLY_ALWAYS else None

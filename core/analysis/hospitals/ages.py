"""The last week by age, in groups that do not overlap."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from core.data.collection import Collection, Key
from core.data.parsing.ages import age_band
from core.data.total import summed
from core.errors import InputError
from core.growth.trend import Trend, current_trend
from core.observation.window import Window, cut, peers_on
from core.series import Series

NOT_GIVEN = "Other or not given"
_MONTHS = re.compile(r" ?(?:months?|mos?)$", re.IGNORECASE)
_LEAST_REMAINDER = 0.005
"""Cases with no age get a row only if they are more than this share of everyone's."""


@dataclass(frozen=True, kw_only=True)
class AgeGroup:
    label: str
    value: float
    """The last week's value, as reported or as expected once all is in."""
    change: float | None
    """The change since the week before, in the same unit."""
    share: float | None = None
    per_100k: float | None = None
    trend: Trend | None = None


class _Cover(NamedTuple):
    """Age bands that do not overlap. The fields are in the order in which one cover is preferred to another."""

    months: int
    bands: int
    ends_at: int
    labels: list[str]


def _in_months(label: str) -> tuple[int, int] | None:
    """The first month of age in a band, and the first that is past it."""
    numbers, is_of_infants = _MONTHS.subn("", label)
    band, months = age_band(numbers), 1 if is_of_infants else 12
    return band and (band[0] * months, (band[1] + 1) * months)


def without_overlap(labels: Sequence[str]) -> list[str]:
    """The age bands that cover the most ages once each, and of those the finest, from the youngest."""
    bands = {label: band for label in labels if (band := _in_months(label))}
    starts = {first for first, _ in bands.values()}
    for label, (first, past) in bands.items():
        # In 0-5 and 5-18, five is where one ends and the next begins.
        if past not in starts and past - 12 in starts - {first}:
            bands[label] = first, past - 12
    # For each band, by the age at which it ends, the best cover that ends with it.
    covers = [_Cover(0, 0, 0, [])]
    for label, (first, past) in sorted(bands.items(), key=lambda one: one[1][::-1]):
        best = max(one for one in covers if one.ends_at <= first)
        covers.append(_Cover(best.months + past - first, best.bands + 1, past, [*best.labels, label]))
    return max(covers).labels


def by_age(collection: Collection, keys: Sequence[Key], window: Window) -> tuple[AgeGroup, ...]:
    """The age groups of the diseases of `keys` together, or none. `window` is that of all ages."""
    tables = [found for key in keys if (found := _reported_groups(collection, key, window))]
    labels = without_overlap([label for label in tables[0] if all(label in one for one in tables)]) if tables else []
    if len(labels) < 2 or window.source.stratum:
        return ()
    groups = [_group(label, summed([table[label] for table in tables])) for label in labels]
    if np.ptp(window.coverage[-2 * window.periods(7) :]):
        # The step from one week to the next is then partly that of who reports.
        groups = [replace(one, change=None) for one in groups]
    if not window.series.value_unit.is_additive:
        return tuple(groups)
    everyone = _group(NOT_GIVEN, replace(window.series, cases=window.expected), with_trend=False)
    aged, changes = sum(one.value for one in groups), [one.change for one in groups if one.change is not None]
    if everyone.value - aged > _LEAST_REMAINDER * everyone.value:
        rest = everyone.change - sum(changes) if everyone.change is not None and len(changes) == len(groups) else None
        groups.append(AgeGroup(label=NOT_GIVEN, value=everyone.value - aged, change=rest))
    whole = sum(one.value for one in groups)
    return tuple(replace(one, share=one.value / whole if whole else None) for one in groups)


def _reported_groups(collection: Collection, key: Key, window: Window) -> dict[str, Series]:
    """A disease's age groups that have a report in the last week, as they were known with the window."""
    found, region = {}, window.series.region
    for label in filter(_in_months, collection.strata(key.disease, key.signal)):
        try:
            dataset = collection[key._replace(stratum=label)]
        except InputError:  # A fault in one group's column must not cost the rest.
            continue
        series, peers = dataset.series.get(region), None
        if window.peers and (dataset.editions or dataset.nowcasting.typical_delay):
            peers = peers_on(dataset, window.peers.day) if dataset.is_known_on(window.peers.day) else None
            series = peers.series.get(region) if peers else None
        if series and series.start <= window.end <= series.end and series.step == window.step:
            own = cut(series, end=window.end, peers=peers)
            if np.isfinite(own.expected[-window.periods(7) :]).any():
                found[label] = replace(own.series, cases=own.expected)
    return found


def _group(label: str, series: Series, with_trend: bool = True) -> AgeGroup:
    window = cut(series)
    week, unit = window.periods(7), series.value_unit
    weeks = series.reports[-week:], series.reports[-2 * week : -week]
    # Not the repaired counts: each group's repairs differ, and the groups would no longer add up.
    last, before = (
        float(np.nansum(one) if unit.is_count else np.nanmean(one)) if np.isfinite(one).any() else np.nan
        for one in weeks
    )
    return AgeGroup(
        label=label,
        value=last,
        change=last - before if window.has_week_before and np.isfinite(before) else None,
        per_100k=last * 1e5 / series.population if series.population and unit.is_additive else None,
        trend=current_trend(window) if with_trend else None,
    )

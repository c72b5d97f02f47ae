"""Next week's file joins an upload as a new edition, so that its delays are learned with no effort."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from core.data.editions import EditionLog, carried_over, editions_of
from core.dataset import Dataset
from core.errors import InputError
from core.series import Series

_Edition = tuple[date, Mapping[str, Series]]
_NOTICEABLE = 0.05
_LEAST_TO_COMPARE = 30


def updated(old: Dataset, new: Dataset) -> Dataset:
    """A file without editions of its own is dated by its last count, so that uploading late teaches no false delay."""
    _check_alike(old, new)
    first = new.editions[0] if new.editions else _last_day(new)
    kept = ((day, table) for day, table in _editions(old) if day < first)
    added = ((day, _joined(old.series, table)) for day, table in _editions(new))
    log = EditionLog.of(edition for editions in (kept, added) for edition in editions)
    source = replace(old.source, disease=new.source.disease or old.source.disease)
    several = len(log.days) > 1
    return replace(
        old,
        series=log(log.days[-1]),
        source=source,
        notes=new.notes,
        editions=log.days if several else (),
        read_edition=log if several else None,
        backfilled=True,
    )


def _last_day(dataset: Dataset) -> date:
    return max(series.last_day for series in dataset.series.values())


def _editions(dataset: Dataset) -> Iterator[_Edition]:
    return ((day or _last_day(dataset), table) for day, table in editions_of(dataset))


def _check_alike(old: Dataset, new: Dataset) -> None:
    remedy = "Nothing was changed: correct how the file is read, or save it as a new upload."
    shared = [(old.series[name], new.series[name]) for name in new.series if name in old.series]
    if not shared:
        raise InputError(f"The file has none of the regions of {old.name}, such as {old.regions[0]!r}. {remedy}")
    before, after = shared[0]
    if (before.step, before.value_unit.kind) != (after.step, after.value_unit.kind):
        kinds = [f"{one.cadence} {one.value_unit.kind}s" for one in (after, before)]
        raise InputError(f"The file has {kinds[0]}, and {old.name} has {kinds[1]}. {remedy}")
    if before.from_totals != after.from_totals:
        kinds = ["running totals" if one.from_totals else "new counts" for one in (after, before)]
        raise InputError(f"The file was read as {kinds[0]}, and {old.name} as {kinds[1]}. {remedy}")
    if (after.start - before.start).days % after.step:
        raise InputError(
            f"The file dates its weeks by {after.start:%A}s, and {old.name} by {before.start:%A}s. {remedy}"
        )
    if new.source.disease and old.source.disease not in ("", new.source.disease):
        raise InputError(f"The file is of {new.source.disease}, and {old.name} is of {old.source.disease}. {remedy}")
    if new.end < old.end:
        raise InputError(f"The file ends on {new.end}, before {old.name} does ({old.end}). {remedy}")
    if new.end > old.end and after.value_unit.is_count and not after.from_totals and _most_counts_fall(shared):
        raise InputError(
            f"The file has under half the cases of {old.name} on most dates that both have. Nothing was changed: if it "
            "holds only the latest reports, add its rows to the earlier file; otherwise save it as a new upload."
        )


def _most_counts_fall(shared: list[tuple[Series, Series]]) -> bool:
    """One that falls is a correction, or a part-week at the file's start."""
    stored, given = np.hstack([(carried_over(before, after, "cases"), after.cases) for before, after in shared])
    both = (stored > 0) & np.isfinite(given)
    fallen = both & (given < stored / 2)
    return bool(fallen.sum() > max(both.sum() / 2, 1) and stored[fallen].sum() >= _LEAST_TO_COMPARE)


def _joined(old: Mapping[str, Series], new: Mapping[str, Series]) -> dict[str, Series]:
    """What the new file leaves out stays: other regions, earlier dates, and facts that were typed in."""
    table, regrouped = dict(old), _totals_of_other_parts(old, new)
    for name, series in new.items():
        if before := old.get(name):
            changes = {*before.changes, *series.changes}
            if name in regrouped and series.start > before.start:
                changes.add(series.start)
            facts: dict[str, Any] = {"population": before.population, "interventions": before.interventions}
            facts = {key: getattr(series, key) or value for key, value in facts.items()}
            series = replace(_continued(before, series), changes=tuple(sorted(changes)), **facts)
        table[name] = series
    return table


def _continued(before: Series, series: Series) -> Series:
    lead = max((series.start - before.start).days // series.step, 0)
    padded: dict[str, Any] = {key: np.append(np.full(lead, np.nan), one) for key, one in series.columns.items()}
    series = replace(series, start=series.date_at(-lead), measure=before.measure, **padded)
    for key, values in series.columns.items():
        earlier = carried_over(before, series, key)
        values[:lead] = earlier[:lead]
        if lead and series.from_totals:
            # The file's first total holds all the earlier periods too.
            since = np.nan if key == "denominator" else values[lead] - np.nansum(earlier[:lead])
            values[lead] = earlier[lead] if np.isfinite(earlier[lead]) else since
    return series


def _totals_of_other_parts(old: Mapping[str, Series], new: Mapping[str, Series]) -> set[str]:
    """Totals that the new file makes of more or fewer regions, and which would step where it takes over."""
    latest = max(one.end for one in old.values())
    before = {name for name, one in old.items() if one.end == latest and not one.is_total}
    changed = before ^ {name for name, one in new.items() if not one.is_total}
    moved = sum(_recent_level(old.get(name) or new[name]) for name in changed)
    # A part does not say whose it is, so every total is marked that it could have moved noticeably.
    totals = (name for name in new if name in old and (old[name].is_total or new[name].is_total))
    return {name for name in totals if moved > _NOTICEABLE * _recent_level(old[name])}


def _recent_level(series: Series) -> float:
    recent = series.cases[-28 // series.step :]
    return float(np.nansum(recent) / len(recent))

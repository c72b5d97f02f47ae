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
    if (after.start - before.start).days % after.step:
        raise InputError(
            f"The file dates its weeks by {after.start:%A}s, and {old.name} by {before.start:%A}s. {remedy}"
        )
    if new.source.disease and old.source.disease not in ("", new.source.disease):
        raise InputError(f"The file is of {new.source.disease}, and {old.name} is of {old.source.disease}. {remedy}")
    if new.end < old.end:
        raise InputError(f"The file ends on {new.end}, before {old.name} does ({old.end}). {remedy}")


def _joined(old: Mapping[str, Series], new: Mapping[str, Series]) -> dict[str, Series]:
    """What the new file leaves out stays: other regions, earlier dates, and facts that were typed in."""
    table = dict(old)
    for name, series in new.items():
        if before := old.get(name):
            lead = max((series.start - before.start).days // series.step, 0)
            padded: dict[str, Any] = {key: np.append(np.full(lead, np.nan), one) for key, one in series.columns.items()}
            series = replace(series, start=series.date_at(-lead), measure=before.measure, **padded)
            for key, values in series.columns.items():
                values[:lead] = carried_over(before, series, key)[:lead]
            facts: dict[str, Any] = {"population": before.population, "interventions": before.interventions}
            series = replace(series, **{key: getattr(series, key) or value for key, value in facts.items()})
        table[name] = series
    return table

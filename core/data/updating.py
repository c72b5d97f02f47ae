"""Next week's file joins an upload as a new edition, so that its delays are learned with no effort."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from core.data.collection import Collection, Key
from core.data.editions import carried_over, editions_of, with_editions
from core.data.parsing import words
from core.dataset import Dataset
from core.errors import InputError
from core.series import WEEKLY, NoteKind, Series

_NOTICEABLE_SHARE = 0.05
_RECENT_DAYS = 28
_OF_ONE_COUNT = ("cases", "at_least", "at_most")
_GUESSES = (NoteKind.VALUES_CHOSEN, NoteKind.UNIT, NoteKind.LOGARITHMS, NoteKind.ROLLING_TOTALS, NoteKind.DATES_ASSUMED)
"""Notes that still hold for the stored counts, and which a file that is read by their schema does not repeat."""


def updated(old: Collection, new: Collection, cut: bool = False, afresh: bool = False) -> Collection:
    """The stored collection with a newer file's counts. Whether it is the right file is for the caller to ask.

    With `cut`, stored counts after the file's last date go. With `afresh` the earlier editions go, and teach no delay.
    """
    parts = {key: partial(old.__getitem__, key) for key in old.all_keys}
    beds = {Key(signal=kind): Key(signal=kind) for kind in new.beds}
    for key, place in (places(old, new) | beds).items():
        if place in parts:
            parts[place] = partial(_updated, old[place], new[key], cut, afresh)
        else:
            parts[place] = partial(of_disease_named, new[key], place.disease)
    return Collection(old.name, parts)


def places(old: Collection, new: Collection) -> dict[Key, Key]:
    """Where each of the file's datasets goes. Its one disease, or its first signal, is taken for the upload's."""
    signals = {name: _spelled_as(name, old.signals()) for name in new.signals()}
    if not set(signals.values()) & set(old.signals()):
        signals[new.keys[0].signal] = old.keys[0].signal
    one_each = max(len(old.diseases), len(new.diseases)) <= 1
    if not (one_each or (old.diseases and new.diseases)):
        raise InputError(f"Of the file and {old.name}, one has several diseases and the other names none: choose it.")
    return {
        key: Key(
            old.keys[0].disease if one_each else _stored_disease(key.disease, old, new),
            signals[key.signal],
            _spelled_as(key.stratum, old.strata()),
        )
        for key in new.keys
    }


def _stored_disease(name: str, old: Collection, new: Collection) -> str:
    """The upload's name for one of the file's diseases. A synonym counts only where neither keeps two apart."""
    stored, given = ([one for one in side.diseases if plain_disease(one) == plain_disease(name)] for side in (old, new))
    return stored[0] if len(stored) == len(given) == 1 else _spelled_as(name, stored)


def of_disease_named(dataset: Dataset, name: str) -> Dataset:
    own_name = "" if words.goes_by_its_preset(name) else name
    return replace(dataset, source=replace(dataset.source, disease=words.disease_in(name), disease_name=own_name))


def plain_disease(name: str) -> str:
    return words.disease_in(name) if words.names_only_a_preset(name) else words.key_of(name)


def _spelled_as(name: str, known: Iterable[str]) -> str:
    return {words.key_of(one): one for one in known}.get(words.key_of(name), name)


def respelled(new: Mapping[str, Series], old: Mapping[str, Series]) -> dict[str, Series]:
    """The file's regions under the upload's names: NORTH is North."""
    known = {words.key_of(name): name for name in old if name not in new}
    names = {name: name if name in old else known.pop(words.key_of(name), name) for name in new}
    return {names[name]: replace(series, region=names[name]) for name, series in new.items()}


def _updated(old: Dataset, new: Dataset, cut: bool, afresh: bool) -> Dataset:
    """One dataset with the file as a new edition, which replaces a stored edition of the same date.

    A file without editions of its own is dated by its last count, so that uploading late teaches no false delay.
    """
    check_alike(old, new)
    stored, stored_day = dict(old.series), last_day(old)
    if cut:
        for name in respelled(new.series, old.series).keys() & stored.keys():
            if (series := stored.pop(name)).start <= new.end:
                stored[name] = series.until(new.end)
        stored_day = max((one.last_day for one in stored.values()), default=date.min)
    first = new.editions[0] if new.editions else max(last_day(new), stored_day)
    earlier = () if afresh else ((day or last_day(old), table) for day, table in editions_of(old))
    kept = ((day, table) for day, table in earlier if day < first)
    added = ((day or first, joined(stored, table, bool(day))) for day, table in editions_of(new))
    repeated = {(note.kind, note.warning) for note in new.notes}
    guesses = [*_GUESSES, NoteKind.RUNNING_TOTALS] if any(one.from_totals for one in old.series.values()) else _GUESSES
    notes = (*(one for one in old.notes if one.kind in guesses and (one.kind, one.warning) not in repeated), *new.notes)
    whole = with_editions(replace(old, notes=notes, backfilled=True), chain(kept, added))
    return whole if len(whole.editions) > 1 else replace(whole, editions=(), read_edition=None)


def last_day(dataset: Dataset) -> date:
    return dataset.editions[-1] if dataset.editions else max(one.last_day for one in dataset.series.values())


def check_alike(old: Dataset, new: Dataset) -> None:
    """Refuse a file with another period, unit or weekday, or with running totals in place of new counts."""
    for stored, given in zip(_traits(old), _traits(new), strict=True):
        if stored != given:
            raise InputError(f"The file has {given}, and the upload has {stored}: check its dates and how it is read.")


def _traits(dataset: Dataset) -> list[str]:
    unit = (series := next(iter(dataset.series.values()))).value_unit
    return [
        f"{series.cadence} reports",
        f"the unit “{unit.kind}”" + (f" per {unit.per:,.0f}" if unit.per else ""),
        "running totals" if series.from_totals else "values for each period",
        f"weeks dated by {series.start:%A}s" if series.step == WEEKLY else "",
    ]


def joined(old: Mapping[str, Series], new: Mapping[str, Series], is_edition: bool = False) -> dict[str, Series]:
    """The stored regions with the file's values. What the file leaves out stays: regions, dates and typed facts."""
    table, new = dict(old), respelled(new, old)
    regrouped = _totals_of_other_parts(old, new)
    for name, series in new.items():
        if before := old.get(name):
            changes = {*before.changes, *series.changes}
            if name in regrouped and series.start > before.start:
                changes.add(series.start)
            lasting: tuple[str, ...] = ("population", "interventions", "code", "denominator_name", "changes_name")
            lasting += ("by_onset", "dated_by_week_start")
            facts: dict[str, Any] = {fact: getattr(series, fact) or getattr(before, fact) for fact in lasting}
            series = _continued(before, series, is_edition)
            series = replace(series, measure=before.measure, changes=tuple(sorted(changes)), **facts)
        table[name] = series
    return table


def _continued(before: Series, series: Series, is_edition: bool) -> Series:
    """One region's stored values, continued by the file's.

    One of the file's own editions takes only earlier dates from the upload, as the rest would be hindsight.
    """
    lead = max(-series.index_at(before.start), 0)
    length = lead + max(len(series), 0 if is_edition else series.index_at(before.end) + 1)
    empty: dict[str, Any] = {name: np.full(length, np.nan) for name in {**before.columns, **series.columns}}
    whole = replace(series, start=series.date_at(-lead), **empty)
    given = {name: carried_over(series, whole, name) for name in empty}
    for name, values in whole.columns.items():
        stored, own = carried_over(before, whole, name), _OF_ONE_COUNT if name in _OF_ONE_COUNT else (name,)
        stated: Any = np.isfinite([given[one] for one in own if one in given]).any(axis=0)
        reports = np.flatnonzero(stated)
        if is_edition and reports.size:
            stated[lead:] = True
        elif series.from_totals and reports.size:
            # A count after a gap covers the gap, so the stored ones within it would be counted twice.
            stated[reports[0] : reports[-1]] = True
        values[:] = np.where(stated, given[name], stored)
        if series.from_totals and reports.size and np.isfinite(stored[: (first := reports[0])]).any():
            # The file's first total holds all the earlier periods too.
            since = np.nan if name == "denominator" else values[first] - np.nansum(stored[:first])
            values[first] = stored[first] if np.isfinite(stored[first]) and reports.size > 1 else since
    return whole


def _totals_of_other_parts(old: Mapping[str, Series], new: Mapping[str, Series]) -> set[str]:
    """The totals that the new file makes of more or fewer regions. They would step, so a change is marked there."""
    latest = max((one.end for one in old.values()), default=None)
    before = {name for name, one in old.items() if one.end == latest and not one.is_total}
    changed = before ^ {name for name, one in new.items() if not one.is_total}
    moved = sum(_recent_level(old.get(name) or new[name]) for name in changed)
    # A part does not say whose it is, so every total is marked that it could have moved noticeably.
    totals = (name for name in new if name in old and (old[name].is_total or new[name].is_total))
    return {name for name in totals if moved > _NOTICEABLE_SHARE * _recent_level(old[name])}


def _recent_level(series: Series) -> float:
    recent = series.cases[-_RECENT_DAYS // series.step :]
    return float(np.nansum(recent) / len(recent))

"""Other names, another unit or another reading of totals, for stored counts whose file's columns were not kept."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from core.data.collection import Collection, Key
from core.data.editions import editions_of, with_editions
from core.data.parsing import words
from core.data.updating import of_disease_named
from core.dataset import Dataset
from core.errors import InputError
from core.series import NoteKind, Series, Unit

_Said = Mapping[tuple[str, str], str]


def relabelled(collection: Collection, edits: Iterable[tuple[str, str, str]]) -> Collection:
    """An edit is a disease, "disease" and its new name; or a signal, "signal", "unit" or "cumulative", and a value."""
    said = {(name, what): value for name, what, value in edits}
    parts = {_renamed(key, said): partial(_relabelled, collection, key, said) for key in collection.keys}
    parts |= {Key(signal=kind): partial(collection.__getitem__, Key(signal=kind)) for kind in collection.beds}
    if len(parts) < len(collection.all_keys):
        raise InputError("Two diseases or two signals would have the same name: give each its own.")
    return Collection(collection.name, parts)


def _renamed(key: Key, said: _Said) -> Key:
    disease, signal = said.get((key.disease, "disease")), said.get((key.signal, "signal"))
    if disease and words.goes_by_its_preset(disease):
        disease = words.disease_in(disease)
    return Key(disease or key.disease, signal or key.signal, key.stratum)


def _relabelled(collection: Collection, key: Key, said: _Said) -> Dataset:
    dataset, (disease, signal, _) = collection[key], _renamed(key, said)
    dataset = dataset if disease == key.disease else of_disease_named(dataset, disease)
    kind, cumulative = said.get((key.signal, "unit")), said.get((key.signal, "cumulative"))
    if signal == key.signal and not (kind or cumulative):
        return dataset
    before = dataset.quantity.unit
    unit = Unit(kind) if kind and kind != before.kind else before
    # Totals were made by adding, which is wrong for rates and shares.
    without_totals = before.is_additive and not unit.is_additive
    if without_totals and collection.strata():
        raise InputError(f"Its groups were added up as counts, so they cannot be a {unit.kind}: upload the file again.")

    def changed(series: Series) -> Series:
        series = replace(series, value_unit=unit, measure=series.measure if signal == key.signal else signal)
        series = _as_totals(series, cumulative == "yes") if cumulative else series
        if (series.cases > unit.ceiling).any():
            raise InputError(f"The values pass {unit.ceiling:g}, so they cannot be a {unit.kind}: choose another unit.")
        return series

    def table(stored: Mapping[str, Series]) -> dict[str, Series]:
        parts = {name: one for name, one in stored.items() if not (one.is_total and without_totals)}
        return {name: changed(one) for name, one in (parts or stored).items()}

    outdated = {NoteKind.UNIT: kind, NoteKind.RUNNING_TOTALS: cumulative}
    dataset = replace(dataset, notes=tuple(note for note in dataset.notes if not outdated.get(note.kind)))
    return with_editions(dataset, ((day, table(stored)) for day, stored in editions_of(dataset)))


def _as_totals(series: Series, totals: bool) -> Series:
    """The series is made as if its file's values had been read as running totals, or had not."""
    if totals == series.from_totals:
        return series
    changed = {
        name: values.copy() for name, values in series.columns.items() if name in ("cases", "deaths", "imported")
    }
    for values in changed.values():
        known = np.isfinite(values)
        values[known] = np.diff(values[known], prepend=0) if totals else np.cumsum(values[known])
    return replace(series, from_totals=totals, at_least=None, at_most=None, **changed)  # type: ignore[arg-type]

"""Which of a file's diseases can be added up, and what a reader is told of the total."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from core.data.collection import Collection, Key
from core.data.total import added, counted_elsewhere, sum_of_the_others
from core.dataset import Dataset, Source
from core.errors import InputError
from core.growth.diseases import DISEASES
from core.observation.notes import data_notes
from core.observation.window import Window
from core.series import Note
from core.wording import capitalised, listed, plural

ALL = "all"
"""Given as the name of a disease, this word stands for the total."""
KAPPA_OF_A_TOTAL = "A total mixes diseases, so its κ is no disease's Rt. Above 1, it grows."
_MOST_IN_A_HEADING, _MOST_IN_A_NOTE = 4, 12


def disease_label(source: Source) -> str:
    """The disease's name for a reader, or nothing where it is not known."""
    return source.disease_name or (DISEASES[source.disease].label if source.disease in DISEASES else "")


def means_total(collection: Collection, disease: str | None) -> bool:
    return (disease or "").casefold() == ALL and ALL not in map(str.casefold, collection.diseases)


def can_be_added(dataset: Dataset) -> bool:
    """Whether diseases in this unit add up: counts do, and rates for the same people, and shares of all visits."""
    unit = dataset.quantity.unit
    return unit.is_additive or bool(unit.per) or (unit.is_share and dataset.measure == "visits")


def commonest_signal(collection: Collection) -> str:
    return max(
        collection.signals(), key=lambda signal: sum(signal in collection.signals(one) for one in collection.diseases)
    )


@lru_cache(4)
def total_of(collection: Collection, signal: str | None = None, stratum: str | None = None) -> Dataset:
    """The total of the diseases that have this signal and stratum. Where there is only one, it is that one."""
    if len(collection.diseases) < 2:
        return collection.select(None, signal, stratum)
    signal = collection.led_by(signal).keys[0].signal if signal else commonest_signal(collection)
    having = [disease for disease in collection.diseases if signal in collection.signals(disease)]
    first = next((one for one in having if not stratum or collection.strata(one, signal)), having[0])
    stratum = collection.choose(first, signal, stratum).stratum
    having = [disease for disease in having if Key(disease, signal, stratum) in collection.keys]
    twice = counted_elsewhere(having)
    parts = [collection.select(disease, signal, stratum) for disease in having if disease not in twice]
    if whole := sum_of_the_others(parts):
        parts, twice = [one for one in parts if one is not whole], [*twice, disease_label(whole.source)]
    if len(parts) < 2:
        return parts[0] if parts else collection.select(first, signal, stratum)
    if not can_be_added(parts[0]):
        raise InputError(f"The diseases cannot be added, as each is {parts[0].quantity.kind}: choose one disease.")
    if len({(part.quantity.unit, series.step) for part in parts for series in part.series.values()}) > 1:
        raise InputError("The diseases cannot be added, as their units or their periods differ: choose one disease.")
    total = added(parts)
    left_out = Note(f"Left out of the total, so that no case is counted twice: {'; '.join(twice)}.")
    return replace(total, notes=(*total.notes, left_out)) if twice else total


def keys_of(collection: Collection, window: Window, signal: str | None) -> tuple[Key, ...]:
    """Where in the collection a window's disease is, or each of its diseases."""
    is_one = len(collection.diseases) < 2
    signal = signal or (commonest_signal(collection) if window.parts else None)
    names = [None if is_one else one.source.disease_name or one.disease for one in window.parts or (window,)]
    return tuple(collection.choose(name, signal, window.source.stratum) for name in names)


def names_of(sources: Sequence[Source], most: int = _MOST_IN_A_HEADING) -> str:
    """The diseases' names, as in "COVID-19, Influenza and RSV", or how many they are if more than `most`."""
    if not sources:
        return ""
    return listed([*map(disease_label, sources)]) if len(sources) <= most else plural(len(sources), "disease")


def total_notes(window: Window) -> tuple[Note, ...]:
    if not window.parts or window.peers is None:
        return ()
    current = [part.source for part in window.parts]
    notes = [
        Note(f"The total is of {names_of(current, _MOST_IN_A_NOTE)}. Its forecast is the sum of their own simulations.")
    ]
    if lacking := [peers.source for peers in window.peers.parts if peers.source not in current]:
        names = names_of(lacking, _MOST_IN_A_NOTE)
        notes.append(Note(f"The total leaves out {names}, for want of recent reports.", warning=True))
    return tuple(notes)


def warnings_of(windows: Sequence[Window]) -> list[Note]:
    """Each window's warnings about its reports, under its disease's name. One that all share is said once, unnamed."""
    found: dict[Note, list[str]] = {}
    for window in windows:
        for note in (one for one in data_notes(window) if one.warning):
            found.setdefault(note, []).append(f"{disease_label(window.source)} {window.series.quantity.noun}".strip())
    return [
        note if len(names) == len(windows) else replace(note, text=f"{capitalised(listed(names))}: {note.text}")
        for note, names in found.items()
    ]

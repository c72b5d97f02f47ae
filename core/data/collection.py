"""All that one file holds: a dataset for each disease, signal and stratum."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Self

from core.arguments import checked
from core.data.options import AmbiguityError, Choice
from core.data.parsing import words
from core.dataset import Dataset
from core.errors import InputError
from core.series import NoteKind, Series

if TYPE_CHECKING:
    import pandas as pd

EVERYONE = ""
"""The stratum that is all the others together."""
BEDS, OCCUPIED_BEDS = "beds", "occupied beds"
INTENSIVE_CARE_BEDS, OCCUPIED_INTENSIVE_CARE_BEDS = "intensive care beds", "occupied intensive care beds"
KINDS_OF_BEDS = (BEDS, OCCUPIED_BEDS, INTENSIVE_CARE_BEDS, OCCUPIED_INTENSIVE_CARE_BEDS)
"""Signals of no disease, which are held beside the others and not offered. A bed is occupied by any patient."""
_LED_BY = {"admissions": "visits"}
"""Each of these signals has another that has been shown to improve its forecast."""


class Key(NamedTuple):
    disease: str = ""
    """The file's own word for it, or a preset's name. It is empty only in a collection of one disease."""
    signal: str = "cases"
    stratum: str = EVERYONE


def signal_of(series: Series) -> str:
    return "wastewater" if series.value_unit.kind == "concentration" else series.measure


class Collection:
    """A file's datasets. Each is made when first asked for, since a file may hold hundreds and a page shows one."""

    def __init__(self, name: str, parts: Mapping[Key, Dataset | Callable[[], Dataset]]) -> None:
        """`parts` are in the order in which they are offered, so the first has the signal that is shown first."""
        self.name = name
        self._parts = dict(parts)
        beds = [Key(signal=kind) for kind in KINDS_OF_BEDS]
        self._offered = [key for key in parts if key not in beds] or list(parts)
        self._selected: dict[tuple[Key, str, bool], Dataset] = {}

    @classmethod
    def of(cls, dataset: Dataset) -> Self:
        disease, sample = dataset.source.disease_name or dataset.source.disease, next(iter(dataset.series.values()))
        return cls(dataset.name, {Key(disease, signal_of(sample), dataset.source.stratum): dataset})

    @property
    def keys(self) -> list[Key]:
        """The keys of the datasets that are offered."""
        return list(self._offered)

    @property
    def all_keys(self) -> list[Key]:
        """The keys with those of the beds too, which a copy must keep."""
        return list(self._parts)

    @property
    def beds(self) -> Mapping[str, Dataset]:
        """A census by region for each of `KINDS_OF_BEDS` that the file has."""
        return {kind: self[key] for kind in KINDS_OF_BEDS if (key := Key(signal=kind)) in self._parts}

    @property
    def diseases(self) -> list[str]:
        return _distinct(key.disease for key in self._offered)

    def signals(self, disease: str | None = None) -> list[str]:
        return _distinct(key.signal for key in self._offered if disease in (None, key.disease))

    def strata(self, disease: str | None = None, signal: str | None = None) -> list[str]:
        """The strata that are offered, without `EVERYONE`, which rates by age may lack."""
        found = (key for key in self._parts if disease in (None, key.disease) and signal in (None, key.signal))
        return _distinct(key.stratum for key in found)

    def __getitem__(self, key: Key) -> Dataset:
        part = self._parts[key]
        if callable(part):
            part = self._parts[key] = part()
        return part

    def changed(self, change: Callable[[Dataset], Dataset], name: str | None = None) -> "Collection":
        """A copy with `change` made to each dataset."""
        return Collection(name or self.name, {key: partial(_changed, self, key, change) for key in self._parts})

    def led_by(self, signal: str) -> "Collection":
        """A copy that shows `signal` first."""
        signal = self._one("signal", signal, self.signals())
        keys = sorted(self._parts, key=lambda key: key.signal != signal)
        return Collection(self.name, {key: partial(self.__getitem__, key) for key in keys})

    def choose(self, disease: str | None = None, signal: str | None = None, stratum: str | None = None) -> Key:
        """The key for a choice. The defaults are the first signal and everyone, and several diseases are a question."""
        signal = self._one("signal", signal, self.signals()) if signal else None
        disease = self._disease(disease, signal)
        signal = self._one("signal", signal, self.signals(disease), disease) if signal else self.signals(disease)[0]
        strata = self.strata(disease, signal)
        if stratum and (_matching(stratum, strata) or not words.means_whole(stratum)):
            return Key(disease, signal, self._one("stratum", stratum, strata, f"{disease} {signal}".strip()))
        if Key(disease, signal) not in self._parts:
            raise _which(f"{self.name} has no values for everyone, and these cannot be added.", "stratum", strata)
        return Key(disease, signal)

    @checked
    def select(self, disease: str | None = None, signal: str | None = None, stratum: str | None = None) -> Dataset:
        """One dataset. In a collection of one disease, `disease` may name the preset that it is to be taken for."""
        key = self.choose(disease, signal, stratum)
        preset = disease if disease in words.DISEASES and len(self.diseases) <= 1 else ""
        # Remembered, because each new copy has to work out its fingerprint and its nowcasts again.
        if (choice := (key, preset, bool(signal))) not in self._selected:
            dataset = self[key].of_disease(preset)
            notes = tuple(note for note in dataset.notes if not (signal and note.kind is NoteKind.VALUES_CHOSEN))
            dataset = dataset if notes == dataset.notes else replace(dataset, notes=notes)
            if (leading := key._replace(signal=_LED_BY.get(key.signal, ""))) in self._parts:
                dataset = replace(dataset, leading=self[leading])
            self._selected[choice] = dataset
        return self._selected[choice]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each disease, signal, stratum, region and date, with its `value` and that value's `unit`."""
        import pandas as pd

        frames = {key: self[key].to_frame().rename(columns={self[key].measure: "value"}) for key in self._offered}
        with_units = {key: frame.assign(unit=self[key].quantity.unit.kind) for key, frame in frames.items()}
        return pd.concat(with_units, names=[*Key._fields]).reset_index([*Key._fields]).reset_index(drop=True)

    def part_named(self, region: str) -> dict[str, str]:
        """The disease or stratum that `region` names, if any. Released addresses and commands call them regions."""
        for what, names in (("disease", self.diseases), ("stratum", self.strata())):
            if len(names) > 1 and len(found := _matching(region, names) or _of_preset(region, names)) == 1:
                return {what: found[0]}
        return {}

    def _disease(self, wanted: str | None, signal: str | None) -> str:
        names = self.diseases
        if len(names) <= 1:
            if wanted and wanted not in words.DISEASES and not _matching(wanted, names):
                offered = ", ".join(dict.fromkeys([*names, *words.DISEASES]))
                raise InputError(f"The disease cannot be {wanted[:60]!r}: choose from {offered}.")
            return self.keys[0].disease
        if wanted:
            found = _matching(wanted, names) or _of_preset(wanted, names)
            question = f"{self.name} has {'several kinds of' if found else 'no disease'} {wanted[:60]!r}."
        else:
            found = [name for name in names if signal is None or signal in self.signals(name)]
            question = f"{self.name} has {len(found)} diseases."
        if len(found) != 1:
            raise _which(question, "disease", found or names)
        return found[0]

    def _one(self, what: str, wanted: str, names: list[str], of: str = "") -> str:
        if found := _matching(wanted, names):
            return found[0]
        lacking = f"{self.name} has no {what} {wanted[:60]!r}" + (f" for {of}." if of else ".")
        raise _which(lacking, what, names) if names else InputError(f"{lacking} It has no strata: leave that out.")


def _changed(collection: Collection, key: Key, change: Callable[[Dataset], Dataset]) -> Dataset:
    return change(collection[key])


def _distinct(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, names)))


def _matching(wanted: str, names: list[str]) -> list[str]:
    """The names that are `wanted`, in any letter case and with any dash or "to" between two ages."""

    def plain(name: str) -> str:
        return re.sub(r"(?<=\d) ?(?:[-–—_]|to) ?(?=\d)", "-", words.key_of(name)).replace("_", " ")

    return [wanted] if wanted in names else [name for name in names if plain(name) == plain(wanted)]


def _of_preset(wanted: str, names: list[str]) -> list[str]:
    """The names of the preset that is `wanted`, as "SARS-CoV-2" is of "covid-19". "Influenza B" finds none."""
    preset = words.disease_in(wanted) if words.names_only_a_preset(wanted) else ""
    return [name for name in names if preset and words.disease_in(name) == preset]


def _which(fact: str, option: str, names: list[str]) -> AmbiguityError:
    return AmbiguityError(f"{fact} Which {option} is wanted?", option, [Choice(name, name) for name in names])

"""What the user wants scanned, and what that names in a file."""

import difflib
from dataclasses import dataclass
from datetime import date

from core.analysis.totals import means_total
from core.data.collection import Collection, Key
from core.data.options import AmbiguityError
from core.dataset import Dataset
from core.errors import InputError

_LIKE_A_MISSPELLING = 0.8
"""A name that is this like a disease of the file, by difflib's ratio, is taken for a misspelling of it."""


@dataclass(frozen=True)
class Watch:
    disease: str | None = None
    signal: str | None = None
    """The signal to scan; by default, each disease's first."""
    stratum: str | None = None
    region: str | None = None
    false_alarms: float | None = None
    """How many false alarms a week the user will bear, among all the series."""
    every_case: tuple[str, ...] = ()
    """Diseases of which one case is an alarm."""

    def __post_init__(self) -> None:
        if self.false_alarms is not None and not self.false_alarms > 0:
            raise InputError(f"False alarms cannot be {self.false_alarms:g} a week: give more than 0, like 0.5 or 2.")

    def datasets(self, collection: Collection) -> dict[Key, Dataset]:
        keys = collection.keys
        if self.disease and not means_total(collection, self.disease):
            disease = _disease(collection, self.disease)
            keys = [key for key in keys if key.disease == disease]
        signal = collection.led_by(self.signal).keys[0].signal if self.signal else None
        firsts = {key.disease: key.signal for key in reversed(keys)}
        keys = [key for key in keys if key.signal == (signal or firsts[key.disease])]
        if not keys:
            raise InputError(f"{collection.name} has no {signal} for {self.disease}: choose another signal, or none.")
        if self.stratum:
            stratum = collection.choose(keys[0].disease or None, keys[0].signal, self.stratum).stratum
            keys = [key for key in keys if key.stratum == stratum]
        return {key: collection[key] for key in keys}

    def regions(self, datasets: dict[Key, Dataset], day: date) -> dict[Key, list[str]]:
        """Each dataset's regions that had begun to report. The one that is wanted need not be in every dataset."""
        wanted = self.region
        if wanted and datasets:
            having = [one for one in datasets.values() if wanted in one.series]
            wanted = (having or [max(datasets.values(), key=lambda one: len(one.series))])[0].region(wanted).region
        return {
            key: [name for name, series in one.series.items() if series.start <= day and wanted in (None, name)]
            for key, one in datasets.items()
        }

    def marks(self, collection: Collection) -> dict[str, str | None]:
        """For each of `every_case`, the file's own word. None is a disease with no row yet, as is usual for polio."""
        return {name: _marked(collection, name) if collection.diseases else "" for name in self.every_case}


def _marked(collection: Collection, name: str) -> str | None:
    known = {disease.casefold(): disease for disease in collection.diseases}
    if found := known.get(name.casefold()) or collection.part_named(name).get("disease"):
        return found
    close = difflib.get_close_matches(name.casefold(), known, 1, _LIKE_A_MISSPELLING)
    # Hepatitis E is no misspelling of hepatitis A.
    if close and not (" " in name and close[0].split()[:-1] == name.casefold().split()[:-1]):
        raise InputError(f"{collection.name} has no disease {name[:60]!r} to mark. Did you mean {known[close[0]]!r}?")
    return None


def _disease(collection: Collection, name: str) -> str:
    """The file's own word for a disease."""
    try:
        return collection.choose(name).disease
    except AmbiguityError as asked:
        if asked.option != "stratum":
            raise
        return collection.choose(name, stratum=str(asked.choices[0].value)).disease

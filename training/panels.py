"""Real epidemics to learn from. A panel is one file: one disease and measure, in one region or many."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from core.analysis.paths import settled
from core.data.options import ReadOptions
from core.data.parsing import words
from core.data.reader import read
from core.errors import InputError
from core.growth.diseases import DISEASES
from core.series import DAILY, Series

_INFLUENZA_LIKE = frozenset({"ili", "ari"})


@dataclass(frozen=True, eq=False)
class Panel:
    name: str
    disease: str
    """A preset's name, or empty."""
    regions: tuple[Series, ...]

    def size(self, since: date | None = None) -> float:
        """Region-weeks with cases. A week of daily counts tells more than its total, and counts as three."""
        after = np.datetime64(since or date.min)
        return sum(
            np.count_nonzero((one.cases > 0) & (one.dates > after)) * (3 / 7 if one.step == DAILY else 1)
            for one in self.regions
        )

    @property
    def subject(self) -> str:
        """The disease, or for one without a preset the first word of the file's name."""
        return self.disease or self.name.replace("_", ".").partition(".")[0]


def read_panels(sources: Sequence[str], last_day: date, leave_out: str | None = None) -> list[Panel]:
    """Each source is a file or a folder of files. `PATH=DISEASE` names a disease that the file's name does not.

    Nothing dated after `last_day` is kept.
    """
    panels = [one for source in sources for one in _read(source, last_day) if one.size() and one.disease != leave_out]
    if not panels:
        raise InputError(f"There are no counts dated up to {last_day}: give a folder of location,date,value files.")
    return panels


def _read(source: str, last_day: date) -> Iterator[Panel]:
    written, _, named = source.rpartition("=")
    path, given = (Path(written), named) if named in DISEASES else (Path(source), "")
    if not path.exists():
        raise InputError(f"There is no {path}: give a file, or a folder of location,date,value files.")
    for file in sorted(path.glob("*.csv*")) if path.is_dir() else [path]:
        dataset = read(file, ReadOptions(cumulative=False if path.is_dir() else None, unit="count"))
        like = "influenza" if words.says(file.name, _INFLUENZA_LIKE) else ""
        name = file.name if path.is_dir() else f"{file.parent.name}/{file.name}"
        complete = (settled(dataset, region) for region in dataset.series)
        regions = [one.until(last_day) for one in complete if one.start <= last_day and not one.is_total]
        yield Panel(name, given or dataset.source.disease or like, tuple(regions))

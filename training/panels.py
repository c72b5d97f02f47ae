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
from core.series import Series

LAST_DAY = date(2023, 9, 30)
"""Nothing later is learned from, so that the scores on the forecast hubs are out of time."""
_INFLUENZA_LIKE = frozenset({"ili", "ari"})


@dataclass(frozen=True, eq=False)
class Panel:
    name: str
    disease: str
    """A preset's name, or empty."""
    regions: tuple[Series, ...]

    @property
    def weeks(self) -> float:
        """Region-weeks with cases."""
        return sum(np.count_nonzero(one.cases > 0) * one.step / 7 for one in self.regions)


def read_panels(sources: Sequence[str], leave_out: str | None = None) -> list[Panel]:
    """Each source is a file or a folder of files. `PATH=DISEASE` names a disease that the file's name does not."""
    panels = [panel for source in sources for panel in _read(source) if panel.weeks and panel.disease != leave_out]
    if not panels:
        raise InputError(f"There are no counts dated up to {LAST_DAY}: give a folder of location,date,value files.")
    return panels


def _read(source: str) -> Iterator[Panel]:
    written, _, named = source.rpartition("=")
    path, given = (Path(written), named) if named in DISEASES else (Path(source), "")
    if not path.exists():
        raise InputError(f"There is no {path}: give a file, or a folder of location,date,value files.")
    for file in sorted(path.glob("*.csv*")) if path.is_dir() else [path]:
        dataset = read(file, ReadOptions(cumulative=False if path.is_dir() else None, unit="count"))
        like = "influenza" if words.says(file.name, _INFLUENZA_LIKE) else ""
        complete = (settled(dataset, name) for name in dataset.series)
        regions = [one.until(LAST_DAY) for one in complete if one.start <= LAST_DAY and not one.is_total]
        yield Panel(file.name, given or dataset.source.disease or like, tuple(regions))

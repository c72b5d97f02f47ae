"""How often a repair acts on real series that need none."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.measure import DATA, Figure, judged
from core.data.embedded import load_embedded
from core.data.options import ReadOptions
from core.data.reader import read
from core.observation.notes import data_notes
from core.observation.window import cut
from core.series import NoteKind, Series

_CLEAN = {
    "California by episode date": ("us/california_cdph.csv", ReadOptions()),
    "Influenza admissions": ("files/flusight_target_hospital_admissions.csv", ReadOptions()),
    "Measles": ("files/jhu_measles_2025_weekly.csv", ReadOptions()),
    "Mumps": ("mumps/mumps_pennsylvania_tycho_export.csv", ReadOptions()),
    "German admissions": ("nowcast/de_covid_hosp/editions.csv.gz", ReadOptions(cumulative=False)),
    "Norovirus": ("nowcast/de_norovirus/editions.csv.gz", ReadOptions()),
    "SARS": ("files/epiestim_sars_hongkong_2003.csv", ReadOptions()),
}
_FACTS = (NoteKind.MISSING, NoteKind.HOLIDAY, NoteKind.COVERAGE)
"""Notes that state what the file or the calendar says, and so cannot be false."""


def _alarms(regions: list[Series]) -> tuple[Counter[NoteKind], int, int]:
    """Each kind's alarms, the analyses with any, and all analyses: one every 13 periods, to the last eight weeks."""
    kinds, raised, analyses = Counter[NoteKind](), 0, 0
    for series in regions:
        for last in range(27, len(series) - 56 // series.step, 13):
            window = cut(replace(series, changes=()), end=series.date_at(last))
            if np.nansum(window.series.cases[window.first :]) >= 10:
                found = {note.kind for note in data_notes(window)} - set(_FACTS)
                kinds, raised, analyses = kinds + Counter(found), raised + bool(found), analyses + 1
    return kinds, raised, analyses


def run() -> Iterator[Figure]:
    datasets = {name: read(DATA / path, options) for name, (path, options) in _CLEAN.items()}
    shares = []
    for name, dataset in (datasets | {"Dengue": load_embedded()}).items():
        kinds, raised, analyses = _alarms(list(dataset.series.values()))
        shares.append((raised, analyses))
        detail = ", ".join(f"{kind.name.lower()} {count}" for kind, count in kinds.most_common())
        yield Figure(f"{name}: analyses with a repair", raised, f"of {analyses:,} ({detail or 'none'})")
    raised, analyses = np.sum(shares, axis=0)
    yield judged("All clean series: analyses with a repair", raised / analyses, f"share of {analyses:,}", most=0.05)

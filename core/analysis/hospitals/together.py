"""One region's diseases side by side: the result that the Hospitals page, its briefing and `beds` all render."""

import hashlib
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from core.analysis.coupling import error_correlations
from core.analysis.hospitals.ages import AgeGroup, by_age
from core.analysis.hospitals.outlook import Choice, Occupancy, outlook_of
from core.analysis.paths import DEFAULT_PATHS, check_sampling, weekly_totals
from core.analysis.plausibility import check_plausible
from core.analysis.seasons import Level, level_of
from core.analysis.totals import names_of, total_notes, warnings_of
from core.analysis.window_notes import window_notes
from core.arrays import Floats
from core.data.collection import Collection
from core.dataset import Dataset, Source
from core.growth.trend import Trend, current_trend
from core.models.base import DEFAULT_SEED
from core.observation.window import Window
from core.results import Band
from core.series import Note


@dataclass(frozen=True, eq=False, kw_only=True)
class Strand:
    """One disease, or their total. For monthly data a week is a month."""

    window: Window
    trend: Trend
    counts: Band
    middle_half: Band
    weeks: Band
    level: Level | None = None
    trend_of_visits: Trend | None = None
    """The trend of emergency visits, where the window has them as its leading signal."""

    @property
    def source(self) -> Source:
        return self.window.source


@dataclass(frozen=True, eq=False, kw_only=True)
class Hospitals:
    dataset: str
    fingerprint: str
    total: Strand
    diseases: tuple[Strand, ...]
    """A strand for each disease. Where there is only one, it is the total too."""
    correlation: float | None
    """The mean correlation between two diseases' forecast errors."""
    ages: tuple[AgeGroup, ...]
    occupancy: Occupancy
    notes: tuple[Note, ...]
    seed: int
    paths: int

    @property
    def source(self) -> Source:
        return self.total.source


def hospitals(
    collection: Collection,
    choice: Choice,
    region: str | None = None,
    *,
    end: date | None = None,
    drop_last: int = 0,
    seed: int = DEFAULT_SEED,
    paths: int = DEFAULT_PATHS,
) -> Hospitals:
    check_sampling(seed, paths)
    dataset = choice.dataset(collection)
    outlook = outlook_of(collection, choice, region, end, drop_last, seed, paths)
    window, parts = outlook.window, outlook.parts
    diseases = tuple(map(_disease, parts, outlook.paths))
    together = np.sum(outlook.paths, axis=0)
    notes = [*window_notes(dataset, window, None, end), *total_notes(window)]
    notes += check_plausible(window, weekly_totals(together, window.step) * window.scale)
    counted = [one for one in outlook.censuses if one and not window.series.value_unit.is_stock]
    notes += [*warnings_of([*parts, *counted]), *_unused_census(collection, outlook.occupancy)]
    pairs = error_correlations(parts)[np.triu_indices(len(parts), 1)] if len(parts) > 1 else None
    return Hospitals(
        dataset=dataset.name,
        fingerprint=_fingerprint(dataset, outlook.occupancy),
        total=_strand(window, together) if len(parts) > 1 else diseases[0],
        diseases=diseases,
        correlation=None if pairs is None else float(pairs.mean()),
        ages=by_age(collection, outlook.keys, window),
        occupancy=outlook.occupancy,
        notes=(*notes, *window.series.notes, *dataset.notes),
        seed=seed,
        paths=paths,
    )


def _fingerprint(dataset: Dataset, occupancy: Occupancy) -> str:
    censuses = [course.census.past.tobytes() for course in occupancy.courses if course.census]
    return hashlib.sha256(b"".join([f"{dataset.fingerprint} {occupancy.free_beds}".encode(), *censuses])).hexdigest()


def _strand(window: Window, paths: Floats) -> Strand:
    return Strand(
        window=window,
        trend=current_trend(window),
        counts=Band.of(paths),
        middle_half=Band.middle_half(paths),
        weeks=Band.of(weekly_totals(paths, window.step) * window.scale / window.week_scale),
    )


def _disease(window: Window, paths: Floats) -> Strand:
    visits = current_trend(window.leading) if window.leading else None
    return replace(_strand(window, paths), level=level_of(window), trend_of_visits=visits)


def _unused_census(collection: Collection, occupancy: Occupancy) -> list[Note]:
    """A warning where patients are estimated although the file has a census: an old one, or of other diseases."""
    if occupancy.ward.value not in collection.signals() or all(course.census for course in occupancy.courses):
        return []
    names = names_of([course.source for course in occupancy.courses if not course.census])
    patients = f"{names} {occupancy.ward.value}".strip()
    return [Note(f"The file has no count of {patients} as such in the last two weeks, so they are estimated.", True)]

"""Why a window is not quite the one that was asked for."""

from bisect import bisect_right
from datetime import date

from core.dataset import Dataset
from core.observation.window import Window
from core.series import WEEKLY, Note, NoteKind
from core.wording import long_date

_MOST_DAYS_BEHIND = 7


def window_notes(dataset: Dataset, window: Window, start: date | None, end: date | None) -> tuple[Note, ...]:
    latest = dataset.region(window.series.region)
    notes, last = [], latest.end
    if start and window.series.index_from(start) < 0:
        notes.append(Note(f"The data start on {window.start}, so the window starts there and not on {start}."))
    if end and latest.index_at(end) >= len(latest):
        notes.append(Note(f"The data end on {last}, so the window ends there and not on {end}.", warning=True))
    elif not end and (dataset.end - last).days > _MOST_DAYS_BEHIND:
        notes.append(Note(f"This region's reports end on {last}, while others run to {dataset.end}.", warning=True))
    if end and (late := published_later(dataset, window.series.region, end)):
        notes.append(Note(f"{late}, so it is not used here.", warning=True, kind=NoteKind.PUBLISHED_LATER))
    if dataset.editions and window.peers and not dataset.has_edition_by(window.peers.day):
        notes.append(Note(f"The first edition is of {dataset.editions[0]}, so these counts are as later revised."))
    return tuple(notes)


def published_later(dataset: Dataset, region: str, day: date) -> str:
    """A clause on the last period up to `day`, if the edition of that day did not yet have it."""
    series = dataset.region(region)
    if not (dataset.read_edition and dataset.has_edition_by(day) and series.start <= day < dataset.end):
        return ""
    wanted = series.until(day).end
    for edition in dataset.editions[bisect_right(dataset.editions, day) - 1 :]:
        known = dataset.read_edition(edition).get(region)
        if known is not None and known.end >= wanted:
            period = "The report of"
            if series.step == WEEKLY:
                period = "The week beginning" if series.dated_by_week_start else "The week to"
            return f"{period} {long_date(wanted)} was first published on {long_date(edition)}" if edition > day else ""
    return ""

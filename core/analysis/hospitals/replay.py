"""Every region's patients, as they would have been forecast on many dates, for a file of quantiles."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import partial

from core.analysis.hospitals.beds import Asked, beds_of
from core.analysis.hospitals.outlook import Choice, outlook_of
from core.analysis.nowcasts import RegionQuantiles
from core.analysis.parallel import Progress, threaded
from core.analysis.scoring import HUB_LEVELS
from core.data.collection import Collection
from core.errors import FitError
from core.results import quantiles

_MOST_DAYS_BEHIND = 28
"""A region whose reports ended longer ago has no forecast."""


def replayed(
    collection: Collection,
    choice: Choice,
    asked: Asked,
    regions: list[str],
    days: list[date],
    sampling: tuple[int, int],
    progress: Progress,
) -> Iterator[RegionQuantiles]:
    """`sampling` is the seed and the number of paths. A region with too few data by some date has no rows for it."""
    work = partial(_on_day, collection, choice, asked, regions, sampling)
    for done, found in enumerate(threaded(work, days), start=1):
        progress(done / len(days), f"Forecasting from {days[done - 1]}")
        yield from found


def _on_day(
    collection: Collection, choice: Choice, asked: Asked, regions: list[str], sampling: tuple[int, int], day: date
) -> list[RegionQuantiles]:
    dataset, found = choice.dataset(collection), []
    known = dataset.known_on(day) if dataset.is_known_on(day) else {}
    for series in (known[name] for name in regions if name in known):
        if (day - series.end).days > _MOST_DAYS_BEHIND:
            continue
        with suppress(FitError):
            beds = beds_of(outlook_of(collection, choice, series.region, day, 0, *sampling).occupancy, asked)
            paths = (beds.with_cut or beds.load).paths
            found.append(RegionQuantiles(day, series.code or series.region, beds.dates, quantiles(paths, HUB_LEVELS)))
    return found

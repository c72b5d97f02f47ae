"""Every region's patients, as they would have been forecast on many dates, for a file of quantiles."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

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
    """Each region's patients as forecast on each day, unless its data are too few. `sampling` is (seed, paths)."""

    def on_day(day: date) -> list[RegionQuantiles]:
        dataset, found = choice.dataset(collection), []
        known = dataset.known_on(day) if dataset.is_known_on(day) else {}
        for series in (known[name] for name in regions if name in known):
            if (day - series.end).days > _MOST_DAYS_BEHIND:
                continue
            with suppress(FitError):
                beds = beds_of(outlook_of(collection, choice, series.region, day, 0, *sampling).occupancy, asked)
                levels = quantiles((beds.with_cut or beds.load).paths, HUB_LEVELS)
                found.append(RegionQuantiles(day, series.code or series.region, beds.dates, levels))
        return found

    for done, found in enumerate(threaded(on_day, days), start=1):
        progress(done / len(days), f"Forecasting from {days[done - 1]}")
        yield from found

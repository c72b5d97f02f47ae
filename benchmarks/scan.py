"""The scan beside R's Farrington Flexible: on outbreaks planted in real series, and for speed. R takes ten minutes."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import partial

import numpy as np

from benchmarks.measure import DATA, Figure, judged, seconds
from benchmarks.planted import HISTORY_WEEKS, SCANNED_WEEKS, Planted, farrington, real_series
from core.analysis.scan.scan import replay, scan
from core.analysis.scan.watch import Watch
from core.arrays import Bools, Floats
from core.data.collection import Collection, Key
from core.dataset import Dataset
from core.public.reading import read_all
from core.series import WEEKLY, Series

_START = date(2019, 1, 5)
_TIMED_IN_R = 12


def dataset_of(counts: Floats, start: date = _START) -> Dataset:
    """A region for each row of weekly `counts`, named by its number."""
    regions = {str(at): Series(region=str(at), start=start, step=WEEKLY, cases=one) for at, one in enumerate(counts)}
    return Dataset(name="scanned", series=regions)


def ours(dataset: Dataset, weeks: int = SCANNED_WEEKS) -> tuple[Floats, Bools]:
    """The chance and the alarm, shaped (regions, last weeks). A week that is not judged is usual."""
    first, rows = dataset.end - timedelta(weeks=weeks - 1), {name: at for at, name in enumerate(dataset.regions)}
    chances, alarms = np.ones((len(rows), weeks)), np.zeros((len(rows), weeks), dtype=bool)
    for _, row in replay(Collection.of(dataset), Watch(), first, dataset.end):
        if row.is_judged and not row.is_pooled:
            place = rows[row.region], (row.date - first).days // 7
            chances[place], alarms[place] = row.p, row.alarm
    return chances, alarms


def _farringtons(series: Sequence[Planted]) -> tuple[Floats, Bools]:
    found = farrington(np.array([one.counts for one in series]), HISTORY_WEEKS).fillna({"p": 1.0, "alarm": 0})
    chances, alarms = np.ones((len(series), SCANNED_WEEKS)), np.zeros((len(series), SCANNED_WEEKS), dtype=bool)
    places = found.series.to_numpy(), found.week.to_numpy() - HISTORY_WEEKS
    chances[places], alarms[places] = found.p, found.alarm
    return chances, alarms


def scores(planted: Floats, chances: Floats, alarms: Bools) -> dict[str, float]:
    """An outbreak lasts from its first planted case to its last, and is found by an alarm in any of those weeks."""
    during = (planted.cumsum(axis=1) > 0) & (planted[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    strict = chances < np.quantile(chances[~during], 0.01)
    return {
        "alarms in other weeks": float(alarms[~during].mean()),
        "outbreaks found": float((alarms & during).any(axis=1).mean()),
        "outbreaks found at 1%": float((strict & during).any(axis=1).mean()),
    }


def on_real_series(series: Sequence[Planted]) -> Iterator[Figure]:
    each = [ours(dataset_of(one.counts[None], one.start)) for one in series]
    methods = {"ours": tuple(map(np.vstack, zip(*each, strict=True))), "Farrington": _farringtons(series)}
    planted, is_held_out = np.array([one.planted for one in series]), np.array([one.is_held_out for one in series])
    for half, chosen in (("held out", is_held_out), ("built on", ~is_held_out)):
        for method, (chances, alarms) in methods.items():
            for name, value in scores(planted[chosen], chances[chosen], alarms[chosen]).items():
                yield Figure(f"{chosen.sum()} real series, {half}; {method}: {name}", value, "")


def on_short_histories(series: Sequence[Planted]) -> Iterator[Figure]:
    """Farrington's method cannot run on these. A history grows by a week with each week that is scanned."""
    planted = np.array([one.planted for one in series])
    for weeks in (8, 56):
        counts = np.array([one.counts[HISTORY_WEEKS - weeks :] for one in series])
        for name, value in scores(planted, *ours(dataset_of(counts, date(2000, 1, 1)))).items():
            yield Figure(f"all real series, from {weeks} weeks of history; ours: {name}", value, "")


def speed(series: Sequence[Planted]) -> Iterator[Figure]:
    """Ours includes all that a replay does after the file is read. R's is the time inside its one function."""
    simulated = read_all(DATA / "scan/counts.csv.gz").select()
    tables = {
        "simulated": np.array([one.cases for one in simulated.series.values()]),
        "real": np.array([one.counts for one in series]),
    }
    simulated_weeks = tables["simulated"].shape[1]
    for name, counts in tables.items():
        dataset = dataset_of(counts)
        own = seconds(partial(ours, dataset)) / (len(counts) * SCANNED_WEEKS)
        sample = counts[:: len(counts) // _TIMED_IN_R]
        in_r = float(farrington(sample, counts.shape[1] - SCANNED_WEEKS).seconds.mean())
        yield Figure(f"{name} series: ours, for one series and week", own * 1e6, "µs")
        yield judged(f"{name} series: R's time over ours", in_r / own, "", least=100)
    tenth, counties = (dataset_of(np.resize(tables["simulated"], (count, simulated_weeks))) for count in (300, 3000))
    files = {
        (diseases, len(dataset.series)): Collection("table", {Key(str(at)): dataset for at in range(diseases)})
        for diseases, dataset in ((5, tenth), (5, counties), (50, counties))
    }
    # The small ones are repeated, so that each is timed for as long, and on a machine that is as busy.
    took = {size: seconds(partial(_scan_as_many, file, size)) for size, file in files.items()}
    yield Figure("50 diseases in 3,000 counties", took[50, 3000], "s")
    yield judged("ten times the diseases cost", 10 * took[50, 3000] / took[5, 3000], "times", most=12)
    yield judged("ten times the counties cost", 10 * took[5, 3000] / took[5, 300], "times", most=12)


def _scan_as_many(file: Collection, size: tuple[int, int]) -> None:
    for _ in range(50 * 3000 // math.prod(size)):
        scan(file, Watch())


def run() -> Iterator[Figure]:
    series = real_series()
    yield from speed(series)
    yield from on_real_series(series)
    yield from on_short_histories(series)

"""The overview: of the states, of 3,000 counties against the last release's, and as a file grows."""

import inspect
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.measure import DATA, Figure, judged, seconds
from benchmarks.release import RELEASE, best_times
from core.analysis.overview import overview
from core.data.reader import read
from core.dataset import Dataset
from core.series import Series

_TURNS = 5
_MOST_FOR_TENFOLD = 12
_LINE_LIST = {"cases": 60_000, "regions": 300, "days": 200}
_TIMER = """
import os
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the dashboard and the command line do.

import json, time
from datetime import date
import numpy as np
from core.analysis.overview import overview
from core.dataset import Dataset
from core.series import Series

{counties}
overview(_counties(300))  # This compiles the kernels, or loads them.
counties = _counties(3000)
began, worked = time.perf_counter(), time.process_time()
overview(counties)
print(json.dumps(dict(waited=time.perf_counter() - began, worked=time.process_time() - worked)))
"""


def run() -> Iterator[Figure]:
    times = best_times(_TIMER.format(counties=inspect.getsource(_counties)), _TURNS)
    ratios = times["now"] / times["then"]
    yield judged("Overview of 3,000 simulated counties, 1,000 days each", times["now"]["waited"], "s", most=5)
    yield judged(f"The same, against {RELEASE}", ratios["waited"], "×", most=0.5)
    yield Figure("The same, in CPU time on all cores together", ratios["worked"], "×")
    few, many = (_seconds_afresh(_counties(count)) for count in (300, 3000))
    yield judged("3,000 counties against 300", many / few, "×", most=15)
    yield judged("Peak memory", _peak_megabytes(), "MB", most=2000)

    states = read(DATA / "us" / "nyt_us-states.csv")
    took = seconds(partial(overview, states, date(2021, 10, 10)))
    yield judged(f"Overview of {len(states.series)} states and territories", took, "s", most=2)

    small = _seconds_afresh(_line_list(**_LINE_LIST))
    yield Figure("Overview of a line list of {cases:,} cases in {regions} regions".format(**_LINE_LIST), small, "s")
    for more in ("regions", "days"):
        large = _line_list(**_LINE_LIST | {name: 10 * _LINE_LIST[name] for name in ("cases", more)})
        name = f"The same, with ten times the cases in ten times the {more}"
        yield judged(name, _seconds_afresh(large) / small, "×", most=_MOST_FOR_TENFOLD)


def _seconds_afresh(dataset: Dataset) -> float:
    """Each run is of a new copy, which remembers neither its fingerprint nor its nowcasts."""
    return seconds(lambda: overview(replace(dataset)), _TURNS)


def _counties(count: int) -> Dataset:
    rng = np.random.default_rng(0)
    waves = np.exp(np.sin(np.arange(1000) / 40 + rng.normal(0, 0.5, (count, 1))))
    cases = rng.poisson(rng.lognormal(3, 1, (count, 1)) * waves).astype(float)
    series = (Series(region=f"County {i}", start=date(2020, 3, 1), cases=row) for i, row in enumerate(cases))
    return Dataset(name="simulated counties", series={one.region: one for one in series})


def _line_list(cases: int, regions: int, days: int) -> Dataset:
    """A row for each case, which is reported about six days after its onset."""
    rng, first = np.random.default_rng(0), np.datetime64("2014-01-01")
    onsets = rng.integers(days, size=cases)
    reports = onsets + rng.gamma(2, 3, cases).astype(int)
    counties = [f"County {number}" for number in rng.integers(regions, size=cases)]
    rows = pd.DataFrame({"onset_date": first + onsets, "report_date": first + reports, "county": counties})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cases.csv"
        rows[reports < days].to_csv(path, index=False)
        return read(path)


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 2**20
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)

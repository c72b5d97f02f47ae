"""The reader's time against the last release's, and its time and memory as a file grows."""

import tempfile
import tracemalloc
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import DATA, Figure, judged, seconds
from benchmarks.release import RELEASE, best_times
from core.data.limits import MEGABYTE
from core.data.reader import read
from core.us_states import STATES

_NYT = DATA / "us" / "nyt_us-states.csv"
_MOST_FOR_TENFOLD = 13
_TURNS = 9
_OF_BOTH: dict[str, dict[str, object]] = {
    "us/nyt_us-states.csv": {},
    "us/cdc_by_state_to_2021-09.csv": {},
    "us/cdph_counties_to_2021-09-19.csv": {},
    "us/jhu_states_cumulative.csv": {},
    "hub/weekly_cases_as_of.csv.gz": {},
    "files/jhu_covid_confirmed_global_wide.csv": {},
    "files/who_covid_global_daily.csv": {},
    "files/owid_mpox_2022.csv": {},
    "files/italy_dpc_covid_regioni.csv": {},
    "files/cdc_fluview_ilinet.csv": {},
    "files/infodengue_fortaleza.csv": {},
    "files/flusight_target_hospital_admissions.csv": {},
    "files/flusight_hubverse_time_series.csv": {"where": [["target", "wk inc flu hosp"]]},
    "files/covid_hub_time_series.parquet": {"where": [["target", "wk inc covid hosp"]]},
    "files/cdc_nhsn_hrd.csv": {"cases_column": "totalconfflunewadm"},
    "files/linelist_simulated_ebola.csv": {"date_column": "date_onset"},
}
"""The files that both today's code and the release read alike, with their options."""
_TIMER = """
import json, time, timeit
import pandas, pyarrow.parquet
from core.data.options import ReadOptions
from core.data.reader import read

times = dict()
for name, options in {files!r}.items():
    one = {folder!r} + "/" + name, ReadOptions(**options)
    times[name] = timeit.Timer(lambda: read(*one), "import gc; gc.enable()", time.process_time).timeit(1)
print(json.dumps(times))
"""


def _peak_bytes(path: Path) -> int:
    tracemalloc.start()
    try:
        read(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _write_tenfold(path: Path) -> None:
    """Each copy has its own regions and its own numbers, so that nothing is saved by repeats."""
    rows = pd.read_csv(_NYT)
    copies = [
        rows.assign(state=rows["state"] + f" {k}", fips=rows["fips"] + 100 * k, cases=rows["cases"] * (k + 10) + k)
        for k in range(10)
    ]
    pd.concat(copies).to_csv(path, index=False)


def _write_counties(path: Path, counties: int, days: int) -> None:
    rng = np.random.default_rng(0)
    dates = [str(date(2020, 1, 22) + timedelta(day)) for day in range(days)]
    with path.open("w", encoding="utf-8") as file:
        file.write("date,county,state,fips,cases,deaths\n")
        for county in range(counties):
            state = STATES[county % len(STATES)]
            place = f"County {county},{state.name},{state.fips}{county // len(STATES):03}"
            totals = rng.poisson([[rng.uniform(5, 200)], [0.5]], (2, days)).cumsum(axis=1).tolist()
            file.writelines(f"{day},{place},{cases},{dead}\n" for day, cases, dead in zip(dates, *totals, strict=True))


def _against_the_release() -> Iterator[Figure]:
    best = best_times(_TIMER.format(folder=str(DATA), files=_OF_BOTH), _TURNS)
    yield judged(
        f"Reading {len(best)} real files, against {RELEASE}", best["now"].sum() / best["then"].sum(), "×", most=1
    )
    ratios = best["now"] / best["then"]
    yield Figure(f"The same, for the file that fares worst ({ratios.idxmax()})", ratios.max(), "×")


def run() -> Iterator[Figure]:
    yield from _against_the_release()
    with tempfile.TemporaryDirectory() as folder:
        tenfold, counties = Path(folder) / "tenfold.csv", Path(folder) / "counties.csv"
        _write_tenfold(tenfold)
        once = seconds(partial(read, _NYT))
        yield Figure("Reading the New York Times states", once, "s")
        ratios = {"time": seconds(partial(read, tenfold)) / once, "memory": _peak_bytes(tenfold) / _peak_bytes(_NYT)}
        for name, ratio in ratios.items():
            target = f"linear: under {_MOST_FOR_TENFOLD}"
            yield Figure(f"Reading ten times as many rows: {name}", ratio, "×", target, ratio < _MOST_FOR_TENFOLD)

        _write_counties(counties, 3000, 1000)
        taken = seconds(partial(read, counties), repeats=1)
        yield Figure(
            f"Reading 3,000 simulated counties × 1,000 days ({counties.stat().st_size / MEGABYTE:.0f} MB)", taken, "s"
        )
        yield Figure(
            "The same, against pandas only parsing it", taken / seconds(partial(pd.read_csv, counties), 1), "×"
        )

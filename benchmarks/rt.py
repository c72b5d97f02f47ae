"""Rt by date of infection beside epyestim and EpiEstim, on RtEval's simulated epidemic: each one's time and error.

All are told the true generation interval and delay, and give a median and a band.
"""

import io
import shutil
import subprocess
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from epyestim import bagging_r

from benchmarks.hubs import table
from benchmarks.measure import DATA, Figure, seconds
from core.arrays import Floats
from core.data.options import ReadOptions
from core.data.reader import read
from core.growth.diseases import delay_weights, generation_weights
from core.growth.reproduction import rt
from core.growth.timing import Timing, overruled, timing_of
from core.observation.window import Window
from core.series import Series

_FILE = "rt/rteval_counts.csv"
_GENERATION, _DELAY = (3.95, 1.73), (3.96, 1.74)
_SCORED = slice(9, 55)
_WEEK = 7
_EPIESTIM = """
library(EpiEstim)
counts <- scan(file("stdin"), quiet = TRUE)
config <- make_config(list(mean_si = %g, std_si = %g))
estimate <- function() suppressMessages(estimate_R(counts, method = "parametric_si", config = config))$R
took <- min(replicate(5, system.time(estimate())[["elapsed"]]))
write.csv(cbind(estimate(), took), stdout())
"""


def _ours(series: Series) -> Floats:
    preset = timing_of(series, "")
    timing = Timing(overruled(preset.generation, *_GENERATION), overruled(preset.delay, *_DELAY), False)
    # A new window each time, so that nothing is remembered from the last run.
    band = rt(Window(series, 0), timing, np.random.default_rng(0))
    return np.array([band.lower, band.median, band.upper])


def _epyestim(series: Series) -> Floats:
    counts = pd.Series(series.cases, pd.DatetimeIndex(series.dates))
    interval, delay = np.append(0, generation_weights(*_GENERATION)), delay_weights(*_DELAY)
    # As its own `r_covid`, with 100 bootstraps, but smoothed over one week, which suits this epidemic better.
    found = bagging_r(counts, interval, delay, 3, 1, _WEEK, 3, quantiles=(0.05, 0.5, 0.95))
    return np.array(found.reindex(counts.index)[["Q0.05", "Q0.5", "Q0.95"]].T)


def _epiestim(series: Series) -> tuple[Floats, float]:
    """Timed inside R, without its start. It knows no delay, so its weeks are moved back to their middle infection."""
    command, counts = ["Rscript", "-e", _EPIESTIM.strip() % _GENERATION], "\n".join(map(str, series.cases))
    printed = subprocess.run(command, input=counts, capture_output=True, text=True, check=True).stdout
    found = pd.read_csv(io.StringIO(printed))
    by_infection = found.set_index(found.t_end - 1 - _WEEK // 2 - round(_DELAY[0])).reindex(range(len(series)))
    return np.array(by_infection[["Quantile.0.05(R)", "Median(R)", "Quantile.0.95(R)"]].T), float(found.took[0])


def _timed(estimate: Callable[[Series], Floats], series: Series) -> tuple[Floats, float]:
    return estimate(series), seconds(lambda: estimate(series))


def run() -> Iterator[Figure]:
    series = read(DATA / _FILE, ReadOptions(cases_column="reports")).region()
    truth = table(_FILE).rt_true.to_numpy()[-len(series) :][_SCORED]
    results = {"Surgecast": _timed(_ours, series), "epyestim": _timed(_epyestim, series)}
    if shutil.which("Rscript"):
        results["EpiEstim"] = _epiestim(series)
    for name, (band, took) in results.items():
        lower, median, upper = band[:, _SCORED]
        known = np.isfinite(median)
        yield Figure(f"{name}: time", 1000 * took, f"ms, {took / results['Surgecast'][1]:.3g} times ours")
        yield Figure(f"{name}: mean error", float(np.abs(median - truth)[known].mean()), f"on {known.sum()} days")
        yield Figure(f"{name}: 90% band holds", float(((lower <= truth) & (truth <= upper))[known].mean()), "share")

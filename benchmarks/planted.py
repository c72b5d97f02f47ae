"""Outbreaks planted in real weekly series, and R's Farrington Flexible on the same weeks."""

import io
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from benchmarks.measure import DATA
from core.arrays import Floats

HISTORY_WEEKS, SCANNED_WEEKS = 270, 49
_MOST_MISSING = 0.1
_SIZES = (2, 10)
"""An outbreak's mean size, in standard deviations of a week's count, as in Noufaily et al. (2013)."""
_FARRINGTON = """
suppressMessages(library(surveillance))
counts <- as.matrix(read.csv(file("stdin"), header = FALSE))
control <- list(range = %d:nrow(counts), b = 5, w = 3, noPeriods = 10, pastWeeksNotIncluded = 26, pThresholdTrend = 1,
                thresholdMethod = "nbPlugin", weightsThreshold = 2.58, alpha = 0.01, limit54 = c(%d, 4))
for (column in seq_len(ncol(counts))) {
  seconds <- system.time(found <- try(suppressWarnings(
    farringtonFlexible(sts(counts[, column], frequency = 52), control)), silent = TRUE))[["elapsed"]]
  if (inherits(found, "try-error")) next
  weeks <- length(control$range)
  rows <- cbind(column - 1, control$range - 1, found@control$pvalue, 1 * alarms(found), seconds / weeks)
  write.table(rows, stdout(), sep = ",", row.names = FALSE, col.names = FALSE)
}
"""


@dataclass(frozen=True, eq=False)
class Planted:
    file: str
    start: date
    counts: Floats
    """With the outbreak."""
    planted: Floats
    """Its cases, in each of the `SCANNED_WEEKS`."""
    is_held_out: bool
    """Every second place of each file. The method was built on the others."""


def real_series(per_file: int = 40, seed: int = 0) -> list[Planted]:
    """Stretches that do not overlap in their scanned weeks, from each file that has any."""
    rng, found = np.random.default_rng(seed), []
    for file in sorted((DATA / "history_other").glob("*.csv.gz")):
        stretches = list(_stretches(pd.read_csv(file, parse_dates=["date"])))
        for index in rng.permutation(len(stretches))[:per_file]:
            place, start, counts = stretches[index]
            cases = _outbreak(counts, rng)
            counts = counts + np.append(np.zeros(HISTORY_WEEKS), cases)
            found.append(Planted(file.name.removesuffix(".csv.gz"), start, counts, cases, place % 2 == 1))
    return found


def _stretches(table: pd.DataFrame) -> Iterator[tuple[int, date, Floats]]:
    weeks = HISTORY_WEEKS + SCANNED_WEEKS
    for place, (_, rows) in enumerate(table.groupby("location")):
        days = (rows.date - rows.date.min()).dt.days.to_numpy()
        if len(days) < weeks or np.median(np.diff(days)) != 7:
            continue
        counts = np.full(round(days.max() / 7) + 1, np.nan)
        counts[np.round(days / 7).astype(int)] = rows.value
        for first in range(0, len(counts) - weeks + 1, SCANNED_WEEKS):
            stretch = counts[first : first + weeks]
            missing = np.isnan(stretch)
            if max(missing.mean(), missing[-SCANNED_WEEKS:].mean()) <= _MOST_MISSING:
                yield place, (rows.date.min() + pd.Timedelta(weeks=first)).date(), stretch


def _outbreak(counts: Floats, rng: np.random.Generator) -> Floats:
    """Its size goes by the noise from week to week around its start, which neither method is told."""
    while True:
        start = rng.integers(SCANNED_WEEKS - 4)
        around = counts[HISTORY_WEEKS + start - 6 : HISTORY_WEEKS + start + 7]
        noise = np.sqrt(max(np.nanmean(np.diff(around) ** 2) / 2, np.nanmean(around), 1.0))
        size = rng.poisson(rng.integers(_SIZES[0], _SIZES[1] + 1) * noise)
        weeks = start + rng.lognormal(0, 0.5, size).astype(int)
        cases = np.bincount(weeks, minlength=SCANNED_WEEKS)[:SCANNED_WEEKS] * np.isfinite(counts[HISTORY_WEEKS:])
        if cases.any():
            return cases.astype(float)


def farrington(counts: Floats, first: int, least_cases: int = 0) -> pd.DataFrame:
    """For each series, a row of `counts`, and each week from `first`. It needs Debian's r-cran-surveillance.

    `least_cases` are needed in four weeks for an alarm. The paper's 5 would keep it blind in the small series.
    """
    written = pd.DataFrame(counts.T).to_csv(index=False, header=False, na_rep="NA")
    command = ["Rscript", "-e", _FARRINGTON.strip() % (first + 1, least_cases)]
    printed = subprocess.run(command, input=written, capture_output=True, text=True, check=True).stdout
    return pd.read_csv(io.StringIO(printed), names=["series", "week", "p", "alarm", "seconds"])

"""What the studies of US states share: finding a state's days, and counts taken as the papers took them."""

from datetime import date, timedelta
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.dataset import Dataset
from core.errors import InputError
from core.observation.repair import Repaired
from core.observation.window import Window
from core.series import DAILY, Series

CDC_DATA = (
    "daily COVID-19 cases and deaths by US state for 2020 and 2021: the CDC's \"United States COVID-19 Cases and "
    "Deaths by State over Time\", or The New York Times's us-states.csv"
)
CDC_FILES = ("cdc_by_state_to_2022-05.csv", "nyt_us-states.csv", "us-states.csv")


def state_series(dataset: Dataset, state: str, first: date, last: date) -> Series:
    """A state's series, if it is daily and reaches over the study's days."""
    series = dataset.region(state)
    # A state's rows may begin with its first case, a few days into a window that opens before it.
    if series.step != DAILY or series.start > first + timedelta(days=7) or series.end < last:
        raise InputError(
            f"The study needs daily counts for {state} from {first} to {last}, and {dataset.name} has "
            f"{series.cadence} counts from {series.start} to {series.end}: give a file that covers them."
        )
    return series


class ReportedWindow(Window):
    """Counts left unrepaired, as in the theses: a day without a report, or with a correction, is zero."""

    @cached_property
    def repaired(self) -> Repaired:
        counts = as_reported(self.series.cases)
        return Repaired(counts, np.ones(len(counts), np.int64), np.zeros(len(counts)), np.zeros(len(counts), np.int64))

    @classmethod
    def of(cls, series: Series, start: date, days: int) -> "ReportedWindow":
        known = series.until(start + timedelta(days=days - 1))
        return cls(known, max(series.index_at(start), 0))


def as_reported(counts: Floats) -> Floats:
    return np.maximum(np.nan_to_num(counts), 0.0)

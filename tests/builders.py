"""Small made-up series for tests."""

from datetime import date

import numpy as np

from core.dataset import Dataset
from core.reporting.window import Window
from core.series import Series

MONDAY = date(2024, 1, 1)


def series_of(counts, region="Testshire", start=MONDAY, **fields):
    return Series(region=region, start=start, cases=np.array(counts, dtype=float), **fields)


def window_of(counts, first=0, **fields):
    return Window(series_of(counts, **fields), first)


def dataset_of(*series):
    return Dataset(name="test data", series={one.region: one for one in series})

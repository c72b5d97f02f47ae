"""Small made-up series for tests."""

from datetime import date, timedelta

import numpy as np

from core.dataset import Dataset
from core.observation.window import Window
from core.series import Series

MONDAY = date(2024, 1, 1)


def series_of(counts, region="Testshire", start=MONDAY, **fields):
    return Series(region=region, start=start, cases=np.array(counts, dtype=float), **fields)


def window_of(counts, first=0, **fields):
    return Window(series_of(counts, **fields), first)


def dataset_of(*series):
    return Dataset(name="test data", series={one.region: one for one in series})


def season(height, peak=26):
    """The 52 weeks of a year with one epidemic."""
    return 20 + height * np.exp(-(((np.arange(52) - peak) / 4) ** 2) / 2)


def seasonal(months, seed=0):
    """Monthly counts from a January, about 130 at their lowest in October and 670 at their highest in April."""
    rng = np.random.default_rng(seed)
    usual = 300 * np.exp(0.8 * np.sin(2 * np.pi * np.arange(months) / 12))
    return rng.poisson(usual * rng.gamma(100, 0.01, months)).astype(float)


def reported_late(final, shares, rng, every=1, step=1, first_edition=0):
    """A dataset with an edition `every` so many days. `final` is shaped (regions, periods), and `shares(period)` gives
    the shares of that period's cases that are reported 0, 1, … days after its date."""
    regions, periods = np.shape(final)
    arrivals = np.zeros((regions, periods, periods * step + 200))
    for period in range(periods):
        split = np.asarray(shares(period))
        arrivals[:, period, period * step : period * step + len(split)] = rng.multinomial(
            final[:, period], split / split.sum()
        )
    known = arrivals.cumsum(axis=2)

    def edition(day):
        counts = known[:, : day // step + 1, day]
        return {f"Region {n}": series_of(row, f"Region {n}", step=step) for n, row in enumerate(counts)}

    last = (periods - 1) * step
    return with_editions(
        {MONDAY + timedelta(days=day): edition(day) for day in range(last, first_edition - 1, -every)[::-1]}
    )


def with_editions(tables):
    days = tuple(sorted(tables))
    return Dataset(name="test data", series=tables[days[-1]], editions=days, read_edition=tables.__getitem__)

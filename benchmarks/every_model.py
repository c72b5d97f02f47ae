"""Every model's error and coverage on the US states' surges, and HawkesN's interval for a known κ."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache

import numpy as np

from benchmarks.measure import DATA, Figure, judged
from core.analysis.backtest import Origin, Row, origin_at, replay
from core.analysis.scoring import HUB_LEVELS, weighted_interval_score
from core.analysis.surges import FIFTY_STATES
from core.arrays import Floats
from core.data.embedded import load_embedded
from core.data.reader import read
from core.models import MODEL_NAMES, get_model
from core.observation.window import Window
from core.series import Series
from core.us_states import STATES

_PATHS = 300


@cache
def origins() -> dict[str, list[Origin]]:
    """Windows of four and ten weeks. The states' COVID-19 counts were trained on, and the other two were not."""
    covid, dengue = read(DATA / "us/nyt_us-states.csv"), load_embedded()
    influenza = read(DATA / "files/flusight_target_hospital_admissions.csv")
    states = [state.name for state in STATES]
    starts = [date(2014, 7, 15), date(2015, 7, 20), date(2023, 7, 1)]
    cities = [name for name, series in dengue.series.items() if not series.is_total]
    windows = {
        "COVID-19": [
            (covid, name, one.start, (28, 70)[(n + k) % 2])
            for n, name in enumerate(states[::3])
            for k, one in enumerate(FIFTY_STATES)
        ],
        "Influenza": [
            (influenza, name, date(year, 10, 15), 56 + 21 * ((n + year) % 4))
            for n, name in enumerate(states[::2])
            for year in (2023, 2024, 2025)
        ],
        "Dengue": [
            (dengue, city, start + timedelta(days=later), 42)
            for city in cities
            for start in starts
            for later in (0, 35, 70, 105)
        ],
    }
    made = {
        name: [origin_at(data, region, start, start + timedelta(days=days - 1)) for data, region, start, days in listed]
        for name, listed in windows.items()
    }
    return {name: [one for one in listed if one.window.counts.sum() >= 30] for name, listed in made.items()}


def _scores(rows: list[Row]) -> tuple[Floats, Floats]:
    """WIS on log counts, and whether the 90% band held, for each origin and week."""
    observed, quantiles = (
        np.array([row.weekly_observed for row in rows]),
        np.stack([row.weekly_quantiles for row in rows], axis=1),
    )
    held = (quantiles[HUB_LEVELS.index(0.05)] <= observed) & (observed <= quantiles[HUB_LEVELS.index(0.95)])
    return weighted_interval_score(np.log1p(observed), np.log1p(quantiles)), held


@cache
def _replayed(name: str, data: str) -> dict[int, Row]:
    results = (replay([origin], get_model(name), paths=_PATHS).rows for origin in origins()[data])
    return {index: rows[0] for index, rows in enumerate(results) if rows}


def model_figures(name: str) -> Iterator[Figure]:
    for data, listed in origins().items():
        rows, baseline = _replayed(name, data), _replayed("baseline", data)
        (wis, held), (yardstick, _) = _scores(list(rows.values())), _scores([baseline[index] for index in rows])
        yield judged(f"{name}, {data}: windows forecast", len(rows) / len(listed), f"share of {len(listed)}", 0.9)
        yield Figure(f"{name}, {data}: WIS on logs", float(wis.mean() / yardstick.mean()), "of the baseline")
        bounds = () if name == "baseline" else (0.82, 0.97)
        yield judged(f"{name}, {data}: 90% band holds", float(held.mean()), "share", *bounds)


def known_kappa(days: int, noise: str, seed: int, kappa: float = 1.5) -> Window:
    """HawkesN with an exponential kernel. `noise` is in the "process", in the "reports", or "none" beyond Poisson."""
    rng = np.random.default_rng([seed, days])
    kernel = np.exp(-rng.uniform(0.15, 0.5) * np.arange(16))
    counts, background = np.zeros(16 + 14 + days), rng.choice([2, 20])
    for t in range(16, len(counts)):
        rate = background + kappa * kernel[::-1] @ counts[t - 16 : t] / kernel.sum()
        counts[t] = rng.poisson(rate * (rng.gamma(25, 1 / 25) if noise == "process" else 1))
    if noise == "reports":
        counts = rng.poisson(
            counts * rng.gamma(25, 1 / 25, len(counts)) * np.resize(rng.lognormal(0, 0.15, 7), len(counts))
        ).astype(float)
    return Window(Series(region="Simulated", start=date(2001, 2, 1), cases=counts[16:]), 14)


def kappa_figures(runs: int = 100) -> Iterator[Figure]:
    for days in (21, 31, 70):
        for noise in ("none", "process", "reports"):
            found = [get_model("hawkesn").fit(known_kappa(days, noise, seed)).estimates[0] for seed in range(runs)]
            lower, value, upper = np.array([(one.lower, one.value, one.upper) for one in found]).T
            typical = f"share (typically {np.median(value):.2f}, {np.median(lower):.2f} to {np.median(upper):.2f})"
            yield judged(
                f"κ of 1.5, {days} days, noise {noise}: interval holds",
                float(np.mean((lower <= 1.5) & (upper >= 1.5))),
                typical,
                0.85,
            )


def run() -> Iterator[Figure]:
    yield from kappa_figures()
    for name in MODEL_NAMES:
        yield from model_figures(name)

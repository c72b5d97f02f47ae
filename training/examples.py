"""Training examples: a window's inputs, as a forecast would have them, and the weeks that followed.

Each is seen through a random view: with less history, fewer regions, smaller counts or late reports.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta
from typing import Self

import numpy as np

from core.arrays import Floats, Ints
from core.dataset import Dataset
from core.growth.state import current_state
from core.models.adaptive.inputs import RESPIRATORY, inputs_of
from core.models.adaptive.network import WEEKS, Singles
from core.models.adaptive.pool import HISTORY_WEEKS
from core.observation.nowcast import Nowcast
from core.observation.window import Peers, Window
from core.series import WEEKLY, Series
from training.outbreaks import KINDS, log_uniform
from training.panels import Panel

_REGIONS_A_VIEW = 12
_UNNAMED_SHARE = 0.25
"""Of views in which the disease is withheld, so that an unknown one works too."""


@dataclass(frozen=True, eq=False)
class Examples:
    inputs: Singles
    anchors: Singles
    changes: Singles
    """In z, for each week ahead. NaN where it was not reported."""
    blocks: Ints
    """Examples of one block are left out together: a season of the respiratory diseases, or all of another disease."""
    panels: np.ndarray
    simulated: np.ndarray

    def __len__(self) -> int:
        return len(self.anchors)

    def __getitem__(self, rows: np.ndarray) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


_Example = tuple[Floats, float, Floats, int]


def real_examples(panel: Panel, count: int, seed: Sequence[int]) -> Examples:
    rng, found = np.random.default_rng(seed), list[_Example]()
    reports = np.concatenate([one.dates[np.isfinite(one.cases)] for one in panel.regions])
    for _ in range(10 * count):
        if len(found) >= count:
            break
        day = rng.choice(reports).item()
        season = day.year - (day.month < 8)
        block = season if panel.disease in RESPIRATORY else zlib.crc32((panel.disease or panel.name).encode())
        found += _examples(panel, day, block, rng, vary_counts=True)
    return _gathered(found[:count], panel.name, simulated=False)


def simulated_examples(kind: str, count: int, seed: Sequence[int]) -> Examples:
    rng, found = np.random.default_rng(seed), list[_Example]()
    while len(found) < count:
        (panel, days), block = KINDS[kind](rng), int(rng.integers(2**31))
        for day in days:
            found += list(_examples(panel, day, block, rng, vary_counts=False))[:4]
    return _gathered(found[:count], kind, simulated=True)


def _gathered(found: list[_Example], name: str, simulated: bool) -> Examples:
    inputs, anchors, changes, blocks = ([example[part] for example in found] for part in range(4))
    singles = (np.array(values, dtype=np.float32) for values in (inputs, anchors, changes))
    return Examples(*singles, np.array(blocks), np.full(len(found), name), np.full(len(found), simulated))  # type: ignore[call-arg, arg-type]


def _examples(panel: Panel, day: date, block: int, rng: np.random.Generator, vary_counts: bool) -> Iterator[_Example]:
    regions = _view(panel, day, rng, vary_counts)
    if not regions:
        return
    peers = Peers(Dataset(name=panel.name, series={one.region: one for one in regions}), day)
    _report_late(peers, rng)
    disease = panel.disease if rng.random() > _UNNAMED_SHARE else ""
    for series in regions[:_REGIONS_A_VIEW]:
        window = Window(peers.series[series.region], 0, peers)
        followed = _weeks_after(series, len(window.series))
        week = window.periods(7)
        silent = not window.repaired.span[-2 * week :].any()
        # Nobody asks for a forecast of a disease that has long been absent.
        absent = not window.repaired.counts[-16 * week :].any()
        if len(window) >= max(week, 2) and np.isfinite(followed[:4]).any() and not silent and not absent:
            inputs = inputs_of(window, current_state(window), disease)
            yield inputs.values, inputs.anchor, np.log1p(followed) - inputs.anchor, block


@dataclass(frozen=True)
class _Distortion:
    """An epidemic that might have been: the archives hold few, and a network would otherwise learn each by heart."""

    share: float = 1.0
    """Of the cases that are reported."""
    drift: float = 0.0
    """In the log of the level, by the year."""

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> Self:
        share = float(log_uniform(rng, 0.02, 1)) if rng.random() < 0.25 else 1.0
        return cls(share, rng.normal(0, 0.5) if rng.random() < 0.25 else 0.0)

    def applied(self, counts: Floats, known: int, step: int, rng: np.random.Generator) -> Floats:
        if self == _Distortion():
            return counts
        usable, years = np.nan_to_num(counts).clip(0), (np.arange(len(counts)) - known) * step / 365
        factors = self.share * np.exp(self.drift * years.clip(-3))
        # Thinning and adding at random keep a small count's noise that of a count.
        kept = rng.binomial((usable + rng.random(len(usable))).astype(np.int64), factors.clip(max=1))
        distorted = kept + rng.poisson(usable * (factors - 1).clip(0))
        changed: Floats = np.where(counts >= 0, distorted, counts * factors)
        return changed


def _view(panel: Panel, day: date, rng: np.random.Generator, vary_counts: bool) -> list[Series]:
    """Regions in random order, from some time before `day` to the last week that is forecast."""
    regions = [one for one in panel.regions if one.start <= day <= one.end]
    how_many = (
        rng.choice([1, int(rng.integers(2, 10)), len(regions)], p=[0.62, 0.08, 0.3]) if vary_counts else len(regions)
    )
    weeks = int(log_uniform(rng, 2, 150)) if vary_counts and rng.random() < 0.3 else HISTORY_WEEKS
    distortion = _Distortion.drawn(rng) if vary_counts else _Distortion()
    by_week = rng.random() < 0.4
    viewed = []
    for index in rng.permutation(len(regions))[:how_many]:
        series = regions[index]
        stop, week = series.index_at(day) + 1, 7 // series.step
        first = max(stop - weeks * week, 0)
        if by_week and stop - first >= 14:
            first += (stop - first) % week
        counts = series.cases[first : stop + WEEKS * week]
        counts = distortion.applied(counts, stop - first, series.step, rng)
        series = Series(
            region=series.region,
            code=series.code,
            start=series.date_at(first),
            cases=counts,
            step=series.step,
            from_totals=series.from_totals,
        )
        viewed.append(_by_week(series) if by_week and week > 1 and stop - first >= 14 else series)
    return viewed


def _by_week(series: Series) -> Series:
    totals = series.cases[: len(series) // 7 * 7].reshape(-1, 7).sum(axis=1)
    return replace(series, start=series.start + timedelta(days=6), cases=totals, step=WEEKLY)


def _weeks_after(series: Series, known: int) -> Floats:
    week = 7 // series.step
    counts = np.concatenate([series.cases[known:], np.full(WEEKS * week, np.nan)])[: WEEKS * week]
    totals = counts.reshape(WEEKS, week).sum(axis=1)
    return np.where(totals >= 0, totals, np.nan)


def _report_late(peers: Peers, rng: np.random.Generator) -> None:
    """The archives are final, and a forecast's last weeks are not: they are a nowcast, or now and then simply short."""
    chance, size, shared = rng.random(), log_uniform(rng, 0.02, 0.3), rng.standard_normal()
    shortfall = rng.uniform(0.1, 0.6)
    nowcasts = {}
    for name, series in peers.series.items():
        ages = np.arange(min(21 // series.step, len(series)))[::-1] * series.step
        last = series.cases[-len(ages) :]
        if chance < 0.02:
            last *= 1 - (1 - shortfall) * np.exp(-ages / 2)
            last.round(out=last)
        elif chance < 0.45:
            error = size * rng.lognormal(0, 0.5) * np.exp(-ages / 6)
            # Most reports are nearly right, and a few are far out.
            last *= np.exp((error * (0.4 * shared + 0.8 * rng.standard_t(4))).clip(-1.5, 1.5))
            moving = np.nan_to_num(last).clip(0)
            nowcasts[name] = Nowcast(last, moving, moving, error / np.sqrt(2), dispersion=0.0)
    peers.nowcasts = nowcasts

"""A panel as a user might have had it: with less history, fewer regions, smaller counts or late reports.

The archives hold few epidemics, and a network would otherwise learn each by heart.
"""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import numpy as np

from core.arrays import Floats
from core.models.adaptive.network import WEEKS
from core.models.adaptive.pool import HISTORY_WEEKS
from core.observation.nowcast import Nowcast
from core.observation.window import Peers
from core.series import WEEKLY, Series
from training.outbreaks import log_uniform

_BY_WEEK_SHARE = 0.3


@dataclass(frozen=True)
class View:
    weeks: int = HISTORY_WEEKS
    """Of history."""
    by_week: bool = False
    """Whether days are summed to weeks."""
    pace: int = 1
    """Periods that are summed to one. The archives' slow waves then have the shapes of sharp, short outbreaks."""
    share: float = 1.0
    """Of the cases that are reported."""
    drift: float = 0.0
    """In the log of the level, by the year."""

    @classmethod
    def whole(cls, rng: np.random.Generator) -> Self:
        """For a simulation, which has variety enough."""
        return cls(by_week=bool(rng.random() < _BY_WEEK_SHARE))

    @classmethod
    def drawn(cls, rng: np.random.Generator, short_share: float, hastened_share: float) -> Self:
        hastened = rng.random() < hastened_share
        weeks = int(log_uniform(rng, 2, 40 if hastened else 150))
        return cls(
            weeks=weeks if hastened or rng.random() < short_share else HISTORY_WEEKS,
            by_week=bool(rng.random() < _BY_WEEK_SHARE),
            pace=int(rng.choice([2, 2, 3])) if hastened else 1,
            share=float(log_uniform(rng, 0.02, 1)) if rng.random() < 0.25 else 1.0,
            drift=rng.normal(0, 0.5) if rng.random() < 0.25 else 0.0,
        )

    def of(self, series: Series, day: date, rng: np.random.Generator) -> Series | None:
        """From some time before `day` to the last week that is forecast; None if that leaves no history."""
        stop, week = series.index_at(day) + 1, 7 // series.step
        known = min(self.weeks * week, stop // self.pace)
        by_week = self.by_week and week > 1 and known >= 14
        known -= known % 7 if by_week else 0
        if not known:
            return None
        counts = _summed(series.cases[stop - known * self.pace : stop + WEEKS * week * self.pace], self.pace)
        viewed = Series(
            # A name would give the country, whose holidays no longer fall where they did.
            region=series.region if self.pace == 1 else f"Hastened {series.region}",
            code=series.code if self.pace == 1 else None,
            start=series.date_at(stop - known),
            cases=self._distorted(counts, known, series.step, rng),
            step=series.step,
            from_totals=series.from_totals,
        )
        if by_week:
            return replace(viewed, start=viewed.start + timedelta(days=6), cases=_summed(viewed.cases, 7), step=WEEKLY)
        return viewed

    def _distorted(self, counts: Floats, known: int, step: int, rng: np.random.Generator) -> Floats:
        if self.share == 1 and not self.drift:
            return counts
        usable, years = np.nan_to_num(counts).clip(0), (np.arange(len(counts)) - known) * step / 365
        factors = self.share * np.exp(self.drift * years.clip(-3))
        # Thinning and adding at random keep a small count's noise that of a count.
        kept = rng.binomial((usable + rng.random(len(usable))).astype(np.int64), factors.clip(max=1))
        distorted = kept + rng.poisson(usable * (factors - 1).clip(0))
        changed: Floats = np.where(counts >= 0, distorted, counts * factors)
        return changed


def _summed(counts: Floats, periods: int) -> Floats:
    totals: Floats = counts[: len(counts) // periods * periods].reshape(-1, periods).sum(axis=1)
    return totals


def report_late(peers: Peers, rng: np.random.Generator) -> None:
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
        elif chance < 0.35:
            error = size * rng.lognormal(0, 0.5) * np.exp(-ages / 6)
            # Most reports are nearly right, and a few are far out.
            last *= np.exp((error * (0.4 * shared + 0.8 * rng.standard_t(4))).clip(-1.5, 1.5))
            moving = np.nan_to_num(last).clip(0)
            nowcasts[name] = Nowcast(last, moving, moving, error / np.sqrt(2), dispersion=0.0)
    peers.nowcasts = nowcasts

"""Training examples: a window's inputs, as a forecast would have them, and the weeks that followed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import date
from enum import IntEnum
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from core.arrays import Bools, Floats
from core.dataset import Dataset
from core.growth.state import current_state
from core.models.adaptive.inputs import inputs_of
from core.models.adaptive.inputs.seasons import RESPIRATORY
from core.models.adaptive.network import WEEKS, Singles
from core.models.adaptive.pool import whole_weeks
from core.observation.repair import BACKLOG
from core.observation.window import Peers, Window
from core.series import Series
from training.outbreaks import KINDS
from training.panels import Panel
from training.processes import Map
from training.views import View, report_late

SIMULATED_SHARES = {
    "outbreaks": 0.12,
    "local outbreaks": 0.012,
    "variants": 0.04,
    "waves": 0.015,
    "seasons": 0.025,
    "level series": 0.06,
    "clusters": 0.02,
    "point sources": 0.015,
    "close-contact outbreaks": 0.013,
}
_REGIONS_A_VIEW = 12
_CHUNK = 4000
_SIZE_POWER = 0.35
"""A panel's share grows as this power of its size, so that a single outbreak is not lost beside forty years."""
_UNNAMED_SHARE = 0.25
"""Of views in which the disease is withheld, so that an unknown one works too."""
_ACTIVE_CASES = 10
"""In two weeks."""
_RISING_CASES, _RISING_RATIO = 20, 1.3
"""In the last week, and over the week before."""
_CHANCES = {"quiet": 0.4, "active": 1.0, "rising": 2.5}
"""Of a week being drawn, relative to each other. They depend on its past alone, so they bias no forecast."""
_WALK_STEPS = (0.15, 0.8)
"""The least and the most that a random walk in z is taken to move in a week."""


class Origin(IntEnum):
    RESPIRATORY = 0
    OTHER_DISEASE = 1
    HASTENED = 2
    SIMULATED = 3


# Respiratory diseases mostly come with years of a whole country, and an outbreak with a few weeks of a town.
_SHORT_AND_HASTENED = {Origin.RESPIRATORY: (0.25, 0.1), Origin.OTHER_DISEASE: (0.4, 0.2)}
_NONE_SOME_OR_ALL_REGIONS = {Origin.RESPIRATORY: (0.62, 0.08, 0.3), Origin.OTHER_DISEASE: (0.75, 0.09, 0.16)}


class _Example(NamedTuple):
    inputs: dict[str, float]
    anchor: float
    changes: Floats
    step: float
    block: str
    origin: Origin


@dataclass(frozen=True, eq=False)
class Examples:
    inputs: pd.DataFrame
    """A column for each input, by its name."""
    anchors: Singles
    changes: Singles
    """In z, for each week ahead. NaN where it was not reported."""
    steps: Singles
    """Of a random walk that moves as the last eight weeks did. It is the yardstick of a loss."""
    blocks: np.ndarray
    """Examples of one block are left out together: a season of the respiratory diseases, or all of another disease."""
    origins: np.ndarray
    panels: np.ndarray

    def __len__(self) -> int:
        return len(self.anchors)

    def __getitem__(self, rows: Bools) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        inputs = pd.concat([part.inputs for part in parts], ignore_index=True).fillna(0).sort_index(axis=1)
        arrays = (np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)[1:])
        return cls(inputs.astype(np.float32), *arrays)

    @property
    def is_real(self) -> Bools:
        return np.isin(self.origins, (Origin.RESPIRATORY, Origin.OTHER_DISEASE))

    @property
    def activity(self) -> tuple[Bools, Bools]:
        """Whether each was active, and whether it was rising."""
        before = self.anchors - self.inputs["recent.change_1"].to_numpy()
        return _activity(np.expm1(self.anchors, dtype=float), np.expm1(before))


def _activity(last: Floats, before: Floats) -> tuple[Bools, Bools]:
    return last + before >= _ACTIVE_CASES, (last >= _RISING_CASES) & (last >= _RISING_RATIO * before)


def make_examples(
    panels: Sequence[Panel], count: int, seed: int, spread: Map = map, since: date | None = None
) -> Examples:
    """With `since`, only real ones, and only of forecasts made after that day."""
    simulated = {} if since else SIMULATED_SHARES
    sizes = np.array([panel.size(since) for panel in panels]) ** _SIZE_POWER
    shares = [*((1 - sum(simulated.values())) * sizes / sizes.sum()), *simulated.values()]
    makers = [partial(real_examples, panel, since=since) for panel in panels]
    makers += [partial(simulated_examples, kind) for kind in simulated]
    work = [
        partial(maker, min(_CHUNK, wanted - done), [seed, index, done])
        for index, (maker, share) in enumerate(zip(makers, shares, strict=True))
        for wanted in [round(share * count)]
        for done in range(0, wanted, _CHUNK)
    ]
    return Examples.joined([part for part in spread(partial.__call__, work) if len(part)])


def real_examples(panel: Panel, count: int, seed: Sequence[int], since: date | None = None) -> Examples:
    rng, found = np.random.default_rng(seed), list[_Example]()
    days = np.concatenate([one.dates for one in panel.regions])
    chances = np.concatenate([_chances(one) for one in panel.regions]) * (days > np.datetime64(since or date.min))
    places = np.repeat(np.arange(len(panel.regions)), [len(one) for one in panel.regions])
    origin = Origin.RESPIRATORY if panel.disease in RESPIRATORY else Origin.OTHER_DISEASE
    for drawn in rng.choice(len(days), 10 * count, p=chances / chances.sum()):
        if len(found) >= count:
            break
        day, chosen = days[drawn].item(), panel.regions[places[drawn]]
        others = [one for one in panel.regions if one is not chosen and one.start <= day <= one.end]
        how_many = rng.choice([0, int(rng.integers(1, 9)), len(others)], p=_NONE_SOME_OR_ALL_REGIONS[origin])
        regions = [chosen, *(others[index] for index in rng.permutation(len(others))[:how_many])]
        season = day.year - (day.month < 8)
        block = f"season {season}" if origin is Origin.RESPIRATORY else panel.subject
        found += _examples(panel, regions, day, block, origin, rng)
    return _gathered(found[:count], panel.name)


def _chances(series: Series) -> Floats:
    week = 7 // series.step
    last = np.convolve(np.nan_to_num(series.cases), np.ones(week))[: len(series)]
    active, rising = _activity(last, np.pad(last, (week, 0))[: len(series)])
    chances = np.select([rising, active], [_CHANCES["rising"], _CHANCES["active"]], _CHANCES["quiet"])
    weighed: Floats = chances * np.isfinite(series.cases)
    return weighed


def simulated_examples(kind: str, count: int, seed: Sequence[int]) -> Examples:
    rng, found = np.random.default_rng(seed), list[_Example]()
    while len(found) < count:
        (panel, days), block = KINDS[kind](rng), f"simulation {rng.integers(1000)}"
        for day in days:
            regions = [panel.regions[index] for index in rng.permutation(len(panel.regions))]
            found += list(_examples(panel, regions, day, block, Origin.SIMULATED, rng))[:4]
    return _gathered(found[:count], kind)


def _gathered(found: list[_Example], name: str) -> Examples:
    return Examples(
        inputs=pd.DataFrame([one.inputs for one in found], dtype=np.float32).fillna(0),
        anchors=np.array([one.anchor for one in found], dtype=np.float32),
        changes=np.array([one.changes for one in found], dtype=np.float32).reshape(-1, WEEKS),
        steps=np.array([one.step for one in found], dtype=np.float32),
        blocks=np.array([one.block for one in found], dtype=object),
        origins=np.array([one.origin for one in found], dtype=np.int8),
        panels=np.full(len(found), name, dtype=object),
    )


def _examples(
    panel: Panel, regions: list[Series], day: date, block: str, origin: Origin, rng: np.random.Generator
) -> Iterator[_Example]:
    view = View.drawn(rng, *_SHORT_AND_HASTENED[origin]) if origin in _SHORT_AND_HASTENED else View.whole(rng)
    viewed = [one for series in regions if (one := view.of(series, day, rng)) is not None]
    if not viewed:
        return
    peers = Peers(Dataset(name=panel.name, series={one.region: one for one in viewed}), day)
    report_late(peers, rng)
    origin = Origin.HASTENED if view.pace > 1 else origin
    disease = panel.disease if rng.random() > _UNNAMED_SHARE and view.pace == 1 else ""
    for series in viewed[:_REGIONS_A_VIEW]:
        window = Window(peers.series[series.region], 0, peers)
        followed = weeks_after(series, len(window.series))
        week = window.periods(7)
        silent = not window.repaired.span[-2 * week :].any()
        # Nobody asks for a forecast of a disease that has long been absent.
        absent = not window.repaired.counts[-16 * week :].any()
        known = len(window) >= max(week, 2) and np.isfinite(followed[:4]).any()
        if known and not (silent or absent or _misread(window, series)):
            inputs = inputs_of(window, current_state(window), disease)
            changes = np.log1p(followed) - inputs.anchor
            yield _Example(inputs.values, inputs.anchor, changes, _walk_step(window), block, origin)


def _misread(window: Window, whole: Series) -> bool:
    """Whether its last reports are a jump that went the less likely way. A forecast draws that reading apart."""
    if (jump := window.repaired.jump) is None:
        return False
    was_backlog = bool(Window(whole, 0).repaired.flags[jump.first] & BACKLOG)
    return was_backlog != jump.is_brief


def _walk_step(window: Window) -> float:
    moves = np.diff(np.log1p(whole_weeks(window.repaired.counts, window.step)[-9:]))
    return float(np.clip(np.sqrt(np.mean(moves**2)) if len(moves) else np.inf, *_WALK_STEPS))


def weeks_after(series: Series, known: int) -> Floats:
    week = 7 // series.step
    counts = np.concatenate([series.cases[known:], np.full(WEEKS * week, np.nan)])[: WEEKS * week]
    totals = counts.reshape(WEEKS, week).sum(axis=1)
    return np.where(totals >= 0, totals, np.nan)

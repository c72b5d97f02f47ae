"""Tells new counts from running totals, by the values as well as the header.

That values never fall proves little: so do new counts in steep growth, where a misreading would matter most.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.data.options import AmbiguityError, Choice
from core.data.parsing import words
from core.series import WEEKLY, Note, NoteKind

_RARE_FALLS = 0.1
"""Running totals fall only when corrected. New counts fall about as often as they rise, unless growth is steep."""
_COMMON_FALLS = 0.3
_LONGEST_SURGE = 100
"""New counts do not climb for more periods than this without receding."""
_AMPLE_STEPS = 60
"""In fewer steps, a surge may be smooth by chance."""
_STEADIEST_NEW_COUNTS = 0.015
"""The least scatter about their trend, as a share of their level, that real counts of events have."""
_FEWEST_CARRIED_OVER = 5
"""Smaller counts are steady whatever they count."""
_LEAST_STALLED_COUNT, _SEVERAL_STALLS = 30, 3
_LEAST_RISES, _RISES_TO_LEVEL_OFF, _TOO_FEW_RISES = 8, 20, 2
_LEAST_STEPS_FOR_NOISE = 16
_LEAST_ZIGZAGS = 2
_ORDER = 3
"""Differences of this order leave the noise, and take out a smooth trend."""
_CHANCE_FACTOR = 3
"""Noise, or a number of falls, that is within this factor of what Poisson counts would have is put down to chance."""
_UNDONE_CORRELATION = -0.3
"""A change that is undone later has a correlation of -0.5 with that later one. Below this, it is taken to be undone."""


@dataclass
class _Shape:
    """Statistics of how values rise and fall, summed over a table's series."""

    rises: int = 0
    falls: int = 0
    risen: float = 0
    fallen: float = 0
    stalls: int = 0
    """Steps with no change, at a level where new counts would hardly ever repeat."""
    zigzags: int = 0
    """Steps that stand out from both neighbours. Made-up or smoothed figures have none, and prove nothing."""
    chance_falls: float = 0
    """How many falls Poisson noise alone would cause, were these new counts."""
    steps: int = 0
    noise: float = 0
    """Variance about the trend, in units of Poisson variance: about 1 a step or more for new counts."""
    relative_noise: float = 0
    steepest: float = 0
    latest: float = 0
    """The slope at the end, beside the steepest and that of the first third."""
    earliest: float = 0
    opening: float = 0
    longest: int = 0
    ends_quietly: bool = False

    def include(self, row: Floats) -> None:
        reported = np.flatnonzero(np.isfinite(row) & (np.cumsum(row > 0) > 0))
        values = row[reported]
        steps = np.diff(values)
        if not steps.size:
            return
        self.rises += int((steps > 0).sum())
        self.falls += int((steps < 0).sum())
        self.risen += steps[steps > 0].sum()
        self.fallen -= steps[steps < 0].sum()
        self.stalls += int(((steps == 0) & (values[1:] >= _LEAST_STALLED_COUNT)).sum())
        self.opening += values[0]
        self.ends_quietly |= not values[-2:].any()
        self.longest = max(self.longest, int(np.ptp(reported)))
        if len(values) <= _ORDER:
            return
        self.zigzags += int((steps[1:-1] >= np.maximum(steps[:-2], steps[2:]) + 2).sum())
        # The third difference of independent counts has 20 times their variance.
        variance, middle = np.diff(values, _ORDER) ** 2 / 20, np.maximum(values[2:-1], 1)
        self.steps += len(variance)
        self.noise += (variance / middle).sum()
        self.relative_noise += (variance / middle**2).sum()
        width = min(WEEKLY, len(steps) // 3 + 1)
        slope = np.convolve(steps, np.ones(width) / width, "valid")
        level = values[width // 2 :][: len(slope)]
        moving = (slope > 0) & (level > 0)
        self.chance_falls += sum(map(math.erfc, (slope[moving] + 0.5) / np.sqrt(4 * level[moving]))) / 2
        self.steepest += slope.max()
        self.latest += max(slope[-1], 0)
        self.earliest += steps[: len(steps) // 3].mean()

    @property
    def fall_share(self) -> float:
        return self.falls / max(self.rises + self.falls, 1)

    @property
    def recedes(self) -> bool:
        """Whether the values come back down. One large fall may be a new year, but a total then rises again."""
        return (self.falls > 1 or self.ends_quietly) and self.fallen > self.risen / 2

    @property
    def could_be_a_surge(self) -> bool:
        """A short rise that is still gathering speed looks the same whether it is of new counts or of totals."""
        return self.steps < _AMPLE_STEPS and self.latest > 2 * self.earliest and self.stalls < _SEVERAL_STALLS

    @property
    def is_jagged(self) -> bool:
        return self.zigzags >= _LEAST_ZIGZAGS

    @property
    def is_steadier_than_real_counts(self) -> bool:
        return self.relative_noise < self.steps * _STEADIEST_NEW_COUNTS**2

    @property
    def surely_totals(self) -> bool:
        """Whether the values level off, stall, climb for very long, or fall or scatter far less than counts must."""
        most_falls = 2 * _RARE_FALLS if self.stalls > self.falls else _RARE_FALLS
        if self.rises < _LEAST_RISES or self.fall_share > most_falls:
            return False
        levels_off = self.rises >= _RISES_TO_LEVEL_OFF and self.latest < self.steepest / 4
        if levels_off and self.fallen <= self.risen / 50:
            return True
        defies_chance = self.chance_falls >= 6 + 4 * self.falls
        often_stalls = self.stalls >= _SEVERAL_STALLS + self.rises / 10
        outlasts_a_surge = self.longest >= _LONGEST_SURGE and self.fallen <= self.risen / 10
        is_too_smooth = self.steps >= _LEAST_STEPS_FOR_NOISE and self.noise < self.steps / 6
        return self.is_jagged and (defies_chance or often_stalls or outlasts_a_surge or is_too_smooth)

    @property
    def probably_totals(self) -> bool:
        """Whether values that hardly fall are smoother than counts, or are very steady and yet rise unevenly."""
        if self.steps < _LEAST_STEPS_FOR_NOISE or self.fall_share > _RARE_FALLS / 2 or not self.is_jagged:
            return False
        is_uneven = self.noise > _CHANCE_FACTOR * self.steps and self.is_steadier_than_real_counts
        return is_uneven or self.noise < self.steps / 4

    @property
    def probably_new(self) -> bool:
        """Whether there are too many falls for corrections, or about as many as the noise of steep growth causes."""
        if self.rises <= _TOO_FEW_RISES:
            return self.falls >= self.rises or self.risen >= self.opening
        by_chance = 1 / _CHANCE_FACTOR <= self.chance_falls / max(self.falls, 1) <= _CHANCE_FACTOR
        return self.falls >= max(2, self.stalls) and (by_chance or self.fall_share > 2 * _RARE_FALLS)


def _shape(series: Sequence[Floats]) -> _Shape:
    shape = _Shape()
    for values in series:
        shape.include(values)
    return shape


def _often_falls(series: Sequence[Floats]) -> bool:
    """Whether the values fall as often as new counts do. This is quick, and settles most files."""
    steps = np.concatenate([np.diff(values[np.isfinite(values)]) for values in series])
    falls = np.count_nonzero(steps < 0)
    return bool(falls >= max(4, _COMMON_FALLS * np.count_nonzero(steps)))


def holds_totals(series: Sequence[Floats], name: str, notes: list[Note]) -> bool:
    """Whether `series`, from the column or the signal `name`, are running totals. Asks where it cannot tell."""
    if _often_falls(series) != words.says(name, words.CUMULATIVE):
        return words.says(name, words.CUMULATIVE)
    shape = _shape(series)
    doubt = "hardly ever falls" if shape.falls else "never falls"
    if words.says(name, words.CUMULATIVE):
        doubt = "is named as a running total, but often falls"
    elif is_named_new(name):
        if not (shape.surely_totals and shape.is_jagged) or shape.could_be_a_surge:
            return False
        doubt = f"is named as new counts, but {doubt}"
    elif shape.surely_totals and not shape.could_be_a_surge:
        return True
    elif words.says(name, words.TOTAL):
        if shape.rises > shape.falls and (shape.falls <= 1 or shape.fall_share <= _RARE_FALLS):
            return True
        doubt = "is named as a total"
    elif shape.probably_totals and not shape.could_be_a_surge:
        text = f"{name!r} {doubt}, so it was taken for running totals: check that."
        notes.append(Note(text, True, NoteKind.RUNNING_TOTALS))
        return True
    elif not shape.surely_totals and (shape.probably_new or shape.recedes):
        if shape.fall_share < _COMMON_FALLS and shape.rises and shape.fallen < shape.risen / 4:
            text = f"{name!r} seldom falls, but was read as new counts: check that."
            notes.append(Note(text, True, NoteKind.RUNNING_TOTALS))
        return False
    choices = [Choice(True, "running totals"), Choice(False, "new counts")]
    raise AmbiguityError(f"{name!r} {doubt}. Does it hold running totals or new counts?", "cumulative", choices)


def is_named_new(name: str) -> bool:
    return words.says(name, words.NEW) or {"current", "week"} <= words.words_of(name)


def follow(series: Sequence[Floats], name: str, first_are_totals: bool) -> bool:
    """Whether a further signal holds running totals. It is like the first, unless its header or values differ."""
    if _often_falls(series) or (is_named_new(name) and not words.says(name, words.CUMULATIVE)):
        return False
    shape = _shape(series)
    is_named = words.says(name, words.CUMULATIVE) or (words.says(name, words.TOTAL) and shape.fall_share <= _RARE_FALLS)
    look_it = (shape.surely_totals or shape.probably_totals) and not shape.could_be_a_surge
    return is_named or first_are_totals or look_it


def is_carried_over(series: Sequence[Floats]) -> bool:
    """Whether most of each value was in the one before, as with patients in hospital or totals of seven days.

    Such values are steadier than any count of events. Made-up or smoothed figures are too, but have no zigzags.
    """
    if np.mean(np.concatenate(series) < _FEWEST_CARRIED_OVER) > 1 / 2:
        return False
    shape = _shape(series)
    is_steady = shape.noise < shape.steps / _CHANCE_FACTOR or shape.is_steadier_than_real_counts
    is_noisy = shape.fall_share > _RARE_FALLS and shape.is_jagged and shape.zigzags >= shape.steps / 10
    # Noise about a trend is undone by the next step. What is carried over stays.
    return bool(is_steady and is_noisy) and _correlation([np.diff(one) for one in series], 1) > _UNDONE_CORRELATION


def echoes_weekly(series: Sequence[Floats]) -> bool:
    """Whether each change is undone a week later, as when a day's count leaves a total of seven days."""
    is_long = max(map(len, series)) > 4 * WEEKLY
    return is_long and _correlation([np.diff(one, 2) for one in series], WEEKLY) < _UNDONE_CORRELATION


def _correlation(changes: Sequence[Floats], lag: int) -> float:
    joined = np.nan_to_num(np.concatenate(changes))
    return float(joined[:-lag] @ joined[lag:]) / max(float(joined @ joined), 1)

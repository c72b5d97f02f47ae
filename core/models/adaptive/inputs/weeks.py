"""Inputs from a region's own weekly counts."""

import math

import numpy as np

from core.arrays import Floats, Named, inlined, kernel

_WAVE_WEEKS = 16
_LEAST_WEEKS_FOR_A_BEND, _LEAST_WEEKS_FOR_A_LEVEL = 3, 4
_EMPTY_WEEK = 0.5
"""A week with fewer counts than this is empty. Repairs can leave fractions."""
_WEEKS_BEFORE_THIS_WAVE = 20
_WEEKS_TO_KNOW_EARLIER_WAVES = 30


@kernel
def _change(z: Floats, weeks: int) -> float:
    return float(z[-1] - z[max(len(z) - 1 - weeks, 0)])


@kernel
def _above_last(z: Floats, weeks: int) -> float:
    return float(z[-weeks:].mean() - z[-1])


@kernel
def recent(z: Floats) -> Named:
    since_first_case = len(z) - int(np.argmax(z > 0))
    return [
        ("recent.change_1", _change(z, 1)),
        ("recent.change_2", _change(z, 2)),
        ("recent.change_3", _change(z, 3)),
        ("recent.change_4", _change(z, 4)),
        ("recent.change_6", _change(z, 6)),
        ("recent.change_8", _change(z, 8)),
        ("recent.change_13", _change(z, 13)),
        ("recent.mean_4", _above_last(z, 4)),
        ("recent.mean_8", _above_last(z, 8)),
        ("recent.mean_26", _above_last(z, 26)),
        ("recent.mean_104", _above_last(z, 104)),
        ("recent.size", min(z[-1], 9.0)),
        ("recent.counting_noise", math.exp(-z[-1] / 2)),
        ("recent.under_two_weeks", 1.0 * (len(z) < 2)),
        ("recent.under_three_weeks", 1.0 * (len(z) < 3)),
        ("recent.shortness", 1 / len(z)),
        ("recent.length", math.log(min(len(z), 156))),
        ("recent.since_first_case", math.log(min(since_first_case, 156))),
        ("recent.knows_earlier_waves", 1.0 * (len(z) > _WEEKS_TO_KNOW_EARLIER_WAVES)),
    ]


@kernel
def _roughness(z: Floats, weeks: int) -> float:
    bends = np.abs(np.diff(np.diff(z[-weeks - 2 :])))
    return math.log((bends.sum() + 0.2) / (len(bends) + 1) + 0.02)


@kernel
def _departure(z: Floats, weeks: int, sloping: bool) -> float:
    """How far the last weeks lie from a level line, or from a sloping one, beyond what counting explains."""
    last = z[-weeks:]
    time, misfit = np.arange(len(last)) - (len(last) - 1) / 2, last - last.mean()
    if sloping and len(last) > 1:
        misfit -= time * (time * misfit).sum() / (time**2).sum()
    return math.log(((misfit**2 / (np.exp(-last) + 0.001)).sum() + 1) / len(last)) / 2


@kernel
def _chance_level(z: Floats, weeks: int) -> float:
    """The chance that the last weeks are noise around one level, and not a random walk."""
    last = z[-weeks:]
    around_level, steps = ((last - last.mean()) ** 2).sum() + 1e-3, (np.diff(last) ** 2).sum() + 1e-3
    log_odds = ((len(last) - 1) * math.log(steps / around_level) - math.log(len(last))) / 2
    return (1 + math.tanh(log_odds / 2)) / 2 * (len(last) >= _LEAST_WEEKS_FOR_A_LEVEL)


@kernel
def noise(z: Floats) -> Named:
    level_12, level_30, level_104 = _chance_level(z, 12), _chance_level(z, 30), _chance_level(z, 104)
    return [
        ("noise.roughness_6", _roughness(z, 6)),
        ("noise.roughness_26", _roughness(z, 26)),
        ("noise.off_slope_4", _departure(z, 4, True)),
        ("noise.off_slope_8", _departure(z, 8, True)),
        ("noise.off_level_8", _departure(z, 8, False)),
        ("noise.off_level_26", _departure(z, 26, False)),
        ("noise.off_level_104", _departure(z, 104, False)),
        ("noise.chance_level_12", level_12),
        ("noise.chance_level_30", level_30),
        ("noise.chance_level_104", level_104),
        ("noise.back_to_level_12", level_12 * _above_last(z, 12)),
        ("noise.back_to_level_30", level_30 * _above_last(z, 30)),
        ("noise.back_to_level_104", level_104 * _above_last(z, 104)),
    ]


@inlined
def _likeness(z: Floats, week: int, memory: float) -> float:
    """How much an earlier week says of the last: more if it is recent, and if its count was of a like size."""
    return math.exp((week - len(z)) / memory) / (1 + float(z[week] - z[-1]) ** 2)


@kernel
def _usual_move(z: Floats, ahead: int, memory: float) -> float:
    """The log of the mean size of a change over `ahead` weeks."""
    moved, weight = 0.1 * math.sqrt(ahead), 0.3
    for week in range(max(len(z) - int(4 * memory), 0), len(z) - ahead):
        likeness = _likeness(z, week, memory)
        moved += likeness * abs(z[week + ahead] - z[week])
        weight += likeness
    return math.log(moved / weight + 0.02)


@kernel
def _carried_on(z: Floats, behind: int, ahead: int) -> float:
    """The share of a change over `behind` weeks that has been added to it in the `ahead` weeks after."""
    product, square = 0.0, 0.1 * behind
    for week in range(max(len(z) - 208, behind), len(z) - ahead):
        before = z[week] - z[week - behind]
        likeness = _likeness(z, week, 104.0)
        product += likeness * before * (z[week + ahead] - z[week])
        square += likeness * before**2
    return product / square


@kernel
def habits(z: Floats) -> Named:
    """How this series has behaved: how far it moves, and whether a move goes on or is taken back."""
    next_week, next_month = _carried_on(z, 1, 1), _carried_on(z, 3, 3)
    return [
        ("habits.move_1_lately", _usual_move(z, 1, 8.0)),
        ("habits.move_4_lately", _usual_move(z, 4, 13.0)),
        ("habits.move_1", _usual_move(z, 1, 52.0)),
        ("habits.move_4", _usual_move(z, 4, 52.0)),
        ("habits.carries_on_1", next_week),
        ("habits.carries_on_3", next_month),
        ("habits.carried_1", next_week * _change(z, 1)),
        ("habits.carried_3", next_month * _change(z, 3)),
    ]


@kernel
def _logistic_growth(z: Floats, totals: Floats) -> tuple[float, float]:
    """A logistic wave's growth falls in a line with its total so far. Gives that line's next value, and its slope."""
    if len(z) < _LEAST_WEEKS_FOR_A_BEND:
        return _change(z, 1), 0.0
    growth, spent = np.diff(z), np.cumsum(totals)[:-1] / (totals.sum() + 1)
    weights = 0.8 ** np.arange(len(growth))[::-1] / (np.exp(-z[1:]) + np.exp(-z[:-1]) + 0.05)
    weights /= weights.sum()
    mean_growth, mean_spent = (weights * growth).sum(), (weights * spent).sum()
    slope = (weights * (spent - mean_spent) * growth).sum() / ((weights * (spent - mean_spent) ** 2).sum() + 0.02)
    return mean_growth + slope * (1 - mean_spent), slope


@kernel
def wave(z: Floats, totals: Floats) -> Named:
    """The present wave, from the lowest week before its highest."""
    last = z[-_WAVE_WEEKS:]
    peak = int(np.argmax(last))
    trough = peak - int(np.argmin(last[: peak + 1][::-1]))
    weeks = len(last) - trough
    next_growth, slowing = _logistic_growth(z[-weeks:], totals[-weeks:])
    return [
        ("wave.weeks", math.log(weeks)),
        ("wave.rise", last[peak] - last[trough]),
        ("wave.pace_of_rise", (last[peak] - last[trough]) / (peak - trough + 1)),
        ("wave.fall", last[peak] - z[-1]),
        ("wave.pace_of_fall", (last[peak] - z[-1]) / (len(last) - peak)),
        ("wave.total", math.log1p(totals[-weeks:].sum()) - z[-1]),
        ("wave.logistic_growth", next_growth),
        ("wave.logistic_slowing", slowing),
    ]


@kernel
def history(z: Floats, totals: Floats) -> Named:
    now, half_year = z[-1], z[-26:][::-1]
    # How this wave stands beside the earlier ones, in height and in the cases that it has used up.
    this_wave, earlier = totals[-_WAVE_WEEKS:].sum(), totals[:-_WEEKS_BEFORE_THIS_WAVE][-156:]
    running = np.cumsum(earlier)
    largest = (running[_WAVE_WEEKS:] - running[:-_WAVE_WEEKS]).max() if len(earlier) > _WAVE_WEEKS else earlier.sum()
    known = len(z) > _WEEKS_TO_KNOW_EARLIER_WAVES
    return [
        ("history.highest_13", z[-13:].max() - now),
        ("history.highest_52", z[-52:].max() - now),
        ("history.highest_156", z[-156:].max() - now),
        ("history.lowest_13", z[-13:].min() - now),
        ("history.lowest_52", z[-52:].min() - now),
        ("history.lowest_156", z[-156:].min() - now),
        ("history.mean_13", _above_last(z, 13)),
        ("history.mean_52", _above_last(z, 52)),
        ("history.mean_156", _above_last(z, 156)),
        ("history.since_highest", math.log1p(np.argmax(half_year))),
        ("history.since_lowest", math.log1p(np.argmin(half_year))),
        ("history.empty_weeks_13", float(np.mean(totals[-13:] < _EMPTY_WEEK))),
        ("history.empty_weeks_52", float(np.mean(totals[-52:] < _EMPTY_WEEK))),
        ("history.earlier_peak", math.log1p(earlier.max()) - now if known else 0.0),
        ("history.over_largest_wave", math.log((this_wave + 1) / (largest + 1)) if known else 0.0),
        ("history.this_wave", math.log1p(this_wave) - now),
        ("history.mean_count_52", math.log1p(totals[-52:].mean()) - now),
        ("history.spread_52", z[-52:].std()),
    ]

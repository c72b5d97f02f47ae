"""What the network is told of a window. Training and forecasting both call `inputs_of`, and nothing else.

z is log(weekly count + 1). Nearly every input is a difference of such logs, and so is free of scale.
"""

import math
from datetime import date, timedelta
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints, kernel
from core.growth.filter import GROWTH, LEVEL
from core.growth.state import FilterState, current_state
from core.models.adaptive.pool import others_of, whole_weeks
from core.observation.window import Window
from core.series import WEEKLY, Series

RESPIRATORY = ("influenza", "covid-19", "rsv")
"""The diseases whose calendar the network knows."""
CLOSE_CONTACT = ("mpox", "ebola")
"""Those that spread within households and networks of contacts, so that their growth usually fades early."""

GROUPS = {
    "recent weeks": 26,
    "level or drift": 6,
    "filter": 10,
    "late reports and holidays": 7,
    "own history": 18,
    "other regions": 24,
    "earlier years": 20,
    "calendar and disease": 19,
}
"""How many inputs each has, in their order."""
_STARTS = dict(zip(GROUPS, accumulate(GROUPS.values(), initial=0), strict=False))
_TRENDS = {"recent weeks": (0, 1, 3, 8, 9, 10), "level or drift": (1, 3), "filter": (0, 1), "other regions": (4,)}
TRENDS = np.array([_STARTS[group] + place for group, places in _TRENDS.items() for place in places])
"""What a forecast can carry on in a straight line: own changes and means, the filter's, and the others' growth."""

_WEEKS_A_YEAR = 365.25 / 7
_YEARS = 6
_WEEKS_FROM_CHRISTMAS = np.arange(-6.0, 4)


class Inputs(NamedTuple):
    values: Floats
    anchor: float
    """z of the last week. The network forecasts the change from it."""


def inputs_of(window: Window, state: FilterState, disease: str) -> Inputs:
    weeks = whole_weeks(window.repaired.counts, window.step)
    z, others = np.log1p(weeks), others_of(window)
    if window.is_sampled:
        # The network has learned that days without a report are made up for later. Days without a sample are not.
        by_week = Series(
            region=window.series.region, start=window.end - timedelta(weeks=len(weeks) - 1), cases=weeks, step=WEEKLY
        )
        reports = Window(by_week, 0)
        state = current_state(reports)
    else:
        reports = window
    groups = (
        _recent_weeks(z),
        *(_level_or_drift(z[-weeks:]) for weeks in (12, 30, 104)),
        _filter(reports, state, z[-1]),
        _late_reports(reports.repaired.span, reports.doubt, reports.periods(7)),
        _holidays(reports.repaired.counts, reports.holidays) if reports.step == 1 else np.zeros(3),
        _own_history(z, weeks),
        _other_regions(z, others.growth, others.weight, others.scatter, others.rising),
        others.alike,
        np.array([others.share, others.share**4]),
        _earlier_years(z, _shared_growth(z, others.growth, others.weight)),
        _calendar(window, z, disease),
        np.array([disease in CLOSE_CONTACT]),
    )
    return Inputs(np.concatenate(groups), float(z[-1]))


@kernel
def _change(z: Floats, weeks: int) -> float:
    return float(z[-1] - z[max(len(z) - 1 - weeks, 0)])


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
def _recent_weeks(z: Floats) -> Floats:
    changes = [_change(z, weeks) for weeks in (1, 2, 3, 4, 6, 8, 13)]
    shortness = [1.0 * (len(z) < 2), 1.0 * (len(z) < 3), 1 / len(z)]
    since_first = len(z) - int(np.argmax(z > 0))
    shortness += [math.log(min(len(z), 156)), math.log(min(since_first, 156)), 1.0 * (len(z) > 30)]
    noise = [_roughness(z, 6), _roughness(z, 26), math.exp(-z[-1] / 2), min(z[-1], 9.0)]
    noise += [_departure(z, 4, True), _departure(z, 8, True), _departure(z, 8, False)]
    noise += [_departure(z, 26, False), _departure(z, 104, False)]
    usual = [z[-span:].mean() - z[-1] for span in (4, 8, 26, 104)]
    return np.array(changes + usual + shortness + noise)


@kernel
def _level_or_drift(z: Floats) -> Floats:
    """The chance that these weeks are noise around one level and not a random walk, and the way back to that level."""
    around_level, steps = ((z - z.mean()) ** 2).sum() + 1e-3, (np.diff(z) ** 2).sum() + 1e-3
    log_odds = ((len(z) - 1) * math.log(steps / around_level) - math.log(len(z))) / 2
    chance = (1 + math.tanh(log_odds / 2)) / 2 * (len(z) > 3)
    return np.array([chance, chance * (z.mean() - z[-1])])


def _filter(window: Window, state: FilterState, anchor: float) -> Floats:
    means, covariance, counts = state.track.means, state.track.covariance, window.repaired.counts
    level = math.log1p(math.exp(min(means[-1, LEVEL], 30)) * np.exp(state.weekdays).sum())
    growths = 7 * means[[-1, -4, -min(8, len(means))], GROWTH]
    daily = window.step == 1
    last_days = math.log((counts[-3:].sum() + 1) / (counts[-10:-7].sum() + 1)) if daily and len(counts) >= 10 else 0.0
    spreads = (covariance[LEVEL, LEVEL] ** 0.5, covariance[GROWTH, GROWTH] ** 0.5, *state.dynamics[:2])
    return np.array([level - anchor, *growths, *np.log(spreads), daily, last_days])


@kernel
def _late_reports(span: Ints, doubt: Floats, week: int) -> Floats:
    unreported = np.append(span[::-1][: 4 * week] == 0, False)
    silence = np.argmin(unreported) / week
    before = doubt[-2 * week : -week].sum() / week
    return np.array([doubt[-week:].mean(), before, min(silence, 2.0), unreported.sum() / (4 * week)])


@kernel
def _holidays(counts: Floats, off: Floats) -> Floats:
    """Of daily counts. In weekly ones the effect is small and goes either way; the calendar tells it."""
    if len(counts) < 14:
        return np.zeros(3)
    changes, working = np.log((counts[-7:] + 3) / (counts[-14:-7] + 3)), 1.01 - off[-7:]
    dip = (off[-7:] * (changes - (changes * working).sum() / working.sum())).mean()
    return np.array([off[-7:].mean(), off[-14:-7].mean(), dip])


@kernel
def _own_history(z: Floats, weeks: Floats) -> Floats:
    now, spans = z[-1], (13, 52, 156)
    values = [z[-span:].max() - now for span in spans]
    values += [z[-span:].min() - now for span in spans]
    values += [z[-span:].mean() - now for span in spans]
    half_year = z[-26:][::-1]
    values += [math.log1p(np.argmax(half_year)), math.log1p(np.argmin(half_year))]
    values += [np.mean(weeks[-13:] < 0.5), np.mean(weeks[-52:] < 0.5)]
    # How this wave stands beside the earlier ones, in height and in the cases that it has used up.
    wave, earlier = weeks[-16:].sum(), weeks[:-20][-156:]
    totals = np.cumsum(earlier)
    largest = (totals[16:] - totals[:-16]).max() if len(earlier) > 16 else earlier.sum()
    known = len(z) > 30
    values += [
        known * (math.log1p(earlier.max() if known else 0.0) - now),
        known * math.log((wave + 1) / (largest + 1)),
    ]
    values += [math.log1p(wave) - now, math.log1p(weeks[-52:].mean()) - now, z[-52:].std()]
    return np.array(values)


@kernel
def _other_regions(z: Floats, growth: Floats, weight: Floats, scatter: float, rising: float) -> Floats:
    if weight[-4:].sum() < 1e-6:
        return np.zeros(19)
    level = np.cumsum(growth)[-len(z) :]
    level = level - level[-1]
    values = [weight[-1] / (weight[-1] + 1), weight[-1] / (weight[-1] + 10), scatter, rising]
    values += [growth[-1], growth[-2], growth[-3], growth[-4], growth[-8:-4].sum()]
    values += [level[-13:].max(), level[-13:].min(), level[-52:].max(), level[-52:].min(), level[-156:].max()]
    gap = z - level
    values += [gap[-1] - gap[-span:].mean() for span in (4, 13, 52)]
    own = np.diff(z)[-52:]
    theirs = growth[len(growth) - len(own) :]
    values.append((own * theirs).sum() / math.sqrt(((own**2).sum() + 0.1) * ((theirs**2).sum() + 0.1)))
    # Weighted by their counts, so that the quiet summer does not set what is usual in a wave.
    busy = np.exp(level[-104:] - level[-104:].max())
    values.append(gap[-1] - (gap[-104:] * busy).sum() / busy.sum())
    return np.array(values)


@kernel
def _shared_growth(z: Floats, growth: Floats, weight: Floats) -> Floats:
    """Growth into each of the region's weeks but the first, of the region and the others together."""
    own = np.diff(z).clip(-1.5, 1.5)
    growth, weight = growth[len(growth) - len(own) :], weight[len(weight) - len(own) :]
    shared: Floats = (own + growth * weight) / (1 + weight)
    return shared


@kernel
def _earlier_years(z: Floats, growth: Floats) -> Floats:
    values, years = np.zeros(20), 0
    level = np.concatenate((np.zeros(1), np.cumsum(growth)))
    for year in range(1, _YEARS + 1):
        then = len(z) - 1 - round(year * _WEEKS_A_YEAR)
        if then < 2:
            break
        years += 1
        ahead = [level[then + weeks] - level[then] for weeks in (-2, -1, 1, 2, 3, 4, 6, 9, 13, 19, 26)]
        own = [z[then - 1 : then + 2].mean() - z[-1], z[then : then + 26].max() - z[-1], z[then + 4] - z[then]]
        values[:14] += np.array(ahead + own)
        values[14] += ahead[5] ** 2
        if year == 1:
            values[15], values[16] = ahead[5], level[-1] - level[then]
    if years:
        values[:15] /= years
        values[14] = math.sqrt(max(values[14] - values[5] ** 2, 0.0))
        # Whether there is a season at all: how alike the eight-week changes are from one year to the next.
        changes = level[8:] - level[:-8]
        late, early = changes[52:], changes[:-52]
        values[17] = (late * early).sum() / math.sqrt(((late**2).sum() + 1) * ((early**2).sum() + 1))
        values[18], values[19] = 1.0, 1 - 1 / years
    return values


def _calendar(window: Window, z: Floats, disease: str) -> Floats:
    if disease not in RESPIRATORY:
        return np.zeros(GROUPS["calendar and disease"] - 1)
    end = window.series.last_day.toordinal()
    from_christmas = (end - date(window.end.year, 12, 25).toordinal() + 182.6) % 365.25 - 182.6
    angle = 2 * math.pi * from_christmas / 365.25
    harmonics = [math.cos(angle), math.sin(angle), math.cos(2 * angle), math.sin(2 * angle)]
    holidays = np.maximum(1 - np.abs(from_christmas / 7 - _WEEKS_FROM_CHRISTMAS), 0)
    northern = window.country == "US" or _peaks_in_northern_winter(z, from_christmas)
    return np.concatenate([[disease == name for name in RESPIRATORY], northern * np.array([1, *harmonics, *holidays])])


def _peaks_in_northern_winter(z: Floats, from_christmas: float) -> bool:
    """The calendar was learned in the north, and would mislead in Australia or the tropics."""
    years = z[-52 * (len(z) // 52) :]
    from_late_january = from_christmas - 30 - 7 * np.arange(len(years))[::-1]
    winter = np.cos(2 * np.pi * from_late_january / 365.25)
    return len(z) >= 52 and float(np.mean((years - years.mean()) * winter)) > 0.05

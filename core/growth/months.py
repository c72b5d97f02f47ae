"""Monthly reports as the sum of six parts, from which both their trend and their forecast are read.

    value = drift + level + swell + season + crest + noise

The drift is a steady rise or fall over years, the level wanders about it, a swell lasts some months, and the season
returns each year and changes slowly. The crest is the season's sharp detail. Each is a Gaussian process whose size is
estimated from the series. Missing months need no filling, and a short series falls back on the usual sizes.

The values are 2·asinh(√(count / knee)). That is the square root of a low count, whose noise is that of counting, and
the logarithm of a high one, whose changes are in proportion.
"""

from dataclasses import dataclass, replace
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np
from scipy.optimize import minimize

from core.arrays import Floats, Ints
from core.observation.window import Window
from core.results import BAND_SCORES, Interval
from core.wording import DAYS_A_MONTH

USUAL_SIZES = {"drift": 0.2, "level": 0.4, "swell": 0.4, "season": 0.6, "crest": 0.15, "noise": 0.1}
"""Each part's standard deviation, before the series is seen."""
_SIZE_DOUBT = np.array([2.0 if part == "drift" else 0.8 for part in USUAL_SIZES])
"""How far a series' sizes may be from the usual ones, as the scale of Student's t for their logs."""
_SIZE_DEGREES = 3
_STEEP_DRIFT = 3.0
_DRIFT_MONTHS, _LEVEL_MONTHS, _SWELL_MONTHS, _SEASON_MONTHS = 60, 36, 2.5, 1000
"""How long each part takes to forget its past."""
_SEASON_SMOOTHNESS, _CREST_SMOOTHNESS = 0.8, 0.4
_MOST_REPORTS = 96
_LEAST_KNEE, _KNEE_SHARE, _KNEE_MONTHS = 2.0, 0.2, 36
"""The knee is this count, plus this share of the mean of so many of the latest reports."""
_ODD_SCORE = 3.5
"""A month is odd if it is this many standard deviations from what the other months lead one to expect."""


def _yearly(lag: Ints, smoothness: float) -> Floats:
    alike = np.exp(-2 * (np.sin(np.pi * lag / 12) / smoothness) ** 2)
    # A year of it adds up to nothing, so that it cannot stand in for the level.
    correlations: Floats = (alike - alike[:12].mean()) / (1 - alike[:12].mean()) * np.exp(-lag / _SEASON_MONTHS)
    return correlations


def _correlations(lags: Ints) -> Floats:
    """Each part's correlation between months that are `lags` apart. The parts are on a new first axis."""
    lag = np.arange(max(np.abs(lags).max() + 1, 12))
    swell = np.sqrt(3) * lag / _SWELL_MONTHS
    parts = [
        np.exp(-((lag / _DRIFT_MONTHS) ** 2) / 2),
        np.exp(-lag / _LEVEL_MONTHS),
        (1 + swell) * np.exp(-swell),
        _yearly(lag, _SEASON_SMOOTHNESS),
        _yearly(lag, _CREST_SMOOTHNESS),
        lag == 0,
    ]
    return np.array(parts)[:, np.abs(lags)]


@dataclass(frozen=True, eq=False)
class Pattern:
    months: Ints
    """Where in the series each report stands."""
    values: Floats
    """The reports' values, less their `mean`."""
    mean: float
    knee: float
    errors: Floats
    """The covariance of what the reports owe to counting, to doubt about them, and to the lengths of their months."""
    sizes: Floats
    odd_months: tuple[int, ...] = ()
    """The months far from all the others. Each has little weight, but for the last, which may start something."""

    @classmethod
    def of(cls, window: Window, sizes: Floats | None = None, without_last: bool = False) -> Self:
        """The pattern of the latest reports, wherever the window starts. Given `sizes`, it estimates none."""
        months = np.flatnonzero(window.repaired.span)[-_MOST_REPORTS : -1 if without_last else None]
        counts = window.repaired.counts[months]
        knee = _LEAST_KNEE + _KNEE_SHARE * counts[-_KNEE_MONTHS:].mean()
        values = 2 * np.arcsinh(np.sqrt(counts / knee))
        dates = window.series.dates[months]
        lengths = np.log(((dates - dates.astype("datetime64[M]")).astype(int) + 1) / DAYS_A_MONTH)
        errors = np.diag((1 + counts * window.doubt[months] ** 2) / (counts + knee)) + np.outer(lengths, lengths)
        pattern = cls(months, values - values.mean(), values.mean(), knee, errors, np.array([*USUAL_SIZES.values()]))
        if sizes is not None:
            return replace(pattern, sizes=sizes)._discounting_odd_months()
        pattern = pattern._with_likeliest_sizes()._discounting_odd_months()
        return pattern._with_likeliest_sizes() if pattern.odd_months else pattern

    @property
    def ends_oddly(self) -> bool:
        return int(self.months[-1]) in self.odd_months

    def _covariance(self, one: Ints, other: Ints, with_noise: bool = True) -> Floats:
        variances = self.sizes**2 * [with_noise or part != "noise" for part in USUAL_SIZES]
        # The constant leaves the mean open, since that of a few months says little of the long run.
        return np.tensordot(variances, _correlations(one[:, None] - other), 1) + 1

    def _with_likeliest_sizes(self) -> Self:
        parts, usual = _correlations(self.months[:, None] - self.months), np.log([*USUAL_SIZES.values()])

        def cost(log_sizes: Floats) -> tuple[float, Floats]:
            """Minus the log of the posterior density, and its gradient."""
            variances, departures = np.exp(2 * log_sizes), (log_sizes - usual) / _SIZE_DOUBT
            covariance = np.tensordot(variances, parts, 1) + 1 + self.errors
            precision = np.linalg.inv(covariance)
            weights = precision @ self.values
            rarity = (_SIZE_DEGREES + 1) * np.log1p(departures**2 / _SIZE_DEGREES).sum()
            value = (self.values @ weights + np.linalg.slogdet(covariance)[1] + rarity) / 2
            slopes = variances * np.tensordot(parts, precision - np.outer(weights, weights), 2)
            return value, slopes + (_SIZE_DEGREES + 1) * departures / (_SIZE_DEGREES + departures**2) / _SIZE_DOUBT

        # A steady rise can pass for a wandering level, which is a summit of its own, so the search starts twice.
        starts = np.log([self.sizes, np.append(_STEEP_DRIFT, self.sizes[1:])])
        found = [minimize(cost, one, jac=True, method="L-BFGS-B", bounds=[(-7, 3)] * len(usual)) for one in starts]
        return replace(self, sizes=np.exp(min(found, key=lambda one: one.fun).x))

    def _discounting_odd_months(self) -> Self:
        precision = np.linalg.inv(self._covariance(self.months, self.months) + self.errors)
        misses = precision @ self.values / np.diag(precision)
        scores = np.abs(misses) * np.sqrt(np.diag(precision))
        # An odd month makes its neighbours look odd too, so only the oddest of a run is taken.
        beside = np.pad(scores, 1)
        odd = (scores > _ODD_SCORE) & (scores >= beside[:-2]) & (scores >= beside[2:])
        discounts = np.append((odd * misses**2)[:-1], 0)
        return replace(self, errors=self.errors + np.diag(discounts), odd_months=tuple(self.months[odd].tolist()))

    def expected(self, months: Ints, as_reported: bool = False) -> tuple[Floats, Floats]:
        """The mean and the covariance of the values of `months`. Unless `as_reported`, they have no noise."""
        across = self._covariance(months, self.months, with_noise=False)
        weights = np.linalg.solve(self._covariance(self.months, self.months) + self.errors, across.T).T
        mean = self.mean + weights @ self.values
        counting = np.diag(as_reported / (self.counts(mean) + self.knee))
        return mean, self._covariance(months, months, as_reported) - weights @ across.T + counting

    def counts(self, values: Floats) -> Floats:
        counts: Floats = self.knee * np.sinh(np.maximum(values, 0) / 2) ** 2
        return counts


_PATTERNS: WeakKeyDictionary[Window, Pattern] = WeakKeyDictionary()


def current_pattern(window: Window) -> Pattern:
    """A window's pattern, remembered while the window lives, as its trend and its forecast both need it."""
    if window not in _PATTERNS:
        _PATTERNS[window] = Pattern.of(window)
    return _PATTERNS[window]


def last_change(window: Window) -> tuple[float, Interval]:
    """The last month's change without its noise: as a standard score, and as a growth rate per day."""
    pattern = current_pattern(window)
    mean, covariance = pattern.expected(np.arange(-2, 0) + len(window.series))
    difference = np.array([-1, 1])
    change, sd = difference @ mean, np.sqrt(difference @ covariance @ difference)
    halves = (change + sd * BAND_SCORES) / 2
    before, last = (pattern.counts(mean.mean() + side * halves) + 0.5 for side in difference)
    return float(change / sd), Interval(*map(float, np.log(last / before) / DAYS_A_MONTH))

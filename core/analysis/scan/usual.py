"""What a usual week holds, and how far it strays. For monthly data, read "month" for "week".

    log mean = level + trend · t + three harmonics of the year

The fit is quasi-Poisson, as in Farrington's method (Noufaily et al. 2013). It leaves out the last half year, so that a
slow rise does not become usual, and also past outbreaks and the pandemic. Some series, such as influenza's, stay off
any such curve for weeks in every year. Such a *wandering* series is also foretold from its last weeks.
"""

import math
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from core.arrays import Bools, Dates, Floats, Ints, kernel

PANDEMIC = (date(2020, 3, 15), date(2022, 6, 30))
YEARS = 7.5
"""Of history. Anything older is not used."""
LEAST_WEEKS = 4
"""Of history, before the week that is judged."""
RECENT_WEEKS = 27
"""Those that a rise is looked for in, with the week that is judged."""

_HARMONICS = 3
_TREND_SD, _SEASON_SD = 0.1, 0.8
"""Priors on the log scale: of the change in a year, and of the first harmonic. The hth has 1/h² of that."""
_FREE, _FIXED = 1e-6, 1e8
"""Prior precisions."""
_SHORT_HISTORY_WEEKS = 8
"""A history so short is all fitted. Of each further three weeks, one is left out at its end."""
_ROUGH_STEPS, _STEPS = 2, 3
"""Of the fit: with every week, since a flat line would take each winter for an outbreak; then without outbreaks."""
_OUTBREAK_SDS, _OUTLIER_SDS, _FOLLOWED_SDS, _PANDEMIC_SDS = 2.6, 3.0, 1.5, 4.0
"""How far out a count is left out of the curve, left out of the dispersion, no longer followed, and out of line."""
_LOST_TO_TRIMMING = 1.02
_LONGEST_STEP = 4.0
"""On the log scale, of one count's pull on the curve. Without it a large outbreak makes the fit overshoot."""
_WANDERING_SDS, _WANDERING_WEEKS = 2.0, 4
"""Of the correlation between a week's residual and those of so many weeks before."""
_MOST_RESIDUAL_SDS = 2.0
_PROPORTIONAL_NOISE = 0.7
"""In a wandering series, the part of the extra variance that goes by the square of the mean."""
_FOLLOWERS = ((0.9, 1.0), (0.75, 0.2), (0.55, 0.025), (0.25, 0.005))
"""What a week weighs against the next, and how many usual weeks the curve is worth. The best so far is used."""
_NOISE_MEMORY, _NOISE_PRIOR_WEEKS, _NOISE_MOST_RATIO = 0.9, 3.0, 6.0


@dataclass(frozen=True, eq=False)
class Moments:
    """Shaped (series, `RECENT_WEEKS`). NaN where the history is too short."""

    mean: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class Usual:
    curve: Moments
    """From earlier years alone."""
    foretold: Moments
    """From the weeks just before too, in a wandering series. In any other it is the curve."""
    wanders: Bools
    fitted: Ints
    """How many weeks the curve rests on."""


class _Design(NamedTuple):
    terms: Floats
    """Shaped (weeks, terms)."""
    products: Floats
    """Of each pair of terms, shaped (weeks, terms²)."""
    prior: Floats
    """The precision of each term's coefficient."""
    in_pandemic: Bools
    a_year: int


def usual(counts: Floats, exposure: Floats, dates: Dates, a_year: float) -> Usual:
    """Both arrays are shaped (series, weeks). A mean is in proportion to its `exposure`, and NaN is missing."""
    years = (np.arange(len(dates)) - len(dates) / 2) / a_year
    harmonics = np.arange(1, _HARMONICS + 1)
    angles = 2 * np.pi * np.outer(years, harmonics)
    terms = np.column_stack([np.ones(len(dates)), years, np.cos(angles), np.sin(angles)])
    design = _Design(
        terms,
        (terms[:, :, None] * terms[:, None, :]).reshape(len(dates), -1),
        np.concatenate([[_FREE, _TREND_SD**-2], np.tile((_SEASON_SD / harmonics**2) ** -2, 2)]),
        (dates >= np.datetime64(PANDEMIC[0])) & (dates <= np.datetime64(PANDEMIC[1])),
        round(a_year),
    )
    moments = np.full((len(counts), 4, len(dates)), np.nan)
    wanders, fitted = np.zeros(len(counts), dtype=bool), np.zeros(len(counts), dtype=np.int64)
    _every_series(np.ascontiguousarray(counts), np.ascontiguousarray(exposure), design, moments, wanders, fitted)
    mean, variance, foretold, its_variance = moments[:, :, -RECENT_WEEKS:].transpose(1, 0, 2)
    foretold, its_variance = np.where(wanders[:, None], (foretold, its_variance), (mean, variance))
    return Usual(Moments(mean, variance), Moments(foretold, its_variance), wanders, fitted)


@kernel
def _every_series(
    counts: Floats, exposure: Floats, design: _Design, moments: Floats, wanders: Bools, fitted: Ints
) -> None:
    """In the kernels, `history` is a series' counts with NaN in the weeks that are not fitted."""
    for one in range(len(counts)):
        history, years = _history(counts[one], design.a_year)
        if _known(history) >= LEAST_WEEKS:
            prior = _prior_for(design.prior, years)
            history, curve = _fit_around_pandemic(history, exposure[one], design, prior)
            wanders[one] = _moments(counts[one], history, curve, design, prior, moments[one])
            fitted[one] = _known(history)


@kernel
def _known(history: Floats) -> int:
    return int(np.count_nonzero(history >= 0))


@kernel
def _history(counts: Floats, a_year: int) -> tuple[Floats, float]:
    """With the years that it spans."""
    known = np.flatnonzero(counts[:-1] >= 0)
    left_out = min(max(len(known) - _SHORT_HISTORY_WEEKS, 0) // 3, a_year // 2)
    if len(known) >= a_year:
        # Without a whole year there would be no season.
        left_out = min(left_out, len(known) - a_year)
    first, stop = (known[0], known[-1 - left_out] + 1) if len(known) else (0, 0)
    history = counts.copy()
    history[stop:] = np.nan
    return history, (stop - first) / a_year


@kernel
def _prior_for(prior: Floats, years: float) -> Floats:
    """A season needs a year of history, and a trend two."""
    own = prior.copy()
    if years < 2:
        own[1] = _FIXED
    if years < 1:
        own[2:] = _FIXED
    return own


@kernel
def _fit_around_pandemic(history: Floats, exposure: Floats, design: _Design, prior: Floats) -> tuple[Floats, Floats]:
    """The history that was fitted, and the curve. The pandemic's weeks are in it only if they prove like the rest."""
    others = np.where(design.in_pandemic, np.nan, history)
    if _known(others) < design.a_year:
        others = history
    coefficients = np.zeros(len(prior))
    coefficients[0] = math.log((np.nansum(others) + 0.5) / _known(others))
    _fit(coefficients, others, exposure, design, prior, np.inf, _ROUGH_STEPS)
    dispersion = _fit(coefficients, others, exposure, design, prior, _OUTBREAK_SDS, _STEPS)
    curve = _curve(coefficients, exposure, design)
    if _known(others) == _known(history):
        return history, curve
    observed, expected = 0.0, 0.0
    for week in range(len(history)):
        if design.in_pandemic[week] and history[week] >= 0:
            observed, expected = observed + history[week], expected + curve[week]
    # The curve's own error is in the second factor.
    variance = expected * (1 + dispersion) * _known(history) / _known(others)
    if abs(observed - expected) > _PANDEMIC_SDS * math.sqrt(variance):
        return others, curve
    _fit(coefficients, history, exposure, design, prior, _OUTBREAK_SDS, _STEPS - 1)
    return history, _curve(coefficients, exposure, design)


@kernel
def _curve(coefficients: Floats, exposure: Floats, design: _Design) -> Floats:
    return exposure * np.exp(design.terms @ coefficients)


@kernel
def _fit(
    coefficients: Floats, history: Floats, exposure: Floats, design: _Design, prior: Floats, sds: float, steps: int
) -> float:
    """Improves `coefficients` by reweighted least squares, without weeks over `sds` high. It gives the dispersion."""
    dispersion = 0.0
    for _ in range(steps):
        curve = _curve(coefficients, exposure, design)
        dispersion = _dispersion(history, curve, 0.0, max(sds, _OUTLIER_SDS))
        weights, pulls = _weights(history, curve, dispersion, sds)
        coefficients += np.linalg.solve(
            _information(weights, design, prior), pulls @ design.terms - prior * coefficients
        )
    return dispersion


@kernel
def _weights(history: Floats, curve: Floats, dispersion: float, sds: float) -> tuple[Floats, Floats]:
    """Each week's weight in a step of the fit, and its weighted residual."""
    weights, pulls = np.zeros(len(history)), np.zeros(len(history))
    # Half a case, spread over all the weeks, keeps the curve of an empty history above zero.
    spread, precision = 0.5 / _known(history), 1 / (1 + dispersion)
    for week in range(len(history)):
        mean, error = curve[week], history[week] - curve[week]
        if error < _reach(mean, 1 + dispersion, sds):
            weights[week] = mean * precision
            pulls[week] = min(error + spread, _LONGEST_STEP * (mean + 1)) * precision
    return weights, pulls


@kernel
def _information(weights: Floats, design: _Design, prior: Floats) -> Floats:
    information: Floats = (weights @ design.products).reshape(len(prior), len(prior))
    for term in range(len(prior)):
        information[term, term] += prior[term]
    return information


@kernel
def _reach(mean: float, ratio: float, sds: float) -> float:
    """How far above its mean a skewed count is as rare as so many normal `sds`. Its variance is `ratio` means."""
    return sds * math.sqrt(mean * ratio) + (2 * ratio - 1) * (sds * sds - 1) / 6


@kernel
def _extra(mean: float, level: float) -> float:
    """variance = mean · (1 + dispersion · this). `level` is the mean of a wandering series, and 0 for another."""
    return 1 - _PROPORTIONAL_NOISE + _PROPORTIONAL_NOISE * mean / level if level else 1.0


@kernel
def _dispersion(history: Floats, means: Floats, level: float, outlier_sds: float) -> float:
    """It starts from the mean absolute error, which an outbreak sways less than it does the variance."""
    errors, total, weeks = 0.0, 0.0, 0
    for week in range(len(history)):
        if history[week] >= 0:
            errors, total, weeks = errors + abs(history[week] - means[week]), total + means[week], weeks + 1
    first = max(math.pi / 2 * errors**2 / (weeks * total) - 1, 0.0)
    return _refined(_refined(first, history, means, level, outlier_sds), history, means, level, outlier_sds)


@kernel
def _refined(dispersion: float, history: Floats, means: Floats, level: float, outlier_sds: float) -> float:
    """By weighted moments."""
    seen, possible = 0.0, 1e-9
    for week in range(len(history)):
        mean, error, extra = means[week], history[week] - means[week], _extra(means[week], level)
        ratio = 1 + dispersion * extra
        reach = _reach(mean, ratio, outlier_sds)
        if error < reach:
            weight = mean * extra / (mean * ratio + 0.5) ** 2
            seen += weight * (_LOST_TO_TRIMMING * min(error * error, reach * reach) - mean)
            possible += weight * mean * extra
    return max(seen / possible, 0.0)


@kernel
def _moments(counts: Floats, history: Floats, curve: Floats, design: _Design, prior: Floats, out: Floats) -> bool:
    """Writes the curve's mean and variance to `out`, and then those foretold. It says whether the series wanders."""
    dispersion = _dispersion(history, curve, 0.0, _OUTLIER_SDS)
    weights, pulls = _weights(history, curve, dispersion, _OUTBREAK_SDS)
    if not _wanders(history, curve, dispersion):
        doubt = design.terms[-1] @ np.linalg.solve(_information(weights, design, prior), design.terms[-1])
        for week in range(len(curve)):
            out[0, week], out[1, week] = curve[week], curve[week] * (1 + dispersion + curve[week] * doubt)
        return False
    level = weights.sum() * (1 + dispersion) / np.count_nonzero(weights)
    if _known(history) >= 2 * design.a_year:
        _leave_each_year_out(curve, weights, pulls, design, prior)
    dispersion = _dispersion(history, curve, level, _OUTLIER_SDS)
    foretold = _best_follower(counts, history, curve, dispersion, level)
    variances = _local_variances(counts, foretold, _dispersion(history, foretold, level, _OUTLIER_SDS), level)
    for week in range(len(curve)):
        out[0, week], out[1, week] = curve[week], curve[week] * (1 + dispersion * _extra(curve[week], level))
        out[2, week], out[3, week] = foretold[week], variances[week]
    return True


@kernel
def _wanders(history: Floats, curve: Floats, dispersion: float) -> bool:
    """Whether weeks off the curve come in runs. One past outbreak, however large, is too few weeks to show that."""
    residuals = np.zeros(len(history))
    # On the scale of square roots, a count's standard deviation is the same at any mean.
    most = _MOST_RESIDUAL_SDS * math.sqrt(1 + dispersion) / 2
    for week in range(len(history)):
        residuals[week] = np.minimum(math.sqrt(history[week] + 0.4) - math.sqrt(curve[week] + 0.4), most)
    residuals -= np.nanmean(residuals)
    total, squares = 0.0, 0.0
    for week in range(_WANDERING_WEEKS, len(history)):
        product = residuals[week] * np.nansum(residuals[week - _WANDERING_WEEKS : week])
        if not math.isnan(product):
            total, squares = total + product, squares + product**2
    return total > _WANDERING_SDS * math.sqrt(squares)


@kernel
def _leave_each_year_out(curve: Floats, weights: Floats, pulls: Floats, design: _Design, prior: Floats) -> None:
    """Each past year of `curve` becomes what the other years say of it, so that it errs as this year's will."""
    for stop in range(np.flatnonzero(weights)[-1] + 1, 0, -design.a_year):
        first, others = max(stop - design.a_year, 0), weights.copy()
        others[first:stop] = 0.0
        terms = design.terms[first:stop]
        shifts = terms @ np.linalg.solve(_information(others, design, prior), pulls[first:stop] @ terms)
        for week in range(first, stop):
            curve[week] *= math.exp(-shifts[week - first])


@kernel
def _best_follower(counts: Floats, history: Floats, curve: Floats, dispersion: float, level: float) -> Floats:
    best, least, roots = curve, np.inf, np.sqrt(history + 0.4)
    for memory, curve_weeks in _FOLLOWERS:
        foretold = _followed(counts, curve, memory, curve_weeks * level + 1, dispersion, level)
        error = np.nansum(np.abs(roots - np.sqrt(foretold + 0.4)))
        if error < least:
            best, least = foretold, error
    return best


@kernel
def _followed(counts: Floats, curve: Floats, memory: float, anchor: float, dispersion: float, level: float) -> Floats:
    """The curve, times the ratio of observed to expected in the weeks before. `anchor` cases hold that ratio to 1."""
    foretold, observed, expected = np.empty(len(counts)), 0.0, 0.0
    for week in range(len(counts)):
        mean = foretold[week] = curve[week] * (observed + anchor) / (expected + anchor)
        if counts[week] >= 0:
            most = mean + _reach(mean, 1 + dispersion * _extra(mean, level), _FOLLOWED_SDS)
            observed, expected = memory * observed + min(counts[week], most), memory * expected + curve[week]
    return foretold


@kernel
def _local_variances(counts: Floats, foretold: Floats, dispersion: float, level: float) -> Floats:
    """Of the last weeks, scaled by how large the errors have lately been."""
    variances, seen, weight = np.full(len(counts), np.nan), 0.0, 0.0
    for week in range(max(len(counts) - 3 * RECENT_WEEKS, 0), len(counts)):
        mean = foretold[week]
        variance = mean * (1 + dispersion * _extra(mean, level))
        ratio = (seen + _NOISE_PRIOR_WEEKS) / (weight + _NOISE_PRIOR_WEEKS)
        variances[week] = max(variance * ratio, mean)
        if counts[week] >= 0:
            # A week in which no case was expected says little of the noise.
            says = min(mean, 1.0)
            seen = _NOISE_MEMORY * seen + says * min((counts[week] - mean) ** 2 / variance, _NOISE_MOST_RATIO * ratio)
            weight = _NOISE_MEMORY * weight + says
    return variances

"""What a usual week holds, and how far it strays. For monthly data, read "month" for "week".

    log mean = level + trend · t + three harmonics of the year

The fit is quasi-Poisson, as in Farrington's method (Noufaily et al. 2013). It leaves out the last half year, so that a
slow rise does not become usual, and also past outbreaks and the pandemic. Some series, such as influenza's, stay off
any such curve for weeks in every year. Such a *wandering* series is also foretold from its last weeks.
"""

import math
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.arrays import Bools, Dates, Floats, Ints, kernel

PANDEMIC = (date(2020, 3, 15), date(2022, 6, 30))
YEARS = 7.5
"""Of history. Anything older is not used."""
LEAST_WEEKS = 4
"""Of history, before the week that is judged."""
YEARS_FOR_A_SEASON = 1.5
"""Of fitted weeks, which takes two years of history."""
RECENT_WEEKS = 27
"""Those that a rise is looked for in, with the week that is judged."""

_HARMONICS = 3
_TREND_SD, _SEASON_SD = 0.1, 0.8
"""Priors on the log scale: of the change in a year, and of the first harmonic. The hth has 1/h² of that."""
_FREE, _FIXED = 1e-6, 1e8
"""Prior precisions."""
_SHORT_HISTORY_WEEKS = 8
"""A history so short is all fitted. Of each further three weeks, one is left out at its end."""
_SURGE_RATIO, _SURGE_CASES, _LEAST_BEFORE_SURGE = 1.25, 2.0, 2
"""What "well above" is, as a ratio and so many cases more; and the weeks that must be left to fit."""
_ROUGH_STEPS, _MOST_STEPS = 2, 3
"""Of the fit: with every week, since a flat line would take each winter for an outbreak; then without outbreaks."""
_ROUGHLY_SETTLED, _SETTLED = 30.0, 2.0
"""A step this short, in squared standard errors, is the last of its kind: the next would be far shorter."""
_OUTBREAK_SDS, _OUTLIER_SDS, _FOLLOWED_SDS, _PANDEMIC_SDS = 2.6, 3.0, 1.5, 4.0
"""How far out a count is left out of the curve, left out of the dispersion, no longer followed, and out of line."""
_LOST_TO_TRIMMING = 1.04
_LONGEST_STEP = 4.0
"""On the log scale, of one count's pull on the curve. Without it a large outbreak makes the fit overshoot."""
_WANDERING_SDS, _WANDERING_MEMORY = 2.0, 0.7
"""Of the correlation between a week's residual and those before it; and what each of those weighs against the next."""
_MOST_OUTBREAK_SHARE = 0.12
"""Of a steady series' weeks."""
_CLEARLY_BETTER = 4.0
"""In twice the log likelihood."""
_PROPORTIONAL_NOISE = 0.7
"""Where noise is not quasi-Poisson, the part of the extra variance that goes by the square of the mean."""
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
    degrees: Floats
    """Of freedom, that the fit leaves."""


class _Design(NamedTuple):
    terms: Floats
    """Shaped (weeks, terms)."""
    products: Floats
    """Of each pair of terms, shaped (weeks, pairs)."""
    prior: Floats
    """The precision of each term's coefficient."""
    in_pandemic: Bools
    a_year: int


def usual(counts: Floats, exposure: Floats, dates: Dates, a_year: float) -> Usual:
    """Both arrays are shaped (series, weeks). A mean is in proportion to its `exposure`, and NaN is missing."""
    in_pandemic = (dates >= np.datetime64(PANDEMIC[0])) & (dates <= np.datetime64(PANDEMIC[1]))
    design = _design(len(dates), a_year)._replace(in_pandemic=in_pandemic)
    counts, exposure = np.ascontiguousarray(counts), np.ascontiguousarray(exposure)
    moments, wanders = np.full((len(counts), 4, RECENT_WEEKS), np.nan), np.zeros(len(counts), dtype=bool)
    fitted, degrees = np.zeros(len(counts), dtype=np.int64), np.zeros(len(counts))
    _every_series(counts, exposure, design, moments, wanders, fitted, degrees)
    mean, variance, foretold, its_variance = moments.transpose(1, 0, 2)
    foretold, its_variance = np.where(wanders[:, None], (foretold, its_variance), (mean, variance))
    return Usual(Moments(mean, variance), Moments(foretold, its_variance), wanders, fitted, degrees)


@lru_cache(4)
def _design(weeks: int, a_year: float) -> _Design:
    years = (np.arange(weeks) - weeks / 2) / a_year
    harmonics = np.arange(1, _HARMONICS + 1)
    angles = 2 * np.pi * np.outer(years, harmonics)
    terms = np.column_stack([np.ones(weeks), years, np.cos(angles), np.sin(angles)])
    one, other = np.triu_indices(terms.shape[1])
    prior = np.concatenate([[_FREE, _TREND_SD**-2], np.tile((_SEASON_SD / harmonics**2) ** -2, 2)])
    products = np.ascontiguousarray(terms[:, one] * terms[:, other])
    return _Design(terms, products, prior, np.zeros(weeks, dtype=bool), round(a_year))


@kernel
def _every_series(
    counts: Floats, exposure: Floats, design: _Design, moments: Floats, wanders: Bools, fitted: Ints, degrees: Floats
) -> None:
    """In the kernels, `history` is a series' counts with NaN in the weeks that are not fitted."""
    for one in range(len(counts)):
        if _known(counts[one, :-1]) >= LEAST_WEEKS:
            history, years = _history(counts[one], exposure[one], design.a_year)
            prior = _prior_for(design.prior, years)
            history, curve, dispersion = _fit_around_pandemic(history, exposure[one], design, prior)
            wanders[one], degrees[one] = _moments(
                counts[one], exposure[one], history, curve, dispersion, design, prior, moments[one]
            )
            fitted[one] = _known(history)


@kernel
def _known(history: Floats) -> int:
    weeks = 0
    for count in history:
        weeks += count >= 0
    return weeks


@kernel
def _history(counts: Floats, exposure: Floats, a_year: int) -> tuple[Floats, float]:
    """With the years that it spans."""
    known = np.flatnonzero(counts[:-1] >= 0)
    left_out = min(max(len(known) - _SHORT_HISTORY_WEEKS, 0) // 3, a_year // 2)
    if len(known) >= a_year:
        # Without a whole year there would be no season.
        left_out = min(left_out, len(known) - a_year)
    left_out = max(left_out, _weeks_of_surge(counts / exposure, known, a_year // 2))
    first, stop = known[0], known[-1 - left_out] + 1
    history = counts.copy()
    history[stop:] = np.nan
    return history, (stop - first) / a_year


@kernel
def _weeks_of_surge(counts: Floats, known: Ints, most: int) -> int:
    """The most of the last `known` weeks that are all, with the week that is judged, well above every week before.

    In a short history, a steep rise would otherwise be taken for noise, and the steeper it was the less it would alarm.
    """
    highest_before = 0.0
    for at in range(len(known) - 1):
        highest_before, after = max(highest_before, counts[known[at]]), len(known) - 1 - at
        well_above = _SURGE_RATIO * highest_before + _SURGE_CASES
        if at + 1 >= _LEAST_BEFORE_SURGE and after <= most and np.nanmin(counts[known[at + 1] :]) > well_above:
            return after
    return 0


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
def _fit_around_pandemic(
    history: Floats, exposure: Floats, design: _Design, prior: Floats
) -> tuple[Floats, Floats, float]:
    """The history that was fitted, the curve and the dispersion. The pandemic is fitted only if it is like the rest."""
    others = np.where(design.in_pandemic, np.nan, history)
    if _known(others) < design.a_year:
        others = history
    coefficients = np.zeros(len(prior))
    coefficients[0] = math.log((np.nansum(others) + 0.5) / np.nansum(exposure + 0 * others))
    curve = math.exp(coefficients[0]) * exposure
    for _ in range(_ROUGH_STEPS):
        moved = _improve(coefficients, _weights(others, curve, _rough_dispersion(others, curve), np.inf), design, prior)
        curve = _curve(coefficients, exposure, design)
        if moved < _ROUGHLY_SETTLED:
            break
    dispersion = _rough_dispersion(others, curve)
    for _ in range(_MOST_STEPS):
        dispersion = _refined(dispersion, others, curve, 0.0)
        moved = _improve(coefficients, _weights(others, curve, dispersion, _OUTBREAK_SDS), design, prior)
        curve = _curve(coefficients, exposure, design)
        if moved < _SETTLED:
            break
    if _known(others) == _known(history):
        return history, curve, dispersion
    observed, expected = 0.0, 0.0
    for week in range(len(history)):
        if design.in_pandemic[week] and history[week] >= 0:
            observed, expected = observed + history[week], expected + curve[week]
    # The curve's own error is in the second factor.
    variance = expected * (1 + dispersion) * _known(history) / _known(others)
    if abs(observed - expected) > _PANDEMIC_SDS * math.sqrt(variance):
        return others, curve, dispersion
    _improve(coefficients, _weights(history, curve, dispersion, _OUTBREAK_SDS), design, prior)
    return history, _curve(coefficients, exposure, design), dispersion


@kernel
def _curve(coefficients: Floats, exposure: Floats, design: _Design) -> Floats:
    return exposure * np.exp(design.terms @ coefficients)


@kernel
def _improve(coefficients: Floats, weighted: tuple[Floats, Floats], design: _Design, prior: Floats) -> float:
    """One step of iteratively reweighted least squares. It gives the step's length, in squared standard errors."""
    weights, pulls = weighted
    gradient = pulls @ design.terms - prior * coefficients
    step = _covariance(weights @ design.products, prior) @ gradient
    coefficients += step
    return float(step @ gradient)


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
def _covariance(products: Floats, prior: Floats) -> Floats:
    """Of the coefficients, from the weighted sums of `_Design.products`."""
    information, pair = np.empty((len(prior), len(prior))), 0
    for term in range(len(prior)):
        for other in range(term, len(prior)):
            information[term, other] = information[other, term] = products[pair]
            pair += 1
        information[term, term] += prior[term]
    _invert(information)
    return information


@kernel
def _invert(matrix: Floats) -> None:
    """In place, by Gauss and Jordan. For so small a matrix, a call to LAPACK takes a fifth of the whole scan."""
    for pivot in range(len(matrix)):
        factor, matrix[pivot, pivot] = 1 / matrix[pivot, pivot], 1.0
        for column in range(len(matrix)):
            matrix[pivot, column] *= factor
        for row in range(len(matrix)):
            if row != pivot:
                factor, matrix[row, pivot] = matrix[row, pivot], 0.0
                for column in range(len(matrix)):
                    matrix[row, column] -= factor * matrix[pivot, column]


@kernel
def _reach(mean: float, ratio: float, sds: float) -> float:
    """How far above its mean a skewed count is as rare as so many normal `sds`. Its variance is `ratio` means."""
    return sds * math.sqrt(mean * ratio) + (2 * ratio - 1) * ((sds * sds - 1) / 6)


@kernel
def _extra(mean: float, level: float) -> float:
    """variance = mean · (1 + dispersion · this). `level` is the series' mean, or 0 for quasi-Poisson noise."""
    return 1 - _PROPORTIONAL_NOISE + mean * (_PROPORTIONAL_NOISE / level) if level else 1.0


@kernel
def _dispersion(history: Floats, means: Floats, level: float) -> float:
    return _refined(_refined(_rough_dispersion(history, means), history, means, level), history, means, level)


@kernel
def _rough_dispersion(history: Floats, means: Floats) -> float:
    """From the mean absolute error, which an outbreak sways less than it does the variance."""
    errors, total, weeks = 0.0, 0.0, 0
    for week in range(len(history)):
        if history[week] >= 0:
            errors, total, weeks = errors + abs(history[week] - means[week]), total + means[week], weeks + 1
    return max(math.pi / 2 * errors**2 / (weeks * total) - 1, 0.0)


@kernel
def _refined(dispersion: float, history: Floats, means: Floats, level: float) -> float:
    """By weighted moments, without the weeks that are outliers under `dispersion`."""
    seen, possible = 0.0, 1e-9
    for week in range(len(history)):
        mean, error, extra = means[week], history[week] - means[week], _extra(means[week], level)
        ratio = 1 + dispersion * extra
        reach = _reach(mean, ratio, _OUTLIER_SDS)
        if error < reach:
            weight = mean * extra / (mean * ratio + 0.5) ** 2
            seen += weight * (_LOST_TO_TRIMMING * min(error * error, reach * reach) - mean)
            possible += weight * mean * extra
    return max(seen / possible, 0.0)


@kernel
def _moments(
    counts: Floats,
    exposure: Floats,
    history: Floats,
    curve: Floats,
    dispersion: float,
    design: _Design,
    prior: Floats,
    out: Floats,
) -> tuple[bool, float]:
    """Writes the curve's mean and variance to `out`, and then those foretold.

    It gives whether the series wanders, and the degrees of freedom that the fit leaves.
    """
    dispersion = _refined(dispersion, history, curve, 0.0)
    weights, pulls = _weights(history, curve, dispersion, _OUTBREAK_SDS)
    level = weights.sum() * (1 + dispersion) / np.count_nonzero(weights)
    covariance = _covariance(weights @ design.products, prior)
    weeks = _known(history)
    degrees = max(weeks - (1 - prior * np.diag(covariance)).sum(), 1.0)
    # A season that has been seen once may have been a wave, so a short history is held against a flat line.
    if not _wanders(history, curve if weeks >= YEARS_FOR_A_SEASON * design.a_year else level * exposure, weights):
        # Large counts often stray by a share of their mean, which matters at a season's peak.
        proportional = _dispersion(history, curve, level)
        if _misfit(history, curve, proportional, level) < _misfit(history, curve, dispersion, 0.0) - _CLEARLY_BETTER:
            dispersion = proportional
        else:
            level = 0.0
        # Errors around a fitted curve are smaller than those of a new week.
        overfit = weeks / degrees if dispersion else 1.0
        doubt = design.terms[-1] @ covariance @ design.terms[-1]
        for week in range(-RECENT_WEEKS, 0):
            mean = out[0, week] = curve[week]
            out[1, week] = overfit * mean * (1 + dispersion * _extra(mean, level) + mean * doubt)
        return False, degrees
    if _known(history) >= 2 * design.a_year:
        _leave_each_year_out(curve, weights, pulls, design, prior)
    else:
        # One year's waves say little of the next year's.
        curve = level * exposure
    dispersion = _dispersion(history, curve, level)
    foretold = _best_follower(counts, history, curve, dispersion, level)
    variances = _local_variances(counts, foretold, _dispersion(history, foretold, level), level)
    for week in range(-RECENT_WEEKS, 0):
        out[0, week], out[1, week] = curve[week], curve[week] * (1 + dispersion * _extra(curve[week], level))
        out[2, week], out[3, week] = foretold[week], variances[week]
    return True, degrees


@kernel
def _misfit(history: Floats, curve: Floats, dispersion: float, level: float) -> float:
    """Twice the negative log likelihood of normal errors, with no outlier counting for more than its limit."""
    total = 0.0
    for week in range(len(history)):
        if history[week] >= 0:
            variance = curve[week] * (1 + dispersion * _extra(curve[week], level))
            total += math.log(variance) + min((history[week] - curve[week]) ** 2 / variance, _OUTLIER_SDS**2)
    return total


@kernel
def _wanders(history: Floats, curve: Floats, weights: Floats) -> bool:
    """Whether outbreaks are the rule, or else whether the other weeks are off the curve in runs."""
    if np.count_nonzero(weights) < (1 - _MOST_OUTBREAK_SHARE) * _known(history):
        return True
    residuals = np.zeros(len(history))
    for week in range(len(history)):
        if weights[week]:
            # On the scale of square roots, a count's standard deviation is the same at any mean.
            residuals[week] = math.sqrt(history[week] + 0.4) - math.sqrt(curve[week] + 0.4)
    centre, total, squares, before = residuals.sum() / np.count_nonzero(weights), 0.0, 0.0, 0.0
    for week in range(len(history)):
        if weights[week]:
            residual = residuals[week] - centre
            total, squares = total + residual * before, squares + (residual * before) ** 2
            before = _WANDERING_MEMORY * before + residual
    return total > _WANDERING_SDS * math.sqrt(squares)


@kernel
def _leave_each_year_out(curve: Floats, weights: Floats, pulls: Floats, design: _Design, prior: Floats) -> None:
    """Each past year of `curve` becomes what the other years say of it, so that it errs as this year's will."""
    every_year = weights @ design.products
    for stop in range(np.flatnonzero(weights)[-1] + 1, 0, -design.a_year):
        first = max(stop - design.a_year, 0)
        others, terms = every_year - weights[first:stop] @ design.products[first:stop], design.terms[first:stop]
        shifts = terms @ (_covariance(others, prior) @ (pulls[first:stop] @ terms))
        for week in range(first, stop):
            curve[week] *= math.exp(-shifts[week - first])


@kernel
def _best_follower(counts: Floats, history: Floats, curve: Floats, dispersion: float, level: float) -> Floats:
    """The curve, times the ratio of observed to expected in the weeks before.

    The followers go through the weeks side by side, which the processor does in little more than the time of one.
    """
    followers = len(_FOLLOWERS)
    foretold = np.empty((followers, len(counts)))
    observed, expected, errors = np.zeros(followers), np.zeros(followers), np.zeros(followers)
    for week in range(len(counts)):
        root = math.sqrt(history[week] + 0.4)
        for one in range(followers):
            memory, curve_weeks = _FOLLOWERS[one]
            anchor = curve_weeks * level + 1
            mean = foretold[one, week] = curve[week] * (observed[one] + anchor) / (expected[one] + anchor)
            if counts[week] >= 0:
                most = mean + _reach(mean, 1 + dispersion * _extra(mean, level), _FOLLOWED_SDS)
                observed[one] = memory * observed[one] + min(counts[week], most)
                expected[one] = memory * expected[one] + curve[week]
            if root >= 0:
                errors[one] += abs(root - math.sqrt(mean + 0.4))
    best: Floats = foretold[np.argmin(errors)]
    return best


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

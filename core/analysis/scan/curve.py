"""A usual year's curve, fitted without past outbreaks, the pandemic, or the rise that is looked for.

    log mean = level + trend · t + three harmonics of the year

The fit is quasi-Poisson, as in Farrington's method (Noufaily et al. 2013). A `history` is a series' counts, with NaN in
the weeks that are not fitted.
"""

import math
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.analysis.scan.noise import reach_of, refined, rough_dispersion
from core.arrays import Bools, Floats, Ints, kernel

PANDEMIC = (date(2020, 3, 15), date(2022, 6, 30))
OUTBREAK_SDS = 2.6
"""A week that is more standard deviations than this above the curve is left out of its fit."""
_PANDEMIC_SDS = 4.0
"""The pandemic is left out if its total is more standard deviations than this from the curve's."""
_HARMONICS = 3
_TREND_SD, _SEASON_SD = 0.1, 0.8
"""The prior sds, on the log scale, of the change in a year and of the first harmonic. The hth has 1/h² of that."""
_FREE, _FIXED = 1e-6, 1e8
"""The prior precisions of a term that is left to the data, and of one that is held at zero."""
_YEARS_FOR_A_TREND = 2
_SHORT_HISTORY_WEEKS = 8
"""A history so short is all fitted. Of each further three weeks, one is left out at its end."""
_SURGE_RATIO, _SURGE_CASES, _LEAST_BEFORE_SURGE = 1.25, 2.0, 2
"""A week is "well above" another at this ratio and so many cases more. The third is the least weeks left to fit."""
_ROUGH_STEPS, _MOST_STEPS = 2, 3
"""The fit's steps: first with every week, as a flat line takes each winter for an outbreak; then without outbreaks."""
_ROUGHLY_SETTLED, _SETTLED = 30.0, 2.0
"""A step this short, in squared standard errors, is the last of its kind: the next would be far shorter."""
_LONGEST_STEP = 4.0
"""The most that one count can pull the curve, on the log scale, so that a large outbreak makes no overshoot."""


class Design(NamedTuple):
    terms: Floats
    """Shaped (weeks, terms)."""
    products: Floats
    """The product of each pair of terms, shaped (weeks, pairs)."""
    prior: Floats
    """The precision of each term's coefficient."""
    in_pandemic: Bools
    a_year: int


@lru_cache(4)
def design_for(weeks: int, a_year: float) -> Design:
    years = (np.arange(weeks) - weeks / 2) / a_year
    harmonics = np.arange(1, _HARMONICS + 1)
    angles = 2 * np.pi * np.outer(years, harmonics)
    terms = np.column_stack([np.ones(weeks), years, np.cos(angles), np.sin(angles)])
    one, other = np.triu_indices(terms.shape[1])
    prior = np.concatenate([[_FREE, _TREND_SD**-2], np.tile((_SEASON_SD / harmonics**2) ** -2, 2)])
    products = np.ascontiguousarray(terms[:, one] * terms[:, other])
    return Design(terms, products, prior, np.zeros(weeks, dtype=bool), round(a_year))


@kernel
def weeks_in(history: Floats) -> int:
    weeks = 0
    for count in history:
        weeks += count >= 0
    return weeks


@kernel
def history_of(counts: Floats, exposure: Floats, a_year: int) -> tuple[Floats, float]:
    """The counts with NaN in the last weeks, where a rise is looked for; and the years that the rest span."""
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
def prior_for(prior: Floats, years: float) -> Floats:
    """The prior for a history of so many `years`. A season needs one year, and a trend two."""
    own = prior.copy()
    if years < _YEARS_FOR_A_TREND:
        own[1] = _FIXED
    if years < 1:
        own[2:] = _FIXED
    return own


@kernel
def fit_curve(history: Floats, exposure: Floats, design: Design, prior: Floats) -> tuple[Floats, Floats, float]:
    """The history that was fitted, the curve and the dispersion. The pandemic is fitted only if it is like the rest."""
    others = np.where(design.in_pandemic, np.nan, history)
    if weeks_in(others) < design.a_year:
        others = history
    coefficients = np.zeros(len(prior))
    coefficients[0] = math.log((np.nansum(others) + 0.5) / np.nansum(exposure + 0 * others))
    curve = math.exp(coefficients[0]) * exposure
    for _ in range(_ROUGH_STEPS):
        moved = _improve(coefficients, weigh(others, curve, rough_dispersion(others, curve), np.inf), design, prior)
        curve = _curve(coefficients, exposure, design)
        if moved < _ROUGHLY_SETTLED:
            break
    dispersion = rough_dispersion(others, curve)
    for _ in range(_MOST_STEPS):
        dispersion = refined(dispersion, others, curve, 0.0)
        moved = _improve(coefficients, weigh(others, curve, dispersion, OUTBREAK_SDS), design, prior)
        curve = _curve(coefficients, exposure, design)
        if moved < _SETTLED:
            break
    if weeks_in(others) == weeks_in(history):
        return history, curve, dispersion
    observed, expected = 0.0, 0.0
    for week in range(len(history)):
        if design.in_pandemic[week] and history[week] >= 0:
            observed, expected = observed + history[week], expected + curve[week]
    # The curve's own error is in the second factor.
    variance = expected * (1 + dispersion) * weeks_in(history) / weeks_in(others)
    if abs(observed - expected) > _PANDEMIC_SDS * math.sqrt(variance):
        return others, curve, dispersion
    _improve(coefficients, weigh(history, curve, dispersion, OUTBREAK_SDS), design, prior)
    return history, _curve(coefficients, exposure, design), dispersion


@kernel
def leave_each_year_out(curve: Floats, weights: Floats, pulls: Floats, design: Design, prior: Floats) -> None:
    """Each past year of `curve` becomes what the other years say of it, so that it errs as this year's will."""
    every_year = weights @ design.products
    for stop in range(np.flatnonzero(weights)[-1] + 1, 0, -design.a_year):
        first = max(stop - design.a_year, 0)
        others, terms = every_year - weights[first:stop] @ design.products[first:stop], design.terms[first:stop]
        shifts = terms @ (covariance_of(others, prior) @ (pulls[first:stop] @ terms))
        for week in range(first, stop):
            curve[week] *= math.exp(-shifts[week - first])


@kernel
def _curve(coefficients: Floats, exposure: Floats, design: Design) -> Floats:
    return exposure * np.exp(design.terms @ coefficients)


@kernel
def _improve(coefficients: Floats, weighted: tuple[Floats, Floats], design: Design, prior: Floats) -> float:
    """One step of iteratively reweighted least squares. It gives the step's length, in squared standard errors."""
    weights, pulls = weighted
    gradient = pulls @ design.terms - prior * coefficients
    step = covariance_of(weights @ design.products, prior) @ gradient
    coefficients += step
    return float(step @ gradient)


@kernel
def weigh(history: Floats, curve: Floats, dispersion: float, sds: float) -> tuple[Floats, Floats]:
    """Each week's weight in a step of the fit, and its weighted residual."""
    weights, pulls = np.zeros(len(history)), np.zeros(len(history))
    # Half a case, spread over all the weeks, keeps the curve of an empty history above zero.
    spread, precision = 0.5 / weeks_in(history), 1 / (1 + dispersion)
    for week in range(len(history)):
        mean, error = curve[week], history[week] - curve[week]
        if error < reach_of(mean, 1 + dispersion, sds):
            weights[week] = mean * precision
            pulls[week] = min(error + spread, _LONGEST_STEP * (mean + 1)) * precision
    return weights, pulls


@kernel
def covariance_of(products: Floats, prior: Floats) -> Floats:
    """The covariance of the coefficients, from the weighted sums of `Design.products`."""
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
    """Invert in place, by Gauss and Jordan. For so small a matrix, a call to LAPACK takes a fifth of the whole scan."""
    for pivot in range(len(matrix)):
        factor, matrix[pivot, pivot] = 1 / matrix[pivot, pivot], 1.0
        for column in range(len(matrix)):
            matrix[pivot, column] *= factor
        for row in range(len(matrix)):
            if row != pivot:
                factor, matrix[row, pivot] = matrix[row, pivot], 0.0
                for column in range(len(matrix)):
                    matrix[row, column] -= factor * matrix[pivot, column]

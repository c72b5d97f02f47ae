"""What a usual week holds in each series, and how far it strays. For monthly data, read "month" for "week"."""

from dataclasses import dataclass

import numpy as np

from core.analysis.scan.curve import (
    OUTBREAK_SDS,
    PANDEMIC,
    Design,
    covariance_of,
    design_for,
    fit_curve,
    history_of,
    leave_each_year_out,
    prior_for,
    weeks_in,
    weigh,
)
from core.analysis.scan.noise import dispersion_of, extra_of, misfit, refined
from core.analysis.scan.wandering import best_follower, is_wandering, local_variances
from core.arrays import Bools, Dates, Floats, Ints, kernel

YEARS = 7.5
"""History that is older than this is not used."""
LEAST_WEEKS = 4
"""A week is judged only if it has this many weeks of history before it."""
YEARS_FOR_A_SEASON = 1.5
"""A season is trusted once this many years of weeks are fitted, which takes two years of history."""
RECENT_WEEKS = 27
"""A rise is looked for in this many weeks, with the one that is judged."""
_CLEARLY_BETTER = 4.0
"""Proportional noise is chosen if it gains this much in twice the log likelihood."""


@dataclass(frozen=True, eq=False)
class Moments:
    """The mean and variance of counts, shaped (series, `RECENT_WEEKS`). NaN where the history is too short."""

    mean: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class Usual:
    curve: Moments
    """What earlier years alone lead one to expect."""
    foretold: Moments
    """What the weeks just before lead one to expect, in a wandering series. In any other it is the curve."""
    wanders: Bools
    fitted: Ints
    """How many weeks the curve rests on."""
    degrees: Floats
    """The degrees of freedom that the fit leaves."""


def usual(counts: Floats, exposure: Floats, dates: Dates, a_year: float) -> Usual:
    """Fit each series of `counts`, shaped (series, weeks) with NaN for missing. A mean goes by its `exposure`."""
    in_pandemic = (dates >= np.datetime64(PANDEMIC[0])) & (dates <= np.datetime64(PANDEMIC[1]))
    design = design_for(len(dates), a_year)._replace(in_pandemic=in_pandemic)
    counts, exposure = np.ascontiguousarray(counts), np.ascontiguousarray(exposure)
    moments, wanders = np.full((len(counts), 4, RECENT_WEEKS), np.nan), np.zeros(len(counts), dtype=bool)
    fitted, degrees = np.zeros(len(counts), dtype=np.int64), np.zeros(len(counts))
    _every_series(counts, exposure, design, moments, wanders, fitted, degrees)
    mean, variance, foretold, its_variance = moments.transpose(1, 0, 2)
    foretold, its_variance = np.where(wanders[:, None], (foretold, its_variance), (mean, variance))
    return Usual(Moments(mean, variance), Moments(foretold, its_variance), wanders, fitted, degrees)


@kernel
def _every_series(
    counts: Floats, exposure: Floats, design: Design, moments: Floats, wanders: Bools, fitted: Ints, degrees: Floats
) -> None:
    """Fit each series, and fill the last four arrays."""
    for one in range(len(counts)):
        if weeks_in(counts[one, :-1]) >= LEAST_WEEKS:
            history, years = history_of(counts[one], exposure[one], design.a_year)
            prior = prior_for(design.prior, years)
            history, curve, dispersion = fit_curve(history, exposure[one], design, prior)
            wanders[one], degrees[one] = _moments(
                counts[one], exposure[one], history, curve, dispersion, design, prior, moments[one]
            )
            fitted[one] = weeks_in(history)


@kernel
def _moments(
    counts: Floats,
    exposure: Floats,
    history: Floats,
    curve: Floats,
    dispersion: float,
    design: Design,
    prior: Floats,
    out: Floats,
) -> tuple[bool, float]:
    """Writes the curve's mean and variance to `out`, and then those foretold.

    It gives whether the series wanders, and the degrees of freedom that the fit leaves.
    """
    dispersion = refined(dispersion, history, curve, 0.0)
    weights, pulls = weigh(history, curve, dispersion, OUTBREAK_SDS)
    level = weights.sum() * (1 + dispersion) / np.count_nonzero(weights)
    covariance = covariance_of(weights @ design.products, prior)
    weeks = weeks_in(history)
    degrees = max(weeks - (1 - prior * np.diag(covariance)).sum(), 1.0)
    # A season that has been seen once may have been a wave, so a short history is held against a flat line.
    if not is_wandering(history, curve if weeks >= YEARS_FOR_A_SEASON * design.a_year else level * exposure, weights):
        # Large counts often stray by a share of their mean, which matters at a season's peak.
        proportional = dispersion_of(history, curve, level)
        if misfit(history, curve, proportional, level) < misfit(history, curve, dispersion, 0.0) - _CLEARLY_BETTER:
            dispersion = proportional
        else:
            level = 0.0
        # Errors around a fitted curve are smaller than those of a new week.
        overfit = weeks / degrees if dispersion else 1.0
        doubt = design.terms[-1] @ covariance @ design.terms[-1]
        for week in range(-RECENT_WEEKS, 0):
            mean = out[0, week] = curve[week]
            out[1, week] = overfit * mean * (1 + dispersion * extra_of(mean, level) + mean * doubt)
        return False, degrees
    if weeks_in(history) >= 2 * design.a_year:
        leave_each_year_out(curve, weights, pulls, design, prior)
    else:
        # One year's waves say little of the next year's.
        curve = level * exposure
    dispersion = dispersion_of(history, curve, level)
    foretold = best_follower(counts, history, curve, dispersion, level)
    variances = local_variances(counts, foretold, dispersion_of(history, foretold, level), level)
    for week in range(-RECENT_WEEKS, 0):
        out[0, week], out[1, week] = curve[week], curve[week] * (1 + dispersion * extra_of(curve[week], level))
        out[2, week], out[3, week] = foretold[week], variances[week]
    return True, degrees

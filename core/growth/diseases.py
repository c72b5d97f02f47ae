"""Generation intervals: the time from a case to the cases that it causes. They turn growth into κ."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import gammainc, gammaincinv

from core.arrays import Floats


@dataclass(frozen=True)
class Disease:
    label: str
    mean: float
    sd: float
    """With `mean`, of a gamma-distributed generation interval, in days. The serial interval stands in for most."""
    source: str


_VINK = "Vink, Bootsma and Wallinga (2014), Am J Epidemiol 180:865, for the mean; the spread is our assumption"

DISEASES = {
    "covid-19": Disease("COVID-19", 3.6, 3.1, "EpiNow2's refit of Ganyani et al. (2020), Euro Surveill 25(17)"),
    "influenza": Disease("Influenza", 2.6, 1.5, "Ferguson et al. (2005), as given in EpiEstim's vignette"),
    "rsv": Disease("RSV", 7.5, 2.5, _VINK),
    "dengue": Disease(
        "Dengue",
        17.0,
        6.0,
        "Our sum of the incubation periods in people (5.9 days) and in mosquitoes (6.5 to 15 days) of Chan and "
        "Johansson (2012), PLoS One 7:e50972; the spread is our assumption",
    ),
    "mpox": Disease("Mpox", 8.5, 5.0, "Madewell et al. (2023), Emerg Infect Dis 29:818"),
    "measles": Disease("Measles", 11.7, 3.0, _VINK),
    "mumps": Disease("Mumps", 18.0, 4.5, _VINK),
    "pertussis": Disease("Pertussis", 22.8, 7.5, _VINK),
    "ebola": Disease("Ebola", 15.3, 9.3, "WHO Ebola Response Team (2014), N Engl J Med 371:1481, at second hand"),
}
UNKNOWN_DISEASE = Disease("an unknown disease", 5.0, 3.0, "Our assumption, typical of respiratory viruses")


@lru_cache(maxsize=64)
def generation_weights(mean: float, sd: float) -> Floats:
    """The share of a case's offspring that follow 1, 2, … days later, with the given mean.

    As in EpiEstim, the interval is one day plus a gamma variable, each value shared between its two nearest days.
    """
    shifted = max(mean - 1, 1e-3)
    shape, scale = (shifted / sd) ** 2, sd**2 / shifted
    last = int(np.ceil(max(scale * gammaincinv(shape, 0.999), shifted))) + 1
    days = np.maximum(np.arange(-1.0, last + 2), 0)
    integral = days * gammainc(shape, days / scale) - shifted * gammainc(shape + 1, days / scale)
    weights: Floats = np.maximum(np.diff(integral, 2), 0)
    weights /= weights.sum()
    return weights


def steady_growth(kappa: Floats, weights: Floats) -> Floats:
    """The growth rate a day that each κ keeps up: the root r of κ · Σ weights[i] · exp(−r·i) = 1, within ±1."""
    lags = np.arange(1, len(weights) + 1)
    growth = np.zeros(len(kappa))
    # The log of the sum is convex and falling in r, so Newton's method closes in from any start.
    for _ in range(8):
        terms = weights * np.exp(-np.outer(growth, lags))
        total = terms.sum(axis=1)
        growth = np.clip(growth + np.log(kappa * total) * total / (terms @ lags), -1, 1)
    return growth

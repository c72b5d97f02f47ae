"""Each disease's generation interval, which turns growth into κ, its delays to a count, and how it spreads."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache

import numpy as np
from scipy.special import gammainc, gammaincinv

from core.arrays import Floats, kernel


@dataclass(frozen=True)
class Delay:
    """A gamma-distributed delay, in days."""

    mean: float
    sd: float
    source: str


class Route(Enum):
    """How people catch a disease, and so whether its cases can be read as chains of transmission."""

    PERSON = auto()
    """From person to person."""
    VECTOR = auto()
    """By mosquitoes."""
    MIXED = auto()
    """Both between people and through water or food."""
    SOURCE = auto()
    """From a common source, and hardly between people."""


_OURS = "our assumption"


@dataclass(frozen=True)
class Disease:
    label: str
    generation: Delay
    """The generation interval. For most diseases the serial interval stands in for it."""
    incubation: Delay
    longest_incubation: int
    """The longest incubation period, in days. An outbreak is over after twice this without a case."""
    to_admission: Delay = Delay(4.0, 3.0, _OURS)
    to_death: Delay = Delay(12.0, 7.0, _OURS)
    """This and `to_admission` run from the onset of symptoms."""
    route: Route = Route.PERSON
    dispersion: float = 0.5
    """The negative binomial k of the cases that one case causes: the smaller, the more superspreading. The default is
    our assumption."""


_VINK = "Vink, Bootsma and Wallinga (2014), Am J Epidemiol 180:865, for the mean; the spread is our assumption"
_LESSLER = "Lessler et al. (2009), Lancet Infect Dis 9:291"
_LINTON = "Linton et al. (2020), J Clin Med 9:538"
_CHAN = "Chan and Johansson (2012), PLoS One 7:e50972"
_MADEWELL = "Madewell et al. (2023), Emerg Infect Dis 29:818"
_EBOLA_TEAM = "WHO Ebola Response Team (2015), doi:10.1056/NEJMc1414992"

_TYPICAL = "our assumption, typical of respiratory viruses"
UNKNOWN_DISEASE = Disease("an unknown disease", Delay(5.0, 3.0, _TYPICAL), Delay(4.0, 2.0, _TYPICAL), 21)
_STAND_IN = replace(
    UNKNOWN_DISEASE.generation,
    source="only a stand-in, since this disease hardly passes between people and so has no generation interval",
)

DISEASES = {
    "chikungunya": Disease(
        "Chikungunya",
        Delay(14.0, 6.0, f"{_OURS}: dengue's, less the 3 days or so by which the incubation period is shorter"),
        Delay(3.5, 1.5, f"{_OURS}, within the usual 3 to 7 days"),
        12,
        route=Route.VECTOR,
    ),
    "cholera": Disease(
        "Cholera",
        Delay(5.0, 7.1, "the gamma distribution that Ratnayake et al. (2020), BMC Med 18:397, assume"),
        Delay(1.8, 1.4, "Azman et al. (2013), J Infect 66:432"),
        5,
        route=Route.MIXED,
    ),
    "covid-19": Disease(
        "COVID-19",
        Delay(3.6, 3.1, "EpiNow2's refit of Ganyani et al. (2020), Euro Surveill 25(17)"),
        Delay(5.0, 3.0, _LINTON),
        14,
        to_admission=Delay(3.3, 4.2, _LINTON),
        to_death=Delay(20.2, 11.6, _LINTON),
        dispersion=0.1,  # Endo et al. (2020), Wellcome Open Res 5:67
    ),
    "dengue": Disease(
        "Dengue",
        Delay(
            17.0,
            6.0,
            "Our sum of the incubation periods in people (5.9 days) and in mosquitoes (6.5 to 15 days) of "
            f"{_CHAN}; the spread is our assumption",
        ),
        Delay(6.0, 1.6, _CHAN),
        14,
        route=Route.VECTOR,
    ),
    "diphtheria": Disease(
        "Diphtheria",
        Delay(8.0, 5.0, _OURS),
        Delay(3.0, 1.5, f"{_OURS}, within the usual 2 to 5 days"),
        10,
    ),
    "ebola": Disease(
        "Ebola",
        Delay(15.3, 9.3, "WHO Ebola Response Team (2014), N Engl J Med 371:1481, at second hand"),
        Delay(10.3, 8.2, _EBOLA_TEAM),
        21,
        to_death=Delay(8.2, 6.4, _EBOLA_TEAM),
        dispersion=0.18,  # Althaus (2015), Lancet Infect Dis 15:507
    ),
    "hepatitis-a": Disease(
        "Hepatitis A",
        Delay(26.0, 7.0, f"{_OURS}, a little under the incubation period, since cases are infectious before onset"),
        Delay(28.0, 7.0, f"{_OURS}, within the usual 15 to 50 days"),
        50,
        route=Route.MIXED,
    ),
    "influenza": Disease(
        "Influenza",
        Delay(2.6, 1.5, "Ferguson et al. (2005), as given in EpiEstim's vignette"),
        Delay(1.5, 0.7, _LESSLER),
        4,
    ),
    "legionellosis": Disease(
        "Legionellosis", _STAND_IN, Delay(6.0, 2.5, f"{_OURS}, within the usual 2 to 10 days"), 14, route=Route.SOURCE
    ),
    "measles": Disease(
        "Measles",
        Delay(11.7, 3.0, _VINK),
        Delay(12.8, 2.7, _LESSLER),
        21,
        dispersion=0.32,  # Lloyd-Smith et al. (2005), Nature 438:355
    ),
    "mers": Disease(
        "MERS",
        Delay(6.8, 4.1, "Cauchemez et al. (2016), PNAS 113:9081, as given in EpiEstim"),
        Delay(5.5, 2.5, f"{_OURS}, between the means of 5.0 and 6.9 in Virlogeux et al. (2016), Sci Rep 6:35839"),
        14,
        dispersion=0.26,  # Kucharski and Althaus (2015), Euro Surveill 20(25)
    ),
    "mpox": Disease(
        "Mpox", Delay(8.5, 5.0, _MADEWELL), Delay(5.6, 4.0, f"{_MADEWELL}, for the mean; the spread is {_OURS}"), 21
    ),
    "mumps": Disease(
        "Mumps", Delay(18.0, 4.5, _VINK), Delay(17.0, 3.0, f"{_OURS}, within the usual 14 to 18 days"), 25
    ),
    "norovirus": Disease(
        "Norovirus",
        Delay(3.6, 2.0, f"{_OURS}, after Heijne et al. (2009), Emerg Infect Dis 15:24"),
        Delay(1.3, 0.6, f"{_OURS}, around the median of 1.2 days in Lee et al. (2013), BMC Infect Dis 13:446"),
        2,
        route=Route.MIXED,
    ),
    "pertussis": Disease(
        "Pertussis", Delay(22.8, 7.5, _VINK), Delay(9.0, 3.5, f"{_OURS}, within the usual 7 to 14 days"), 21
    ),
    "rsv": Disease("RSV", Delay(7.5, 2.5, _VINK), Delay(4.5, 1.0, _LESSLER), 8),
    "salmonellosis": Disease(
        "Salmonellosis",
        _STAND_IN,
        Delay(2.0, 1.3, f"{_OURS}, within the usual 6 hours to 6 days"),
        6,
        route=Route.SOURCE,
    ),
    "sars": Disease(
        "SARS",
        Delay(8.4, 3.8, "Lipsitch et al. (2003), Science 300:1966, as given in EpiEstim"),
        Delay(4.8, 3.1, _LESSLER),
        10,
        dispersion=0.16,  # Lloyd-Smith et al. (2005), at second hand
    ),
    "varicella": Disease(
        "Varicella", Delay(14.0, 2.5, _VINK), Delay(15.0, 2.0, f"{_OURS}, within the usual 14 to 16 days"), 21
    ),
    "zika": Disease(
        "Zika",
        Delay(20.0, 7.4, "Ferguson et al. (2016), Science 353:353, at second hand"),
        Delay(6.4, 2.7, "Lessler et al. (2016), Bull World Health Organ 94:841, at second hand"),
        14,
        route=Route.VECTOR,
    ),
}
"""The presets, in alphabetical order, which is how every list offers them."""


def preset(name: str) -> Disease:
    """The disease of this name, or `UNKNOWN_DISEASE`."""
    return DISEASES.get(name, UNKNOWN_DISEASE)


def generation_weights(mean: float, sd: float) -> Floats:
    """The share of a case's offspring that follow 1, 2, … days later, with the given mean.

    As in EpiEstim, the interval is one day plus a gamma variable, each value shared between its two nearest days.
    """
    return delay_weights(mean - 1, sd)


@lru_cache(maxsize=256)
def delay_weights(mean: float, sd: float) -> Floats:
    """The share of a gamma-distributed delay that takes 0, 1, … days."""
    shifted, sd = max(mean, 1e-3), max(sd, 1e-3)
    shape, scale = (shifted / sd) ** 2, sd**2 / shifted
    last = int(np.ceil(max(scale * gammaincinv(shape, 0.999), shifted))) + 1
    days = np.maximum(np.arange(-1.0, last + 2), 0)
    integral = days * gammainc(shape, days / scale) - shifted * gammainc(shape + 1, days / scale)
    weights: Floats = np.maximum(np.diff(integral, 2), 0)
    weights /= weights.sum()
    return weights


@kernel
def steady_growth(kappa: Floats, weights: Floats) -> Floats:
    """The growth rate a day that each κ keeps up: the root r of κ · Σ weights[i] · exp(−r·i) = 1, within ±1."""
    growth = np.zeros(len(kappa))
    for index in range(len(kappa)):
        # The log of the sum is convex and falling in r, so Newton's method closes in from any start.
        for _ in range(8):
            daily, discount, total, lag_total = np.exp(-growth[index]), 1.0, 0.0, 0.0
            for lag, weight in enumerate(weights, 1):
                discount *= daily
                total += weight * discount
                lag_total += weight * discount * lag
            step = np.log(kappa[index] * total) * total / lag_total
            growth[index] = min(max(growth[index] + step, -1.0), 1.0)
    return growth

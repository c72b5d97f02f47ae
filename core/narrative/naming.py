"""Which disease, signal and stratum a result is of."""

import re

from core.analysis.totals import disease_label
from core.dataset import Source
from core.wording import Quantity, capitalised

_AGES = (
    (r"(\d+) ?(?:[-–—_]|to) ?(\d+)", "ages {} to {}"),
    (r"(\d+) ?(?:\+|plus|and over|or older)", "ages {} and over"),
    (r"(?:≥|>=) ?(\d+)", "ages {} and over"),
    (r"(?:<|under) ?(\d+)", "ages under {}"),
)


def stratum(origin: Source) -> str:
    """The stratum in words, as in "ages 65 to 74", or "group" and the file's own words. Empty for everyone."""
    for pattern, wording in _AGES:
        if ages := re.fullmatch(rf"{pattern}(?: ?(?:y|yrs?|years?))?", origin.stratum, re.IGNORECASE):
            return wording.format(*map(int, ages.groups()))
    return origin.stratum and f"group {origin.stratum}"


def is_a_part(origin: Source) -> bool:
    """Whether a sentence would mislead without the file's own name for the disease, or without the stratum."""
    return bool(origin.disease_name or origin.stratum)


def subject(quantity: Quantity, origin: Source, place: str = "") -> str:
    """A sentence's subject, as in "Influenza admissions in Ohio, ages 65 to 74,". `place` is like " in Ohio"."""
    name, group = disease_label(origin), stratum(origin)
    named = quantity.subject
    if name.casefold() not in named.casefold():
        is_bare_noun = named == quantity.noun and " of " not in named
        named = f"{name} {named}" if is_bare_noun else f"{named} for {name}"
    return f"{named}{place}, {group}," if group else f"{named}{place}"


def topic(quantity: Quantity, origin: Source) -> str:
    """The subject as a title, as in "Influenza admissions, ages 65 to 74"."""
    return capitalised(subject(quantity, origin).removesuffix(",").removeprefix("the "))


def labels(origin: Source) -> list[str]:
    """The names of the disease and the stratum, where they are known."""
    return [capitalised(one) for one in (disease_label(origin), stratum(origin)) if one]


def beside_headline(origin: Source) -> list[str]:
    """The `labels`, unless the headline says them itself."""
    return [] if is_a_part(origin) else labels(origin)

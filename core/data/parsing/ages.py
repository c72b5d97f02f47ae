"""Age bands and sexes, as labels and headers write them."""

import re
from collections.abc import Collection

from core.data.parsing.words import key_of

OLDEST = 120
_YEARS = r"(?:[ _]?(?:years?|yrs?|y|ans|años|anos|jahre)(?![a-z]))?"
BAND = re.compile(
    r"(?:(?<![a-z])(?:age[ds]?|edad|alter|a)[ _:]?)?"
    r"(?:(?<![\d.])(?<!covid[ _-])(?<!covid)"
    r"(?P<low>\d{1,2})[ _]?(?:-|–|_|to|a|bis)[ _]?a?(?P<short><)? ?(?P<high>\d{1,3})"
    rf"|(?<![\d.])(?P<from>\d{{1,3}}){_YEARS}[ _]?(?:\+|plus|mas|(?:and|or)[ _](?:over|older))"
    r"|(?:≥|>=?|(?<![a-z])over)[ _]?(?P<over>\d{1,2})"
    r"|(?:<|(?<![a-z])(?:under|lt|men|menores de))[ _]?(?P<under>\d{1,2}))"
    rf"(?!\d){_YEARS}",
    re.IGNORECASE,
)
NAMED = {"adults": (18, OLDEST), "children": (0, 17)}
SEXES = frozenset(
    {"male", "female", "males", "females", "men", "women", "hombres", "mujeres", "hommes", "femmes"}
    | {"masculino", "femenino", "feminino", "männlich", "weiblich", "maschi", "femmine"}
)


def band_of(found: re.Match[str]) -> tuple[int, int]:
    """The youngest and the oldest age in a match of `BAND`."""
    if found["low"]:
        return int(found["low"]), min(int(found["high"]) - bool(found["short"]), OLDEST)
    return (0, int(found["under"]) - 1) if found["under"] else (int(found["from"] or found["over"]), OLDEST)


def band_name(youngest: int, oldest: int) -> str:
    if oldest == OLDEST:
        return f"{youngest}+"
    return f"{youngest}-{oldest}" if oldest else "<1"


def age_band(label: str) -> tuple[int, int] | None:
    found = BAND.fullmatch(key_of(label))
    return band_of(found) if found else NAMED.get(key_of(label))


def sexes_beside_ages(labels: Collection[str]) -> set[str]:
    """The sexes among `labels`, if ages are there too. Such a list divides the same cases twice."""
    sexes = {label for label in labels if key_of(label) in SEXES}
    return sexes if len(sexes) > 1 and sum(map(bool, map(age_band, labels))) > 1 else set()


def is_within(label: str, wider: str) -> bool:
    """Whether one band is a part of another, as 65-74 is of adults."""
    band, other = age_band(label), age_band(wider)
    return band is not None and other is not None and band != other and other[0] <= band[0] <= band[1] <= other[1]


def in_order(label: str) -> tuple[bool, tuple[int, int], str]:
    """A key that sorts bands from the youngest, and other labels after them."""
    band = None if key_of(label) in NAMED else age_band(f"{label}-{label}" if label.isdecimal() else label)
    return band is None, band or (0, 0), label.casefold()

"""What the name of a run of values says: a column's header, or a label in the column of signals."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

from core.data import collection
from core.data.parsing import ages, words
from core.data.parsing.words import says, words_of
from core.data.schema import Measure
from core.us_states import find_state
from core.wording import POSITIVE_TESTS

IN_INTENSIVE_CARE, ACTIVE = "patients in intensive care", "active cases"
STOCKS = ("patients", IN_INTENSIVE_CARE, ACTIVE)
IN_DOUBT = "hospitalised"
"""The signal of a name that may mean those who came in, or those who are there."""
SEVERAL_DAYS = re.compile(
    r"(?:last ?)?(?<!\d)(7|14|seven)[ -]?(?:[dj]\b|da[yg]|tage?|jour|d[ií]a)\w*|last ?(7|14)\b", re.I
)
_PER_VOLUME = re.compile(r"(?:per |/ ?)(litre|liter|l|ml|gram|g)\b", re.IGNORECASE)
_ASIDES = re.compile(
    rf"{SEVERAL_DAYS.pattern}|{words.PER.pattern}( population| people)?|\b(19|20)\d\d\b†?|\b52 weeks", re.IGNORECASE
)
_OF_A_FRAME = words.COUNTED | words.STOCK | words.CONCENTRATION | words.CUMULATIVE | words.DERIVED | words.WEEK
_OF_A_FRAME |= words.NEW - {"new"}
_SUBTYPE = re.compile(r"\W*(\w|h\d.*|.*(type|sero|group).*)\W*", re.IGNORECASE)
_NAMED_STRATA = {"adult": "Adults", "adults": "Adults", "ped": "Children", "pediatric": "Children", "unk": "Unknown"}
_NAMED_STRATA |= {"paediatric": "Children", "children": "Children", "pedatric": "Children"}
_NAMED_STRATA |= {sex: sex.title() for sex in ages.SEXES}
_MOST_NAMES_TO_A_STRATUM, _LEAST_SHARE_WITH_A_DISEASE = 10, 0.25
_LEAST_NAMES_WITH_A_TITLE = 3
_KINDS_OF_BEDS = {
    (False, False): collection.BEDS,
    (False, True): collection.OCCUPIED_BEDS,
    (True, False): collection.INTENSIVE_CARE_BEDS,
    (True, True): collection.OCCUPIED_INTENSIVE_CARE_BEDS,
}
"""The kind of beds, by whether they are for intensive care and whether they are occupied."""


@dataclass(frozen=True, eq=False)
class Name:
    measure: Measure
    text: str
    """The name, less any region, disease or stratum that has been read out of it."""
    subject: str = ""
    """The words of `text` that the reader does not know, such as "Texas" or "by onset"."""
    frame: str = ""
    """The words of `text` around `subject`."""

    def changed(self, **fields: Any) -> "Name":
        return replace(self, measure=replace(self.measure, **fields))

    def as_region(self) -> "Name":
        return Name(replace(self.measure, region=self.subject), self.frame)


def kind_named(name: str) -> str:
    """The unit that a name speaks of, with "share" where only the values can tell a percentage; or empty."""
    said = words_of(name)
    is_sampled = said & words.CONCENTRATION or {"viral", "load"} <= said or _PER_VOLUME.search(words.spaced(name))
    if is_sampled and not (said & words.NAMES_COUNTS and not said & {"copies", "gc", "concentration"}):
        return "concentration"
    if said & words.PERCENT:
        return "percent"
    if said & words.SHARE or (said & words.POSITIVE and said & words.RATE and not words.people_per(name)):
        return "share"
    return "rate" if said & words.RATE or words.people_per(name) else ""


def signal_named(name: str) -> str:
    """What a name says is counted; empty if it does not say."""
    said, kind = words_of(name), kind_named(name)
    is_flow = bool(said & (words.ADMISSIONS - {"hosp"} | words.CUMULATIVE | words.NEW - {"daily", "weekly"}))
    is_present = bool(said & words.AT_PRESENT) and not said & words.WEEK
    in_hospital = said & (words.IN_HOSPITAL | {"beds"}) or {"in", "hospital"} <= said or said == {"hospital", "cases"}
    is_active = is_present and said <= words.AT_PRESENT | words.CASES | words.MANNER | words.ILLNESS
    is_hospitalised = said & words.HOSPITALISED - {"patients"}
    signals = (
        ("wastewater", kind == "concentration"),
        (POSITIVE_TESTS, kind in ("percent", "share") and said & words.POSITIVE),
        ("deaths", said & words.DEATHS),
        ("intensive care admissions" if is_flow and not is_present else IN_INTENSIVE_CARE, said & words.ICU),
        ("patients", (in_hospital and not is_flow) or (is_present and said & (words.HOSPITALISED | words.ADMISSIONS))),
        (ACTIVE, is_active and not is_flow),
        ("visits", said & words.VISITS and not said & words.ADMISSIONS),
        (IN_DOUBT, {"hosp", "patients"} <= said and not is_flow),
        ("admissions", said & words.ADMISSIONS or (is_flow and (in_hospital or is_hospitalised))),
        ("cases", said & (words.CASES | words.WEAK_CASES) and not is_hospitalised),
        (IN_DOUBT, said & words.HOSPITALISED and not is_flow),
    )
    return next((signal for signal, holds in signals if holds), "")


def beds_named(name: str) -> str:
    """Which of `KINDS_OF_BEDS` a name is of; empty if it says more, such as a disease, an age or a percentage."""
    said = words_of(name)
    if not (said & words.BEDS and said <= words.BEDS | words.OCCUPIED | words.OF_BEDS):
        return ""
    return _KINDS_OF_BEDS[bool(said & (words.ICU | {"critical"})), bool(said & words.OCCUPIED)]


def describes(name: str) -> bool:
    """Whether a name is of something about the values: a limit, the weather, the sites that report or their beds."""
    is_capacity = "beds" in words_of(name) and not says(name, words.IN_USE, words.ILLNESS)
    return is_capacity or says(name, words.NOT_VALUES) or (says(name, words.SITES) and says(name, words.REPORTING))


def read_names(measures: list[Measure]) -> list[Name]:
    """Names are read together, because what varies among them is the stratum, the disease or the region."""
    split = [stratum_in(measure.name) for measure in measures]
    strata = [stratum for stratum, _ in split if stratum]
    # Among hundreds of facilities, a few are called a children's or a women's hospital.
    if len(set(strata)) < 2 or len(split) > _MOST_NAMES_TO_A_STRATUM * len(strata):
        split = [("", measure.name) for measure in measures]
    openings = _shared_openings([text for _, text in split])
    pairs = zip(measures, split, strict=True)
    return _with_diseases([_parsed(replace(one, stratum=stratum), text, openings) for one, (stratum, text) in pairs])


def stratum_in(name: str) -> tuple[str, str]:
    """The stratum that a name holds, such as "65-74", and what is left of the name."""
    stratum = ""
    if found := ages.BAND.search(name):
        youngest, oldest = ages.band_of(found)
        if youngest <= oldest:
            stratum, name = ages.band_name(youngest, oldest), f"{name[: found.start()]} {name[found.end() :]}"
    elif found := re.search(r"\bage[ _](\d+)$", name, re.IGNORECASE):
        stratum, name = found[1], name[: found.start()]
    else:
        name = re.sub(r"(?i)unknown[ _]age|age[ _]unknown", "unk", name)
    for word in sorted(words_of(name) & _NAMED_STRATA.keys()):
        is_implied = stratum and word not in ages.SEXES
        stratum = stratum if is_implied else f"{_NAMED_STRATA[word]} {stratum}".strip()
        name = " ".join(re.split(word, name, maxsplit=1, flags=re.IGNORECASE))
    return stratum, name.strip(" _,-")


def _shared_openings(texts: list[str]) -> dict[str, str]:
    """Each name's long title that others share, as "NMCP Malaria Cases Through RDT" is before each facility."""
    sharing = defaultdict(list)
    for text in dict.fromkeys(texts):
        parts = text.split()
        counted = next((index for index, part in enumerate(parts) if says(part, words.COUNTED - words.WEAK_CASES)), 0)
        before = (part for part in parts[:counted] if len(part) > 1 and not words.names_illness(part))
        if any(not words_of(part) <= words.KNOWN for part in before):
            sharing[tuple(parts[: counted + 1])].append(text)
    openings: dict[str, str] = {}
    for members in (members for members in sharing.values() if len(members) >= _LEAST_NAMES_WITH_A_TITLE):
        by_position = zip(*(text.split()[:-1] for text in members), strict=False)
        shared = takewhile(lambda parts: len(set(parts)) == 1, by_position)
        openings |= dict.fromkeys(members, " ".join(parts[0] for parts in shared))
    return openings


def _parsed(measure: Measure, text: str, openings: dict[str, str]) -> Name:
    if opening := openings.get(text):
        return Name(measure, text, " ".join(text.split()).removeprefix(opening).strip(" ,-"), opening)
    said = words_of(text)
    if said <= words.KNOWN | {"i", "y"}:
        return Name(measure, text)
    if not said & _OF_A_FRAME:
        return Name(measure=measure, text=text, subject=text)
    parts = _ASIDES.sub(lambda found: f" {found[0].replace(' ', '_')}\0 ", words.spaced(text)).split()
    inside = [index for index, part in enumerate(parts) if "\0" not in part and not words_of(part) <= words.KNOWN]
    if not inside:
        return Name(measure, text)
    first, last = inside[0], inside[-1]
    if first > 0 and parts[first - 1] == "New" and parts[first].lower() in words.AFTER_NEW:
        first -= 1
    if parts[last + 1 : last + 2] == ["Hospital"] and not said & (words.ADMISSIONS | words.STOCK):
        last += 1
    subject = " ".join(parts[first : last + 1]).replace("\0", "").strip("[]:,- ")
    frame = " ".join(parts[:first] + parts[last + 1 :]).replace("\0", "")
    return Name(measure=measure, text=text, subject=subject.strip("()") if subject[0] == "(" else subject, frame=frame)


def _with_diseases(names: list[Name]) -> list[Name]:
    ill = [name for name in names if words.names_illness(name.subject)]
    if len(ill) < max(2, _LEAST_SHARE_WITH_A_DISEASE * sum(bool(name.subject) for name in names)):
        # Among places, one may be called Fever River.
        ill = [name for name in ill if says(name.subject, words.ILLNESS)]
    crossed = [_disease_and_rest(name) for name in ill]
    rests = defaultdict(set)
    for disease, rest in crossed:
        rests[disease].add(rest)
    places = {rest for _, rest in crossed} - {""}
    # `flu_North` beside `flu_South` names a region, where `Influenza A` beside `Influenza B` names a disease.
    are_counted = len(rests) > 1 or all(says(name.text, words.COUNTED) for name in ill)
    are_counted |= all(find_state(place) or place[0].isupper() for place in places)
    are_shared = len(places) > 1 and all(places <= own for own in rests.values())
    has_subtypes = sum(bool(_SUBTYPE.fullmatch(place)) for place in places) >= len(places) / 2
    is_crossed = are_shared and are_counted and not has_subtypes
    is_plain = any(not one.subject and not one.measure.stratum and signal_named(one.text) == "cases" for one in names)
    read = {
        name: (disease, rest) if is_crossed or not rest else (name.subject, "")
        for name, (disease, rest) in zip(ill, crossed, strict=True)
    }
    several = len({disease for name, (disease, _) in read.items() if not says(name.text, words.NOT_CASES)}) > 1
    # Beside plain `cases`, a column for each kind divides those cases, unless `cases` is called their total.
    if several and is_plain and not any(words.means_whole(name.text) for name in names):
        return names
    if several and len(ill) >= len(names) / 2:
        # Among so many diseases, a word that the reader does not know is one more.
        frames = {name.frame for name in ill}
        read |= {one: (one.subject, "") for one in names if one not in read and one.subject and one.frame in frames}
    if not several:
        read = {name: ("", rest) for name, (_, rest) in zip(ill, crossed, strict=True)}
    return [_of_disease(name, *read[name]) if name in read else name for name in names]


def _disease_and_rest(name: Name) -> tuple[str, str]:
    """The disease in a name's subject, and the subject's other words. A preset goes by its own name."""
    parts = words.spaced(name.subject).split()
    of_the_disease = words.KNOWN | words.OF_PRESETS
    rest = [part for part in parts if not words.names_illness(part) and not words_of(part) <= of_the_disease]
    disease = " ".join(part for part in parts if part not in rest)
    is_preset = disease.isascii() and words.goes_by_its_preset(" ".join(words_of(disease) - words.KNOWN))
    if is_preset:
        return words.disease_in(disease), " ".join(rest)
    return disease if rest else name.subject, " ".join(rest)


def _of_disease(name: Name, disease: str, rest: str) -> Name:
    # A name that is run together, such as `totalconfflunewadm`, says in one word what is counted too.
    frame = " ".join([name.frame, *sorted(words_of(name.subject) & words.KNOWN - words.FILLER)]).strip()
    frame = frame if words.disease_in(disease or name.subject) == disease or not disease else name.frame
    text = f"{frame} {rest}".strip() if disease else name.text
    return Name(measure=replace(name.measure, disease=disease), text=text, subject=rest, frame=frame)

"""Which runs of values are read, and as which signal. Those that could be the same signal compete for it by score."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

from core.data.guessing import roles
from core.data.guessing.draft import CLOSE, EACH_ROW, Draft, winner
from core.data.guessing.names import (
    IN_DOUBT,
    SEVERAL_DAYS,
    Name,
    beds_named,
    describes,
    kind_named,
    read_names,
    signal_named,
)
from core.data.guessing.wide import with_regions
from core.data.options import AmbiguityError
from core.data.parsing import words
from core.data.parsing.header import is_unnamed
from core.data.parsing.table import Column, which
from core.data.parsing.words import key_of, says, words_of
from core.data.schema import Measure, Role
from core.errors import InputError

PLAIN, CONFIRMED, QUALIFIED, UNCONFIRMED, GENERIC, LOCAL, UNKNOWN, OTHER = 10, 9, 8, 7.8, 6.5, 5, 3, 1
"""The scores of `cases`, `confirmed`, `cases_by_onset`, `probable`, `value`, `local`, an unknown word and `tests`."""
_NOT_A_COUNT, _NOT_WHOLE, _CHOSEN = 0.3, 0.8, 10
"""What a score is multiplied by for a rate or an average, for fractions, and for a column that the user chose."""
_WORTH_A_WARNING = 0.4
"""A rival with this share of the winner's score could be the values too."""
_ORDER = ("cases", "admissions", "visits", "patients", "hospitalised", "wastewater")
_OTHER_THINGS = words.OTHER_MEASURES - {"reported"}


@dataclass(frozen=True, eq=False)
class Family:
    """One signal of one disease, with a name for each region or stratum that has its own."""

    names: list[Name]
    signal: str
    """It is empty where the names do not say what is counted."""
    score: float = 0
    rivals: tuple[str, ...] = ()

    @property
    def lead(self) -> Name:
        return self.names[0]

    @property
    def disease(self) -> str:
        return self.lead.measure.disease

    @property
    def own_word(self) -> str:
        measure = self.lead.measure
        return (self.lead.text if measure.region or measure.disease or measure.stratum else measure.name) or "values"


class _Slot(NamedTuple):
    """Names in one slot give the same thing, at most in different manners."""

    disease: str
    signal: str
    subject: str
    kind: frozenset[str]
    region: str = ""
    stratum: str = ""


def guess_measures(draft: Draft, usual: str) -> list[Family]:
    """The runs of values to read, the shown signal's first. `usual` is what the file's name says it counts."""
    names = with_regions(draft, read_names([Measure(column=column.name) for column in _candidates(draft)]))
    families = _contested(draft, _pinned(draft, names, usual) or _families(draft, names, usual), usual)
    if (signals := draft.first(Role.SIGNAL)) is None:
        return families + _beds(names, families)
    column = families[0].lead.measure.column
    labels = [label for label in signals.labels.texts[1:] if (signals.name, label) not in draft.schema.left_out]
    beside, names = names, read_names([Measure(column=column, label=label) for label in labels])
    # The column's name may say what a label such as "Confirmed" leaves out.
    of_all_labels = words.CUMULATIVE | words.NEW | words.DERIVED | words.ADMISSIONS | words.VISITS | words.POSITIVE
    manner = " ".join(sorted(words_of(column) & of_all_labels))
    names = [replace(name, text=f"{name.text} {manner}".strip()) for name in names]
    usual = signal_named(column) or usual
    families = _contested(draft, _families(draft, names, usual), usual)
    return families + _beds(names + beside, families)


def _beds(names: list[Name], families: list[Family]) -> list[Family]:
    """The first name for each kind of beds, unless it is already read as a signal."""
    taken = {part for family in families for one in family.names for part in (one.measure.column, one.measure.name)}
    free = (
        Measure(column=one.measure.column, label=one.measure.label) for one in names if one.measure.name not in taken
    )
    found: dict[str, Family] = {}
    for measure in free:
        if kind := beds_named(measure.name):
            found.setdefault(kind, Family([Name(measure, measure.name)], kind))
    return list(found.values())


def _candidates(draft: Draft) -> list[Column]:
    found = draft.likely(Role.VALUES) + draft.having(Role.VALUES)
    of_values = words.ANY_COUNT | words.ILLNESS
    if not any(signal_named(one.name) or kind_named(one.described) or says(one.name, of_values) for one in found):
        found += draft.likely(Role.DENOMINATOR)
    found = [column for column in draft.table.columns if column in found]
    if not any(column.sample for column in found):
        raise _no_counts(draft)
    first, *others = found
    numbers_the_rows = first is draft.table.columns[0] and is_unnamed(first.name) and first.name not in draft.given
    return others if numbers_the_rows and others and not is_unnamed(others[0].name) else found


def _no_counts(draft: Draft) -> InputError:
    numeric = [column for column in draft.free if column.numeric]
    if not numeric and not draft.having(Role.DATE):
        return InputError("The file holds no counts: give a table with a column of dates and one of counts.")
    asked = "Which is?" if numeric else "Add one, unless each row is a case."
    return which(f"No column is plainly a count of cases. {asked}", "cases_column", numeric, EACH_ROW)


def _pinned(draft: Draft, names: list[Name], usual: str) -> list[Family]:
    """The one column that the user named, with the deaths that go with it."""
    if not draft.options.cases_column:
        return []
    column = draft.table.column(draft.options.cases_column, "cases_column").name
    own = next((name for name in names if name.measure.column == column), Name(Measure(column=column), column))
    own = replace(own, measure=replace(own.measure, stratum=""), text=own.text if own.measure.region else column)
    family = Family([own], signal_named(own.text) or usual, PLAIN * _CHOSEN)
    where = (own.measure.region, own.measure.disease)
    beside = [one for one in names if (one.measure.region, one.measure.disease) == where]
    others = _families(draft, [one for one in beside if one.measure.column != column], usual)
    named = [one for one in others if says(one.lead.text, words.DEATHS) or one.score > PLAIN]
    return [family] if family.signal == "deaths" else [family, *named]


def _families(draft: Draft, names: list[Name], usual: str) -> list[Family]:
    asked = draft.options.deaths_column
    deaths_column = draft.table.column(asked, "deaths_column").name if asked else asked
    beside = frozenset().union(*(words_of(one.text) for one in names))
    of_signal = defaultdict(set)
    for name in (name for name in names if name.measure.disease):
        of_signal[signal_named(name.text) or usual].add(name.measure.disease)
    signals = {name: signal_named(name.text) for name in names}
    for name in (name for name in names if signals[name] == IN_DOUBT):
        signals[name] = "patients" if beside & words.ADMISSIONS - words_of(name.text) else IN_DOUBT
    plain = (one for one in names if not (beds_named(one.text) or describes(one.text) or kind_named(one.text)))
    counted_apart = {signals[name] for name in plain if draft.table[name.measure.column].sample}
    slots: dict[_Slot, dict[Name, float]] = defaultdict(dict)
    for name in names:
        measure, said = name.measure, words_of(name.text)
        signal = "deaths" if measure.column == deaths_column else signals[name]
        is_alone = len(names) == 1 or measure.column in draft.given
        # Occupied beds are the disease's patients, unless these have a column of their own.
        is_of_all_patients = bool(beds_named(measure.name)) and signal in counted_apart
        is_described = (describes(measure.name) or is_of_all_patients) and not (is_alone or measure.region)
        is_empty = not measure.region and not draft.table[measure.column].sample
        # Beside the columns of several diseases, one with none is their total, or of all patients.
        is_described |= not measure.disease and len(of_signal[signal or usual]) > 1 and not name.subject
        if is_described or is_empty or (signal == "deaths" and deaths_column == "" and not measure.label):
            continue
        score = _score(draft, name, signal, beside - said)
        is_generic = not (name.subject or measure.stratum or said & _OTHER_THINGS)
        kind = said & (_OTHER_THINGS | words.WEAK_CASES if said & words.CASES else _OTHER_THINGS) - {"beds"}
        signal = signal or (usual if is_generic and score > UNKNOWN else "")
        slots[_Slot(measure.disease, signal, key_of(name.subject), kind, measure.region, measure.stratum)][name] = score
    members: dict[tuple[_Slot, int], dict[Name, float]] = defaultdict(dict)
    for slot, scores in slots.items():
        for rank, name in enumerate(_without_restatements(scores)):
            members[slot._replace(region="", stratum=""), rank][name] = scores[name]
    families = []
    for (slot, _), scores in members.items():
        everyone_first = sorted(scores, key=lambda name: bool(name.measure.stratum))
        families.append(Family(everyone_first, slot.signal, scores[everyone_first[0]]))
    return families


def _without_restatements(scores: dict[Name, float]) -> list[Name]:
    """The names, best first, without a running total or a rate that only restates the counts beside it."""

    def restates(name: Name) -> bool:
        rivals = (other for other in scores if other is not name and scores[other] >= CLOSE * scores[name])
        return any(_manner(other) < _manner(name) for other in rivals)

    return sorted((name for name in scores if not restates(name)), key=lambda name: -scores[name])


def _manner(name: Name) -> tuple[bool, ...]:
    """A sort key for the ways to give the same counts. The one that sorts first is read."""
    text = words.spaced(name.text)
    is_derived = bool(kind_named(text)) and signal_named(text) != "wastewater"
    is_running, is_new = says(text, words.CUMULATIVE), says(text, words.NEW)
    is_total = is_running or (says(text, words.TOTAL) and not is_new)
    is_weekly = says(text, words.WEEK | {"weekly"})
    is_rolling = bool(SEVERAL_DAYS.search(text))
    return says(text, words.AVERAGED), is_derived, is_rolling, is_total, not is_new, is_weekly, is_running


def _score(draft: Draft, name: Name, signal: str, beside: frozenset[str]) -> float:
    """How likely a name is to be the values. `beside` are the words of the other names."""
    column, said, wanted = draft.table[name.measure.column], words_of(name.text), draft.options.unit
    other = said & _OTHER_THINGS - ({"beds"} if signal else set())
    if other and other <= words.UNCONFIRMED:
        score: float = UNCONFIRMED
    elif is_local(name.text) and draft.likely(Role.IMPORTED) + draft.having(Role.IMPORTED):
        score = LOCAL
    elif other:
        score = OTHER
    elif signal:
        is_qualified = name.subject or (said & words.CASES and said & (words.WEAK_CASES | {"reported"}))
        unqualified = CONFIRMED if said <= words.WEAK_CASES | words.MANNER else PLAIN
        score = QUALIFIED if is_qualified else unqualified
    else:
        # Beside a concentration, `n` is the number of samples.
        score = UNKNOWN if name.subject or (said == {"n"} and beside & words.CONCENTRATION) else GENERIC
    is_rate = said == {"incidence"} and beside & {"count", "number", "n"}
    kind = kind_named(f"{name.text} {column.described.removeprefix(column.name)}")
    if is_rate or said & words.AVERAGED or kind not in ("", "concentration"):
        is_wanted = wanted not in (None, "count") and kind in (wanted, "share")
        score *= 1 / _NOT_A_COUNT if is_wanted else _NOT_A_COUNT
    elif not (kind or name.measure.label or name.measure.region or column.is_whole):
        score *= _NOT_WHOLE
    return score * (_CHOSEN if column.name in draft.given and not name.measure.label else 1)


def is_local(name: str) -> bool:
    """Whether a column of counts leaves the imported cases out."""
    return roles.is_only(name, words.LOCAL, words.CASES, words.MANNER)


def _rank(signal: str) -> int:
    return (*_ORDER, signal).index(signal)


def _contested(draft: Draft, families: list[Family], usual: str) -> list[Family]:
    """Each signal of each disease goes to its best family. The others are offered under the file's own word."""
    if not families:
        raise _no_counts(draft)
    wanted = key_of(draft.options.signal or "")
    asked_for = [one for one in families if key_of(one.own_word) == wanted != key_of(one.signal)]
    families = [family for family in families if family not in asked_for]
    first = _first_signal(draft, families, usual, may_ask=not asked_for)
    contests: dict[tuple[str, str], list[Family]] = defaultdict(list)
    for family in _with_bare_strata(families, first):
        contests[family.disease, family.signal or first].append(family)
    won: list[Family] = []
    lost = list(asked_for)
    for disease, signal in sorted(contests, key=lambda key: (key[1] != first, _rank(key[1]), not key[0])):
        scores = {family: family.score for family in contests[disease, signal]}
        is_shown = not asked_for and (key_of(signal) == wanted or not (wanted or won))
        best = _best(draft, scores) if is_shown else max(scores, key=lambda family: family.score)
        if is_shown or best.signal or (best.score > OTHER and (disease or not won)):
            del scores[best]
            close = (one.lead.measure for one in scores if one.score >= _WORTH_A_WARNING * best.score)
            rivals = tuple(one.name for one in close if not set(draft.table[one.column].sample) <= {"0", "1"})
            # Among labels that could each be the cases, none has a better right to that name than its own.
            is_tied = best.lead.measure.label and any(score >= CLOSE * best.score for score in scores.values())
            won.append(replace(best, signal=best.own_word if is_tied else signal, rivals=rivals))
        lost += (family for family in scores if _could_be_a_signal(draft, family))
    taken = {family.signal for family in won}
    return won + [
        replace(one, signal=f"{one.own_word} (other)" if one.own_word in taken else one.own_word) for one in lost
    ]


def _first_signal(draft: Draft, families: list[Family], usual: str, may_ask: bool) -> str:
    """The signal to show first: cases before admissions, and deaths only where nothing else is known."""
    if named := [one.signal for one in families if one.score > UNKNOWN and one.signal != "deaths"]:
        return min(filter(None, named), key=_rank, default=usual)
    if not families or not may_ask:
        return usual
    alike = [one for one in families if one.disease == families[0].disease]
    # Beside deaths, a column of an unknown kind is as likely to be wanted.
    likeliest = max((one.score for one in alike if OTHER < one.score <= UNKNOWN), default=UNKNOWN)
    scores = {one: likeliest if UNKNOWN < one.score <= PLAIN else one.score for one in alike}
    return _best(draft, scores).signal or usual


def _could_be_a_signal(draft: Draft, family: Family) -> bool:
    """Under a word that says nothing, fractions are as likely the weather, and a few small numbers are a grade."""
    measure, column = family.lead.measure, draft.table[family.lead.measure.column]
    kind, is_named = kind_named(family.lead.text), family.signal or measure.label or column.name in draft.given
    if not is_named and (says(family.lead.text, words.AVERAGED) or (kind == "rate" and not family.lead.subject)):
        return False  # It is that of the counts beside it.
    return bool(is_named or kind or (column.is_whole and not set(column.sample) <= set("01234")))


def _with_bare_strata(families: list[Family], first: str) -> list[Family]:
    """Columns such as `AGE 0-4`, which say no more, are parts of the signal that is shown first."""
    bare = next((one for one in families if one.lead.measure.stratum and not (one.signal or one.lead.subject)), None)
    whole = max((one for one in families if one.signal == first), key=lambda one: one.score, default=None)
    if bare is None or whole is None or bare.disease != whole.disease:
        return families
    return [replace(one, names=one.names + bare.names) if one is whole else one for one in families if one is not bare]


def _best(draft: Draft, scores: dict[Family, float]) -> Family:
    """The family that wins, or a question. Labels in a column of signals are all offered, so none is asked about."""
    if next(iter(scores)).lead.measure.label:
        return max(scores, key=lambda family: family.score)

    def ask(ranked: list[Family]) -> AmbiguityError:
        columns = [draft.table[family.lead.measure.column] for family in ranked]
        return which("Which column holds the cases?", "cases_column", columns, EACH_ROW)

    best = winner(scores, ask)
    if best.score <= OTHER and says(best.lead.text, words.NOT_CASES - {"beds"}):
        raise ask(list(scores))
    return best

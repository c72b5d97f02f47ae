"""A newer file beside the upload that it is to join: what it changes, and any sign that it is the wrong file."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum, auto

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.data.collection import Collection, Key
from core.data.editions import carried_over, revised_periods
from core.data.parsing import words
from core.data.updating import check_alike, joined, last_day, places, plain_disease, respelled
from core.dataset import Dataset
from core.series import WEEKLY, Series
from core.wording import capitalised, listed, plural, short_date
from dashboard.export import first_few
from dashboard.ui.pickers import disease_label

_FILLING_DAYS = 28
_FILLING_PERIODS = 3
"""Late reports are expected for the longer of these two. Earlier values are settled."""
_REVISED_RATIO = 1.02
_WIDE_RATIO = 1.5
"""Two versions of a settled value count as revised, or as differing widely, beyond these ratios."""
_FILLING_RATIOS = 0.5, 5.0
"""Late reports can change a value that is still filling in by a ratio between these two."""
_LEAST_FILLING_COUNT = 5
_LEAST_PERIODS = 4
"""Where fewer periods differ they are a correction, and say nothing of the rest."""
_JUMP_RATIO = 3.0
"""A file jumps if its first new value is this many times above or below all the latest stored ones."""
_LEAST_JUMP_COUNT = 15
_MOST_NAMED = 3


class Kind(StrEnum):
    DISEASE = auto()
    SIGNAL = auto()
    REGIONS = auto()
    UNRELATED = auto()
    """So many values differ so widely that the difference must not be learned as late reports."""
    REVISED = auto()
    JUMP = auto()
    GAP = auto()
    FUTURE = auto()
    EARLIER = auto()


@dataclass(frozen=True)
class Comparison:
    summary: str
    doubts: dict[Kind, str]
    may_keep_later: bool
    """Whether stored counts after the file's end can stay, as they cannot beside the file's own editions."""


@dataclass(frozen=True)
class _Pair:
    """One region's values before and after the update, for each period that it would then have."""

    after: Series
    stored: Floats
    given: Floats
    """A period for which the file has no value is NaN."""
    last: int
    """This is the index of the last stored period."""

    @property
    def filling(self) -> int:
        return max(_FILLING_DAYS // self.after.step, _FILLING_PERIODS)

    @property
    def later(self) -> Ints:
        """How many periods after the last stored one each of the file's later values is."""
        return np.flatnonzero(np.isfinite(self.given[self.last + 1 :])) + 1

    @property
    def recent(self) -> Floats:
        """The stored values that may still be filling in."""
        values = self.stored[max(self.last + 1 - self.filling, 0) : self.last + 1]
        return values[np.isfinite(values)]

    @property
    def settled(self) -> Bools:
        return np.arange(len(self.stored)) <= self.last - self.filling

    @property
    def comparable(self) -> Bools:
        larger = np.maximum(self.stored, self.given)
        least = _LEAST_FILLING_COUNT if self.after.value_unit.is_additive else 0
        return (larger > 0) & (self.settled | (larger >= least))

    def outside(self, least: float, most: float) -> Bools:
        return self.comparable & ((self.given < least * self.stored) | (self.given > most * self.stored))

    @property
    def wide(self) -> Bools:
        return np.where(self.settled, self.outside(1 / _WIDE_RATIO, _WIDE_RATIO), self.outside(*_FILLING_RATIOS))


def compare(old: Collection, new: Collection, old_names: Sequence[str], new_names: Sequence[str]) -> Comparison:
    """The names are whatever else tells what each collection is of, such as its file's name and title."""
    homes = places(old, new)
    doubts = dict(_of_subject(old, new, old_names, new_names))
    pairs, regions = [], list[str]()
    for key, home in homes.items():
        if home in old.keys:
            check_alike(old[home], new[key])
            own = list(_pairs(old[home], new[key]))
            pairs += own
            regions += [name for name in respelled(new[key].series, old[home].series) if name not in old[home].series]
            about = f"{capitalised(named(home))}: " if len(old.keys) > 1 else ""
            for kind, text in _of_dataset(old[home], new[key], own):
                doubts.setdefault(kind, about + text)
    added = _in_brief([home for home in homes.values() if home not in old.keys])
    if not set(homes.values()) & set(old.keys):
        doubts.setdefault(Kind.SIGNAL, f"The file has {some(added)}, and none of what the upload has.")
    left = _in_brief([key for key in old.keys if key not in homes.values()])
    reported = {pair.after.region for pair in pairs}
    left += dict.fromkeys(name for key in old.keys for name in old[key].regions if name not in reported)
    summary = _summary(pairs, [*dict.fromkeys(regions), *added], left)
    return Comparison(summary, doubts, not any(new[key].editions for key in new.keys))


def named(key: Key) -> str:
    """A key in words, like "Influenza admissions, 0-4"."""
    return ", ".join(filter(None, [f"{disease_label(key.disease)} {key.signal}".strip(), key.stratum]))


def _in_brief(keys: list[Key]) -> list[str]:
    """A signal stands for its strata."""
    return [named(key) for key in keys if not (key.stratum and Key(key.disease, key.signal) in keys)]


def some(names: Iterable[str]) -> str:
    return listed(first_few([f"“{name}”" for name in names], _MOST_NAMED))


def _pairs(old: Dataset, new: Dataset) -> Iterator[_Pair]:
    # Running totals can be compared only once they are joined.
    after = joined(old.series, new.series)
    for name, series in respelled(new.series, old.series).items():
        if before := old.series.get(name):
            whole = after[name]
            given = np.where(np.isfinite(carried_over(series, whole, "cases")), whole.cases, np.nan)
            yield _Pair(whole, carried_over(before, whole, "cases"), given, whole.index_at(before.end))


def _summary(pairs: list[_Pair], added: list[str], left: list[str]) -> str:
    if not pairs:
        return f"The file adds {some(added)}, and changes no stored value."
    revised = sum(np.isfinite((one.stored + one.given)[revised_periods(one.stored, one.given)]).sum() for one in pairs)
    changes = plural(revised, "stored value") if revised else "no stored value"
    latest = max(pairs, key=lambda pair: len(pair.later))
    if latest.later.size:
        last_date = latest.after.label_at(latest.last + int(latest.later[-1]))
        adds = f"{plural(len(latest.later), latest.after.unit)}, up to {last_date},"
    else:
        adds = "no later date to the stored series," if added else "no later date"
    sentences = [f"The file adds {adds} and changes {changes}."]
    filled = sum((np.isnan(one.stored) & np.isfinite(one.given))[: one.last + 1].sum() for one in pairs)
    sentences += [f"It fills in {plural(filled, 'earlier value')} that the upload lacks."] if filled else []
    sentences += [f"It also adds {some(added)}."] if added else []
    sentences += [f"It leaves {some(left)} unchanged."] if left else []
    return " ".join(sentences)


def _of_subject(
    old: Collection, new: Collection, old_names: Sequence[str], new_names: Sequence[str]
) -> Iterator[tuple[Kind, str]]:
    """A saved schema gives any file the upload's disease and signal, so the file's own words are looked at too."""
    if len(old.diseases) <= 1:
        had = _illnesses([*old.diseases, *old_names])
        mentioned = _illnesses(new_names)
        read_as = {plain_disease(name) for name in new.diseases} - {plain_disease(name) for name in old.diseases}
        other = read_as if old.diseases else set()
        if not other and had and not mentioned & had:
            other = mentioned
        if other:
            theirs, ours = (some(map(disease_label, names)) for names in (sorted(other), old.diseases or sorted(had)))
            yield Kind.DISEASE, f"The file names {theirs}, and the upload is of {ours}."
    signals, names = [*old.signals(), *old_names], " ".join(new_names)
    if not {words.key_of(one) for one in old.signals()} & {words.key_of(one) for one in new.signals()}:
        outcome = f"Its {new.keys[0].signal} would be stored as {old.keys[0].signal}."
        yield Kind.SIGNAL, f"The file has {some(new.signals())}, and the upload has {some(old.signals())}. {outcome}"
    elif words.says(names, words.DEATHS) and not any(words.says(one, words.DEATHS) for one in signals):
        yield Kind.SIGNAL, f"The file speaks of deaths, and the upload has {some(old.signals())}."


def _illnesses(texts: Iterable[str]) -> set[str]:
    found = {word for text in texts for word in words.words_of(text) - words.SUBJECT}
    return {words.disease_in(word) or word for word in found if word in words.ILLNESS}


def _of_dataset(old: Dataset, new: Dataset, pairs: list[_Pair]) -> Iterator[tuple[Kind, str]]:
    names = respelled(new.series, old.series)
    added = [name for name in names if name not in old.series]
    # A file that swaps one region for another has probably renamed it, or is another place's.
    if added and (lacking := [name for name in old.series if name not in names]):
        yield Kind.REGIONS, f"The file has {some(added)}, which the upload lacks, and not its {some(lacking)}."
    if new.end > date.today() + timedelta(days=next(iter(names.values())).step):
        yield Kind.FUTURE, f"The file ends on {short_date(new.end)}, which is still to come."
    if not pairs:
        return
    stored_end = max(pair.after.date_at(pair.last) for pair in pairs)
    if new.end < stored_end:
        yield Kind.EARLIER, f"The file ends on {short_date(new.end)}, and the upload on {short_date(stored_end)}."
    elif new.editions and last_day(new) < last_day(old):
        dates = f"{short_date(last_day(new))}, and the upload's on {short_date(last_day(old))}"
        yield Kind.EARLIER, f"The file's editions end on {dates}."
    yield from _of_shared_dates(pairs)
    yield from _of_later_dates([pair for pair in pairs if pair.after.date_at(pair.last) == stored_end])


def _of_shared_dates(pairs: list[_Pair]) -> Iterator[tuple[Kind, str]]:
    """Most values must differ, so that a corrected slip raises no doubt, however large it was."""
    wide = np.array([one.wide.sum() for one in pairs])
    comparable = np.array([one.comparable.sum() for one in pairs])
    revised = sum((one.settled & one.outside(1 / _REVISED_RATIO, _REVISED_RATIO)).sum() for one in pairs)
    settled = sum((one.settled & one.comparable).sum() for one in pairs)
    rewritten = [one for one in pairs if one.wide.sum() > max(one.comparable.sum() / 2, _LEAST_PERIODS)]
    if wide.sum() > comparable.sum() / 2:
        kind = Kind.UNRELATED if wide.max() >= _LEAST_PERIODS else Kind.REVISED
        yield kind, f"Most values for the dates that both have differ widely. {_example(pairs[wide.argmax()])}"
    elif revised > max(settled / 2, _LEAST_PERIODS):
        example = _example(max(pairs, key=lambda pair: pair.comparable.sum()))
        yield Kind.REVISED, f"The file changes most values that are too old for late reports. {example}"
    elif rewritten:
        regions = some(one.after.region for one in rewritten)
        yield Kind.REVISED, f"Most values of {regions} differ widely. {_example(rewritten[0])}"


def _example(pair: _Pair) -> str:
    period, series = int(np.nanargmax(np.abs(pair.given - pair.stored))), pair.after
    stored, given = (series.quantity.number(values[period]) for values in (pair.stored, pair.given))
    return f"For {series.label_at(period)} in {series.region}, the upload has {stored} and the file {given}."


def _of_later_dates(pairs: list[_Pair]) -> Iterator[tuple[Kind, str]]:
    """The doubts about where the file takes over: a gap, or a jump. All the `pairs` end on one stored date."""
    series = pairs[0].after
    ahead = np.unique(np.concatenate([[0], *(pair.later for pair in pairs)]))
    if len(ahead) == 1:
        return
    if (empty := int(np.diff(ahead).max()) - 1) * series.step >= WEEKLY:
        resumed = series.label_at(pairs[0].last + int(ahead[np.diff(ahead).argmax() + 1]))
        yield Kind.GAP, f"It would leave {plural(empty, series.unit)} with no report before {resumed}."
    # Where the settled values agree the file is the right one, and a jump is news.
    if any((pair.settled & pair.comparable).any() for pair in pairs):
        return
    if jump := _jump([pair for pair in pairs if ahead[1] in pair.later and pair.recent.size], int(ahead[1])):
        yield Kind.JUMP, jump


def _jump(pairs: list[_Pair], ahead: int) -> str:
    """A sentence if the file's first new values, `ahead` periods on, are together far from the recent stored ones."""
    if not pairs:
        return ""

    def first_new(pair: _Pair) -> float:
        return float(pair.given[pair.last + ahead])

    first, series = sum(map(first_new, pairs)), pairs[0].after
    lowest, highest = sum(pair.recent.min() for pair in pairs), sum(pair.recent.max() for pair in pairs)
    is_small = max(first, lowest) < (_LEAST_JUMP_COUNT if series.value_unit.is_additive else 0)
    if is_small or lowest / _JUMP_RATIO <= first <= highest * _JUMP_RATIO:
        return ""
    pair = max(pairs, key=lambda one: abs(first_new(one) - one.recent.mean()))
    numbers = f"from {series.quantity.number(pair.recent[-1])} to {series.quantity.number(first_new(pair))}"
    return f"Where the file takes over, {pair.after.region} goes {numbers}."

"""Every region of one file, with where it came from."""

import difflib
import hashlib
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import numpy as np

from core.arguments import accepted, checked
from core.errors import InputError
from core.series import Note, Series
from core.us_states import find_state
from core.wording import Quantity

if TYPE_CHECKING:
    import pandas as pd

Hashed = bytes | memoryview
_LONGEST_DELAY_DAYS = 182
_SERIES_FIELDS = [one.name for one in fields(Series)]
_NEWER_FIELDS = {"at_least": None, "at_most": None, "changes_name": ""}


@dataclass(frozen=True)
class Source:
    """Who to credit, and what the data are of. Empty where the file does not say."""

    credit: str = ""
    licence: str = ""
    url: str = ""
    retrieved: date | None = None
    disease: str = ""
    """A preset's name in `core.growth.diseases`, where the publisher's disease is known."""
    disease_name: str = field(default="", repr=False)
    """The file's own name for the disease, such as "Salmonellosis", where that says more than `disease` does."""
    stratum: str = field(default="", repr=False)
    """The group that is counted, such as "65-74". Empty for everyone."""


@dataclass(frozen=True)
class Nowcasting:
    """What the user has said about late reports. Where there are editions, nothing need be said."""

    enabled: bool = True
    longest_delay: float | None = None
    """Days after which a count is taken as final."""
    typical_delay: float | None = None
    """Mean days from a case's date to its report, for a file with no editions to learn it from."""
    published: date | None = field(default=None, repr=False)
    """The day up to which such a file has its reports; by default its last date."""

    def __post_init__(self) -> None:
        for what, days in (("longest", self.longest_delay), ("typical", self.typical_delay)):
            if days is not None and not 0 < days <= _LONGEST_DELAY_DAYS:
                remedy = f"give more than 0, and up to {_LONGEST_DELAY_DAYS}"
                raise InputError(f"The {what} delay cannot be {days:g} days: {remedy}.")


@checked
@dataclass(frozen=True, eq=False, kw_only=True)
class Dataset:
    name: str
    series: Mapping[str, Series]
    """By region name. With editions, the newest."""
    source: Source = Source()
    notes: tuple[Note, ...] = ()
    editions: tuple[date, ...] = ()
    """The file's `as_of` dates, oldest first."""
    read_edition: Callable[[date], Mapping[str, Series]] | None = None
    """The counts as they stood on one of `editions`."""
    nowcasting: Nowcasting = Nowcasting()
    backfilled: bool = False
    """Whether dates before the first edition may be analysed, on that edition's counts."""
    leading: "Dataset | None" = field(default=None, repr=False)
    """A signal of the same disease and people that moves sooner, such as emergency visits beside admissions."""

    def __post_init__(self) -> None:
        accepted("leading", self.leading, Dataset | None)

    @property
    def regions(self) -> list[str]:
        return list(self.series)

    @property
    def measure(self) -> str:
        """What was counted, which is the same in every region."""
        return next(iter(self.series.values())).measure

    @property
    def quantity(self) -> Quantity:
        return next(iter(self.series.values())).quantity

    @property
    def start(self) -> date:
        return min(series.start for series in self.series.values())

    @property
    def end(self) -> date:
        return max(series.end for series in self.series.values())

    @property
    def published(self) -> date:
        """The day up to which it has the reports."""
        return self.editions[-1] if self.editions else self.nowcasting.published or self.end

    @checked
    def region(self, name: str | None = None) -> Series:
        """Find a region by name or code, however it is cased or spaced. With one region the name may be left out."""
        if name is None:
            if len(self.series) == 1:
                return next(iter(self.series.values()))
            raise InputError(f"{self.name} has {len(self.series)} regions: choose one, such as {self._examples()}.")
        if name in self.series:
            return self.series[name]
        if len(coded := [one for one in self.series.values() if one.code == name]) == 1:
            return coded[0]
        wanted = _letters(name)
        matches = [
            one for one in self.series.values() if wanted in (_letters(one.region), _letters(one.code or one.region))
        ]
        if len(matches) == 1:
            return matches[0]
        if (state := find_state(name)) and state.name in self.series:
            return self.series[state.name]
        close = [region for region in self.series if wanted in _letters(region)]
        close = close or difflib.get_close_matches(name.title(), self.regions, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"Its regions include {self._examples()}."
        raise InputError(f"There is no region {name!r} in {self.name}. {hint}")

    @checked
    def has_edition_by(self, day: date) -> bool:
        """Whether `known_on` gives the counts as they then stood, and not as later revised."""
        return bool(self.editions) and self.editions[0] <= day

    def is_known_on(self, day: date, published_by: date | None = None) -> bool:
        """Whether `known_on` has anything to give."""
        is_published = self.backfilled or not self.editions or self.has_edition_by(published_by or day)
        return is_published and any(one.start <= day for one in self.series.values())

    @checked
    def known_on(self, day: date, published_by: date | None = None) -> Mapping[str, Series]:
        """Every region as it could be known on `day`: that day's edition, and nothing dated later."""
        series = self.series
        if self.editions and self.read_edition:
            earlier = [edition for edition in self.editions if edition <= (published_by or day)]
            if not (earlier or self.backfilled):
                raise InputError(f"The first edition of {self.name} is of {self.editions[0]}: choose a later date.")
            series = self.read_edition((earlier or self.editions[:1])[-1])
        return {name: one.until(day) for name, one in series.items() if one.start <= day}

    @checked
    def until(self, day: date) -> "Dataset":
        """A copy with no hindsight: nothing dated or published after `day`."""
        editions = tuple(edition for edition in self.editions if edition <= day)
        nowcasting = replace(self.nowcasting, published=self.published)
        read = self.read_edition if editions else None
        leading = self.leading.until(day) if self.leading and self.leading.is_known_on(day) else None
        known = self.known_on(day)
        return replace(self, series=known, editions=editions, read_edition=read, nowcasting=nowcasting, leading=leading)

    def amended(self, region: str | None, **facts: Any) -> "Dataset":
        """A copy in which one region, or all, have other `Series` fields in every edition, such as a population."""
        name = region and self.region(region).region
        read = self.read_edition and _AmendedEditions(self.read_edition, name, facts)
        return replace(self, series=_amended(self.series, name, facts), read_edition=read)

    def of_disease(self, name: str) -> "Dataset":
        """A copy that is of another disease. This is the disease's one home: every answer reads it from here."""
        if name in ("", self.source.disease):
            return self
        return replace(self, source=replace(self.source, disease=name, disease_name=""))

    @checked
    def with_changes(self, days: Sequence[date]) -> "Dataset":
        """A copy in which reporting is also marked as having changed on `days`, in every region."""
        marked = {day for series in self.series.values() for day in series.changes}
        return self.amended(None, changes=tuple(sorted(marked.union(days)))) if days else self

    def to_frame(self) -> "pd.DataFrame":
        """A row for each region and date, with the columns of `Series.to_frame`. With editions, the newest."""
        import pandas as pd

        frames = {name: series.to_frame() for name, series in self.series.items()}
        return pd.concat(frames, names=["region"]).reset_index()

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content, for cache keys and for telling which data a briefing used."""
        digest = hashlib.sha256(repr((self.name, self.source, self.notes, self.editions, self.nowcasting)).encode())
        digest.update(f"{self.source.disease_name}{self.source.stratum}".encode())
        digest.update(self.leading.fingerprint.encode() if self.leading else b"")
        for piece in _content(self.series):
            digest.update(piece)
        for piece in self._content_of_editions():
            digest.update(piece)
        return digest.hexdigest()

    def _content_of_editions(self) -> Iterable[Hashed]:
        read = self.read_edition
        if isinstance(read, _KnowsItsContent):
            return read.content(self.editions)
        return chain.from_iterable(_content(read(day)) for day in self.editions) if read else ()

    def _examples(self) -> str:
        return ", ".join(map(repr, self.regions[:3]))


@runtime_checkable
class _KnowsItsContent(Protocol):
    """A reader of editions that can give their content for the fingerprint without making a series of each."""

    def content(self, days: Sequence[date]) -> Iterable[Hashed]: ...


def _content(table: Mapping[str, Series]) -> Iterator[Hashed]:
    for series in table.values():
        for value in fingerprinted(series).values():
            yield value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()


def fingerprinted(series: Series) -> dict[str, object]:
    """The fields of a series that go into a fingerprint, in order."""
    # Briefings print the fingerprint, so data without the newer fields keep the one that they had.
    unused = [name for name, default in _NEWER_FIELDS.items() if getattr(series, name) is default]
    return {name: getattr(series, name) for name in _SERIES_FIELDS if name not in unused}


def _letters(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", name).casefold() if c.isalnum()) or name


def _amended(table: Mapping[str, Series], region: str | None, facts: Mapping[str, Any]) -> Mapping[str, Series]:
    return {name: replace(series, **facts) if region in (name, None) else series for name, series in table.items()}


@dataclass(frozen=True, eq=False)
class _AmendedEditions:
    read: Callable[[date], Mapping[str, Series]]
    region: str | None
    facts: Mapping[str, Any]

    def __call__(self, day: date) -> Mapping[str, Series]:
        return _amended(self.read(day), self.region, self.facts)

"""The rows that count, each with its date, its date of publication and its place."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from core.arrays import Bools, Ints
from core.data.applying import reports
from core.data.applying.cadence import check_span
from core.data.applying.onsets import drawn_onsets
from core.data.applying.places import Place, read_places
from core.data.applying.timeline import STAND_IN_START, published_days
from core.data.parsing import words
from core.data.parsing.cells import Codes
from core.data.parsing.header import is_unnamed
from core.data.parsing.numbers import is_missing, looks_like_number
from core.data.parsing.table import Column, TextTable, count_groups, groups, last_rows
from core.data.schema import Role, Schema
from core.errors import InputError
from core.series import WEEKLY, Note, NoteKind

_NOTABLE_SHARE = 0.05
"""To leave out more than this share of the rows is a warning."""


@dataclass(frozen=True, eq=False)
class Rows:
    table: TextTable
    days: Ints
    published: Ints | None
    places: list[Place]
    place: Codes
    """Each row's number among `places`."""

    @cached_property
    def moment(self) -> Codes:
        return moments(self.days, self.published)


def moments(days: Ints, published: Ints | None) -> Codes:
    """Rows numbered by their date and edition."""
    return groups(days) if published is None else groups(days, published)


def no_counts() -> InputError:
    return InputError("No row has both a date and a count: check which columns hold them.")


def labelled(column: Column, label: str) -> Bools:
    return column.labels.where(lambda text: words.key_of(text) == words.key_of(label))


def with_label(rows: Rows, schema: Schema, label: str, among: Ints) -> Ints:
    """Those of the rows `among` that have a measure's label in the column of signals. With no label, all of them."""
    signals = schema.column(Role.SIGNAL) if label else None
    return among[labelled(rows.table[signals], label)[among]] if signals else among


def locate(table: TextTable, schema: Schema, days: Ints, notes: list[Note]) -> Rows:
    """Find the rows that count in a shaped `table`, whose rows' dates are `days`."""
    published = published_days(table, schema, days)
    if schema.is_line_list and published is not None and schema.column(Role.REPORT_DATE):
        days = _with_onsets(table, schema, days, published, notes)
    kept = _dated(table, schema, days, published, notes)
    for name, label in schema.left_out:
        marked = labelled(table[name], label)
        kept &= ~marked
        text = f"Rows with {label!r} under {name!r} are left out: {marked.sum():,}."
        notes.append(Note(text, kind=NoteKind.ROWS_LEFT_OUT))
    if schema.is_line_list:
        text = "Each row was counted as one case, and a date with no row as having none."
        notes.append(Note(text, kind=NoteKind.LINE_LIST))
    if schema.calendar.form in ("numbers", "rows") and schema.calendar.start is None:
        text = f"The file has no dates, so its counts are shown as {schema.calendar.cadence} from {STAND_IN_START}"
        notes.append(Note(f"{text}: give its start date.", True, NoteKind.DATES_ASSUMED))
    if schema.calendar.form == "rows" and np.ptp(table.lines) >= len(table) and np.diff(table.lines).min() == 1:
        notes.append(Note("An empty line among the counts was read as a missing report.", True, NoteKind.DATES_ASSUMED))
    if person := schema.column(Role.PERSON):
        kept &= _distinct_people(table, table[person], notes)
    if not kept.any():
        raise no_counts()
    table, days, published = table.take(kept), days[kept], None if published is None else published[kept]
    if published is not None and not schema.column(Role.EDITION):
        cases = None if schema.is_line_list else table[schema.measures[0].column].where(_is_above_zero)
        kept, published = reports.mended(days, published, cases, table.lines, notes)
        table, days, published = table.take(kept), days[kept], published[kept]
    check_span(days, table.lines, schema.is_line_list, notes)
    return Rows(table, days, published, *read_places(table, schema, moments(days, published), notes))


def _with_onsets(table: TextTable, schema: Schema, days: Ints, reported: Ints, notes: list[Note]) -> Ints:
    if not (wanted := (days == 0) & (reported > 0)).any() or schema.calendar.cadence != "daily":
        return days
    filled = drawn_onsets(days, reported, wanted)
    if drawn := np.count_nonzero(filled != days):
        text = (
            f"Cases with no date under {schema.column(Role.DATE)!r} were given one from their date of report and the "
            f"delays of the others: {drawn:,} ({drawn / len(table):.0%})."
        )
        # The trend rests on the last week, however few of all the cases that holds.
        share = max(drawn / len(table), float(np.mean((filled != days)[reported > reported.max() - WEEKLY])))
        notes.append(Note(text, share > _NOTABLE_SHARE, NoteKind.DATES_MOVED))
    return filled


def _is_above_zero(text: str) -> bool:
    return looks_like_number(text) and bool(text.strip("0.,"))


def _dated(table: TextTable, schema: Schema, days: Ints, published: Ints | None, notes: list[Note]) -> Bools:
    """Which rows have a date. Footnotes and totals have none, but a count under a garbled date is refused."""
    dated, name = days > 0, schema.column(Role.DATE)
    if schema.column(Role.EDITION) and (unpublished := dated & (published == 0)).any():
        raise InputError(f"Row {table.lines[unpublished.argmax()]} has no date of edition: give every row one.")
    if name is None and not schema.is_line_list:
        # Words after the last number are a footnote; words among the numbers are an error, raised later.
        numbers = np.flatnonzero(table[schema.measures[0].column].where(looks_like_number))
        dated[numbers.max(initial=0) + 1 :] = False
    if name is None or dated.all():
        return dated
    if not dated.any():
        example = next(iter(table[name].sample), "")[:40]
        raise InputError(f"{example!r} under {name!r} is no date as the schema has them: change one or the other.")
    rest = table.take(~dated)
    written = rest[name]
    totals = np.any([column.where(words.means_whole) for column in (written, *rest.columns[:3])], axis=0)
    if schema.is_line_list:
        filled = np.count_nonzero([column.codes for column in rest.columns], axis=0) >= min(2, len(rest.columns))
        lost = np.flatnonzero(~dated)[~totals & (filled if published is None else filled | (published[~dated] > 0))]
        notes += [_undated_cases(name, lost, days, published)] if lost.size else []
        return dated
    counts = ~totals & rest[schema.measures[0].column].where(_is_above_zero)
    garbled = counts & written.where(lambda text: any(map(str.isdigit, text)) and not is_missing(text))
    if garbled.any():
        row = garbled.argmax()
        raise InputError(
            f"Row {rest.lines[row]} has {written.text(row)[:40]!r} under {name!r}, which is not a date "
            f"like the others (such as {date.fromordinal(int(days.max()))}): correct it, or remove the row."
        )
    if counts.any():
        odd = counts & ~written.where(lambda text: is_missing(text) or words.means_unknown(text))
        text = f"Rows with a count but no date are left out: {counts.sum():,}, from row {rest.lines[counts.argmax()]}."
        notes.append(Note(text, bool(odd.any() or counts.sum() > _NOTABLE_SHARE * len(table)), NoteKind.UNDATED_ROWS))
    return dated


def _undated_cases(name: str, lost: Ints, days: Ints, published: Ints | None) -> Note:
    share, lately = len(lost) / (len(lost) + np.count_nonzero(days)), 0.0
    if published is not None:
        latest = published > days.max() - WEEKLY
        lately = latest[lost].sum() / max(latest.sum(), 1)
    text = f"Cases with no date under {name!r} are left out: {len(lost):,} ({share:.0%})."
    if lately > 2 * max(share, _NOTABLE_SHARE):
        text += f" They are {lately:.0%} of the last week's reports, so growth is understated."
    return Note(text, bool(share > _NOTABLE_SHARE or lately > 2 * _NOTABLE_SHARE), NoteKind.UNDATED_ROWS)


def _distinct_people(table: TextTable, person: Column, notes: list[Note]) -> Bools:
    """Which rows to keep in a line list. Two like rows are two people, unless they carry one identifier."""
    named: Bools = person.codes != 0
    if count_groups(person.codes[named]) == named.sum():
        return np.ones(len(table), dtype=bool)
    first = table.columns[0]
    compared = table.columns[1:] if is_unnamed(first.name) and first.numeric else table.columns
    kept = ~named
    kept[last_rows(groups(*(column.codes for column in compared)))] = True
    if copies := np.count_nonzero(~kept):
        notes.append(Note(f"Repeated rows count once: {copies:,} left out.", kind=NoteKind.REPEATED_ROWS))
    if again := np.count_nonzero(kept & named) - count_groups(person.codes[named]):
        text = f"Rows that repeat an earlier {person.name!r} but differ otherwise count as cases: {again:,}."
        notes.append(Note(text, True, NoteKind.REPEATED_ROWS))
    return kept

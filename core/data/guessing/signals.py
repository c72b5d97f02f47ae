"""The schema's measures, with what the user changed of them, and what holds for all the rows of the first."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.data.applying.rows import Rows
from core.data.collection import KINDS_OF_BEDS
from core.data.guessing import labels, roles
from core.data.guessing.calendars import cadence_of
from core.data.guessing.draft import Draft
from core.data.guessing.measures import Family, is_local
from core.data.guessing.names import kind_named, signal_named, stratum_in
from core.data.guessing.values import Values
from core.data.parsing import words
from core.data.parsing.table import count_groups, groups, renumber
from core.data.parsing.words import key_of
from core.data.schema import EDITABLE, Measure, Role
from core.errors import InputError
from core.series import CADENCES, Note, NoteKind

NotesBySignal = dict[tuple[str, str], list[Note]]
"""The notes for each disease and signal."""
_FEW_CASES, _SMALL_COUNTS_TO_A_ZERO = 3, 10
"""A table omits its zeros if counts of so few cases are so many times commoner."""
_SPARSE_SHARE_OF_ONES, _SPARSE_SHARE_PRESENT = 0.1, 0.9
_MOST_SHARE_REVISED_DOWN, _NEAR_ITS_HIGHEST, _LEAST_SHARE_ENDING_HIGH = 0.25, 0.9, 0.75
_MOST_RIVALS_NAMED = 4


def guess_signals(draft: Draft, rows: Rows, families: list[Family], topic: str, about: str) -> NotesBySignal:
    """Set the schema's measures, and return their notes.

    A line list has no `families`. `topic` is the label of any column such as `metric` that has only one.
    """
    has_report_dates = rows.published is not None and not draft.having(Role.EDITION)
    of_signal: NotesBySignal = {}
    if families:
        of_signal = _guess_values(draft, Values(draft, rows, about, families), families, topic, has_report_dates)
    else:
        _guess_people(draft, rows, has_report_dates)
    if has_report_dates:
        each = "report's new cases" if draft.schema.reports_add_up else "date's count so far"
        text = "The dates of report were read too, to learn the delays from"
        draft.note(NoteKind.REPORT_DATES, f"{text}; a row is one {each if families else 'case'}.")
    _guess_beside(draft, draft.schema.measures[0])
    return of_signal


def _guess_people(draft: Draft, rows: Rows, has_report_dates: bool) -> None:
    if (unit := draft.options.unit) not in (None, "count"):
        raise InputError(f"Counted rows cannot be a {unit}: name the column of values, or leave out the unit.")
    if draft.schema.calendar.form == "dates":
        cadence = cadence_of(renumber(rows.days)[0], draft.options, line_list=True)
        draft.set(calendar=replace(draft.schema.calendar, cadence=cadence))
    draft.set(reports_add_up=has_report_dates)


def _guess_values(
    draft: Draft, values: Values, families: list[Family], topic: str, has_report_dates: bool
) -> NotesBySignal:
    options, of_signal = draft.options, defaultdict[tuple[str, str], list[Note]](list)
    families = [_edited(family, options.edits) for family in families]
    shown = next((one for one in families if key_of(one.signal) == key_of(options.signal or "")), families[0])
    counts = values.rows.table[shown.lead.measure.column].numbers()
    if has_report_dates and options.unit in (None, "count") and not kind_named(shown.lead.text):
        draft.set(reports_add_up=_adds_up(values, counts))
    measures: dict[Family, list[Measure]] = {}
    for family in sorted(families, key=lambda one: one is not shown):
        unit, cumulative = (options.unit, options.cumulative) if family.signal == shown.signal else (None, None)
        unit = "census" if family.signal in KINDS_OF_BEDS else unit
        own = {one.measure.name for one in family.names}
        said = {field: value for name, field, value in options.edits if name in own}
        cumulative = said["cumulative"] == "yes" if "cumulative" in said else cumulative
        notes = [_chosen_among_rivals(family)] if family.rivals else []
        measures[family] = values.measures(_under(topic, family), said.get("unit") or unit, cumulative, notes)
        if (key := (family.disease, measures[family][0].signal)) in of_signal:
            # Two families that came to one signal would be added together.
            key = family.disease, f"{key[1]} ({family.own_word})"
            measures[family] = [replace(measure, signal=key[1]) for measure in measures[family]]
        of_signal[key] += notes
    first = measures[families[0]][0]
    cadence = first.cadence or draft.schema.calendar.cadence
    in_order = (measure for family in families for measure in measures[family])
    draft.set(
        calendar=replace(draft.schema.calendar, cadence=cadence),
        measures=tuple(replace(one, cadence=None) if one.cadence == cadence else one for one in in_order),
    )
    _guess_absent_rows(draft, values, first, counts)
    return dict(of_signal)


def _edited(family: Family, edits: tuple[tuple[str, str, str], ...]) -> Family:
    """The family with the region, disease, signal and stratum that the user gave."""
    for name, field, value in edits:
        if field not in EDITABLE:
            raise InputError(f"{field[:40]!r} is not something that can be changed: choose from {', '.join(EDITABLE)}.")
        if field == "signal" and any(one.measure.name == name for one in family.names):
            family = replace(family, signal=value.strip() or family.signal)
        elif field in ("region", "disease", "stratum"):
            names = [one.changed(**{field: value.strip()}) if one.measure.name == name else one for one in family.names]
            family = replace(family, names=names)
    return family


def _under(topic: str, family: Family) -> Family:
    """The topic says what a column such as `value` holds."""
    if signal_named(family.lead.text) or family.lead.subject or not signal_named(topic):
        return family
    return replace(family, names=[replace(one, text=f"{one.text} {topic}".strip()) for one in family.names])


def _chosen_among_rivals(family: Family) -> Note:
    others = ", ".join(map(repr, family.rivals[:_MOST_RIVALS_NAMED]))
    if len(family.rivals) > _MOST_RIVALS_NAMED:
        others += " and others"
    text = f"{family.lead.measure.name!r} was read, but {others} could be the values too: check that."
    return Note(text, True, NoteKind.VALUES_CHOSEN)


def _adds_up(values: Values, counts: Floats) -> bool:
    """Whether a triangle's rows are each report's new cases. Otherwise each is the date's count so far."""
    rows, known = values.rows, np.isfinite(counts)
    if rows.published is None or not known.any():
        return False
    cell = groups(values.stream, rows.days)[known]
    order = np.lexsort((rows.published[known], cell))
    same, counts = np.diff(cell[order]) == 0, counts[known][order]
    steps = np.diff(counts)
    if np.count_nonzero(steps[same] < 0) <= _MOST_SHARE_REVISED_DOWN * np.count_nonzero(steps[same]):
        return False
    # A count so far is often revised down a little, but it ends near its highest, where new cases dwindle.
    starts = np.flatnonzero(np.append(True, ~same))
    fell = np.logical_or.reduceat(np.append(same & (steps < 0), False), starts)
    ends, highest = counts[np.append(~same, True)], np.fmax.reduceat(counts, starts)
    return bool(np.mean(ends[fell] > _NEAR_ITS_HIGHEST * highest[fell]) < _LEAST_SHARE_ENDING_HIGH)


def _guess_absent_rows(draft: Draft, values: Values, first: Measure, counts: Floats) -> None:
    """A table of strata that counts down to a few, and yet writes next to no zeros, has no row for a zero."""
    draft.set(absent_zero=bool(draft.options.absent_zero))
    are_new_counts = first.unit.is_additive and not (first.cumulative or draft.schema.reports_add_up or first.flags)
    small, zeros = np.count_nonzero((counts > 0) & (counts <= _FEW_CASES)), np.count_nonzero(counts == 0)
    if draft.options.absent_zero is not None or not are_new_counts or small <= _SMALL_COUNTS_TO_A_ZERO * zeros:
        return
    varying = {draft.roles[column.name] for column in draft.having(*labels.LABELS) if column.varies}
    step = next(days for days, cadence in CADENCES.items() if cadence == draft.schema.calendar.cadence)
    present_share = len(counts) / (count_groups(values.stream) * (np.ptp(values.rows.days) // step + 1))
    if varying & {Role.STRATUM, Role.DISEASE, Role.PART}:
        draft.set(absent_zero=True)
        if present_share < 1:
            draft.note(NoteKind.ABSENT_ROWS, "The file writes no zeros, so a group with no row had no case.")
    elif np.mean(counts == 1) > _SPARSE_SHARE_OF_ONES and present_share < _SPARSE_SHARE_PRESENT:
        text = "The file has no zeros, and its absent dates were read as missing. If they had no cases, say so."
        draft.note(NoteKind.ABSENT_ROWS, text, warning=True)


def _guess_beside(draft: Draft, first: Measure) -> None:
    """Find the columns that go with the first signal: its imported cases, denominators, populations and rates."""
    of_all_cases = words.CASES | words.WEAK_CASES | words.ANY_COUNT | words.ILLNESS
    is_plain = not first.column or is_local(first.column) or roles.is_only(first.column, of_all_cases, words.MANNER)
    if draft.is_open(Role.IMPORTED) and is_plain and len(imported := draft.likely(Role.IMPORTED)) == 1:
        draft.give(Role.IMPORTED, *imported)
    if draft.is_open(Role.DENOMINATOR) and first.column and first.unit.kind != "rate":
        of_counts = (roles.counts_sites, roles.counts_tests, roles.hints_at_coverage)
        kinds, likely = of_counts if first.unit.is_additive else (roles.is_base,), draft.likely(Role.DENOMINATOR)
        draft.give(Role.DENOMINATOR, next((one for is_named in kinds for one in likely if is_named(one.name)), None))
    if draft.is_open(Role.METHOD) and first.column:
        draft.give(Role.METHOD, next((one for one in draft.likely(Role.METHOD) if one.varies), None))
    if draft.is_open(Role.POPULATION):
        draft.give(Role.POPULATION, *draft.likely(Role.POPULATION)[:1])
    if first.unit.is_count:
        rates = (one for one in draft.likely(Role.VALUES) if one.numeric and kind_named(one.name) == "rate")
        # The adults' rate can be in a steady ratio to everyone's counts, and would give too few people.
        group = stratum_in(first.name)[0]
        draft.give(Role.RATE, *(one for one in rates if stratum_in(one.name)[0] in ("", group)))
    sites, brought = draft.first(Role.DENOMINATOR), draft.first(Role.IMPORTED)
    draft.set(
        per_denominator=bool(sites and (sites.name in draft.given or roles.counts_sites(sites.name))),
        adds_imported=bool(brought and brought.numeric and is_local(first.column)),
    )

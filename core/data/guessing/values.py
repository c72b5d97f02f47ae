"""How each family's values are written: their unit, their decimal mark, and the days that each of them covers."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from core.arrays import Floats, Ints
from core.data.applying.cadence import spacing
from core.data.applying.rows import Rows, with_label
from core.data.collection import BEDS, KINDS_OF_BEDS, OCCUPIED_BEDS
from core.data.guessing import running_totals
from core.data.guessing.calendars import cadence_of
from core.data.guessing.draft import Draft
from core.data.guessing.measures import Family
from core.data.guessing.names import IN_DOUBT, SEVERAL_DAYS, STOCKS, beds_named, kind_named, signal_named
from core.data.known_files import changes_for
from core.data.options import AmbiguityError, Choice
from core.data.parsing import words
from core.data.parsing.numbers import GROUPED, LARGEST, shows_decimal_comma
from core.data.parsing.table import Column, groups, last_rows, stacked
from core.data.parsing.words import says, words_of
from core.data.schema import Measure, Role
from core.errors import InputError
from core.series import COUNT, WEEKLY, Cadence, Note, NoteKind, Unit

_LOGARITHM = re.compile(r"\b(log ?10|log ?2|log ?e|ln|log)\b", re.IGNORECASE)
_BASES = {"log10": 10.0, "log": 10.0, "log2": 2.0, "loge": math.e, "ln": math.e}
_SERIES_OF_THE_FIRST, _SERIES_OF_THE_REST = 100, 8
"""How many series are looked at, for the family that is shown and for each of the others."""
_LEAST_SHARE_OF_FRACTIONS = 0.2
_FEW_CASES = 2
"""A table that counts down to so few, yet never writes 0, writes a dash for it."""
_COMMAS_THAT_OUTVOTE_A_SLIP = 4
_HUNDREDS = range(100, 1000)
_MOST_PERCENT = 100
_DOUBTFUL_PROPORTION = 0.5
"""Above this it matters whether values are small percentages or rates, which may pass 1, as a proportion cannot."""


class Values:
    """It guesses for one family after another. Only the first may ask; in doubt, the rest are read as it is."""

    def __init__(self, draft: Draft, rows: Rows, about: str, families: list[Family]) -> None:
        self.draft, self.rows, self.about, self.families = draft, rows, about, families
        self.first: Measure | None = None
        others = draft.having(Role.DISEASE, Role.SIGNAL, Role.STRATUM, Role.PART)
        self.stream = groups(rows.place, *(rows.table[one.name].labels.codes for one in others))
        self.flags = [column for column in draft.free if "flag" in column.name.lower()]
        self.regions = draft.schema.column(Role.REGION) or ""
        named = {beds_named(one.name) or signal_named(one.name) for one in draft.having(Role.VALUES)}
        self.expects_patients = BEDS in named and named.isdisjoint({"patients", OCCUPIED_BEDS})
        """A file gives its beds to compare them with those who are there."""
        self.among, self.has_rates = cache(self._among), cache(self._has_rates)

    def _among(self, label: str, most_series: int) -> tuple[Ints, Ints]:
        """The rows of a label; and of some of its series, one row a date, in order."""
        rows = with_label(self.rows, self.draft.schema, label, np.arange(len(self.stream)))
        series = groups(self.stream[rows])
        some = rows[series % (int(series.max(initial=0)) // most_series + 1) == 0]
        return rows, some[last_rows(groups(self.stream[some], self.rows.days[some]))]

    def _has_rates(self, text: str, decimal_comma: bool) -> bool:
        """Whether any disease's column that is named `text`, but for its disease, has fractions that pass 1."""
        names = {
            one.lead.measure.column for one in self.families if one.lead.text == text and not one.lead.measure.label
        }
        each = (self.rows.table[name].numbers(decimal_comma) for name in names)
        return any(_is_fractional(numbers) and (numbers > 1).any() for numbers in each)

    def measures(self, family: Family, unit: str | None, cumulative: bool | None, notes: list[Note]) -> list[Measure]:
        """A measure for each of the family's names. `unit` and `cumulative` are what the user said."""
        most, lead, table = _SERIES_OF_THE_REST if self.first else _SERIES_OF_THE_FIRST, family.lead, self.rows.table
        members = [name.measure for name in family.names if name.measure.stratum == lead.measure.stratum]
        members = members[:: len(members) // most + 1]
        rows, some = self.among(lead.measure.label, max(most // len(members), 1))
        own = table[lead.measure.column]
        # To parse every number in every column would make a file of many signals slow to open.
        in_full = len(members) == 1 and not self.first
        column = own if in_full else stacked([table[one.column].take(some) for one in members])
        name = f"{lead.text or 'values'}{own.described.removeprefix(own.name)}"
        comma = self._decimal_comma(column, unit or kind_named(name))
        numbers = column.numbers(comma)
        known = numbers[rows] if in_full else numbers
        known = known[np.isfinite(known)]
        base = _logarithm_base(name, known, unit, notes)
        # What the file is about says nothing of a further column that has a word of its own.
        about = "" if self.first and family.signal == family.own_word and not signal_named(name) else self.about
        found = _unit(
            name, about, base**known if base else known, unit, partial(self.has_rates, lead.text, comma), notes
        )
        ends = np.flatnonzero(np.diff(self.stream[some])) + 1
        sampled = (numbers[some] if in_full else numbers).reshape(len(members), -1)
        series = [run for member in sampled for run in np.split(member, ends)]
        signal, found = _flow_or_stock(family, found, unit, series, self.expects_patients, notes)
        reported = (own.codes[rows] != 0 if self.first else own.has_value[rows]) | bool(lead.measure.region)
        if cumulative is None:
            cumulative = bool(self._cumulative(name, found, series, notes))
        cadence, days, rolling_days = self.draft.schema.calendar.cadence, spacing(self.rows.days[rows], reported), 1
        if found.is_count and not cumulative and len(days) > 1 and np.median(np.diff(days)) == 1:
            rolling_days = self._rolling_days(name, series, unit, notes)
        if self.draft.schema.calendar.form == "dates" and rolling_days == 1:
            cadence = self._cadence(days)
        measure = Measure(
            signal=signal,
            noun=_noun(family, signal, found),
            unit=found,
            cumulative=cumulative,
            rolling_days=rolling_days,
            cadence=cadence,
            decimal_comma=comma,
            log_base=base,
            dash_is_zero=bool(known.size and 0 < np.abs(known).min() <= _FEW_CASES and found.is_additive),
        )
        if measure.cumulative and found.kind not in ("count", "rate"):
            raise InputError(f"A {found.kind} cannot be a running total: give another unit, or read it as new.")
        self.first = self.first or measure
        return [self._member(measure, name.measure) for name in family.names]

    def _member(self, family: Measure, one: Measure) -> Measure:
        said = words_of(one.column) | {"flag"}
        flags = next((column.name for column in self.flags if words_of(column.name) == said), "")
        named = {field: getattr(one, field) for field in ("column", "label", "region", "disease", "stratum")}
        changes = changes_for(one.column, f"{one.label} {self.about}", self.regions)
        return replace(family, **named, flags=flags, changes=changes)

    def _cadence(self, distinct: Ints) -> Cadence:
        try:
            return cadence_of(distinct, self.draft.options, line_list=False)
        except InputError:
            if self.first is None:
                raise
            return self.first.cadence or self.draft.schema.calendar.cadence

    def _rolling_days(self, name: str, series: list[Floats], unit: str | None, notes: list[Note]) -> int:
        """The days that each of a daily column's counts covers."""
        weekly, named = self.draft.options.weekly, SEVERAL_DAYS.search(words.spaced(name))
        if weekly is False or says(name, words.AVERAGED) or self.rows.published is not None:
            return 1
        if not named and not running_totals.is_carried_over(series):
            return 1
        if named or weekly or says(name, words.WEEK, frozenset({"weekly", "rolling"})):
            days = 14 if named and "14" in named[0] else WEEKLY
            read = "every seventh day's was read as a week's" if days == WEEKLY else "each was divided by 14"
            notes.append(Note(f"{name!r} holds totals of {days} days, and {read}.", True, NoteKind.ROLLING_TOTALS))
            return days
        fact = f"{name!r} changes less from day to day than new counts do."
        if running_totals.echoes_weekly(series) and not self.first:
            choices = [Choice(True, "totals of the last seven days"), Choice(False, "each day's own count or average")]
            raise AmbiguityError(f"{fact} What does it hold?", "weekly", choices)
        if not unit:
            notes.append(Note(f"{fact} If it counts those who are there, give the unit census.", True, NoteKind.UNIT))
        return 1

    def _cumulative(self, name: str, unit: Unit, series: list[Floats], notes: list[Note]) -> bool:
        if not unit.is_count or self.draft.schema.reports_add_up:
            return unit.kind == "rate" and says(name, words.CUMULATIVE)
        if self.first:
            return running_totals.follow(series, name, self.first.cumulative)
        return running_totals.holds_totals(series, name, notes)

    def _decimal_comma(self, column: Column, kind: str) -> bool:
        if self.rows.table.typed or self.draft.options.decimal_comma is not None:
            return bool(self.draft.options.decimal_comma) and not self.rows.table.typed
        marked, plain = list(column.numerals.marked.values()), column.numerals.whole
        doubtful = list(filter(_could_be_thousands, marked))
        votes = [_shows_comma(text) for text in set(marked) - set(doubtful) if "." in text or "," in text]
        commas = sum("," in text for text in doubtful)
        if votes:
            # One slip such as 1,23 must not turn every 1,234 in the column into a fraction.
            return 2 * sum(votes) > len(votes) and not (sum(votes) == 1 and commas >= _COMMAS_THAT_OUTVOTE_A_SLIP)
        if commas or not doubtful:
            return False
        highest = np.fmax.reduce(plain, initial=0)
        # Counts that pass from the hundreds to 1.023 have crossed a thousand.
        crosses = highest in _HUNDREDS and min(abs(float(text)) for text in doubtful) < highest / 20
        if crosses or any(other.mostly(shows_decimal_comma, 0.3) for other in self.rows.table.columns):
            return True
        if self.first or kind not in ("", "count", "census", "concentration"):
            # Beds may pass a thousand where the counts do not, and nobody has 4.250 of them.
            return bool(self.first and (self.first.decimal_comma or kind == "census"))
        choices = [Choice(True, doubtful[0].replace(".", "")), Choice(False, f"about {float(doubtful[0]):.1f}")]
        raise AmbiguityError(f"Does the point in {doubtful[0]} mark thousands or decimals?", "decimal_comma", choices)


def _could_be_thousands(text: str) -> bool:
    """Whether a number could have a thousands mark or a decimal mark, as 1.234 and 12,345 could."""
    mark = text[-4:-3]
    return mark in GROUPED and bool(GROUPED[mark].fullmatch(text)) and len(text.lstrip("-+")) <= len("123.456")


def _shows_comma(text: str) -> bool:
    """Whether a number's decimal mark is a comma. The last mark is that, unless it comes twice, as in 1.234.567."""
    last = "," if text.rfind(",") > text.rfind(".") else "."
    return (last == ",") != (text.count(last) > 1)


def _logarithm_base(name: str, known: Floats, unit: str | None, notes: list[Note]) -> float | None:
    """The base, where the name says that the values are logarithms. In them a doubling looks like next to nothing.

    Plain `log` is taken as base 10 for a concentration, and otherwise only gets a warning.
    """
    found = _LOGARITHM.search(words.spaced(name))
    if not found or (known == np.round(known)).all():  # Whole numbers under `case log` are counts.
        return None
    base, is_vague = _BASES[found[1].lower().replace(" ", "")], found[1].lower() == "log"
    if known.max() > math.log(LARGEST, base):
        return None
    if is_vague and "concentration" not in (unit, kind_named(name)):
        text = f"{name!r} was read as it stands. If it holds logarithms, name it with log10 or ln."
        notes.append(Note(text, True, NoteKind.LOGARITHMS))
        return None
    text = f"{name!r} was read as logarithms to base {'e' if base == math.e else f'{base:g}'}, and converted back"
    notes.append(Note(text + (": check the base." if is_vague else "."), is_vague, NoteKind.LOGARITHMS))
    return base


def _is_fractional(numbers: Floats) -> bool:
    known = numbers[np.isfinite(numbers)]
    return bool(known.size and np.mean(known != np.round(known)) > _LEAST_SHARE_OF_FRACTIONS)


def _unit(
    name: str, about: str, known: Floats, given: str | None, is_among_rates: Callable[[], bool], notes: list[Note]
) -> Unit:
    """The unit that the name says, or else what the file is `about`.

    Failing both, fractions are proportions if none passes 1, and otherwise rates. A rare disease's column among the
    rates of others is a rate too.
    """
    is_fractional, highest = _is_fractional(known), known.max(initial=0)
    kind, names_counts = given or kind_named(name), says(name, words.NAMES_COUNTS, words.STOCK)
    # Counts come as fractions too, when they are averaged or estimated.
    if not kind and is_fractional and not (names_counts and highest > 1):
        is_rate = highest > 1 or "incidence" in words_of(name) or is_among_rates()
        kind = kind_named(about) or ("rate" if is_rate else "share")
    elif not kind and kind_named(about) == "concentration" and not names_counts:
        kind = "concentration"
    if kind in ("share", "percent") and not given:
        share = "proportion" if kind == "share" and highest <= 1 else "percent"
        kind = "rate" if highest > _MOST_PERCENT else share
    if kind in ("", "count"):
        if is_fractional:
            text = f"{name!r} is not whole numbers. If it holds rates, give that unit. Averages get bands too narrow."
            notes.append(Note(text, True, NoteKind.UNIT))
        return COUNT
    if not given:
        text = f"{name!r} was read as a {kind.replace('percent', 'percentage')}, so it is never added up."
        is_guessed = kind == "proportion" and not says(f"{name} {about}", words.PROPORTION)
        if is_doubtful := bool(is_guessed and highest > _DOUBTFUL_PROPORTION):
            text += " Its forecast cannot pass 1: if it is a percentage or a rate, give that unit."
        notes.append(Note(text, is_doubtful, NoteKind.UNIT))
    per = words.people_per(name) or words.people_per(about) or (100_000 if "inzidenz" in words_of(name) else None)
    label = " ".join(_LOGARITHM.sub("", words.spaced(name)).split())[:40] if words_of(name) & {"copies", "gc"} else ""
    return Unit(kind, per if kind == "rate" else None, label if kind == "concentration" else "")


def _flow_or_stock(
    family: Family, unit: Unit, given: str | None, series: list[Floats], expects_patients: bool, notes: list[Note]
) -> tuple[str, Unit]:
    """The signal and the unit, once it is known whether the values count events or those who are there."""
    signal, named, name = family.signal, signal_named(family.lead.text), family.lead.measure.name
    if unit.is_count and not given:
        if named in STOCKS or signal in STOCKS:
            unit = Unit("census")
            text = f"{name!r} counts those who are there on each date, so it is never added over time."
            notes.append(Note(text, kind=NoteKind.UNIT))
        elif named == IN_DOUBT:
            unit = Unit("census") if expects_patients or running_totals.is_carried_over(series) else unit
            read, other = ("those who are in hospital", "count") if unit.is_stock else ("new patients", "census")
            text = f"{name!r} was read as {read}. If that is wrong, give the unit {other}."
            notes.append(Note(text, True, NoteKind.UNIT))
    if signal == IN_DOUBT:
        said = words_of(family.lead.text)
        flow = "cases" if said <= words.MANNER | words.ILLNESS | {"patients", "pacientes"} else "admissions"
        signal = "patients" if unit.is_stock else flow
    elif not named and signal not in (family.own_word, *KINDS_OF_BEDS):
        signal = {"census": "patients", "concentration": "wastewater"}.get(unit.kind, signal)
    return signal, unit


def _noun(family: Family, signal: str, unit: Unit) -> str:
    noun = signal_named(family.lead.text) if signal == family.own_word and signal not in KINDS_OF_BEDS else signal
    if noun == IN_DOUBT or (noun in STOCKS and unit.is_count):
        return "patients" if unit.is_stock else "admissions"
    return "cases" if noun == "wastewater" else noun or signal.replace("_", " ")[:40]

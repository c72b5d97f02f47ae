"""Which column dates the rows, and which says when they were published."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np

from core.arrays import Bools, Ints
from core.data.options import ReadOptions
from core.data.parsing import dates, report_dates, seasons, words
from core.data.parsing.header import is_unnamed
from core.data.parsing.numbers import looks_like_number, parse_numbers
from core.data.parsing.table import Column, TextTable, count_groups, groups, last_rows, which
from core.errors import InputError
from core.series import Note

_EDITION_NAMES = [words.words_of(name) for name in ("as_of", "asof", "as_of_date", "issue", "version", "vintage")]
_SHORT_FOR_WEEK = frozenset({"se", "sem", "w"})
"""Only beside a year: elsewhere SE is a region or a standard error."""
_SEASON = frozenset({"season", "saison", "stagione", "temporada"})
_STAND_IN_START = date(2000, 1, 1)
_SIGNS_OF_ISO = frozenset({"iso", "kw", "woche", "meldewoche", "kalenderwoche", "vecka", "uge", "uke", "viikko"})
_TOO_COARSE = "The counts are by month or year: give them by day or by week."


@dataclass(frozen=True, eq=False)
class Timeline:
    days: Ints
    """Each row's date as an ordinal, or 0."""
    column: Column | None
    """None in a file without dates."""
    taken: frozenset[str]
    """The columns that tell the time, and so hold neither counts nor regions."""
    weekly: bool | None = None
    """None where only the spacing can tell."""
    by_week_start: bool = False
    editions: Ints | None = None
    by_report: bool = False
    """Whether `editions` date each row's report, as in a line list or a triangle, and not whole copies of the file."""

    def take(self, rows: Bools | Ints) -> Self:
        column = self.column and replace(self.column, codes=self.column.codes[rows])
        editions = None if self.editions is None else self.editions[rows]
        return replace(self, days=self.days[rows], column=column, editions=editions)


def find_timeline(table: TextTable, options: ReadOptions, notes: list[Note]) -> Timeline:
    dated = [column for column in table.columns if _holds_dates(column)]
    calendar = [
        column for column in table.columns if _names_only_time(column) or _holds_weeks(column) or _holds_seasons(column)
    ]
    if not dated and any(words.says(column.name, words.YEAR) for column in calendar):
        calendar += [column for column in table.columns if words.key_of(column.name) in _SHORT_FOR_WEEK]
    taken = frozenset(column.name for column in (*dated, *calendar))
    edition = next((column for column in dated if words.words_of(column.name) in _EDITION_NAMES), None)
    column: Column | None
    if options.date_column == "":
        return _in_order(table, taken, options, notes)
    if options.date_column:
        column = table.column(options.date_column, "date_column")
    else:
        rest = [one for one in calendar if one not in dated]
        stamps = rest and all(one is edition or _is_stamp(one, rest) for one in dated)
        finest = _finest(rest) if stamps else None
        candidates = [one for one in dated if one is not edition or len(dated) == 1]
        column = finest or _choose(_without_report_date(candidates, options), options, notes)
    if column is None:
        if any(words.says(one.name, words.YEAR, words.MONTH) and one.sample for one in calendar) and not any(
            words.says(one.name, words.DATE) for one in calendar
        ):
            raise InputError(_TOO_COARSE)
        return _undated(table, taken, options, notes)
    timeline = _read(table, column, taken | {column.name}, options, notes)
    if not timeline.days.any():
        raise InputError(
            f"The column {column.name!r} holds no dates (it has {(column.sample or [''])[0][:40]!r}): "
            "give days or weeks with their year, such as 2024-01-31 or 2024-W05."
        )
    if edition and edition is not column and edition.varies and options.report_date_column in (None, edition.name):
        return replace(timeline, editions=_days(edition, options))
    return _with_report_dates(table, timeline, [one for one in dated if one is not column], options)


def _without_report_date(dated: list[Column], options: ReadOptions) -> list[Column]:
    """Beside the date of onset or of reference, the date of report is not the one to count by."""
    if options.report_date_column:
        return [one for one in dated if one.name != options.report_date_column] or dated
    rest = [one for one in dated if not words.says(one.name, words.REPORTED)]
    counted_by = len(rest) == 1 < len(dated) and words.says(rest[0].name, words.ONSET | {"reference", "event"})
    return rest if counted_by and _report_days(_days(rest[0], options), dated, options) is not None else dated


def _report_days(days: Ints, dated: list[Column], options: ReadOptions) -> Ints | None:
    found = (_days(one, options) for one in dated if words.says(one.name, words.REPORTED))
    return next((reported for reported in found if report_dates.looks_reported_later(days, reported)), None)


def _with_report_dates(table: TextTable, timeline: Timeline, dated: list[Column], options: ReadOptions) -> Timeline:
    reported, taken = None, timeline.taken
    if options.report_date_column:
        column = table.column(options.report_date_column, "report_date_column")
        reported, taken = _days(column, options), taken | {column.name}
        if column is timeline.column or not reported.any():
            raise InputError(
                f"The column {column.name!r} holds no second date: choose another for the dates of report."
            )
    elif options.report_date_column is None and (delay := report_dates.delay_column(table)):
        reported, taken = report_dates.reported_after(timeline.days, delay), taken | {delay.name}
    elif options.report_date_column is None:
        reported = _report_days(timeline.days, dated, options)
    return timeline if reported is None else replace(timeline, editions=reported, by_report=True, taken=taken)


def _is_stamp(column: Column, calendar: list[Column]) -> bool:
    """Whether the dates only say when the file was made, and the columns of `calendar` tell the time as finely."""
    made = not column.varies or words.says(column.name, words.BOOKKEEPING)
    return made and count_groups(column.codes) <= count_groups(*(one.codes for one in calendar))


def _holds_dates(column: Column) -> bool:
    if words.says(column.name, words.IDENTIFIER, words.POPULATION, words.CASES) and not words.says(
        column.name, words.DATE
    ):
        return column.mostly(lambda text: dates.looks_like_date(text) and not looks_like_number(text))
    if words.says(column.name, words.DATE, words.WEEK) or words.words_of(column.name) in _EDITION_NAMES:
        counts_something = words.says(column.name, words.CASES, words.DEATHS, words.DERIVED) and column.numeric
        return not counts_something and column.mostly(
            lambda text: dates.looks_like_date(text) or dates.serial_day(text), 0.6
        )
    if column.mostly(dates.serial_day, 0.9) and not column.mostly(dates.looks_like_date):
        steps = np.diff(np.unique([dates.serial_day(text) for text in column.distinct()[0]]))
        return len(steps) > 4 and max(np.mean(steps == 1), np.mean(steps == 7)) > 0.8 and not _counts(column)
    return column.mostly(dates.looks_like_date)


def _counts(column: Column) -> bool:
    return words.says(column.name, words.GENERIC, words.DEATHS, words.OTHER_MEASURES, words.CUMULATIVE)


def _holds_weeks(column: Column) -> bool:
    if words.says(column.name, words.WEEK, words.DATE) and not words.says(column.name, words.CASES, words.DEATHS):
        return column.mostly(dates.year_and_week)
    return column.mostly(lambda text: dates.year_and_week(text) and "w" in text.lower())


def _holds_seasons(column: Column) -> bool:
    return words.says(column.name, _SEASON, words.YEAR) and column.mostly(seasons.first_year, 0.9)


def _names_only_time(column: Column) -> bool:
    time = words.DATE | words.WEEK | words.YEAR | words.MONTH | {"t", "season"}
    filler = words.FILLER | words.WEEK_START | {"mmwr", "epi", "iso", "calendar", "report", "end", "ending", "nr"}
    filler |= {"epidemiological", "epidemiologica", "reporting"}
    said = words.words_of(column.name)
    if said & words.YEAR:
        filler |= {"current"}  # But `Current week` heads that week's counts.
    return bool(said & time) and said <= time | filler and not said & {"count", "counts", "per"}


def _choose(dated: list[Column], options: ReadOptions, notes: list[Note]) -> Column | None:
    dated = [column for column in dated if len(dated) == 1 or column.varies] or dated
    dated = [column for column in dated if not words.says(column.name, words.BOOKKEEPING)] or dated
    dated = [column for column in dated if words.words_of(column.name) <= words.DATE] or dated
    if len(dated) > 1:
        first, *others = (_days(column, options) for column in dated)
        apart = [np.unique((other - first)[(other > 0) & (first > 0)]) for other in others]
        # A week's first and last day, or one date in two spellings, give the same series.
        if all(len(gaps) == 1 and abs(gaps[0]) in (0, 6) for gaps in apart):
            return min(dated, key=lambda column: _days(column, options).max())
        weekly = len(np.unique(first[first > 0] % 7)) == 1
        if not (weekly and all(len(gaps) == 1 and abs(gaps[0]) < 7 for gaps in apart)):
            dated.sort(key=lambda column: "onset" not in words.words_of(column.name))
            raise which("Which date should the cases be counted by?", "date_column", dated)
        notes.append(Note(f"Of the columns that date each week, {dated[0].name!r} was read."))
    return dated[0] if dated else None


def _finest(calendar: list[Column]) -> Column | None:
    """Among columns such as year, month and day, the one that completes the date."""
    named = [(column, words.words_of(column.name)) for column in calendar if column.sample]
    years = any(said & (words.YEAR | _SEASON) and not said & words.WEEK for _, said in named)
    months = any(said & words.MONTH for _, said in named)
    days = [column for column, said in named if said & words.DATE and not said & words.WEEK]
    weeks = [
        column for column, said in named if _holds_weeks(column) or (years and said & (words.WEEK | _SHORT_FOR_WEEK))
    ]
    worded = [column for column in days if not column.numeric]
    found = (days if years and months else []) or sorted(weeks, key=lambda one: not _holds_weeks(one)) or worded
    return found[0] if found else None


def _days(column: Column, options: ReadOptions) -> Ints:
    texts, places = column.distinct()
    return dates.parse_dates(texts, options.day_first)[places]


def _whole_numbers(column: Column) -> Ints:
    texts, places = column.distinct()
    numbers = parse_numbers([_bare(text) for text in texts], False)
    return np.nan_to_num(numbers).astype(np.int64)[places]


def _bare(text: str) -> str:
    """`Week 5` and `May` as 5."""
    text = text.lower()
    number = parse_numbers([text.removeprefix("day").lstrip("wek. ")], False)[0]
    return str(dates.MONTH_NUMBERS.get(text) or (int(number) if number.is_integer() else text))


def _read(table: TextTable, column: Column, taken: frozenset[str], options: ReadOptions, notes: list[Note]) -> Timeline:
    def beside(meaning: frozenset[str]) -> Column | None:
        named = [one for one in table.columns if one.name in taken and words.says(one.name, meaning)]
        return next(
            (one for one in named if one is not column and one.mostly(lambda text: _bare(text).isdecimal())), None
        )

    year, month = beside(words.YEAR), beside(words.MONTH)
    small = column.mostly(lambda text: len(_bare(text)) <= 2)
    season = next((one for one in table.columns if one.name in taken and _holds_seasons(one)), None)
    if (named := year or season) and small and words.says(column.name, words.WEEK, _SHORT_FOR_WEEK):
        numbers = _whole_numbers(column).clip(0)
        if year:
            years = seasons.turned_over(_whole_numbers(year).clip(0), numbers, notes)
        else:
            years = seasons.years_of_seasons(named, numbers, notes)
        ends = _week_ends(years, numbers, f"{named.name} {column.name} {table.title}", False, options, notes)
        return Timeline(ends, column, taken, weekly=True)
    if year and month and small:
        group = groups(year.codes, month.codes, column.codes)
        parts = [_whole_numbers(one)[last_rows(group)].tolist() for one in (year, month, column)]
        return Timeline(np.array(list(map(dates.ordinal, *parts)), dtype=np.int64)[group], column, taken)
    if column.mostly(dates.year_and_week) and not column.mostly(dates.looks_like_date):
        texts, places = column.distinct()
        weeks = [dates.year_and_week(text) for text in texts]
        lettered = column.mostly(lambda text: "w" in text.lower())
        if not (lettered or words.says(column.name, words.WEEK) or any(week and week[1] > 12 for week in weeks)):
            raise InputError(
                f"The dates, such as {column.sample[0]}, seem to be months: give counts by day or by week. "
                "If they are weeks, write them as 2024-W05."
            )
        standard = column.mostly(lambda text: text[4:6].lower() == "-w" or text[4:5].lower() == "w")
        years, numbers = np.array([week or (0, 0) for week in weeks])[places].T
        years = seasons.turned_over(years, numbers, notes)
        ends = _week_ends(years, numbers, f"{column.name} {table.title}", standard, options, notes)
        return Timeline(ends, column, taken, weekly=True)
    if column.mostly(_is_period_number):
        if year or month:
            raise InputError(f"The dates in {column.name!r} are incomplete: give days or weeks with their year.")
        return _numbered(column, taken, options, notes)
    said = words.words_of(column.name)
    starts = bool(said & words.WEEK_START) and not said & {"end", "ending", "as", "report"}
    texts, places = column.distinct()
    written = dates.parse_dates(texts, options.day_first)
    days = dates.unswapped(texts, written)
    if (days != written).any():
        text = (
            "A spreadsheet had swapped day and month in the dates up to the 12th, and they were put back: check that."
        )
        notes.append(Note(text, warning=True))
    return Timeline(days[places], column, taken, by_week_start=starts)


def _week_ends(
    years: Ints, numbers: Ints, header: str, standard: bool, options: ReadOptions, notes: list[Note]
) -> Ints:
    """The last day of each row's week."""
    group, iso = groups(years, numbers), options.iso_weeks
    weeks = list(zip(years[last_rows(group)].tolist(), numbers[last_rows(group)].tolist(), strict=True))
    if iso is None:
        ends = {system: dates.week_ends(weeks, system) for system in (True, False)}
        valid = {system: np.count_nonzero(days) for system, days in ends.items()}
        unbroken = {system: np.all(np.diff(np.unique(days[days > 0])) == 7) for system, days in ends.items()}
        if valid[True] != valid[False]:
            iso = bool(valid[True] > valid[False])  # Only one of the two has a week 53 in these years.
        elif words.says(header, frozenset({"mmwr", "cdc"})):
            iso = False
        elif unbroken[True] != unbroken[False]:
            iso = bool(unbroken[True])  # The other has a week 53 that the file lacks.
        else:
            iso = standard or words.says(header, _SIGNS_OF_ISO)
    system, end = ("ISO", "Sunday") if iso else ("MMWR", "Saturday")
    notes.append(Note(f"Week numbers were read as {system} weeks, each dated by the {end} that ends it."))
    return dates.week_ends(weeks, iso)[group]


def _undated(table: TextTable, taken: frozenset[str], options: ReadOptions, notes: list[Note]) -> Timeline:
    for column in table.columns:
        if column.name in taken and column.mostly(_is_period_number):
            return _numbered(column, taken, options, notes)
    for column in table.columns:
        if column.name not in taken and _resembles_dates(column):
            raise which(
                f"The column {column.name!r} looks like dates, but {column.sample[0][:40]!r} cannot be read as one. "
                "Write them like 2024-01-31, or are the rows simply in order, oldest first?",
                "date_column",
                [],
                "take the rows in order",
            )
        if column.name in taken or column.mostly(
            lambda text: any(map(str.isdigit, text)) and not looks_like_number(text)
        ):
            raise InputError(
                f"No column holds dates ({column.name!r} has {column.text(0)[:40]!r}): "
                "give days or weeks with their year, such as 2024-01-31 or 2024-W05."
            )
    first = table.columns[0]
    if (
        len(table.columns) > 1
        and is_unnamed(first.name)
        and first.mostly(_is_period_number)
        and np.all(np.diff(_whole_numbers(first)) == 1)
    ):
        return _numbered(first, taken | {first.name}, options, notes)
    if not any(column.numeric for column in table.columns):
        raise InputError("The file holds no dates and no counts: give a table with a column of each.")
    return _in_order(table, taken, options, notes)


def _resembles_dates(column: Column) -> bool:
    return column.mostly(dates.resembles_date) or dates.are_run_together(column.distinct()[0])


def _in_order(table: TextTable, taken: frozenset[str], options: ReadOptions, notes: list[Note]) -> Timeline:
    taken |= {column.name for column in table.columns if _resembles_dates(column)}
    # An empty line among bare counts is a missing day, and must not pull the later ones forward.
    spaced_out = len(table) > 1 and np.all(np.diff(table.lines) > 1)
    periods = np.arange(len(table)) if spaced_out else (table.lines - table.lines[0]).astype(np.int64)
    if periods[-1] >= len(table):
        notes.append(Note("An empty line among the counts was read as a missing report: check that.", warning=True))
    weekly = bool(options.weekly)
    return Timeline(_start(weekly, options, notes) + periods * (7 if weekly else 1), None, taken, weekly)


def _is_period_number(text: str) -> bool:
    return _bare(text).isdecimal() and len(_bare(text)) < 5 and text.lower() not in dates.MONTH_NUMBERS


def _numbered(column: Column, taken: frozenset[str], options: ReadOptions, notes: list[Note]) -> Timeline:
    """Day 1, day 2 and so on."""
    numbers, given = _whole_numbers(column), column.where(lambda text: _bare(text).isdecimal())
    weekly = words.says(column.name, words.WEEK) if options.weekly is None else options.weekly
    if words.says(column.name, words.YEAR, words.MONTH):
        raise InputError(_TOO_COARSE)
    if weekly and np.any(np.diff(numbers[given]) < -40) and numbers[given][0] > numbers[given].min():
        raise InputError(f"The weeks in {column.name!r} run over the new year: add a column with the year.")
    periods = numbers - numbers[given].min()
    days = _start(weekly, options, notes) + periods * (7 if weekly else 1)
    return Timeline(np.where(given, days, 0), column, taken, weekly)


def _start(weekly: bool, options: ReadOptions, notes: list[Note]) -> int:
    if options.start_date is None:
        unit = "week" if weekly else "day"
        text = (
            f"The file has no dates, so its counts are shown one a {unit} from {_STAND_IN_START}: give its start date."
        )
        notes.append(Note(text, warning=True))
    return (options.start_date or _STAND_IN_START).toordinal()

"""Which column dates the rows, and which says when they were published."""

import re
from enum import Enum

import numpy as np

from core.arrays import Ints
from core.data.applying.cadence import months_of
from core.data.applying.timeline import dates_in, read_days
from core.data.guessing import calendars
from core.data.guessing.draft import Draft, winner
from core.data.parsing import dates, words
from core.data.parsing.numbers import looks_like_number
from core.data.parsing.table import Column, count_groups, which
from core.data.parsing.words import says, words_of
from core.data.schema import Calendar, Role, Schema
from core.errors import InputError
from core.series import WEEKLY, Note

_EXAMPLES = "such as 2024-01-31, 2024-W05 or 2024-01"
_AS_OF = {words_of(name) for name in ("as_of", "asof", "as_of_date")}
_EDITIONS = _AS_OF | {words_of(name) for name in ("issue", "version", "vintage")}
_LEAST_SHARE = 0.6
"""A column is of one form if this share of its cells are."""
_PLAINLY_NAMED, _REPORTED_BESIDE_ONSET, _BOOKKEEPING, _CONSTANT = 1.4, 0.8, 0.4, 0.1
"""The score of a column is multiplied by these."""
_EARLIEST_YEAR = 1000
_LEAST_SERIAL_STEPS, _LEAST_SHARE_OF_EVEN_STEPS = 5, 0.8
_LEAST_UNMARKED_DATES = 10
_LEAST_SHARE_REPORTED_LATER, _LEAST_REPORTS_A_DATE = 0.8, 1.1
_FIRST_TO_LAST_DAY = WEEKLY - 1


class Form(Enum):
    """How a column tells the time. The value is its score: the finer and the plainer, the higher."""

    DATES = 6.0
    DAY_NUMBERS = 5.0
    WEEKS = 4.1
    WEEK_NUMBERS = 4.0
    MONTHS = 3.1
    MONTH_NUMBERS = 3.0
    PERIOD_NUMBERS = 1.0


def guess_time(draft: Draft) -> Ints:
    """Find the columns of time and how they are written, and return each row's date."""
    pinned, calendar = draft.first(Role.DATE), [column for column in draft.free if _names_only_time(column)]
    years = draft.having(Role.YEAR) or [one for one in calendar if says(one.name, words.YEAR, words.SEASON)]
    year = max(filter(_holds_years, years), key=lambda column: column.numeric, default=None)
    months = draft.having(Role.MONTH) or [
        one for one in calendar if says(one.name, words.MONTH) and _counts_to(one, dates.MONTHS_A_YEAR)
    ]
    month = next(iter(months), None)
    candidates = [one for one in draft.free + draft.having(Role.DATE) if one not in years or not _holds_years(one)]
    forms = {one: form for one in candidates if (form := _form(one, year, month, draft))}
    dated = [column for column, form in forms.items() if form is Form.DATES]

    def timing(column: Column, notes: list[Note]) -> Schema:
        form, roles = forms[column], {column.name: Role.DATE}
        if year and form in (Form.DAY_NUMBERS, Form.WEEK_NUMBERS, Form.MONTH_NUMBERS):
            roles |= {year.name: Role.YEAR} | ({month.name: Role.MONTH} if month and form is Form.DAY_NUMBERS else {})
        return Schema(roles=roles, calendar=_calendar(draft, column, form, roles, notes))

    def days_of(column: Column) -> Ints:
        return read_days(draft.table, timing(column, []))

    if pinned and pinned not in forms:
        raise InputError(f"{pinned.name!r} holds no dates: give days, weeks or months with their year, {_EXAMPLES}.")
    if draft.options.date_column == "" or not forms:
        draft.give(Role.IGNORED, *forms, *calendar, *filter(_resembles_dates, _checked_undated(draft, year)))
        draft.set(calendar=calendars.undated(None, draft.options))
        return read_days(draft.table, draft.schema)
    scores = {pinned: 1.0} if pinned else {column: _score(column, form, dated) for column, form in forms.items()}
    alike: list[Column] = []

    def date_rows_alike(best: Column, rival: Column) -> bool:
        gap = _constant_gap(days_of(best), days_of(rival))
        if gap == -_FIRST_TO_LAST_DAY:
            alike.append(rival)  # Of a week's first and last day, the first dates it.
        return gap is not None

    question = "Which date should the cases be counted by?"
    best = winner(scores, lambda ranked: which(question, "date_column", _of_one_form(ranked, forms)), date_rows_alike)
    best = alike[0] if alike else best
    chosen = timing(best, draft.notes)
    draft.roles.update(chosen.roles)
    draft.set(calendar=chosen.calendar)
    days = read_days(draft.table, chosen)
    _guess_publication(draft, [column for column in forms if column is not best], forms, days)
    draft.give(Role.IGNORED, *forms, *(one for one in calendar if one.numeric or one in (year, month)))
    return days


def _of_one_form(ranked: list[Column], forms: dict[Column, Form]) -> list[Column]:
    rivals = [column for column in ranked if forms[column] is not Form.PERIOD_NUMBERS] or ranked
    return sorted(rivals, key=lambda column: not says(column.name, words.ONSET))


def _form(column: Column, year: Column | None, month: Column | None, draft: Draft) -> Form | None:
    name, options, is_pinned = column.name, draft.options, draft.roles.get(column.name) is Role.DATE
    if not column.sample:
        return None
    if _holds_dates(column, is_pinned):
        return Form.DATES
    may_say_week = words.key_of(name) in words.SHORT_FOR_WEEK
    says_time = says(name, words.DATE, words.WEEK, words.MONTH) and not says(name, words.COUNTED)
    of_time = is_pinned or says_time or may_say_week or words_of(name) in _EDITIONS
    is_lettered = column.mostly(lambda text: re.search(r"[^\W\d_]|-", text), _LEAST_SHARE)
    as_weeks, as_months = (column.mostly(parse, _LEAST_SHARE) for parse in (dates.year_and_week, dates.year_and_month))
    if (as_weeks or as_months) and (of_time or is_lettered):
        said_weeks = options.weekly or (says(name, words.WEEK) and not options.monthly)
        could_be_months = all(dates.year_and_month(text) for text in column.distinct()[0] if dates.year_and_week(text))
        if as_weeks and (said_weeks or not could_be_months):
            return Form.WEEKS
        return Form.MONTHS if calendars.steps_by_months(column) else None
    has_year = year is not None or (calendars.year_in(draft.table.title) and not options.start_date)
    if not (is_pinned or _names_only_time(column) or (says(name, words.WEEK) and not column.numeric)):
        is_week = year is not None and may_say_week and _counts_to(column, dates.MOST_WEEKS_A_YEAR)
        return Form.WEEK_NUMBERS if is_week else None
    if has_year and says(name, words.WEEK, words.SHORT_FOR_WEEK) and _counts_to(column, dates.MOST_WEEKS_A_YEAR):
        return Form.WEEK_NUMBERS
    if has_year and (column is month or (is_pinned and says(name, words.MONTH))):
        return Form.MONTH_NUMBERS
    if year and month and _counts_to(column, 31):
        return Form.DAY_NUMBERS
    return Form.PERIOD_NUMBERS if year is None and _counts_to(column, 9999) else None


def _score(column: Column, form: Form, dated: list[Column]) -> float:
    said, score = words_of(column.name), form.value
    beside_onset = any(says(other.name, words.COUNTED_BY) for other in dated if other is not column)
    if form is Form.DATES and said <= words.DATE:
        score *= _PLAINLY_NAMED
    elif said & words.BOOKKEEPING or said in _EDITIONS:
        score *= _BOOKKEEPING
    elif said & words.REPORTED and beside_onset and len(dated) == 2:
        score *= _REPORTED_BESIDE_ONSET
    return score if column.varies else score * _CONSTANT


def _calendar(draft: Draft, column: Column, form: Form, roles: dict[str, Role], notes: list[Note]) -> Calendar:
    if form is Form.PERIOD_NUMBERS:
        return calendars.undated(column, draft.options)
    if form in (Form.DATES, Form.DAY_NUMBERS):
        return calendars.of_dates(column, draft.options.day_first, notes)
    needs_year = form in (Form.WEEK_NUMBERS, Form.MONTH_NUMBERS) and Role.YEAR not in roles.values()
    year = calendars.year_in(draft.table.title) if needs_year else None
    if form in (Form.MONTHS, Form.MONTH_NUMBERS):
        return calendars.of_months(column, year, draft.options, notes)
    return calendars.of_weeks(draft.table, roles, year, draft.options.iso_weeks, notes)


def _constant_gap(days: Ints, others: Ints) -> int | None:
    """The days between two columns that mark the same periods, such as a week's first and last day; else None."""
    both = (days > 0) & (others > 0)
    days, others = days[both], others[both]
    if not both.any() or not count_groups(days) == count_groups(others) == count_groups(days, others):
        return None
    period_days = np.diff(np.unique(days)).min(initial=WEEKLY if np.ptp(days) == 0 else 31)
    in_one_month = period_days >= calendars.SHORTEST_MONTH_DAYS and np.array_equal(months_of(days), months_of(others))
    gaps = others - days
    return int(gaps[0]) if in_one_month or np.abs(gaps).max() < min(period_days, WEEKLY) else None


def _names_only_time(column: Column) -> bool:
    said = words_of(column.name)
    # `Current MMWR Year` is a year, but `Current week` heads that week's counts.
    allowed = words.TIME | words.OF_TIME | ({"current"} if said & words.YEAR else set())
    return bool(said & words.TIME) and said <= allowed and not said & {"count", "counts", "per"}


def _counts_to(column: Column, most: int) -> bool:
    return column.mostly(
        lambda text: (number := dates.period_number(text)) is not None and number <= most, _LEAST_SHARE
    )


def _holds_years(column: Column) -> bool:
    return column.mostly(
        lambda text: dates.first_year(text) or (dates.period_number(text) or 0) >= _EARLIEST_YEAR, _LEAST_SHARE
    )


def _holds_dates(column: Column, is_pinned: bool) -> bool:
    name = column.name
    if column.numeric and not is_pinned and says(name, words.COUNTED, words.DERIVED):
        return False
    if is_pinned or says(name, words.DATE, words.WEEK, words.MONTH) or words_of(name) in _EDITIONS:
        return column.mostly(lambda text: dates.looks_like_date(text) or dates.serial_day(text), _LEAST_SHARE)
    if column.numeric and says(name, words.IDENTIFIER, words.POPULATION):
        return False
    if column.mostly(dates.looks_like_date):
        return True
    if not column.mostly(dates.serial_day, _LEAST_SHARE) or says(
        name, words.GENERIC, words.OTHER_MEASURES, words.CUMULATIVE
    ):
        return False
    # Under any other name, a spreadsheet's day numbers are known by their steps of a day or a week.
    steps = np.diff(np.unique([dates.serial_day(text) for text in column.distinct()[0]]))
    if len(steps) < _LEAST_SERIAL_STEPS:
        return False
    return bool(max(np.mean(steps == 1), np.mean(steps == WEEKLY)) > _LEAST_SHARE_OF_EVEN_STEPS)


def _resembles_dates(column: Column) -> bool:
    """Whether a column has three or more groups of digits that are no number, or days in a row such as `240515`."""
    texts = column.distinct()[0]
    if len(texts) < _LEAST_UNMARKED_DATES or not all(re.fullmatch(r"\d{5,8}", text) for text in texts):
        return column.mostly(lambda text: re.fullmatch(r"(?!\d{1,3}(\.\d{3})+$)\d+([./-]\d+){2,}", text))
    digits = len("240515") if max(map(len, texts)) <= len("240515") else len("20240515")
    padded = [text.zfill(digits) for text in texts]
    readings = dates.readings([f"{text[:2]}/{text[2:4]}/{text[4:]}" for text in padded]).T
    return any(days.all() and np.median(np.diff(np.sort(days))) <= WEEKLY for days in readings)


def _checked_undated(draft: Draft, year: Column | None) -> list[Column]:
    """The free columns of a file that may be read as rows in order. Dates that were not understood must not be."""
    if draft.options.date_column == "":
        return draft.free
    if year:
        raise InputError("The counts are by year or by quarter: give them by day, week or month.")
    for column in draft.free:
        example = f"{column.name!r} has {next(iter(column.sample), '')[:40]!r}"
        if _resembles_dates(column):
            question = f"The column {column.name!r} looks like dates that cannot be read ({example}). Write them like"
            raise which(
                f"{question} 2024-01-31, or are the rows in order, oldest first?", "date_column", [], "in order"
            )
        has_digits = column.mostly(lambda text: re.search(r"\d", text) and not looks_like_number(text))
        if has_digits or (_names_only_time(column) and column.sample):
            raise InputError(f"No column holds dates ({example}): give them with their year, {_EXAMPLES}.")
    if not any(column.numeric for column in draft.table.columns):
        raise InputError("The file holds no dates and no counts: give a table with a column of each.")
    return []


def _guess_publication(draft: Draft, others: list[Column], forms: dict[Column, Form], days: Ints) -> None:
    if (pinned := draft.first(Role.REPORT_DATE)) and words_of(pinned.name) in _EDITIONS:
        draft.roles[pinned.name] = Role.EDITION
    if not draft.is_open(Role.REPORT_DATE) or draft.having(Role.EDITION, Role.DELAY):
        return
    editions = [one for one in others if words_of(one.name) in _EDITIONS and one.varies]
    reports = (one for one in others if forms[one] is Form.DATES and says(one.name, words.REPORTED))
    delays = [one for one in draft.free if says(one.name, words.DELAY) and words_of(one.name) <= words.OF_DELAY]
    delay = next((one for one in delays if one.varies and one.mostly(str.isdecimal, 0.99)), None)
    if editions:
        draft.give(Role.EDITION, editions[0])
    elif delay:
        draft.give(Role.DELAY, delay)
    else:
        draft.give(Role.REPORT_DATE, next((one for one in reports if _is_later(days, one, draft.schema)), None))
    draft.give(Role.IGNORED, *delays)


def _is_later(days: Ints, column: Column, schema: Schema) -> bool:
    """Whether one date's cases come in over several later dates."""
    try:
        reported = dates_in(column, Calendar(order=schema.calendar.order))
    except InputError:
        return False
    both = (days > 0) & (reported > 0)
    if not both.any() or both.sum() < 0.5 * np.count_nonzero(days):
        return False
    days, reported = days[both], reported[both]
    come_later = np.mean(reported >= days - _FIRST_TO_LAST_DAY) >= _LEAST_SHARE_REPORTED_LATER
    return bool(come_later) and count_groups(days, reported) > _LEAST_REPORTS_A_DATE * count_groups(days)


def is_copy_of_the_file(column: Column) -> bool:
    """`as_of` always dates an edition. An `issue` may only say when each row was last revised."""
    return words_of(column.name) in _AS_OF

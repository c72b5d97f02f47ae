"""A table in, its schema out. Each guess is the best of some scores, or a question where they are close."""

from dataclasses import replace

from core.arrays import Ints
from core.data.applying import collect, shaping
from core.data.applying.rows import locate
from core.data.collection import Collection
from core.data.guessing import labels, places, roles, signals
from core.data.guessing.draft import Draft
from core.data.guessing.measures import guess_measures
from core.data.guessing.names import signal_named
from core.data.guessing.time import guess_time
from core.data.known_files import target_of
from core.data.options import ReadOptions
from core.data.parsing import words
from core.data.parsing.header import dated_names
from core.data.parsing.table import TextTable, count_groups
from core.data.parsing.words import key_of, says
from core.data.schema import Measure, Role, Schema
from core.errors import InputError
from core.series import WEEKLY


def guess(table: TextTable, name: str, options: ReadOptions) -> tuple[Collection, Schema]:
    """Guess a table's schema, and read the table by it.

    The file's `name` may name the disease or the signal, as may a title row or a column that has one label throughout.
    """
    draft = _shaped(table, options)
    whole, days = draft.table, guess_time(draft)
    if not days.any():
        raise InputError("No row has a date: give days, weeks or months with their year, such as 2024-01-31.")
    draft.table, dated = whole.take(days > 0), days[days > 0]
    if delay := draft.first(Role.DELAY):
        header = shaping.delay_columns(table)[1] if draft.schema.across else delay.name
        draft.set(calendar=replace(draft.schema.calendar, delay_days=_delay_days(header, dated)))
    topics = [one.text(0) for one in draft.table.columns if _is_topic(one.name) and not one.numeric and not one.varies]
    topic = " ".join([*topics, *(label for _, label in options.where), target_of(name)])
    about = f"{topic} {name} {table.title} {table.sheet or ''}"
    usual = _usual_signal(topic, about)

    labels.guess_rows_left_out(draft)
    line_list = labels.is_line_list(draft, dated)
    labels.guess_labels(draft, dated, line_list)
    families = [] if line_list else guess_measures(draft, usual)
    for family in families:
        draft.give(Role.VALUES, *(draft.table[one.measure.column] for one in family.names))
    draft.set(measures=(families[0].lead.measure if families else Measure(signal=usual, noun=usual),))

    rows = locate(whole, draft.schema, days, draft.notes)
    of_signal = signals.guess_signals(draft, rows, families, topic, about)
    first = draft.schema.measures[0]
    places.guess_states(draft, [one.region for one in draft.schema.measures if one.region])
    preset = options.disease if options.disease in words.DISEASES else ""
    draft.set(
        disease=preset or words.disease_in(first.disease, first.name, topic, name, table.title),
        roles={column.name: draft.roles.get(column.name, Role.IGNORED) for column in whole.columns},
    )
    return collect(rows, draft.schema, name, draft.notes, of_signal), draft.schema


def _shaped(table: TextTable, options: ReadOptions) -> Draft:
    delays, said = shaping.delay_columns(table)
    is_triangle = delays and says(said, words.DELAY, words.DAYS, words.WEEK, frozenset({"d", "w"}))
    has_dates_across = dated_names([one.name for one in table.columns])
    schema = Schema(
        encoding=options.encoding,
        sheet=table.sheet,
        filled_down=_has_merged_cells(table),
        where=options.where,
        across="dates" if has_dates_across else "delays" if is_triangle else "",
        add_rows=options.add_rows,
        population=options.population,
    )
    if schema.across:
        header = (shaping.HEADER, Role.DATE if schema.across == "dates" else Role.DELAY)
        options = replace(options, roles=(*options.roles, header), cases_column=shaping.COUNTS, deaths_column="")
        options = replace(options, date_column=None) if schema.across == "dates" else options
    draft = Draft(shaping.shaped(table, schema), schema, options, list(table.notes))
    if (column := options.report_date_column) and not draft.having(Role.REPORT_DATE):
        raise InputError(f"{column!r} holds no second date: choose another for the dates of report.")
    return draft


def _has_merged_cells(table: TextTable) -> bool:
    """Whether the first column names a region or a date once, at the top of its block, as merged cells do."""
    first = table.columns[0]
    given = first.codes != 0
    if not given[0] or 2 * given.sum() > len(given) + 1 or count_groups(first.codes[given]) < given.sum():
        return False
    if says(first.name, words.DATE, words.YEAR):
        return True
    # A province that stands beside its country is blank for another reason.
    are_places = (roles.likeliest(column) is Role.REGION for column in table.columns)
    return next(are_places) and not any(are_places)


def _delay_days(header: str, days: Ints) -> int:
    if says(header, words.DAYS, frozenset({"d"})):
        return 1
    return WEEKLY if says(header, words.WEEK, frozenset({"w"})) or count_groups(days % WEEKLY) == 1 else 1


def _is_topic(name: str) -> bool:
    return says(name, words.SUBJECT) or key_of(name) in ("data", "topic")


def _usual_signal(topic: str, about: str) -> str:
    """What a column called `value` counts. A file named for cases and deaths has cases."""
    if signal := signal_named(topic):
        return signal
    signal = signal_named(about)
    is_mixed = signal == "deaths" and says(about, words.CASES)
    return signal if signal in ("deaths", "admissions", "visits", "positive tests") and not is_mixed else "cases"

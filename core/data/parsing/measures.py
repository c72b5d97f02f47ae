"""Which columns hold the counts."""

import re
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Bools, Floats
from core.data.options import ReadOptions
from core.data.parsing import words
from core.data.parsing.header import is_unnamed
from core.data.parsing.numbers import is_dash, is_missing, parse_numbers
from core.data.parsing.table import Column, TextTable, count_groups, groups, which
from core.data.parsing.timeline import Timeline
from core.data.parsing.units import is_of_tests, kind_named
from core.data.parsing.words import says, words_of
from core.errors import InputError
from core.series import Note, Unit
from core.wording import POSITIVE_TESTS

_MANNER = words.NEW | words.CUMULATIVE | words.TOTAL | words.FILLER | words.ILLNESS
_COUNTED = words.CASES | words.WEAK_CASES | words.ADMISSIONS | words.VISITS | words.DEATHS
_NOT_PLACES = (
    _COUNTED | _MANNER | words.GENERIC | words.OTHER_MEASURES | words.PART | words.DERIVED
    | {"male", "female", "men", "women", "pnew", "pcr", "antigen", "by", "report", "episode", "onset", "lab"}
)  # fmt: skip
_ANY_COUNT = words.GENERIC | words.NEW | words.CUMULATIVE | words.ILLNESS | {"reported"}
_UNCONFIRMED = frozenset({"probable", "suspected", "suspect"})
_LOCAL = frozenset({"local", "locally", "acquired", "autochthonous", "indigenous", "domestic"})
_IMPORTED_MARKS = frozenset({"1", "y", "yes", "true", "imported", "import", "abroad", "travel"})
_SITES = frozenset({"hospitals", "sites", "providers", "facilities", "labs", "laboratories", "clinics", "practices"})
_REPORTING = frozenset({"reporting", "participating", "submitting"})
_REPORTERS = frozenset({"units", "trusts", "gps", "centres", "centers", "physicians", "completeness"})
"""Sites only where they are said to be reporting."""
_OF_SITES = _REPORTING | {"reported", "sentinel", "percent", "pct", "%"}
_COVERAGE = _REPORTING | {"coverage", "covered"}
_OF_COVERAGE = _COVERAGE | words.POPULATION | words.PERCENT | {"rate", "n", "num", "number", "of"}
_TESTS = frozenset({"tests", "tested", "specimens", "samples"})
_OF_TESTS = _TESTS | (_MANNER - words.CUMULATIVE) | {"performed", "done", "conducted"}
_COUNT_ROWS = "count each row as one case"


@dataclass(frozen=True)
class Measures:
    cases: Column | None
    """None where each row is one case."""
    deaths: Column | None = None
    imported: Column | None = None
    denominator: Column | None = None

    @property
    def columns(self) -> dict[str, Column]:
        """By the field of a `Series` that each fills."""
        return {name: column for name, column in vars(self).items() if column}


def could_count(table: TextTable, timeline: Timeline) -> list[Column]:
    """Columns of numbers that are not dates, codes, rates or populations."""

    def counts(column: Column) -> bool:
        said = words_of(column.name)
        if (
            said & (words.IDENTIFIER | words.DERIVED | words.POPULATION)
            or kind_named(column.described)
            or said <= words.COORDINATE
        ):
            return False
        if said <= words.PLACE | words.KIND | words.PART | words.FILLER and said & (words.PLACE | words.PART):
            return False
        return column.numeric or (not column.sample and not is_unnamed(column.name))

    found = [column for column in table.columns if column.name not in timeline.taken and counts(column)]
    first = table.columns[0]
    row_numbers = len(found) > 1 and found[0] is first and is_unnamed(first.name) and not is_unnamed(found[1].name)
    return found[1:] if row_numbers else found


def place_in(name: str) -> str:
    """The region that a column of counts is named for, as in `TX_cases`; empty if there is none."""
    parts = words.spaced(name).split()
    said = words_of(name)
    if is_unnamed(name) or said <= _NOT_PLACES or (said & words.PART):
        return ""
    if not said & _COUNTED:
        return "" if said & words.ILLNESS else name
    inside = [index for index, part in enumerate(parts) if not words_of(part) <= _COUNTED | _MANNER | {"in"}]
    if not inside:
        return ""
    first, last = inside[0], inside[-1]
    if first and parts[first - 1] == "New" and parts[first].lower() in _AFTER_NEW:
        first -= 1
    place = " ".join(parts[first : last + 1]).strip("()[]:,- ")
    return "" if says(place, _COUNTED, words.OTHER_MEASURES) else place


_AFTER_NEW = frozenset(
    {"york", "jersey", "mexico", "hampshire", "south", "zealand", "taipei", "brunswick", "caledonia"}
)


def find_measures(table: TextTable, timeline: Timeline, options: ReadOptions, notes: list[Note]) -> Measures:
    if values := _other_values(table, timeline, options):
        return Measures(values, denominator=_base_of(values, table, options))
    imported = _imported(table, options)
    if imported and options.cases_column is None:
        local = next((one for one in table.columns if is_local(one.name) and one.numeric), None)
        whole = any(_plainly(one, words.CASES | words.TOTAL) for one in could_count(table, timeline))
        options = replace(options, cases_column=local.name) if local and not whole else options
    if imported and options.cases_column != imported.name:
        timeline = replace(timeline, taken=timeline.taken | {imported.name})
    denominator = _denominator(table, options)
    if denominator and options.cases_column != denominator.name and not hints_at_coverage(denominator.name):
        without = replace(timeline, taken=timeline.taken | {denominator.name})
        timeline = without if _others_count(table, without) else timeline
    measures = _cases_and_deaths(table, timeline, options, notes)
    if measures.cases not in (None, denominator):
        measures = replace(measures, denominator=denominator)
    # A column of numbers that is not said to go with the chosen counts may be part of some other measure.
    belongs = options.imported_column or measures.cases is None or _is_of_cases(measures.cases.name)
    return replace(measures, imported=imported) if belongs and imported is not measures.cases else measures


def _value_columns(table: TextTable, timeline: Timeline) -> list[Column]:
    """Those named as rates, shares or concentrations."""
    return [
        one
        for one in table.columns
        if one.name not in timeline.taken and one.numeric and kind_named(one.described) and not counts_sites(one.name)
    ]


def _is_base(name: str) -> bool:
    """Such as `total_visits` or `TOTAL PATIENTS`: what a share is of."""
    said = words_of(name) - words.FILLER
    everyone = said & {"total", "all"} and said <= {"total", "all", "ed", "visits", "patients", "consultations"}
    return (
        bool(everyone and said - {"total", "all"})
        or bool(said & _TESTS and said <= _TESTS | words.TOTAL)
        or said == {"denominator"}
    )


def _other_values(table: TextTable, timeline: Timeline, options: ReadOptions) -> Column | None:
    """The column to read where it is not one of counts: because the user says so, or the table has no counts."""
    if options.cases_column is not None:
        chosen = table.column(options.cases_column, "cases_column") if options.cases_column else None
        return chosen if chosen and (options.unit or kind_named(chosen.described) or "count") != "count" else None
    values = _value_columns(table, timeline)
    others = [one for one in could_count(table, timeline) if one.sample and not _is_base(one.name)]
    others = [one for one in others if not counts_sites(one.name)]
    sampled = any(kind_named(one.described) == "concentration" for one in values)
    counted = any(says(one.name, _COUNTED, _ANY_COUNT) for one in others) if sampled else bool(others)
    if options.unit not in (None, "count"):
        wanted = [one for one in values if kind_named(one.described) in (options.unit, "share")]
        values, counted = wanted or values * (not others), False
    # One measure of each person, such as oxygen saturation, does not make a line list a table of values.
    people = sum(says(one.name, words.PERSON - words.PART) for one in table.columns)
    if counted or not values or (people and any(map(_identifies, table.columns)) and not sampled):
        return None
    if len(values) > 1:
        raise which("Which column holds the values?", "cases_column", values)
    return values[0]


def _base_of(values: Column, table: TextTable, options: ReadOptions) -> Column | None:
    if options.denominator_column is not None:
        return _denominator(table, options)
    of_people = (options.unit or kind_named(values.described)) == "rate"
    plain = [one for one in table.columns if one is not values and one.sample and one.mostly(_is_plain_number, 1.0)]
    return next(
        (one for one in plain if (words_of(one.name) <= words.POPULATION if of_people else _is_base(one.name))), None
    )


def dashes_beside(name: str, table: TextTable) -> Bools:
    """Rows in which the column of flags for the column `name` has a dash."""
    flags = [one for one in table.columns if name and words_of(one.name) == words_of(name) | {"flag"}]
    return flags[0].where(is_dash) if flags else np.zeros(len(table), dtype=bool)


def counts_sites(name: str) -> bool:
    """Such as `hospitals_reporting`, `NUM. OF PROVIDERS` or `percent of labs reporting`."""
    said, allowed = words_of(name), _SITES | _OF_SITES | words.FILLER | words.TOTAL
    if said & _REPORTING:
        return bool(said & (_SITES | _REPORTERS)) and said <= allowed | _REPORTERS | words.ILLNESS | {"health", "care"}
    return bool(said & _SITES) and said <= allowed


def hints_at_coverage(name: str) -> bool:
    """Such as `n_reporting` or `population_covered`: too vague to divide by, but enough for a warning."""
    return says(name, _COVERAGE) and words_of(name) <= _OF_COVERAGE


def _denominator(table: TextTable, options: ReadOptions) -> Column | None:
    if options.denominator_column is not None:
        return table.column(options.denominator_column, "denominator_column") if options.denominator_column else None
    # Only plain numbers: a column that is merely noticed must never stop the reading.
    plain = [one for one in table.columns if one.sample and one.mostly(_is_plain_number, 1.0)]
    tests = [one for one in plain if says(one.name, _TESTS) and words_of(one.name) <= _OF_TESTS]
    sites, hints = ([one for one in plain if named(one.name)] for named in (counts_sites, hints_at_coverage))
    return next(iter(sites + tests + hints), None)


def _others_count(table: TextTable, timeline: Timeline) -> bool:
    return any(says(one.name, _COUNTED, _ANY_COUNT - words.TOTAL) for one in could_count(table, timeline))


def _is_plain_number(text: str) -> bool:
    return bool(re.fullmatch(r"\d+(\.(\d{1,2}|\d{4,}))?|[1-9]\d{0,2}(,\d{3})+", text)) or is_missing(text)


def is_local(name: str) -> bool:
    """Whether a column of counts leaves the imported cases out."""
    return says(name, _LOCAL) and words_of(name) <= _LOCAL | words.CASES | _MANNER


def _is_of_cases(name: str) -> bool:
    return is_local(name) or words_of(name) <= words.CASES | words.WEAK_CASES | _ANY_COUNT | _MANNER


def _imported(table: TextTable, options: ReadOptions) -> Column | None:
    if options.imported_column is not None:
        return table.column(options.imported_column, "imported_column") if options.imported_column else None
    plain = words.CASES | _MANNER | {"imported", "is"}
    named = [one for one in table.columns if "imported" in words_of(one.name) and words_of(one.name) <= plain]
    counted_too = any(one.numeric and one not in named for one in table.columns)
    return named[0] if len(named) == 1 and (counted_too or not named[0].numeric) else None


def marked_imported(column: Column) -> Floats:
    """1 for each row that the column says was imported."""
    return column.where(lambda text: words.key_of(text) in _IMPORTED_MARKS).astype(float)


def _cases_and_deaths(table: TextTable, timeline: Timeline, options: ReadOptions, notes: list[Note]) -> Measures:
    candidates = [column for column in could_count(table, timeline) if column.sample]
    if options.cases_column is not None:
        cases = table.column(options.cases_column, "cases_column") if options.cases_column else None
    else:
        cases = _cases(table, timeline, candidates, notes)
    if options.deaths_column is not None:
        return Measures(cases, table.column(options.deaths_column, "deaths_column") if options.deaths_column else None)
    if cases is None or says(cases.name, words.DEATHS):
        return Measures(cases)
    plain = [one for one in candidates if says(one.name, words.DEATHS) and words_of(one.name) <= words.DEATHS | _MANNER]
    alike = [one for one in candidates if words_of(one.name) - words.DEATHS == words_of(cases.name) - words.CASES]
    alike = [one for one in alike if says(one.name, words.DEATHS)]
    plain.sort(key=lambda one: (says(one.name, words.CUMULATIVE, words.TOTAL), not says(one.name, words.NEW)))
    return Measures(cases, next(iter(alike + plain), None))


def _cases(table: TextTable, timeline: Timeline, candidates: list[Column], notes: list[Note]) -> Column | None:
    repeats = count_groups(timeline.days) < 0.9 * len(table)
    people = sum(says(column.name, words.PERSON) for column in table.columns)
    identified = any(_identifies(column) for column in table.columns)
    candidates = [column for column in candidates if not _numbers_the_rows(column, repeats and people >= 2)]
    living = [column for column in candidates if not says(column.name, words.DEATHS)]
    if any(words_of(one.name) <= {"count", "number", "n"} for one in living):
        living = [one for one in living if words_of(one.name) != {"incidence"}]  # Beside a count, it is a rate.
    tiers = (
        [one for one in living if _plainly(one, words.CASES) or _plainly(one, words.WEAK_CASES)],
        [
            one
            for one in living
            if says(one.name, words.CASES, words.WEAK_CASES) and not says(one.name, words.OTHER_MEASURES - {"reported"})
        ],
        [one for one in living if _plainly(one, _ANY_COUNT)],
        # Too garbled to pass for numbers: to read it names the row at fault, where to count rows would hide it.
        [one for one in table.columns if one.name not in timeline.taken and _meant_as_counts(one)],
        [one for one in living if says(one.name, words.ADMISSIONS, words.VISITS) and _whole(one) and not people],
    )
    best = next((tier for tier in tiers if tier), None)
    if best is None:
        # People do not fall ill in equal numbers on every date, but regions report so.
        a_row_each = len(set(np.bincount(groups(timeline.days)).tolist())) == 1 and len(table) > 20
        dated = timeline.column is not None and not (a_row_each and candidates)
        candidates = [one for one in candidates if not says(one.name, words.PERSON)]
        # Rows by age, sex and race are not people if each has a value.
        listed = (
            people >= 3
            and repeats
            and not any(
                says(one.name, _ANY_COUNT) or not _whole(one)
                for one in candidates
                if not says(one.name, words.OTHER_MEASURES)
            )
        )
        if dated and ((not candidates and (repeats or people)) or (people >= 2 and identified) or listed):
            return None
        if not candidates:
            others = [column for column in table.columns if column.name not in timeline.taken and column.numeric]
            if not others and not dated:
                raise InputError("The file holds no counts: give a table with a column of dates and one of counts.")
            raise which("No column is plainly a count of cases. Which is?", "cases_column", others, _COUNT_ROWS)
        best = candidates + _value_columns(table, timeline)
        if len(best) > 1 or (repeats and (people or identified)) or says(best[0].name, words.OTHER_MEASURES):
            raise which("Which column holds the cases?", "cases_column", best, _COUNT_ROWS if repeats else "")
    if all(says(one.name, words.WEAK_CASES) for one in best):
        best = best + [one for one in living if says(one.name, _UNCONFIRMED) and one not in best]
    chosen = _new_beside_totals(best)
    if chosen is None:
        raise which(
            "Which column holds the cases?", "cases_column", best + [one for one in candidates if one not in best]
        )
    if repeats and timeline.column is not None and set(chosen.distinct()[0]) == {"1"}:
        return None
    if any(one is not chosen and not says(one.name, words.DEATHS) for one in candidates):
        notes.append(Note(f"Of the columns of numbers, {chosen.name!r} was read as the counts."))
    return chosen


def _plainly(column: Column, meaning: frozenset[str]) -> bool:
    return (
        says(column.name, meaning)
        and words_of(column.name) <= meaning | _MANNER
        and (meaning is words.CASES or _whole(column))
    )


def _meant_as_counts(column: Column) -> bool:
    said = words_of(column.name)
    return "cases" in said and said <= words.CASES | _MANNER and not column.numeric and column.mostly(_starts_as_number)


def _starts_as_number(text: str) -> bool:
    return text.lstrip("~>≥ ")[:1].isdigit()


def _whole(column: Column) -> bool:
    return column.mostly(lambda text: "." not in text or text.endswith(".0") or len(text.rpartition(".")[2]) == 3)


def _identifies(column: Column) -> bool:
    named = says(column.name, words.IDENTIFIER | {"patient", "case", "name", "record", "sample"})
    return named and count_groups(column.codes) > 0.9 * len(column.codes)


def _numbers_the_rows(column: Column, of_people: bool) -> bool:
    """`Case` or `case_no`, counting up the people of a line list."""
    said = words_of(column.name)
    if "case" not in said or not said <= {"case", "no", "number", "num", "nr"}:
        return False
    numbers = np.sort(parse_numbers(column.distinct()[0], False))
    return len(numbers) > max(0.9 * len(column.codes), 1) and (of_people or np.mean(np.diff(numbers) == 1) > 0.8)


def _new_beside_totals(columns: list[Column]) -> Column | None:
    """The one column of new cases, where the others are its running totals."""
    if len(columns) == 1:
        return columns[0]
    new = [column for column in columns if says(column.name, words.NEW)]
    new = [column for column in new if not says(column.name, words.WEEK | {"weekly"})] or new
    if len(new) == 1:
        return new[0]
    rest = [column for column in columns if not says(column.name, words.CUMULATIVE, words.TOTAL)]
    return rest[0] if len(rest) == 1 and not new else None


def noun_for(column_name: str, file_name: str, unit: Unit) -> str:
    """What was counted. A column called `value` leaves it to the file's name."""
    if unit.is_share and is_of_tests(f"{column_name} {file_name}"):
        return POSITIVE_TESTS
    for name in (column_name, file_name):
        if says(name, words.DEATHS) and (name is column_name or not says(name, words.CASES)):
            return "deaths"
        for noun, meaning in (("admissions", words.ADMISSIONS), ("visits", words.VISITS), ("cases", _COUNTED)):
            if says(name, meaning):
                return noun
    return "cases"

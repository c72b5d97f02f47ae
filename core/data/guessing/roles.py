"""The evidence for each role that a column may have besides telling the time. Its likeliest role has the most."""

import re
from collections.abc import Callable

from core.data.guessing.names import kind_named, signal_named
from core.data.parsing import ages, words
from core.data.parsing.header import is_unnamed
from core.data.parsing.numbers import is_missing
from core.data.parsing.table import Column, count_groups
from core.data.parsing.words import key_of, says, words_of
from core.data.schema import Role

_LISTS_COUNTS = re.compile(r"\(\d{1,3}\)|: ?\d{1,3}\b|\w \d{1,3} ?[,;]")
"""It finds counts listed in a remark, as in `FL (1), TX (2)`."""
_NUMBER_WITH_UNIT = re.compile(r"[~<>≥ ]*\d[\d.,]* ?[^\W\d]")
_LONGEST_LABEL_CHARACTERS = 60
_MOST_METHODS, _LEAST_ROWS_A_METHOD = 40, 6
_LEAST_DISTINCT_SHARE_OF_IDS = 0.45
_MOST_KINDS_OF_MEASURE = 5
"""A column with no more texts than this, such as `7 days` and `14 days` under `rate`, may hold labels."""


def is_only(name: str, meaning: frozenset[str], *others: frozenset[str]) -> bool:
    """Whether a name has a word of `meaning`, and no word that is not of it or of the `others`."""
    return says(name, meaning) and words_of(name) <= meaning.union(*others)


def counts_sites(name: str) -> bool:
    """Whether a name counts the sites that report, as `hospitals_reporting` and `NUM. OF PROVIDERS` do."""
    if says(name, words.REPORTING):
        return is_only(name, words.SITES | words.REPORTERS, words.OF_SITES, words.ILLNESS)
    return is_only(name, words.SITES, words.OF_SITES)


def counts_tests(name: str) -> bool:
    return is_only(name, words.TESTS, words.NEW, words.TOTAL, words.FILLER, words.ILLNESS, words.PERFORMED)


def hints_at_coverage(name: str) -> bool:
    """Whether a name is like `n_reporting` or `population_covered`: too vague to divide by, but worth a warning."""
    return is_only(name, words.COVERAGE, words.POPULATION, words.PERCENT, words.OF_COVERAGE)


def is_base(name: str) -> bool:
    """Whether a name is of what a share is taken of, as `total_visits` and `TOTAL PATIENTS` are."""
    everyone = says(name, words.ALL) and is_only(name, words.ATTENDERS, words.ALL, words.FILLER)
    return everyone or counts_tests(name) or words_of(name) == {"denominator"}


def identifies_rows(column: Column) -> bool:
    is_other = says(column.name, words.DATE, words.PLACE, words.KIND, words.PART)
    is_named = says(column.name, words.OF_A_PERSON) and not is_other
    return is_named and count_groups(column.codes) > _LEAST_DISTINCT_SHARE_OF_IDS * len(column.codes)


def is_remark(column: Column) -> bool:
    is_prose = column.mostly(lambda text: len(text) > _LONGEST_LABEL_CHARACTERS)
    return is_prose or _holds_no_names(column) or column.mostly(_LISTS_COUNTS.search, 0.4)


def _holds_no_names(column: Column) -> bool:
    return says(column.name, words.FREE_TEXT) or column.mostly(lambda text: text.startswith("POINT"))


def rules_out(column: Column, label: str) -> bool:
    """Whether a label says that its row is no case, or is a running total or an unfinished count among the others."""
    if key_of(label) in ("1", "true"):
        return says(column.name, words.CUMULATIVE, words.DELAY) and says(column.name, words.OF_FLAGS)
    plain = words.spaced(label).casefold()
    if classifies(column) and words.DENIAL.search(plain):
        return any(words.IS_A_CASE.search(key_of(other)) for other in column.labels.texts if other != label)
    return bool(words.NOT_A_CASE.search(plain))


def classifies(column: Column) -> bool:
    """Whether a column classifies the cases, as `case_status` and `lab_result` do and `hiv_status` does not."""
    return is_only(column.name, words.CLASSIFICATION | {"pcr", "is"}, words.CASES, words.OF_RESULTS)


def _holds_plain_numbers(column: Column) -> bool:
    """Whether every value is a plain number. A column that nobody asked for must never stop the reading."""
    plain = re.compile(r"\d+(\.(\d{1,2}|\d{4,}))?|[1-9]\d{0,2}(,\d{3})+")
    return column.mostly(lambda text: plain.fullmatch(text) or is_missing(text), 1.0)


def _could_hold_values(column: Column) -> bool:
    name = column.name
    if says(name, words.IDENTIFIER) or is_only(name, words.COORDINATE) or "flag" in words_of(name):
        return False
    if says(name, words.POPULATION) and not kind_named(name):
        return False
    return column.numeric or not (column.sample or is_unnamed(name))


def _holds_garbled_values(column: Column) -> bool:
    """Whether values are like `~12` or `950 copies/L`. To read them names the row at fault; to count rows would not."""
    if column.numeric or says(column.name, words.IDENTIFIER, words.DATE):
        return False
    if is_only(column.name, words.CASES, words.MANNER):
        return column.mostly(re.compile(r"[~>≥ ]*\d").match, 0.3)
    is_measured = bool(kind_named(column.name)) and len(set(column.sample)) > _MOST_KINDS_OF_MEASURE
    return is_measured and column.mostly(_NUMBER_WITH_UNIT.match)


def _named(meaning: frozenset[str], *others: frozenset[str]) -> Callable[[Column], bool]:
    """A column of numbers holds labels only where its name says nothing else."""
    return lambda one: (
        is_only(one.name, meaning, *others) if one.numeric else says(one.name, meaning) and bool(one.sample)
    )


def _labels_are(test: Callable[[str], object], share: float) -> Callable[[Column], bool]:
    return lambda column: not column.numeric and column.mostly(test, share)


def _gives_population(column: Column) -> bool:
    without_year = re.sub(r"(19|20)\d\d", "", column.name)
    return column.numeric and is_only(without_year, words.POPULATION, words.TOTAL, words.OF_POPULATIONS)


def _gives_denominator(column: Column) -> bool:
    is_named = counts_sites(column.name) or hints_at_coverage(column.name) or is_base(column.name)
    return is_named and _holds_plain_numbers(column)


def _names_methods(column: Column) -> bool:
    """Whether a column names a few laboratories or methods. `lab_cases`, and a `lab_id` for each sample, do not."""
    recur = count_groups(column.codes) <= max(len(column.codes) // _LEAST_ROWS_A_METHOD, 2)
    return is_only(column.name, words.METHOD, words.OF_METHODS) and recur and len(set(column.sample)) <= _MOST_METHODS


def _names_places(column: Column) -> bool:
    name = column.name
    if says(name, words.KIND, words.POPULATION, words.COORDINATE, words.DERIVED) or _holds_no_names(column):
        return False
    return _named(words.PLACE, words.IDENTIFIER, frozenset({"value"}))(column) or _named(words.PLACE_CODES)(column)


_EVIDENCE: tuple[tuple[Role, float, Callable[[Column], bool]], ...] = (
    (Role.POPULATION, 5, _gives_population),
    (Role.IMPORTED, 5, lambda one: is_only(one.name, words.IMPORTED, words.CASES, words.MANNER, words.OF_FLAGS)),
    (Role.DENOMINATOR, 5, _gives_denominator),
    (Role.STRATUM, 4, _named(words.PART, words.GROUPING)),
    (Role.STRATUM, 2, _labels_are(lambda text: ages.age_band(text) or key_of(text) in ages.SEXES, 0.6)),
    (Role.STRATUM, 2, lambda one: {"m", "f"} <= set(map(key_of, one.sample)) <= {"m", "f", "u", "x", "o"}),
    (Role.REGION, 3.5, _names_places),
    (Role.METHOD, 3, _names_methods),
    (Role.DISEASE, 2.5, _named(words.DISEASE)),
    (Role.DISEASE, 2, _labels_are(words.names_illness, 0.4)),
    (Role.SIGNAL, 2.2, _named(words.SIGNAL)),
    (Role.SIGNAL, 1.5, lambda one: key_of(one.name) == "data" and not one.numeric),  # As DHIS2 heads them.
    (Role.SIGNAL, 2.1, _labels_are(lambda text: signal_named(text) or says(text, words.NOT_CASES - words.AGE), 0.6)),
    (Role.VALUES, 2.15, _holds_garbled_values),  # Above the signal that a unit in each cell would seem to name.
    (Role.VALUES, 1, _could_hold_values),
    (Role.IGNORED, 0.5, lambda _: True),
)


def likeliest(column: Column) -> Role:
    scores = dict.fromkeys(Role, 0.0)
    for role, weight, holds in _EVIDENCE:
        scores[role] += weight * holds(column)
    return max(scores, key=lambda role: scores[role])

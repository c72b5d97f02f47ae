"""What tells apart the rows of one date: people, or regions, diseases, signals and strata."""

import numpy as np

from core.arrays import Ints
from core.data.applying.rows import moments
from core.data.applying.timeline import published_days
from core.data.guessing import places, roles
from core.data.guessing.draft import EACH_ROW, Draft
from core.data.guessing.names import kind_named
from core.data.guessing.time import is_copy_of_the_file
from core.data.options import AmbiguityError, Choice
from core.data.parsing import ages, words
from core.data.parsing.cells import Codes
from core.data.parsing.table import Column, count_groups, groups, which
from core.data.parsing.words import key_of, says
from core.data.schema import Role
from core.series import NoteKind

LABELS = (Role.REGION, Role.PARENT, Role.CODE, Role.DISEASE, Role.SIGNAL, Role.STRATUM, Role.PART)
_MOST_STATUSES = 30
_CHANCE_DIVISION = 1.2
"""A column that multiplies the number of distinct rows by less than this only happens to differ among repeats."""
_MAY_BE_PEOPLE, _LIKELY_PEOPLE, _SURELY_PEOPLE = 2, 3, 4
"""These count the columns, such as age, sex and outcome, that show the rows to be people."""
_NEARLY_ALL, _MOST = 0.9, 0.8
"""These are shares of the rows."""
_MOST_ROWS_EVEN_BY_CHANCE = 20


def guess_rows_left_out(draft: Draft) -> None:
    left_out = []
    for column in draft.free + draft.having(Role.STATUS):
        could_mark = not column.numeric or set(column.sample) <= {"0", "1"}
        labels = column.labels.texts[1:] if could_mark and len(set(column.sample)) < _MOST_STATUSES else []
        marks = [label for label in labels[:_MOST_STATUSES] if roles.rules_out(column, label)]
        if marks and (column.varies or column.name in draft.given):
            draft.give(Role.STATUS, column)
            left_out += [(column.name, label) for label in marks]
    draft.set(left_out=tuple(left_out))


def _warn_of_other_classes(draft: Draft) -> None:
    """Warn of a class that is not known to be a case, since no list has every word for a row that is none."""
    for column in filter(roles.classifies, draft.free + draft.having(Role.STATUS)):
        counted = [one for one in column.labels.texts[1:] if (column.name, one) not in draft.schema.left_out]
        doubted = [label for label in counted if not words.IS_A_CASE.search(key_of(label))]
        # Plain `status` may as well be open or closed.
        is_of_cases = len(doubted) < len(counted) or key_of(column.name) != "status"
        if doubted and is_of_cases and 1 < len(counted) < _MOST_STATUSES:
            text = f"Rows with {doubted[-1][:40]!r} under {column.name!r} were counted, like all the others"
            draft.note(NoteKind.ROWS_LEFT_OUT, f"{text}. If some are no cases, choose the rows to read.", warning=True)


def is_line_list(draft: Draft, days: Ints) -> bool:
    """Whether each row is one case."""
    if draft.options.cases_column == "" or draft.schema.across or not draft.having(Role.DATE):
        return draft.options.cases_column == ""
    repeats, columns = count_groups(days) < _NEARLY_ALL * len(days), draft.table.columns
    # People do not fall ill in equal numbers on every date, but regions report so.
    is_regular = len(days) > _MOST_ROWS_EVEN_BY_CHANCE and np.ptp(np.bincount(groups(days))) == 0
    people = sum(says(column.name, words.PERSON) for column in columns)
    identifier = next((one for one in columns if one.name not in draft.roles and roles.identifies_rows(one)), None)
    may_be_people = people >= _MAY_BE_PEOPLE
    filled = [one for one in draft.likely(Role.VALUES) if one.sample or _must_be_filled(one, may_be_people)]
    values = draft.having(Role.VALUES) or filled
    values = [one for one in values if one.name in draft.given or not _numbers_the_rows(one, repeats and may_be_people)]
    counts = [one for one in values if one.name in draft.given or _is_named_as_counts(one, people)]
    if len(counts) == 1 and repeats and not draft.options.unit:
        marks = set(counts[0].distinct()[0])
        is_of_one_person = identifier or (
            people + says(counts[0].name, words.POSITIVE) >= _MAY_BE_PEOPLE and not is_regular
        )
        if marks == {"1"} or (is_of_one_person and marks - {""} == {"0", "1"}):
            draft.roles[counts[0].name] = Role.STATUS
            draft.set(left_out=(*draft.schema.left_out, *((counts[0].name, mark) for mark in sorted(marks - {"1"}))))
            return True
    if counts or draft.options.unit not in (None, "count"):
        return False
    values = [column for column in values if not says(column.name, words.PERSON)]
    if values and is_regular:
        return False
    # Rows by age, sex and race are not people if each has a rate.
    measured = [one for one in values if not says(one.name, words.OTHER_MEASURES) and not one.is_whole]
    if not values and (repeats or people):
        return True
    if (may_be_people and identifier) or (people >= _LIKELY_PEOPLE and repeats and not measured):
        return True
    if may_be_people and repeats and not any(kind_named(one.described) for one in values):
        raise which("The rows could be people. Which column holds the cases?", "cases_column", values, EACH_ROW)
    return False


def _must_be_filled(column: Column, may_be_people: bool) -> bool:
    """An empty column of new cases or of measurements is a fault to point out, and no reason to count the rows."""
    return says(column.name, words.NEW) or (bool(kind_named(column.name)) and not may_be_people)


def _is_named_as_counts(column: Column, people: int) -> bool:
    name = column.name
    is_cases = says(name, words.CASES, words.WEAK_CASES) and not says(name, words.OTHER_MEASURES - {"reported"})
    is_generic = roles.is_only(name, words.ANY_COUNT | words.ILLNESS, words.MANNER)
    # In a line list, `admitted` or `died` is a fact about each person.
    is_a_fact = people >= _SURELY_PEOPLE or (people and set(column.sample) <= {"0", "1"})
    is_event = says(name, words.COUNTED) and not is_a_fact
    return is_cases or is_generic or is_event or says(name, words.CONCENTRATION)


def _numbers_the_rows(column: Column, of_people: bool) -> bool:
    """Whether a column such as `Case` or `case_no` counts up the people of a line list."""
    if not roles.is_only(column.name, frozenset({"case"}), frozenset({"no", "number", "num", "nr"})):
        return False
    numbers = np.sort(column.numerals.whole)
    are_distinct = len(numbers) > max(_NEARLY_ALL * len(column.codes), 1)
    return are_distinct and (of_people or np.mean(np.diff(numbers) == 1) > _MOST)


def guess_labels(draft: Draft, days: Ints, line_list: bool) -> None:
    moment = moments(days, published_days(draft.table, draft.schema, days))
    places.guess_places(draft, moment, line_list)
    if line_list:
        _guess_of_people(draft)
        _warn_of_other_classes(draft)
    else:
        _guess_of_reports(draft, moment)
    places.name_only_place(draft)
    draft.set(wholes=tuple(filter(None, (_whole(draft, one) for one in draft.having(Role.STRATUM, Role.PART)))))
    edition = draft.first(Role.EDITION)
    if edition is None or edition.name in draft.given or is_copy_of_the_file(edition):
        return
    if count_groups(key_by_labels(draft, moment)) == count_groups(key_by_labels(draft, groups(days))):
        draft.roles[edition.name] = Role.IGNORED


def key_by_labels(draft: Draft, key: Codes) -> Codes:
    """Rows numbered by `key` and by the labels that have a role so far."""
    return groups(key, *(column.labels.codes for column in draft.having(*LABELS)))


def _guess_of_people(draft: Draft) -> None:
    """A list of people has many columns, so a disease or a stratum must show in the name and the labels alike."""
    if draft.is_open(Role.PERSON):
        draft.give(Role.PERSON, next(filter(roles.identifies_rows, draft.free), None))
    named = (one for one in draft.likely(Role.DISEASE) if says(one.name, words.DISEASE))
    diseases = (one for one in named if np.mean(one.codes > 0) > _NEARLY_ALL)
    if draft.is_open(Role.DISEASE):
        draft.give(Role.DISEASE, next((one for one in diseases if one.mostly(words.names_illness, 0.4)), None))
    for is_stratum in (ages.age_band, lambda text: key_of(text) in ages.SEXES | {"m", "f"}):
        draft.give(Role.STRATUM, next((one for one in draft.likely(Role.STRATUM) if one.mostly(is_stratum)), None))


def _guess_of_reports(draft: Draft, moment: Codes) -> None:
    key = key_by_labels(draft, moment)

    def divides(column: Column, least: float = 1.0) -> bool:
        told_apart = int(key.max()) + 1
        return told_apart < len(key) and count_groups(key, column.labels.codes) > least * told_apart

    for role, meaning in ((Role.DISEASE, words.DISEASE), (Role.SIGNAL, words.SIGNAL), (Role.STRATUM, frozenset())):
        for column in draft.likely(role):
            # One disease may follow another with no date in common, but `dominant_virus` only describes its row.
            is_named = roles.is_only(column.name, meaning, frozenset({"name"}))
            is_plain = is_named and (column.varies or role is Role.DISEASE)
            if (role is Role.STRATUM or draft.is_open(role)) and (divides(column) or is_plain):
                draft.give(role, column)
                key = groups(key, column.labels.codes)
    if not any(column.varies for column in draft.having(Role.REGION)):
        places.guess_unnamed_places(draft, key)
        key = key_by_labels(draft, moment)
    options = draft.options
    if options.add_rows and not (options.disease or options.signal) and key.max() + 1 == len(key):
        # Nothing else repeats, so these are the rows that the user wants added.
        varying = (one.name for one in draft.having(Role.DISEASE, Role.SIGNAL) if one.varies)
        draft.roles |= {name: Role.PART for name in varying if name not in draft.given}
    for column in sorted(filter(_could_divide, draft.free + draft.having(Role.STATUS)), key=_adds_up, reverse=True):
        if divides(column, 1.0 if says(column.name, words.PLACE, words.TOPIC) else _CHANCE_DIVISION):
            _give_last_role(draft, column)
            key = groups(key, column.labels.codes)


def _could_divide(column: Column) -> bool:
    if column.numeric and not words.words_of(column.name) <= words.PLACE | words.IDENTIFIER | words.GROUPING:
        return False
    return _adds_up(column) or len(set(column.sample)) <= max(len(column.sample) * 0.75, 2)


def _adds_up(column: Column) -> bool:
    """Whether a column names places, whose rows are added. `area_type` does not."""
    return says(column.name, words.PLACE) and not says(column.name, words.KIND)


def _give_last_role(draft: Draft, column: Column) -> None:
    left_out = [label for name, label in draft.schema.left_out if name == column.name]
    if _adds_up(column) or draft.options.add_rows:
        draft.give(Role.PART, column)
    elif _whole(draft, column):
        draft.roles[column.name] = Role.STRATUM
    elif len(set(column.labels.texts[1:]) - set(left_out)) > 1 or not left_out:
        labels = sorted(set(column.labels.distinct()[0]) - set(left_out))
        choices = [Choice(f"{column.name}={label}", label or "(blank)") for label in labels]
        question = f"Each date has rows for several values of {column.name!r}, not added unless you say so. Which?"
        raise AmbiguityError(question, "where", choices)


def _whole(draft: Draft, column: Column) -> tuple[str, str] | None:
    """The column's name, and the label of its rows that are the sum of the others."""
    strata = draft.having(Role.STRATUM)
    # Rows by age beside rows by sex, each blank in the other's column, count the same cases twice.
    if column in strata and len(strata) > 1 and np.count_nonzero([one.codes for one in strata], axis=0).max() == 1:
        return column.name, ""
    # `Total cases` beside `New cases` is no such label.
    is_of_parts = column in strata or _adds_up(column)
    labels = [label for label in column.labels.texts[1:] if is_of_parts or " " not in label.replace("_", " ")]
    wholes = [label for label in labels if words.means_whole(label) or ages.age_band(label) == (0, ages.OLDEST)]
    return (column.name, wholes[0]) if len(wholes) == 1 else None

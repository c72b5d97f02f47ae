"""Which columns name the regions, how they nest, and whether they are US states."""

import re
from collections.abc import Sequence

import numpy as np

from core.data.applying.places import is_code, place_labels
from core.data.applying.regions import CITY, is_state_code
from core.data.guessing.draft import Draft, winner
from core.data.guessing.roles import is_remark
from core.data.parsing import words
from core.data.parsing.cells import Codes
from core.data.parsing.numbers import looks_like_number
from core.data.parsing.table import Column, count_groups, groups, last_rows, which
from core.data.parsing.words import key_of, says
from core.data.schema import Role
from core.us_states import find_state

_COUNTRY, _STATE, _COUNTY = 1, 2, 3
_LEAST_DATES = 5
"""In fewer dates, nothing shows whether a label comes back."""
_LEAST_DIVISION, _LEAST_DIVISION_IF_NAMED = 1.3, 1.02
"""A column of regions multiplies the number of distinct rows by this. Less will do if it is named as places."""
_MOSTLY_BLANK_SHARE, _STEADY_FILLED_SHARE = 0.5, 0.8
_LEAST_SHARE_ONE_TO_ONE = 0.7
_LEAST_STATE_NUMBERS, _LEAST_SHARE_OF_STATES, _ENOUGH_STATES = 20, 0.75, 45


def guess_places(draft: Draft, moment: Codes, line_list: bool) -> None:
    """Find the regions, their parents and codes among the columns that are named as places."""
    pinned = draft.first(Role.REGION)
    columns = [*filter(None, [pinned]), *_without_remarks(draft.likely(Role.REGION), moment, line_list)]
    if not columns or draft.options.region_column == "":
        return
    # What follows needs only one row for each combination of labels.
    rows = last_rows(groups(*(column.labels.codes for column in columns)))
    brief = [place_labels(column).take(rows) for column in columns]
    varying = [column for column in brief if column.varies]
    names = [column for column in varying if not is_code(column)] or varying
    if not (pinned or names):
        return
    child = brief[0] if pinned else max(names, key=lambda column: _fineness(column, names))
    above = [column for column in brief if column is not child and _is_parent(column, child)]
    spelt = [column for column in above if not is_code(column)]
    above = [one for one in above if one in spelt or not any(_codes_for(one, name.codes) for name in spelt)]
    parent = max(above, key=lambda column: (_level(column), not is_code(column)), default=None)
    place = groups(child.codes, parent.codes) if parent else child.codes
    codes = [one for one in brief if one is not parent and is_code(one)]
    codes = [one for one in codes if _codes_for(one, place) or _outlasts_names(draft, one, child, moment)]
    code = min(codes, key=lambda column: (not column.mostly(looks_like_number, 0.5), column is not child), default=None)
    for role, column in ((Role.REGION, child), (Role.PARENT, parent), (Role.CODE, code)):
        draft.give(role, column if draft.is_open(role) else None)
    by_fips = "fips" in child.name.lower() and child.mostly(_is_county_fips, 1.0) and not draft.having(Role.PARENT)
    draft.set(roll_up=bool(draft.having(Role.PARENT) or by_fips) and not draft.options.region_column)


def guess_unnamed_places(draft: Draft, key: Codes) -> None:
    """Find a column of labels, under any name, that tells apart the rows which share a `key`, such as a date."""
    if not draft.is_open(Role.REGION):
        return
    rows, dates = len(key), count_groups(key)

    def could_be_regions(column: Column) -> bool:
        if says(column.name, words.PART, words.TOPIC) or is_remark(column):
            return False
        if column.numeric and not (says(column.name, words.IDENTIFIER) or _is_on_every_date(column, key)):
            return False
        recurs = count_groups(column.labels.codes) <= max(rows / 2, rows / dates)
        is_filled = np.mean(column.codes == 0) < _MOSTLY_BLANK_SHARE
        return recurs and is_filled and count_groups(key, column.labels.codes) >= _LEAST_DIVISION * dates

    if dates < rows and (found := list(filter(could_be_regions, draft.free))):
        region = winner(
            {column: 0.5 if is_code(column) else 1.0 for column in found},
            lambda ranked: which("Which column holds the regions?", "region_column", ranked, "all rows in one series"),
            lambda one, other: _determines(one.labels, other.labels) and _determines(other.labels, one.labels),
        )
        draft.give(Role.REGION, region)
        codes = (one for one in found if one is not region and is_code(one) and _codes_for(one, region.labels.codes))
        draft.give(Role.CODE, next(codes, None))


def name_only_place(draft: Draft) -> None:
    """A file of one region may say which."""
    # Where `REGION` is blank throughout, `REGION TYPE` says "National".
    named = draft.likely(Role.REGION) or [one for one in draft.likely(Role.IGNORED) if says(one.name, words.PLACE)]
    constant = [column for column in named if column.sample and not column.varies and not is_remark(column)]
    if constant and not draft.having(Role.REGION):
        draft.give(Role.REGION, max(constant, key=lambda column: (_level(column), not is_code(column))))
        draft.give(Role.CODE, next(filter(is_code, constant), None))


def guess_states(draft: Draft, headers: list[str]) -> None:
    """Say whether the regions are US states. `headers` are the regions that have columns of their own."""
    countries = [one for one in draft.table.columns if says(one.name, words.ONE_COUNTRY) and not one.numeric]
    only = [key_of(one.text(0)) for one in countries if one.sample and not one.varies]
    if not all(re.match(r"u\.?s|united.?states", country) for country in only):
        return
    named = {role: one for role in (Role.REGION, Role.PARENT) if (one := draft.first(role))}
    found = [role for role, column in named.items() if _are_states(column.labels.texts, column.name)]
    if headers:
        header = "state" if all(map(find_state, headers)) else ""
        found = [Role.REGION] if _are_states(headers, header) else []
    draft.set(us_states=(Role.PARENT,) if draft.schema.roll_up and Role.PARENT not in named else tuple(found))


def _are_states(texts: Sequence[str], header: str) -> bool:
    """`Georgia`, `CA` and `12` are US states only in the company of others, or under a header that says so."""
    labels = [label for label in set(texts) if label and not words.means_whole(label) and key_of(label) not in CITY]
    states = [label for label in labels if find_state(label)]
    # Brazil's states and Switzerland's cantons share many codes with them.
    is_foreign = says(header, words.STATE - {"state", "states", "jurisdiction", "province", "admin1"})
    is_of_countries = says(header, words.COUNTRY) and not says(header, words.STATE)
    if not states or is_foreign or is_of_countries or says(header, words.COUNTY):
        return False
    by_header = says(header, frozenset({"state", "fips", "jurisdiction"}))
    if all(label.isdecimal() or label == "US" for label in states):
        padded = all(map(is_state_code, states)) and says(header, frozenset({"location"}))
        return len(states) == len(labels) and (by_header or padded or len(states) >= _LEAST_STATE_NUMBERS)
    if not by_header and len(states) <= 2 and all(is_state_code(one) or key_of(one) == "georgia" for one in states):
        return len(states) == len(labels) == 2
    return len(states) >= min(_LEAST_SHARE_OF_STATES * len(labels), _ENOUGH_STATES)


def _without_remarks(columns: list[Column], moment: Codes, line_list: bool) -> list[Column]:
    """A column whose labels seldom come back, or are often blank, names regions only if it tells rows apart."""
    dates = count_groups(moment)

    def comes_on_most_dates(column: Column) -> bool:
        return count_groups(moment, column.codes) > max(dates, dates * count_groups(column.codes) / 2)

    # A long name, or one such as "Ward (3)", looks like a remark.
    columns = [one for one in columns if not is_remark(one) or comes_on_most_dates(one)]
    if line_list or dates < _LEAST_DATES:
        return columns

    def is_steady(column: Column) -> bool:
        filled = int(np.count_nonzero(column.codes))
        return len(column.labels.texts) - 1 <= filled / 2 and (
            is_code(column) or filled >= _STEADY_FILLED_SHARE * len(moment)
        )

    steady = list(filter(is_steady, columns))
    if len(steady) == len(columns):
        return columns
    key = groups(moment, *(column.labels.codes for column in steady))
    chance = _LEAST_DIVISION_IF_NAMED * count_groups(key)
    return [one for one in columns if one in steady or count_groups(key, one.labels.codes) > chance]


def _level(column: Column) -> int:
    if says(column.name, words.COUNTY):
        return _COUNTY
    return _COUNTRY if says(column.name, words.COUNTRY) else _STATE


def _determines(finer: Column, coarser: Column) -> bool:
    given = finer.codes != 0
    return count_groups(finer.codes[given], coarser.codes[given]) == count_groups(finer.codes[given])


def _fineness(column: Column, others: list[Column]) -> tuple[int, ...]:
    determined = sum(_determines(column, other) for other in others)
    is_name = "name" in words.words_of(column.name)
    return determined, _level(column), count_groups(column.codes), is_name, not column.numeric


def _is_parent(column: Column, child: Column) -> bool:
    """Whether `column` is a state over counties or a country over provinces, and no continent or alias."""
    is_alias = child.varies and _determines(column, child) and _determines(child, column)
    if column.numeric or (is_alias and _level(column) >= _level(child)):
        return False
    if not column.varies:
        return _level(child) == _COUNTY and says(column.name, words.STATE)
    if says(column.name, words.STATE, words.COUNTRY) and _level(column) < _level(child):
        return True
    return _level(column) <= _level(child) and not _determines(child, column) and not _determines(column, child)


def _codes_for(column: Column, place: Codes) -> bool:
    """Whether codes and places go one to one, but for a few that were renamed or that share a name."""
    given = column.codes != 0
    code, place = column.codes[given], place[given]
    codes, places, pairs = count_groups(code), count_groups(place), count_groups(code, place)
    return pairs == max(codes, places) and min(codes, places) >= _LEAST_SHARE_ONE_TO_ONE * pairs


def _outlasts_names(draft: Draft, code: Column, name: Column, moment: Codes) -> bool:
    """Whether a code has one name at a time, however many of a few regions were renamed."""
    if not _determines(name, code):
        return False
    codes, names = (draft.table[one.name].labels.codes for one in (code, name))
    reports = count_groups(moment, codes)
    return reports >= 2 * count_groups(moment) and reports == count_groups(moment, codes, names)


def _is_county_fips(text: str) -> bool:
    return bool(re.fullmatch(r"\d{4,5}", text) and find_state(text.zfill(5)[:2]))


def _is_on_every_date(column: Column, key: Codes) -> bool:
    """Numbers that each come once on every date are codes: counts never do."""
    dates = count_groups(key)
    return dates > _LEAST_DATES and count_groups(key, column.codes) == dates * count_groups(column.codes) == len(key)

"""Which columns name the regions, how they nest, and each region's name and code."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cmp_to_key

import numpy as np

from core.data.limits import MOST_REGIONS
from core.data.options import ReadOptions
from core.data.parsing import words
from core.data.parsing.cells import Codes
from core.data.parsing.numbers import is_missing, looks_like_number
from core.data.parsing.table import Column, TextTable, count_groups, groups, last_rows, which
from core.data.parsing.words import key_of, says, words_of
from core.errors import InputError
from core.us_states import UsState, find_state

_FREE_TEXT = frozenset({"note", "notes", "comment", "comments", "remark", "remarks", "description", "flag", "flags"})
_ONE_SERIES = "add all rows into one series"
_CODE = re.compile(r"[A-Z]{2,3}|[A-Z_-]{0,6}\d[\d.A-Z_-]*|OWID_[A-Z]+")


@dataclass(frozen=True)
class Place:
    label: str
    """As the file writes it; empty where the cell is."""
    parent: str | None = None
    code: str | None = None


@dataclass(frozen=True, eq=False)
class Places:
    of_row: Codes
    places: list[Place]
    column: str = ""
    parent_column: str = ""
    roll_up: bool = False
    """Whether each parent becomes a region too."""
    abroad: bool = False
    """Whether the file names its one country, and that is not the US: its PA is then not Pennsylvania."""
    additive: bool = True


def place_columns(table: TextTable, taken: frozenset[str]) -> list[Column]:
    def names_places(column: Column) -> bool:
        if says(column.name, words.KIND, words.POPULATION, words.COORDINATE, words.DERIVED):
            return False
        if says(column.name, _FREE_TEXT) or column.mostly(lambda text: len(text) > 60 or text.startswith("POINT")):
            return False
        if column.numeric:
            return words_of(column.name) <= words.PLACE | words.IDENTIFIER and says(column.name, words.PLACE)
        return says(column.name, words.PLACE) or _codes_places(column)

    return [column for column in table.columns if column.name not in taken and column.sample and names_places(column)]


def _codes_places(column: Column) -> bool:
    return says(column.name, frozenset({"iso", "iso2", "iso3", "abbr", "abbreviation", "geoid"}))


def _is_code(column: Column) -> bool:
    return says(column.name, words.IDENTIFIER) or column.mostly(_CODE.fullmatch, 0.9)


def _level(column: Column) -> int:
    return 3 if says(column.name, words.COUNTY) else 1 if says(column.name, words.COUNTRY) else 2


def _determines(finer: Column, coarser: Column) -> bool:
    given = finer.labels.codes != 0
    codes = finer.labels.codes[given]
    return count_groups(codes, coarser.labels.codes[given]) == count_groups(codes)


def _finer_first(one: Column, other: Column) -> int:
    return (_determines(other, one) - _determines(one, other)) or (
        _level(other) - _level(one) or count_groups(other.codes) - count_groups(one.codes)
    )


def find_places(
    table: TextTable, taken: frozenset[str], days: Codes, options: ReadOptions, given: Column | None, line_list: bool
) -> Places:
    """`given` is a column already known to hold the regions."""
    if options.region_column:
        given = table.column(options.region_column, "region_column")
    candidates = place_columns(table, taken)
    # Beside a column that names every row's place once a date, one that is often blank adds nothing.
    if any(one.codes.all() and count_groups(days, one.labels.codes) == len(days) for one in candidates):
        candidates = [one for one in candidates if np.mean(one.codes == 0) < 0.2 or _is_code(one)]
    varying = [column for column in candidates if column.varies]
    if options.region_column == "" or not (given or varying):
        given = None if line_list or options.region_column == "" else _separator(table, taken, days)
        if given is None:
            return Places(np.zeros(len(table), np.int32), *_only_place(table, candidates))
    # Everything below looks only at one row for each combination of labels.
    involved = list(dict.fromkeys([*candidates, *([given] if given else [])]))
    combination = groups(*(column.labels.codes for column in involved))
    rows = last_rows(combination)
    brief = {one: _blanked(Column(one.name, one.labels.codes[rows], one.labels.texts)) for one in involved}
    names = [brief[one] for one in varying if not _is_code(one)] or [brief[one] for one in varying]
    names.sort(key=lambda column: ("name" not in words_of(column.name), column.numeric))
    names.sort(key=cmp_to_key(_finer_first))
    child = brief[given] if given else names[0]
    above = [brief[one] for one in candidates if brief[one] is not child and _is_parent(brief[one], child)]
    spelt = [one for one in above if not _is_code(one)]
    above = [one for one in above if one in spelt or not any(_codes_for(one, groups(name.codes)) for name in spelt)]
    above.sort(key=lambda column: (-_level(column), _is_code(column)))
    parent = above[0] if above else None

    keys = [child.codes, parent.codes] if parent else [child.codes]
    place_of = groups(*keys)
    coded = [one for one in brief.values() if one is not child and _is_code(one)]
    namesakes = next((one for one in coded if _tells_namesakes(one, place_of, combination, days)), None)
    if namesakes:
        child = _with_codes(child, namesakes, place_of)
        place_of = groups(place_of, namesakes.codes)
    if place_of.max() >= MOST_REGIONS:
        raise InputError(
            f"The column {child.name!r} has {place_of.max() + 1:,} regions, past the limit of {MOST_REGIONS:,}: "
            "name a coarser column as the region, or keep fewer."
        )
    codes = [one for one in brief.values() if one is not parent and _is_code(one) and _codes_for(one, place_of)]
    code = min(codes, key=lambda column: (not column.mostly(looks_like_number, 0.5), column is not child), default=None)
    places = [
        Place(child.text(row), parent.text(row) if parent else None, _code(code, row) if code else None)
        for row in last_rows(place_of)
    ]
    if parent is None and (states := _states_of_counties(child.name, places)):
        places = [
            Place(one.label.zfill(5), state.name, one.label.zfill(5)) for one, state in zip(places, states, strict=True)
        ]
        return Places(place_of[combination], places, child.name, "state", roll_up=not given)
    abroad = any(_names_other_country(one) for one in candidates if not one.varies)
    roll_up = parent is not None and not given
    return Places(place_of[combination], places, child.name, parent.name if parent else "", roll_up, abroad)


def _names_other_country(column: Column) -> bool:
    names_country = says(column.name, frozenset({"country", "pais", "pays", "admin0"})) and not column.numeric
    return names_country and not re.match(r"u\.?s|united.?states", key_of(column.text(0)))


def _blanked(column: Column) -> Column:
    """Among names, `NA` is no place. Among codes it is Namibia or Navarre."""
    if column.mostly(lambda text: len(text) <= 3, 0.5):
        return column
    return replace(column, codes=np.where(column.where(lambda text: text in ("NA", "N/A", "NULL")), 0, column.codes))


def _tells_namesakes(code: Column, place_of: Codes, combination: Codes, days: Codes) -> bool:
    """Whether most names have one code, but some have two on one date, as counties of different states do."""
    pairs = groups(place_of, code.codes)
    codes_each = np.bincount(place_of[last_rows(pairs)])
    if codes_each.max() == 1 or np.mean(codes_each == 1) < 0.6 or count_groups(code.codes) != pairs.max() + 1:
        return False
    return count_groups(days, pairs[combination]) > count_groups(days, place_of[combination])


def _with_codes(names: Column, code: Column, place_of: Codes) -> Column:
    shared = np.bincount(place_of[last_rows(groups(place_of, code.codes))])[place_of] > 1
    texts = [
        f"{names.text(row)} ({code.text(row)})" if shared[row] and code.text(row) else names.text(row)
        for row in range(len(place_of))
    ]
    return Column(names.name, np.arange(1, len(texts) + 1, dtype=np.int32), ["", *texts]).labels


def _code(column: Column, row: int) -> str | None:
    """With what a spreadsheet does to a FIPS code undone."""
    text = column.text(row).removesuffix(".0")
    return text.zfill(5) if len(text) == 4 and "fips" in column.name.lower() else text or None


def _states_of_counties(header: str, places: list[Place]) -> list[UsState]:
    """A county's FIPS code starts with its state's. Empty unless every place has such a code."""
    codes = [place.label.zfill(5) for place in places if re.fullmatch(r"\d{4,5}", place.label)]
    states = [state for code in codes if (state := find_state(code[:2]))]
    return states if "fips" in header.lower() and len(states) == len(places) else []


def _is_parent(column: Column, child: Column) -> bool:
    """A state over counties or a country over provinces, but not a continent or another name for the child."""
    if column.numeric or (
        child.varies and _determines(column, child) and _determines(child, column) and _level(column) >= _level(child)
    ):
        return False
    if not column.varies:
        return _level(child) == 3 and says(column.name, words.STATE)
    if says(column.name, words.STATE, words.COUNTRY) and _level(column) < _level(child):
        return True
    return _level(column) <= _level(child) and not _determines(child, column) and not _determines(column, child)


def _codes_for(column: Column, place_of: Codes) -> bool:
    given = column.codes != 0
    pairs = count_groups(place_of[given], column.codes[given])
    return pairs == count_groups(place_of[given]) == count_groups(column.codes[given])


def _separator(table: TextTable, taken: frozenset[str], days: Codes) -> Column | None:
    """Whatever its name, a column of labels that tells apart the rows of one date."""
    dates = count_groups(days)
    if dates == len(table):
        return None
    found = [
        column
        for column in table.columns
        if column.name not in taken
        and not says(column.name, words.PART, words.TOPIC, _FREE_TEXT)
        and np.mean(column.codes == 0) < 0.5
        and (not column.numeric or says(column.name, words.IDENTIFIER) or _on_every_date(column, days))
        and count_groups(column.labels.codes) <= max(len(table) / 2, len(table) / dates)
        and count_groups(days, column.labels.codes) >= 1.3 * dates
    ]
    found = [column for column in found if not _is_code(column)] or found
    if len(found) > 1 and not all(_determines(found[0], one) and _determines(one, found[0]) for one in found[1:]):
        raise which("Which column holds the regions?", "region_column", found, _ONE_SERIES)
    return found[0] if found else None


def _on_every_date(column: Column, days: Codes) -> bool:
    """Numbers that each come once on every date are codes: counts never do."""
    dates = count_groups(days)
    return dates > 5 and count_groups(days, column.codes) == dates * count_groups(column.codes) == len(days)


def _only_place(table: TextTable, candidates: list[Column]) -> tuple[list[Place], str]:
    constant = [column for column in candidates if not column.varies]
    constant.sort(key=lambda column: (-_level(column), _is_code(column)))
    if constant:
        code = next((column.labels.text(0) for column in constant if _is_code(column)), None)
        return [Place(constant[0].labels.text(0), code=code)], constant[0].name
    for column in table.columns:
        if (
            says(column.name, words.PLACE)
            and not column.varies
            and not is_missing(column.text(0))
            and not column.numeric
        ):
            return [Place(column.labels.text(0))], column.name
    return [Place("")], ""


def qualified_names(places: list[Place]) -> list[str]:
    """Each place's own label where that is unique in the file, and else `Washington, Oregon`."""
    parents = {key_of(place.parent) for place in places if place.parent}
    times = Counter(key_of(place.label) for place in places)
    return [
        f"{place.label or 'Unassigned'}, {place.parent}"
        if place.parent and (not place.label or times[key_of(place.label)] > 1 or key_of(place.label) in parents)
        else place.label or "Unassigned"
        for place in places
    ]

"""Each row's place, with its name, its code and the larger region that it lies in."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Ints
from core.data.limits import MOST_REGIONS
from core.data.parsing import words
from core.data.parsing.cells import Codes
from core.data.parsing.table import Column, TextTable, groups, last_rows
from core.data.parsing.words import key_of
from core.data.schema import Role, Schema
from core.errors import InputError
from core.series import Note, NoteKind
from core.us_states import find_state

_CODE = re.compile(r"[A-Z]{2,3}|[A-Z_-]{0,6}\d[\d.A-Z_-]*|OWID_[A-Z]+")
_MOST_CODE_LETTERS, _COUNTY_FIPS_DIGITS = 3, 5


@dataclass(frozen=True)
class Place:
    label: str
    """The name as the file writes it, which is empty where the cell is."""
    parent: str | None = None
    code: str | None = None


def is_code(column: Column) -> bool:
    return words.says(column.name, words.IDENTIFIER) or column.mostly(_CODE.fullmatch, 0.9)


def place_labels(column: Column) -> Column:
    """A column's labels, with `NA` as a blank among names. Among codes it is Namibia or Navarre."""
    labels = column.labels
    blanks = [code for code, text in enumerate(labels.texts) if text in ("NA", "N/A", "NULL")]
    if not blanks or sum(len(text) <= _MOST_CODE_LETTERS for text in labels.texts[1:]) > len(labels.texts[1:]) / 2:
        return labels
    return Column(column.name, np.where(np.isin(labels.codes, blanks), 0, labels.codes), labels.texts)


def read_places(table: TextTable, schema: Schema, moment: Codes, notes: list[Note]) -> tuple[list[Place], Codes]:
    """The file's places, and the number of each row's. `moment` numbers the rows by date and edition."""
    named = (schema.column(role) for role in (Role.REGION, Role.PARENT, Role.CODE))
    region, parent, code = (place_labels(table[name]) if name else None for name in named)
    if region is None:
        return [Place("")], np.zeros(len(table), np.int32)
    of_row = groups(*(column.codes for column in (region, parent, code) if column))
    if of_row.max() >= MOST_REGIONS:
        raise InputError(
            f"The column {region.name!r} has {of_row.max() + 1:,} regions, past the limit of {MOST_REGIONS:,}: "
            "name a coarser column as the region, or keep fewer."
        )
    code = code or (region if is_code(table[region.name]) else None)
    places = [
        Place(region.text(row), parent.text(row) if parent else None, _code(code, row) if code else None)
        for row in last_rows(of_row)
    ]
    if parent is None and schema.roll_up:
        places = [_county(place.label) for place in places]
    return _identified(places, of_row, moment, notes)


def _code(column: Column, row: int) -> str | None:
    """A row's code, with the leading zero that a spreadsheet drops from a FIPS code put back."""
    text = column.text(row).removesuffix(".0")
    lost_its_zero = len(text) == _COUNTY_FIPS_DIGITS - 1 and "fips" in column.name.lower()
    return f"0{text}" if lost_its_zero else text or None


def _county(fips: str) -> Place:
    """A county's FIPS code starts with its state's."""
    code = fips.zfill(_COUNTY_FIPS_DIGITS)
    state = find_state(code[:2])
    return Place(code, state.name if state else "", code)


def _identified(places: list[Place], of_row: Codes, moment: Codes, notes: list[Note]) -> tuple[list[Place], Codes]:
    """Places that share a name or a code are one, renamed or recoded, unless both have a row at the same moment."""
    sharing = defaultdict[object, list[int]](list)
    for index, place in enumerate(places):
        sharing[place.label, place.parent].append(index)
        sharing[place.code or index].append(index)
    if all(len(members) == 1 for members in sharing.values()):
        return places, of_row
    order = np.argsort(of_row, kind="stable")
    moments: list[Ints] = np.split(moment[order].astype(np.int64), np.cumsum(np.bincount(of_row))[:-1])
    home = np.arange(len(places))
    for members in (members for members in sharing.values() if len(members) > 1):
        # The latest name stands.
        latest, *earlier = sorted(set(home[members].tolist()), key=lambda index: -moments[index].max())
        for other in earlier:
            if places[other].code and places[latest].code and np.isin(moments[other], moments[latest]).any():
                continue
            home[home == other], moments[latest] = latest, np.append(moments[latest], moments[other])
            places[latest] = replace(places[latest], code=places[latest].code or places[other].code)
            if places[other].label != places[latest].label:
                text = f"{places[other].label!r} and {places[latest].label!r} have one code, and are one region."
                notes.append(Note(text, kind=NoteKind.REGIONS))
    kept, renumbered = np.unique(home, return_inverse=True)
    times = Counter((places[index].label, places[index].parent) for index in kept)
    told_apart = [
        replace(one, label=f"{one.label} ({one.code})") if times[one.label, one.parent] > 1 else one
        for one in (places[index] for index in kept)
    ]
    return told_apart, renumbered.astype(np.int32)[of_row]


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

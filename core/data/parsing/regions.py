"""From the places of a file to its regions: US states by name, counties rolled up, and totals marked."""

from collections import defaultdict
from dataclasses import replace

from core.data.parsing import words
from core.data.parsing.places import Places, qualified_names
from core.data.parsing.tally import Tally, add, total_among
from core.data.parsing.words import key_of, says
from core.series import EVERYWHERE
from core.us_states import NATION, UsState, find_state

_CITY = {"nyc", "new york city"}

Region = tuple[Tally, UsState | None]


def _are_states(labels: list[str], column: str) -> bool:
    """`Georgia`, `CA` and `12` are US states only in the company of others, or under a header that says so."""
    labels = [label for label in set(labels) if label and not words.means_whole(label) and key_of(label) not in _CITY]
    states = [label for label in labels if find_state(label)]
    if says(column, words.COUNTY) or (says(column, words.COUNTRY) and not says(column, words.STATE)) or not states:
        return False
    if says(column, words.STATE - {"state", "states", "jurisdiction", "province", "admin1"}):
        return False  # Brazil's states and Switzerland's cantons share many codes with them.
    by_header = says(column, frozenset({"state", "fips", "jurisdiction"}))
    if all(label.isdecimal() or label == "US" for label in states):
        padded = all(len(label) == 2 for label in states) and says(column, frozenset({"location"}))
        return len(states) == len(labels) and (by_header or padded or len(states) >= 20)
    if all(len(label) == 2 or key_of(label) == "georgia" for label in states) and len(states) < 3 and not by_header:
        return len(states) == len(labels) == 2
    return len(states) >= min(0.75 * len(labels), 45)


def _as_states(tallies: list[Tally], column: str, from_totals: bool, places: Places) -> list[Region]:
    """One tally a state, under its full name, with New York City inside New York."""
    if places.abroad or not _are_states([tally.label for tally in tallies], column):
        return [(tally, None) for tally in tallies]
    has_new_york = places.additive and any(find_state(tally.label) is find_state("NY") for tally in tallies)
    merged: defaultdict[str, list[Tally]] = defaultdict(list)
    for tally in tallies:
        state = find_state("NY" if has_new_york and key_of(tally.label) in _CITY else tally.label)
        merged[state.name if state else tally.label].append(tally)
    regions = []
    for name, parts in merged.items():
        state = find_state(name)
        own = next((part for part in parts if key_of(part.label) not in _CITY), parts[0])
        tally = replace(add(parts, name, from_totals), is_total=own.is_total or (state is NATION and len(merged) > 1))
        code = own.code or (own.label if len(own.label) == 2 else None)
        if state and (not code or code.removesuffix(".0").isdecimal()):
            code = state.fips  # A spreadsheet drops the leading zero.
        city = any(key_of(part.label) in _CITY for part in parts) and len(parts) > 1
        remark = "New York City, which the file lists apart, was added to the state." if city else own.remark
        regions.append((replace(tally, code=code, remark=remark), state))
    return regions


def to_regions(tallies: list[Tally], places: Places, from_totals: bool, line_list: bool) -> list[Region]:
    """`tallies` are those of `places.places`, in order."""
    names = qualified_names(places.places)
    if places.parent_column:
        return _nested(tallies, names, places, from_totals)
    if len(tallies) == 1 and not tallies[0].label:
        names = [EVERYWHERE]
    named = [replace(tally, label=name) for tally, name in zip(tallies, names, strict=True)]
    regions = _as_states(named, places.column, from_totals, places)
    flat = [tally for tally, _ in regions]
    if line_list and len(flat) > 1:
        return [(replace(add(flat, EVERYWHERE, False), is_total=True), None), *regions]
    total = None if line_list or not places.additive else total_among(flat)
    for index, (tally, state) in enumerate(regions):
        if tally is total or (len(flat) > 1 and words.means_whole(tally.label)):
            # California among its counties is still the state.
            whole = state or (
                find_state(tally.label) if len(tally.label) > 2 and key_of(tally.label) != "georgia" else None
            )
            regions[index] = replace(tally, is_total=True, code=tally.code or (whole.fips if whole else None)), whole
    return regions


def _nested(tallies: list[Tally], names: list[str], places: Places, from_totals: bool) -> list[Region]:
    families: defaultdict[str, list[Tally]] = defaultdict(list)
    name_of = {}
    for tally, name, place in zip(tallies, names, places.places, strict=True):
        families[place.parent or ""].append(tally)
        name_of[tally] = name
    parents, children = [], []
    for parent, family in families.items():
        total = total_among(family, parent)
        if len(family) == 1 and (key_of(family[0].label) in ("", key_of(parent)) or words.means_whole(family[0].label)):
            total = family[0]
        if not parent or not places.roll_up:
            children += [replace(one, label=name_of[one], is_total=one is total and len(family) > 1) for one in family]
            continue
        parts = [one for one in family if one is not total]
        children += [replace(one, label=name_of[one]) for one in parts]
        remark = ""
        if parts:
            listed = f"the {len(parts):,} listed for it under {places.column!r}"
            remark = (
                f"{parent} has its own row, and {listed} were not added."
                if total
                else f"{parent} is the sum of {listed}."
            )
        whole = replace(total, label=parent) if total else replace(add(family, parent, from_totals, parent), code=None)
        parents.append(replace(whole, is_total=bool(parts), remark=remark))
    tops = _as_states(parents, places.parent_column, from_totals, places)
    taken = {tally.label for tally, _ in tops}
    lower = _as_states(children, places.column, from_totals, places)
    return tops + [
        (replace(one, label=f"{one.label} ({places.column})") if one.label in taken else one, state)
        for one, state in lower
    ]

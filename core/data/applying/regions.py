"""From the places of a file to its regions: US states by name, counties rolled up, and totals marked."""

import re
from collections import defaultdict
from dataclasses import replace

from core.data.applying.places import Place, qualified_names
from core.data.applying.tally import Tally, add, total_among
from core.data.parsing import words
from core.data.parsing.words import key_of
from core.data.schema import Measure, Role, Schema
from core.series import EVERYWHERE
from core.us_states import NATION, UsState, find_state

CITY = {"nyc", "new york city"}
_GROUP_OF_STATES = re.compile(r"(hhs ?)?region ?\d+|hhs ?\d+")

Region = tuple[Tally, UsState | None]


def is_state_code(label: str) -> bool:
    """Whether a US state's label is its postal or FIPS code, and not its name."""
    return len(label) == len("NY")


def _as_states(tallies: list[Tally], are_states: bool, measure: Measure) -> list[Region]:
    """One tally a state, under its full name, with New York City inside New York."""
    if not are_states:
        return [(tally, None) for tally in tallies]
    has_new_york = measure.unit.is_additive and any(find_state(one.label) is find_state("NY") for one in tallies)
    merged: defaultdict[str, list[Tally]] = defaultdict(list)
    for tally in tallies:
        state = find_state("NY" if has_new_york and key_of(tally.label) in CITY else tally.label)
        merged[state.name if state else tally.label].append(tally)
    regions = []
    for name, parts in merged.items():
        state = find_state(name)
        own = next((part for part in parts if key_of(part.label) not in CITY), parts[0])
        is_wider = state is NATION or bool(_GROUP_OF_STATES.fullmatch(key_of(name)))
        is_total = own.is_total or (is_wider and len(merged) > 1)
        code = own.code or (own.label if is_state_code(own.label) else None)
        if state and (not code or code.removesuffix(".0").isdecimal()):
            code = state.fips  # A spreadsheet drops the leading zero.
        city = len(parts) > 1 and any(key_of(part.label) in CITY for part in parts)
        remark = "New York City, which the file lists apart, was added to the state." if city else own.remark
        tally = add(parts, name, measure.cumulative) if len(parts) > 1 else own
        regions.append((replace(tally, label=name, is_total=is_total, code=code, remark=remark), state))
    return regions


def to_regions(tallies: list[Tally], places: list[Place], schema: Schema, measure: Measure) -> list[Region]:
    """The regions that `places` make, each with its US state if it is one. `tallies` are those of `places`."""
    names = qualified_names(places)
    if places[0].parent is not None:
        return _nested(tallies, names, places, schema, measure)
    if len(tallies) == 1 and not tallies[0].label:
        names = [EVERYWHERE]
    named = [one if one.label == name else replace(one, label=name) for one, name in zip(tallies, names, strict=True)]
    regions = _as_states(named, Role.REGION in schema.us_states, measure)
    flat = [tally for tally, _ in regions]
    if schema.is_line_list and len(flat) > 1:
        return [(replace(add(flat, EVERYWHERE, False), is_total=True), None), *regions]
    total = total_among(flat) if measure.unit.is_additive else None
    for index, (tally, state) in enumerate(regions):
        if tally is total or (len(flat) > 1 and words.means_whole(tally.label)):
            # California among its counties is still the state.
            is_plainly_a_state = len(tally.label) > len("NY") and key_of(tally.label) != "georgia"
            whole = state or (find_state(tally.label) if is_plainly_a_state else None)
            regions[index] = replace(tally, is_total=True, code=tally.code or (whole.fips if whole else None)), whole
    return regions


def _nested(
    tallies: list[Tally], names: list[str], places: list[Place], schema: Schema, measure: Measure
) -> list[Region]:
    """The places and their larger regions. A larger region's own row stands, and nothing is added to it."""
    column, rolls_up = schema.column(Role.REGION), schema.roll_up and measure.unit.is_additive
    families: defaultdict[str, list[Tally]] = defaultdict(list)
    name_of = {}
    for tally, name, place in zip(tallies, names, places, strict=True):
        families[place.parent or ""].append(tally)
        name_of[tally] = name
    parents, children = [], []
    for parent, family in families.items():
        total = total_among(family, parent)
        if len(family) == 1 and (key_of(family[0].label) in ("", key_of(parent)) or words.means_whole(family[0].label)):
            total = family[0]
        if not parent or not rolls_up:
            children += [replace(one, label=name_of[one], is_total=one is total and len(family) > 1) for one in family]
            continue
        parts = [one for one in family if one is not total]
        children += [replace(one, label=name_of[one]) for one in parts]
        listed = f"the {len(parts):,} listed for it under {column!r}"
        remark = f"has its own row, and {listed} were not added" if total else f"is the sum of {listed}"
        whole = total or replace(add(family, parent, measure.cumulative, parent), code=None)
        remark = f"{parent} {remark}." if parts else ""
        parents.append(replace(whole, label=parent, is_total=bool(parts), remark=remark))
    tops = _as_states(parents, Role.PARENT in schema.us_states, measure)
    taken = {tally.label for tally, _ in tops}
    lower = _as_states(children, Role.REGION in schema.us_states, measure)
    return tops + [
        (replace(one, label=f"{one.label} ({column})") if one.label in taken else one, state) for one, state in lower
    ]

"""Columns of values that are named for regions, and the total beside them."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from core.data.guessing.draft import Draft
from core.data.guessing.names import Name, describes, signal_named
from core.data.parsing import ages, words
from core.data.parsing.header import is_unnamed
from core.data.parsing.words import says, words_of
from core.data.schema import Role
from core.series import EVERYWHERE
from core.us_states import find_state

_ROUNDING, _UNASSIGNED = 0.02, 0.15
"""Parts may miss their total by the first share of it, or fall short by the second, for cases of no region yet."""
_CODE = re.compile("[A-Z]{1,3}")
_MOST_TOTALS_TRIED, _ROWS_TRIED = 8, 200


def with_regions(draft: Draft, names: list[Name]) -> list[Name]:
    if draft.options.region_column or any(column.varies for column in draft.having(Role.REGION)):
        return names
    located, frames = list(filter(_could_be_a_place, names)), defaultdict(list)
    for name in located:
        frames[words_of(name.frame), name.measure.disease].append(name)
    lead: list[Name] = max(frames.values(), key=_promise, default=[])
    are_states = all(find_state(name.subject) for name in lead)
    if sum(words.key_of(name.subject) not in ages.SEXES for name in lead) < 2:
        # A lone column headed `PENNSYLVANIA` or `TX_cases` names its region.
        is_lone_state = len(names) == len(lead) == 1 and are_states and not draft.having(Role.REGION)
        return [lead[0].as_region()] if is_lone_state else names
    strays = _written_alike(draft, lead)
    names = [name for name in names if name.measure.column not in strays] + list(strays.values())
    located = [name for name in located if name.measure.column not in strays] + list(strays.values())
    position = {column.name: index for index, column in enumerate(draft.table.columns)}
    lead = sorted([*lead, *strays.values()], key=lambda name: position[name.measure.column])
    others = [name for name in names if name not in lead and not name.measure.stratum]
    total, parts = _total_and_parts(draft, lead, others)
    plain = [one for one in others if not (one.subject or words.means_whole(one.text)) and _is_a_count(one, are_states)]
    # Beside `count` or `dengue`, a column such as `rainfall` is no region.
    if total is None and (plain or (draft.having(Role.REGION) and draft.options.cases_column and not are_states)):
        return names
    if total is None:
        named = (one for one in others if words.means_whole(one.text))
        with_frame = words.TOTAL | words_of(lead[0].frame)
        total = next((one for one in named if not signal_named(one.text) or words_of(one.text) <= with_frame), None)
    left_out = {name.subject for name in lead if name not in (total, *parts) and not find_state(name.subject)}
    subjects = {name.subject for name in lead} - left_out
    regions = [name.as_region() for name in located if name.subject in subjects]
    if total and total not in lead:
        label = total.text if words.means_whole(total.text) and not signal_named(total.text) else EVERYWHERE
        regions.append(Name(measure=replace(total.measure, region=label), text=lead[0].frame))
        # The total's name says what is counted, where the regions' names do not.
        regions = [replace(name, text=name.text or (total.text if label == EVERYWHERE else "")) for name in regions]
    counted, taken = signal_named(regions[0].text) or "cases", {name.measure.name for name in regions}
    rest = (name for name in names if name.measure.name not in taken)
    return regions + [name for name in rest if name in lead or signal_named(name.text) not in ("", counted)]


def _written_alike(draft: Draft, lead: list[Name]) -> dict[str, Name]:
    """The regions, by column, that were missed because their names hold a known word, as `IN_cases` does."""
    model, taken = lead[0], {name.measure.column for name in lead}
    before, found, after = words.spaced(model.measure.name).partition(model.subject)
    are_codes = all(_CODE.fullmatch(name.subject) or find_state(name.subject) for name in lead)
    inside = [index for index, column in enumerate(draft.table.columns) if column.name in taken]
    strays = {}
    for index, column in enumerate(draft.table.columns):
        written = words.spaced(column.name)
        region = written.removeprefix(before).removesuffix(after)
        is_free = column.name not in taken and column.name not in draft.roles and column.numeric
        if not (found and is_free and region and written == f"{before}{region}{after}"):
            continue
        is_among = bool(before or after) or inside[0] < index < inside[-1]
        is_code = are_codes and _CODE.fullmatch(region) and (is_among or not says(region, words.IDENTIFIER))
        is_name = is_among and region[0].isupper() and not words_of(region) <= words.NOT_PLACES | words.POPULATION
        if (is_code and not signal_named(region)) or is_name:
            strays[column.name] = replace(model.changed(column=column.name), subject=region)
    return strays


def _could_be_a_place(name: Name) -> bool:
    said = words_of(name.subject)
    is_of_values = said <= words.NOT_PLACES or said & words.PART or (name.frame and said & words.OTHER_MEASURES)
    ends_as_a_name = name.subject.rpartition(" ")[2].istitle()
    is_described = is_of_values or (describes(name.text) and not ends_as_a_name)
    return not (is_described or is_unnamed(name.text) or says(name.subject, words.ILLNESS))


def _promise(family: list[Name]) -> tuple[bool, bool, int, bool]:
    frame = family[0].frame
    counts_cases = signal_named(frame) in ("cases", "") and not says(frame, words.NOT_CASES)
    return len(family) > 1, counts_cases, len(family), says(frame, words.NEW)


def _is_a_count(name: Name, beside_states: bool) -> bool:
    of_any_count = words.ANY_COUNT - {"n", "i", "y"} | words.ILLNESS | words.ADMISSIONS | words.VISITS
    is_generic = words_of(name.text) <= of_any_count
    return signal_named(name.text) in ("cases", "wastewater") or (is_generic and not beside_states)


def _total_and_parts(draft: Draft, lead: list[Name], others: list[Name]) -> tuple[Name | None, list[Name]]:
    """The column that is the sum of a run of the others, whatever its name or language, and that run."""
    rows = np.arange(0, len(draft.table), len(draft.table) // _ROWS_TRIED + 1)
    values = {name: np.nan_to_num(draft.table[name.measure.column].take(rows).numbers()) for name in lead + others}
    likeliest_first = sorted(values, key=lambda name: (name in lead, -values[name].sum()))
    for total in likeliest_first[: len(others) + _MOST_TOTALS_TRIED]:
        parts, size = [name for name in lead if name is not total], np.abs(values[total]).sum()
        reached = np.cumsum([0, *(values[name].sum() for name in parts)])
        # Unknown words for a running total or for deaths may stand before the regions, or after them.
        for start in range(min(len(parts) // 2, _MOST_TOTALS_TRIED) + 1):
            end = int(np.searchsorted(reached, reached[start] + size * (1 + _ROUNDING), "right")) - 1
            ends = [one for one in range(end, max(end - 3, start + 1), -1) if one - start >= len(parts) / 2]
            misses = {one: values[total] - sum(values[name] for name in parts[start:one]) for one in ends}
            end = min(ends, key=lambda one: np.abs(misses[one]).sum(), default=0)
            may_fall_short = ends and total in others and (misses[end] >= 0).all()
            if ends and np.abs(misses[end]).sum() < size * (_UNASSIGNED if may_fall_short else _ROUNDING):
                return total, parts[start:end]
    return None, lead

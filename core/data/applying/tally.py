"""Adding regions or groups together without counting any case twice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from core.arrays import Floats
from core.data.parsing.words import key_of, means_unknown, means_whole

BOUNDS = ("at_least", "at_most")
_MISS_OVERALL, _MISS_BY_PERIOD = 0.05, 0.03
"""A total may differ from the sum of its parts by these shares."""
_LEAST_PERIODS, _LEAST_CHANGE_OF_SHARE = 3, 0.01
_LEAST_SHARE_WITH_A_POPULATION = 0.8
_OFTEN, _NEARLY_ALWAYS = 0.7, 0.9
"""These are shares of the periods, in which a part reports."""
_MOST_SHARE_MISSING = 0.1


@dataclass(frozen=True, eq=False)
class Tally:
    """New counts over the whole of a file's grid."""

    label: str
    cases: Floats
    beside: Mapping[str, Floats]
    """The other columns of a `Series`, such as deaths."""
    population: float | None
    code: str | None = None
    is_total: bool = False
    remark: str = ""
    method_changes: tuple[date, ...] = ()


def total_among(parts: Sequence[Tally], parent: str | None = None) -> Tally | None:
    """The part that is really the sum of the others, by its name or by its values."""
    if len(parts) < 2:
        return None
    sums = np.nansum([part.cases for part in parts], axis=1).tolist()
    largest = parts[int(np.argmax(sums))]
    named = [part for part in parts if means_whole(part.label)]
    if named:
        return max(named, key=lambda part: np.nansum(part.cases))
    others = sum(sums) - max(sums)
    if parent is not None and not largest.label and max(sums) >= (1 - _MISS_OVERALL) * others:
        return largest
    if not others or abs(max(sums) - others) > _MISS_OVERALL * others:
        return None
    if parent is not None and key_of(largest.label) == key_of(parent):
        return largest
    rest = [part for part in parts if part is not largest]
    summed = _sum([part.cases for part in rest], skip_gaps=True)
    if len(rest) < 2 or np.nansum(np.abs(largest.cases - summed)) > _MISS_BY_PERIOD * np.nansum(np.abs(summed)):
        return None
    # Parts in fixed proportion, such as 1 : 2 : 3, can add up by chance.
    second = max(rest, key=lambda part: np.nansum(part.cases))
    shares = second.cases[summed > 0] / summed[summed > 0]
    shares = shares[np.isfinite(shares)]
    return largest if len(shares) >= _LEAST_PERIODS and np.ptp(shares) > _LEAST_CHANGE_OF_SHARE else None


def add(
    parts: Sequence[Tally], label: str, from_totals: bool, parent: str | None = None, strata: bool = False
) -> Tally:
    """The total that is already among them, or else their sum. Unlike regions, `strata` begin together."""
    if only := parts[0] if len(parts) == 1 else total_among(parts, parent):
        return replace(only, label=label)
    beside = {name: _sum([part.beside[name] for part in parts], from_totals, strata) for name in parts[0].beside}
    people = [part.population for part in parts if not means_unknown(part.label) and part.label]
    known = list(filter(None, people))
    population = sum(known) if known and len(known) >= _LEAST_SHARE_WITH_A_POPULATION * len(people) else None
    return Tally(label, _sum([part.cases for part in parts], from_totals, strata), beside, population)


def _sum(rows: list[Floats], skip_gaps: bool, begin_together: bool = False) -> Floats:
    """The sum, which is missing where no part reports, or, unless `skip_gaps`, where over a tenth of it would be."""
    total, seen = np.zeros(len(rows[0])), np.zeros(len(rows[0]), dtype=bool)
    for row in rows:
        reported = np.isfinite(row)
        np.add(total, row, out=total, where=reported)
        seen |= reported
    if not skip_gaps and seen.any():
        absent = np.zeros(len(total))
        for row in rows:
            reported = np.flatnonzero(np.isfinite(row))
            # A part that is listed only when it has cases is not missing in between.
            if reported.size and len(reported) >= _OFTEN * seen[reported[0] : reported[-1] + 1].sum():
                is_due_throughout = begin_together and len(reported) >= _NEARLY_ALWAYS * seen.sum()
                has_ended = len(reported) < _NEARLY_ALWAYS * seen[reported[0] :].sum()
                span = slice(0 if is_due_throughout else reported[0], reported[-1] + 1 if has_ended else None)
                absent[span] += np.isnan(row[span]) * np.abs(row[reported]).mean()
        seen &= absent <= _MOST_SHARE_MISSING * np.abs(total[seen]).mean()
    return np.where(seen, total, np.nan)

"""Adding regions or groups together without counting any case twice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from core.arrays import Floats
from core.data.parsing.words import key_of, means_unknown, means_whole

BOUNDS = ("at_least", "at_most")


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
    if parent is not None and not largest.label and max(sums) >= 0.95 * others:
        return largest
    if not others or abs(max(sums) - others) > 0.05 * others:
        return None
    if parent is not None and key_of(largest.label) == key_of(parent):
        return largest
    rest = [part for part in parts if part is not largest]
    summed = _sum([part.cases for part in rest], skip_gaps=True)
    if len(rest) < 2 or np.nansum(np.abs(largest.cases - summed)) > 0.03 * np.nansum(np.abs(summed)):
        return None
    # Parts in fixed proportion, such as 1 : 2 : 3, can add up by chance.
    second = max(rest, key=lambda part: np.nansum(part.cases))
    shares = second.cases[summed > 0] / summed[summed > 0]
    shares = shares[np.isfinite(shares)]
    return largest if len(shares) >= 3 and np.ptp(shares) > 0.01 else None


def add(
    parts: Sequence[Tally], label: str, from_totals: bool, parent: str | None = None, strata: bool = False
) -> Tally:
    """The total that is already among them, or else their sum. Unlike regions, `strata` begin together."""
    if only := parts[0] if len(parts) == 1 else total_among(parts, parent):
        return replace(only, label=label)
    beside = {name: _sum([part.beside[name] for part in parts], from_totals, strata) for name in parts[0].beside}
    people = [part.population for part in parts if not means_unknown(part.label) and part.label]
    population = sum(filter(None, people)) if people and sum(map(bool, people)) >= 0.8 * len(people) else None
    cases = _sum([part.cases for part in parts], from_totals, strata)
    return Tally(label, cases, beside, population or None)


def _sum(rows: list[Floats], skip_gaps: bool, begin_together: bool = False) -> Floats:
    """Missing where no part reports. Unless `skip_gaps`, also where a tenth of the usual count is missing."""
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
            if reported.size and len(reported) >= 0.7 * seen[reported[0] : reported[-1] + 1].sum():
                is_due_throughout = begin_together and len(reported) >= 0.9 * seen.sum()
                has_ended = len(reported) < 0.9 * seen[reported[0] :].sum()
                span = slice(0 if is_due_throughout else reported[0], reported[-1] + 1 if has_ended else None)
                absent[span] += np.isnan(row[span]) * np.abs(row[reported]).mean()
        seen &= absent <= 0.1 * np.abs(total[seen]).mean()
    return np.where(seen, total, np.nan)

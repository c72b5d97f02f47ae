"""One dataset's regions: each alone, then together, and which of their alarms are new."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from core.analysis.scan.rows import Part, Row, rows_of
from core.analysis.scan.weeks import Weeks, edition_before, weeks_of
from core.dataset import Dataset

EVERY_REGION, OTHER_REGIONS = "All regions together", "The other regions together"
_LEAST_POOLED = 2


def scan_regions(dataset: Dataset, part: Part, regions: Sequence[str], day: date) -> list[Row]:
    weeks = weeks_of(dataset, day, regions)
    rows = rows_of(weeks, part)
    for row in rows:
        series = dataset.series[row.region]
        row.code = series.code
        if series.at_least is not None or series.at_most is not None:
            row.is_suppressed = bool(series.suppressed[min(series.index_at(row.date), len(series) - 1)])
    totals = {name for name in regions if dataset.series[name].is_total}
    own_alarms = [row for row in rows if row.alarm and row.region not in totals]
    calm = [row.region for row in rows if not (row.alarm or row.region in totals)]
    # A rise that is spread thinly shows only in a total. Where the file has one of its own, that has been judged.
    if len(calm) >= _LEAST_POOLED and (own_alarms or len(totals) != 1):
        name = OTHER_REGIONS if own_alarms else EVERY_REGION
        rows += [replace(row, is_pooled=True) for row in _pooled(weeks, part, calm, name) if row.alarm]
    if alarms := [row for row in rows if row.alarm]:
        earlier = _alarms_before(dataset, day, weeks, alarms, calm)
        for row in alarms:
            row.is_new = row.region not in earlier
            if part.every_case and not row.is_new:
                # In a marked disease, it is each further case that is new.
                row.is_new = row.date > earlier[row.region] or bool(_among(weeks, [row.region]).has_new_case.any())
        if own_alarms and not any(row.is_new for row in alarms if row.region not in totals):
            # A total that has only now crossed its limit tells of the same outbreak.
            for row in alarms:
                row.is_new = False
    return rows


def _among(weeks: Weeks, regions: Sequence[str]) -> Weeks:
    wanted = set(regions)
    return weeks.of(np.flatnonzero([name in wanted for name in weeks.regions]))


def _pooled(weeks: Weeks, part: Part, regions: Sequence[str], name: str) -> list[Row]:
    members = _among(weeks, regions)
    return rows_of(members.pooled(name, part.quantity.unit.is_additive), part) if members.regions else []


def _alarms_before(dataset: Dataset, day: date, weeks: Weeks, alarms: list[Row], calm: list[str]) -> dict[str, date]:
    """Which of today's `alarms` the scan of a week earlier raised too, and for what date."""
    alone, part = [row.region for row in alarms if not row.is_pooled], alarms[0].part
    needed = [*alone, *calm] if alarms[-1].is_pooled else alone
    before = edition_before(dataset, day)
    then = weeks_of(dataset, before, needed) if before else _among(weeks, needed).a_week_earlier()
    rows = rows_of(_among(then, alone), part)
    if alarms[-1].is_pooled:
        rows += _pooled(then, part, calm, alarms[-1].region)
    return {row.region: row.date for row in rows if row.alarm}

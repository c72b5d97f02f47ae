"""Real monthly series: those published by the month, and weekly ones added up to months."""

import pandas as pd

from benchmarks.measure import DATA
from core.series import COUNT, MONTHLY, Series, Unit

_LEAST_MONTHS = 18


def _series(by_month: pd.DataFrame, unit: Unit = COUNT) -> list[Series]:
    """From a column for each region, indexed by month."""
    found = []
    for name, column in by_month.items():
        if len(known := column.dropna()) >= _LEAST_MONTHS:
            months = pd.period_range(known.index.min(), known.index.max(), freq="M")
            start, values = months[0].to_timestamp().date(), known.reindex(months).to_numpy(float)
            found.append(Series(region=str(name), start=start, cases=values, step=MONTHLY, value_unit=unit))
    return found


def malawi() -> list[Series]:
    table = pd.read_csv(DATA / "files/dhis2_malawi_malaria_monthly.csv")
    months = pd.to_datetime(table.periodid.astype(str), format="%Y%m").dt.to_period("M")
    return _series(table.set_index(months).filter(like="Malaria").apply(pd.to_numeric, errors="coerce"))


def opendengue() -> list[Series]:
    table = pd.read_csv(DATA / "files/opendengue_national_v1_3.zip").query("T_res == 'Month'")
    table["month"] = pd.to_datetime(table.calendar_start_date).dt.to_period("M")
    return _series(table.pivot_table(index="month", columns="full_name", values="dengue_total", aggfunc="max"))


def from_weeks(name: str, unit: Unit = COUNT) -> list[Series]:
    """Each week is shared among its days, so that no month gains a fifth week. A month that lacks a day is missing."""
    table = pd.read_csv(DATA / f"{name}.csv.gz", parse_dates=["date"])
    weeks = table.pivot_table(index="date", columns="location", values="value")
    days = pd.concat([weeks.shift(-back, freq="D") / 7 for back in range(7)])
    months = days.groupby(level=0).mean().groupby(lambda day: day.to_period("M"))
    totals = months.sum()
    whole = months.count().eq(pd.PeriodIndex(totals.index).days_in_month, axis=0)
    return _series(totals.where(whole).round() if unit.is_count else months.mean().where(whole) * 7, unit)

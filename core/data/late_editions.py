"""The editions that a hub's time series does not have yet.

FluSight commits its `time-series.csv` by hand, up to two weeks after the files that hold each target's latest values.
"""

from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path

import pandas as pd

_RENAMED = {"date": "target_end_date", "value": "observation"}
_NEEDED = {"as_of", "target", "target_end_date", "location", "observation"}


def late_rows(series: Path, copy: Path | None, latest: Mapping[str, Path]) -> bytes:
    """CSV lines to add to the file `series`, so that it is as new as the `latest` file of each target.

    A late edition in our earlier `copy` stays until the hub's own have caught up with it.
    """
    published = _table(series)
    if not _NEEDED.issubset(published.columns):
        return b""
    earlier = (_table(copy) if copy else pd.DataFrame()).reindex(columns=published.columns).astype(str)
    added = []
    for target, own in published.groupby("target"):
        kept = earlier[(earlier.target == target) & (earlier.as_of > own.as_of.max())]
        kept = kept[_last_weeks(kept) > own.target_end_date.max()]
        if path := latest.get(str(target)):
            newest = _table(path).assign(target=target)
            # The hub may have corrected the file since we took an edition from it.
            kept = kept[_last_weeks(kept) != newest.target_end_date.max()]
            kept = pd.concat([kept, _as_edition(newest, pd.concat([own, kept]))])
        added.append(kept)
    rows: pd.DataFrame = pd.concat(added).reindex(columns=published.columns)
    return rows.to_csv(header=False, index=False, lineterminator="\n").encode()


def is_latest_table(path: Path, least_places: int) -> bool:
    """Whether it has dates and numbers for enough places in its last week."""
    table = _table(path)
    if not {"target_end_date", "location", "observation"}.issubset(table.columns):
        return False
    days = pd.to_datetime(table.target_end_date, format="%Y-%m-%d", errors="coerce")
    is_reported = pd.to_numeric(table.observation, errors="coerce").notna()
    return bool(days.notna().all()) and table.location[is_reported & (days == days.max())].nunique() >= least_places


def _table(path: Path) -> pd.DataFrame:
    """As text, in the time series' names. A file that is no table has no columns."""
    try:
        return pd.read_csv(path, dtype=str, keep_default_na=False).rename(columns=_RENAMED)
    except ValueError:
        return pd.DataFrame()


def _last_weeks(editions: pd.DataFrame) -> "pd.Series[str]":
    """For each row, the last week of its edition."""
    return editions.groupby("as_of").target_end_date.transform("max")


def _as_edition(latest: pd.DataFrame, editions: pd.DataFrame) -> pd.DataFrame:
    """No rows unless it has a week that the `editions` lack.

    It is dated as long after its last week as they usually are, since the nowcast learns its delays from these dates.
    """
    ends = pd.to_datetime(editions.groupby("as_of").target_end_date.max())
    end, published = pd.to_datetime(latest.target_end_date).max(), pd.to_datetime(ends.index.to_series())
    if end <= ends.max():
        return latest.iloc[:0]
    day = max(end + (published - ends).median(), published.max() + timedelta(days=1))
    return latest.assign(as_of=f"{day:%Y-%m-%d}")

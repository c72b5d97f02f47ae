import csv
import pickle
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pytest

from core.analysis.hubverse import COLUMNS, weekly_forecasts, write_forecasts
from core.analysis.scoring import HUB_LEVELS
from core.dataset import Source
from core.errors import FitError, InputError
from tests.builders import dataset_of, series_of, with_editions

MEDIAN = HUB_LEVELS.index(0.5)
SATURDAY = date(2024, 2, 24)
"""The 55th day of a series that starts on `MONDAY`."""


def medians(result):
    return {forecast.region: forecast.quantiles[MEDIAN].tolist() for forecast in result.forecasts}


def test_the_file_has_the_hubverse_layout(tmp_path):
    dataset = dataset_of(series_of([100] * 58, code="06", measure="admissions"), series_of([9] * 58, "=1+1"))
    result = weekly_forecasts(replace(dataset, source=Source(disease="influenza")), "baseline")
    assert write_forecasts(result, tmp_path / "out.csv").rows == 2 * 4 * 23
    header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert tuple(header) == COLUMNS
    assert rows[0] == ["2024-03-02", "wk inc flu hosp", "0", "2024-03-02", "06", "quantile", "0.01", "700"]
    assert rows[-1] == ["2024-03-02", "wk inc flu hosp", "3", "2024-03-23", "'=1+1", "quantile", "0.99", "63"]
    assert [row[6] for row in rows[:5]] == ["0.01", "0.025", "0.05", "0.1", "0.15"]
    with pytest.raises(InputError, match="Cannot write"):
        write_forecasts(result, tmp_path / "absent" / "out.csv")


def test_days_after_the_last_saturday_are_not_seen():
    assert medians(weekly_forecasts(dataset_of(series_of([100] * 55 + [200] * 5)), "baseline")) == {
        "Testshire": [700] * 4
    }


@pytest.mark.parametrize(("by_start", "end"), [(False, date(2024, 3, 4)), (True, date(2024, 3, 10))])
def test_weekly_data_keep_their_own_weeks(by_start, end):
    dataset = dataset_of(series_of([70] * 9 + [84], step=7, dated_by_week_start=by_start))
    result = weekly_forecasts(dataset, "baseline")
    assert result.weeks == (end,)
    assert medians(result) == {"Testshire": [84] * 4}


@dataclass
class Editions:
    """Each edition reports the same weeks at a level of its own."""

    def __call__(self, day):
        return {"Testshire": series_of([day.day] * 12, start=date(2024, 1, 6), step=7).until(day)}


@pytest.mark.parametrize("delay", [0, 4])
def test_each_week_sees_its_own_edition(delay):
    editions = tuple(date(2024, 3, day + delay) for day in (2, 9, 16))
    dataset = replace(dataset_of(*Editions()(editions[-1]).values()), editions=editions, read_edition=Editions())
    result = weekly_forecasts(dataset, "baseline", first=date(2024, 1, 1))
    assert [forecast.quantiles[MEDIAN, 0] for forecast in result.forecasts] == [day.day for day in editions]


def test_awkward_regions_get_a_forecast_or_a_reason():
    regions = {
        "Level": [100] * 55,
        "Late": [100] * 45,
        "Empty": [0] * 55,
        "Stopped": [100] * 20,
        "Blank": [np.nan] * 55,
    }
    new = series_of([5] * 3, "New", start=SATURDAY - timedelta(days=2))
    result = weekly_forecasts(dataset_of(*(series_of(counts, name) for name, counts in regions.items()), new))
    found = medians(result)
    assert found.pop("Empty") == [0] * 4
    assert list(found) == ["Level", "Late"]
    np.testing.assert_allclose(list(found.values()), 700, rtol=0.1)
    level, late, _ = (np.ptp(forecast.quantiles[:, 0]) for forecast in result.forecasts)
    assert late > level
    reasons = {skipped.region: skipped.reason for skipped in result.skipped}
    assert "Nothing was reported" in reasons["Stopped"] and "Nothing was reported" in reasons["Blank"]
    assert "too short" in reasons["New"]


def test_work_done_elsewhere_gives_the_same_numbers():
    def elsewhere(function, items):
        return (pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(function))(item))) for item in items)

    rng = np.random.default_rng(0)
    dataset = dataset_of(*(series_of(rng.poisson(80, 70), name) for name in "AB"))
    told = []
    here = weekly_forecasts(dataset, first=SATURDAY, progress=lambda share, doing: told.append(share))
    assert list(here.rows()) == list(weekly_forecasts(dataset, first=SATURDAY, mapper=elsewhere).rows())
    assert told == [1 / 3, 2 / 3, 1]


def test_impossible_requests_are_refused():
    dataset = dataset_of(series_of([100] * 55))
    with pytest.raises(InputError, match="swap"):
        weekly_forecasts(dataset, first=SATURDAY, last=date(2024, 2, 1))
    with pytest.raises(InputError, match="2024-01-06 … 2024-02-24"):
        weekly_forecasts(dataset, first=date(2025, 1, 1))
    with pytest.raises(FitError, match=r"No region could be forecast.*too short"):
        weekly_forecasts(dataset, last=date(2024, 1, 6))


def test_a_weeks_edition_is_the_first_that_holds_it():
    saturday = date(2025, 3, 1)

    def edition(weeks):
        counts = [100 + n % 3 for n in range(11)] + [400]
        return {"Testshire": series_of(counts[:weeks], start=saturday - timedelta(weeks=11), step=7)}

    dataset = with_editions({saturday + timedelta(days=2): edition(11), saturday + timedelta(days=9): edition(12)})
    assert weekly_forecasts(dataset, "baseline").forecasts[0].quantiles[11, 0] == pytest.approx(400, abs=2)

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from core.analysis.analyze import analyze
from core.analysis.leading import days_ahead
from core.analysis.overview import overview
from core.data.options import ReadOptions
from core.data.reader import read
from core.narrative import leading
from core.narrative.caveats import caveats

LAST = date(2026, 1, 10)


@pytest.fixture
def dataset(tmp_path):
    def written(signal="admissions", **series):
        """Each series starts 39 weeks before `LAST`."""
        rows = [
            {"date": LAST + timedelta(weeks=week - 39), "location": "Ohio", "signal": name, "value": round(value)}
            for name, values in series.items()
            for week, value in enumerate(values)
        ]
        pd.DataFrame(rows).to_csv(tmp_path / "both.csv", index=False)
        return read(tmp_path / "both.csv", ReadOptions(signal=signal, cumulative=False))

    return written


def level(size, weeks=40, seed=0):
    return np.random.default_rng(seed).poisson(size, weeks).astype(float)


def turning(factor, weeks=40):
    return level(2000, weeks, seed=1) * factor ** (np.arange(weeks) - 36).clip(0)


def next_week(data, **given):
    return analyze(data, **given).forecast.weeks.median[0]


def test_the_forecast_of_admissions_follows_the_visits(dataset):
    falling, alone, rising = (
        dataset(admissions=level(200), **visits) for visits in ({"visits": turning(0.8)}, {}, {"visits": turning(1.25)})
    )
    assert 1.08 * next_week(falling) < next_week(alone) < next_week(rising) / 1.08
    assert overview(rising).rows[0].next_week.median == pytest.approx(next_week(rising), abs=1)
    assert len({one.fingerprint for one in (falling, alone, rising)}) == 3


def test_it_says_what_the_visits_show_and_whether_the_forecast_draws_on_them(dataset):
    data = dataset(admissions=level(200), visits=turning(1.25))
    result = analyze(data)
    assert leading.reading(result).startswith("Visits are growing (+2")
    assert leading.reading(result).endswith("The forecast draws on them.")
    assert "Visits are growing, and admissions may follow." in [note.text for note in caveats(result)]
    assert leading.reading(analyze(data, models="baseline")).endswith("The forecast does not draw on them.")
    assert leading.reading(analyze(dataset("visits", admissions=level(200), visits=turning(1.25)))) == ""


def test_visits_after_the_forecasts_date_change_nothing(dataset):
    day = LAST - timedelta(weeks=3)
    one, other = (dataset(admissions=level(200), visits=turning(factor)) for factor in (0.5, 2))
    assert next_week(one, end=day) == next_week(other, end=day) == next_week(other.until(day))
    assert next_week(one, drop_last=3) == next_week(other, drop_last=3)
    assert other.until(day).leading.end == day


def test_visits_that_stop_short_are_left_out_and_it_says_so(dataset):
    data = dataset(admissions=level(200), visits=turning(1.25)[:-1])
    assert next_week(data) == next_week(dataset(admissions=level(200)))
    assert "Visits are not used" in leading.reading(analyze(data))


def test_the_visits_edition_is_that_of_the_forecasts_day(tmp_path):
    def forecast(revised):
        rows = [
            {"as_of": LAST + timedelta(weeks=edition), "date": LAST + timedelta(weeks=week - 39), "signal": name}
            | {"value": value * (revised if edition and name == "visits" and week > 37 else 1)}
            for edition in (0, 1)
            for name, values in (("admissions", level(200)), ("visits", level(2000)))
            for week, value in enumerate(values)
        ]
        pd.DataFrame(rows).to_csv(tmp_path / "editions.csv", index=False)
        data = read(tmp_path / "editions.csv", ReadOptions(signal="admissions", cumulative=False))
        result = analyze(data.until(LAST))
        assert result.forecast.follows_leading
        return result.forecast.weeks.median[0]

    assert forecast(revised=1) == forecast(revised=1.5)


@pytest.mark.parametrize("days", [-5, 0, 3, 10, 17])
def test_a_known_lead_is_recovered(days):
    rng, weeks = np.random.default_rng(0), np.arange(80)
    early, late = (np.log1p(rng.poisson(2000 * np.exp(np.sin((weeks + ahead / 7) / 4)))) for ahead in (days, 0))
    assert days_ahead(early, late) == pytest.approx(days, abs=1.5)


def test_no_lead_is_claimed_from_noise_or_from_a_few_weeks():
    unrelated = [days_ahead(*np.log(level(100, (2, 60), seed))) for seed in range(40)]
    assert sum(days is not None for days in unrelated) <= 2
    assert days_ahead(np.arange(10.0) ** 2, np.arange(10.0) ** 2) is None
    assert days_ahead(np.zeros(30), np.zeros(30)) is None

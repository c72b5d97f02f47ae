from datetime import date

import numpy as np
import pytest

from core.growth.state import current_state
from core.models.adaptive.inputs import group_of, inputs_of
from core.models.adaptive.pool import others_of
from core.observation.window import Peers, cut, select
from tests.builders import dataset_of, series_of, window_of


def group(wanted, window, disease=""):
    values = inputs_of(window, current_state(window), disease).values
    return {name: value for name, value in values.items() if group_of(name) == wanted}


def yearly(peak_week, weeks=156):
    return 1000 * np.exp(np.cos(2 * np.pi * (np.arange(weeks) - peak_week) / 52.18))


def test_the_others_growth_leaves_out_the_region_itself_totals_and_an_outlier():
    weeks = np.arange(20)
    regions = [series_of(5000 * np.exp(0.1 * weeks), f"Other {n}", step=7) for n in range(30)]
    odd = series_of(np.r_[5000 * np.exp(0.1 * weeks[:-1]), 100_000], "Odd", step=7)
    total = series_of(1e6 * np.exp(-0.2 * weeks), "All", step=7, is_total=True)
    dataset = dataset_of(series_of(5000 * np.exp(-0.1 * weeks), step=7), odd, total, *regions)
    others = others_of(select(dataset, "Testshire"))
    np.testing.assert_allclose(others.growth[-19:-1], 0.1, rtol=0.01)
    assert others.growth[-1] == pytest.approx(0.1, abs=0.015)
    assert others.weight[-1] == pytest.approx(31, rel=0.01)


def test_a_region_whose_reports_end_early_meets_the_others_as_they_were_then():
    counts = np.r_[np.full(15, 500.0), 5000, 50_000]
    dataset = dataset_of(series_of(counts[:15], step=7), *(series_of(counts, f"Other {n}", step=7) for n in range(3)))
    window = cut(dataset.region("Testshire"), peers=Peers(dataset, dataset.end))
    np.testing.assert_allclose(others_of(window).growth, 0, atol=1e-12)


def test_a_region_alone_or_in_its_first_year_has_zeros_for_what_it_lacks():
    window = window_of(yearly(3, 40), step=7)
    assert not any(any(group(name, window).values()) for name in ("regions", "years", "calendar"))


def test_earlier_years_tell_what_the_same_weeks_did():
    counts = yearly(3, 190)
    next_four_weeks = group("years", window_of(counts[:146], step=7))["years.ahead_4"]
    assert next_four_weeks == pytest.approx(np.log(counts[149] / counts[145]), abs=0.03)


@pytest.mark.parametrize(
    ("region", "counts", "told"),
    [
        ("Ohio", yearly(3, 20), True),
        ("Bayern", yearly(3), True),
        ("Victoria", yearly(29), False),
        ("Nord", yearly(3, 20), False),
    ],
)
def test_the_northern_calendar_is_given_only_where_it_is_known_to_apply(region, counts, told):
    window = window_of(counts, step=7, region=region, start=date(2021, 1, 2))
    calendar = group("calendar", window, "influenza")
    assert calendar["calendar.influenza"] == 1
    assert ("calendar.cos_year" in calendar) == told

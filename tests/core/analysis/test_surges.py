from datetime import date

import numpy as np

from core.analysis.surge_finder import detect_surges
from core.analysis.surges import named_surges
from core.data.embedded import load_embedded
from tests.builders import series_of


def test_each_wave_is_found_from_its_onset_to_its_peak():
    days = np.arange(400)
    mean = 5 + 300 * np.exp(-(((days - 100) / 20) ** 2)) + 900 * np.exp(-(((days - 280) / 25) ** 2))
    series = series_of(np.random.default_rng(0).poisson(mean))
    surges = detect_surges(series)
    assert len(surges) == 2
    for surge, peak in zip(surges, (100, 280), strict=True):
        assert abs(series.index_at(surge.end) - peak) <= 5
        assert 25 <= peak - series.index_at(surge.start) <= 80


def test_a_rise_still_under_way_is_found_in_weekly_data():
    series = series_of([30] * 10 + [45, 70, 110, 180, 290], step=7)
    assert [surge.end for surge in detect_surges(series)] == [series.end]


def test_level_and_empty_series_have_none():
    assert detect_surges(series_of(np.random.default_rng(0).poisson(100, 300))) == []
    assert detect_surges(series_of([0] * 50)) == []


def test_tainans_two_epidemics_are_found():
    assert {2015, 2023} <= {surge.end.year for surge in detect_surges(load_embedded().region("Tainan City"))}


def test_the_papers_windows_are_offered_only_where_the_data_cover_them():
    autumn = {"counts": [1] * 60, "start": date(2020, 10, 10)}
    assert [surge.label for surge in named_surges(series_of(region="Texas", **autumn))] == ["Autumn 2020"]
    assert named_surges(series_of(region="Bavaria", **autumn)) == []

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest

import core
from benchmarks import verdicts
from core.growth.trend import Category
from core.narrative import answers, disagreement
from core.results import Band
from tests.builders import dataset_of, series_of
from tests.conftest import assert_met


@cache
def analysed(last_week, model):
    return core.analyze(dataset_of(series_of([1000] * 11 + [last_week], step=7)), models=model, paths=100)


def told(category, last_week, two_weeks, model="adaptive"):
    result = analysed(last_week, model)
    forecast = replace(result.forecast, weeks=Band(*np.full((3, 8), two_weeks / 2)))
    changed = replace(result, trend=replace(result.trend, category=category), forecasts=(forecast,))
    return disagreement.of_last_week(changed) + disagreement.of_forecast(changed)


@pytest.mark.parametrize("category", list(Category)[:-1])
@pytest.mark.parametrize("last_week", [850, 1000, 1150])
@pytest.mark.parametrize("ahead", [0.7, 1, 1.3])
def test_there_is_a_sentence_exactly_where_two_of_the_three_are_opposed(category, last_week, ahead):
    signs = {category.direction, np.sign(last_week - 1000), np.sign(ahead - 1)}
    assert bool(told(category, last_week, 2 * last_week * ahead)) == ({1, -1} <= signs)


def test_the_sentence_gives_the_models_own_reason():
    assert "learned from had mostly passed their peak" in told(Category.GROWING, 1200, 1500)
    assert "goes by the whole window" in told(Category.DECLINING, 800, 2500, "hawkesn")


def test_ohio_at_its_january_dip_is_not_plainly_growing_and_says_why(shared):
    dataset = core.read(shared / "files" / "flusight_target_hospital_admissions.csv")
    result = core.analyze(dataset, "Ohio", end=date(2025, 1, 11))
    assert result.trend.category is not Category.GROWING
    assert disagreement.of_last_week(result) != ""
    assert answers.last_week(result).detail.startswith("−20% on the week before")
    assert answers.last_week(result).detail.endswith(disagreement.of_last_week(result))


@pytest.mark.study
def test_no_state_or_week_of_influenza_has_an_unexplained_contradiction(shared):
    assert_met(verdicts.disagreement_figures())

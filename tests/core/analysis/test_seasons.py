"""Is this high? The moving epidemic method, the seasons that it is given, and what is said of both."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import core
from core.analysis.analyze import with_seasons
from core.analysis.mem import epidemic_weeks, mem_thresholds
from core.analysis.seasons import Reason, leaving_out, level_of
from core.narrative import answers
from core.observation.window import cut
from dashboard.briefing.region import region_page
from dashboard.cli import main
from dashboard.figures.cases import seasons_chart
from tests.builders import dataset_of, season, seasonal, series_of, window_of

USUAL = [season(height) for height in (900, 800, 1000, 1500, 600, 1200)]
SCORES = np.array([-0.2533, 1.2816, 1.96])
END = date(2025, 12, 20)


def years(seasons, height=1000, shift=0):
    """From 2024, to the peak of a last season of this height."""
    counts = np.concatenate([*seasons, season(height)[:27]])[shift:]
    return window_of(np.random.default_rng(0).poisson(counts), step=7)


def analysed(seasons, height=1000):
    return core.analyze(dataset_of(years(seasons, height).series), paths=100)


def left_out(level):
    return {one.label: one.left_out for one in level.seasons if one.left_out}


def slowly_timed(values):
    """Each point of the curve of shares is smoothed by a weighted line of its own."""
    lengths = np.arange(len(values) + 1)
    runs = [max((values[at : at + n].sum(), -at) for at in range(len(values) - n + 1)) for n in lengths]
    shares = np.array([total for total, _ in runs]) / values.sum()
    smooth = [np.polyfit(lengths - n, shares, 1, w=np.exp(-((lengths - n) ** 2) / 4))[1] for n in lengths]
    length = next(n for n in lengths if smooth[n + 1] - smooth[n] < 0.028)
    return slice(-runs[length][1], length - runs[length][1])


def test_an_epidemic_is_timed_on_the_smoothed_curve():
    rng = np.random.default_rng(0)
    for height in rng.uniform(100, 2000, 30):
        values = season(height) * rng.gamma(8, 1 / 8, 52)
        assert epidemic_weeks(values) == slowly_timed(values)


def test_thresholds_are_those_of_the_published_definition():
    logs = np.log([np.sort(one)[-5:] for one in USUAL])
    before = np.array([one[: slowly_timed(one).start][-5:] for one in USUAL])
    epidemic, thresholds = mem_thresholds(USUAL)
    assert epidemic == pytest.approx(before.mean() + 1.645 * before.std(ddof=1), rel=1e-3)
    assert thresholds == pytest.approx(np.exp(logs.mean() + SCORES * logs.std(ddof=1)), rel=1e-3)


def test_a_zero_among_the_epidemic_weeks_counts_in_any_unit():
    sparse = np.r_[np.zeros(20), 4, 6, 0, 9, 5, np.zeros(27)]
    logs = np.log1p(np.tile(sparse[epidemic_weeks(sparse)], 3))
    expected = np.expm1(logs.mean() + SCORES * logs.std(ddof=1))
    assert mem_thresholds([sparse] * 3)[1] == pytest.approx(expected, rel=1e-3)
    assert mem_thresholds([sparse / 1000] * 3, 1 / 1000)[1] == pytest.approx(expected / 1000, rel=1e-3)


@pytest.mark.parametrize("shift", [0, 9, 30])
@pytest.mark.parametrize(
    ("height", "category"), [(50, "Baseline"), (600, "Low"), (1000, "Moderate"), (1500, "High"), (2500, "Very high")]
)
def test_the_level_whenever_the_data_start(shift, height, category):
    level = level_of(years(USUAL, height, shift))
    assert (level.category, left_out(level)) == (category, {})
    assert all(abs(np.nanargmax(one.values) - 26) <= 3 for one in level.seasons)


def test_there_is_no_low_if_the_epidemic_threshold_is_over_the_moderate_one():
    window = years([size * (season(1000) + 400) for size in (1, 1, 1, 3, 3)])
    level = leaving_out(level_of(window), ["none"], window)
    epidemic, (moderate, *higher) = mem_thresholds([one.values for one in level.like_seasons])
    assert moderate < epidemic and level.thresholds == (epidemic, *higher)
    assert [replace(level, value=epidemic + step).category for step in (-1, 1)] == ["Baseline", "Moderate"]


def test_there_are_no_levels_if_a_usual_peak_would_be_baseline():
    window = years([size * (season(1000) + 400) for size in (3, 3, 1, 1, 1)])
    assert leaving_out(level_of(window), ["none"], window).category is None


@pytest.mark.parametrize(
    ("odd", "reason"),
    [(season(30), Reason.SMALLER), (season(9000), Reason.LARGER), (season(900, 45), Reason.OUT_OF_SEASON)],
)
def test_an_unlike_season_is_left_out_and_named(odd, reason):
    result = analysed([*USUAL[:2], odd, *USUAL[2:]])
    assert left_out(result.level) == {"2026": reason}
    assert result.level.thresholds == pytest.approx(mem_thresholds(USUAL)[1], rel=0.03)
    assert f"Against 6 earlier seasons, without 2026 ({reason})." in answers.level(result).detail
    assert [line.label for line in seasons_chart(result).lines if line.style == "dashed"] == ["2026, left out"]
    told = dict(region_page(result, "").evidence.sections)["The level"]
    assert f"2024, 2025, 2027, 2028, 2029 and 2030, without 2026 ({reason})" in told


@pytest.mark.parametrize(("sizes", "bygone"), [((3, 3, 1, 1, 1), ["2024", "2025"]), ((1, 3, 1, 3, 1), [])])
def test_large_seasons_that_hide_a_usual_peak_are_left_out_only_if_they_are_bygone(sizes, bygone):
    level = level_of(years([size * (season(1000) + 400) for size in sizes]))
    assert left_out(level) == dict.fromkeys(bygone, Reason.LARGER)


def test_a_severe_season_stays_and_peaks_all_over_the_year_are_not_out_of_season():
    assert left_out(level_of(years([*USUAL, season(3800)]))) == {}
    scattered = level_of(years([season(1000, peak) for peak in (8, 26, 44, 17, 35)]))
    assert Reason.OUT_OF_SEASON not in left_out(scattered).values()


def test_with_too_few_or_unlike_seasons_it_is_a_rank():
    assert level_of(years(USUAL[:2], 2000)).category is None
    flat = level_of(window_of(np.random.default_rng(0).poisson(100, 300), step=7))
    assert flat.category is None and flat.earlier_weeks == 299
    assert level_of(window_of([5, 6, 7, 8], step=7)) is None
    result = core.analyze(dataset_of(series_of([50, 20, 90, 30, 40, 60, 10, 80, 70, 65], step=7)), paths=100)
    assert (result.level.earlier_weeks, result.level.highest) == (9, 90)
    assert answers.level(result).value == "Above 67% of weeks"
    answer = answers.level(analysed([season(30), *USUAL[:2]], 2000))
    assert answer.value == "Highest so far" and "there are 2, without 2024 (far smaller)" in answer.detail


def test_thresholds_that_coincide_give_no_grade():
    identical = np.tile(np.r_[[10] * 21, [1000] * 11, [10] * 20], 5)
    level = level_of(window_of(identical[:-20], step=7))
    assert len(level.seasons) > 4 and (level.thresholds, level.category) == ((), None)


def test_the_next_level_is_not_rounded_to_under_the_last_week():
    result = analysed(USUAL)
    close = replace(result.level, value=1312.0, thresholds=(900.0, 1312.4, 1800.0))
    assert "High begins at 1,313." in answers.level(replace(result, level=close)).detail


def test_the_users_choice_replaces_the_automatic_one():
    result = analysed([season(30), *USUAL])
    past = [one.values for one in result.level.seasons[:-1]]
    every, chosen = (with_seasons(result, labels).level for labels in (["None"], ["2026"]))
    assert (left_out(every), left_out(chosen)) == ({}, {"2026": Reason.CHOSEN})
    assert every.thresholds[1:] == mem_thresholds(past)[1][1:]
    assert chosen.thresholds[1:] == mem_thresholds(past[:2] + past[3:])[1][1:]
    nothing = with_seasons(result, [str(year) for year in range(2024, 2031)])
    assert nothing.level.category is None and len(seasons_chart(nothing).lines) == 8
    for wrong in (["2031"], ["none", "2026"]):
        with pytest.raises(core.InputError, match=f"'{wrong[0]}'.*2024, 2025, .*2030, or"):
            with_seasons(result, wrong)


def test_months_have_no_season_to_leave_out():
    months = window_of(seasonal(48), step=30, start=date(2020, 1, 31))
    with pytest.raises(core.InputError, match="daily or weekly"):
        leaving_out(level_of(months), ["2021"], months)


def test_ohios_influenza_from_the_command_line(shared, capsys):
    def level(file, *flags):
        given = [str(shared / "files" / file), "--disease=influenza", "--region=Ohio", f"--end={END}", "--paths=100"]
        assert main(["analyze", *given, "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)["level"]

    found = level("cdc_nhsn_hrd.csv")
    assert found["seasons_used"] == ["2022–23", "2023–24", "2024–25"]
    assert found["seasons_left_out"] == [{"season": one, "reason": "far smaller"} for one in ("2020–21", "2021–22")]
    # The hub's file has the same admissions, and starts after the empty seasons.
    assert found["thresholds"] == pytest.approx(
        level("flusight_target_hospital_admissions.csv")["thresholds"], rel=0.02
    )
    assert level("cdc_nhsn_hrd.csv", "--leave-out-seasons=2020-21, 2021/2022")["thresholds"] == found["thresholds"]
    assert level("cdc_nhsn_hrd.csv", "--leave-out-seasons=none")["thresholds"][2] > 3 * found["highest"]


@pytest.mark.parametrize(("disease", "least_graded"), [("influenza", 60), ("covid-19", 5)])
def test_every_states_levels_are_near_its_record(shared, disease, least_graded):
    dataset = core.read(shared / "files" / "cdc_nhsn_hrd.csv", disease=disease)
    levels = [level_of(cut(series, None, END)) for series in dataset.series.values()]
    graded = [one for one in levels if one and one.category]
    assert len(graded) >= least_graded
    assert max(one.thresholds[2] / one.highest for one in graded) < 2
    assert {replace(one, value=one.highest).category for one in graded}.isdisjoint({"Baseline", "Low"})

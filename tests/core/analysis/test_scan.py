"""The scan finds what is planted, keeps to its rate of false alarms, and sees nothing after its date."""

from dataclasses import replace
from datetime import date, timedelta
from subprocess import CalledProcessError

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from benchmarks import scan as benchmark
from benchmarks.planted import farrington
from core.analysis.scan import evidence
from core.analysis.scan.regions import EVERY_REGION, OTHER_REGIONS
from core.analysis.scan.scan import replay, scan
from core.analysis.scan.usual import usual
from core.analysis.scan.watch import Watch
from core.data.collection import Collection, Key
from core.data.editions import with_editions
from core.dataset import Dataset, Nowcasting
from core.errors import InputError
from core.public.reading import read_all
from core.series import DAILY, MONTHLY, WEEKLY, Series, Unit
from tests.conftest import unavailable

END = date(2019, 6, 29)
A_YEAR = 365.25 / 7


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def dataset_of(values, step=WEEKLY, end=END, **facts):
    values = np.atleast_2d(values).astype(float)
    start = end - timedelta(days=round((365.25 / 12 if step == MONTHLY else step) * (values.shape[1] - 1)))
    series = {
        f"R{at}": Series(region=f"R{at}", start=start, step=step, cases=one, **facts) for at, one in enumerate(values)
    }
    return Dataset(name="table", series=series)


def scanned(values, watch=None, as_of=None, **facts):
    dataset = values if isinstance(values, Dataset) else dataset_of(values, **facts)
    return scan(Collection.of(dataset), watch or Watch(), as_of)


def alarm_rate(values, **facts):
    return np.mean([row.alarm for row in scanned(values, **facts).rows if not row.is_pooled])


def counts(rng, means, dispersion=2.0):
    return rng.negative_binomial(means / (dispersion - 1), 1 / dispersion).astype(float)


def seasonal(rng, mean, series, periods, a_year=A_YEAR):
    return mean * np.exp(np.cos(2 * np.pi * (np.arange(periods) / a_year + rng.random((series, 1)))))


def test_the_curve_is_the_penalised_poisson_fit_that_scipy_finds():
    years = (np.arange(260) - 130) / A_YEAR
    # Too regular for any week to be taken for an outbreak, and with no runs.
    values = np.round(40 * np.exp(0.05 * years + 0.6 * np.sin(2 * np.pi * years)) * (1 + 0.1 * (-1) ** np.arange(260)))
    angles = 2 * np.pi * np.outer(years, [1, 2, 3])
    terms = np.column_stack([np.ones(260), years, np.cos(angles), np.sin(angles)])
    precision, fitted = np.r_[0, 100, np.tile((np.array([1, 4, 9]) / 0.8) ** 2, 2)], slice(259 - 26)

    def loss(b):
        return -stats.poisson.logpmf(values[fitted], np.exp(terms[fitted] @ b)).sum() + precision @ b**2 / 2

    best = optimize.minimize(loss, np.r_[3.0, np.zeros(7)]).x
    found = usual(values[None], np.ones((1, 260)), np.datetime64("2010-01-02") + 7 * np.arange(260), A_YEAR)
    assert found.curve.mean[0] == pytest.approx(np.exp(terms[-27:] @ best), rel=0.003)
    assert not found.wanders[0]


def test_the_odds_are_those_of_the_forward_algorithm(rng):
    """States: usual, an outbreak's first week, its later weeks, a lasting excess."""
    moves = np.array([[0.9848, 0.015, 0, 0.0002], [0.15, 0, 0.85, 0], [0.8, 0, 0.2, 0], [0.05, 0, 0, 0.95]])
    scores, belief = rng.normal(0.8, 1.3, 26), np.array([1, 0.015, 0.015, 0.0004])
    for score in scores:
        outbreak = 2 / 2.3 * stats.norm.pdf((score - 2) / (1.3 if score > 2 else 1)) / stats.norm.pdf(score)
        excess = stats.norm.pdf(min(score, 2.5), 1.2) / stats.norm.pdf(min(score, 2.5))
        belief = belief * [1, outbreak, outbreak, excess] @ moves
    assert evidence.odds_before(scores[None])[:, 0] == pytest.approx(
        np.array([belief[1:3].sum(), belief[3]]) / belief[0]
    )


@pytest.mark.parametrize("chance", [0.05, 0.005, 0.0005])
def test_usual_weeks_pass_a_chance_as_often_as_it_says(chance):
    scores = np.random.default_rng(1).standard_normal((200_000, 27))
    found = evidence.chance_of(scores[:, -1].copy(), evidence.odds_before(scores[:, :-1]))
    assert np.mean(found < chance) == pytest.approx(chance, rel=0.2)


@pytest.mark.parametrize("mean", [0.3, 3, 300])
@pytest.mark.parametrize("history", [8, 60, 260])
def test_false_alarms_stay_under_the_target(rng, mean, history):
    means = seasonal(rng, mean, 3000, history + 1) if history > 52 else np.full((3000, history + 1), mean)
    assert alarm_rate(counts(rng, means)) <= 0.015


def test_an_alarm_is_a_count_over_the_limit_and_a_chance_under_the_level(rng):
    drifting = np.exp(np.cumsum(rng.normal(0, 0.15, (1000, 200)), axis=1) * (np.arange(1000) % 2)[:, None])
    means = seasonal(rng, 20, 1000, 200) * drifting
    means[:, -1] *= rng.uniform(1, 4, 1000)
    rows = [row for row in scanned(counts(rng, means)).rows if row.observed > 1]
    assert 200 < sum(row.alarm for row in rows) < 800
    assert all(row.alarm == (row.observed > row.upper) == (row.p < 0.005) for row in rows)
    assert [row.p for row in rows] == sorted(row.p for row in rows)


def test_the_user_sets_the_false_alarms(rng):
    values = counts(rng, seasonal(rng, 30, 4000, 260))
    for borne in (4, 80):
        found = scanned(values, Watch(false_alarms=borne))
        assert found.false_alarms == pytest.approx(borne)
        assert abs(len(found.alarms) - borne) <= 3 * np.sqrt(borne)
    assert scanned(values, Watch(false_alarms=3000)).is_capped
    with pytest.raises(InputError, match="more than 0"):
        Watch(false_alarms=0)


def test_a_slow_excess_is_found_though_no_week_stands_out_and_past_outbreaks_do_not_hide_it(rng):
    means = np.full((500, 260), 30.0)
    once, lasting = means.copy(), means.copy()
    once[:, -1] *= 1.4
    lasting[:, -20:] *= 1.4
    after_outbreaks = lasting.copy()
    after_outbreaks[:, 100:112] *= 8
    after_outbreaks[:, 205:209] *= 5
    alone, found, still = (alarm_rate(counts(rng, one)) for one in (once, lasting, after_outbreaks))
    assert alone < 0.2
    assert found > 0.55
    assert still > 0.8 * found


def test_the_pandemics_quiet_years_are_not_taken_for_usual(rng):
    means = seasonal(rng, 50, 500, 260)
    quiet = means.copy()
    quiet[:, 11:130] *= 0.2
    rows = {row.region: row for row in scanned(counts(rng, quiet), end=date(2024, 12, 21)).rows}
    assert np.mean([rows[f"R{at}"].expected / means[at, -1] for at in range(500)]) == pytest.approx(1, abs=0.03)


def test_a_rise_that_is_spread_thinly_shows_in_the_regions_together(rng):
    means = np.full((60, 200), 4.0)
    means[:, -1] *= 1.5
    values = rng.poisson(means).astype(float)
    values[:6, -1] = np.nan
    found = scanned(values)
    first = found.rows[0]
    assert (first.is_pooled, first.is_new, first.region in (EVERY_REGION, OTHER_REGIONS)) == (True, True, True)
    # The regions that have not reported are not expected either.
    assert first.expected == pytest.approx(4 * (54 - (len(found.alarms) - 1)), rel=0.05)
    assert len(found.alarms) < 5


def test_one_regions_outbreak_is_not_said_again_of_all(rng):
    values = rng.poisson(4, (10, 200))
    values[3, -1] = 90
    assert [row.region for row in scanned(values).alarms] == ["R3"]


def test_eight_weeks_are_enough_and_three_are_not():
    first, second = scanned([[2, 0, 3, 1, 2, 1, 0, 2, 12], [2, 0, 3, 1, 2, 1, 0, 2, 3]]).rows
    assert (first.region, first.alarm, second.alarm, first.lacks_seasons) == ("R0", True, False, True)
    (row,) = scanned([2, 0, 3, 90]).rows
    assert (row.is_judged, row.alarm, row.observed) == (False, False, 90)


def test_one_case_is_an_alarm_only_in_a_marked_disease():
    rare = dataset_of([[0] * 299 + [1], [0] * 298 + [1, 1], [0] * 300])
    table = Collection("table", {Key("Botulism"): rare, Key("Tetanus"): rare})
    assert scan(table, Watch(region="R0")).alarms == []
    found = scan(table, Watch(every_case=("botulism",)))
    own = {(row.part.key.disease, row.region, row.weeks_high, row.is_new) for row in found.alarms if not row.is_pooled}
    assert own == {("Botulism", "R0", 1, True), ("Botulism", "R1", 2, True)}
    assert scan(table, Watch(every_case=("Polio",))).absent == ("Polio",)
    with pytest.raises(InputError, match="Did you mean 'Tetanus'"):
        scan(table, Watch(every_case=("tetnus",)))


def test_a_marked_case_is_found_though_it_is_dated_weeks_ago_or_suppressed():
    marked, unknown = Watch(every_case=("any",)), np.full(60, np.nan)
    assert scanned([0] * 60 + [1, 0, 0], marked).alarms == []
    (row,) = scanned([0] * 60 + [1, 0, 0], marked, by_onset=True).alarms
    assert (row.date, row.is_new) == (END - timedelta(weeks=2), True)
    bounds = {"at_least": np.append(unknown, 0), "at_most": np.append(unknown, 4)}
    (row,) = scanned([0] * 60 + [np.nan], marked, **bounds).alarms
    assert (row.observed, row.is_suppressed) == (1, True)


@pytest.mark.parametrize(
    "values", [5 * 2 ** np.arange(8), [0, 0, 11, 20, 27, 50, 68], [10, 12, 9, 11, 15, 25, 40, 70, 120]]
)
def test_a_steep_rise_is_not_taken_for_the_noise_of_a_short_history(values):
    assert all(scanned(values[:weeks]).alarms for weeks in (len(values) - 1, len(values)))


def test_a_marked_case_that_is_reported_late_is_new_though_last_week_had_an_alarm_too():
    final = dataset_of([0] * 60 + [1, 1, 0])

    def edition(day):
        known = final.known_on(day)
        if day < END:
            known["R0"].cases[60:61] = 0
        return day, known

    late = with_editions(final, (edition(END - timedelta(weeks=ago)) for ago in range(5, -1, -1)))
    (row,) = scanned(replace(late, nowcasting=Nowcasting(enabled=False)), Watch(every_case=("any",))).alarms
    assert (row.date, row.is_new) == (END - timedelta(weeks=2), True)


def test_a_backlog_for_an_earlier_week_is_looked_at_when_it_comes(rng):
    final = dataset_of(rng.poisson(14, (1, 160)))
    final.region().cases[-3] += 60

    def edition(day):
        known = final.known_on(day)
        if END - timedelta(weeks=2) <= day < END:
            known["R0"].cases[157] -= 60
        return day, known

    (row,) = scanned(with_editions(final, (edition(END - timedelta(weeks=ago)) for ago in range(20, -1, -1)))).alarms
    assert (row.date, row.is_new) == (END - timedelta(weeks=2), True)


def test_days_are_judged_seven_at_a_time_whatever_the_weekday(rng):
    means = np.tile([20, 20, 20, 20, 20, 2, 2], (1000, 60))[:, 3:-2].astype(float)
    values = counts(rng, means)
    assert alarm_rate(values, step=DAILY) <= 0.015
    values[0, -3:] += 40
    first = scanned(values, step=DAILY).rows[0]
    assert (first.region, first.observed, first.date) == ("R0", values[0, -7:].sum(), END)
    assert first.expected == pytest.approx(104, rel=0.1)
    values[0, -3:] = np.nan
    behind = next(row for row in scanned(values, step=DAILY).rows if row.region == "R0")
    assert behind.expected == pytest.approx(means[0, -7:-3].sum(), rel=0.2)


def test_a_months_length_is_allowed_for(rng):
    days = pd.date_range(end="2019-03-31", periods=60, freq="ME").day.to_numpy()
    dataset = dataset_of(rng.poisson(1000 * days), step=MONTHLY, end=date(2019, 3, 20))
    for as_of, length in ((date(2019, 2, 28), 28), (date(2019, 3, 31), 31)):
        (row,) = scanned(dataset, as_of=as_of).rows
        assert (row.date, row.expected) == (as_of, pytest.approx(1000 * length, rel=0.01))


def test_a_rate_is_judged_as_its_counts_are_in_any_unit(rng):
    values = counts(rng, seasonal(rng, 60, 1, 200))
    values[0, -1] *= 3
    (whole,) = scanned(values).rows
    for people in (7.3, 7300):
        (rate,) = scanned(values / people, value_unit=Unit("rate", 100_000)).rows
        assert (rate.alarm, rate.observed * people) == (True, pytest.approx(whole.observed))
        assert [rate.expected * people, rate.upper * people] == pytest.approx([whole.expected, whole.upper], rel=0.06)


def test_a_marked_change_in_reporting_is_allowed_for_and_a_vast_one_starts_the_history_again(rng):
    for factor, weeks_fitted in ((2, 173), (50, 9)):
        values = rng.poisson(np.repeat([200, 200 * factor], [190, 10]))
        assert scanned(values).alarms
        (row,) = scanned(values, changes=(END - timedelta(weeks=9),)).rows
        assert (row.alarm, row.history) == (False, weeks_fitted)
        assert row.expected == pytest.approx(200 * factor, rel=0.2)


@pytest.mark.parametrize("weeks", [6, 30, 70, 140, 400])
def test_wild_series_get_finite_answers_of_their_own_size(rng, weeks):
    logs = np.cumsum(rng.standard_t(2, (2000, weeks)) * rng.choice([0, 0.05, 0.5], (2000, 1)), axis=1)
    values = np.round(np.exp(np.clip(logs + rng.uniform(-3, 12, (2000, 1)), -9, 21)))
    values *= rng.random(values.shape) > rng.choice([0, 0.5, 0.97], (2000, 1))
    values[rng.random(values.shape) < rng.choice([0, 0.6], (2000, 1))] = np.nan
    for row in scanned(values).rows:
        if row.is_judged and not row.is_pooled:
            assert row.p <= 1
            assert 0 < row.expected < 1000 * (np.nanmax(values[int(row.region[1:])]) + 1)
            assert 1 <= row.upper < np.inf


def test_a_gap_in_running_totals_and_a_suppressed_count_raise_no_alarm():
    assert alarm_rate([50] * 60 + [np.nan, np.nan, 150], from_totals=True) == 0
    assert alarm_rate([50] * 60 + [np.nan, np.nan, 150]) == 1
    unknown = np.full(61, np.nan)
    bounds = {"at_least": np.append(unknown[1:], 1), "at_most": np.append(unknown[1:], 9)}
    assert alarm_rate([0] * 60 + [np.nan], **bounds) == 0


def reported_late(final, shares=(0.3, 0.7, 1.0)):
    """With an edition for each of its last 20 weeks."""
    dataset = dataset_of(final)

    def edition(day):
        known = dataset.known_on(day)
        for series in known.values():
            series.cases[-len(shares) :] = np.round(series.cases[-len(shares) :] * shares[::-1])
        return day, known

    return with_editions(dataset, (edition(END - timedelta(weeks=ago)) for ago in range(19, -1, -1)))


def test_late_reports_neither_hide_a_rise_nor_make_one(rng):
    final = rng.poisson(100, (40, 160)).astype(float)
    final[0, -1], final[1, -2] = 260, 200
    late = reported_late(final)
    found = {row.region: row for row in scanned(late).alarms}
    assert {name: row.date for name, row in found.items()} == {"R0": END, "R1": END - timedelta(weeks=1)}
    assert (found["R0"].observed, found["R0"].expected) == (78, pytest.approx(30, rel=0.1))
    assert "R0" not in [row.region for row in scanned(replace(late, nowcasting=Nowcasting(enabled=False))).alarms]


def test_a_region_that_lags_is_judged_on_its_last_report_and_one_that_stopped_is_counted(rng):
    values = rng.poisson(10, (3, 100)).astype(float)
    values[0, -2:], values[1, -8:] = (60, np.nan), np.nan
    found = scanned(values)
    assert [(row.region, row.date, row.alarm) for row in found.rows] == [
        ("R0", END - timedelta(weeks=1), True),
        ("R2", END, False),
    ]
    assert [region for _, region in found.silent] == ["R1"]
    # Last week's file was as far behind, so it cannot have shown this.
    assert found.rows[0].is_new


@pytest.mark.parametrize("facts", [{}, {"step": DAILY}, {"value_unit": Unit("percent")}, {"from_totals": True}])
def test_nothing_after_its_date_is_seen(rng, facts):
    values = np.round(counts(rng, seasonal(rng, 20, 5, 200)) / (3 if "value_unit" in facts else 1), 1)
    values[:, 147:149], values[0, 149] = np.nan, np.nan
    whole = dataset_of(values, **facts)
    day = whole.region("R0").date_at(149)
    changed = dataset_of(np.where(np.arange(200) < 150, values, 0.001), **facts)
    found = [scanned(one, as_of=day).rows for one in (whole, changed, whole.until(day))]
    numbers = [[(row.region, row.date, row.expected, row.upper, row.p) for row in rows] for rows in found]
    assert numbers[0] == numbers[1] == numbers[2]


def test_a_replay_gives_each_week_once_as_it_was_scanned_then(rng):
    values = rng.poisson(10, (2, 100)).astype(float)
    values[0, -4:-2], values[1, -3] = 50, np.nan
    table = Collection.of(dataset_of(values))
    rows = [row for _, row in replay(table, Watch(), END - timedelta(weeks=4), END)]
    assert len(rows) == len({(row.region, row.date) for row in rows}) == 9
    assert {(row.weeks_high, row.is_new) for row in rows if row.alarm} == {(1, True), (2, False)}
    assert rows[0].p == scan(table, Watch(), rows[0].date).rows[0].p


def test_the_five_planted_outbreaks_come_first(shared):
    found = scan(read_all(shared.parent / "cases" / "notifiable_diseases.csv"), Watch())
    assert {(row.part.key.disease, row.region, row.is_new) for row in found.rows[:5]} == {
        ("Salmonellosis", "North", True),
        ("Meningococcal disease", "North", True),
        ("Pertussis", "South", False),
        ("Legionellosis", "East", True),
        ("Measles", "West", True),
    }
    assert [row.weeks_high for row in found.alarms if not row.is_new] == [10]
    assert len(found.alarms) == 5


def test_it_meets_the_targets_on_the_simulated_set(shared):
    dataset = read_all(shared / "scan" / "counts.csv.gz").select()
    planted = pd.read_csv(shared / "scan" / "truth.csv").pivot(index="location", columns="date", values="planted")
    found = benchmark.scores(planted.loc[dataset.regions].to_numpy(), *benchmark.ours(dataset))
    assert found["alarms in other weeks"] <= 0.015
    assert found["outbreaks found at 1%"] >= 0.612


@pytest.fixture
def newport(shared):
    return read_all(shared / "outbreaks" / "salmonella_newport_germany_2011.csv.gz")


FARRINGTONS_FIRST_ALARM = date(2011, 11, 6)


def test_it_finds_salmonella_newport_as_soon_as_farrington(newport):
    rows = [row for _, row in replay(newport, Watch(), date(2011, 6, 1), date(2011, 12, 1))]
    assert min(row.date for row in rows if row.alarm) == FARRINGTONS_FIRST_ALARM


@pytest.mark.study
def test_beside_the_real_farrington(newport):
    series = newport.select().region()
    try:
        found = farrington(series.cases[None], series.index_from(date(2011, 9, 1)), least_cases=5)
    except (OSError, CalledProcessError):
        unavailable("R's surveillance package is missing: apt install r-cran-surveillance")
    assert series.date_at(found.week[found.alarm == 1].min()) == FARRINGTONS_FIRST_ALARM
    scores = {figure.name: figure.value for figure in benchmark.on_real_series(benchmark.real_series())}
    for half in ("241 real series, held out", "299 real series, built on"):
        assert scores[f"{half}; ours: alarms in other weeks"] < scores[f"{half}; Farrington: alarms in other weeks"] / 2
        assert scores[f"{half}; ours: outbreaks found at 1%"] > scores[f"{half}; Farrington: outbreaks found at 1%"]

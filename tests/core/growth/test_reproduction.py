import io
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import core
from benchmarks import late_reports
from core.growth import reproduction
from core.growth.diseases import DISEASES, Delay, generation_weights
from core.growth.timing import Timing, timing_of
from tests.builders import series_of, window_of
from tests.conftest import assert_met, known_miss, unavailable

EXAMPLES = {"flu2009": (2.6, 1.5), "imported": (2.6, 1.5), "mers": (6.8, 4.1)}


def rt_of(counts, generation=(5, 2), delay=(10, 4), **fields):
    timing = Timing(Delay(*generation, ""), Delay(*delay, ""), False)
    return reproduction.rt(window_of(counts, **fields), timing, np.random.default_rng(0))


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("rate", [-0.03, 0.06])
def test_steady_growth_gives_the_euler_lotka_value_and_the_intervals_doubt(rate, step):
    weights = generation_weights(5, 2)
    rt = rt_of((50_000 * np.exp(rate * np.arange(84))).reshape(-1, step).sum(axis=1), step=step)
    truth, middle = 1 / (weights @ np.exp(-rate * np.arange(1, len(weights) + 1))), 42 // step
    assert rt.median[middle] == pytest.approx(truth, rel=0.01)
    assert np.log(rt.upper[middle] / rt.lower[middle]) > 2 * 0.2 * abs(np.log(truth))


@pytest.mark.parametrize("delay", [0, 7, 21])
def test_a_turn_is_dated_by_infection_and_the_last_days_are_marked(delay):
    infections = 5000 * np.exp(-0.05 * np.abs(np.arange(-100, 120) - 50))
    waits = np.bincount(np.random.default_rng(0).gamma(6, delay / 6, 10**5).round().astype(int)) / 10**5
    rt = rt_of(np.convolve(infections, waits)[100:220], delay=(delay, delay / 6**0.5))
    # The renewal ratio passes 1 about half a generation after the peak.
    assert np.argmax(rt.median[10:] < 1) + 10 == pytest.approx(53, abs=1.5)
    assert 120 - rt.informed == pytest.approx(delay, abs=1.5)
    assert not delay or np.log(rt.upper / rt.lower)[-1] > 1.5 * np.log(rt.upper / rt.lower)[80]


def test_blocks_of_a_long_window_join_up(monkeypatch):
    counts = np.random.default_rng(0).poisson(500 * np.exp(np.sin(np.arange(300) / 20)))
    in_blocks = rt_of(counts)
    monkeypatch.setattr(reproduction, "_BLOCK_DAYS", 400)
    np.testing.assert_allclose(in_blocks.median, rt_of(counts).median, atol=0.05)


def test_imported_cases_cause_cases_but_are_not_caused():
    rt = rt_of([500] * 70, imported=np.full(70, 200.0))
    np.testing.assert_allclose(rt.median[15:55], 0.6, rtol=0.02)
    assert rt_of([500] * 70).median[40] == pytest.approx(1, rel=0.01)


def test_the_delay_follows_the_disease_and_what_is_counted():
    cases = series_of([1])
    kinds = (
        replace(cases, by_onset=True),
        cases,
        replace(cases, measure="admissions"),
        replace(cases, measure="deaths"),
    )
    assert [timing_of(one, "covid-19").delay.mean for one in kinds] == [5, 8, 8.3, 25.2]
    assert all(timing_of(one, name).delay.source for one in kinds for name in DISEASES)


def test_rteval(shared):
    assert_met(late_reports.rteval_figures())


def assert_agrees(shared, name, theirs):
    """EpiEstim's 7-day windows are dated by their end, and it is given no delay."""
    dataset, (mean, sd) = core.read(shared / "rt" / f"{name}.csv", cumulative=False), EXAMPLES[name]
    options = {"adaptive": {"generation_mean": mean, "generation_sd": sd, "delay_mean": 0}}
    result = core.analyze(dataset, start=dataset.start, options=options, paths=100)
    middles = pd.to_datetime(theirs.window_end) - pd.Timedelta(days=3)
    ours = pd.DataFrame(
        {part: getattr(result.rt, part) for part in ("lower", "median", "upper")}, pd.DatetimeIndex(result.window.dates)
    )
    ours = ours.loc[middles].reset_index(drop=True)
    overlap = ((ours.lower <= theirs.upper90) & (theirs.lower90 <= ours.upper))[ours["median"].notna()]
    inside = ours["median"].between(theirs.lower90, theirs.upper90)[ours["median"].notna()]
    print(f"{name}: {len(overlap)} windows, bands overlap {overlap.mean():.2f}, median inside {inside.mean():.2f}")
    assert len(overlap) >= 0.8 * len(theirs) and overlap.mean() >= 0.95


@pytest.mark.parametrize("name", ["flu2009", "imported"])
def test_it_agrees_with_epiestims_saved_results(shared, name):
    saved = pd.read_csv(shared / "rt" / "epiestim_outputs.csv")
    assert_agrees(shared, name, saved[saved.series == name].reset_index(drop=True))


EPIESTIM = """
given <- commandArgs(TRUE); counts <- read.csv(given[1])
incidence <- if ("cases" %in% names(counts)) counts$cases else counts[c("local", "imported")]
config <- EpiEstim::make_config(list(mean_si = as.numeric(given[2]), std_si = as.numeric(given[3])))
r <- EpiEstim::estimate_R(incidence, "parametric_si", config = config)$R
found <- data.frame(window_end = counts$date[r$t_end], lower90 = r$`Quantile.0.05(R)`, upper90 = r$`Quantile.0.95(R)`)
write.csv(found, row.names = FALSE)
"""


@pytest.mark.study
@pytest.mark.parametrize("name", ["flu2009", "imported", pytest.param("mers", marks=known_miss("94% overlap"))])
def test_it_agrees_with_the_real_epiestim(shared, name, tmp_path):
    if not shutil.which("Rscript"):
        unavailable("R is not installed: apt-get install r-cran-epiestim")
    (tmp_path / "run.R").write_text(EPIESTIM)
    command = ["Rscript", tmp_path / "run.R", shared / "rt" / f"{name}.csv", *map(str, EXAMPLES[name])]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert_agrees(shared, name, pd.read_csv(io.StringIO(printed)).dropna().reset_index(drop=True))


@pytest.mark.study
def test_the_band_holds_with_delays_of_one_to_three_weeks():
    assert_met(late_reports.simulated_rt_figures())

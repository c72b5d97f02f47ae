"""Mumps in Pennsylvania (Kaplan 2022, Table 2.2): fit to September 1990, then forecast each week to the end of 2001.

As in the dissertation, a week with no report has no cases and nothing is repaired; the parameters stay fixed; and a
point process forecasts one week ahead by the mean of its simulations without their top and bottom tenths.

The dissertation gives neither its bins' edges nor SVEILR's fixed rates, so those fits are not quite the same as ours.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Literal

import numpy as np
from scipy.stats import trim_mean

from core.analysis.parallel import shareable
from core.analysis.scoring import rmse
from core.arrays import Floats
from core.errors import InputError
from core.models import get_model
from core.models.events.fit import EventFit
from core.models.sveilr.fit import SveilrFit
from core.observation.window import Window
from core.results import Cell, Chart, Line, Table
from core.series import WEEKLY, Series
from core.studies.base import Report, Run, Study
from core.studies.states import ReportedWindow, as_reported
from core.us_states import find_state

DRAWS = 5
_FIRST_WEEK, _TRAINING_END, _LAST_WEEK = date(1970, 1, 10), date(1990, 9, 29), date(2001, 12, 29)
_PUBLISHED_CASES = 13_627
_AVERAGE_WEIGHT = 0.1


@dataclass(frozen=True)
class _Entry:
    """A row of Table 2.2, with the estimates of section 2.6.1."""

    label: str
    model: str
    options: Mapping[str, object]
    training: float
    stoyan_grabarnik: float | None
    forecasting: float
    parameters: tuple[tuple[str, str, float], ...] = ()

    @property
    def draws(self) -> int:
        """How many times it is fitted. Only a point process, which has this statistic, depends on the random times."""
        return 1 if self.stoyan_grabarnik is None else DRAWS


_PARETO_ESTIMATES = (("mu", "μ", 0.089), ("kappa", "κ", 0.951), ("c", "c", 1.82), ("p", "p", 2.50))
_RECURSIVE_ESTIMATES = (("mu", "μ", 0.1279), ("c", "c", 0.8623), ("beta", "β", 0.7027), ("p", "p", -0.04486))
_RECURSIVE = _Entry("Recursive", "recursive", {}, 4.744, 1.0035, 2.502, _RECURSIVE_ESTIMATES)
_ENTRIES = (
    _Entry("SVEILR (α = 0.05)", "sveilr", {"smoothing": 0.05}, 15.580, None, 4.136),
    _Entry("SVEILR (α = 0)", "sveilr", {"smoothing": 0.0}, 15.580, None, 3.059),
    _Entry("Hawkes (Pareto)", "hawkes", {"kernel": "pareto"}, 5.901, 0.9992, 2.380, _PARETO_ESTIMATES),
    _Entry("Non-parametric Hawkes", "hawkes-np", {}, 5.058, 0.9988, 2.253),
    _RECURSIVE,
    _Entry("Non-parametric recursive", "recursive-np", {}, 4.732, 1.0002, 1.866),
)


@dataclass(frozen=True, eq=False)
class _Outcome:
    parameters: Mapping[str, float]
    training: float
    stoyan_grabarnik: float | None
    forecasts: Floats


def training_window(series: Series) -> Window:
    """The dissertation's training weeks, with its reading of the counts."""
    return _as_reported(series, _TRAINING_END)


def _as_reported(series: Series, end: date) -> Window:
    if series.step != WEEKLY or series.index_at(_FIRST_WEEK) < 0 or series.index_at(_LAST_WEEK) >= len(series):
        raise InputError(
            f"{series.region} has {series.cadence} data from {series.start} to {series.end}. This study needs {_DATA}."
        )
    first, state = series.index_at(_FIRST_WEEK), find_state(series.region)
    population = series.population or (state.population if state else None)
    cases = as_reported(series.until(end).cases[first:])
    return ReportedWindow(
        replace(series, start=series.date_at(first), cases=cases, deaths=None, population=population), 0
    )


@shareable
def _evaluate(series: Series, paths: int, job: tuple[_Entry, int]) -> _Outcome:
    entry, seed = job
    training = training_window(series)
    weeks = range(series.index_at(_TRAINING_END), series.index_at(_LAST_WEEK))
    fit = get_model(entry.model).fit(training, entry.options, seed)
    error = rmse(training.counts, fit.fitted)
    if isinstance(fit, SveilrFit):
        return _Outcome(fit.parameters, error, None, fit.projection(len(weeks)))
    assert isinstance(fit, EventFit)
    rng = np.random.default_rng([seed, 1])
    known = (_as_reported(series, series.date_at(week)) for week in weeks)
    forecasts = np.array([trim_mean(fit.simulate(1, paths, rng, window).counts[:, 0], 0.1) for window in known])
    return _Outcome(fit.parameters, error, fit.checks.stoyan_grabarnik, forecasts)


def _yardsticks(counts: Floats, first: int) -> dict[str, Floats]:
    average = np.empty(len(counts))
    average[0] = counts[0]
    for week in range(1, len(counts)):
        average[week] = average[week - 1] + _AVERAGE_WEIGHT * (counts[week - 1] - average[week - 1])
    return {
        "Baseline (last week's count)": counts[first - 1 : -1],
        "Always zero": np.zeros(len(counts) - first),
        f"Exponential average (weight {_AVERAGE_WEIGHT})": average[first:],
    }


def _spread(values: Sequence[float]) -> tuple[Cell, Cell, Cell]:
    """The mean over the draws, the lowest and the highest."""
    if len(values) == 1:
        return round(values[0], 3), None, None
    return round(float(np.mean(values)), 3), round(min(values), 3), round(max(values), 3)


def _run(run: Run) -> Report:
    dataset = run.dataset
    series = dataset.region("Pennsylvania" if len(dataset.series) > 1 else None)
    training, whole = training_window(series), _as_reported(series, _LAST_WEEK)
    observed = whole.counts[len(training) :]
    jobs = [(entry, run.seed + draw) for entry in _ENTRIES for draw in range(entry.draws)]
    outcomes: dict[str, list[_Outcome]] = {entry.label: [] for entry in _ENTRIES}
    results = run.mapper(partial(_evaluate, series, run.paths), jobs)
    for done, ((entry, _), outcome) in enumerate(zip(jobs, results, strict=True), start=1):
        outcomes[entry.label].append(outcome)
        run.progress(done / len(jobs), f"Forecasting with {entry.label}")

    errors = {label: [rmse(observed, one.forecasts) for one in draws] for label, draws in outcomes.items()}
    yardsticks = {label: rmse(observed, f) for label, f in _yardsticks(whole.counts, len(training)).items()}
    forecasting = Table(
        "Forecasting RMSE, October 1990 to 2001 (cases a week)",
        ("Model", "Published", "Ours", "Lowest draw", "Highest draw"),
        (
            *((entry.label, entry.forecasting, *_spread(errors[entry.label])) for entry in _ENTRIES),
            *((label, None, *_spread([error])) for label, error in yardsticks.items()),
        ),
        f"Ours is the mean of {DRAWS} draws of the event times. SVEILR, as published, runs each season without seeing "
        "the test counts; the others forecast one week ahead.",
    )
    return Report(
        _findings(training, outcomes, errors, yardsticks),
        (forecasting, _training_table(outcomes), _parameter_table(outcomes), _chart(whole, len(training), outcomes)),
    )


def _statistics(draws: Sequence[_Outcome]) -> list[float]:
    return [one.stoyan_grabarnik for one in draws if one.stoyan_grabarnik is not None]


def _training_table(outcomes: Mapping[str, Sequence[_Outcome]]) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for entry in _ENTRIES:
        draws = outcomes[entry.label]
        statistic = round(float(np.mean(_statistics(draws))), 4) if _statistics(draws) else None
        error = _spread([one.training for one in draws])[0]
        rows.append((entry.label, entry.training, error, entry.stoyan_grabarnik, statistic))
    return Table(
        "Fit to 1970 to September 1990 (in-sample)",
        ("Model", "Published RMSE", "Our RMSE", "Published Stoyan-Grabarnik", "Our Stoyan-Grabarnik"),
        tuple(rows),
        "A point process's intensity draws on earlier cases of the same week, so these are not forecast errors.",
    )


def _parameter_table(outcomes: Mapping[str, Sequence[_Outcome]]) -> Table:
    return Table(
        "Estimates (time in days)",
        ("Model", "Parameter", "Published", "Ours", "Lowest draw", "Highest draw"),
        tuple(
            (entry.label, symbol, published, *_spread([one.parameters[name] for one in outcomes[entry.label]]))
            for entry in _ENTRIES
            for name, symbol, published in entry.parameters
        ),
    )


def _chart(whole: Window, first: int, outcomes: Mapping[str, Sequence[_Outcome]]) -> Chart:
    dates = whole.dates[first:]
    lines = [Line("Observed", dates, whole.counts[first:].cumsum(), model="observed")]
    for entry in _ENTRIES:
        total = np.mean([one.forecasts for one in outcomes[entry.label]], axis=0).cumsum()
        style: Literal["dashed", "line"] = "dashed" if entry is _ENTRIES[0] else "line"
        lines.append(Line(entry.label, dates[::4], total[::4], style, model=entry.model))
    return Chart("Forecasts added up over the test period", "Date", "Cases since October 1990", tuple(lines))


def _findings(
    training: Window,
    outcomes: Mapping[str, Sequence[_Outcome]],
    errors: Mapping[str, Sequence[float]],
    yardsticks: Mapping[str, float],
) -> tuple[str, ...]:
    means = {label: float(np.mean(values)) for label, values in errors.items()}
    best, published = min(means, key=means.__getitem__), min(_ENTRIES, key=lambda entry: entry.forecasting)
    furthest = max(abs(statistic - 1) for draws in outcomes.values() for statistic in _statistics(draws))
    gaps = ", ".join(
        f"{symbol} {np.mean([one.parameters[name] for one in outcomes[_RECURSIVE.label]]) / value - 1:+.1%}"
        for name, symbol, value in _RECURSIVE.parameters
    )
    return (
        f"The training weeks hold {training.counts.sum():,.0f} cases; the dissertation has {_PUBLISHED_CASES:,}.",
        f"The best model here is {best}, with a forecasting RMSE of {means[best]:.3f}; in the dissertation it is "
        f"{published.label}, with {published.forecasting:.3f}.",
        *(
            f"{label} scores {error:.3f}: {sum(mean < error for mean in means.values())} of the {len(means)} fitted "
            "models do better."
            for label, error in yardsticks.items()
        ),
        f"Every Stoyan-Grabarnik statistic, in every draw, is within {np.ceil(furthest * 1e4) / 1e4:.4f} of 1.",
        f"The recursive model's estimates differ from the published ones by {gaps}.",
    )


_DATA = "Project Tycho's weekly counts of mumps in Pennsylvania, January 1970 to December 2001"
STUDY = Study(
    name="mumps",
    title="Mumps in Pennsylvania: point processes and SVEILR (Kaplan 2022, chapter 2)",
    data=_DATA,
    files=("mumps_pennsylvania_tycho_export.csv", "mumps_pennsylvania.csv"),
    run=_run,
)

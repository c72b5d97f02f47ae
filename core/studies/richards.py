"""Smirnova, Pidgeon, Chowell and Zhao (2022): the modified Richards model on two synthetic waves and two real ones."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from core.analysis.parallel import shareable
from core.analysis.scoring import rmse
from core.analysis.surges import RICHARDS_PAPER
from core.arrays import Floats
from core.errors import FitError
from core.models.curves.logistic.bootstrap import MEAN_INTERVALS, REFITS, Bootstrap, span
from core.models.curves.logistic.curve import Curve
from core.models.curves.logistic.fitting import CurveSearch
from core.results import Band, Cell, Chart, Exhibit, Line, Table
from core.studies import richards_published as published
from core.studies.base import Report, Run, Study
from core.studies.states import CDC_DATA, CDC_FILES, ReportedWindow, state_series

_FREE = ("r", "p", "K", "a")
_MODEL = "modified-richards"


@dataclass(frozen=True, eq=False)
class _Wave:
    name: str
    totals: Floats
    bootstrap: Bootstrap


def _synthetic(curve: Curve, rng: np.random.Generator) -> Floats:
    """The curve with unit Gaussian noise. The paper does not give its days: ours run daily to 99% of K."""
    totals = curve.totals(1000)
    totals = totals[totals < 0.99 * curve.K]
    totals[1:] += rng.standard_normal(len(totals) - 1)
    return totals


@shareable
def _fit(seed: int, item: tuple[str, Floats]) -> _Wave:
    name, totals = item
    search = CurveSearch(totals, 1, _FREE)
    solutions = search.solve()
    return _Wave(name, totals, Bootstrap.of(search, solutions.points[solutions.best], np.random.default_rng(seed)))


def _run(run: Run) -> Report:
    rng = np.random.default_rng(run.seed)
    items = [(name, _synthetic(curve, rng)) for name, curve in published.EXPERIMENTS.items()]
    for surge in RICHARDS_PAPER:
        series = state_series(run.dataset, surge.regions[0], surge.start, surge.end)
        totals = ReportedWindow.of(series, surge.start, (surge.end - surge.start).days + 1).counts.cumsum()
        if np.count_nonzero(totals) < 2 * len(_FREE):
            raise FitError(f"{series.region} has too few days with cases before {surge.end}: check the file.")
        items.append((surge.regions[0], totals[totals > 0]))
    waves = []
    for wave in run.mapper(partial(_fit, run.seed), items):
        waves.append(wave)
        run.progress(len(waves) / len(items), f"Refitting {wave.name}")
    charts = (chart for wave in waves for chart in _charts(wave))
    exhibits = (_sequence_table(), _parameter_table(waves), *map(_interval_table, waves), *charts)
    return Report(_findings(waves), exhibits)


def _published_curve(wave: _Wave) -> Curve:
    return Curve(wave.totals[0], **{name: values[0] for name, values in published.ESTIMATES[wave.name].items()})


def _findings(waves: list[_Wave]) -> tuple[str, ...]:
    gap = max(np.abs(c.doublings() - published.SEQUENCES[name]).max() for name, c in published.EXPERIMENTS.items())
    sentences = [f"The two true sequences of doubling times are within {gap:.4f} days of the published ones."]
    for wave in waves[len(published.EXPERIMENTS) :]:
        ours, theirs = wave.bootstrap.curve, _published_curve(wave)
        fits = [rmse(wave.totals, curve.totals(len(wave.totals))) for curve in (ours, theirs)]
        sentences.append(
            f"{wave.name}: K = {ours.K:,.0f} against {theirs.K:,.0f} published ({ours.K / theirs.K - 1:+.1%}), with "
            f"{len(wave.bootstrap.sequence)} doublings against {len(published.MEAN_INTERVALS[wave.name])}. In-sample "
            f"RMSE of the totals is {fits[0]:.1f}, and {fits[1]:.1f} at the published, rounded, parameters."
        )
    first = np.array([wave.bootstrap.sequences[:, 0] for wave in waves])
    narrower = np.median([np.ptp(np.quantile(d, (0.025, 0.975))) / np.ptp(MEAN_INTERVALS[0](d)) for d in first])
    sentences.append(
        f"The paper's intervals are for the mean of {REFITS} refits. For the first doubling they are {narrower:.0f} "
        "times narrower than the middle 95% of the refits, which is the uncertainty of a doubling time."
    )
    return tuple(sentences)


def _sequence_table() -> Exhibit:
    columns, days = ["Doubling"], []
    for name, curve in published.EXPERIMENTS.items():
        columns += [name, f"{name}, published"]
        days += [curve.doublings(), np.array(published.SEQUENCES[name])]
    rows: list[tuple[Cell, ...]] = [(n + 1, *(f"{day:.3f}" for day in row)) for n, row in enumerate(np.transpose(days))]
    return Table("True days from each doubling to the next", tuple(columns), tuple(rows))


def _parameter_table(waves: list[_Wave]) -> Exhibit:
    rows: list[tuple[Cell, ...]] = []
    for wave in waves:
        truth = published.EXPERIMENTS.get(wave.name)
        for name, theirs in published.ESTIMATES[wave.name].items():
            ends = np.quantile([getattr(refit, name) for refit in wave.bootstrap.refits], (0.025, 0.975))
            decimals = 0 if name == "K" else 3
            ours = (getattr(wave.bootstrap.curve, name), span(ends[0], ends[1], decimals))
            true = float(getattr(truth, name)) if truth else None
            rows.append((wave.name, name, true, *ours, float(theirs[0]), span(theirs[1], theirs[2], decimals)))
    columns = ("Data", "Parameter", "True", "Ours", "95% of refits", "Published", "Published 95%")
    caption = "The experiments are simulated. Where a is on its bound of 0.001, only the product r·a is fitted."
    return Table("Tables 1 to 3: parameters", columns, tuple(rows), caption)


def _interval_table(wave: _Wave) -> Exhibit:
    rows: list[tuple[Cell, ...]] = []
    pairs = zip(wave.bootstrap.sequences.T, published.MEAN_INTERVALS[wave.name], strict=False)
    for n, (days, theirs) in enumerate(pairs, start=1):
        reached = days[np.isfinite(days)]
        normal, likelihood, jackknife = (span(*method(reached), 3) for method in MEAN_INTERVALS)
        their_normal, their_likelihood = span(theirs[0], theirs[1], 3), span(theirs[2], theirs[3], 3)
        moment = float(wave.bootstrap.sequence[:n].sum())
        rows.append((n, moment, normal, their_normal, likelihood, jackknife, their_likelihood))
    columns = ("Doubling", "On day", "Normal", "Normal, published", "EL", "Jackknife EL", "EL and JEL, published")
    caption = "EL is empirical likelihood. These intervals shrink as refits are added."
    title = f"{wave.name}: 95% intervals for the refits' mean days between doublings"
    return Table(title, columns, tuple(rows), caption)


def _charts(wave: _Wave) -> tuple[Exhibit, ...]:
    days, bootstrap = np.arange(float(len(wave.totals))), wave.bootstrap
    band = Band.of(np.array([refit.totals(len(days)) for refit in bootstrap.refits]))
    origin = "Simulated" if wave.name in published.EXPERIMENTS else "Reported"
    totals = (
        Line(origin, days, wave.totals, "points", model="observed"),
        Line("Ours", days, bootstrap.curve.totals(len(days)), lower=band.lower, upper=band.upper, model=_MODEL),
        Line("Published parameters", days, _published_curve(wave).totals(len(days)), "dashed"),
    )
    theirs = np.mean(published.MEAN_INTERVALS[wave.name], axis=1)
    sequences = bootstrap.line("Ours", _MODEL), Line("Published", np.arange(1.0, len(theirs) + 1), theirs, "points")
    caption = f"In-sample. The band is the middle 90% of {REFITS} Poisson refits."
    return (
        Chart(f"{wave.name}: cumulative cases", "Days since the first case", "Cases", totals, caption),
        Chart(f"{wave.name}: doubling times", "Doubling", "Days since the one before", sequences, caption),
    )


STUDY = Study(
    name="richards",
    title="Doubling times of the modified Richards model (Smirnova, Pidgeon, Chowell and Zhao 2022)",
    data=CDC_DATA,
    files=CDC_FILES,
    run=_run,
)

"""Kaplan, Kresin and Schoenberg (2024): doubling times in three Californian surges, by HawkesN and SQUIDER.

The paper's edition of the data is unknown. Figures 3 and 4 follow section 3.2.3.1 of Kaplan (2022). We depart from the
paper in three ways. Counts from before the window feed HawkesN's first lags, which lowers κ and leaves μ at 0. Our
Poisson bands are drawn day by day, and the paper's case by case. Our SQUIDER starts each forecast from the last week's
counts, where the paper's reads cases off a smooth curve. The published γ, from 2 to 7, cannot be a daily rate.
"""

from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial

import numpy as np

from core.analysis.backtest import Backtest, Origin, origin_at, replay
from core.analysis.parallel import shareable, stage
from core.analysis.surges import DOUBLING_PAPER
from core.arrays import Floats
from core.errors import FitError
from core.models import get_model
from core.models.hawkesn.generator import HawkesN
from core.results import LOOKAHEAD_DAYS, Cell, Chart, Exhibit, Line, Table
from core.studies import california_published as published
from core.studies import simulated_outbreaks
from core.studies.base import Report, Run, Study
from core.studies.states import state_series

_FIRST_RETROSPECTIVE_DAY, _FIRST_DAY, _LAST_DAY = 5, 10, 31
_RETROSPECTIVE_PATHS = 100
_OUTBREAKS = 500
_KINDS = ("cumulative", "rate")
_LABELS = tuple(surge.label for surge in DOUBLING_PAPER)
_HAWKESN, _POISSON, _SQUIDER = "HawkesN", "HawkesN, Poisson bands", "SQUIDER"
_VARIANTS: dict[str, tuple[str, dict[str, str]]] = {
    _HAWKESN: ("hawkesn", {"bands": "full"}),
    _POISSON: ("hawkesn", {"bands": "poisson"}),
    _SQUIDER: ("squider", {"bands": "full"}),
    "Baseline": ("baseline", {}),
}
_DRAWN = (_HAWKESN, _SQUIDER)


@dataclass(frozen=True, eq=False)
class _Surge:
    label: str
    last: Origin
    prospective: dict[str, Backtest]
    retrospective: dict[str, list[Backtest]]
    """For each number of days fitted, the in-sample doubling times from day 5 to the day before the last."""


@shareable
def _backtest(seed: int, paths: int, item: tuple[str, list[Origin]]) -> _Surge:
    label, origins = item
    first = _FIRST_DAY - _FIRST_RETROSPECTIVE_DAY
    prospective, retrospective = {}, {}
    for variant, (name, options) in _VARIANTS.items():
        model = get_model(name)
        prospective[variant] = result = replay(origins[first:], model, options, seed, paths)
        if result.failures:
            raise FitError(f"{model.label} cannot be fitted up to {result.failures[0][0]}. {result.failures[0][1]}")
        if variant in _DRAWN:
            fits = (
                replay(origins[: last + 1], model, options, seed, _RETROSPECTIVE_PATHS, retrospective=True)
                for last in range(first, len(origins))
            )
            retrospective[variant] = [replace(fit, rows=fit.rows[:-1]) for fit in fits]
    return _Surge(label, origins[-1], prospective, retrospective)


def _run(run: Run) -> Report:
    last_day = DOUBLING_PAPER[-1].end + timedelta(days=LOOKAHEAD_DAYS)
    series = state_series(run.dataset, "California", DOUBLING_PAPER[0].start, last_day)
    offsets = [timedelta(days=day - 1) for day in range(_FIRST_RETROSPECTIVE_DAY, _LAST_DAY + 1)]
    items = []
    for surge in DOUBLING_PAPER:
        origins = (origin_at(run.dataset, series.region, surge.start, surge.start + offset) for offset in offsets)
        # These models use no other region, so none is sent to the workers.
        items.append((surge.label, [replace(one, window=replace(one.window, peers=None)) for one in origins]))
    surges = []
    for result in run.mapper(partial(_backtest, run.seed, run.paths), items):
        surges.append(result)
        run.progress(0.25 * len(surges), f"Backtesting {result.label}")
    # The paper does not give the background rate of its Figure 2.
    process = HawkesN(mu=1.0, kappa=1.0, beta=1.0, population=series.population or np.inf)
    medians = simulated_outbreaks.doubling_by_kappa(process, _OUTBREAKS, run.seed, stage(run.progress, 3, 4))
    exhibits = (
        *_parameter_tables(surges, 1, _HAWKESN, {"mu": "μ", "kappa": "κ", "beta": "β"}),
        *_parameter_tables(surges, 2, _SQUIDER, {"beta": "β", "delta": "δ", "gamma": "γ", "alpha": "α"}),
        _error_table(surges),
        *(chart for index, surge in enumerate(surges) for chart in _productivity_charts(surge, index)),
        *simulated_outbreaks.doubling_charts(medians, process, _OUTBREAKS, "Figure 2: "),
        *(_retrospective_chart(surge, kind, 3 + n) for n, kind in enumerate(_KINDS) for surge in surges),
        *(_prospective_chart(surge, kind, 5 + n) for n, kind in enumerate(_KINDS) for surge in surges),
    )
    return Report(_findings(surges, medians[0]), exhibits)


def _errors(surges: list[_Surge], variant: str, kind: str) -> list[float]:
    return [getattr(surge.prospective[variant], kind).rmse for surge in surges]


def _held(surges: list[_Surge], variant: str, kind: str) -> str:
    scores = [getattr(surge.prospective[variant], kind) for surge in surges]
    return f"{sum(score.covered for score in scores)} of {sum(score.known for score in scores)}"


def _findings(surges: list[_Surge], doubling: Floats) -> tuple[str, ...]:
    sentences = []
    for kind in _KINDS:
        ours = {variant: np.mean(_errors(surges, variant, kind)) for variant in _VARIANTS}
        theirs = {variant: np.mean(published.RMSE[kind, _VARIANTS[variant][0]]) for variant in _DRAWN}
        both = ", ".join(f"{v} {ours[v]:.2f} (published {theirs[v]:.2f})" for v in _DRAWN)
        sentences.append(f"Mean RMSE of the {kind} doubling time, in days: {both}, baseline {ours['Baseline']:.2f}.")
    logs, kappas = np.log(np.minimum(doubling, LOOKAHEAD_DAYS)), simulated_outbreaks.KAPPAS
    exponential, power = (np.mean(np.corrcoef(x, logs)[0, 1:] ** 2) for x in (kappas, np.log(kappas)))
    return (
        *sentences,
        f"HawkesN's 90% band held the cumulative doubling time in {_held(surges, _POISSON, 'cumulative')} forecasts "
        f"with Poisson noise alone (published {published.HELD['cumulative']}), and in "
        f"{_held(surges, _HAWKESN, 'cumulative')} with overdispersion and parameter uncertainty.",
        f"The paper finds that doubling time falls about exponentially with κ. In our simulations an exponential "
        f"explains {exponential:.1%} of the variance of its logarithm, and a power of κ {power:.1%}.",
    )


def _parameter_tables(surges: list[_Surge], number: int, variant: str, symbols: dict[str, str]) -> list[Exhibit]:
    table = published.HAWKESN if variant == _HAWKESN else published.SQUIDER
    columns = ("Days fitted", *(name for symbol in symbols.values() for name in (symbol, f"{symbol}, published")))
    tables: list[Exhibit] = []
    for index, surge in enumerate(surges):
        rows: list[tuple[Cell, ...]] = []
        for days, row in zip(table, surge.prospective[variant].rows, strict=True):
            pairs = zip(map(row.parameters.get, symbols), table[days][index], strict=True)
            rows.append((days, *(value for pair in pairs for value in pair)))
        tables.append(Table(f"Table {number}: {variant} parameters, {surge.label}", columns, tuple(rows)))
    return tables


def _error_table(surges: list[_Surge]) -> Exhibit:
    rows: list[tuple[Cell, ...]] = []
    for kind in _KINDS:
        for variant, (name, _) in _VARIANTS.items():
            ours = _errors(surges, variant, kind)
            rows.append((kind.capitalize(), variant, *ours, float(np.mean(ours)), _held(surges, variant, kind)))
            if variant in (_POISSON, _SQUIDER):
                theirs, held = published.RMSE[kind, name], published.HELD[kind] if variant == _POISSON else None
                label = f"{get_model(name).label}, published"
                rows.append((kind.capitalize(), label, *theirs, float(np.mean(theirs)), held))
    columns = ("Doubling time", "Model", *_LABELS, "Mean", "90% band held")
    caption = "Forecasts after 10 to 31 days. Those whose observed value is over 60 days are left out of the RMSE."
    return Table("Table 3: RMSE of prospective doubling times, in days", columns, tuple(rows), caption)


def _productivity_charts(surge: _Surge, index: int) -> tuple[Exhibit, ...]:
    window, days = surge.last.window, np.array(list(published.HAWKESN), dtype=float)
    ours = np.array([row.parameters["kappa"] for row in surge.prospective[_HAWKESN].rows])
    theirs = np.array([row[index][1] for row in published.HAWKESN.values()])
    lines = Line("Ours", days, ours, model="hawkesn"), Line("Published", days, theirs, "dashed")
    cases = Line("Reported", window.dates, window.counts, "bars", model="observed")
    return (
        Chart(f"Figure 1: cases, {surge.label}", "Date", "Cases a day", (cases,)),
        Chart(f"Figure 1: productivity, {surge.label}", "Days fitted", "Productivity κ", lines, reference=1.0),
    )


def _retrospective_chart(surge: _Surge, kind: str, number: int) -> Exhibit:
    days = np.arange(_FIRST_DAY, _LAST_DAY + 1.0)
    lines = tuple(
        Line(variant, days, np.array([getattr(fit, kind).rmse for fit in fits]), model=_VARIANTS[variant][0])
        for variant, fits in surge.retrospective.items()
    )
    caption = "In-sample: one fit, and its doubling times from day 5 to the day before its last."
    title = f"Figure {number}: retrospective {kind} doubling times, {surge.label}"
    return Chart(title, "Days fitted", "RMSE in days", lines, caption)


def _prospective_chart(surge: _Surge, kind: str, number: int) -> Exhibit:
    days, lines = np.arange(_FIRST_DAY, _LAST_DAY + 1.0), []
    for variant in _DRAWN:
        times = [getattr(row, kind) for row in surge.prospective[variant].rows]
        lower, median, upper, observed = np.array([(t.lower, t.median, t.upper, t.observed) for t in times]).T
        lines.append(Line(variant, days, median, lower=lower, upper=upper, model=_VARIANTS[variant][0]))
    lines.append(Line("Observed", days, observed, "points", model="observed"))
    title = f"Figure {number}: prospective {kind} doubling times, {surge.label}"
    top = 1.05 * min(np.nanmax([line.y if line.upper is None else line.upper for line in lines]), LOOKAHEAD_DAYS)
    caption = "Medians and 90% bands."
    return Chart(title, "Days fitted", "Days to double", tuple(lines), caption, y_top=top, ceiling=LOOKAHEAD_DAYS)


STUDY = Study(
    name="california",
    title="Doubling times in California (Kaplan, Kresin and Schoenberg 2024)",
    data=(
        "California's daily COVID-19 cases and deaths from February 2020 to September 2021: the Department of Public "
        'Health\'s "COVID-19 Time-Series Metrics by County and State"'
    ),
    files=("california_cdph.csv", "covid19cases_test.csv"),
    run=_run,
)

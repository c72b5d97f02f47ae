"""Kaplan (2022), chapter 4: block HawkesN against SQUIDER in 50 states and three surges, 1 to 40 days ahead.

The dissertation gives its results as charts and one claim: HawkesN leads up to four weeks, and SQUIDER after.
"""

from functools import partial

import numpy as np

from core.analysis.parallel import shareable
from core.analysis.surges import FIFTY_STATES, Surge
from core.arrays import Bools, Floats
from core.errors import FitError
from core.results import Cell, Chart, Exhibit, Line, Table
from core.series import Series
from core.studies.base import Report, Run, Study
from core.studies.lagged import BASELINE, EXPLANATION, HAWKESN, MODELS, SQUIDER, UNANCHORED, Protocol, forecast_surge
from core.studies.states import CDC_DATA, CDC_FILES, state_series
from core.us_states import STATES
from core.wording import listed

_COMPARED = (HAWKESN, SQUIDER, UNANCHORED, BASELINE)
_SHOWN_DAYS = (1, 3, 7, 14, 21, 28, 35, 40)
_PUBLISHED_LEAD_DAYS = 28


@shareable
def _errors(protocol: Protocol, item: tuple[Series, Surge]) -> Floats | str:
    """Errors shaped (models, lags, horizon), or why there are none."""
    series, surge = item
    try:
        forecasts = forecast_surge(protocol, (series, surge.start))
    except FitError as error:
        return f"{series.region} from {surge.start} is left out. {error}"
    return np.array([forecasts.errors(model) for model in _COMPARED])


def _run(run: Run) -> Report:
    protocol = Protocol(lags=30, horizon=40, seed=run.seed, paths=run.paths)
    first, last = FIFTY_STATES[0].start, protocol.last_day(FIFTY_STATES[-1].start)
    states = [state_series(run.dataset, state.name, first, last) for state in STATES if state.postal != "DC"]
    items = [(series, surge) for series in states for surge in FIFTY_STATES]
    scored, surges, failures = [], [], []
    for done, outcome in enumerate(run.mapper(partial(_errors, protocol), items)):
        run.progress((done + 1) / len(items), f"Forecasting {items[done][0].region}")
        if isinstance(outcome, str):
            failures.append(outcome)
        else:
            scored.append(outcome)
            surges.append(items[done][1].label)
    if not scored:
        raise FitError(failures[0])

    errors = np.abs(scored)
    medians = dict(zip(_COMPARED, np.median(errors, axis=(0, 2)), strict=True))
    rmse = dict(zip(_COMPARED, np.sqrt((errors**2).mean(axis=2)).swapaxes(0, 1), strict=True))
    findings = (
        f"Published: HawkesN has the lower median error up to {_PUBLISHED_LEAD_DAYS} days ahead, and SQUIDER after.",
        *(
            f'Here, over {len(scored)} state surges, HawkesN is ahead of "{other}" '
            f"{_stretches(medians[HAWKESN] < medians[other])}."
            for other in (UNANCHORED, SQUIDER, BASELINE)
        ),
        *failures,
    )
    return Report(findings, (_by_horizon(medians, rmse), _by_surge(errors, surges), *_charts(medians, rmse)))


def _stretches(ahead: Bools) -> str:
    """The horizons at which `ahead` holds, as a phrase."""
    if ahead.all() or not ahead.any():
        return "at every horizon" if ahead.all() else "at no horizon"
    edges = np.flatnonzero(np.diff(ahead, prepend=False, append=False)).reshape(-1, 2)
    return f"at {listed([str(b) if a + 1 == b else f'{a + 1} to {b}' for a, b in edges])} days"


def _by_horizon(medians: dict[str, Floats], rmse: dict[str, Floats]) -> Exhibit:
    rows: tuple[tuple[Cell, ...], ...] = tuple(
        (
            day,
            *(float(medians[model][day - 1]) for model in _COMPARED),
            int((rmse[HAWKESN][:, day - 1] < rmse[SQUIDER][:, day - 1]).sum()),
            min(_COMPARED, key=lambda model: medians[model][day - 1]),
            HAWKESN if day <= _PUBLISHED_LEAD_DAYS else SQUIDER,
        )
        for day in _SHOWN_DAYS
    )
    columns = ("Days ahead", *_COMPARED, "Surges where HawkesN's RMSE beats SQUIDER's", "Best", "Best, published")
    return Table("Median absolute error, in cases a day", columns, rows, f"Over 30 starting days. {EXPLANATION}")


def _by_surge(errors: Floats, surges: list[str]) -> Exhibit:
    rows = tuple(
        (surge, day, *map(float, np.median(errors[np.array(surges) == surge, :, :, day - 1], axis=(0, 2))))
        for surge in dict.fromkeys(surges)
        for day in (7, 28, 40)
    )
    return Table("Median absolute error in each surge, in cases a day", ("Surge", "Days ahead", *_COMPARED), rows)


def _charts(medians: dict[str, Floats], rmse: dict[str, Floats]) -> tuple[Exhibit, ...]:
    days = np.arange(1.0, len(medians[HAWKESN]) + 1)
    errors = tuple(
        Line(model, days, line, "line" if model in MODELS else "dashed", model=MODELS.get(model, MODELS[SQUIDER]))
        for model, line in medians.items()
    )
    spreads = []
    for model in (HAWKESN, SQUIDER):
        lower, middle, upper = np.quantile(rmse[model], (0.05, 0.5, 0.95), axis=0)
        spreads.append(Line(model, days, middle, lower=lower, upper=upper, model=MODELS[model]))
    caption = "The median and the middle 90% of the state surges."
    return (
        Chart("Figure 4.2: median absolute error", "Days ahead", "Cases a day", errors, EXPLANATION),
        Chart("Figure 4.3: RMSE of each state surge", "Days ahead", "Cases a day", tuple(spreads), caption, log_y=True),
    )


STUDY = Study(
    name="fifty-states",
    title="HawkesN and SQUIDER in fifty states (Kaplan 2022, chapter 4)",
    data=CDC_DATA,
    files=CDC_FILES,
    run=_run,
)

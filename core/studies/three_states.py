"""Farzin-Nia (2022): block HawkesN against SQUIDER in Oregon, South Carolina and Washington, over two waves."""

from functools import partial

import numpy as np

from core.analysis.scoring import rmse
from core.analysis.surges import FIFTY_STATES
from core.results import Cell, Chart, Exhibit, Line, Table
from core.studies.base import Report, Run, Study
from core.studies.lagged import (
    BASELINE,
    EXPLANATION,
    FIT_DAYS,
    HAWKESN,
    MODELS,
    SQUIDER,
    UNANCHORED,
    Forecasts,
    Protocol,
    forecast_surge,
)
from core.studies.states import CDC_DATA, CDC_FILES, state_series

_STARTS = {1: FIFTY_STATES[1].start, 2: FIFTY_STATES[2].start}
_Wave = tuple[str, int]

# Table 5.11: RMSE of the three-day forecasts, HawkesN and SQUIDER.
_FORECAST_RMSE = {
    ("Oregon", 1): (417.07, 525.51),
    ("Oregon", 2): (513.04, 723.44),
    ("South Carolina", 1): (701.0, 1251.19),
    ("South Carolina", 2): (1554.54, 2155.19),
    ("Washington", 1): (1250.46, 2269.07),
    ("Washington", 2): (2314.68, 2273.8),
}
# Table 5.10: in-sample RMSE in each 14 days, HawkesN and SQUIDER.
_FIT_RMSE = {
    ("Oregon", 1): ((152.52, 161, 99.91, 181.07, 327.2), (154.68, 165.57, 142.17, 194.18, 340.42)),
    ("Oregon", 2): ((120.74, 72.61, 53.12, 109.64, 268.9), (90.72, 81.29, 89.15, 177.43, 419.58)),
    ("South Carolina", 1): ((194.61, 195.6, 345.54, 290.25, 519.19), (148.8, 213.91, 337.37, 334.46, 500.53)),
    ("South Carolina", 2): ((77.26, 44.35, 101.15, 506.58, 1171.35), (118.78, 73.81, 104.86, 230.1, 532.56)),
    ("Washington", 1): ((169.81, 144.74, 286.55, 520.03, 840.65), (525.89, 427.91, 319.5, 898.56, 1247.46)),
    ("Washington", 2): ((324.28, 182.58, 149.95, 321.33, 1149.425), (493.8, 429.22, 353.87, 353.86, 2664.19)),
}
# Tables 5.1, 5.2, 5.4, 5.5, 5.7 and 5.8: μ, then κ in each 14 days.
_PARAMETERS = {
    ("Oregon", 1): (201.553, 0.469, 0.526, 1.077, 1.126, 0.989),
    ("Oregon", 2): (119.977, 0.423, 0.416, 0.324, 1.097, 1.484),
    ("South Carolina", 1): (340.278, 0.628, 0.698, 0.726, 0.863, 1.003),
    ("South Carolina", 2): (90.664, 0.416, 0.507, 0.943, 1.673, 1.512),
    ("Washington", 1): (292.558, 0.602, 0.673, 1.113, 1.387, 1.028),
    ("Washington", 2): (195.732, 0.451, 0.515, 0.431, 1.229, 1.667),
}
_BLOCKS = tuple(f"Days {first}–{first + 13}" for first in range(1, FIT_DAYS, 14))


def _run(run: Run) -> Report:
    protocol = Protocol(lags=10, horizon=3, seed=run.seed, paths=run.paths)
    surges = [
        (state_series(run.dataset, state, _STARTS[wave], protocol.last_day(_STARTS[wave])), _STARTS[wave])
        for state, wave in _FORECAST_RMSE
    ]
    results = {}
    for wave, result in zip(_FORECAST_RMSE, run.mapper(partial(forecast_surge, protocol), surges), strict=True):
        results[wave] = result
        run.progress(len(results) / len(surges), f"Fitting {wave[0]}")
    scores = {
        wave: {model: rmse(result.observed[:, -1], medians[:, -1]) for model, medians in result.medians.items()}
        for wave, result in results.items()
    }

    def wins(model: str, over: str) -> str:
        return f"{sum(score[model] < score[over] for score in scores.values())} of {len(scores)}"

    findings = (
        f"Three days ahead, HawkesN beats SQUIDER left to run on in {wins(HAWKESN, UNANCHORED)} waves; published, "
        f"{sum(hawkesn < squider for hawkesn, squider in _FORECAST_RMSE.values())} of {len(scores)}.",
        f"It beats SQUIDER restarted from the last week's counts in {wins(HAWKESN, SQUIDER)}.",
        f"The baseline, which the thesis does not try, beats HawkesN in {wins(BASELINE, HAWKESN)} and the restarted "
        f"SQUIDER in {wins(BASELINE, SQUIDER)}.",
    )
    charts = [_chart(wave, result) for wave, result in results.items()]
    return Report(findings, (_forecast_table(scores), _fit_table(results), _parameter_table(results), *charts))


def _forecast_table(scores: dict[_Wave, dict[str, float]]) -> Exhibit:
    rows = []
    for wave, ours in scores.items():
        hawkesn, squider = _FORECAST_RMSE[wave]
        rows.append((*wave, ours[HAWKESN], hawkesn, ours[SQUIDER], ours[UNANCHORED], squider, ours[BASELINE]))
    columns = ("State", "Wave", HAWKESN, "HawkesN, published", SQUIDER, UNANCHORED, "SQUIDER, published", BASELINE)
    caption = f"Cases a day, on the third day from each of ten starting days. {EXPLANATION}"
    return Table("Table 5.11: RMSE of three-day forecasts", columns, tuple(rows), caption)


def _fit_table(results: dict[_Wave, Forecasts]) -> Exhibit:
    rows: list[tuple[Cell, ...]] = []
    for wave, result in results.items():
        for model, published in zip((HAWKESN, SQUIDER), _FIT_RMSE[wave], strict=True):
            ours = map(rmse, np.array_split(result.counts, 5), np.array_split(result.fitted[model], 5))
            rows += [(*wave, model, *ours), (*wave, f"{model}, published", *map(float, published))]
    caption = (
        "Cases a day. Our HawkesN figure is one day ahead with the fitted parameters; SQUIDER's is a smooth curve."
    )
    return Table("Table 5.10: in-sample RMSE", ("State", "Wave", "Model", *_BLOCKS), tuple(rows), caption)


def _parameter_table(results: dict[_Wave, Forecasts]) -> Exhibit:
    rows: list[tuple[Cell, ...]] = []
    for wave, result in results.items():
        names = "mu", "kappa_1", "kappa_2", "kappa_3", "kappa_4", "kappa"
        ours = [result.parameters[HAWKESN][name] for name in names]
        rows += [(*wave, "Ours", *ours), (*wave, "Published", *_PARAMETERS[wave])]
    columns = ("State", "Wave", "Source", "μ", *(f"κ, {block.lower()}" for block in _BLOCKS))
    return Table("HawkesN's background rate and steps of κ", columns, tuple(rows))


def _chart(wave: _Wave, result: Forecasts) -> Exhibit:
    end = np.datetime64(_STARTS[wave[1]]) + FIT_DAYS
    fitted, ahead = end - np.arange(len(result.counts), 0, -1), end + 3 + np.arange(len(result.observed))
    reported = np.concatenate([result.counts, result.observed[:, -1]])
    lines = [Line("Reported", np.concatenate([fitted, ahead]), reported, "points", model="observed")]
    for model in (HAWKESN, SQUIDER):
        name = MODELS[model]
        lines.append(Line(f"{model}, in-sample", fitted, result.fitted[model], "dashed", model=name, in_legend=False))
        lines.append(Line(f"{model}, three days ahead", ahead, result.medians[model][:, -1], model=name))
    return Chart(f"{wave[0]}, wave {wave[1]}", "Date", "Cases a day", tuple(lines), "Dotted lines are in-sample.")


STUDY = Study(
    name="three-states",
    title="HawkesN and SQUIDER in Oregon, South Carolina and Washington (Farzin-Nia 2022)",
    data=CDC_DATA,
    files=CDC_FILES,
    run=_run,
)

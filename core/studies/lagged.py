"""The theses' protocol: fit on 70 days, hold the parameters, and forecast from each of the following days.

As in the theses, counts are not repaired and HawkesN starts from no earlier cases. Neither thesis says how SQUIDER
takes in the counts that follow its fit, so both readings in `EXPLANATION` are run. "One run" is nearer to their words.
"""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from core.analysis.parallel import shareable
from core.analysis.paths import draw_paths
from core.arrays import Floats
from core.models import get_model
from core.models.base import Fit
from core.models.curves.squider import SquiderFit
from core.series import Series
from core.studies.states import ReportedWindow, as_reported

FIT_DAYS = 70
HAWKESN, SQUIDER, UNANCHORED, BASELINE = "HawkesN", "SQUIDER", "SQUIDER, one run", "Baseline"
MODELS = {HAWKESN: "hawkesn-blocks", SQUIDER: "squider", BASELINE: "baseline"}
EXPLANATION = (
    f'"{SQUIDER}" starts each forecast from the last week\'s counts and follows their weekdays; "{UNANCHORED}" is the '
    f'fitted curve left to run on. "{BASELINE}" is the same weekday last week.'
)


@dataclass(frozen=True)
class Protocol:
    lags: int
    horizon: int
    seed: int
    paths: int

    def last_day(self, start: date) -> date:
        return start + timedelta(days=FIT_DAYS + self.lags + self.horizon - 1)


@dataclass(frozen=True, eq=False)
class Forecasts:
    counts: Floats
    """The fitted days, as reported."""
    fitted: dict[str, Floats]
    parameters: dict[str, dict[str, float]]
    observed: Floats
    """What came, shaped (lags, horizon) as is each of `medians`. Lag j forecasts from j days after the fit."""
    medians: dict[str, Floats]

    def errors(self, model: str) -> Floats:
        return self.medians[model] - self.observed


@shareable
def forecast_surge(protocol: Protocol, surge: tuple[Series, date]) -> Forecasts:
    series, start = surge
    window = ReportedWindow.of(series, start, FIT_DAYS)
    options = {HAWKESN: {"history": "none", "bands": "poisson"}, SQUIDER: {"bands": "full"}}
    fits = {label: get_model(name).fit(window, options.get(label), protocol.seed) for label, name in MODELS.items()}
    origins = [ReportedWindow.of(series, start, FIT_DAYS + lag) for lag in range(1, protocol.lags + 1)]

    def median(fit: Fit, origin: ReportedWindow) -> Floats:
        return np.median(draw_paths(fit, protocol.horizon, protocol.paths, protocol.seed, origin).counts, axis=0)

    medians = {label: np.array([median(fit, origin) for origin in origins]) for label, fit in fits.items()}
    days = np.array([len(origin) for origin in origins])[:, None] + np.arange(protocol.horizon)
    squider = fits[SQUIDER]
    assert isinstance(squider, SquiderFit)
    medians[UNANCHORED] = squider.curve(int(days.max()) + 1)[days]
    return Forecasts(
        window.counts,
        {label: fit.fitted for label, fit in fits.items()},
        {label: fit.parameters for label, fit in fits.items()},
        as_reported(series.cases)[window.first + days],
        medians,
    )

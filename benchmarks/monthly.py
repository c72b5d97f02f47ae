"""The monthly forecaster against the same month last year, on real series and with no sight of later months."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measure import Figure, judged
from benchmarks.monthly_panels import from_weeks, malawi, opendengue
from core.analysis.paths import draw_paths
from core.analysis.scoring import HUB_LEVELS, weighted_interval_score
from core.errors import FitError
from core.growth.trend import Category, current_trend
from core.models import get_model
from core.observation.window import Window, cut
from core.results import quantiles
from core.series import MONTHLY, Series, Unit

Panel = Callable[[], list[Series]]
_FROM_DHIS2 = "Malaria, Malawi"
TUNED_ON: dict[str, Panel] = {
    "Dengue, OpenDengue's months": opendengue,
    "Dengue, Sri Lanka": partial(from_weeks, "history_other/dengue_srilanka_2007"),
    "Measles, US": partial(from_weeks, "history_other/measles_us_states_1928"),
    "Pertussis, US": partial(from_weeks, "history_other/pertussis_us_states_1938"),
    "Hepatitis A, US": partial(from_weeks, "history_other/hepatitisA_us_states_1966"),
    "Hand, foot and mouth, Japan": partial(from_weeks, "history_other/hfmd_japan_2013"),
    "Influenza-like illness, US": partial(from_weeks, "history/ili_us_states", Unit("rate", 10_000)),
}
LOOKED_AT: dict[str, Panel] = {
    _FROM_DHIS2: malawi,
    "Cholera, Haiti": partial(from_weeks, "history_other/cholera_haiti_2010"),
    "Rotavirus, Japan": partial(from_weeks, "history_other/rotavirus_japan_2013"),
    "Adenovirus, Japan": partial(from_weeks, "history_other/adenovirus_japan_2013"),
    "Polio, US": partial(from_weeks, "history_other/polio_us_states_1928"),
    "Rubella, US": partial(from_weeks, "history_other/rubella_us_states_1966"),
    "Diphtheria, US": partial(from_weeks, "history_other/diphtheria_us_cities_1916"),
    "Smallpox, US": partial(from_weeks, "history_other/smallpox_us_states_1928"),
}
"""No setting was chosen by these, but their scores were seen while the model was built."""
HELD_OUT: dict[str, Panel] = {
    "Dengue, Singapore": partial(from_weeks, "outbreaks/dengue_singapore_2012"),
    "Herpangina, Japan": partial(from_weeks, "outbreaks/herpangina_japan_2013"),
    "Pertussis, Copenhagen": partial(from_weeks, "outbreaks/pertussis_copenhagen_1900"),
    "Salmonella Newport, Germany": partial(from_weeks, "outbreaks/salmonella_newport_germany_2011"),
    "Measles, England": partial(from_weeks, "history_other/measles_england_cities_1948"),
    "Scarlet fever, Philadelphia": partial(from_weeks, "history_other/scarletfever_philadelphia_1914"),
    "RSV admissions, US": partial(from_weeks, "history/rsv_admissions_us_sites"),
}
"""First scored once the model was fixed."""
_MONTHS_AHEAD, _LEAST_HISTORY, _ORIGINS = 6, 24, 400
_FEW_A_MONTH = 5


def origins(panel: list[Series], most: int = _ORIGINS) -> list[tuple[Series, int]]:
    """Series and their lengths at the forecast, spread evenly over all that have a reported year behind them."""
    found = [
        (series, stop)
        for series in panel
        for stop in range(_LEAST_HISTORY, len(series) - _MONTHS_AHEAD + 1)
        if np.isfinite(series.cases[stop - 12 : stop]).all()
    ]
    return [found[index] for index in np.unique(np.linspace(0, len(found) - 1, most).astype(int))]


def _levels(name: str, window: Window) -> np.ndarray:
    counts = draw_paths(get_model(name, monthly=True).fit(window), _MONTHS_AHEAD, 1000, 0).counts
    return quantiles(counts / window.scale, HUB_LEVELS)


def scores(panel: list[Series], most: int = _ORIGINS, history: int | None = None) -> pd.DataFrame:
    """A row for each forecast month. With `history`, the forecaster, but not the baseline, sees so many months."""
    frames = []
    for series, stop in origins(panel, most):
        known, came = series.until(series.date_at(stop - 1)), series.cases[stop : stop + _MONTHS_AHEAD]
        seen = cut(
            replace(known, start=known.date_at(stop - history), cases=known.cases[-history:]) if history else known
        )
        try:
            ours, last_year = _levels("adaptive", seen), _levels("baseline", cut(known))
        except FitError:
            continue
        at, size = dict(zip(HUB_LEVELS, ours, strict=True)), np.nanmean(series.cases)
        # Errors are shares of their series' mean, so that the largest places do not decide the score.
        columns = {
            "ahead": np.arange(1, _MONTHS_AHEAD + 1),
            "wis": weighted_interval_score(came, ours) / size,
            "baseline wis": weighted_interval_score(came, last_year) / size,
            "error": np.abs(came - at[0.5]) / size,
            "baseline error": np.abs(came - series.cases[stop - 12 :][:_MONTHS_AHEAD]) / size,
            "held 50": (at[0.25] <= came) & (came <= at[0.75]),
            "held 90": (at[0.05] <= came) & (came <= at[0.95]),
            "few": series.value_unit.is_count and known.cases[-12:].mean() < _FEW_A_MONTH,
            "trend": current_trend(seen).category.value,
            "higher": came > known.cases[-1],
        }
        frames.append(pd.DataFrame(columns)[np.isfinite(came)])
    return pd.concat(frames)


def clockwork(months: int) -> list[Series]:
    """Simulated: a sharp season that repeats exactly, with 10% noise, starting in each month of the year."""
    rng, start = np.random.default_rng(0), date(2020, 1, 1)
    turns = np.pi * (np.arange(36)[:, None] + np.arange(months + _MONTHS_AHEAD)) / 12
    usual = 200 * np.exp(2.5 * np.exp(-8 * np.sin(turns) ** 2) + 0.1 * rng.normal(size=turns.shape))
    return [Series(region="Simulated", start=start, cases=row, step=MONTHLY) for row in rng.poisson(usual) * 1.0]


def _ratio(rows: pd.DataFrame, score: str) -> float:
    return float(rows[score].sum() / rows[f"baseline {score}"].sum())


def figures(name: str, rows: pd.DataFrame) -> Iterator[Figure]:
    share = f"share of {len(rows):,}"
    yield judged(f"{name}: WIS", _ratio(rows, "wis"), "of the baseline's", most=1)
    yield judged(f"{name}: error of the median", _ratio(rows, "error"), "of the baseline's", most=1)
    yield Figure(f"{name}: 50% band held", float(rows["held 50"].mean()), share)
    yield judged(f"{name}: 90% band held", float(rows["held 90"].mean()), share, 0.85, 0.97)


def held_out_figures() -> Iterator[Figure]:
    panels = {name: panel() for name, panel in HELD_OUT.items()}
    scored = {name: scores(panel) for name, panel in panels.items()}
    for name, rows in scored.items():
        yield from figures(name, rows)
    together = pd.concat(scored.values())
    yield from figures("All held out", together)
    for ahead in (1, 3, 6):
        yield from figures(f"Held out, month {ahead}", together[together.ahead == ahead])
    for history in (6, 12, 18):
        rows = pd.concat(scores(panel, _ORIGINS // 4, history) for panel in panels.values())
        yield from figures(f"Held out, from {history} months", rows)
    for category in list(Category)[:-1]:
        higher = together.higher[(together.ahead == 1) & (together.trend == category.value)]
        yield Figure(f"Held out: next month higher when {category}", float(higher.mean()), f"share of {len(higher):,}")


def run() -> Iterator[Figure]:
    yield from figures("All tuned on", pd.concat(scores(panel()) for panel in TUNED_ON.values()))
    looked_at = {name: scores(panel()) for name, panel in LOOKED_AT.items()}
    together = pd.concat(looked_at.values())
    yield from figures("All looked at", together)
    yield from figures(f"Looked at, under {_FEW_A_MONTH} a month", together[together.few])
    yield from figures(_FROM_DHIS2, looked_at[_FROM_DHIS2])
    yield from figures("Simulated clockwork, from two years", scores(clockwork(_LEAST_HISTORY)))
    yield from held_out_figures()

"""What a trend's category foretells, and how often the trend, the last week and the forecast disagree."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from benchmarks.measure import DATA, Figure, judged
from core.analysis.analyze import analyze
from core.data.embedded import load_embedded
from core.data.reader import read
from core.growth.trend import FEW_CASES, Category, current_trend
from core.narrative import answers, disagreement
from core.observation.window import Window
from core.series import Series

_INFLUENZA = "files/flusight_target_hospital_admissions.csv"
FOLLOWED_UP = {
    "States from 2021-12-25": ("us/nyt_us-states.csv", date(2021, 12, 25), date(2023, 2, 18)),
    "Influenza from 2024-06-08": (_INFLUENZA, date(2024, 6, 8), date(2026, 5, 30)),
}


def follow_up(path: str, first: date, last: date) -> dict[Category, list[bool]]:
    """For each category, whether the next week had more cases than the last."""
    outcomes: dict[Category, list[bool]] = {category: [] for category in Category}
    for series in read(DATA / path).series.values():
        week = 7 // series.step
        for day in (first + timedelta(weeks=n) for n in range((last - first).days // 7 + 1)):
            stop = series.index_at(day) + 1
            change = series.cases[stop : stop + week].sum() - series.cases[stop - week : stop].sum()
            if week <= stop <= len(series) - week and np.isfinite(change):
                outcomes[current_trend(Window(series.until(day), 0)).category].append(change > 0)
    return outcomes


def follow_up_figures() -> Iterator[Figure]:
    for name, span in FOLLOWED_UP.items():
        for category, rose in list(follow_up(*span).items())[:-1]:
            bounds = (0.6,) if category.direction > 0 else (0, 0.4) if category.direction < 0 else ()
            yield judged(
                f"{name}: next week higher when {category}", float(np.mean(rose)), f"share of {len(rose):,}", *bounds
            )


def _small_counts_followed_up(series: Series) -> Iterator[tuple[Category, bool]]:
    """One such week is too noisy a yardstick, so the next two are set beside the last two."""
    week = 7 // series.step
    for stop in range(4 * week, len(series) - 2 * week + 1, week):
        before, last, *ahead = series.cases[stop - 2 * week : stop + 2 * week].reshape(4, week).sum(axis=1)
        if max(before, last) < FEW_CASES and abs(change := sum(ahead) - before - last) > 0:
            yield current_trend(Window(series.until(series.date_at(stop - 1)), 0)).category, change > 0


def small_count_figures() -> Iterator[Figure]:
    for name, dataset in (("Influenza", read(DATA / _INFLUENZA)), ("Dengue", load_embedded())):
        outcomes = [one for series in dataset.series.values() for one in _small_counts_followed_up(series)]
        for direction, verdict in ((1, "growing or likely so"), (0, "not changing"), (-1, "declining or likely so")):
            rose = [up for one, up in outcomes if one.direction == direction and one is not Category.NOT_ESTIMATED]
            yield Figure(f"{name} under ten: higher when {verdict}", float(np.mean(rose)), f"share of {len(rose):,}")


def disagreement_figures() -> Iterator[Figure]:
    """Every state and week of the influenza file."""
    dataset, tally = read(DATA / _INFLUENZA), Counter[str]()
    for day in (dataset.end - timedelta(weeks=n) for n in range((dataset.end - dataset.start).days // 7 - 3)):
        for name, series in dataset.known_on(day).items():
            if current_trend(Window(series, 0)).growth is None:
                continue
            if (result := analyze(dataset, name, end=day, paths=200)).trend.jump:
                continue  # No trend is stated.
            trend, last_week, forecast = disagreement.directions(result)
            opposed = {
                "the trend and the last week": trend * last_week < 0,
                "the trend and the forecast": trend * forecast < 0,
                "the last week and the forecast": last_week * forecast < 0,
            }
            said = [one for one in (disagreement.of_last_week(result), disagreement.of_forecast(result)) if one]
            tally.update(all=1, any=any(opposed.values()), **opposed)
            tally.update(
                unexplained=any(opposed.values())
                and not (said and all(one in " ".join(map(str, answers.answers(result))) for one in said))
            )
    analyses, unexplained = tally.pop("all"), tally.pop("unexplained")
    for pair, count in tally.items():
        yield Figure(f"Opposed: {pair}", count / analyses, f"share of {analyses:,}")
    yield judged("Opposed with no sentence that says why", unexplained, "analyses", most=0)


def run() -> Iterator[Figure]:
    yield from follow_up_figures()
    yield from small_count_figures()
    yield from disagreement_figures()

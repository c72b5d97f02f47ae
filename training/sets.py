"""The sets of weights. Each has seen a season more than the one before, and is kept only if it is no worse."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import chain, pairwise

import numpy as np

from core.models.adaptive.network import Forecaster
from training.descent import Settings
from training.examples import Examples, make_examples
from training.fitting import losses, train
from training.leading import following, led_examples
from training.panels import read_panels
from training.processes import Map

LAST_DAYS = (date(2023, 9, 30), date(2024, 8, 31), date(2025, 8, 31), date(2026, 5, 31))
_A_SEASONS_EXAMPLES = 0.075
"""As a share of the first set's."""
_FURTHER_STEPS, _FURTHER_RATE = 0.3, 0.5
"""As shares of the first set's steps and learning rate."""
_SAMPLES_AT_ONCE = 2000


def build_sets(
    sources: Sequence[str],
    pairs: Sequence[tuple[str, str]],
    last_days: Sequence[date],
    settings: Settings,
    seed: int,
    spread: Map = map,
    leave_out: str | None = None,
    say: Callable[[str], None] = print,
) -> Iterator[tuple[date, Forecaster]]:
    """`pairs` are of a source and the source of its leading signal."""
    examples = make_examples(read_panels(sources, last_days[0], leave_out), settings.examples, seed, spread)
    kept = train(examples, settings, seed, spread)
    say(f"To {last_days[0]}, from {len(examples):,} examples. Pinball loss on log counts, on blocks left out:")
    for name, loss in losses(kept.examples, kept.left_out).items():
        say(f"  {loss:.3f}  {name}")
    both = [[read_panels([source], date.max)[0] for source in pair] for pair in pairs]
    both = [pair for pair in both if pair[0].disease != leave_out]
    led = list(chain.from_iterable(spread(led_examples, *zip(*both, strict=True)))) if both else []

    def finished(last_day: date) -> tuple[date, Forecaster]:
        return last_day, replace(kept.forecaster, following=following(kept.forecaster, led, last_day))

    yield finished(last_days[0])
    further = replace(
        settings, steps=round(_FURTHER_STEPS * settings.steps), learning_rate=_FURTHER_RATE * settings.learning_rate
    )
    seasons = _seasons(sources, last_days, round(_A_SEASONS_EXAMPLES * settings.examples), seed, spread, leave_out)
    for last_day, (season, season_after) in zip(last_days[1:], pairwise(seasons), strict=False):
        examples = Examples.joined([examples, season])
        candidate = train(examples, further, seed, spread, earlier=kept)
        ratio = _loss(candidate.forecaster, season_after) / _loss(kept.forecaster, season_after)
        verdict = "Kept" if ratio <= 1 else "Dropped"
        say(f"To {last_day}: {ratio:.3f} of the earlier set's loss on the season after. {verdict}.")
        if ratio <= 1:
            kept = candidate
            yield finished(last_day)


def _seasons(
    sources: Sequence[str], last_days: Sequence[date], count: int, seed: int, spread: Map, leave_out: str | None
) -> Iterator[Examples]:
    """The real examples between each last day and the next, and after the last, for as long as there are any."""
    for number, (since, until) in enumerate(pairwise([*last_days, date.max]), start=1):
        panels = read_panels(sources, until, leave_out)
        if not any(panel.size(since) for panel in panels):
            return
        yield make_examples(panels, count, seed + number, spread, since)


def _loss(forecaster: Forecaster, examples: Examples) -> float:
    """Each panel counts once."""
    inputs = examples.inputs
    parts = (inputs[first : first + _SAMPLES_AT_ONCE] for first in range(0, len(inputs), _SAMPLES_AT_ONCE))
    # An input that is zero is one that the window did not have.
    rows = ([{str(name): x for name, x in row.items() if x} for row in part.to_dict("records")] for part in parts)
    quantiles = np.concatenate([forecaster.quantiles(part) for part in rows])
    return float(np.exp(np.log(list(losses(examples, quantiles).values())).mean()))

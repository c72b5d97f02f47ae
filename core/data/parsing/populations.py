"""Each stream's population: from a column of them, or else as a column of rates beside the counts implies."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.data.options import AmbiguityError
from core.data.parsing import words
from core.data.parsing.cells import Codes
from core.data.parsing.numbers import parse_numbers
from core.data.parsing.table import Column
from core.data.parsing.units import kind_named, people_per

_USUAL_BASE = 100_000
_OF_ANY_RATE = words.RATE | words.POPULATION | words.NEW | {"per", "people", "persons", "k", "million", "crude"}
_PERIODS = frozenset({"daily", "day", "weekly", "week"})
_LEAST_STEADY = 0.8
"""The share of streams. In fewer, a steady ratio is chance."""
_LEAST_ROWS = 3
_MOST_SCATTER = 1.05
"""The ratio of the highest to the lowest implied population that rounding and a few years' growth can explain."""
_MOST_FROM_CENSUS = 1.25
"""How far, as a ratio, an implied population may be from a known one."""


def _numbers(column: Column, rows: Bools, decimal_comma: bool | None, in_doubt: bool) -> Floats:
    texts, places = column.distinct()
    try:
        values = parse_numbers(texts, decimal_comma)
    except AmbiguityError:
        values = parse_numbers(texts, in_doubt)
    return values[places[rows]]


def _states_population(name: str) -> bool:
    said = words.words_of(name)
    only_that = said <= words.POPULATION | words.TOTAL | {"data", "size", "estimate"}
    with_a_year = len(said) == 2 and any(map(str.isdecimal, said))
    return bool(said & words.POPULATION) and (only_that or with_a_year)


def stated(columns: Sequence[Column], rows: Bools, stream: Codes, decimal_comma: bool | None) -> Floats:
    """NaN for a stream that has none."""
    populations = np.full(int(stream.max()) + 1, np.nan)
    for column in columns:
        if _states_population(column.name) and column.numeric:
            # No place has a population of 12.345, so a doubtful point marks thousands.
            numbers = _numbers(column, rows, decimal_comma, in_doubt=True)
            np.fmax.at(populations, stream, np.where(numbers >= 1, numbers, np.nan))
            break
    return populations


def implied(
    columns: Sequence[Column], rows: Bools, stream: Codes, period: Ints, counts: Floats, census: Floats, about: str
) -> tuple[str, Floats] | None:
    """The first column of rates that is the counts over a steady population, and those populations.

    `census` holds each stream's known population, or NaN. `about` has the words that describe the counts.
    """
    for column in columns:
        if kind_named(column.name) != "rate" or not column.numeric:
            continue
        rates, base = _numbers(column, rows, None, in_doubt=False), people_per(column.name)
        usable = np.flatnonzero((rates > 0) & (counts > 0))
        usable = usable[np.lexsort((period[usable], stream[usable]))]
        parts = [
            own for own in np.split(usable, np.flatnonzero(np.diff(stream[usable])) + 1) if len(own) >= _LEAST_ROWS
        ]
        populations = np.full(len(census), np.nan)
        for own in parts:
            populations[stream[own[0]]] = _steady_ratio(counts[own], rates[own]) * (base or _USUAL_BASE)
        if not parts or np.isfinite(populations).sum() < _LEAST_STEADY * len(parts):
            continue
        near_census = np.abs(np.log(populations / census)) < np.log(_MOST_FROM_CENSUS)
        # An annual or a daily rate of weekly counts is steady too, so the name or a census must vouch for it.
        vouched_for = near_census.any() or (base is not None and _is_of_the_counts(column.name, about))
        believed = near_census | (np.isnan(census) & np.isfinite(populations) & vouched_for)
        if believed.any():
            return column.name, np.where(believed, populations.round(), np.nan)
    return None


def _is_of_the_counts(name: str, about: str) -> bool:
    other_words = words.words_of(name) - (_OF_ANY_RATE - _PERIODS) - words.words_of(about)
    return all(word[0].isdecimal() for word in other_words)


def _steady_ratio(counts: Floats, rates: Floats) -> float:
    """The latest ratio of count to rate, or NaN if it wanders. Rounding spoils the small rates, so they are skipped."""
    ratios = (counts / rates)[rates >= np.median(rates)]
    steady = ratios.max() <= _MOST_SCATTER * ratios.min() and counts.max() > _MOST_SCATTER**2 * counts.min()
    return float(np.median(ratios[-_LEAST_ROWS:])) if steady else np.nan

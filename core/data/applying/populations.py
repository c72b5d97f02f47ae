"""Each stream's population: from a column of them, or else as a column of rates beside the counts implies."""

from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.data.applying.records import Records
from core.data.applying.rows import Rows
from core.data.applying.strata import Stratum
from core.data.parsing import words
from core.data.parsing.numbers import GROUPED, shows_decimal_comma
from core.data.parsing.table import TextTable, count_groups
from core.data.schema import Role, Schema
from core.series import Note, NoteKind
from core.us_states import find_state

_USUAL_BASE = 100_000
_OF_ANY_RATE = words.RATE | words.POPULATION | words.NEW | {"per", "people", "persons", "k", "million", "crude"}
_LEAST_STEADY = 0.8
"""The ratio must be steady in this share of the streams. In fewer, it is chance."""
_LEAST_ROWS = 3
_MOST_SCATTER = 1.05
"""The ratio of the highest to the lowest implied population that rounding and a few years' growth can explain."""
_MOST_FROM_CENSUS = 1.25
"""How far, as a ratio, an implied population may be from a known one."""


def with_populations(records: Records, rows: Rows, schema: Schema, stratum: Stratum, notes: list[Note]) -> Records:
    measure = records.measure
    if measure.region or measure.stratum:
        return records  # One population beside several columns is that of none of them.
    people = _stated(records, rows, schema, stratum)
    if np.isnan(people).all() and measure.unit.is_count and measure.column and schema.population is None:
        people = _implied(records, rows.table, schema, notes)
    return replace(records, stream_populations=people)


def _stated(records: Records, rows: Rows, schema: Schema, stratum: Stratum) -> Floats:
    """Each stream's population from the file's column of them, or NaN where it has none."""
    populations = np.full(len(records.stream_labels), np.nan)
    if (name := schema.column(Role.POPULATION)) is None:
        return populations
    column, reports = rows.table[name], (rows.place, rows.moment)
    if stratum.column and count_groups(*reports, column.codes) == count_groups(*reports):
        return populations  # It is the whole region's, repeated on each stratum's row.
    # No place has a population of 12.345, so a point before three digits marks thousands.
    decimal_comma = not column.mostly(lambda text: not (GROUPED["."].fullmatch(text) or shows_decimal_comma(text)), 1.0)
    numbers = column.numbers(decimal_comma)[records.row]
    np.fmax.at(populations, records.stream, np.where(numbers >= 1, numbers, np.nan))
    return populations


def _implied(records: Records, table: TextTable, schema: Schema, notes: list[Note]) -> Floats:
    """Each stream's population, from the first column of rates that is the counts over a steady population.

    It is believed if it is near a state's census, or if the column's name has the base and no other measure or period.
    """
    measure, stream, counts = records.measure, records.stream, records.columns["cases"]
    labels = (records.places[index].label for index in records.stream_places)
    states = [find_state(label) if Role.REGION in schema.us_states else None for label in labels]
    census = np.array([state.population if state and state.population else np.nan for state in states])
    counted = words.words_of(f"{measure.column} {measure.cadence or schema.calendar.cadence}")
    for name in schema.columns(Role.RATE):
        column, base = table[name], words.people_per(name)
        rates = column.numbers(column.mostly(shows_decimal_comma, 0.3))[records.row]
        usable = np.flatnonzero((rates > 0) & (counts > 0))
        usable = usable[np.lexsort((records.period[usable], stream[usable]))]
        runs = np.split(usable, np.flatnonzero(np.diff(stream[usable])) + 1)
        populations, runs = np.full(len(census), np.nan), [own for own in runs if len(own) >= _LEAST_ROWS]
        for own in runs:
            populations[stream[own[0]]] = _steady_ratio(counts[own], rates[own]) * (base or _USUAL_BASE)
        if not runs or np.isfinite(populations).sum() < _LEAST_STEADY * len(runs):
            continue
        near_census = np.abs(np.log(populations / census)) < np.log(_MOST_FROM_CENSUS)
        # An annual or a daily rate of weekly counts is steady too, so the name or a census must vouch for it.
        other_words = words.words_of(name) - (_OF_ANY_RATE - {"daily", "weekly"}) - counted
        vouched_for = near_census.any() or (base is not None and all(word[0].isdecimal() for word in other_words))
        believed = near_census | (np.isnan(census) & np.isfinite(populations) & vouched_for)
        if believed.any():
            text = f"Populations are worked out from the file's own rates, in its column {name!r}."
            notes.append(Note(text, kind=NoteKind.POPULATION))
            return np.where(believed, populations.round(), np.nan)
    return np.full(len(census), np.nan)


def _steady_ratio(counts: Floats, rates: Floats) -> float:
    """The latest ratio of count to rate, or NaN if it wanders. Rounding spoils the small rates, so they are skipped."""
    ratios = (counts / rates)[rates >= np.median(rates)]
    steady = ratios.max() <= _MOST_SCATTER * ratios.min() and counts.max() > _MOST_SCATTER**2 * counts.min()
    return float(np.median(ratios[-_LEAST_ROWS:])) if steady else np.nan

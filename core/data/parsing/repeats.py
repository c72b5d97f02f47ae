"""Rows that share a region and a date: copies, parts of one count, or different things altogether."""

import re
from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Floats
from core.data.options import AmbiguityError, Choice, ReadOptions
from core.data.parsing import words
from core.data.parsing.cells import Codes
from core.data.parsing.header import is_unnamed
from core.data.parsing.table import Column, TextTable, count_groups, groups, last_rows
from core.data.parsing.words import says
from core.series import Note, Unit

_OLDEST = 120
_AGE_BAND = re.compile(r"(?:ages? |a)?(\d+) ?(?:(?:-|–|_|to) ?a?(\d+)|\+)(?: ?y\w*)?")
_NOT_CASES = words.DEATHS | words.ADMISSIONS | (words.OTHER_MEASURES - words.KINDS_OF_CASE)


@dataclass(frozen=True, eq=False)
class Kept:
    rows: Bools
    parts: list[Column]
    """Columns whose values divide a region's count, so that they are added."""
    weights: Floats | float = 1.0
    """Under 1 where rows are averaged."""


def _last_of_each(group: Codes, among: Bools) -> Bools:
    rows = np.flatnonzero(among)
    keep = np.zeros(len(group), dtype=bool)
    keep[rows[last_rows(groups(group[rows]))]] = True
    return keep


def _without_copies(table: TextTable) -> Bools:
    columns = [one for one in table.columns if not (one is table.columns[0] and is_unnamed(one.name) and one.numeric)]
    return _last_of_each(
        groups(*(column.codes for column in columns or table.columns)), np.ones(len(table), dtype=bool)
    )


def _note_copies(copies: int, notes: list[Note]) -> None:
    if copies:
        notes.append(Note(f"Repeated rows count once: {copies:,} left out."))


def _identifiers(table: TextTable) -> list[Column]:
    return [
        column
        for column in table.columns
        if says(column.name, frozenset({"id", "uid", "case", "patient", "record"}))
        and not says(column.name, words.DATE, words.PLACE, words.KIND, words.PART)
        and count_groups(column.codes) > 0.45 * len(table)
    ]


def distinct_people(table: TextTable, notes: list[Note]) -> Bools:
    """In a line list two like rows are two people, unless they carry an identifier."""
    identifiers = _identifiers(table)
    if not identifiers:
        return np.ones(len(table), dtype=bool)
    unknown = identifiers[0].codes == 0
    keep: Bools = _without_copies(table) | unknown
    _note_copies(int((~keep).sum()), notes)
    named = identifiers[0].codes[keep & ~unknown]
    if again := len(named) - count_groups(named):
        text = f"Rows that repeat an earlier {identifiers[0].name!r} but differ otherwise count as cases: {again:,}."
        notes.append(Note(text, warning=True))
    return keep


def resolve(
    table: TextTable,
    place: Codes,
    key: Codes,
    cases: Floats,
    unit: Unit,
    taken: frozenset[str],
    options: ReadOptions,
    notes: list[Note],
) -> Kept:
    """`key` numbers the rows by region, period and edition."""
    keep = np.ones(len(table), dtype=bool)
    if key.max() + 1 == len(table):
        return Kept(keep, [])
    if not options.add_rows:
        keep = _without_copies(table)
    copies = int((~keep).sum())
    if (
        options.add_rows is None
        and unit.is_count
        and np.nanmax(cases) == 1
        and any(one.name not in taken for one in _identifiers(table))
    ):
        notes.append(Note("Each row was taken for one person, and those marked 1 were counted."))
        _note_copies(copies, notes)
        return Kept(keep, [])
    free = [column for column in table.columns if column.name not in taken and _could_divide(column)]
    apart = _separate_breakdowns(free)
    parts: list[Column] = []
    for column in sorted(free, key=lambda column: (_adds_up(column) + 2 * _grades_places(column), column.numeric)):
        named = _adds_up(column) or says(column.name, words.TOPIC)
        if count_groups(key[keep], column.labels.codes[keep]) <= (1 if named else 1.2) * count_groups(key[keep]):
            continue
        whole = keep & (column.codes == 0) if column in apart else _whole_rows(column, keep)
        if whole.any():
            keep &= whole | ~np.isin(place, place[whole])
            notes.append(
                Note(f"Rows marked {column.text(whole.argmax())!r} under {column.name!r} stand for their parts.")
            )
        elif says(column.name, words.AGE) and unit.is_count:
            keep &= ~_within_wider_band(column, key, keep & np.isfinite(cases), notes)
        elif (counted := _case_rows(column, keep)).any():
            keep &= counted
            notes.append(
                Note(f"Only the rows marked {column.text(counted.argmax())!r} under {column.name!r} were read.")
            )
        elif not (unit.is_count and (_adds_up(column) or options.add_rows)):
            labels = [column.labels.texts[code] for code in np.unique(column.labels.codes[keep])]
            choices = [Choice(f"{column.name}={label}", label or "(blank)") for label in sorted(labels)]
            why = "not added unless you say so" if unit.is_count else f"and a {unit.kind} cannot be added"
            question = f"Each date has rows for several values of {column.name!r}, {why}. Which?"
            raise AmbiguityError(question, "where", choices)
        if count_groups(key[keep], column.labels.codes[keep]) > count_groups(key[keep]):
            parts.append(column.labels)
            key = groups(key, column.labels.codes)
            notes.append(Note(f"Rows were added over {column.name!r}."))
    if options.add_rows and unit.is_count:
        return Kept(keep, parts)

    reported = keep & np.isfinite(cases)
    if options.add_rows or (options.add_rows is None and unit.kind == "concentration"):
        rows_each = np.maximum(np.bincount(key, reported)[key], 1)
        notes += [Note("Rows with one region and date were averaged.")] * bool(rows_each.max() > 1)
        return Kept(reported, parts, 1 / rows_each)
    last = _last_of_each(key, reported)
    standing = np.full(key.max() + 1, np.nan)
    standing[key[last]] = cases[last]
    differing = np.flatnonzero(reported & (cases != standing[key]))
    # Rows that each say "1 case" are people, whose likeness does not make them copies.
    people = unit.is_count and np.nanmax(cases) == 1 and np.nansum(cases) > 1.05 * cases[last].sum()
    if options.add_rows is None and (differing.size or people):
        row = differing[0] if differing.size else np.argmax(np.isfinite(cases) & ~last)
        other = np.flatnonzero((key == key[row]) & last)[:1]
        question = (
            f"Rows {table.lines[row]} and {table.lines[other].max(initial=0)} have the same region and date, "
            f"with counts of {cases[row]:g} and {standing[key[row]]:g}. Are such rows parts of one count, or revisions?"
        )
        raise AmbiguityError(
            question,
            "add_rows",
            [Choice(True, "their sum" if unit.is_count else "their mean"), Choice(False, "the last of them")],
        )
    _note_copies(copies + int(reported.sum() - last.sum()), notes)
    return Kept(last, parts)


def _separate_breakdowns(columns: list[Column]) -> list[Column]:
    """Rows by age beside rows by sex, each blank in the other's column, count the same cases twice."""
    found = [one for one in columns if says(one.name, words.PART) and one.codes.any()]
    return found if len(found) > 1 and np.count_nonzero([one.codes for one in found], axis=0).max() == 1 else []


def _age_band(text: str) -> tuple[int, int] | None:
    text = re.sub(r"^(?:≥|>=) ?(\d+)", r"\1+", text.lower())
    text = re.sub(r"^(?:<|under) ?(\d+)", lambda match: f"0-{int(match[1]) - 1}", text)
    match = _AGE_BAND.fullmatch(text)
    return (int(match[1]), min(int(match[2] or _OLDEST), _OLDEST)) if match else None


def _within_wider_band(column: Column, key: Codes, among: Bools, notes: list[Note]) -> Bools:
    """Rows such as ages 60-64, where the same region and date has one for 60+."""
    labels = column.labels
    bands = {code: band for code, text in enumerate(labels.texts[:200]) if (band := _age_band(text))}
    covered = np.zeros(len(key), dtype=bool)
    for code, (low, high) in bands.items():
        inside = [other for other, band in bands.items() if band != (low, high) and low <= band[0] <= band[1] <= high]
        if inside:
            covered |= np.isin(labels.codes, inside) & np.isin(key, key[among & (labels.codes == code)])
    if covered.any():
        notes.append(Note(f"Where bands of {column.name!r} overlap, the wider stands for those within it."))
    return covered


def _case_rows(column: Column, among: Bools) -> Bools:
    """Rows that the column marks as cases, if all others are plainly something else, such as deaths."""
    rest = among & ~column.where(lambda text: says(text, _NOT_CASES))
    plain = words.CASES | words.WEAK_CASES | words.NEW | words.CUMULATIVE | words.TOTAL
    plain |= words.FILLER | words.ILLNESS
    one_kind = count_groups(column.labels.codes[rest]) == 1
    said = words.words_of(column.text(rest.argmax()))
    return rest if one_kind and said & (words.CASES | words.WEAK_CASES) and said <= plain else np.zeros_like(rest)


def _adds_up(column: Column) -> bool:
    return says(column.name, words.PART, words.PLACE) and not _grades_places(column)


def _grades_places(column: Column) -> bool:
    """Such as `area_type`, which says nothing more once the areas are told apart."""
    return says(column.name, words.PLACE) and says(column.name, words.KIND)


def _could_divide(column: Column) -> bool:
    labelling = words.PART | words.PLACE | words.IDENTIFIER | {"group", "band", "class", "cl"}
    if column.numeric and not words.words_of(column.name) <= labelling:
        return False
    return _adds_up(column) or count_groups(column.codes) <= len(column.codes) / 2


def _whole_rows(column: Column, among: Bools) -> Bools:
    """Rows that the column marks as the sum of the others. `Total cases` beside `New cases` is no such mark."""
    whole = among & column.where(
        lambda text: words.means_whole(text) and (_adds_up(column) or " " not in text.replace("_", " "))
    )
    return whole if count_groups(column.labels.codes[whole]) == 1 else np.zeros_like(whole)

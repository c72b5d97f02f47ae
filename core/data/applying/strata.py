"""Which rows and columns make up one stratum, or everyone, with no case counted twice."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Ints
from core.data.applying.rows import Rows, labelled
from core.data.parsing import ages
from core.data.parsing.table import Column, groups
from core.data.schema import Measure, Role, Schema
from core.series import Note, NoteKind

_MOST_BANDS = 200


@dataclass(frozen=True)
class Stratum:
    column: str = ""
    """It is empty for a stratum that has a column of values to itself, and for everyone."""
    label: str = ""


WHOLE = Stratum()


def strata_of(rows: Rows, schema: Schema, measures: list[Measure], among: Ints) -> dict[str, Stratum]:
    """The strata by name. Values that cannot be added have a stratum only where the file gives it whole."""
    found, additive, wholes = {}, measures[0].unit.is_additive, dict(schema.wholes)
    columns = {name: rows.table[name].labels for name in schema.columns(Role.STRATUM)}
    present = {name: [one.texts[code] for code in np.unique(one.codes[among])] for name, one in columns.items()}
    unsummed = {name for name in columns if len(present[name]) > 1 and wholes.get(name) not in present[name]}
    has_everyone = additive or any(not measure.stratum for measure in measures)
    if additive or not unsummed:
        found = {"": WHOLE} if has_everyone else {}
        labels = {measure.stratum for measure in measures if measure.stratum}
        found |= {label: Stratum("", label) for label in sorted(labels, key=ages.in_order)}
    for name in (name for name in columns if has_everyone and (additive or unsummed <= {name})):
        for label in sorted(set(present[name]) - {wholes.get(name)}, key=ages.in_order):
            shown = label or "Unknown"
            found[f"{name}: {shown}" if shown in found else shown] = Stratum(name, label)
    return found


def columns_of(measures: list[Measure], stratum: Stratum) -> list[Measure]:
    """A stratum's own measures. For everyone, those that are given whole, or else the widest bands."""
    wanted = "" if stratum.column else stratum.label
    if own := [measure for measure in measures if measure.stratum == wanted]:
        return own
    labels = {measure.stratum for measure in measures}
    if sexes := ages.sexes_beside_ages(labels):
        return [measure for measure in measures if measure.stratum in sexes]
    return [one for one in measures if not any(ages.is_within(one.stratum, wider) for wider in labels)]


def rows_of(rows: Rows, schema: Schema, stratum: Stratum, among: Ints, notes: list[Note]) -> tuple[Ints, list[Column]]:
    """Those of the rows `among` that make up `stratum`, and the columns over whose labels they are to be added."""
    if stratum.column:
        among = among[labelled(rows.table[stratum.column], stratum.label)[among]]
    if schema.is_line_list:
        return among, []
    parts = []
    for name in (name for name in schema.columns(Role.STRATUM, Role.PART) if name != stratum.column):
        column, place = rows.table[name].labels, rows.place[among]
        if (label := dict(schema.wholes).get(name)) is not None and (whole := labelled(column, label)[among]).any():
            among = among[whole | ~np.isin(place, place[whole])]
            text = f"Rows marked {label!r} under {name!r} stand for their parts."
            notes.append(Note(text, kind=NoteKind.ROWS_ADDED))
        if sexes := ages.sexes_beside_ages([column.texts[code] for code in np.unique(column.codes[among])]):
            among = among[column.where(sexes.__contains__)[among]]
            notes.append(Note(f"Of the groups under {name!r}, the sexes alone are added.", kind=NoteKind.ROWS_ADDED))
        if (covered := _within_wider_band(rows, column, among)).any():
            among = among[~covered]
            text = f"Where bands of {name!r} overlap, the wider stands for those within it."
            notes.append(Note(text, kind=NoteKind.ROWS_ADDED))
        if np.ptp(column.codes[among]):
            parts.append(column)
            notes.append(Note(f"Rows were added over {name!r}.", kind=NoteKind.ROWS_ADDED))
    return among, parts


def _within_wider_band(rows: Rows, column: Column, among: Ints) -> Bools:
    """Which rows are of a band such as 60-64, where the same region and date has a row for 60+."""
    codes, covered = column.codes[among], np.zeros(len(among), dtype=bool)
    bands = [code for code in np.unique(codes)[:_MOST_BANDS].tolist() if ages.age_band(column.texts[code])]
    for wider in bands:
        if inside := [code for code in bands if ages.is_within(column.texts[code], column.texts[wider])]:
            key = groups(rows.place[among], rows.moment[among])
            covered |= np.isin(codes, inside) & np.isin(key, key[codes == wider])
    return covered

"""What the commands print: tables and sentences or strict JSON on stdout, and progress on stderr."""

import json
import math
import sys
import unicodedata
from collections.abc import Iterable
from dataclasses import is_dataclass
from datetime import date

import click
import numpy as np

from core.results import Table
from core.series import Note
from core.wording import cell

_LEAST_INEXACT_WHOLE = 2**53


def printable(text: str) -> str:
    """A file's text must not move the cursor or start a line of its own."""
    return "".join(" " if unicodedata.category(c) == "Cc" else c for c in text)


def say(*lines: str) -> None:
    for line in lines:
        click.echo(printable(line))


def say_notes(notes: Iterable[Note]) -> None:
    say(*(f"{'Warning' if note.warning else 'Note'}: {note.text}" for note in notes))


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def say_table(table: Table) -> None:
    rows = [list(table.columns), *([cell(value) for value in row] for row in table.rows)]
    say("", table.title)
    columns = []
    for index, texts in enumerate(zip(*rows, strict=True)):
        width, numeric = max(map(_width, texts)), table.is_numeric(index)
        gaps = [" " * (width - _width(text)) for text in texts]
        padded = [gap + text if numeric else text + gap for gap, text in zip(gaps, texts, strict=True)]
        columns.append([padded[0], "-" * width, *padded[1:]])
    say(*("  ".join(line).rstrip() for line in zip(*columns, strict=True)), *filter(None, [table.caption]))


def _strict(value: object) -> object:
    """JSON has no NaN, infinity, array, date or dataclass, so each becomes what it does have."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {name: _strict(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, float) and value.is_integer() and abs(value) < _LEAST_INEXACT_WHOLE:
        return int(value)
    return value.isoformat() if isinstance(value, date) else value


def say_json(document: object) -> None:
    click.echo(json.dumps(_strict(document), allow_nan=False))


def progress(share: float, doing: str) -> None:
    if sys.stderr.isatty():
        click.echo("\r\x1b[K" + ("" if share >= 1 else f"{share:4.0%} {printable(doing)[:70]}\r"), nl=False, err=True)

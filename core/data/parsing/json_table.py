"""A JSON reply as a table: the one list of records in it, however that is wrapped."""

import io
import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from core.data.limits import MOST_JSON_CHARACTERS, check_json, check_table
from core.data.options import AmbiguityError, Choice
from core.data.parsing.cells import gather, trim
from core.data.parsing.table import Column, TextTable
from core.errors import InputError
from core.series import Note, NoteKind

Record = dict[str, Any]

_HEADERS = ("headers", "columns", "fields")
_NOT_ROWS = re.compile(r"(^|\.)(headers|columns|fields|errors|_?links|meta|metadata)(\.|$)", re.I)
_NOT_COLUMNS = re.compile(r"^:|(^|\.)(latitude|longitude|human_address)$")
_LONGEST_PATH = 100
_SOCRATA_PAGE_ROWS, _DELPHI_CUT_SHORT = 1000, "2"
_DHIS2_NAMES = {"dataElement": "Data", "period": "Period", "orgUnit": "Organisation unit", "value": "Value"}
_DHIS2_NAMES |= {"categoryOptionCombo": "Category option combo", "attributeOptionCombo": "Attribute option combo"}
_PARTIAL = "The file seems to be one page of a longer reply, so counts may be missing or too low. Download all rows."


def is_json(text: io.TextIOWrapper) -> bool:
    head = text.read(4096)
    text.seek(0)
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*["{\[\]])', head))


def read_json(file: io.TextIOWrapper, sheet: str | None) -> TextTable:
    """Read the reply's list of records. `sheet` chooses among several. One page of a longer reply gets a warning."""
    text = file.read(MOST_JSON_CHARACTERS + 1)
    reply = _parse(text)
    parts = dict(_leaves(reply)) if isinstance(reply, dict) else {"": reply}
    facts = {path.rpartition(".")[2]: value for path, value in parts.items() if value not in (None, "")}
    lists = [path for path, value in parts.items() if _holds_rows(value) and not _NOT_ROWS.search(path)]
    if not lists:
        said = next((facts[key] for key in ("message", "detail", "error") if key in facts), None)
        cause = f"is a server's reply with no rows, which says {str(said)[:200]!r}" if said else "has no list of rows"
        raise InputError(f"The JSON {cause}: download it again, as a list of records or as CSV.")
    if len(lists) > 1 and sheet not in lists:
        raise AmbiguityError("Which list holds the counts?", "sheet", [Choice(path, path) for path in lists])
    records = list(_records(parts[sheet if sheet in lists else lists[0]], parts, facts))
    names = [name for name in dict.fromkeys(chain.from_iterable(records)) if not _NOT_COLUMNS.search(name)]
    check_table(len(records), len(names))
    cells = gather([_text(record.get(name)) for name in names] for record in records)
    columns = [Column(trim(name), cells.codes[:, place], cells.texts) for place, name in enumerate(names)]
    partial = _is_partial(facts, len(records)) or (reply is parts.get("") and len(records) == _SOCRATA_PAGE_ROWS)
    notes = (Note(_PARTIAL, warning=True, kind=NoteKind.PARTIAL_FILE),) if partial else ()
    # A number in quotation marks may be written in any country's way.
    typed = not re.search(r'"-?\d+[.,][\d.,]+"', text)
    return TextTable(columns, cells.lines, sheet=sheet if len(lists) > 1 else None, notes=notes, typed=typed)


def _parse(text: str) -> Any:
    """Parse JSON, keeping its numbers as they are written. Several documents, as in JSON Lines, make a list."""
    # What is left outside the strings is the punctuation, which tells the size and depth before anything is built.
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, bytes(set(range(256)) - set(b'"[]{},'))), np.uint8)
    marks = marks[~np.logical_xor.accumulate(marks == ord('"'))]
    opens, closes = (np.isin(marks, list(brackets), kind="sort") for brackets in (b"[{", b"]}"))
    values = np.count_nonzero(opens) + np.count_nonzero(marks == ord(","))
    check_json(len(text), int(values), int((opens.view(np.int8) - closes).cumsum(dtype=np.int8).max(initial=0)))
    lines = re.match(r"\s*\{.*\}\s*\n\s*\{", text)
    try:
        listed = "[" + re.sub(r"\}[ \t]*\n(?=\s*\{)", "},\n", text) + "]" if lines else text
        return json.loads(listed, parse_int=str, parse_float=str, parse_constant=lambda _: None, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(f"The JSON is damaged or cut off at line {error.lineno:,}: download it again.") from error


def _leaves(record: Record, above: str = "") -> Iterator[tuple[str, Any]]:
    """The values inside nested objects, each by a path such as `attributes.cases`. Map shapes are left out."""
    for key, value in record.items():
        if not isinstance(value, dict):
            yield above + key, value
        elif "coordinates" not in value:
            yield from _leaves(value, f"{above}{key}."[-_LONGEST_PATH:])


def _holds_rows(value: Any) -> bool:
    return isinstance(value, list) and set(map(type, value)) in ({dict}, {list})


def _records(rows: list[Any], parts: Record, facts: Record) -> Iterator[Record]:
    header = next((_header(facts[key]) for key in _HEADERS if isinstance(facts.get(key), list)), [])
    for number, row in enumerate(rows, 1):
        if isinstance(row, list) and not len(row) == len(header) == len(set(header)):
            raise InputError(f"Row {number:,} of the JSON does not match a list of columns: give records, or CSV.")
        record = dict(_leaves(dict(zip(header, row, strict=True)) if isinstance(row, list) else row))
        if "headers" in parts:
            record = _with_dhis2_names(record, parts)
        elif "dataValues" in parts:  # What all of DHIS2's values share is written once, above them.
            record = {name: value for key, name in _DHIS2_NAMES.items() if (value := record.get(key, parts.get(key)))}
        yield record


def _header(columns: list[Any]) -> list[str]:
    """The columns' names. Socrata's own, such as a row's id, get a colon as they do in its records."""
    described = [column if isinstance(column, dict) else {"name": column} for column in columns]
    names = [str(one.get("column") or one.get("name") or one.get("id")) for one in described]
    hidden = {place for place, one in enumerate(described) if one.get("dataTypeName") == "meta_data"}
    return [f":{name}" if place in hidden else name for place, name in enumerate(names)]


def _with_dhis2_names(record: Record, parts: Record) -> Record:
    named = {key: parts.get(f"metaData.items.{value}.name", value) for key, value in record.items()}
    named |= {key: record[key] for key in ("Period", "Value") if key in record}
    return named | ({"Organisation unit code": record["Organisation unit"]} if "Organisation unit" in record else {})


def _text(value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        raise InputError("The JSON has lists of records inside its records: give one flat list, or CSV.")
    return "" if value is None or isinstance(value, list) else str(value)


def _is_partial(facts: Record, rows: int) -> bool:
    numbers = {key: float(value) for key, value in facts.items() if isinstance(value, str) and value.isdecimal()}
    more_rows = any(numbers.get(key, 0) > rows for key in ("count", "total", "total_count"))
    more_pages = numbers.get("pageCount", 0) > 1 or any(facts.get(key) for key in ("next", "previous", "nextPage"))
    cut_short = facts.get("result") == _DELPHI_CUT_SHORT or facts.get("isLastPage") is False
    return more_rows or more_pages or cut_short or facts.get("exceededTransferLimit") is True

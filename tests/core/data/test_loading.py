"""Files of each format as tables of text: JSON replies, percentages in workbooks, and the limits."""

import gzip
import io
import json
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.data import limits
from core.data.options import AmbiguityError, ReadOptions
from core.data.parsing.loading import load_table
from core.errors import InputError
from core.series import NoteKind

RECORDS = [{"date": "2024-01-01", "place": "Évora", "cases": 12}, {"date": "2024-01-02", "place": 'a "[{,\\'}]
COLUMNS = {"date": ["2024-01-01", "2024-01-02"], "place": ["Évora", 'a "[{,\\'], "cases": ["12", ""]}
ROWS = [[record.get(name) for name in COLUMNS] for record in RECORDS]
POINT = {"type": "Point", "coordinates": [-8, 38]}


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_table(tmp_path / "file", ReadOptions(**options))

    return load


def columns(table):
    return {column.name: [column.text(row) for row in range(len(table))] for column in table.columns}


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def parquet(**values):
    content = io.BytesIO()
    pq.write_table(pa.table(values), content)
    return content.getvalue()


def workbook(rows):
    """Each cell is a value and its format. The counts are on the second sheet."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet("Counts & shares")
    for row, cells in enumerate(rows, 2):
        for column, (value, style) in enumerate(cells, 2):
            sheet.cell(row, column, value).number_format = style
    book.save(content)
    return content.getvalue()


SOCRATA_COLUMNS = [{"name": "sid", "dataTypeName": "meta_data"}, *({"name": name} for name in COLUMNS)]
SAME = {
    "records": RECORDS,
    "Socrata": [{**RECORDS[0], "cases": "12", "where": POINT, ":@computed_region_x": "7"}, RECORDS[1]],
    "Socrata's rows": {
        "meta": {"view": {"columns": SOCRATA_COLUMNS, "approvals": [{"state": "approved"}]}},
        "data": [["row-a", *row] for row in ROWS],
    },
    "Delphi": {"epidata": RECORDS, "result": 1, "message": "success"},
    "UKHSA": {"count": 2, "next": None, "previous": None, "results": RECORDS},
    "deeper": {"success": True, "result": {"fields": [{"id": "date"}], "records": RECORDS, "total": 2}},
    "columns and rows": {"columns": list(COLUMNS), "index": [0, 1], "data": ROWS},
    "lines": "\r\n".join(map(json.dumps, RECORDS)) + "\r\n",
    "indented": json.dumps({"body": RECORDS}, indent=2),
    "marked": json.dumps(RECORDS, ensure_ascii=False).encode("utf-8-sig"),
    "utf-16": json.dumps(RECORDS, ensure_ascii=False).encode("utf-16"),
    "gzip": gzip.compress(json.dumps(RECORDS).encode()),
    "zip": zipped({"reply.json": json.dumps(RECORDS)}),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_same_table_however_it_is_wrapped(load, content):
    table = load(content)
    assert (columns(table), table.notes, table.typed) == (COLUMNS, (), True)


def test_numbers_stay_as_written_and_are_typed_only_outside_quotation_marks(load):
    table = load('[{"a": {"n": 1.230}}, {"a": {"n": NaN}, "b": 1e-05}]')
    assert (columns(table), table.typed) == ({"a.n": ["1.230", ""], "b": ["", "1e-05"]}, True)
    assert not load([{"n": "1.234"}]).typed


def test_dhis2_analytics_get_their_names(load):
    names = {"dx": "Data", "pe": "Period", "ou": "Organisation unit", "value": "Value"}
    items = {"d1": {"name": "Malaria"}, "202401": {"name": "January 2024"}, "o1": {"name": "Bo"}}
    reply = {
        "headers": [{"name": name, "column": column} for name, column in names.items()],
        "metaData": {"items": items},
        "rows": [["d1", "202401", "o1", "9.0"], ["d1", "202401", "o2", "4"]],
    }
    assert columns(load(reply)) == {
        "Data": ["Malaria", "Malaria"],
        "Period": ["202401", "202401"],
        "Organisation unit": ["Bo", "o2"],
        "Value": ["9.0", "4"],
        "Organisation unit code": ["o1", "o2"],
    }


def test_dhis2_values_take_what_is_written_above_them(load):
    values = [{"dataElement": "d1", "period": "202401", "value": "3", "lastUpdated": "2024-03-01"}]
    found = columns(load({"orgUnit": "o1", "dataValues": values}))
    assert found == {"Data": ["d1"], "Period": ["202401"], "Organisation unit": ["o1"], "Value": ["3"]}


@pytest.mark.parametrize(
    "reply",
    [
        {"epidata": RECORDS, "result": 2},
        {"results": RECORDS, "next": "page 2"},
        {"results": RECORDS, "previous": "page 1"},
        {"results": RECORDS, "count": 3},
        {"headers": list(COLUMNS), "rows": ROWS, "metaData": {"pager": {"page": 1, "pageCount": 2}}},
        {"headers": list(COLUMNS), "rows": ROWS, "metaData": {"pager": {"isLastPage": False}}},
        RECORDS * 500,
    ],
)
def test_one_page_of_a_longer_reply_is_a_warning(load, reply):
    assert [(note.kind, note.warning) for note in load(reply).notes] == [(NoteKind.PARTIAL_FILE, True)]


@pytest.mark.parametrize(
    "reply",
    [
        {"epidata": [], "result": -2, "message": "its own words"},
        {"error": True, "message": "its own words", "data": {"query": "x"}},
        {"detail": "its own words"},
    ],
)
def test_an_error_reply_is_quoted(load, reply):
    with pytest.raises(InputError, match="its own words"):
        load(reply)


@pytest.mark.parametrize(
    "content",
    [
        "[]",
        "[{}]",
        json.dumps(RECORDS)[:-9],
        [{"place": "A", "days": RECORDS}],
        {"columns": ["date"], "data": ROWS},
        {"columns": ["a", "a", "b"], "data": ROWS},
        "[" * 100_000,
        '{"a":' * 33 + "1" + "}" * 33,
    ],
    ids=range(8),
)
def test_json_that_is_no_table_is_refused(load, content):
    with pytest.raises(InputError):
        load(content)


def test_several_lists_are_a_question(load):
    reply = {"north": RECORDS[:1], "south": RECORDS}
    with pytest.raises(AmbiguityError) as asked:
        load(reply)
    assert [choice.value for choice in asked.value.choices] == ["north", "south"]
    assert columns(load(reply, **{asked.value.option: "south"})) == COLUMNS


@pytest.mark.parametrize("limit", ["MOST_JSON_VALUES", "MOST_JSON_CHARACTERS"])
def test_json_past_a_limit_is_never_parsed(load, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 5)
    monkeypatch.delattr(json, "loads")
    with pytest.raises(InputError, match="limit"):
        load(RECORDS)


_KEYS = st.sampled_from(["headers", "rows", "dataValues", "columns", "name", "count", "Period", "message", "\ud800"])
_SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | _KEYS


@given(st.recursive(_SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_KEYS, inner, max_size=3)))
def test_any_json_is_a_table_or_refused_in_one_line(tmp_path_factory, reply):
    path = tmp_path_factory.getbasetemp() / "any.json"
    path.write_text(json.dumps(reply))
    try:
        assert json.dumps(columns(load_table(path, ReadOptions())), ensure_ascii=False).encode()
    except InputError as error:
        assert "\n" not in str(error)


MANY = range(200)


@pytest.mark.parametrize(
    "content",
    [
        "cases\n" + "\n".join(map(str, MANY)),
        [{"n": n} for n in MANY],
        parquet(n=MANY),
        workbook([[(n, "0")] for n in MANY]),
    ],
    ids=["text", "JSON", "Parquet", "workbook"],
)
def test_too_many_different_values_are_refused_in_every_format(load, monkeypatch, content):
    assert len(load(content)) == len(MANY)
    monkeypatch.setattr(limits, "MOST_TEXTS", 100)
    with pytest.raises(InputError, match="limit"):
        load(content)


def test_cells_and_different_values_share_one_limit():
    rows, texts = limits.MOST_CELLS * 3 // 5 // 10, limits.MOST_TEXTS * 3 // 5
    limits.check_table(rows, 10)
    limits.check_table(1, 10, texts)
    with pytest.raises(InputError, match="limit"):
        limits.check_table(rows, 10, texts)


def test_values_that_a_filter_leaves_out_do_not_count(load, monkeypatch):
    monkeypatch.setattr(limits, "MOST_TEXTS", 100)
    content = parquet(n=MANY, kept=[" Yes" if n > 197 else None for n in MANY])
    assert columns(load(content, where=(("kept", "yes"),))) == {"n": ["198", "199"], "kept": ["Yes", "Yes"]}


def test_a_cell_that_shows_a_percentage_is_one(load):
    styles = {"built in": "0%", "own": "0.0%", "only printed": '0.0"%"', "plain": "General"}
    rows = [list(styles.items()), *[[(0.226, style) for style in styles.values()]] * 2]
    found = columns(load(workbook(rows)))
    assert [float(texts[0].removesuffix("%")) for texts in found.values()] == [22.6, 22.6, 0.226, 0.226]
    assert [texts[1].endswith("%") for texts in found.values()] == [True, True, False, False]


def test_a_guessed_encoding_has_its_kind(load):
    assert [note.kind for note in load("place,cases\nÉvora,3".encode("cp1252")).notes] == [NoteKind.ENCODING]

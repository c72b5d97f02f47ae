import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.data.parsing.cells import split
from core.errors import InputError


def rows_of(text):
    cells = split(io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8"))
    return [cells.row(index) for index in range(len(cells.codes))], cells.lines.tolist(), cells.lengths.tolist()


@given(st.lists(st.text("a1 ,.é\u200b", max_size=9), max_size=30), st.sampled_from(["\n", "\r\n"]), st.booleans())
def test_lines_without_quotation_marks_are_split_as_the_csv_module_splits_them(lines, newline, ends_in_newline):
    body = newline.join(["x,y,z"] * 40 + lines) + newline * ends_in_newline
    assert rows_of(f"a,b,c{newline}{body}") == rows_of(f'"a",b,c{newline}{body}')


def test_a_quotation_mark_far_down_a_file_is_heeded():
    plain = "a,b\n" + "1,2\n" * 40_000
    assert rows_of(plain + '"3,\n4",5\n6,7')[0][-2:] == [["3, 4", "5"], ["6", "7"]]
    with pytest.raises(InputError, match="Row 40002 "):
        rows_of(plain + '"3,4\n5,6\n')


@pytest.mark.parametrize("cell", ['"><b>Mumps</b>', '"'])
def test_two_stray_quotation_marks_do_not_swallow_the_rows_between_them(cell):
    with pytest.raises(InputError, match="Row 2 opens a quotation mark"):
        rows_of(f"date,disease,cases\n2024-01-01,{cell},5\n2024-01-02,Mumps,7\n2024-01-03,{cell},9\n")


def test_a_remark_may_have_several_lines_and_commas():
    rows = rows_of('date,cases,note\n2024-01-01,5,"Late:\nNorth, South, East"\n2024-01-02,7,\n')[0]
    assert rows[1:] == [["2024-01-01", "5", "Late: North, South, East"], ["2024-01-02", "7", ""]]

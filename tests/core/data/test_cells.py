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

"""Where a file has two readings the reader asks, and where it has none it says why."""

import gzip
import pickle

import numpy as np
import openpyxl
import pytest

from core.data.guessing.running_totals import holds_totals
from core.data.limits import MOST_BYTES, MOST_REGIONS
from core.data.options import AmbiguityError
from core.data.reader import read
from core.errors import InputError
from tests.core.data.samples import COUNTS, OTHER, day, table

PLAIN = table("date,cases", lambda i, when: f"{when},{COUNTS[i]}")


def column(values, name="cases"):
    return table(f"date;{name}", lambda i, when: f"{when};{values[i]}", len(values))


def test_day_or_month_first(reading):
    content = table("date,cases", lambda i, _: f"{i + 1:02}/03/2024,{COUNTS[i]}", 12)
    with pytest.raises(
        AmbiguityError, match="--day-first for 1 March 2024 or --month-first for 3 January 2024"
    ) as asked:
        reading(content)
    assert pickle.loads(pickle.dumps(asked.value)).choices == asked.value.choices
    assert str(reading(content, day_first=True).region().end) == "2024-03-12"
    with pytest.raises(InputError, match="days apart"):
        reading(content, day_first=False)


@pytest.mark.parametrize(
    "header",
    ["confirmed_cases,probable_cases", "cases,confirmed", "tests,recovered", "cases_by_onset,cases_by_report",
     "confirmed,probable", "cases_pcr,cases_antigen"],
)  # fmt: skip
def test_two_candidates_for_the_cases(reading, header):
    content = table(f"date,{header}", lambda i, when: f"{when},{COUNTS[i]},{OTHER[i]}")
    first, second = header.split(",")
    with pytest.raises(AmbiguityError, match=f"--cases-column with one of '{first}', '{second}'"):
        reading(content)
    assert reading(content, cases_column=second.upper()).region().cases.tolist() == OTHER


def test_rates_and_averages_are_not_taken_for_counts(reading):
    content = table("date,cases_7day_avg,cases_per_100k,cases", lambda i, when: f"{when},10,2.5,{COUNTS[i]}")
    assert reading(content).region().cases.tolist() == COUNTS
    assert reading(column(COUNTS, "case_rate")).quantity.unit.kind == "rate"
    assert reading(column(np.divide(COUNTS, 8).round(2))).notes[0].warning


def test_a_point_before_three_digits(reading):
    assert reading(column(["870", "1.020", "990", "1.100", "940"])).region().cases[1] == 1020
    content = column(["1.250", "1.020", "1.400", "1.100"])
    with pytest.raises(AmbiguityError, match="--decimal-comma for 1250"):
        reading(content)
    assert reading(content, decimal_comma=True).region().cases[0] == 1250


def test_a_correction_to_a_running_total_stays_negative(reading):
    assert reading(column([100, 120, 103, 140], "cumulative_cases")).region().cases.tolist() == [100, 20, -17, 37]


def test_running_totals_are_known_by_their_values(reading):
    new = np.random.default_rng(0).poisson(40, 40)
    assert reading(column(new.cumsum())).region().cases.tolist() == new.tolist()
    assert reading(column(new, "total cases")).region().cases.tolist() == new.tolist()


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("cases", (1000 * 1.1 ** np.arange(30)).round()),
        ("cases", [100, 120, 103, 140]),
        ("new_cases", np.cumsum(COUNTS * 4)),
        ("cumulative", COUNTS),
    ],
)
def test_values_and_header_that_leave_doubt(reading, name, values):
    with pytest.raises(AmbiguityError, match="--cumulative for running totals or --incident for new counts"):
        reading(column(values, name))
    assert reading(column(values, name), cumulative=False).region().cases.tolist() == list(values)


@pytest.mark.parametrize(
    "name",
    ["us/nyt_us-states.csv", "files/who_covid_global_daily.csv", "files/flusight_target_hospital_admissions.csv"],
)
def test_real_stretches_under_a_neutral_header_are_never_misread_in_silence(shared, name):
    regions, rng, right = list(read(shared / name).series.values()), np.random.default_rng(0), []
    for _ in range(400):
        new, length = regions[rng.integers(len(regions))].cases, rng.choice([21, 42, 120])
        stretch = slice(first := rng.integers(max(len(new) - length, 1)), first + length)
        if np.nansum(new[stretch]) < 30:
            continue
        for values, cumulative in ((new, False), (np.nancumsum(new), True)):
            notes = []
            try:
                right.append(holds_totals(values[None, stretch], "cases", notes) == cumulative)
                assert right[-1] or notes[0].warning
            except AmbiguityError:
                right.append(False)
    assert np.mean(right) > 0.8


def test_deaths_may_be_totals_beside_new_cases(reading):
    content = table("date,new_cases,total_deaths", lambda i, when: f"{when},{COUNTS[i]},{sum(OTHER[: i + 1])}")
    assert reading(content).region().deaths.tolist() == OTHER


REFUSED = {
    "is empty": "",
    "header but no rows": "date,cases\n",
    "web page": "<!DOCTYPE html><html><body>Not found</body></html>",
    "a PDF": b"%PDF-1.7 ...",
    "damaged": gzip.compress(PLAIN.encode())[:-20],
    "Row 5 has 'about 4'": PLAIN.replace(",4\n", ",about 4\n"),
    "Row 5 has '2024-02-30'": PLAIN.replace("2024-01-04", "2024-02-30"),
    "Row 5 has 3 fields": PLAIN.replace(",4\n", ",4,200\n"),
    "Row 5 opens a quotation": PLAIN.replace(",4\n", ',"4\n'),
    "Row 5 is dated 2042-01-04": PLAIN.replace("2024-01-04", "2042-01-04"),
    "Row 5 is dated 2023-01-04": PLAIN.replace("2024-01-04", "2023-01-04"),
    "Row 5 is dated 0224-01-04": PLAIN.replace("2024-01-04", "0224-01-04"),
    "mix day first": "date,cases\n13/01/2024,1\n01/14/2024,2\n",
    "with their year": table("date,cases", lambda i, when: f"{when:%d-%b},{COUNTS[i]}"),
    "by year or by quarter": table("year,cases", lambda i, _: f"{2000 + i},{COUNTS[i]}"),
    "over the new year": table("week,cases", lambda i, _: f"{(44 + i) % 52 + 1},{COUNTS[i]}"),
    "limit of 150 years": table("date,cases", lambda i, _: f"{day(i, -4000)},{COUNTS[i]}"),
    "regions, past the limit": table("date,region,cases", lambda i, _: f"{day(0)},r{i},1", MOST_REGIONS + 1),
    "past the limit of 40,000 columns": "," * 50_000 + "\n" + PLAIN,
}


@pytest.mark.parametrize(("reason", "content"), REFUSED.items(), ids=REFUSED)
def test_a_bad_file_is_refused_with_the_reason(reading, reason, content):
    with pytest.raises(InputError, match=reason):
        reading(content)


def test_a_decompression_bomb_is_refused(reading):
    with pytest.raises(InputError, match="limit of 250 MB"):
        reading(gzip.compress(b"0" * 2**20) * (2 * MOST_BYTES // 2**20))


def test_a_workbook_with_one_far_cell_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="stray cells"):
        read(tmp_path / "far.xlsx")


def test_sixty_years_of_days_are_within_the_limits(reading):
    assert len(reading(table("date,cases", lambda i, _: f"{day(-i)},{i % 5}", 22_000)).region()) == 22_000
    across = [",".join(str(day(-i)) for i in range(22_000)), ",".join(str(i % 5) for i in range(22_000))]
    assert len(reading("\n".join(across)).region()) == 22_000


def test_a_wrong_name_lists_the_right_ones(reading, tmp_path):
    with pytest.raises(InputError, match=r"no column 'count'.*'date', 'cases'"):
        reading(PLAIN, cases_column="count")
    with pytest.raises(InputError, match="cannot be opened"):
        read(tmp_path)

"""Regions, their parts and their totals."""

from datetime import date

import numpy as np
import pytest

from core.data.options import AmbiguityError
from core.errors import InputError
from tests.core.data.samples import COUNTS, OTHER, day, listed, table

BOTH = np.add(COUNTS, OTHER).tolist()


def cases(dataset):
    return {name: listed(series.cases) for name, series in dataset.series.items()}


def long(header, *parts):
    return table(
        f"date,{header},cases", lambda i, when: "\n".join(f"{when},{label},{counts[i]}" for label, counts in parts)
    )


@pytest.mark.parametrize("total", ["Total", "All regions", "Freedonia"])
def test_a_total_among_its_parts_is_never_added_to_them(reading, total):
    content = long("region", ("North", COUNTS), ("South", OTHER), (total, BOTH))
    assert [name for name, one in reading(content).series.items() if one.is_total] == [total]
    assert reading(content, region_column="").region().cases.tolist() == BOTH


def test_parts_that_add_up_by_chance_are_all_added(reading):
    content = long(
        "county,state",
        *((f"{name},Ohio", np.multiply(COUNTS, times)) for name, times in zip("ABC", (1, 2, 3), strict=True)),
    )
    assert reading(content).region("Ohio").cases.tolist() == np.multiply(COUNTS, 6).tolist()


@pytest.mark.parametrize("total", [None, "", "Statewide", "Oregon"])
def test_counties_roll_up_to_their_state(reading, total):
    rows = [
        ("Washington,Oregon,41067", COUNTS),
        ("Lane,Oregon,41039", OTHER),
        ("Washington,Utah,49053", OTHER),
        ("Utah,Utah,49049", COUNTS),
    ]
    content = long("county,state,fips", *rows, *([] if total is None else [(f"{total},Oregon,", BOTH)]))
    dataset = reading(content)
    assert cases(dataset) == {
        "Oregon": BOTH, "Utah": BOTH, "Lane": OTHER,
        "Washington, Oregon": COUNTS, "Washington, Utah": OTHER, "Utah, Utah": COUNTS,
    }  # fmt: skip
    oregon = dataset.region("Oregon")
    assert (oregon.code, oregon.population, oregon.is_total) == ("41", 4_237_256, True)
    assert dataset.region("41039").region == "Lane"
    assert dataset.region("Washington, Utah").population is None
    assert cases(reading(content, region_column="state")) == {"Oregon": BOTH, "Utah": BOTH}
    assert cases(reading(content, region_column="county"))["Washington, Utah"] == OTHER


def test_counties_known_only_by_fips_roll_up_too(reading):
    dataset = reading(long("fips", ("06001", COUNTS), ("6003", OTHER), ("41039", OTHER)))
    assert (cases(dataset)["California"], cases(dataset)["Oregon"]) == (BOTH, OTHER)


def test_running_totals_survive_counties_that_come_and_go(reading):
    def rows(i, when):
        unknown = f"\n{when},Unknown,Ohio,50" if i == 2 else ""
        late = f"\n{when},Knox,Ohio,{10 * i + 50 * (i > 2)}" if i else ""
        return f"{when},Adams,Ohio,{100 + i}{late}{unknown}"

    ohio = reading(table("date,county,state,cumulative_cases", rows, 5)).region("Ohio")
    assert ohio.cases.tolist() == [100, 11, 61, 11, 11]


def test_a_sum_is_missing_when_a_large_part_is(reading):
    content = long("county,state", ("Adams,Ohio", [*COUNTS[:5], "", *COUNTS[6:]]), ("Knox,Ohio", OTHER))
    assert cases(reading(content))["Ohio"] == [*BOTH[:5], None, *BOTH[6:]]


def test_age_groups_are_added_unless_their_total_is_given(reading):
    parts = [("North,0-17,F", COUNTS), ("North,0-17,M", COUNTS), ("North,18+,F", OTHER), ("North,18+,M", OTHER)]
    doubled = np.multiply(BOTH, 2).tolist()
    assert cases(reading(long("region,age_group,sex", *parts))) == {"North": doubled}
    totals = [("North,All ages,F", BOTH), ("North,All ages,M", BOTH), ("North,All ages,Both", doubled)]
    assert cases(reading(long("region,age_group,sex", *parts, *totals))) == {"North": doubled}


def test_two_diseases_are_not_added(reading):
    content = long("disease", ("Measles", COUNTS), ("Mumps", OTHER))
    with pytest.raises(AmbiguityError, match="--disease with one of 'Measles', 'Mumps'"):
        reading(content)
    mumps = reading(content, where=(("Disease", "mumps"),))
    assert (mumps.region().cases.tolist(), mumps.source.disease) == (OTHER, "mumps")
    assert reading(content, add_rows=True).region().cases.tolist() == BOTH


def test_rows_that_disagree_ask_whether_to_add(reading):
    content = table("date,cases", lambda i, when: f"{when},{COUNTS[i]}") + f"{day(3)},40\n"
    with pytest.raises(AmbiguityError, match=r"Rows 5 and 18 .* --add-rows .* --last-row"):
        reading(content)
    assert [reading(content, add_rows=add).region().cases[3] for add in (True, False)] == [44, 40]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("North,South", ["North", "South"]),
        ("cases_NY,cases_NJ", ["New York", "New Jersey"]),
        ("New York new cases,New Jersey new cases", ["New York", "New Jersey"]),
    ],
)
def test_regions_as_columns(reading, header, names):
    dataset = reading(table(f"date,{header}", lambda i, when: f"{when},{COUNTS[i]},{OTHER[i]}"))
    assert cases(dataset) == dict(zip(names, [COUNTS, OTHER], strict=True))


def test_a_header_of_two_rows(reading):
    dataset = reading(
        table(
            ",Cases,,Deaths,\ndate,North,South,North,South", lambda i, when: f"{when},{COUNTS[i]},{OTHER[i]},{i % 2},0"
        )
    )
    assert cases(dataset) == {"North": COUNTS, "South": OTHER}
    assert dataset.region("North").deaths.sum() == 8


def test_a_region_written_once_above_its_block(reading):
    blocks = (("North", COUNTS), ("South", OTHER))
    lines = [f"{'' if i else name},{day(i)},{count}" for name, counts in blocks for i, count in enumerate(counts)]
    assert cases(reading("\n".join(["region,date,cases", *lines]))) == dict(blocks)


def test_labels_under_any_header_are_regions_and_their_spellings_are_one(reading):
    content = long("hospital", ("St Anne", COUNTS), ("Mercy", OTHER)).replace("St Anne", " ST ANNE ", 2)
    assert cases(reading(content)) == {"St Anne": COUNTS, "Mercy": OTHER}


@pytest.mark.parametrize(
    ("header", "labels", "population"),
    [("state", "GA AL", 10_711_908), ("location", "13 01", 10_711_908), ("fips", "13 1", 10_711_908),
     ("country", "Georgia Armenia", None), ("location", "Georgia Armenia", None), ("region", "13 1", None),
     ("estado", "AL PA", None)],
)  # fmt: skip
def test_only_us_states_get_census_populations(reading, header, labels, population):
    first, second = labels.split()
    assert (
        reading(long(header, (first, COUNTS), (second, OTHER))).region("Georgia" if population else first).population
        == population
    )


def test_california_has_its_two_orders(reading):
    orders = reading(long("state", ("CA", COUNTS))).region().interventions
    assert [one.kind for one in orders] == ["order", "release"] * 2
    assert orders[2].day == date(2020, 11, 19)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,onset,age,sex", "p{n},{when},{age},F"),
        ("Case,Date,Age", "{n},{when},{age}"),
        ("onset_date", "{when}"),
        ("date,sex,age,weight", "{when},F,{age},70"),
    ],
)
def test_a_line_list_counts_its_rows(reading, header, row):
    days = [day(i) for i, count in enumerate(OTHER) for _ in range(count)]
    lines = [row.format(n=n + 1, when=when, age=20 + n % 3) for n, when in enumerate(days)]
    assert np.nan_to_num(reading("\n".join([header, *lines])).region().cases).tolist() == OTHER


@pytest.mark.parametrize(
    ("column", "cell", "said"),
    [
        ("copies_per_l", "{} copies/L", "Row 2 has '.* copies/L' under 'copies_per_l'"),
        ("positivity", "{} pct", "Row 2 has '.* pct' under 'positivity'"),
        ("copies_per_l", "", "No column is plainly"),
    ],
)
def test_samples_whose_results_cannot_be_read_are_not_counted_as_cases(reading, column, cell, said):
    rows = table(f"sample_date,lab_id,{column}", lambda i, when: f"{when},A,{cell.format(20 + i)}")
    with pytest.raises(InputError, match=said):
        reading(rows)


def test_a_table_of_counts_with_many_names_is_no_line_list(reading):
    header = "adm_0_name,adm_1_name,full_name,calendar_start_date,dengue_total"
    rows = table(header, lambda i, _: f"Peru,Lima,P-L,{day(i, 7)},{COUNTS[i]}\nPeru,Piura,P-P,{day(i, 7)},{OTHER[i]}")
    assert cases(reading(rows)) == {"Lima": COUNTS, "Piura": OTHER}


def test_a_line_list_by_district_with_a_copy_and_an_undated_case(reading):
    rows = ["a,2024-01-01,East,F", "b,2024-01-01,East,F", "b,2024-01-01,East,F", "c,2024-01-03,West,M", "d,,West,F"]
    dataset = reading("\n".join(["id,onset,district,sex", *rows]))
    assert cases(dataset) == {"All regions": [2, 0, 1], "East": [2, 0, 0], "West": [0, 0, 1]}
    assert [note.warning for note in dataset.notes] == [True, False, False]


def test_a_count_stands_until_an_edition_revises_it(reading):
    rows = ["2024-01-02,2024-01-01,5", "2024-01-02,2024-01-02,3", "2024-01-03,2024-01-02,9", "2024-01-03,2024-01-03,4"]
    dataset = reading("\n".join(["as_of,date,cases", *rows]))
    assert dataset.known_on(day(1))["All regions"].cases.tolist() == [5, 3]
    assert dataset.region().cases.tolist() == [5, 9, 4]


def test_one_download_date_is_no_edition(reading):
    assert reading(long("as_of", ("2024-03-01", COUNTS))).editions == ()

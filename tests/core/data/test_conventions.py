"""Publishers' habits, each in a small file of made-up counts."""

from datetime import date, timedelta

import numpy as np
import pytest

from core.data.options import AmbiguityError
from core.errors import InputError
from core.series import NoteKind
from tests.core.data.samples import COUNTS, OTHER, day, kinds, listed, table

BOTH = [one + other for one, other in zip(COUNTS, OTHER, strict=True)]


def filled(header, *rows, step=1):
    """In `rows`, t is the date, a and b are two series of counts, n is their sum, and total is a's running total."""

    def lines(i, _):
        when, total = day(i, step), sum(COUNTS[: i + 1])
        known = {"t": when, "end": when + timedelta(6), "eve": when - timedelta(1), "w": i + 1, "total": total}
        return "\n".join(row.format(a=COUNTS[i], b=OTHER[i], n=BOTH[i], **known) for row in rows)

    return table(header, lines)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,count,rainfall,humidity", "{t},{a},{b},{n}"),
        ("date,dengue,rainfall,humidity", "{t},{a},{b},{n}"),
        ("date,incidence,count", "{t},{b},{a}"),
        ("date,numtested,totalcases,numdeaths", "{t},{n},{total},0"),
        ("date,new_cases,weekly_cases", "{t},{a},{n}"),
        ("date,new_conf_cases,new_prob_cases", "{t},{a},{b}"),
        ("date,Daily cases,Previously reported daily cases", "{t},{a},{b}"),
        ("date,Total_reported,Hospital_admission", "{t},{total},{b}"),
    ],
)
def test_the_counts_are_found_among_other_numbers(reading, header, row):
    assert reading(filled(header, row)).region().cases.tolist() == COUNTS


def test_a_named_column_keeps_the_file_s_one_region(reading):
    content = filled("date,country,type A,type B", "{t},France,{a},{b}")
    assert reading(content, cases_column="type A").region("France").cases.tolist() == COUNTS


@pytest.mark.parametrize(
    ("header", "row", "first"),
    [
        ("year,weekofyear,cases", "2024,{w},{a}", 6),
        ("ano,SE,casos", "2024,{w},{a}", 6),
        ("Current MMWR Year,MMWR Week,cases", "2024,{w},{a}", 6),
        ("Data As Of,year,week,cases", "2024-09-27,2024,{w},{a}", 6),
        ("release_date,epiweek,cases", "{end},2024{w:02},{a}", 6),
        ("week,cases", "2024.{w:02},{a}", 6),
        ("week,cases", "2024-W{w:02}-7,{a}", 7),
        ("week,cases", "{t} to {end},{a}", 7),
        ("week,cases", "{t}/{end},{a}", 7),
        ("ISO_WEEKSTARTDATE,MMWR_WEEKSTARTDATE,cases", "{t},{eve},{a}", 1),
        ("date,cases", "{t:%a %b %d %Y} 00:00:00 GMT+0100 (CET),{a}", 1),
    ],
)
def test_spellings_of_weeks(reading, header, row, first):
    series = reading(filled(header, row, step=7)).region()
    assert (series.start, series.step, series.cases.tolist()) == (date(2024, 1, first), 7, COUNTS)


def test_a_day_of_release_dates_the_rows_where_nothing_is_finer(reading):
    assert reading(filled("updated,Day,cases", "{t},{t:%a},{a}")).region().cases.tolist() == COUNTS


def test_a_year_without_week_53_shows_iso_weeks(reading):
    content = table("year,week,cases", lambda i, _: "{},{},{}".format(*day(i + 96, 7).isocalendar()[:2], COUNTS[i]))
    assert reading(content).region().cases.tolist() == COUNTS


def test_weeks_counted_from_each_new_year_are_weekly(reading):
    dates = [date(year, 1, 1) + timedelta(7 * week) for year in (2021, 2022) for week in range(52)]
    series = reading(table("date,cases", lambda i, _: f"{dates[i]},{COUNTS[i % 16]}", 104)).region()
    assert (series.step, series.cases.tolist()) == (7, (COUNTS * 7)[:104])


def test_dates_that_a_spreadsheet_swapped_are_put_back(reading):
    def row(i, when):
        return f"{when:%Y-%d-%m},{COUNTS[i]}" if when.day <= 12 else f"{when:%d/%m/%Y},{COUNTS[i]}"

    dataset = reading(table("date,cases", row))
    assert dataset.region().cases.tolist() == COUNTS
    assert NoteKind.DATES_MOVED in kinds(dataset, warning=True)
    sound = table("date,cases", lambda i, when: f"{when if i < 12 else format(when, '%d/%m/%Y')},{COUNTS[i]}")
    assert reading(sound).region().cases.tolist() == COUNTS


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("date,age,cases", ["{t},00_29,1", "{t},00_59,{a}", "{t},60+,{b}", "{t},60_64,0"]),
        ("date,age,cases", ["{t},<1 yr,1", "{t},0-17 years,{a}", "{t},≥18 years,{b}", "{t},≥65 years,1"]),
        ("date,age,sex,cases", ["{t},0-17,,{a}", "{t},18+,,{b}", "{t},,F,{b}", "{t},,M,{a}"]),
        ("date,cl_age90,cases", ["{t},09,{a}", "{t},19,{b}", "{t},0,{n}"]),
        ("date,indicator,value", ["{t},cases,{n}", "{t},deaths,{b}", "{t},tests,{total}"]),
        ("date,PartOfCumulativeSeries,count", ["{t},0,{n}", "{t},1,{total}"]),
    ],
)
def test_rows_of_one_date_count_each_case_once(reading, header, rows):
    assert reading(filled(header, *rows)).region().cases.tolist() == BOTH


def test_kinds_of_case_are_still_asked_about(reading):
    with pytest.raises(AmbiguityError, match="status=Probable"):
        reading(filled("date,status,cases", "{t},Confirmed,{a}", "{t},Probable,{b}"))


def test_totals_for_the_year_to_date(reading):
    totals = [*np.cumsum(COUNTS[:8]), *np.cumsum(COUNTS[8:])]
    assert (
        reading(table("date,YTD cases", lambda i, _: f"{day(i - 8, 7)},{totals[i]}")).region().cases.tolist() == COUNTS
    )
    assert reading(table("date,YTD cases", lambda i, _: f"{day(i + 9, 7)},{totals[i]}")).region().cases[8] < 0


@pytest.mark.parametrize(
    ("header", "rows", "region", "counts"),
    [
        (
            "date,adm_0_name,adm_1_name,ISO_A0,cases",
            ["Peru,Lima,PER,{a}", "Peru,Ica,PER,{b}", "Chile,Maule,CHL,1"],
            "Peru",
            BOTH,
        ),
        (
            "date,Admin1Name,CityName,cases",
            ["OHIO,NA,{n}", "OHIO,AKRON,{b}", "UTAH,NA,{a}", "UTAH,PROVO,1"],
            "Ohio",
            BOTH,
        ),
        (
            "date,regione,provincia,casi",
            ["Lazio,Roma,{a}", "Lazio,Altro,{b}", "Puglia,Bari,1", "Puglia,Altro,1"],
            "Lazio",
            BOTH,
        ),
        (
            "date,location,location_name,value",
            ["39001,Adams,{a}", "08001,Adams,{b}", "39003,Allen,1", "08005,Baca,2"],
            "Adams (39001)",
            COUNTS,
        ),
        ("date,kommun,cases", ["114,{a}", "115,{b}"], "114", COUNTS),
    ],
)
def test_regions_are_told_apart(reading, header, rows, region, counts):
    assert reading(filled(header, *("{t}," + row for row in rows))).region(region).cases.tolist() == counts


@pytest.mark.parametrize(("country", "regions"), [("Brazil", ["MA", "PA"]), ("USA", ["Massachusetts", "Pennsylvania"])])
def test_state_codes_are_american_only_in_america(reading, country, regions):
    content = filled("date,country,state,cases", f"{{t}},{country},PA,{{a}}", f"{{t}},{country},MA,{{b}}")
    assert list(reading(content).series) == regions


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,date,age,sex,confirmed", "{id},{t},30,F,1"),
        ("id,date,age,sex,positive", "{id},{t},30,F,1\n-{id},{t},30,F,0"),
        ("date,sex,Number_of_cases", "{t},F,1"),
        ("Case Number,onset,age,sex", "{id}7,{t},30,F"),
    ],
)
def test_people_who_are_alike_all_count(reading, header, row):
    def people(i, when):
        return "\n".join(row.format(id=100 * i + k + 1, t=when) for k in range(COUNTS[i]))

    assert reading(table(header, people)).region().cases.tolist() == COUNTS


@pytest.mark.parametrize("mark", ["1-4", "-999"])
def test_marks_of_suppression_are_missing(reading, mark):
    dataset = reading(table("date,cases", lambda i, when: f"{when},{[12, mark, 7, mark, 9][i]}", 5))
    assert listed(dataset.region().cases) == [12, None, 7, None, 9]
    assert NoteKind.SUPPRESSED in kinds(dataset, warning=True)


def test_garbled_counts_do_not_make_a_line_list(reading):
    with pytest.raises(InputError, match="Row 2 has '12k'"):
        reading(filled("date,region,cases", "{t},North,{a}k", "{t},South,{b}k"))


def test_a_rolling_sum_gets_a_warning(reading):
    assert kinds(reading(filled("date,7-day cases", "{t},{a}")), warning=True) == {NoteKind.ROLLING_TOTALS}
    assert not kinds(reading(filled("date,7-day cases", "{t},{a}", step=7)), warning=True)


def test_a_column_can_say_what_was_counted(reading):
    dataset = reading(filled("date,target,observation", "{t},wk inc flu hosp,{a}"))
    assert (dataset.region().measure, dataset.source.disease) == ("admissions", "influenza")

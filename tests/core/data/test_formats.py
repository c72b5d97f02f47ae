"""The same counts, saved as people and programs save them."""

import gzip
import io
import zipfile
from datetime import date, timedelta

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.data.options import AmbiguityError, ReadOptions
from core.data.reader import read
from core.errors import InputError
from core.observation.window import Window
from core.series import NoteKind
from tests.core.data.samples import COUNTS, START, day, kinds, listed, table

PLAIN = table("date,cases", lambda i, when: f"{when},{COUNTS[i]}")
BODY = PLAIN.partition("\n")[2]


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return content.getvalue()


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


SHEET = [["Weekly report"], [], ["Date", "Cases"], *([day(i), count] for i, count in enumerate(COUNTS))]
SAME = {
    "gzip": gzip.compress(PLAIN.encode()),
    "zip": zipped(counts=PLAIN),
    "workbook": workbook(About=[["Counts by day"]], Counts=SHEET),
    "utf-16 with no mark": PLAIN.encode("utf-16-le"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "spaces": PLAIN.replace(",", "   "),
    "declared separator": "sep=~\n" + PLAIN.replace(",", "~"),
    "no header": BODY,
    "export details": "Exported,2024-03-05\nRows,16\nBy,Surveillance unit\n\n" + PLAIN,
    "comments": "# Source: county, by date\n# date,cases\n" + BODY,
    "units": "date,cases\nday,persons\n" + BODY,
    "group names": "When,What\n" + PLAIN,
    "footnotes": PLAIN + "\nTotal,258\n* Provisional, as of 17 January\nSource: county,\n",
    "pasted twice": PLAIN + PLAIN,
    "row numbers": table(",date,cases", lambda i, when: f"{i},{when},{COUNTS[i]}"),
    "row numbers from R": table("date,cases", lambda i, when: f"{i + 1},{when},{COUNTS[i]}"),
    "decimal commas": table("Datum;Fälle;Inzidenz", lambda i, when: f"{when:%d.%m.%Y};{COUNTS[i]},0;1,{i}"),
    "footnote marks": table("date,cases", lambda i, when: f"{when},{COUNTS[i]}{'*' * (i > 13)}"),
    "year, month and day": table("Year,Month,Day,Cases", lambda i, when: f"2024,1,{when.day},{COUNTS[i]}"),
    "month by name": table("Year,Month,Day,Cases", lambda i, when: f"2024,January,{when.day},{COUNTS[i]}"),
    "a weekday too": table("Day,Date,Cases", lambda i, when: f"{when:%A},{when},{COUNTS[i]}"),
    "unknown names": table("päivä,tapaukset", lambda i, when: f"{when},{COUNTS[i]}"),
    "serial numbers": table("when,cases", lambda i, when: f"{45292 + i},{COUNTS[i]}"),
    "milliseconds": table("Date,Cases", lambda i, when: f"{(1704067200 + 86400 * i) * 1000},{COUNTS[i]}"),
    "dates across": f"{','.join(str(day(i)) for i in range(16))}\n{','.join(map(str, COUNTS))}",
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_same_counts(reading, content):
    series = reading(content).region()
    assert (series.start, series.cases.tolist()) == (START, COUNTS)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y%m%d", "%Y/%m/%d", "%d.%m.%y", "%m/%d/%Y %I:%M:%S %p", "%d-%b-%y", "%d%b%Y", '"%B %d, %Y"',
        '"%a, %d %b %Y"', "%Y-%m-%dT23:30:00-08:00", "%Y-%m-%d %H:%M:%S UTC", "%Y年%m月%d日", "%y-%m-%d",
        "%d de enero de %Y", "%d. Jänner %Y", "%Y/%m/%d 00:00:00+00",
    ],
)  # fmt: skip
def test_date_spellings(reading, spelling):
    series = reading(table("date,cases", lambda i, when: f"{when.strftime(spelling)},{COUNTS[i]}")).region()
    assert (series.start, series.cases.tolist()) == (START, COUNTS)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("São Tomé", "cp1252"),
        ("Московская область", "cp1251"),
        ("東京都の中央区です", "cp932"),
        ("Île-de-France", "utf-16"),
    ],
)
def test_code_pages(reading, name, encoding):
    content = table("date,region,cases", lambda i, when: f"{when},{name},{COUNTS[i]}").encode(encoding)
    assert reading(content).regions == [name]


def test_an_encoding_can_be_named(reading):
    content = table("date,region,cases", lambda i, when: f"{when},Łódź,{COUNTS[i]}").encode("cp1250")
    assert kinds(reading(content)) == {NoteKind.ENCODING}
    assert reading(content, encoding="cp1250").regions == ["Łódź"]
    for wrong in ("utf-8", "no such", "rot13"):
        with pytest.raises(InputError, match="encoding"):
            reading(content, encoding=wrong)


def test_two_sheets_of_counts_ask_which(reading):
    content = workbook(North=SHEET, South=[*SHEET[:3], *([day(i), 1.234] for i in range(5))])
    with pytest.raises(AmbiguityError, match="--sheet with one of 'North', 'South'"):
        reading(content)
    assert reading(content, sheet="south").region().cases.tolist() == [1.234] * 5


def test_a_blank_is_missing_and_not_zero(reading):
    for blank in ("", "NA", "#N/A", "<5", "-"):
        values = [120, 130, blank, 125]
        assert listed(reading(table("date,cases", lambda i, when, v=values: f"{when},{v[i]}", 4)).region().cases) == [
            120,
            130,
            None,
            125,
        ]


def test_bare_counts_keep_their_places(reading):
    series = reading("4\n9\n\n2\n7\n3\nSource: a paper\n", start_date=START, weekly=True).region()
    assert (series.end, listed(series.cases)) == (day(5, 7), [4, 9, None, 2, 7, 3])
    assert reading("Exported: 2024-03-05\n# Source: a paper\n4\n9\n2\n").region().cases.tolist() == [4, 9, 2]
    assert reading("cases\n4\n9\n2\n").notes[0].warning


@pytest.mark.parametrize(
    ("header", "week", "first"),
    [
        ("week", lambda i: f"2021-W{i + 1:02}", date(2021, 1, 10)),
        ("year_week", lambda i: f"2021-{i + 1:02}", date(2021, 1, 9)),
        ("epiweek", lambda i: f"2025{i + 1:02}", date(2025, 1, 4)),
        ("ISO_YEAR,ISO_WEEK", lambda i: f"2026,{i + 1}", date(2026, 1, 4)),
        ("MMWR Year,MMWR Week", lambda i: f"2026,{i + 1}", date(2026, 1, 10)),
        ("year,week", lambda i: f"2015,{i + 38}", date(2015, 9, 20)),  # Only ISO has a week 53 in 2015.
        ("Week ending", lambda i: str(day(i, 7)), START),
    ],
)
def test_weeks(reading, header, week, first):
    series = reading(table(f"{header},cases", lambda i, _: f"{week(i)},{COUNTS[i]}")).region()
    assert (series.step, series.start, series.cases.tolist()) == (7, first, COUNTS)


def test_a_weekly_report_a_day_late_stays_weekly(reading):
    dataset = reading(table("week_start,cases", lambda i, _: f"{day(i, 7) + timedelta(i == 5)},{COUNTS[i]}"))
    assert (dataset.region().step, dataset.region().cases.tolist()) == (7, COUNTS)
    assert dataset.region().dated_by_week_start
    assert kinds(dataset) == {NoteKind.DATES_MOVED}


def test_regions_that_report_on_different_weekdays_are_not_counted_sevenfold(reading):
    dataset = reading(table("date,region,cases", lambda i, _: f"{day(i, 7)},A,700\n{day(7 * i + 3)},B,70"))
    assert [Window(series, 0).counts[-7:].sum() for series in dataset.series.values()] == pytest.approx([700, 70])


def test_reports_at_intervals_cover_their_gaps_but_lost_days_do_not(reading):
    def level(value):
        rows = table("date,cases", lambda i, when: f"{when},{value(i)}", 42)
        return Window(reading(rows, cumulative=False).region(), 0).counts.mean()

    assert level(lambda i: ["300", "100", "90", "110", "100", "", ""][i % 7]) == pytest.approx(100, rel=0.06)
    assert level(lambda i: 100 + i % 3 if i < 8 else "" if i % 7 else 700) == pytest.approx(100, rel=0.02)
    assert level(lambda i: "" if i % 9 == 4 else 100 + i % 3) == pytest.approx(101, rel=0.01)


@st.composite
def saved_files(draw):
    """Counts for a few regions, and a file that holds them in some layout and dialect."""
    step, cumulative = draw(st.sampled_from([1, 7])), draw(st.booleans())
    start = draw(st.dates(date(1960, 1, 1), date(2040, 1, 1)))
    length = draw(st.integers(30, 45))
    names = draw(st.lists(st.sampled_from(["Norte", "Évora", "St. Mary's, East", "Zürich"]), min_size=2, unique=True))
    counts = {name: draw(st.lists(st.integers(0, 2_000_000), min_size=length, max_size=length)) for name in names}
    spelling = draw(st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%d.%m.%Y"]))
    mark, separator = draw(st.sampled_from(["", ",", ".", "\u00a0", "'"])), draw(st.sampled_from(",;\t|"))
    days = [(start + timedelta(i * step)).strftime(spelling) for i in range(length)]

    def cell(name, i):
        return f"{sum(counts[name][: i + 1]) if cumulative else counts[name][i]:,}".replace(",", mark)

    layout = draw(st.sampled_from(["long", "dates across", "regions across"]))
    if layout == "long":
        header, rows = (
            ["Date", "REGION", "cases"],
            [[days[i], name, cell(name, i)] for name in names for i in range(length)],
        )
    elif layout == "dates across":
        header, rows = ["region", *days], [[name, *(cell(name, i) for i in range(length))] for name in names]
    else:
        header, rows = ["date", *names], [[days[i], *(cell(name, i) for name in names)] for i in range(length)]
    rows += rows[: draw(st.integers(0, 2))]
    draw(st.randoms(use_true_random=True)).shuffle(rows)
    above, below = (
        draw(st.sampled_from([[], [["Cases by date"], []]])),
        draw(st.sampled_from([[], [[], ["Source: made up"]]])),
    )
    lines = [
        separator.join(f'"{one}"' if separator in one else one for one in row)
        for row in [*above, header, *rows, *below]
    ]
    content = (
        draw(st.sampled_from(["\n", "\r\n"]))
        .join(lines)
        .encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    )
    options = ReadOptions(cumulative=cumulative, decimal_comma=True if mark == "." else None)
    return content, options, start, step, counts


@given(saved_files())
def test_any_layout_and_dialect_gives_the_counts_back(tmp_path_factory, saved):
    content, options, start, step, counts = saved
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(content)
    dataset = read(path, options)
    assert {name: one.cases.tolist() for name, one in dataset.series.items()} == counts
    assert {(one.start, one.step) for one in dataset.series.values()} == {(start, step)}


_PIECES = ["date", "cases", "week", "year", "state", "county", "as_of", "age", "deaths", "CA", "Total", '"', "é", "",
           "2024-01-01", "2024-01-02", "2024-01-09", "3/4/24", "2024", "5", "53", "-1", "1.234", "1e999"]  # fmt: skip


@given(
    st.lists(st.lists(st.sampled_from(_PIECES), max_size=4).map(",".join), max_size=7).map("\n".join).map(str.encode)
    | st.binary()
)
def test_any_content_is_read_or_refused_in_one_line(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "junk.csv"
    path.write_bytes(content)
    try:
        assert read(path).series
    except InputError as error:
        assert "\n" not in str(error)

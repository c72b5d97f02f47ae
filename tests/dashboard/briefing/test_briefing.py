import io
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from pypdf import PdfReader

from core import __version__
from core.analysis.overview import overview
from core.analysis.parallel import silent
from core.analysis.scan.watch import Watch
from core.data.collection import Collection
from core.errors import InputError
from dashboard.briefing.content import overview_briefing, region_briefing
from dashboard.briefing.parts import Author
from dashboard.briefing.pdf import render_pdf
from dashboard.briefing.region import MOST_WORDS
from dashboard.briefing.region_sheets import region_sheets
from dashboard.briefing.sheet import HEIGHT, WIDTH
from dashboard.briefing.summary_sheets import summary_sheets
from dashboard.briefing.unusual import alarms_beside
from dashboard.briefing.web import render_html
from dashboard.cli import main
from dashboard.figures import fonts
from dashboard.figures.static import house_style
from dashboard.pages.surge.answer import answer_column
from dashboard.request import work
from dashboard.request.declaration import Request
from tests.builders import MONDAY, dataset_of, reported_late, series_of, with_editions
from tests.conftest import unavailable

DAYS = np.arange(60)
RISING = np.round(20 * 1.07**DAYS)
MARKUP = "<script>alert(1)</script> $x^2$ & %{y}"


def brief(series, author=None, **asked):
    return region_briefing(Request(seed=7, paths=200, **asked), dataset_of(series), author or Author(), silent)


def all_regions(dataset, with_pages=False):
    found = overview(dataset, paths=100)
    alarms = alarms_beside(Collection.of(dataset), Watch(), dataset, found)
    return overview_briefing(Request(paths=100), dataset, found, alarms, Author(), with_pages, silent)


def pages(briefing):
    return PdfReader(io.BytesIO(render_pdf(briefing))).pages


def as_laid_out(briefing):
    """Each sheet's text, without its charts. It spares embedding the fonts, which is half the cost of a PDF."""
    with house_style("", 7):
        sheets = [*summary_sheets(briefing, briefing.summary)] if briefing.summary else []
        sheets += [sheet for page in briefing.pages for sheet in region_sheets(briefing, page)]
    return [" ".join(text.get_text() for text in sheet.figure.texts) for sheet in sheets]


def words(page):
    return " ".join(page.extract_text().split())


@pytest.mark.parametrize(
    ("series", "said", "doubles"),
    [
        (series_of(RISING), "Cases in Testshire are growing. Now doubling every 10 days", True),
        (series_of(RISING[::-1], measure="deaths"), "Deaths in Testshire are declining. Now halving every", False),
        (series_of([100] * 60), "are not clearly changing. Weekly trend 0%", True),
        (series_of([0, 0, 1, 0, 0, 0, 0] * 6), "is not estimated: too few cases", False),
        (series_of([20] * 20 + [5, 2, 1] + [0] * 60), "the outbreak may be over", False),
        (series_of(RISING[::4], step=7, measure="admissions"), "Admissions in Testshire are growing", True),
    ],
    ids=["growing", "declining", "flat", "sparse", "over", "weekly"],
)
def test_a_region_has_a_page_to_decide_by_and_a_page_of_evidence(series, said, doubles):
    first, second = map(words, pages(brief(series, threshold="900")))
    assert said in first and len(first.split()) <= MOST_WORDS
    assert [
        part for part in ("Level", "Peak", "Threshold of 900", "What changed", "Main caveat") if part not in first
    ] == []
    assert "κ" not in first
    assert [part for part in ("κ", "Track record", "seed 7", f"Surgecast {__version__}") if part not in second] == []
    assert ("Cumulative doubling time" in second) == doubles


def test_what_page_one_has_no_words_for_is_moved_to_page_two():
    dataset = reported_late(np.round(RISING[None, :] * 20).astype(int), lambda _: [3, 3, 4], np.random.default_rng(0))
    author = Author(note="This note is as long as a note may be. " * 15)
    plain, crowded = (
        region_briefing(Request(threshold="400000", paths=200), dataset, one, silent) for one in (Author(), author)
    )
    first, second = map(words, pages(crowded))
    assert len(first.replace(author.note.strip(), "").split()) < len(words(pages(plain)[0]).split()) <= MOST_WORDS
    said = " ".join(one.detail for one in (*plain.pages[0].figures, *plain.pages[0].answers))
    assert [sentence for sentence in said.split(". ") if sentence not in f"{first} {second}"] == []


def test_every_chosen_model_is_in_the_evidence():
    briefing = brief(series_of(RISING), models=("hawkesn", "adaptive", "squider"))
    rows = briefing.pages[0].evidence.tables[-1].rows
    assert [(row[0], row[1] == "No forecast") for row in rows] == [
        ("HawkesN", False),
        ("Adaptive HawkesN", False),
        ("SQUIDER", True),
    ]
    assert "Adaptive HawkesN" in as_laid_out(briefing)[1]


def test_a_week_that_was_not_yet_published_is_named_here_and_on_the_surge_page():
    counts = np.round(RISING[::4] * 10)
    editions = {
        MONDAY + timedelta(weeks=n, days=9): {"Ohio": series_of(counts[: n + 1], "Ohio", step=7)} for n in range(15)
    }
    request = Request(end=MONDAY + timedelta(weeks=12), paths=100)
    dataset, said = with_editions(editions), "The week to 25 March 2024 was first published on 3 April 2024"
    assert region_briefing(request, dataset, Author(), silent).pages[0].dated.startswith(said)
    assert said in str(answer_column(work.analysis_of(request, dataset), request, {}))


def test_another_dataset_that_ended_long_ago_is_not_briefed_as_current():
    old = replace(dataset_of(series_of(RISING, start=date(2021, 1, 4))), name="Old counts")
    briefing = region_briefing(Request(paths=100), dataset_of(series_of(RISING)), Author(), silent, [old])
    assert briefing.summary.headline == "Testshire: test data, growing; Old counts, no current data."
    assert len(briefing.pages) == len(briefing.summary.table.rows) == 1


def test_a_briefing_knows_nothing_after_its_date():
    end = date(2024, 2, 9)
    assert render_pdf(brief(series_of(RISING), end=end)) == render_pdf(brief(series_of(RISING[:40]), end=end))


def test_days_left_out_are_declared():
    (page,) = brief(series_of([200] * 40 + [160, 100, 40]), drop_last=3).pages
    assert "Left out as incomplete: the last 3 days." in dict(page.evidence.sections)["The data"]


def test_days_left_out_are_not_drawn_and_the_rest_are_as_last_revised():
    dataset = reported_late(np.full((1, 40), 1000), lambda _: [0.3, 0.3, 0.4], np.random.default_rng(0))
    lines = region_briefing(Request(drop_last=2, paths=200), dataset, Author(), silent).pages[0].chart.lines
    assert (len(lines[0].y), lines[0].y[-1]) == (38, 1000)
    assert "What followed" not in [line.label for line in lines]


def test_the_most_that_can_be_said_stays_on_the_page():
    counts = [*[200] * 30, 9000, 200, np.nan, 200, -50, 200, 0, 0, 600, 200, 200, 160, 100, 40]
    author = Author("W" * 100, "Department " * 9, "An extremely long note. " * 25)
    sheets = pages(brief(series_of(counts, "Very long name " * 6), author, threshold="900"))
    places = []
    for sheet in sheets:
        sheet.extract_text(visitor_text=lambda text, matrix, *_: text.strip() and places.append(matrix[4:]))
    assert len(sheets) == 2 and all(0 < x < WIDTH and 20 < y < HEIGHT for x, y in places)
    assert "Main caveat" in words(sheets[0]) and "data fingerprint" in words(sheets[1])


def test_users_text_stays_text_in_both_forms():
    briefing = brief(
        series_of(RISING, f"Côte {MARKUP}"), Author(MARKUP, "Υπουργείο Київ", f"{MARKUP}\nOpen the clinic.")
    )
    page = pages(briefing)[0]
    assert words(page).count(MARKUP) == 4
    assert "Υπουργείο Київ" in words(page)
    assert "Open the clinic." in page.extract_text().splitlines()
    html = render_html(briefing).decode()
    assert "<script>alert" not in html
    assert "Côte &lt;script&gt;alert(1)" in html


def test_other_scripts_print_with_a_system_font():
    try:
        fonts.families_for("台南市")
    except InputError:
        unavailable("no installed font has Chinese characters")
    page, _ = pages(brief(series_of(RISING, "台南市")))
    assert "台南市" in words(page)
    assert not any("LastResort" in str(font.get_object()["/BaseFont"]) for font in page["/Resources"]["/Font"].values())


def test_a_script_that_no_font_has_is_refused_and_not_garbled(monkeypatch):
    monkeypatch.setattr(fonts, "_system_fonts", list)
    with pytest.raises(InputError, match=r"No font .* HTML briefing"):
        render_pdf(brief(series_of(RISING, "台南市")))


def test_too_long_a_note_is_refused():
    with pytest.raises(InputError, match="600 characters"):
        Author(note="x" * 601)


def test_all_regions_get_a_ranked_summary_and_a_page_each_on_request():
    dataset = dataset_of(series_of(RISING[::-1], "Falling"), series_of(RISING, "Rising"), series_of([0] * 60, "Empty"))
    (summary,) = as_laid_out(all_regions(dataset))
    assert summary.index("Rising") < summary.index("Falling") < summary.index("Empty")
    summary, rising, falling = as_laid_out(all_regions(dataset, with_pages=True))
    assert "too few data to forecast for Empty" in summary
    assert "Cases in Rising are growing" in rising
    assert "Cases in Falling are declining" in falling


def test_a_long_ranking_runs_on_to_more_pages():
    dataset = dataset_of(*(series_of([0] * 20, f"County {number:03}") for number in range(80)))
    sheets = as_laid_out(all_regions(dataset))
    assert len(sheets) == 2
    assert sum(sheet.count("County") for sheet in sheets) == 80


def test_one_briefing_covers_several_diseases_in_one_region(tmp_path):
    for name, counts in (("flu", RISING), ("rsv", RISING[::-1])):
        days = series_of(counts).dates
        rows = [
            f"{day},{state},{count:.0f}" for state in ("Ohio", "Iowa") for day, count in zip(days, counts, strict=True)
        ]
        (tmp_path / f"{name}.csv").write_text("\n".join(["date,state,new_admissions", *rows]))
    flags = ["--region", "OH", "--also", str(tmp_path / "rsv.csv"), "--paths", "100", "-o", str(tmp_path / "both.pdf")]
    assert main(["brief", str(tmp_path / "flu.csv"), *flags]) == 0
    summary, _, _, second, _ = map(words, PdfReader(tmp_path / "both.pdf").pages)
    assert "Ohio: Influenza admissions, growing; RSV admissions, declining." in summary
    assert "RSV admissions in Ohio are declining" in second


def test_the_summary_has_the_nation_first_the_map_and_what_changed(shared, tmp_path):
    flags = ["--as-of", "2025-12-20", "--disease", "influenza", "--paths", "100", "-o", str(tmp_path / "all.pdf")]
    assert main(["brief", str(shared / "files/flusight_target_hospital_admissions.csv"), *flags]) == 0
    (text,) = map(words, PdfReader(tmp_path / "all.pdf").pages)
    assert "Briefing: Influenza admissions, all regions" in text and "OH▲" in text and "newly so:" in text
    assert text.index("United States ", table := text.index("Since last week")) < text.index("Ohio", table)

import io
from datetime import date

import numpy as np
import pytest
from pypdf import PdfReader

from core import __version__
from core.analysis.overview import overview
from core.analysis.parallel import silent
from core.errors import InputError
from dashboard.briefing.content import overview_briefing, region_briefing
from dashboard.briefing.parts import Author
from dashboard.briefing.pdf import render_pdf
from dashboard.briefing.sheet import HEIGHT, WIDTH
from dashboard.briefing.web import render_html
from dashboard.cli import main
from dashboard.figures import fonts
from dashboard.selection import Selection
from tests.builders import dataset_of, reported_late, series_of
from tests.conftest import unavailable

DAYS = np.arange(60)
RISING = np.round(20 * 1.07**DAYS)
MARKUP = "<script>alert(1)</script> $x^2$ & %{y}"


def brief(series, author=None, end=None, drop_last=0):
    chosen = Selection(dataset_of(series), series.region, None, end, ("adaptive",), {}, None, drop_last, 7, 200)
    return region_briefing(chosen, author or Author(), silent)


def pages(briefing):
    return PdfReader(io.BytesIO(render_pdf(briefing))).pages


def words(page):
    return " ".join(page.extract_text().split())


@pytest.mark.parametrize(
    ("series", "said"),
    [
        (series_of(RISING), "Cases in Testshire are growing. New cases are doubling every 10 days"),
        (series_of(RISING[::-1], measure="deaths"), "Deaths in Testshire are declining. New deaths are halving every"),
        (series_of([100] * 60), "are not clearly changing. New cases are between halving every"),
        (series_of([0, 0, 1, 0, 2, 0, 0] * 6), "is not estimated: too few cases"),
        (series_of(RISING[::4], step=7, measure="admissions"), "admissions next week"),
    ],
    ids=["growing", "declining", "flat", "sparse", "weekly"],
)
def test_a_region_is_one_page_of_selectable_text(series, said):
    (page,) = pages(brief(series))
    text = words(page)
    assert said in text
    for part in (
        "in the fourth week",
        "A week earlier",
        "Cumulative:",
        "Replayed on earlier dates",
        "seed 7",
        f"Surgecast {__version__}",
    ):
        assert part in text


def test_a_briefing_knows_nothing_after_its_date():
    end = date(2024, 2, 9)
    assert render_pdf(brief(series_of(RISING), end=end)) == render_pdf(brief(series_of(RISING[:40]), end=end))


def test_days_left_out_are_declared():
    (page,) = brief(series_of([200] * 40 + [160, 100, 40]), drop_last=3).pages
    assert "Left out as incomplete: the last 3 days." in dict(page.sections)["Caveats"]


def test_days_left_out_are_not_drawn_and_the_rest_are_as_last_revised():
    dataset = reported_late(np.full((1, 40), 1000), lambda _: [0.3, 0.3, 0.4], np.random.default_rng(0))
    chosen = Selection(dataset, dataset.regions[0], None, None, ("adaptive",), {}, None, 2, 7, 200)
    lines = region_briefing(chosen, Author(), silent).pages[0].charts[0].lines
    assert (len(lines[0].y), lines[0].y[-1]) == (38, 1000)
    assert "What followed" not in [line.label for line in lines]


def test_the_most_that_can_be_said_stays_on_the_page():
    counts = [*[200] * 30, 9000, 200, np.nan, 200, -50, 200, 0, 0, 600, 200, 200, 160, 100, 40]
    author = Author("W" * 100, "Department " * 9, "An extremely long note. " * 25)
    (page,) = pages(brief(series_of(counts, "Very long name " * 6), author))
    places = []
    page.extract_text(visitor_text=lambda text, matrix, *_: text.strip() and places.append(matrix[4:]))
    assert all(0 < x < WIDTH and 20 < y < HEIGHT for x, y in places)
    assert "data fingerprint" in words(page)


def test_users_text_stays_text_in_both_forms():
    briefing = brief(series_of(RISING, f"Côte {MARKUP}"), Author(MARKUP, "Υπουργείο Київ", MARKUP))
    text = words(pages(briefing)[0])
    assert text.count(MARKUP) == 3
    assert "Υπουργείο Київ" in text
    html = render_html(briefing).decode()
    assert "<script>alert" not in html
    assert "Côte &lt;script&gt;alert(1)" in html


def test_other_scripts_print_with_a_system_font():
    try:
        fonts.families_for("台南市")
    except InputError:
        unavailable("no installed font has Chinese characters")
    (page,) = pages(brief(series_of(RISING, "台南市")))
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
    result = overview(dataset, paths=100)
    (summary,) = pages(overview_briefing(dataset, result, Author(), False, {}, silent))
    assert words(summary).index("Rising") < words(summary).index("Falling") < words(summary).index("Empty")
    summary, rising, falling = pages(overview_briefing(dataset, result, Author(), True, {}, silent))
    assert "too few data to forecast for Empty" in words(summary)
    assert "Cases in Rising are growing" in words(rising)
    assert "Cases in Falling are declining" in words(falling)


def test_a_long_ranking_runs_on_to_more_pages():
    dataset = dataset_of(*(series_of([0] * 20, f"County {number:03}") for number in range(80)))
    sheets = pages(overview_briefing(dataset, overview(dataset), Author(), False, {}, silent))
    assert len(sheets) == 2
    assert sum(words(sheet).count("County") for sheet in sheets) == 80


def test_one_briefing_covers_several_diseases_in_one_region(tmp_path):
    for name, counts in (("flu", RISING), ("rsv", RISING[::-1])):
        days = series_of(counts).dates
        rows = [
            f"{day},{state},{count:.0f}" for state in ("Ohio", "Iowa") for day, count in zip(days, counts, strict=True)
        ]
        (tmp_path / f"{name}.csv").write_text("\n".join(["date,state,new_admissions", *rows]))
    flags = ["--region", "OH", "--also", str(tmp_path / "rsv.csv"), "--paths", "100", "-o", str(tmp_path / "both.pdf")]
    assert main(["brief", str(tmp_path / "flu.csv"), *flags]) == 0
    summary, _, second = map(words, PdfReader(tmp_path / "both.pdf").pages)
    assert "Ohio: Influenza admissions, growing; RSV admissions, declining." in summary
    assert "RSV admissions. Admissions in Ohio are declining" in second


def test_the_summary_has_the_nation_first_the_map_and_what_changed(shared, tmp_path):
    flags = ["--as-of", "2025-12-20", "--disease", "influenza", "--paths", "100", "-o", str(tmp_path / "all.pdf")]
    assert main(["brief", str(shared / "files/flusight_target_hospital_admissions.csv"), *flags]) == 0
    (text,) = map(words, PdfReader(tmp_path / "all.pdf").pages)
    assert "Briefing: Influenza admissions, all regions" in text and "OH▲" in text and "newly so:" in text
    assert text.index("United States ", text.index("Since last week")) < text.index("Ohio")

import numpy as np
import pytest
from playwright.sync_api import expect

from core.results import Chart, Line
from dashboard.figures.interactive import figure
from tests.browser.steps import assert_accessible, download, finished, pick
from tests.servers import running_server

pytestmark = pytest.mark.pages

MARKUP = '<img src=x onerror=alert(1)><a href="//x">Côte</a> %{y} 台南'


@pytest.mark.parametrize(
    ("job", "view"),
    [
        ("surge", "/?dataset=flu-admissions&region=Ohio&end=2025-01-11&seed=1"),
        ("overview", "/overview?dataset=us-states&end=2021-10-10"),
        ("hospitals", "/hospitals?dataset=covid-admissions&region=Ohio&capacity=100&cut=20%25"),
        ("compare", "/compare?dataset=dengue-taiwan&models=hawkesn,recursive"),
    ],
)
def test_it_passes_axe_wide_and_light_then_narrow_and_dark(page, site, job, view):
    page.goto(site + view)
    finished(page, job)
    assert_accessible(page)
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 390, "height": 800})
    assert_accessible(page)
    for summary in page.locator(".popover > summary").all():
        summary.click()
        expect(page.locator(".popover[open] > .popover-panel > *").first).to_be_visible()
        assert_accessible(page)
        page.keyboard.press("Escape")
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(17, 22, 28)"


@pytest.mark.parametrize(
    ("width", "view"),
    [
        (1440, "dataset=dengue-taiwan&end=2015-08-19&tab=what-if&cut=10%25"),
        (390, "dataset=dengue-taiwan&end=2015-08-19&tab=outbreak&population=9000&intervention=2015-08-15"),
        (1440, "dataset=flu-admissions&region=Ohio&end=2025-12-20&tab=seasons&seasons=2023-24"),
    ],
    ids=["what if", "outbreak", "seasons"],
)
def test_a_tab_that_takes_a_question_passes_axe(page, site, width, view):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto(f"{site}/?{view}")
    page.locator("#surge-details .tab-content").wait_for()
    finished(page, "surge")
    assert_accessible(page)


def test_an_unknown_address_leads_home(page, site):
    page.goto(f"{site}/no/such/page")
    page.get_by_role("link", name="Go to the Surge page").click()
    expect(finished(page, "surge")).to_contain_text("Cases in California")


@pytest.fixture(scope="module")
def odd_site(browser, tmp_path_factory):
    """Under a path prefix, with no US states, and with markup for names."""
    folder = tmp_path_factory.mktemp("odd")
    counts = [200] * 25 + [160, 100, 40]
    quoted = MARKUP.replace('"', '""')
    rows = [f'2024-01-{day:02},"{name}",{count}' for name in (quoted, "=1+1") for day, count in enumerate(counts, 1)]
    (folder / "<b>mine.csv").write_text("\n".join(["date,region,new_cases", *rows]), encoding="utf-8")
    with running_server(
        {"SURGECAST_DATA_DIR": str(folder), "SURGECAST_PATH_PREFIX": "/health/surge/", "SURGECAST_MAX_JOBS": "1"}
    ) as address:
        yield address


def open_mine(page, site):
    page.goto(f"{site}/")
    expect(finished(page, "surge")).to_contain_text("Cases in Tainan City are growing.")
    page.locator("#surge-dataset").click()
    page.get_by_role("option", name="<b>mine").click()
    expect(page.locator("h1")).to_contain_text(MARKUP)
    finished(page, "surge")


def test_users_text_stays_text(page, odd_site, tmp_path):
    open_mine(page, odd_site)
    assert page.locator("main img, main a[href='//x']").count() == 0
    assert download(page, page.get_by_label("PNG: download Cases")).suggested_filename.startswith("surgecast-img-src-x")

    page.get_by_label("Briefing options").click()
    page.get_by_label("Note").fill(f"</script>{MARKUP}")
    page.get_by_label("Interactive HTML").click()
    download(page, page.get_by_role("button", name="Download briefing")).save_as(tmp_path / "briefing.html")

    page.get_by_role("link", name="Overview").click()
    finished(page, "overview")
    expect(page.locator("#overview-grid")).to_contain_text(MARKUP)
    assert "\n'=1+1," in download(page, page.get_by_label("CSV: download Overview")).path().read_text(encoding="utf-8")

    page.goto((tmp_path / "briefing.html").as_uri())
    expect(page.locator(".js-plotly-plot")).to_have_count(5)
    expect(page.locator("main")).to_contain_text(f"Author's note: </script>{MARKUP}")
    assert page.locator("main img").count() == 0
    assert_accessible(page)


def test_markup_in_a_charts_labels_and_hovers_stays_text(page, odd_site):
    page.goto(f"{odd_site}/")
    finished(page, "surge")
    lines = tuple(Line(label, np.arange(3.0), np.ones(3)) for label in (MARKUP, "other"))
    page.evaluate(
        """async ({data, layout}) => {
            const plot = document.body.appendChild(Object.assign(document.createElement("div"), {id: "probe"}));
            await Plotly.newPlot(plot, data, layout);
            Plotly.Fx.hover(plot, {xval: 1, yval: 1});
        }""",
        figure(Chart("title", MARKUP, "y", lines)),
    )
    for part in (".xtitle", ".infolayer .legend", ".hoverlayer"):
        expect(page.locator(f"#probe {part}")).to_contain_text(MARKUP)


def test_an_incomplete_tail_is_left_out_in_one_click(page, odd_site):
    open_mine(page, odd_site)
    page.get_by_role("button", name="Leave out the last 3 days").click()
    expect(page.locator("#surge-result")).to_contain_text("Leave out the last: 3")
    expect(page.locator("h1")).to_contain_text("not clearly changing")
    assert page.url.startswith(f"{odd_site}/?")
    assert "drop_last=3" in page.url
    expect(page.locator(".legend-row")).to_contain_text("Left out as incomplete")
    pick(page, "surge-region", "=1+1")
    expect(page.locator("h1")).to_contain_text("=1+1")
    assert "drop_last" not in page.url

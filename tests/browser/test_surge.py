import re
from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.steps import download, finished, pick, type_date, until

AUTUMN = "/?dataset=us-states&region=California&start=2020-10-25&end=2020-11-24"


def address(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def shows(page, *texts):
    for text in texts:
        expect(page.locator('#surge-job[data-state="done"] #surge-result')).to_contain_text(text)
    return finished(page, "surge")


def test_the_main_job_from_end_to_end(page, site):
    page.goto(site)
    shows(page, "US states", "in California", "As of 24 November 2020")
    pick(page, "surge-region", "Texas")
    pick(page, "surge-window", "Latest weeks")
    shows(page, "in Texas", "As of 23 March 2023")
    expect(page.locator("#surge-models-summary")).to_have_text("Adaptive HawkesN")
    pick(page, "surge-region", "California")
    shows(page, "in California")
    pick(page, "surge-window", "Autumn 2020")
    shows(page, "As of 24 November 2020", "Cases in California are growing.")
    finished(page, "doubling")
    for chart in ("cases", "kappa", "cumulative", "rate"):
        expect(page.locator(f"#{chart} .js-line").first).to_be_attached()
        assert page.locator(f"#{chart} .js-fill").count() == 2 + (chart in ("cases", "kappa"))
        drawn, card = (page.locator(part).bounding_box()["width"] for part in (f"#{chart} .nsewdrag", f"#{chart}"))
        assert drawn > 0.8 * card, "no legend or label squeezes the plot"

    type_date(page, "surge-end", "2020-11-15")
    answer = shows(page, "As of 15 November 2020").locator(".answer").inner_text()
    expect(page.locator("#surge-window")).to_contain_text("Own dates")
    view = page.url

    page.get_by_text("Settings", exact=True).click()
    page.get_by_label("Simulations").fill("20000")
    page.get_by_label("Simulations").press("Enter")
    page.locator("#surge-cancel").click()
    expect(page.get_by_role("alert").filter(has_text="Cancelled")).to_be_visible()
    expect(page.locator("#cases")).to_have_count(0)

    page.goto(view)
    assert shows(page, "As of 15 November 2020").locator(".answer").inner_text() == answer
    expect(page.locator("#surge-region")).to_contain_text("California")
    expect(page.locator("#surge-end")).to_have_value("2020-11-15")


def test_back_and_forward_restore_each_view(page, site):
    page.goto(site + AUTUMN + "&report_delay=2")
    shows(page, "in California")
    pick(page, "surge-region", "Oregon")
    shows(page, "in Oregon", "24 November 2020")
    page.get_by_role("link", name="Compare", exact=True).click()
    expect(finished(page, "compare")).to_contain_text("Oregon · 25 October 2020")
    page.go_back()
    shows(page, "in Oregon")
    page.go_back()
    shows(page, "in California")
    expect(page.locator("#surge-region")).to_contain_text("California")
    page.go_forward()
    shows(page, "in Oregon")
    page.get_by_role("link", name="Overview").click()
    expect(finished(page, "overview")).to_contain_text("a reporting delay of 2 days")
    page.get_by_role("link", name="Surge", exact=True).click()
    shows(page, "in Oregon", "window from 25 October 2020")


def test_bad_input_replaces_the_old_figures_and_can_be_put_right(page, site):
    page.goto(site + AUTUMN)
    shows(page, "in California")
    type_date(page, "surge-start", "2020-12-25")
    expect(page.locator("#surge-result")).to_contain_text("swap the dates")
    expect(page.locator("#surge-result .plot")).to_have_count(0)
    type_date(page, "surge-start", "2020-10-01")
    shows(page, "window from 1 October 2020")
    page.goto(site + AUTUMN.replace("11-24", "11-31"))
    expect(page.locator("#surge-result")).to_contain_text("cannot be '2020-11-31'")
    pick(page, "surge-window", "Summer 2021")
    shows(page, "As of 20 July 2021")


def test_a_dragged_window_a_mistyped_date_and_the_models_that_compare_keeps(page, site):
    page.goto(site + AUTUMN + "&models=adaptive,exponential&population=39,500,000")
    shows(page, "As of 24 November 2020")
    type_date(page, "surge-end", "2020-13-01")
    expect(page.get_by_role("alert").filter(has_text="“2020-13-01” is not a date")).to_be_visible()
    strip = page.locator("#surge-strip .nsewdrag").bounding_box()
    page.mouse.move(strip["x"] + 0.45 * strip["width"], strip["y"] + 10)
    page.mouse.down()
    page.mouse.move(strip["x"] + 0.5 * strip["width"], strip["y"] + 12, steps=4)
    page.mouse.up()
    shows(page, "August 2021 · window from")
    page.get_by_role("link", name="Compare", exact=True).click()
    expect(finished(page, "compare")).to_contain_text("Exponential")


def test_an_unknown_dataset_or_region_is_never_swapped_for_another(page, site):
    for view, said in (("dataset=gone", "no dataset 'gone'"), ("dataset=us-states&region=Oz", "no region 'Oz'")):
        page.goto(f"{site}/?{view}")
        expect(page.locator("#surge-result")).to_contain_text(said)
        expect(page.locator(".toolbar")).to_contain_text("(not found)")
    pick(page, "surge-region", "Ohio")
    shows(page, "in Ohio")


def test_models_are_grouped_and_their_settings_reach_the_fit(page, site):
    page.goto(f"{site}/?dataset=us-states&region=California&start=2021-12-15&end=2022-02-15&models=adaptive,hawkesn")
    shows(page, "in California")
    page.locator("#surge-models-summary").click()
    expect(page.locator("#surge-models")).to_contain_text(
        re.compile("Forecasting now.*Adaptive.*Endemic.*Does not apply")
    )
    page.locator('#surge-models input[value="adaptive"]').click()
    shows(page, "The HawkesN model expects")
    page.keyboard.press("Escape")
    page.get_by_text("Settings", exact=True).click()
    page.locator(".field", has_text="Bands").get_by_role("button").click()
    page.get_by_role("option", name="Poisson").click()
    shows(page, "do not allow for κ moving")
    page.get_by_label("Log scale").click()
    until(page, "document.querySelector('#cases .js-plotly-plot')?.layout?.yaxis.type === 'log'")
    assert {"models": "hawkesn", "hawkesn.bands": "poisson", "scale": "log"}.items() <= address(page).items()


def test_an_open_fold_shows_the_new_views_details_and_never_the_old(page, site):
    page.goto(site + AUTUMN)
    shows(page, "in California")
    page.get_by_text("Forecast table").click()
    table = page.get_by_role("group", name="Forecast of cases")
    expect(table).to_contain_text("2020-11-25")
    pick(page, "surge-window", "Summer 2021")
    shows(page, "As of 20 July 2021")
    expect(table).to_contain_text("2021-07-21")
    expect(table).not_to_contain_text("2020-11-25")


def test_another_dataset_drops_what_belonged_to_the_last(page, site):
    page.goto(site + AUTUMN + "&population=30000000")
    shows(page, "in California")
    pick(page, "surge-dataset", "Dengue in Taiwan")
    shows(page, "Cases in Tainan City are growing.")
    assert "population" not in address(page)
    expect(page.get_by_label("Population")).to_have_value("")


def test_charts_tables_and_the_briefing_download(page, site):
    page.goto(site + AUTUMN)
    shows(page, "in California")
    image = download(page, page.get_by_label("PNG: download Cases and forecast"))
    assert image.suggested_filename == "surgecast-california-cases-and-forecast.png"
    assert image.path().read_bytes().startswith(b"\x89PNG")
    numbers = download(page, page.get_by_label("CSV: download Cases and forecast"))
    assert "Reported,2020-11-24,16534" in numbers.path().read_text(encoding="utf-8-sig")

    page.get_by_text("Briefing options").click()
    page.get_by_label("Organisation").fill("Santé publique")
    briefing = download(page, page.get_by_role("button", name="Download briefing"))
    assert briefing.suggested_filename == "surgecast-covid-19-cases-california-2020-11-24.pdf"
    text = " ".join(PdfReader(briefing.path()).pages[0].extract_text().split())
    assert "Santé publique" in text
    assert page.locator(".lead").inner_text() in text
    assert download(page, page.get_by_role("button", name="Download briefing")).path().exists()
    pick(page, "surge-region", "Oregon")
    expect(page.get_by_text("Your briefing is ready")).to_have_count(0)


def test_the_keyboard_alone_changes_the_region(page, site):
    page.goto(site + AUTUMN)
    shows(page, "in California")
    visited = []
    while "surge-region" not in visited:
        page.keyboard.press("Tab")
        visited.append(page.evaluate("document.activeElement.id"))
        assert len(visited) < 12
    page.keyboard.press("Enter")
    expect(page.locator(".dash-dropdown-content")).to_be_visible()
    page.keyboard.type("Ohio", delay=100)
    expect(page.locator(".dash-dropdown-search")).to_have_value("Ohio")
    expect(page.get_by_role("option")).to_have_count(1)
    page.keyboard.press("Enter")
    shows(page, "in Ohio")


def test_ohios_share_of_visits_on_the_page_and_in_its_briefing(page, site):
    page.goto(f"{site}/?dataset=target-ed-visits-prop.csv&region=Ohio&end=2025-12-20")
    lead = shows(page, "The share of visits in Ohio is growing.").locator(".lead").inner_text()
    expect(page.locator("#cases")).to_contain_text("Proportion of visits")
    expect(finished(page, "doubling").locator("h2")).to_have_text(["Rate doubling time"])
    saved = download(page, page.get_by_role("button", name="Download briefing"))
    printed = " ".join(PdfReader(saved.path()).pages[0].extract_text().split())
    shares = re.findall(r"0\.\d+", lead)
    assert "The share of visits in Ohio is growing" in printed and shares and all(one in printed for one in shares)

import pytest
from playwright.sync_api import expect

from tests.browser.steps import address, briefing_text, download, finished, pick, set_setting

pytestmark = pytest.mark.pages


def first_row(page):
    return page.locator('#overview-grid .ag-row[row-index="0"]')


def test_the_map_and_table_replay_sort_filter_and_lead_to_a_region(page, site):
    page.goto(f"{site}/overview?dataset=us-states&end=2020-11-12")
    expect(finished(page, "overview")).to_contain_text("On 12 November 2020")
    expect(page.locator(".tiles a")).to_have_count(52)
    page.get_by_role("columnheader", name="Change a week").click()
    expect(page).to_have_url(f"{site}/overview?dataset=us-states&end=2020-11-12&sort=growth%3Adesc")
    expect(first_row(page).locator('[col-id="growth"]')).to_contain_text("+")
    page.get_by_role("columnheader", name="Region").click()
    expect(first_row(page).locator("a")).to_have_text("Alabama")
    page.get_by_label("Filter", exact=True).fill("north")
    expect(first_row(page).locator("a")).to_have_text("North Carolina")

    page.get_by_role("slider").press("ArrowRight")
    expect(page.locator("h1")).to_contain_text("On 19 November 2020")
    expect(page.get_by_label("As of", exact=True)).to_have_value("2020-11-19")
    expect(first_row(page).locator("a")).to_have_text("North Carolina")
    table = download(page, page.get_by_label("CSV: download Overview")).path().read_text(encoding="utf-8-sig")
    assert len(table.splitlines()) == 57
    _, (summary,) = briefing_text(page)
    assert "On 19 November 2020" in summary

    first_row(page).locator('[col-id="trend"]').press("Enter")
    expect(finished(page, "surge")).to_contain_text("Cases in North Carolina")
    page.go_back()
    finished(page, "overview")
    expect(first_row(page).locator("a")).to_have_text("North Carolina")
    expect(page.get_by_role("columnheader", name="Region")).to_have_attribute("aria-sort", "ascending")
    page.locator(".tiles a", has_text="TX").click()
    expect(finished(page, "surge")).to_contain_text("As of 19 November 2020")
    expect(page.locator("h1")).to_contain_text("Texas")


@pytest.mark.parametrize("dated", ["", "&end=2026-08-15", "&end=2025-12-20"], ids=["newest", "last date", "replayed"])
def test_the_overview_and_the_surge_page_agree_on_a_dataset_with_editions(page, site, dated):
    page.goto(f"{site}/overview?dataset=covid-admissions&filter=massachusetts{dated}")
    day = finished(page, "overview").locator("h1").inner_text().removeprefix("On ").partition(",")[0]
    expect(first_row(page).locator("a")).to_have_text("Massachusetts")
    cells = {
        name: first_row(page).locator(f'[col-id="{name}"]').inner_text() for name in ("trend", "week", "kappa", "ahead")
    }
    first_row(page).locator("a").click()
    answer = finished(page, "surge")
    values = answer.locator(".answers > div")
    estimate, band = cells["ahead"].splitlines()
    expect(answer.locator(".eyebrow")).to_contain_text(f"As of {day}")
    expect(answer.locator(".mark")).to_have_text(cells["trend"][0])
    expect(values.filter(has=page.locator("dt", has_text="Last week")).locator(".value")).to_have_text(cells["week"])
    next_week = values.filter(has=page.locator("dt", has_text="Next week"))
    expect(next_week.locator(".value")).to_have_text(estimate.strip(" ↘↗"))
    expect(next_week).to_contain_text(band)
    expect(page.locator("#heading-kappa")).to_contain_text("Now {} (90% band: {})".format(*cells["kappa"].splitlines()))
    if not dated:
        assert cells["week"] == "34"


def test_a_typed_date_is_applied_and_the_slider_shows_its_date_while_it_is_dragged(page, site):
    page.goto(f"{site}/overview?dataset=flu-admissions")
    finished(page, "overview")
    box = page.get_by_label("As of", exact=True)
    box.fill("2025-12-25")
    page.locator("h1").click()
    expect(page.locator("h1")).to_contain_text("On 20 December 2025")
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuenow", "-26")
    assert address(page)["end"] == "2025-12-25"
    page.get_by_role("slider").hover()
    page.mouse.down()
    page.mouse.move(700, 100, steps=4)
    expect(box).not_to_have_value("2025-12-25")
    assert address(page)["end"] == "2025-12-25"
    dragged_to = box.input_value()
    page.mouse.up()
    expect(page).to_have_url(f"{site}/overview?dataset=flu-admissions&end={dragged_to}")


def test_a_disease_stays_with_its_dataset(page, site):
    page.goto(f"{site}/overview?dataset=dengue-taiwan")
    finished(page, "overview")
    set_setting(page, "Disease", "Mpox", on="overview")
    expect(page.locator(".eyebrow")).to_contain_text("Mpox")
    pick(page, "overview-dataset", "Influenza admissions, US states")
    expect(page.locator(".eyebrow")).to_contain_text("Influenza")
    assert "Briefing: Influenza admissions" in briefing_text(page)[1][0]
    page.get_by_role("link", name="Surge", exact=True).click()
    expect(finished(page, "surge").locator(".eyebrow")).to_contain_text("Influenza")


def test_the_newest_week_can_be_bookmarked(page, site):
    page.goto(f"{site}/overview")
    expect(finished(page, "overview")).to_contain_text("On 24 November 2020")
    page.get_by_role("slider").press("End")
    expect(page.locator("h1")).to_contain_text("On 23 March 2023")
    page.reload()
    expect(finished(page, "overview")).to_contain_text("On 23 March 2023")

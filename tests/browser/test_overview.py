import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.steps import download, finished

pytestmark = pytest.mark.pages


def first_region(page):
    return page.locator('#overview-grid .ag-row[row-index="0"] a')


def test_the_map_and_table_replay_sort_filter_and_lead_to_a_region(page, site):
    page.goto(f"{site}/overview?dataset=us-states&end=2020-11-12")
    expect(finished(page, "overview")).to_contain_text("On 12 November 2020")
    expect(page.locator(".tiles a")).to_have_count(52)

    page.get_by_role("slider").press("ArrowRight")
    expect(page.locator("h1")).to_contain_text("On 19 November 2020")
    assert "end=2020-11-19" in page.url

    page.get_by_role("columnheader", name="Region").click()
    expect(first_region(page)).to_have_text("Alabama")
    page.get_by_label("Filter", exact=True).fill("oregon")
    expect(first_region(page)).to_have_text("Oregon")
    table = download(page, page.get_by_label("CSV: download Overview")).path().read_text(encoding="utf-8-sig")
    assert len(table.splitlines()) == 57

    briefing = download(page, page.get_by_role("button", name="Download briefing"))
    (summary,) = PdfReader(briefing.path()).pages
    assert "On 19 November 2020" in summary.extract_text()

    page.locator('#overview-grid .ag-row[row-index="0"] [col-id="trend"]').press("Enter")
    expect(finished(page, "surge")).to_contain_text("Cases in Oregon")
    page.go_back()
    finished(page, "overview")
    page.locator(".tiles a", has_text="TX").click()
    expect(finished(page, "surge")).to_contain_text("As of 19 November 2020")
    expect(page.locator("h1")).to_contain_text("Texas")

"""Months, and a file of several diseases, as they are met in a data folder."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.steps import address, assert_accessible, finished, open_popover, pick
from tests.builders import seasonal
from tests.servers import running_server

pytestmark = pytest.mark.pages
COUNTS = seasonal(48)


@pytest.fixture(scope="module")
def site(browser, shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    (folder / "hospitals.csv").symlink_to(shared / "files" / "cdc_nhsn_hrd.csv")
    months = pd.period_range("2020-01", periods=48, freq="M")
    pd.DataFrame({"month": months, "district": "East", "cases": COUNTS}).to_csv(folder / "months.csv", index=False)
    with running_server({"SURGECAST_DATA_DIR": str(folder)}) as url:
        yield url


def test_months_on_every_page(page, site):
    page.goto(f"{site}/?dataset=months.csv")
    expect(finished(page, "surge")).to_contain_text(f"Last month{COUNTS[-1]:.0f}")
    page.set_viewport_size({"width": 390, "height": 800})
    assert_accessible(page)
    page.set_viewport_size({"width": 1440, "height": 900})
    open_popover(page, "surge-models").get_by_role("checkbox", name="Same month last year").click()
    expect(page.locator(".legend-row").first).to_contain_text("Same month last year")
    page.keyboard.press("Escape")
    page.get_by_role("link", name="Compare", exact=True).click()
    expect(finished(page, "compare").locator("table").first).to_contain_text("Seasonal")
    page.get_by_role("link", name="Overview", exact=True).click()
    finished(page, "overview")
    page.get_by_role("slider").press("ArrowLeft")
    expect(page.locator("#overview-result h1")).to_contain_text("November 2023")
    assert address(page)["end"] == "2023-11-30"


def test_a_wrong_link_is_mended_by_a_picker_and_downloads_name_their_part(page, site):
    page.goto(f"{site}/?dataset=hospitals.csv&disease=rsv&stratum=90&region=Ohio&end=2025-12-20")
    expect(page.locator("#surge-job")).to_have_attribute("data-state", "failed")
    assert "--stratum" not in page.locator("#surge-job").inner_text()
    expect(page.locator("#surge-region")).to_have_text("Ohio")
    pick(page, "surge-stratum", "0-4")
    headline = page.locator("#surge-result h1")
    expect(headline).to_contain_text("RSV admissions in Ohio, ages 0 to 4")
    table = page.get_by_label("CSV: download Week by week")
    expect(table).to_have_attribute("download", "surgecast-rsv-ages-0-to-4-ohio-week-by-week.csv")
    pick(page, "surge-dataset", "months.csv")
    expect(headline).to_contain_text("East")
    assert address(page) == {"dataset": "months.csv", "region": "East"}
    page.go_back()
    expect(headline).to_contain_text("RSV admissions in Ohio, ages 0 to 4")

"""From an uploaded table to an alarm, its Surge page and the briefing; and the wrong turns on the way."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import address, assert_accessible, briefing_text, finished

pytestmark = pytest.mark.pages


def answer(page):
    return page.locator("#unusual-result")


@pytest.fixture
def uploaded(page, site, shared):
    page.goto(f"{site}/data")
    page.set_input_files("#data-file", shared.parent / "cases" / "notifiable_diseases.csv")
    finished(page, "preview")
    page.click("#data-save")
    finished(page, "surge")
    page.get_by_role("link", name="Overview").click()
    finished(page, "overview")
    page.get_by_role("link", name="Unusual").click()
    finished(page, "unusual")
    return page


def test_from_an_uploaded_table_to_an_alarm_its_surge_page_and_the_briefing(uploaded):
    page = uploaded
    expect(page.locator("h1")).to_have_text("5 alarms in the week to 18 October 2025, 4 of them new.")
    expect(answer(page)).to_contain_text("one false alarm in 6 weeks among these 32 series")
    expect(page.locator("#unusual-glance a[title*='larm. ']:not([title^='No'])")).to_have_count(5)
    assert_accessible(page)

    page.locator("#overview-grid a", has_text="Pertussis").first.click()
    expect(finished(page, "surge")).to_contain_text("Pertussis · As of 18 October 2025Cases in South")
    expect(page.get_by_role("status").first).to_contain_text("The alarm was for Pertussis in South: 60 cases")
    # The ten high weeks, and the usual one before them.
    assert address(page)["start"] == "2025-08-09"
    assert "Pertussis cases, South" in briefing_text(page)[1][0]

    page.go_back()
    finished(page, "unusual")
    (text,) = briefing_text(page)[1]
    assert text.index("New since last week") < text.index("Measles in West: 9 cases") < text.index("Still high")
    assert "Pertussis in South: 60 cases against 12 expected, high for 10 weeks." in text

    page.get_by_role("link", name="Trends").click()
    finished(page, "overview")
    text = briefing_text(page)[1][0]
    assert text.index("New alarms") < text.index("Salmonellosis in North: 140 cases") < text.index("Since last week")


def test_marks_the_rate_and_the_date_are_in_the_address_and_survive_wrong_turns(uploaded):
    page = uploaded
    page.get_by_label("Any case of Mumps is an alarm").check()
    expect(page.locator("h1")).to_contain_text("9 alarms")
    borne = page.get_by_label("False alarms a week")
    borne.fill("none")
    borne.press("Enter")
    expect(answer(page)).to_contain_text("False alarms cannot be 'none'")
    borne.fill("2")
    page.locator(".frame > header").click(position={"x": 5, "y": 5})
    expect(answer(page)).to_contain_text("false alarms a week")
    page.get_by_label("As of", exact=True).fill("2025-10-11")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text("11 October 2025")

    page.get_by_role("link", name="Trends").click()
    finished(page, "overview")
    page.get_by_role("link", name="Unusual").click()
    finished(page, "unusual")
    kept = {"every_case": "Mumps", "false_alarms": "2", "end": "2025-10-11"}
    assert kept.items() <= address(page).items()
    expect(page.get_by_label("Any case of Mumps is an alarm")).to_be_checked()

    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 390, "height": 800})
    assert_accessible(page)
    page.locator("#unusual-dataset").click()
    page.get_by_role("option", name="Dengue").click()
    expect(answer(page)).to_contain_text("Taiwan")
    expect(answer(page)).not_to_contain_text("Any case is an alarm")

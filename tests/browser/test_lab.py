import re

import pytest
from playwright.sync_api import expect

from tests.browser.steps import assert_accessible, finished

pytestmark = pytest.mark.pages


def test_a_slider_moved_by_keyboard_changes_the_result_and_the_address_restores_it(page, site):
    page.goto(f"{site}/lab?kappa=1.05&beta=0.2")
    pace = finished(page, "lab").locator(".stat-value").first
    expect(pace).to_have_text("69.3 days")
    page.get_by_role("slider", name="Productivity κ").press("ArrowRight")
    expect(pace).to_have_text("34.7 days")
    expect(page).to_have_url(re.compile(r"kappa=1\.1&"))
    page.reload()
    expect(pace).to_have_text("34.7 days")
    page.go_back()
    expect(pace).to_have_text("69.3 days")


def test_a_bad_address_is_explained_and_a_slider_mends_it(page, site):
    page.goto(f"{site}/lab?view=curves&K=-5")
    expect(page.get_by_role("alert")).to_contain_text("Final size K cannot be -5: choose from 100 to 20,000.")
    box = page.get_by_role("spinbutton", name="Final size K")
    box.fill("5000")
    box.press("Enter")
    expect(page.locator("#lab-result")).to_contain_text("final size of 5,000 doubles 12 times")


@pytest.mark.parametrize(("width", "scheme"), [(1440, "light"), (390, "dark")])
def test_both_views_are_accessible(page, site, width, scheme):
    page.set_viewport_size({"width": width, "height": 900})
    page.emulate_media(color_scheme=scheme)
    page.goto(f"{site}/lab")
    expect(finished(page, "lab")).to_contain_text("Cumulative doubling time against κ (simulated)")
    assert_accessible(page)
    page.get_by_role("link", name="Growth curves").press("Enter")
    expect(page.locator("#lab-result")).to_contain_text("Sequence of doubling times")
    finished(page, "lab")
    assert_accessible(page)


def test_an_emptied_box_gets_its_last_value_back(page, site):
    page.goto(f"{site}/lab?kappa=1.35&beta=0.2")
    pace = finished(page, "lab").locator(".stat-value").first.inner_text()
    box = page.get_by_role("spinbutton", name="Productivity κ")
    box.fill("")
    page.locator("h1").click()
    expect(box).to_have_value("1.35")
    assert finished(page, "lab").locator(".stat-value").first.inner_text() == pace
    assert "kappa=1.35" in page.url

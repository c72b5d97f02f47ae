"""The Surge page's tabs that take a question: "What if", "This outbreak" and "Seasons"."""

from playwright.sync_api import expect

from tests.browser.steps import address, briefing_text, pick, until
from tests.browser.test_surge import AUTUMN, PLOT, shows

TAINAN = "/?dataset=dengue-taiwan&region=Tainan+City&end=2015-08-19"


def type_into(page, label, text):
    box = page.locator("#surge-details").get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")


def test_the_slider_draws_a_scenario_on_three_panels_and_keeps_the_keyboard(page, site):
    page.goto(f"{site}{AUTUMN}&tab=what-if")
    shows(page, "Cut needed for a decline", "the band held 22 of 22")
    page.locator("#setting-cut").focus()
    for percent in (5, 10):
        page.keyboard.press("ArrowRight")
        shows(page, f"If transmission is cut by {percent}%")
    assert address(page)["cut"] == "10%"
    axes = f"{PLOT}.data.filter(trace => trace.name === 'Assumed 10% cut from 25 Nov').map(trace => trace.yaxis)"
    until(page, f"{axes}.join() === 'y,y2,y3'")

    lines = f"{PLOT}.data.filter(trace => trace.meta === 'scenario').map(trace => [trace.name, trace.yaxis, trace.y])"
    page.locator("#setting-cut").hover()
    page.mouse.down()
    shows(page, "Cut transmission by 50%", "Assumed 50% cut from 25 Nov")
    while_held = page.evaluate(lines)
    assert address(page)["cut"] == "10%"
    page.mouse.up()
    shows(page, "If transmission is cut by 50%")
    assert page.evaluate(lines) == while_held
    page.go_back()
    shows(page, "Cut transmission by 10%")

    type_into(page, "The cut's first day", "2020-11-01")
    shows(page, "are already known: choose a later date", "Cases in California are growing.")
    type_into(page, "The cut's first day", "2020-11-30")
    shows(page, "Assumed 10% cut from 30 Nov")
    assert "Assumed 10% cut from 30 Nov" in briefing_text(page)[1][2]
    page.go_back()
    shows(page, "are already known")
    pick(page, "surge-region", "Ohio")
    shows(page, "Cases in Ohio")
    assert "cut" not in address(page)
    expect(page.locator("#setting-cut")).to_have_value("0")


def test_an_outbreak_takes_its_number_at_risk_and_a_past_measure(page, site):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{site}{TAINAN}&tab=outbreak")
    shows(page, "How big will this wave get?", "Is it over?")
    type_into(page, "Number at risk", "9,000")
    shows(page, "held within the 9,000 people at risk")
    type_into(page, "Date of the measure", "soon")
    shows(page, "write a date as year-month-day", "held within the 9,000")
    type_into(page, "Date of the measure", "2015-08-15")
    shows(page, "Too early to tell", "Look again with the data to")


def test_a_season_is_left_out_by_a_click_and_a_wrong_label_is_explained(page, site):
    page.goto(f"{site}/?dataset=flu-admissions&region=Ohio&end=2025-12-20&tab=seasons&seasons=2019")
    shows(page, "choose from 2022–23, 2023–24, 2024–25", "Against 3 earlier seasons.")
    page.get_by_role("button", name="2023–24").click()
    shows(page, "there are 2, without 2023–24 (by choice)", "2023–24, left out")
    assert address(page)["seasons"] == "2023-24"
    assert "2023–24 (by choice)" in " ".join(briefing_text(page)[1])
    page.get_by_role("button", name="Choose automatically").click()
    shows(page, "The levels rest on 2022–23, 2023–24 and 2024–25.")

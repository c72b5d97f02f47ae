import re

import pytest
from playwright.sync_api import expect

from tests.browser.steps import (
    address,
    briefing_text,
    choose_window,
    download,
    finished,
    open_popover,
    pick,
    set_setting,
    type_date,
    until,
)

AUTUMN = "/?dataset=us-states&region=California&start=2020-10-25&end=2020-11-24"
PLOT = "document.querySelector('#surge-figure .js-plotly-plot')"


def shows(page, *texts):
    for text in texts:
        expect(page.locator('#surge-job[data-state="done"]')).to_contain_text(text)
    return finished(page, "surge")


def boxes(page, selector):
    return [one.bounding_box() for one in page.locator(selector).all()]


def test_the_answer_and_three_panels_are_on_the_first_screen_with_one_cursor_and_zoom(page, site):
    page.goto(site + AUTUMN)
    answer = shows(page, "Cases in California are growing.", "the band held 22 of 22").bounding_box()
    until(page, f"{PLOT}.data.some(trace => trace.yaxis === 'y3' && trace.fill)")
    panels, headings = boxes(page, "#surge-figure .nsewdrag"), boxes(page, ".heading")
    assert len(panels) == 3 and len({(box["x"], box["width"]) for box in panels}) == 1
    for box in (answer, *panels, *boxes(page, "#surge-figure .xtick")):
        assert box["y"] > 0 and box["y"] + box["height"] <= 900
    assert min(box["height"] for box in panels) > 100
    for above, heading, below in zip(panels, headings[1:], panels[1:], strict=False):
        assert above["y"] + above["height"] <= heading["y"] and heading["y"] + heading["height"] <= below["y"] + 1

    top = panels[0]
    page.mouse.move(top["x"] + 0.3 * top["width"], top["y"] + 50)
    expect(page.locator("#surge-figure .hoverlayer")).to_contain_text(re.compile("Reported.*κ.*Days to double"))
    page.mouse.down()
    page.mouse.move(top["x"] + 0.6 * top["width"], top["y"] + 50, steps=4)
    page.mouse.up()
    until(page, f"{PLOT}.layout.xaxis.range[0] > '2020-11-05'")


def test_the_main_job_from_end_to_end(page, site):
    page.goto(site)
    shows(page, "in California", "As of 24 November 2020")
    until(page, f"{PLOT}?.data && (window.firstFigure = {PLOT}) && true")
    pick(page, "surge-region", "Texas")
    choose_window(page, "Latest weeks")
    shows(page, "in Texas", "As of 23 March 2023")
    expect(page.locator("#surge-models")).to_have_text("Adaptive HawkesN")
    pick(page, "surge-region", "California")
    choose_window(page, "Autumn 2020")
    shows(page, "As of 24 November 2020", "Cases in California are growing.", "313,375 came")
    expect(page.locator("#surge-window")).to_have_text("Autumn 2020")
    assert page.evaluate(f"window.firstFigure === {PLOT}"), "the figure is updated in place"

    type_date(page, "To", "2020-11-15")
    answer = shows(page, "As of 15 November 2020").inner_text()
    expect(page.locator("#surge-window")).to_have_text("25 Oct to 15 Nov 2020")
    view = page.url

    # Long enough, on any machine, for its progress to be shown.
    page.goto(f"{view}&models=adaptive,hawkesn,hawkesn-blocks,squider,richards,exponential&paths=20000&horizon=182")
    page.locator("#surge-cancel").click()
    expect(page.get_by_role("alert").filter(has_text="Cancelled")).to_be_visible()
    expect(page.locator("#surge-figure")).to_be_hidden()

    page.goto(view)
    assert shows(page, "As of 15 November 2020").inner_text() == answer
    expect(page.locator("#surge-region")).to_have_text("California")


def test_each_switch_and_tab_is_in_the_address(page, site):
    page.goto(site + AUTUMN)
    shows(page, "by Adaptive HawkesN")
    for button, shown in (
        ("HawkesN", "by HawkesN"),
        ("Model's own", "do not allow for κ moving"),
        ("Rt by infection", "Later infections"),
        ("Rate", "The last day's count is forecast"),
        ("Track record", "earlier dates, the 90% band held"),
    ):
        page.locator("#surge-job").get_by_role("button", name=button, exact=True).press("Enter")
        shows(page, shown)
        expect(page.locator(":focus")).to_have_text(button)
    page.get_by_role("button", name="Log").click()
    until(page, f"{PLOT}.layout.yaxis.type === 'log'")
    chosen = {"lead": "hawkesn", "hawkesn.bands": "full", "kappa": "rt", "doubling": "rate", "tab": "record"}
    assert (chosen | {"scale": "log"}).items() <= address(page).items()
    page.reload()
    shows(page, "do not allow for κ moving", "Later infections", "earlier dates, the 90% band held")
    pick(page, "surge-region", "Oregon")
    shows(page, "in Oregon", "earlier dates, the 90% band held")


def test_back_and_forward_restore_each_view(page, site):
    page.goto(site + AUTUMN + "&report_delay=2&models=adaptive")
    shows(page, "in California")
    pick(page, "surge-region", "Oregon")
    shows(page, "in Oregon", "24 November 2020")
    page.get_by_role("link", name="Compare", exact=True).click()
    expect(finished(page, "compare")).to_contain_text("Oregon · 25 October 2020")
    page.go_back()
    shows(page, "in Oregon")
    page.go_back()
    shows(page, "in California")
    expect(page.locator("#surge-region")).to_have_text("California")
    page.go_forward()
    shows(page, "in Oregon")
    page.get_by_role("link", name="Overview").click()
    expect(finished(page, "overview")).to_contain_text("Typical reporting delay: 2")
    page.get_by_role("link", name="Surge", exact=True).click()
    shows(page, "in Oregon", "The total since 25 Oct")


def test_bad_input_replaces_the_old_figures_and_can_be_put_right(page, site):
    page.goto(site + AUTUMN)
    shows(page, "in California")
    for typed, said in (("2020-12-25", "swap the dates"), ("2020-02-30", "cannot be '2020-02-30'")):
        type_date(page, "From", typed)
        expect(page.locator("#surge-result")).to_contain_text(said)
        expect(page.locator("#surge-figure")).to_be_hidden()
    type_date(page, "From", "2020-10-01")
    shows(page, "The total since 1 Oct")
    set_setting(page, "Weekly threshold", "1.500")
    expect(page.locator("#surge-result")).to_contain_text("meant as 1500?")
    page.get_by_role("button", name="Undo the change").click()
    shows(page, "The total since 1 Oct")
    set_setting(page, "Weekly threshold", "150,000")
    shows(page, "Threshold of 150,000")


def test_a_window_is_dragged_on_the_strip_or_picked_from_the_calendar(page, site):
    page.goto(site + AUTUMN + "&models=adaptive")
    shows(page, "As of 24 November 2020")
    panel = open_popover(page, "surge-window")
    strip = panel.locator(".nsewdrag").bounding_box()
    page.mouse.move(strip["x"] + 0.45 * strip["width"], strip["y"] + 10)
    page.mouse.down()
    page.mouse.move(strip["x"] + 0.5 * strip["width"], strip["y"] + 12, steps=4)
    page.mouse.up()
    shows(page, "August 2021")
    expect(panel.get_by_label("To", exact=True)).to_have_value(address(page)["end"])
    panel.get_by_label("To: open a calendar").click()
    panel.locator(".calendar-input").fill("2021-09-15", force=True)
    shows(page, "As of 15 September 2021")
    expect(panel.get_by_label("To", exact=True)).to_have_value("2021-09-15")


def test_an_unknown_dataset_or_region_is_never_swapped_for_another(page, site):
    for view, said in (("dataset=gone", "no dataset 'gone'"), ("dataset=us-states&region=Oz", "no region 'Oz'")):
        page.goto(f"{site}/?{view}")
        expect(page.locator("#surge-result")).to_contain_text(said)
        expect(page.locator(".toolbar")).to_contain_text("(not found)")
    pick(page, "surge-region", "Ohio")
    shows(page, "in Ohio")


def test_the_picker_leads_with_four_models_and_the_one_ticked_leads(page, site):
    page.goto(f"{site}/?dataset=us-states&region=California&start=2021-12-15&end=2022-02-15&models=adaptive")
    shows(page, "in California")
    panel = open_popover(page, "surge-models")
    expect(panel.locator(".choice:visible > span")).to_have_text(["Adaptive HawkesN", "HawkesN", "SQUIDER", "Richards"])
    panel.locator('[data-model="hawkesn"]').click()
    shows(page, "by HawkesN")
    expect(page.locator("#surge-models")).to_have_text("HawkesN + 1")
    panel.get_by_text("More models").click()
    expect(panel.locator('[data-model="hawkes"]')).to_be_disabled()
    panel.locator('[data-model="adaptive"]').click()
    set_setting(page, "Bands", "Poisson, as published")
    shows(page, "do not allow for κ moving")
    assert {"models": "hawkesn", "hawkesn.bands": "poisson"}.items() <= address(page).items()


def test_another_dataset_drops_what_belonged_to_the_last(page, site):
    page.goto(site + AUTUMN + "&population=30000000&adaptive.disease=mpox&adaptive.generation_mean=9&seed=3")
    shows(page, "in California", "Mpox")
    pick(page, "surge-dataset", "Influenza admissions, US states")
    shows(page, "Influenza", "Admissions in Texas")
    assert address(page) == {"dataset": "flu-admissions", "seed": "3", "region": "Texas"}


def test_the_figure_and_the_briefing_download(page, site):
    page.goto(site + AUTUMN)
    figures = shows(page, "in California").locator(".answers .value").all_inner_texts()
    image = download(page, page.get_by_label("PNG: download Cases"))
    assert image.suggested_filename == "surgecast-california-cases-κ-and-doubling-times.png"
    assert image.path().read_bytes().startswith(b"\x89PNG")
    numbers = download(page, page.get_by_label("CSV: download Cases"))
    assert "Reported,2020-11-24,16534" in numbers.path().read_text(encoding="utf-8-sig")

    page.get_by_label("Briefing options").click()
    page.get_by_label("Organisation").fill("Santé publique")
    name, (first, second) = briefing_text(page)
    assert name == "surgecast-covid-19-cases-california-2020-11-24.pdf"
    assert "Santé publique" in first and "model hawkesn" in second
    # A briefing knows nothing of what followed, which is the page's last answer.
    assert [value for value in figures if value not in first] == figures[-1:]
    assert briefing_text(page)[0] == name
    pick(page, "surge-region", "Oregon")
    expect(page.get_by_text("Your briefing is ready")).to_have_count(0)


@pytest.mark.pages
def test_a_briefings_note_outlasts_a_change_and_another_try_sends_the_new_text(page, site):
    def write(note):
        page.get_by_label("Briefing options").click()
        page.get_by_label("Note").fill(note)
        page.keyboard.press("Escape")

    page.goto(site + AUTUMN)
    shows(page, "in California")
    write("x" * 601)
    page.get_by_role("button", name="Download briefing").click()
    expect(page.locator("#brief-result")).to_contain_text("too long")
    write("For the governor")
    assert download(page, page.locator("#brief-retry")).path().exists()
    choose_window(page, "Summer 2021")
    shows(page, "As of 20 July 2021")
    page.go_back()
    shows(page, "As of 24 November 2020")
    assert "For the governor" in briefing_text(page)[1][0]


def test_the_keyboard_alone_changes_the_region(page, site):
    page.goto(site + AUTUMN)
    shows(page, "in California")
    visited = []
    while "surge-region" not in visited:
        page.keyboard.press("Tab")
        visited.append(page.evaluate("document.activeElement.id"))
        assert len(visited) < 12
    page.keyboard.press("Enter")
    expect(page.get_by_label("Search: Region")).to_be_focused()
    page.keyboard.type("kansas")
    expect(page.get_by_role("option")).to_have_text(["Kansas", "Arkansas"])
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    shows(page, "in Arkansas")
    expect(page.locator("#surge-region")).to_be_focused()


def test_a_picker_is_ready_for_the_key_that_follows_its_click(page, site):
    page.goto(site + AUTUMN)
    shows(page, "in California")
    # A key can come in the very next task, so the focus is read before this one ends.
    click = "async summary => { summary.click(); await null; return document.activeElement.ariaLabel; }"
    assert page.locator("#surge-region").evaluate(click) == "Search: Region"


def test_a_share_reads_as_a_percentage_on_the_page_and_in_its_briefing(page, site):
    page.goto(f"{site}/?dataset=target-ed-visits-prop.csv&region=Ohio&end=2025-12-20")
    shows(page, "The share of visits in Ohio is growing.", "4.79%", "Rate doubling time")
    set_setting(page, "Weekly threshold, %", "0.8")
    said = shows(page, "Threshold of 0.8%").inner_text()
    expect(page.locator("#surge-figure")).to_contain_text("Percent of visits")
    _, (first, second) = briefing_text(page)
    assert "4.79%" in first and not re.search(r"\b0\.0\d+(?![\d%])", said + first + second)

"""From a hospital file to a briefing, and the wrong turns on the way."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import address, assert_accessible, briefing_text, finished, pick, until
from tests.core.data.nhsn import nhsn_frame, socrata
from tests.servers import running_server

pytestmark = pytest.mark.pages
PLOT = "document.querySelector('#hospitals-figure .js-plotly-plot')"
COUNT_CLICKS = "addEventListener('pointerdown', () => sessionStorage.clicks = Number(sessionStorage.clicks ?? 0) + 1)"


@pytest.fixture(scope="module")
def fresh(browser, tmp_path_factory):
    with socrata(nhsn_frame(weeks=9)) as portal:
        env = {"SURGECAST_DATA_DIR": str(tmp_path_factory.mktemp("hospitals")), "SURGECAST_MIRROR_URL": portal.address}
        with running_server(env) as site:
            yield site


def answer(page):
    return page.locator("#hospitals-result")


def type_into(page, label, text):
    page.get_by_label(label, exact=True).click()
    page.keyboard.press("Control+A")
    page.keyboard.type(text)


def choose_by_typing(page, region):
    page.click("#hospitals-region")
    page.keyboard.type(region)
    page.keyboard.press("Enter")
    expect(answer(page)).to_contain_text(f"in {region}")


def assert_is_the_briefing(pages, capacity):
    (text,) = pages
    for said in (f"patients in Ohio need more than {capacity} beds", "Forecast of the total", "RSV", "by age", "65-74"):
        assert said in text


def test_from_the_cdcs_file_to_a_briefing_in_five_clicks(page, fresh, shared):
    page.add_init_script(COUNT_CLICKS)
    page.goto(f"{fresh}/data")
    with page.expect_file_chooser() as chooser:
        page.locator("label:has(#data-file)").click()
    chooser.value.set_files(shared / "files" / "cdc_nhsn_hrd.csv")
    finished(page, "preview")
    page.click("#data-save")
    finished(page, "hospitals")
    choose_by_typing(page, "Ohio")
    type_into(page, "Capacity, beds", "120")
    assert_is_the_briefing(briefing_text(page)[1], 120)
    assert page.evaluate("sessionStorage.clicks") == "5"


def test_a_new_user_downloads_the_file_and_has_a_briefing_in_five_clicks(page, fresh):
    page.add_init_script(COUNT_CLICKS)
    page.goto(f"{fresh}/")
    finished(page, "surge")
    page.get_by_role("link", name="Hospitals").click()
    expect(finished(page, "hospitals")).to_contain_text("Beds need admissions or patients")
    page.get_by_role("button", name="Download the US hospitals").click()
    expect(answer(page)).to_contain_text("the file's free beds")
    choose_by_typing(page, "Ohio")
    type_into(page, "Capacity, beds", "1,500")
    assert_is_the_briefing(briefing_text(page)[1], "1,500")
    assert page.evaluate("sessionStorage.clicks") == "5"

    tops = page.evaluate(
        f"{PLOT}.data.filter(one => one.showlegend && one.base).map(one => one.base.at(-1) + one.y.at(-1))"
    )
    assert (len(tops), sorted(tops)) == (3, tops)
    expect(answer(page)).to_contain_text(f"Admissions last week{tops[-1]:,}")
    assert_accessible(page)

    type_into(page, "Mean stay, days", "long")
    type_into(page, "Cut transmission, %", "20")
    page.keyboard.press("Enter")
    for said in ("The stay cannot be 'long'", "With a 20% cut", "more than 1,500 beds"):
        expect(answer(page)).to_contain_text(said)
    page.get_by_role("button", name="Intensive care").click()
    expect(answer(page)).to_contain_text("Patients in intensive care")
    expect(page.get_by_label("Capacity, beds")).to_have_value("")
    page.go_back()
    expect(answer(page)).to_contain_text("more than 1,500 beds")
    page.get_by_role("link", name="Surge", exact=True).click()
    expect(finished(page, "surge")).to_contain_text("in Ohio")
    page.get_by_role("button", name="By age").click()
    expect(page.locator("#surge-details")).to_contain_text("These groups do not overlap")
    page.get_by_role("link", name="Hospitals").click()
    for said in ("COVID-19, Influenza and RSV", "more than 1,500 beds"):
        expect(answer(page)).to_contain_text(said)
    pick(page, "hospitals-disease", "RSV")
    until(page, f"{PLOT}?.data?.filter(one => one.base).length === 1")
    assert address(page).keys() == {"dataset", "disease", "region"}
    page.set_viewport_size({"width": 390, "height": 800})
    assert_accessible(page)


def test_digits_typed_while_the_page_is_busy_keep_their_order(page, site):
    page.goto(f"{site}/hospitals?dataset=flu-admissions&region=Ohio&end=2025-12-20")
    finished(page, "hospitals")
    # A busy page takes keys first and runs its timers late. Here they are held until the test lets them go.
    page.evaluate("() => { window.held = []; window.setTimeout = act => held.push(act); }")
    type_into(page, "Capacity, beds", "1")
    page.evaluate("() => new Promise(requestAnimationFrame).then(() => { window.late = held.splice(0); })")
    page.keyboard.type("2")
    page.evaluate("() => late.forEach(act => act())")
    page.keyboard.type("0")
    assert page.get_by_label("Capacity, beds").input_value() == "120"

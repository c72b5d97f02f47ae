import pytest
from playwright.sync_api import expect

from tests.browser.steps import address, finished, until

pytestmark = pytest.mark.pages

POINT_PROCESSES = "adaptive,hawkes,hawkes-np,recursive,recursive-np"


def test_five_models_fit_two_screens_with_a_verdict_one_table_of_checks_and_one_band(page, site):
    page.goto(
        f"{site}/compare?dataset=dengue-taiwan&start=2015-07-01&end=2015-07-16&models={POINT_PROCESSES}&paths=100"
    )
    expect(finished(page, "compare").locator("h1")).to_contain_text("Trust")
    for tab, shown in (("In-sample checks", "AIC"), ("Cumulative doubling", "Retrospective RMSE")):
        page.get_by_role("button", name=tab).click()
        expect(page.get_by_role("columnheader", name=shown)).to_have_count(1)
        finished(page, "compare")
        assert page.evaluate("document.documentElement.scrollHeight") <= 2 * 900
    filled = "document.querySelector('.js-plotly-plot')?.data?.filter(trace => trace.fill).map(one => one.legendgroup)"
    assert len(page.evaluate(filled)) == 1
    page.get_by_role("button", name="Baseline").click()
    until(page, f"String({filled}) === 'baseline'")


def test_in_a_lull_it_opens_on_the_latest_surge_and_leaves_the_other_pages_where_they_were(page, site):
    page.goto(f"{site}/?dataset=dengue-taiwan&region=Taichung+City&models=adaptive,hawkes&paths=100")
    finished(page, "surge")
    page.get_by_role("link", name="Compare").click()
    expect(finished(page, "compare").get_by_role("cell", name="Hawkes", exact=True).first).to_be_visible()
    assert address(page)["end"] < "2024"
    page.get_by_role("link", name="Surge", exact=True).click()
    expect(finished(page, "surge")).to_contain_text("As of 30 June 2024")

"""Addresses that release 1.0.0 wrote, with every setting that they could hold, still open the same views."""

from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.steps import finished

TAINAN = "dataset=dengue-taiwan&region=Tainan+City&start=2015-07-20&end=2015-08-19"
OHIO = "dataset=us-states&region=Ohio&start=2020-03-10&end=2020-04-30"
VIEWS = [
    ("surge", f"/?{TAINAN}", ["Cases in Tainan City", "As of 19 August 2015", "window from 20 July 2015"]),
    (
        "surge",
        f"/?{TAINAN}&models=hawkesn&hawkesn.bands=poisson&drop_last=2&horizon=10&paths=200&seed=4&scale=log",
        ["As of 17 August 2015", "last 2 days left out", "The HawkesN model expects", "do not allow for κ moving"],
    ),
    (
        "surge",
        f"/?{OHIO}&models=squider&population=9000000&orders=2020-03-25&releases=none&paths=100",
        ["Cases in Ohio", "As of 30 April 2020", "The SQUIDER model expects"],
    ),
    (
        "surge",
        "/?dataset=flu-admissions&region=Ohio&end=2025-01-11&models=adaptive&adaptive.generation_mean=3",
        ["Admissions in Ohio", "As of 11 January 2025"],
    ),
    ("overview", "/overview?dataset=us-states&end=2020-11-12&adaptive.disease=measles", ["On 12 November 2020"]),
    (
        "compare",
        f"/compare?{TAINAN}&models=exponential",
        ["Tainan City · 20 July 2015 to 19 August 2015", "Exponential"],
    ),
    ("lab", "/lab?view=outbreaks&kappa=1.5&beta=0.25&mu=2&population=5000&latent_days=1", ["μ = 2 a day"]),
    ("lab", "/lab?view=curves&r=1&p=0.5&K=1000&a=0.25&gamma=1&initial=2", ["Total cases (calculated)"]),
]


@pytest.mark.parametrize(("job", "address", "shown"), VIEWS)
def test_a_released_address_opens_its_view(page, site, job, address, shown):
    page.goto(site + address)
    result = finished(page, job)
    for text in shown:
        expect(result).to_contain_text(text, timeout=5000)
    assert set(parse_qsl(urlsplit(address).query)) <= set(parse_qsl(urlsplit(page.url).query))


@pytest.mark.parametrize(("address", "shown"), [("/data", "Data"), ("/data?correct=dengue-taiwan", "Dengue")])
def test_the_data_pages_addresses(page, site, address, shown):
    page.goto(site + address)
    expect(page.locator("h1").first).to_contain_text(shown, ignore_case=True, timeout=20_000)

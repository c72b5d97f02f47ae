"""Addresses that the releases wrote, with every setting that they could hold, still open the same views."""

from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect

from tests.browser.steps import finished

TAINAN = "dataset=dengue-taiwan&region=Tainan+City&start=2015-07-20&end=2015-08-19"
OHIO = "dataset=us-states&region=Ohio&start=2020-03-10&end=2020-04-30"
VIEWS = [
    ("surge", f"/?{TAINAN}", ["Cases in Tainan City", "As of 19 August 2015", "The total since 20 Jul"]),
    (
        "surge",
        f"/?{TAINAN}&models=hawkesn&hawkesn.bands=poisson&drop_last=2&horizon=10&paths=200&seed=4&scale=log",
        ["As of 17 August 2015", "Leave out the last: 2", "by HawkesN", "Poisson, as published", "Seed: 4"],
    ),
    (
        "surge",
        f"/?{OHIO}&models=squider&population=9000000&orders=2020-03-25&releases=none&paths=100",
        ["Cases in Ohio", "As of 30 April 2020", "by SQUIDER", "Population: 9000000"],
    ),
    (
        "surge",
        "/?dataset=flu-admissions&region=Ohio&end=2025-01-11&models=adaptive&adaptive.generation_mean=3",
        ["Admissions in Ohio", "As of 11 January 2025", "generation interval: mean (days): 3"],
    ),
    (
        "surge",
        "/?dataset=target-ed-visits-prop.csv&region=Ohio&end=2025-12-20&threshold=0.05&changes=2024-11-09",
        ["Threshold of 5%", "Reporting changed on: 2024-11-09"],
    ),
    (
        "surge",
        f"/?{TAINAN}&models=hawkesn,adaptive&adaptive.disease=measles&nowcast=off&report_delay=2",
        ["Measles", "by Adaptive HawkesN", "Take the counts as final"],
    ),
    (
        "overview",
        "/overview?dataset=us-states&end=2020-11-12&adaptive.disease=measles",
        ["On 12 November 2020", "Measles"],
    ),
    (
        "compare",
        f"/compare?{TAINAN}&models=exponential",
        ["Tainan City · 20 July 2015 to 19 August 2015", "Exponential"],
    ),
    ("lab", "/lab?view=outbreaks&kappa=1.5&beta=0.25&mu=2&population=5000&latent_days=1", ["μ = 2 a day"]),
    ("lab", "/lab?view=curves&r=1&p=0.5&K=1000&a=0.25&gamma=1&initial=2", ["Total cases (calculated)"]),
]


def open_in_place(page, address):
    """As the browser's Back button opens it. That is the same route, without loading all the scripts again."""
    before = page.query_selector("#page > *")
    page.evaluate("address => { history.pushState(null, '', address); dispatchEvent(new Event('popstate')); }", address)
    before.wait_for_element_state("hidden")


def test_each_released_address_opens_its_view(page, site):
    page.goto(f"{site}/data?correct=dengue-taiwan")
    expect(page.locator("h1")).to_contain_text("Dengue")
    open_in_place(page, "/data")
    expect(page.locator("h1")).to_have_text("Data")
    for job, address, shown in VIEWS:
        open_in_place(page, address)
        finished(page, job)
        for text in shown:
            expect(page.locator(f"#{job}-job"), address).to_contain_text(text, timeout=20_000)
        asked = urlsplit(address).query.replace("adaptive.disease", "disease")
        assert set(parse_qsl(asked)) <= set(parse_qsl(urlsplit(page.url).query))

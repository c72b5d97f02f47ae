"""What a user does, and what is checked of every page."""

from urllib.parse import parse_qsl, urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from pypdf import PdfReader

from benchmarks.services import eventually


def until(page, expression):
    """Playwright's `wait_for_function` needs eval, which the product's security policy forbids."""
    eventually(lambda: page.evaluate(expression), 60)


def finished(page, job):
    """Wait for a job's result, and give the element that holds it."""
    page.locator(f'#{job}-job:is([data-state="done"], [data-state="failed"])').wait_for()
    result = page.locator(f"#{job}-result")
    assert page.locator(f"#{job}-job").get_attribute("data-state") == "done", result.inner_text()
    until(page, "[...document.querySelectorAll('.plot')].every(plot => plot.querySelector('.main-svg'))")
    return result


def pick(page, picker, label):
    page.locator(f"#{picker}").click()
    page.get_by_role("option", name=label, exact=True).first.click()


def address(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def open_popover(page, summary):
    """`summary` is its id, such as `surge-window`."""
    if not page.locator(f"details[open] > #{summary}").count():
        page.locator(f"#{summary}").click()
    return page.locator(f"#{summary} + .popover-panel")


def choose_window(page, label, on="surge"):
    open_popover(page, f"{on}-window").get_by_text(label, exact=True).click()


def type_date(page, label, day):
    """And click away, which must apply it."""
    open_popover(page, "surge-window").get_by_label(label, exact=True).fill(day)
    page.locator(".frame > header").click(position={"x": 5, "y": 5})


def set_setting(page, label, text, on="surge"):
    panel = open_popover(page, f"{on}-settings")
    box = panel.get_by_label(label, exact=True)
    box.wait_for(state="attached")
    if not box.is_visible():
        panel.get_by_text("More settings").click()
    if box.evaluate("box => box.tagName") == "SELECT":
        box.select_option(label=text)
    else:
        box.fill(text)
        box.press("Enter")
    page.keyboard.press("Escape")


def briefing_text(page):
    """Of each page of the PDF."""
    saved = download(page, page.get_by_role("button", name="Download briefing"))
    return saved.suggested_filename, [" ".join(one.extract_text().split()) for one in PdfReader(saved.path()).pages]


def download(page, button):
    with page.expect_download() as caught:
        button.click()
    return caught.value


def assert_accessible(page):
    """No serious or critical finding by axe, and nothing wider than the window."""
    expect(page.locator("h1").first).to_be_visible()
    findings = Axe().run(page).response["violations"]
    serious = [
        (f["id"], [n["html"][:200] for n in f["nodes"][:3]]) for f in findings if f["impact"] in ("serious", "critical")
    ]
    assert serious == [], serious
    until(page, "document.documentElement.scrollWidth <= innerWidth")

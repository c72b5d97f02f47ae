"""Uploading, correcting, analysing, deleting and fetching, as a user does them."""

import csv
import json
import os
import re
import time
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from benchmarks.services import eventually
from core.data.catalog import Catalog
from dashboard.session import COOKIE
from tests.browser.steps import assert_accessible, briefing_text, finished, pick, set_setting
from tests.core.data.samples import COUNTS, OTHER, day, mirror, states_file, table
from tests.servers import running_server

pytestmark = pytest.mark.pages


@pytest.fixture(scope="module")
def fresh(browser, tmp_path_factory):
    """A server under a path prefix, with one awkward file in its folder and a mirror of the US states."""
    folder, cache = tmp_path_factory.mktemp("fresh"), tmp_path_factory.mktemp("fresh-cache")
    (folder / "clinic.csv").write_text(
        table("date,probable,suspected", lambda i, when: f"{when},{COUNTS[i]},{OTHER[i]}")
    )
    with mirror({"us-states.csv": states_file(60)}) as publisher:
        env = {
            "DATA_DIR": folder,
            "CACHE_DIR": cache,
            "MIRROR_URL": publisher.address,
            "PATH_PREFIX": "/health/",
            "MAX_JOBS": 1,
        }
        with running_server({f"SURGECAST_{name}": str(value) for name, value in env.items()}) as address:
            yield SimpleNamespace(address=address, folder=folder, cache=cache, publisher=publisher)


def upload(page, fresh, name, content):
    page.goto(f"{fresh.address}/data")
    page.set_input_files("#data-file", {"name": name, "mimeType": "text/csv", "buffer": content.encode()})


def update(page, name, content):
    page.get_by_role("link", name="Data", exact=True).click()
    newer = {"name": name, "mimeType": "text/csv", "buffer": content.encode()}
    page.locator("[data-update] input").first.set_input_files(newer)
    return finished(page, "preview")


def control(page, label):
    """One of the editor's, with its fold opened."""
    found = page.locator("#data-form").get_by_label(label, exact=True)
    found.evaluate("control => control.closest('.card').open = true")
    return found


def fact(page, name):
    return page.locator(f'#preview-result dt:text-is("{name}") + dd')


def catalog_of(page, fresh):
    return Catalog(fresh.folder, next(one["value"] for one in page.context.cookies() if one["name"] == COOKIE))


def holds(fresh, text):
    files = [path for folder in (fresh.folder, fresh.cache) for path in folder.rglob("*") if path.is_file()]
    return any(text.encode() in path.read_bytes() for path in files)


def test_upload_correct_analyse_and_delete_a_line_list(page, browser, fresh):
    days = [i + 1 for i, count in enumerate(COUNTS[:12]) for _ in range(count)]
    rows = [f"Patient-{n};{on:02}/03/2024;{30 + n % 9};F;{'East' if n % 3 else 'West'}" for n, on in enumerate(days)]
    upload(page, fresh, "<b>ward.csv", "\n".join(["id;onset;age;sex;ward", *rows]))
    expect(finished(page, "preview")).to_contain_text("Is the day or the month first")
    assert_accessible(page)
    page.get_by_role("button", name="1 March 2024").press("Enter")
    result = page.locator("#preview-result")
    expect(result).to_contain_text("1 Mar 2024 to 12 Mar 2024")
    control(page, "Regions").select_option("ward")
    expect(fact(page, "Regions")).to_have_text("3")
    control(page, "Region").select_option("West")
    expect(result).to_contain_text("West: new cases")
    control(page, "Population").fill("7000")
    control(page, "Region").select_option("East")
    expect(result).to_contain_text("East: new cases")
    expect(control(page, "Population")).to_have_value("")
    page.set_viewport_size({"width": 390, "height": 800})
    page.emulate_media(color_scheme="dark")
    assert_accessible(page)
    control(page, "Stay-at-home orders").fill("2024-03-05")
    control(page, "Population").fill("120,000")
    assert holds(fresh, "Patient-7")
    page.click("#data-save")

    expect(finished(page, "surge").locator("h1")).to_contain_text("East")
    assert not holds(fresh, "Patient-7")
    catalog = catalog_of(page, fresh)
    (key,) = catalog.store.saved()
    east = catalog.load(key).region("East")
    assert catalog.load(key).region("West").population == 7000
    assert east.cases.sum() == sum(row.endswith("East") for row in rows)
    assert (east.population, str(east.interventions[0].day)) == (120_000, "2024-03-05")
    with browser.new_context() as stranger:
        other = stranger.new_page()
        other.goto(f"{fresh.address}/data?correct={key}")
        expect(other.locator("main")).to_contain_text("There is no dataset")

    page.get_by_role("link", name="Data", exact=True).click()
    page.get_by_label("Delete: <b>ward.csv").click()
    assert_accessible(page)
    page.get_by_role("button", name="Delete for good").click()
    expect(page.locator("#data-entries")).not_to_contain_text("ward.csv")
    assert catalog.store.saved() == {}


def test_a_bad_file_says_why_and_is_gone_once_discarded(page, fresh):
    upload(
        page,
        fresh,
        "bad.csv",
        "date,cases,note\n2024-01-01,5,Private-remark\n2024-01-02,lots,\n2024-01-03,4,\n2024-01-04,7,",
    )
    expect(finished(page, "preview")).to_contain_text("Row 3 has 'lots'")
    page.click("#data-save")
    expect(page.locator("#keep-result")).to_contain_text("Nothing was saved")
    page.click("#data-discard")
    expect(page.locator("#data-file")).to_be_attached()
    assert not holds(fresh, "Private-remark")


def test_a_file_in_the_data_folder_can_be_corrected(page, fresh):
    page.goto(f"{fresh.address}/data")
    page.get_by_label("Check or correct: clinic.csv").click()
    page.get_by_role("button", name="suspected").click()
    expect(fact(page, "All cases")).to_have_text(str(sum(OTHER)))
    control(page, "Population").fill("9000")
    page.click("#data-save")
    finished(page, "surge")
    page.go_back()
    expect(control(page, "Population")).to_have_value("9000")
    expect(fact(page, "All cases")).to_have_text(str(sum(OTHER)))


def test_the_us_states_in_one_click_after_a_failure(page, fresh):
    fresh.publisher.fault = "cuts off"
    page.goto(f"{fresh.address}/")
    finished(page, "surge")
    expect(page.get_by_role("button", name="Download the US states")).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Download the US states").click()
    expect(page.locator("#offer-result")).to_contain_text(f"put it in {fresh.folder}")
    expect(page.locator("#offer-result")).to_be_in_viewport(ratio=0.5)
    fresh.publisher.fault = None
    page.click("#offer-retry")
    page.wait_for_url("**dataset=us-states*")
    page.goto(f"{fresh.address}/")
    expect(finished(page, "surge")).to_contain_text("Cases in Alabama")
    expect(page.locator(".offer")).to_have_count(0)

    page.get_by_role("link", name="Data", exact=True).click()
    page.get_by_label("Update: COVID-19 cases, US states").click()
    card = page.locator(".publisher", has_text="COVID-19 cases, US states")
    expect(card).to_contain_text("51 regions")
    assert fresh.publisher.asked == ["/us-states.csv"] * 3

    old = fresh.folder / "covid19cases_test.csv"
    old.write_text("kept as it is")
    os.utime(old, (nine_days_ago := time.time() - 9 * 24 * 3600, nine_days_ago))
    page.reload()
    expect(page.locator(".publisher", has_text="California counties")).to_contain_text("9 days old")
    page.get_by_role("button", name="Update all copies").click()
    expect(finished(page, "fetch")).to_contain_text("1 of 2")
    expect(card).to_contain_text("51 regions")
    expect(page.locator(".publisher", has_text="California counties").get_by_role("alert")).to_be_visible()
    page.locator(".publisher").last.get_by_role("button").click()
    expect(page.locator(".publisher").last.get_by_role("alert")).to_be_in_viewport()
    assert old.read_text() == "kept as it is"
    old.unlink()


def test_two_mondays(page, browser, fresh):
    def week_file(weeks):
        def rows(i, _):
            count = round(40 * 1.3**i * (0.7 if i == weeks - 1 else 1)) + COUNTS[i]
            return f"Ohio;{day(i, 7):%d/%m/%Y};{count};7\nIowa;{day(i, 7):%d/%m/%Y};{count // 2};{i}"

        return table("state;date;alpha_new;beta", rows, weeks)

    def briefing():
        name, (first, _) = briefing_text(page)
        return name, first

    upload(page, fresh, "weekly.csv", week_file(12))
    finished(page, "preview")
    control(page, "Counts").select_option("alpha_new")
    page.locator("#preview-result").get_by_role("button", name="Influenza").click()
    expect(page.locator("#preview-result")).not_to_contain_text("Which disease")
    page.click("#data-save")
    expect(finished(page, "surge")).to_contain_text("As of 18 March 2024")
    address = page.url
    set_setting(page, "Weekly threshold", "1,500")
    expect(page.locator("#surge-result")).to_contain_text("Threshold of 1,500")
    page.get_by_label("Briefing options").click()
    page.get_by_label("Note").fill("Only for Ohio")
    name, text = briefing()
    assert name == "surgecast-influenza-cases-ohio-2024-03-18.pdf"
    asked = ("Level", "Peak", "Threshold of 1,500", "What changed", "Last week's forecast", "Only for Ohio")
    assert [one for one in asked if one not in text] == []
    pick(page, "surge-region", "Iowa")
    expect(page.locator("#surge-result")).to_contain_text("in Iowa")
    assert "Only for Ohio" not in briefing()[1]

    expect(update(page, "next.csv", week_file(13))).to_contain_text("25 Mar 2024")
    page.click("#data-save")
    expect(finished(page, "surge")).to_contain_text("complete, judging by earlier reports")
    assert page.url == address
    page.get_by_role("link", name="Data", exact=True).click()
    page.get_by_label("Name", exact=True).fill("Our influenza")
    page.get_by_label("Name", exact=True).press("Enter")
    expect(page.locator(".entry-name").first).to_contain_text("Our influenza")
    page.get_by_role("button", name="Share by a read-only link").click()
    shared = page.get_by_role("link", name="The read-only link").evaluate("link => link.href")
    assert_accessible(page)
    with browser.new_context() as colleague:
        other = colleague.new_page()
        other.goto(shared)
        expect(finished(other, "surge")).to_contain_text("As of 25 March 2024")
        expect(other.locator("#surge-dataset")).to_contain_text("Our influenza")
        page.context.set_offline(True)
        page.get_by_role("button", name="Withdraw it").click()
        expect(page.locator(".entries .warning")).to_be_in_viewport()
        page.context.set_offline(False)
        page.get_by_role("button", name="Withdraw it").click()
        expect(page.locator(".entries .warning")).to_have_count(0)
        page.problems.clear()
        expect(page.get_by_role("button", name="Share by a read-only link")).to_be_visible()
        other.reload()
        expect(other.locator("#surge-result")).to_contain_text("withdrawn")
    page.goto(address)
    finished(page, "surge")
    assert briefing()[0] == "surgecast-influenza-cases-ohio-2024-03-25.pdf"


def test_the_hospital_file_by_virus_and_age_through_a_wrong_update_and_back(page, fresh, shared):
    content = (shared / "files" / "cdc_nhsn_hrd.csv").read_text()
    national = [row for row in csv.DictReader(content.splitlines()) if row["jurisdiction"] == "USA"]
    newest = max(national, key=lambda row: row["weekendingdate"])

    def expect_last_week(column):
        shown = page.locator("#surge-result").get_by_text("Last week", exact=True).first.locator("..")
        expect(shown).to_contain_text(re.compile(rf"Last week\s*{float(newest[column]):,.0f}(?![\d,])"))

    upload(page, fresh, "cdc_nhsn_hrd.csv", content)
    finished(page, "preview")
    expect(fact(page, "Diseases")).to_have_text("COVID-19, Influenza, RSV")
    page.click("#data-save")
    finished(page, "hospitals")
    page.get_by_role("link", name="Surge", exact=True).click()
    finished(page, "surge")
    expect_last_week("totalconfc19newadm")
    pick(page, "surge-disease", "RSV")
    expect_last_week("totalconfrsvnewadm")
    pick(page, "surge-stratum", "0-4")
    expect_last_week("numconfrsvnewadmped0to4")
    pick(page, "surge-disease", "Influenza")
    expect_last_week("numconfflunewadmped0to4")
    pick(page, "surge-stratum", "75+")
    expect_last_week("numconfflunewadmadult75plus")
    oldest_with_influenza = page.url

    header, rows = content.split("\n", 1)
    swapped = re.sub("flu|c19", lambda virus: "c19" if virus[0] == "flu" else "flu", header)
    expect(update(page, "mixed up.csv", f"{swapped}\n{rows}")).to_contain_text("Is this the right file?")
    assert_accessible(page)
    page.click("#data-save")
    expect(page.locator("#keep-result")).to_contain_text("Nothing was saved")
    page.get_by_role("button", name="Update anyway").click()
    finished(page, "hospitals")
    page.get_by_role("link", name="Surge", exact=True).click()
    finished(page, "surge")
    page.goto(oldest_with_influenza)
    expect_last_week("numconfc19newadmadult75plus")

    page.get_by_role("link", name="Data", exact=True).click()
    page.get_by_role("button", name="Undo the update").click()
    expect(page.get_by_role("button", name="Redo")).to_be_visible()
    page.goto(oldest_with_influenza)
    expect_last_week("numconfflunewadmadult75plus")


def test_two_tabs_keep_their_previews_and_a_save_whose_answer_is_lost_is_found(page, fresh):
    upload(page, fresh, "first.csv", table("date,cases", lambda i, when: f"{when},{COUNTS[i]}"))
    finished(page, "preview")
    with page.context.new_page() as second:
        records = [{"date": str(day(i)), "cases": count} for i, count in enumerate(OTHER)]
        upload(second, fresh, "second.json", json.dumps(records))
        expect(fact(second, "All cases")).to_have_text(str(sum(OTHER)))
    page.reload()
    expect(fact(page, "All cases")).to_have_text(str(sum(COUNTS)))

    store = catalog_of(page, fresh).store

    def lose_the_answer(route):
        if "keep-answer" in route.request.post_data:
            eventually(store.saved)
            route.abort()
        else:
            route.continue_()

    page.route(re.compile("cacheKey="), lose_the_answer)
    page.click("#data-save")
    finished(page, "surge")
    assert len(store.saved()) == 1
    assert page.problems
    page.problems.clear()


def test_back_after_a_save_a_click_that_ends_a_rename_and_a_delete_during_an_update(page, fresh):
    content = table("date,cases", lambda i, when: f"{when},{COUNTS[i]}")
    upload(page, fresh, "ours.csv", content)
    finished(page, "preview")
    page.click("#data-save")
    finished(page, "surge")
    page.go_back()
    expect(page.locator("main")).to_contain_text("ours.csv has been saved")

    page.get_by_label("Name", exact=True).fill("Renamed")
    page.get_by_role("button", name="Share by a read-only link").click()
    expect(page.get_by_role("button", name="Withdraw it")).to_be_visible()
    page.get_by_label("Name", exact=True).fill("Renamed again")
    page.get_by_role("button", name="Withdraw it").click(delay=150)
    expect(page.get_by_role("button", name="Share by a read-only link")).to_be_visible()
    expect(page.locator(".entry-name").first).to_contain_text("Renamed again")

    update(page, "next.csv", content)
    store = catalog_of(page, fresh).store
    store.delete(*store.saved())
    page.click("#data-save")
    page.locator("#keep-result").get_by_role("link", name="Save it as a new upload").click()
    expect(page.locator("h1")).to_have_text("next.csv")
    page.click("#data-save")
    finished(page, "surge")
    assert [store.header(key).name for key in store.saved()] == ["next.csv"]

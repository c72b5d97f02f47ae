"""Publishers' data in one click."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from dash import html
from dash.development.base_component import Component

from core.data.catalog import US_HOSPITALS, US_STATES, Catalog
from core.data.limits import MEGABYTE
from core.data.publishers import PUBLISHERS, fetch, out_of_date_first
from core.dataset import Dataset
from core.errors import SurgecastError
from core.wording import long_date, plural
from dashboard import session
from dashboard.jobs.job import Job
from dashboard.jobs.panel import PropsById, background, job_panel, with_props
from dashboard.pages.data.actions import onward, setter
from dashboard.query import Query, link, text
from dashboard.ui import components
from dashboard.ui.components import anchor, box

_ALL = "all"
_OFFERED = {US_STATES: "the US states", US_HOSPITALS: "the US hospitals"}


def publisher_cards(catalog: Catalog, told: Mapping[str, Component] | None = None) -> list[Component]:
    """`told` has a message for each publisher whose download has just ended."""
    here = {entry.key for entry in catalog.entries()}
    cards: list[Component] = []
    for key, publisher in PUBLISHERS.items():
        request: dict[str, Any] = {"data": {"publisher": key}}
        status = "Not on this machine"
        actions = [setter("Download", "fetch-request", request, "primary", publisher.label)]
        if key in here:
            status = _age(date.fromtimestamp(catalog.locate(key)[1].stat().st_mtime))
            opening = anchor("Open", _opening(key), "button primary", aria_label=f"Open: {publisher.label}")
            actions = [opening, setter("Update", "fetch-request", request, about=publisher.label)]
        credit = anchor(publisher.source.credit, publisher.source.url, target="_blank", rel="noreferrer")
        licence = components.caption([credit, f". Licence: {publisher.source.licence}."])
        about = [html.H3(publisher.label), html.P(publisher.summary), licence]
        foot = box("publisher-foot", html.Span(status), box("actions-row", *actions))
        cards.append(box("card publisher", *about, (told or {}).get(key), foot))
    return cards


def _age(copied: date) -> str:
    days = (date.today() - copied).days
    return f"Copy of {long_date(copied)}, {plural(days, 'day')} old" if days > 0 else "Copy of today"


def update_all(catalog: Catalog) -> Component | None:
    request: dict[str, Any] = {"data": {"publisher": _ALL}}
    return setter("Update all copies", "fetch-request", request) if out_of_date_first(catalog.data_dir) else None


def us_states_offer() -> Component:
    if US_STATES in session.catalog().default():
        return html.Div()
    return _offer(US_STATES, "Analyse COVID-19 in any US state. It takes one small download, from the New York Times.")


def hospitals_offer() -> Component:
    invitation = "The CDC's hospital file has admissions, patients and beds for every US state."
    if US_HOSPITALS not in (key := session.catalog().default(US_HOSPITALS)):
        return _offer(US_HOSPITALS, invitation)
    opening = anchor("Open the US hospitals", link("/hospitals", {"dataset": key}), "button primary")
    return box("offer", components.message(invitation, opening))


def _offer(publisher: str, invitation: str) -> Component:
    button = setter(f"Download {_OFFERED[publisher]}", "offer-request", {"data": {"publisher": publisher}}, "primary")
    return box("offer download", components.message(invitation, button), job_panel("offer"))


def _fetched(publisher: str, job: Job) -> Dataset:
    def report(done: int, total: int | None) -> None:
        size = f"{done / MEGABYTE:.1f}" + (f" of {total / MEGABYTE:.1f}" if total else "")
        share = done / (total or done + 5 * MEGABYTE)
        job.progress(0.9 * share, "Checking" if done == total else f"Downloading: {size} MB")

    job.progress(0, "Contacting the publisher")
    return fetch(publisher, job.catalog.data_dir, report)


@background("fetch")
def download(request: Query, job: Job) -> dict[str, Any]:
    asked, failures = text(request, "publisher"), 0
    told: dict[str, Component] = {}
    for publisher in out_of_date_first(job.catalog.data_dir) if asked == _ALL else [asked]:
        try:
            dataset = _fetched(publisher, job)
            said = f"Downloaded: {plural(len(dataset.series), 'region')}, up to {long_date(dataset.end)}."
            told[publisher] = html.Div(components.message(said), role="status")
        except SurgecastError as error:  # One publisher's trouble holds up no other.
            told[publisher] = components.alert(str(error))
            failures += 1
    summary = f"Copies brought up to date: {len(told) - failures} of {len(told)}. Each card says how it went."
    props: PropsById = {
        "data-publishers": {"children": publisher_cards(job.catalog, told)},
        "data-update-all": {"children": update_all(job.catalog)},
        "data-action": {"data": {"action": "list", "after": request.get("click")}},
    }
    return with_props(components.message(summary, warning=failures > 0) if asked == _ALL else None, props)


@background("offer")
def download_and_open(request: Query, job: Job) -> Component:
    _fetched(publisher := text(request, "publisher"), job)
    return onward(f"Open {_OFFERED.get(publisher, 'it')}", _opening(publisher))


def _opening(publisher: str) -> str:
    return link("/hospitals" if publisher == US_HOSPITALS else "/", {"dataset": publisher})

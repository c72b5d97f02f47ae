"""The address that a page opens on: what its link leaves out, and what still applies after another choice."""

from contextlib import suppress
from datetime import date
from urllib.parse import parse_qsl

import numpy as np

from core.analysis.surges import DOUBLING_PAPER, named_surges
from core.analysis.totals import ALL
from core.data import embedded
from core.data.catalog import US_HOSPITALS, US_STATES, Catalog
from core.data.collection import Collection, Key
from core.data.options import AmbiguityError
from core.dataset import Dataset
from core.errors import InputError, SurgecastError
from core.series import DAILY, MONTHLY, WEEKLY
from dashboard.query import Query
from dashboard.request import choosing, work
from dashboard.request.declaration import HOSPITALS, SETTINGS, address_for
from dashboard.ui.pickers import disease_label

_LEAST_REPORTS = {DAILY: 10, WEEKLY: 4, MONTHLY: 12}
"""A window is kept for another disease only if it has this many reports there, by days in a period."""
_AFTER = "after"
"""When other data are picked, assets/request.js sends the address that was shown under this key."""


def address_of(page: str, query: Query, catalog: Catalog) -> dict[str, str]:
    """A link's own choices are never swapped for others. If one does not exist, the job says so."""
    address = {"dataset": catalog.default(US_HOSPITALS if page == HOSPITALS else US_STATES)} | address_for(page, query)
    before = _before(page, query)
    is_same_file = before.get("dataset") == address["dataset"]
    with suppress(SurgecastError):
        collection = catalog.collection(address["dataset"])
        if part := choosing.part_for_region(collection, address.get("region"), address.get("disease")):
            address = _without(address, "region") | part
        if page == HOSPITALS and choosing.has_total(collection):
            address = {"disease": ALL} | address
        if is_same_file:
            address = _with_parts_that_exist(address, collection, before.get("disease", ""))
        address = address_for(page, address | _first_parts(address, collection, catalog))
        dataset = work.shown_dataset(address, catalog)
        if is_same_file:
            address = _with_place_that_exists(address, dataset)
        # The Overview shows the newest data of a dataset that was asked for. A first visit is shown a surge.
        if "region" not in address and (page in SETTINGS["region"].pages or "dataset" not in query):
            opening = _opening_view(address["dataset"], dataset)
            dated = "start" in address or "end" in address
            address |= address_for(page, {"region": opening["region"]} if dated else opening)
        if "region" in address:
            address["region"] = dataset.region(address["region"]).region
    return address


def not_kept(page: str, query: Query, address: dict[str, str], catalog: Catalog) -> dict[str, str]:
    """Picking other data may have had to replace some choices. Each gets a sentence, by its setting."""
    before = _before(page, query)
    with suppress(SurgecastError):
        if before.get("dataset") == address["dataset"]:
            was, now = _shown(before, catalog), _shown(address, catalog)
            return _parts_replaced(was, now, query) | _place_replaced(before, address)
        if "signal" in before or "stratum" in before:
            now = _shown(address, catalog)
            return {"dataset": f"Another dataset starts afresh: this is {now.signal} for {now.stratum or 'everyone'}."}
    return {}


def _before(page: str, query: Query) -> dict[str, str]:
    return address_for(page, dict(parse_qsl(str(query.get(_AFTER, "")))))


def _shown(address: dict[str, str], catalog: Catalog) -> Key:
    return catalog.collection(address.get("dataset", "")).choose(*work.parts_of(address, catalog))


def _parts_replaced(was: Key, now: Key, query: Query) -> dict[str, str]:
    of_disease = f" for {disease_label(now.disease)}" if now.disease else ""
    said = {}
    if was.disease != now.disease and was.signal != now.signal:
        said["signal"] = f"The file has no {was.signal}{of_disease}, so this shows {now.signal}."
    if (wanted := query.get("stratum", "")) != now.stratum:
        lacking = f"no group {wanted}" if wanted else "no total of the groups"
        said["stratum"] = f"The {now.signal}{of_disease} have {lacking}, so this shows {now.stratum or 'everyone'}."
    return said


def _place_replaced(before: dict[str, str], address: dict[str, str]) -> dict[str, str]:
    said = {}
    if before.get("region") != address.get("region") and "region" in before and "region" in address:
        said["region"] = f"These data have nothing for {before['region']}, so this shows {address['region']}."
    if any(before[name] != address.get(name) for name in ("start", "end") if name in before):
        said["end"] = "These data have too few reports at the dates that were chosen, so those are dropped."
    return said


def _without(address: dict[str, str], *names: str) -> dict[str, str]:
    return {name: value for name, value in address.items() if name not in names}


def _first_parts(address: dict[str, str], collection: Collection, catalog: Catalog) -> dict[str, str]:
    """Where the command line would ask, a page opens on the first answer, as its pickers offer the others."""
    try:
        key = collection.choose(*work.parts_of(address, catalog))
    except AmbiguityError as asked:
        if asked.option in address:
            return {}
        first = {asked.option: str(asked.choices[0].value)}
        return first | _first_parts(address | first, collection, catalog)
    parts = {"disease": key.disease} if len(collection.diseases) > 1 else {}
    # By the file's own spelling, which is what the pickers offer.
    if "signal" in address or key.signal != collection.signals(key.disease)[0]:
        parts["signal"] = key.signal
    return parts | ({"stratum": key.stratum} if "stratum" in address else {})


def _with_parts_that_exist(address: dict[str, str], collection: Collection, before: str) -> dict[str, str]:
    disease = address.get("disease", "") if len(collection.diseases) > 1 else collection.keys[0].disease
    if not (signals := collection.signals(disease)):
        return address
    signal = address.get("signal") or (collection.signals(before) or signals)[0]
    key = choosing.nearest(collection, disease, signal, address.get("stratum", ""))
    # A signal that nobody chose stays out of the address, where it would silence the warning that it was a guess.
    is_chosen = key.signal == address.get("signal") or key.signal != signals[0]
    parts = {"signal": key.signal if is_chosen else "", "stratum": key.stratum}
    return _without(address, *parts) | {name: value for name, value in parts.items() if value}


def _with_place_that_exists(address: dict[str, str], dataset: Dataset) -> dict[str, str]:
    """The address loses a region that these data lack, and dates at which they have too few reports."""
    try:
        shown = [dataset.region(address["region"])] if "region" in address else list(dataset.series.values())
    except InputError:
        return _with_place_that_exists(_without(address, "region"), dataset)
    with suppress(ValueError):
        start, end = (date.fromisoformat(address[name]) if name in address else None for name in ("start", "end"))
        for series in shown:
            first, last = series.index_from(start or series.start), series.index_at(end or series.end)
            if np.isfinite(series.reports[max(first, 0) : max(last + 1, 0)]).sum() >= _LEAST_REPORTS[series.step]:
                return address
    return _without(address, "start", "end")


def _opening_view(key: str, dataset: Dataset) -> dict[str, str]:
    """A page opens on the region with the most cases. The two datasets that people meet first open on a surge."""
    if key == embedded.KEY:
        return {"region": "Tainan City", "start": "2015-07-20", "end": "2015-08-19"}
    california, autumn = dataset.series.get("California"), DOUBLING_PAPER[1]
    if US_STATES in key and california and autumn in named_surges(california):
        return {"region": california.region, "start": str(autumn.start), "end": str(autumn.end)}
    parts = [series for series in dataset.series.values() if not series.is_total] or list(dataset.series.values())
    return {"region": max(parts, key=lambda series: float(np.nansum(series.cases))).region}

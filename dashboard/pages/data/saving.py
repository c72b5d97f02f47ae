"""Keeping what the editor shows: as a new upload, as an update, or as corrections."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from core.data.catalog import Catalog, Entry
from core.data.collection import Collection
from core.data.corrections import Corrections
from core.data.disk import cannot_write, locked
from core.data.schema import Schema
from core.data.updating import updated
from core.data.upload_format import Change, Upload
from core.data.upload_store import key_for
from core.errors import InputError
from dashboard.pages.data import form, tables
from dashboard.pages.data.comparing import Comparison, Kind, compare
from dashboard.pages.data.preview import Preview, is_unchanged, kept_files, preview, saved_reading, saved_schema, stored

ACCEPTED, CUT = "update:accepted", "update:cut"
_MOST_FILES_KEPT = 20


class DoubtError(InputError):
    """The file may be the wrong one, and the user has not yet said that it is right."""


def correctable(catalog: Catalog, key: str) -> Entry:
    if (entry := catalog.entry(key)).kind == "shared":
        raise InputError("A shared upload is read-only: ask its owner to correct it.")
    return entry


def key_of(order: form.Order) -> str:
    return order.key or key_for(order.token)


def comparison(order: form.Order, found: Preview, upload: Upload, old: Collection) -> Comparison:
    old_names = [upload.name, upload.changes[0]["file"], _values_name(saved_schema(upload))]
    return compare(old, found.collection, old_names, [order.name, *found.outline.topics, _values_name(found.schema)])


def _values_name(schema: Schema | None) -> str:
    return schema.measures[0].name if schema else ""


def joining(order: form.Order, compared: Comparison) -> dict[str, bool]:
    cut = Kind.EARLIER in compared.doubts and (CUT in order.said or not compared.may_keep_later)
    return {"cut": cut, "afresh": Kind.UNRELATED in compared.doubts}


def save(order: form.Order, catalog: Catalog, attempt: str = "") -> None:
    """A save is whole or absent, and a second try does no harm. `attempt` names this try to `was_saved`."""
    called_off = _marker(order, catalog, attempt)
    with locked(called_off.with_suffix(".lock")):
        if called_off.exists():
            raise InputError("That try had been given up: save again.")
        if not is_in_upload(order, catalog):
            (_save_file if order.staged else _save_corrections)(order, catalog)
        catalog.store.discard(order.token)


def was_saved(order: form.Order, catalog: Catalog, attempt: str) -> bool:
    """This settles a try whose answer was lost. One under way is waited for, and any other will never start."""
    called_off = _marker(order, catalog, attempt)
    with locked(called_off.with_suffix(".lock")):
        if is_in_upload(order, catalog) or _is_in_corrections(order, catalog):
            catalog.store.discard(order.token)
            return True
        try:
            called_off.touch()
        except OSError as error:
            raise cannot_write(error) from error
        return False


def _marker(order: form.Order, catalog: Catalog, attempt: str) -> Path:
    name = hashlib.sha256(repr((catalog.owner, order.token, attempt)).encode()).hexdigest()
    return catalog.data_dir / "uploads" / "attempts" / name


def is_in_upload(order: form.Order, catalog: Catalog) -> bool:
    with suppress(InputError):
        return any(change["token"] == order.token for change in catalog.store.header(key_of(order)).changes)
    return False


def _is_in_corrections(order: form.Order, catalog: Catalog) -> bool:
    if order.staged or catalog.entry(order.key).kind == "upload":
        return False
    return catalog.corrections(order.key) == form.corrections(order.said)


def _as_read(upload: Upload, order: form.Order, found: Preview) -> Upload:
    reading = Corrections(form.corrections(order.said).options).to_json()
    return replace(upload, reading=reading, schema=found.schema.to_json() if found.schema else None)


def _save_file(order: form.Order, catalog: Catalog) -> None:
    found, store = preview(order, catalog), catalog.store
    if not order.key:
        facts = Corrections(regions=form.corrections(order.said).regions).to_json()
        upload = _as_read(Upload(name=order.name, corrections=facts), order, found).holding(found.collection)
        store.save(upload, order.token, tables.packed(found.keepable) if found.keepable else b"")
        return

    def update(upload: Upload) -> tuple[Upload, Change]:
        # Read and compared again, as another change may have come since the preview.
        now, old = preview(order, catalog), stored(catalog, order.key)
        compared = comparison(order, now, upload, old)
        accepted = order.said.get(ACCEPTED, "").split()
        if unanswered := [text for kind, text in compared.doubts.items() if kind not in accepted]:
            raise DoubtError(unanswered[0])
        how = joining(order, compared)
        typed = {path: value for path, value in order.said.items() if path.startswith("fact:")}
        facts = form.corrections(form.said_in(Corrections.from_json(upload.corrections)) | typed).to_json()
        after = _as_read(replace(upload, corrections=facts), order, now)
        change = Change(kind="updated", file=order.name, joining=how, doubted=bool(compared.doubts))
        return after.holding(updated(old, now.collection, **how)), change

    # Files are read again by one schema, and all of them at each look, so only a few like ones are worth keeping.
    header = store.header(order.key)
    is_kept = 0 < len(kept_files(store, order.key, header)) < _MOST_FILES_KEPT and found.schema == saved_schema(header)
    store.change(order.key, update, order.token, tables.packed(found.keepable) if found.keepable and is_kept else b"")


def _save_corrections(order: form.Order, catalog: Catalog) -> None:
    asked = form.corrections(order.said)
    if correctable(catalog, order.key).kind != "upload":
        if isinstance(trouble := preview(order, catalog).result, InputError):
            raise trouble
        catalog.store.correct(order.key, asked)
        return

    def correct(upload: Upload) -> tuple[Upload, Change]:
        if upload.changes[-1]["token"] != order.seen:
            raise InputError("The upload has changed since this page was opened: reload it.")
        collection = (found := preview(order, catalog)).collection
        facts = replace(Corrections.from_json(upload.corrections), regions=asked.regions)
        after = replace(upload, corrections=facts.to_json())
        if found.of == "kept columns" and not is_unchanged(asked.options, upload):
            after = _as_read(after, order, found).holding(collection)
        elif found.of == "stored counts" and asked.options.edits:
            after = replace(after, relabellings=[*upload.relabellings, asked.options.edits]).holding(collection)
        return after, Change(kind="corrected")

    header = catalog.store.header(order.key)
    if form.said_in(asked) != said_of_upload(catalog, order.key, header):
        catalog.store.change(order.key, correct, order.token)


def said_of_upload(catalog: Catalog, key: str, upload: Upload) -> dict[str, str]:
    """An upload's editor opens with this said."""
    said = form.said_in(Corrections(regions=Corrections.from_json(upload.corrections).regions))
    if kept_files(catalog.store, key, upload):
        said |= form.said_in(Corrections(saved_reading(upload)))
    return said

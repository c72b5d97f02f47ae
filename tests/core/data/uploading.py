"""Uploads of datasets that were made by hand, with no file and no question."""

import secrets

from core.data.collection import Collection
from core.data.updating import updated
from core.data.upload_format import Change, Upload


def _collection(counts):
    return counts if isinstance(counts, Collection) else Collection.of(counts)


def upload_of(counts):
    return Upload(name=counts.name).holding(_collection(counts))


def reopened(dataset):
    return Upload.from_bytes(upload_of(dataset).to_bytes()).collection.select()


def save(store, counts):
    return store.save(upload_of(counts), secrets.token_hex())


def update(store, key, counts, token=None, table=b"", meanwhile=lambda: None, **joining):
    """`meanwhile` is called once the upload has been read, and before it is written."""

    def edit(upload):
        meanwhile()
        after = upload.holding(updated(upload.collection, _collection(counts), **joining))
        return after, Change(kind="updated", file=counts.name, joining=joining)

    store.change(key, edit, token or secrets.token_hex(), table)


def undo(store, key):
    changes = store.header(key).changes
    store.restore(key, len(changes) - 1, changes[-1]["token"])

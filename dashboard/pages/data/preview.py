"""A file's reading before it is accepted: what came of it, or else what stands in the way."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from core.data.catalog import Catalog
from core.data.collection import Collection, Key
from core.data.corrections import Corrections, given
from core.data.disk import identity_of
from core.data.options import AmbiguityError, ReadOptions
from core.data.parsing import words
from core.data.parsing.dates import looks_like_date
from core.data.parsing.loading import load_table
from core.data.parsing.table import TextTable, count_groups
from core.data.reader import interpret
from core.data.schema import Role, Schema
from core.data.updating import updated
from core.data.upload_format import Change, Upload
from core.data.upload_store import UploadStore
from core.errors import InputError
from core.series import MONTHLY, WEEKLY
from dashboard.pages.data import form, tables
from dashboard.pages.data.relabelling import relabelled

_MOST_COLUMNS = 300
_MOST_LABELS = 60


@dataclass(frozen=True)
class Outline:
    """What there is to choose from. It holds no rows, as the file may be a line list."""

    columns: tuple[str, ...] = ()
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    labels: Mapping[str, list[str]] = field(default_factory=dict)
    """A column of a few, often repeated labels has them here, by its name."""
    topics: tuple[str, ...] = ()
    """The topics say something of all rows: the title, and each column that holds one text."""


@dataclass(frozen=True)
class Preview:
    of: Literal["file", "kept columns", "stored counts", "fixed counts"]
    """This is what there is to go by, and so what can be changed. With fixed counts only the regions' facts can."""
    result: Collection | InputError
    outline: Outline = field(default_factory=Outline)
    schema: Schema | None = None
    keepable: TextTable | None = None
    unread: Mapping[Key, str] = field(default_factory=dict)
    """The datasets of the file that are left out, each with the reason."""

    @property
    def collection(self) -> Collection:
        if isinstance(self.result, InputError):
            raise self.result.with_traceback(None)
        return self.result


def preview(order: form.Order, catalog: Catalog) -> Preview:
    asked = Corrections(form.corrections(order.said).options)
    if order.staged:
        path = catalog.store.staged(order.token)
        if not order.key:
            return _of_file(path, order.name, asked, None)
        return _of_update(path, order.name, asked, catalog.store.header(order.key), stored(catalog, order.key))
    kind, path = catalog.locate(order.key)
    if kind == "file":
        return _of_file(path, order.key, asked, identity_of(path))
    if kind == "upload":
        return _of_upload(catalog.store, order.key, asked, stored(catalog, order.key))
    return Preview("fixed counts", catalog.collection(order.key, asked))


def stored(catalog: Catalog, key: str) -> Collection:
    """The collection as it is stored, before the regions' facts are applied."""
    return catalog.collection(key, Corrections())


def saved_reading(upload: Upload) -> ReadOptions:
    return Corrections.from_json(upload.reading).options


def saved_schema(upload: Upload) -> Schema | None:
    return Schema.from_json(upload.schema) if upload.schema else None


def kept_files(store: UploadStore, key: str, upload: Upload) -> list[tuple[Change, Path]]:
    """The files that an upload is made of, with their columns. There are none unless the columns of all were kept."""
    files = [(one, store.table(key, one["token"])) for one in upload.changes if "file" in one]
    return files if all(path.is_file() for _, path in files) and not upload.relabellings else []


def is_unchanged(options: ReadOptions, upload: Upload) -> bool:
    return form.said_in(Corrections(options)) == form.said_in(Corrections(saved_reading(upload)))


@lru_cache(2)
def _of_file(path: Path, name: str, asked: Corrections, identity: tuple[int, ...] | None) -> Preview:
    """A staged file never changes, and needs no `identity`."""
    outline = Outline()
    try:
        outline = _outline(table := load_table(path, asked.options))
        return _read(table, name, asked.options, outline)
    except InputError as error:
        return Preview("file", _bare(error), outline)


def _of_update(path: Path, name: str, asked: Corrections, upload: Upload, old: Collection) -> Preview:
    saved = saved_schema(upload)
    as_before = saved if is_unchanged(asked.options, upload) else None
    hinted = Corrections(replace(asked.options, **_hints(old, saved) | given(asked.options)))
    found = _as_before(path, name, hinted, Corrections(ReadOptions(schema=as_before)))
    try:
        collection = found.collection
        for edits in upload.relabellings:
            collection = relabelled(collection, edits)
        return replace(found, result=_whole(collection))
    except InputError as error:
        return replace(found, result=error)


def _hints(old: Collection, saved: Schema | None) -> dict[str, Any]:
    """The upload tells what a newer file of a few rows cannot show of itself."""
    series = next(iter(old[old.keys[0]].series.values()))
    hints: dict[str, Any] = {"monthly": True} if series.step == MONTHLY else {"weekly": series.step == WEEKLY}
    return hints | {"cumulative": saved.measures[0].cumulative if saved else series.from_totals}


@lru_cache(2)
def _as_before(path: Path, name: str, guessed: Corrections, saved: Corrections) -> Preview:
    """A newer file is read by the saved schema unless it has outgrown it, and by a guess where that serves better."""
    outline, schema = Outline(), saved.options.schema
    try:
        table = load_table(path, guessed.options)
        table = _spelled_as_in(schema, table) if schema else table
        outline = _outline(table)
        has_outgrown = schema is not None and _has_outgrown(table, schema)
        if schema and not has_outgrown:
            with suppress(InputError):
                return _read(table, name, saved.options, outline)
        try:
            return _read(table, name, guessed.options, outline)
        except InputError:
            if has_outgrown:
                with suppress(InputError):
                    return _read(table, name, saved.options, outline)
            raise
    except InputError as error:
        return Preview("file", _bare(error), outline)


def _spelled_as_in(schema: Schema, table: TextTable) -> TextTable:
    names = {column.name for column in table.columns}
    absent = {words.key_of(name): name for name in schema.roles if name not in names}
    columns = [replace(one, name=absent.pop(words.key_of(one.name), one.name)) for one in table.columns]
    return replace(table, columns=columns)


def _has_outgrown(table: TextTable, schema: Schema) -> bool:
    """A file has outgrown a schema that would leave out its values, or whose dates were mended for one file alone."""
    for column in table.columns:
        role = schema.roles.get(column.name)
        if role is None and column.numeric and not schema.across:
            return True
        if role is Role.SIGNAL and set(column.labels.texts[1:]) - {one.label for one in schema.measures}:
            return True
    return schema.calendar.swapped or schema.calendar.year is not None


def _of_upload(store: UploadStore, key: str, asked: Corrections, old: Collection) -> Preview:
    upload = store.header(key)
    with suppress(InputError):
        if files := kept_files(store, key, upload):
            return _read_again(upload, files, asked.options, old)
    try:
        if given(asked.options).keys() - {"edits"}:
            raise InputError("The columns of this upload's file are not kept, so it cannot be read anew: reload.")
        return Preview("stored counts", _whole(relabelled(old, asked.options.edits)))
    except InputError as error:
        return Preview("stored counts", error)


def _read_again(upload: Upload, files: list[tuple[Change, Path]], options: ReadOptions, old: Collection) -> Preview:
    """The first file settles the schema, and the later ones join it as they did before."""
    (first, path), *later = files
    outline = _outline(table := tables.unpacked(path))
    if is_unchanged(options, upload):
        return Preview("kept columns", old, outline, saved_schema(upload))
    try:
        found = _read(table, first["file"], options, outline)
        for change, path in later:
            new = _read(tables.unpacked(path), change["file"], ReadOptions(schema=found.schema), outline)
            found = replace(found, result=_whole(updated(found.collection, new.collection, **change["joining"])))
        return replace(found, of="kept columns")
    except InputError as error:
        return Preview("kept columns", error, outline)


def _read(table: TextTable, name: str, options: ReadOptions, outline: Outline) -> Preview:
    """Each dataset is made now, so that no question is left for the moment of saving, and no row is held."""
    reading, datasets, unread = interpret(table, name, options), {}, {}
    for key in reading.collection.all_keys:
        try:
            datasets[key] = reading.collection[key]
        except AmbiguityError:
            raise
        except InputError as error:  # The reader has made one, so a fault in another need not cost the whole file.
            unread[key] = str(error)
    collection = Collection(reading.collection.name, datasets)
    return Preview("file", collection, outline, reading.schema, tables.keepable(table, reading.schema), unread)


def _whole(collection: Collection) -> Collection:
    """Every dataset is made now, so that a fault in any of them shows in the preview."""
    return Collection(collection.name, {key: collection[key] for key in collection.all_keys})


def _bare(error: InputError) -> InputError:
    """A traceback would keep the whole table alive in the cache."""
    error.__cause__ = error.__context__ = None
    return error.with_traceback(None)


def _outline(table: TextTable) -> Outline:
    columns = table.columns[:_MOST_COLUMNS]
    texts = [one for one in columns if not one.numeric and not one.mostly(looks_like_date)]
    most_labels = min(_MOST_LABELS, len(table) / 5)
    labels = {one.name: sorted(one.labels.texts[1:]) for one in texts if 1 < count_groups(one.codes) <= most_labels}
    topics = (table.title, *(one.text(0) for one in texts if one.sample and not one.varies))
    return Outline(tuple(column.name for column in columns), table.sheet, table.sheets, labels, topics)

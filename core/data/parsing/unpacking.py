"""A file's bytes, unpacked within the limits and decoded."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO

from core.data.limits import MEGABYTE, MOST_BYTES, check_table, too_large
from core.errors import InputError
from core.series import Note, NoteKind

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1250", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950", "cp874", "cp1252"]
_OTHER_FORMATS = {b"%PDF": "a PDF", b"\x89PNG": "an image", b"\xff\xd8\xff": "an image"}
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TABLE_NAME = re.compile(r"(?!.*__MACOSX).*\.(csv|tsv|txt|xlsx|parquet|json|jsonl|ndjson)$", re.I)
_STRAY_BYTES = "surgecast-cp1252"
_LEAST_CYRILLIC_LETTERS = 3
DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, NotImplementedError, RuntimeError)
"""What unpacking a damaged or locked archive raises."""


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_cp1252)


def unpack(path: Path) -> bytes:
    """The file's content, out of its gzip or zip wrapper. The content decides, never the extension."""
    try:
        with path.open("rb") as file:
            content = _limited(file)
        if content.startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as unzipped:
                content = _limited(unzipped)
        if content.startswith(_ZIP):
            content = _only_member(content)
    except DAMAGE as error:
        raise InputError("The file is damaged, cut off or locked: download or save it again.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the name and its permissions.") from error
    return content


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1")


def _limited(file: IO[bytes] | gzip.GzipFile) -> bytes:
    content = io.BytesIO()
    while block := file.read(4 * MEGABYTE):
        if content.tell() + len(block) > MOST_BYTES:
            raise too_large()
        content.write(block)
    return content.getvalue()


def _only_member(content: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            return content
        tables = list(filter(_TABLE_NAME.match, names))
        # Beside another table, a JSON file is its description.
        tables = [name for name in tables if not name.lower().endswith(".json")] or tables
        if len(tables) != 1:
            raise InputError(f"The archive holds {len(tables)} tables: give one, as CSV, xlsx, Parquet or JSON.")
        with archive.open(tables[0]) as member:
            return _limited(member)


def decode(content: bytes, encoding: str | None, notes: list[Note]) -> io.TextIOWrapper:
    for mark, kind in _OTHER_FORMATS.items():
        if content.startswith(mark):
            raise InputError(f"The file is {kind}, not a table: save the counts as CSV or xlsx.")
    check_table(max(content.count(b"\n"), content.count(b"\r")), 1)
    errors = "strict" if encoding else _STRAY_BYTES
    encoding = encoding or _marked_encoding(content) or _guess_encoding(content, notes)
    try:
        return io.TextIOWrapper(io.BytesIO(content), encoding, errors, newline=None)
    except (LookupError, ValueError) as error:
        raise InputError(f"There is no text encoding {encoding!r}: give one such as utf-8 or cp1252.") from error


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise InputError("The file is not text or a workbook: save the counts as CSV or xlsx.")
    return "utf-8" if content.isascii() else None


def _guess_encoding(content: bytes, notes: list[Note]) -> str:
    """UTF-8, or else a Windows code page, named in a note. A wrong guess can garble names, but not counts."""
    sample = b" ".join(dict.fromkeys(re.findall(rb"[@-~]{0,12}[\x80-\xff][ @-\xff]*", _foreign_part(content))))
    text = sample.decode("utf-8", "replace")
    # A stray byte among accents or whole words that decode well comes of editing UTF-8 in an older program.
    broken, accents = text.count("\ufffd"), len(re.findall("[\u00c0-\u017f]", text))
    if broken <= max(accents, sum(not letter.isascii() for letter in text) / 10):
        return "utf-8"
    # Western text has an accent here and there; other scripts fill whole words with high bytes.
    encoding = "cp1252"
    runs = re.findall(rb"[\x80-\xff]+", sample)
    are_cyrillic = all(re.fullmatch(rb"[\xa8\xc0-\xdf]?[\xb8\xe0-\xff]*", run) for run in runs)
    if are_cyrillic and max(map(len, runs)) >= _LEAST_CYRILLIC_LETTERS:
        encoding = "cp1251"  # Capitalised Cyrillic words, which a detector given only a few takes for Korean.
    elif re.search(rb"[\x80-\xff]{3}|([\x80-\xff].){3}", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else encoding
    said = f"The file is not UTF-8, and was read as {encoding}. If names look wrong, give its encoding."
    notes.append(Note(said, kind=NoteKind.ENCODING))
    return encoding


def _foreign_part(content: bytes) -> bytes:
    """About a megabyte of the file, from its first byte that is not ASCII."""
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 12, 0) if first else 0
    return content[start : start + MEGABYTE] + content[start + MEGABYTE : start + MEGABYTE + 4096].partition(b"\n")[0]

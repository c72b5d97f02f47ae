"""A Parquet file as a table of text, within the same limits as any other."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from core.data.limits import MOST_BYTES, check_table, too_large
from core.data.parsing.cells import Codes, tidy, trim
from core.data.parsing.table import Column, TextTable
from core.data.parsing.words import key_of, same_label
from core.errors import InputError

_CELLS_AT_ONCE = 6_000_000
_MOST_SCANNED = 10
"""A file may have this many times the most rows, where a filter may yet bring it within the limit."""


def read_parquet(content: bytes, where: Sequence[tuple[str, str]]) -> TextTable:
    """Rows that `where` leaves out are dropped as they are read, and do not count towards the limits."""
    try:
        return _read(content, where)
    except (pa.ArrowException, OSError) as error:
        raise InputError("The Parquet file is damaged or cut off: download or save it again.") from error


def _read(content: bytes, where: Sequence[tuple[str, str]]) -> TextTable:
    file = pq.ParquetFile(io.BytesIO(content))
    about, names = file.metadata, [field.name for field in file.schema_arrow if _is_plain(field)]
    if sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)) > MOST_BYTES:
        raise too_large()
    check_table(about.num_rows // (_MOST_SCANNED if where else 1), len(names))
    if not (about.num_rows and names):
        raise InputError("The file is empty: give one with dates and counts.")
    # As dictionaries, so that one long text on every row is unpacked once.
    file = pq.ParquetFile(io.BytesIO(content), read_dictionary=names)
    filters = [(name, value) for name in names for wanted, value in where if key_of(wanted) == key_of(name)]
    known = pa.array([""], pa.large_string())
    blocks, lines, read = [], [], 0
    for batch in file.iter_batches(max(_CELLS_AT_ONCE // len(names), 1), columns=names):
        kept = np.ones(len(batch), dtype=bool)
        for name, value in filters:
            labels, (codes,) = _encode([batch[name]], known[:1])
            kept &= np.array([same_label(trim(label), value) for label in labels.to_pylist()])[codes]
        known, block = _encode(batch.filter(kept).columns, known)
        blocks.append(block)
        lines.append(read + 1 + np.flatnonzero(kept).astype(np.int32))
        read += len(batch)
        check_table(sum(map(len, lines)) if filters else about.num_rows, len(names), len(known))
    if not sum(map(len, lines)):
        return _read(content, ())  # So that the filter's own question can name the values that there are.
    texts, recode = tidy(known.to_pylist())
    headers = ["date" if name.startswith("__index") else name for name in names]
    columns = [Column(name, recode[np.hstack(parts)], texts) for name, *parts in zip(headers, *blocks, strict=True)]
    return TextTable(columns, np.concatenate(lines), typed=True)


def _is_plain(field: Any) -> bool:
    if field.name.startswith("__index"):  # Pandas' row numbers, unless they are dates.
        return bool(pa.types.is_temporal(field.type))
    return not (pa.types.is_nested(field.type) or pa.types.is_binary(field.type))


def _encode(columns: Sequence[Any], known: Any) -> tuple[Any, Codes]:
    """`known` with the new texts after it, and each column's codes. Arrow counts texts far faster than Python."""
    encoded = [column.dictionary_encode() for column in columns]
    check_table(0, 0, max(len(one.dictionary) for one in encoded))
    texts = [known, *(one.dictionary.cast(known.type).fill_null("") for one in encoded)]
    merged = pa.concat_arrays(texts).dictionary_encode()
    recodes = np.split(merged.indices.to_numpy(), np.cumsum([len(part) for part in texts[:-1]]))[1:]
    places = [one.indices.cast(pa.int64()).fill_null(-1).to_numpy() for one in encoded]
    codes = [np.append(recode, 0)[place] for recode, place in zip(recodes, places, strict=True)]
    return merged.dictionary, np.array(codes, dtype=np.int32)

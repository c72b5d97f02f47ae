"""A Parquet file as a table of text, within the same limits as any other."""

import io
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from core.data.limits import MOST_BYTES, check_table, too_large
from core.data.parsing.cells import Codes, trim
from core.data.parsing.table import Column, TextTable
from core.data.parsing.words import key_of, same_label
from core.errors import InputError

_CELLS_AT_ONCE = 2_000_000
_MOST_SCANNED = 10
"""Times the limit on rows, where a filter may yet bring the table within it."""


def read_parquet(content: bytes, where: Sequence[tuple[str, str]]) -> TextTable:
    """Rows that `where` leaves out are dropped as they are read, and do not count towards the limits."""
    try:
        return _read(content, where)
    except (pa.ArrowException, OSError) as error:
        raise InputError("The Parquet file is damaged or cut off: download or save it again.") from error


def _read(content: bytes, where: Sequence[tuple[str, str]]) -> TextTable:
    file = pq.ParquetFile(io.BytesIO(content))
    about = file.metadata
    if sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)) > MOST_BYTES:
        raise too_large()
    names = [field.name for field in file.schema_arrow if _is_plain(field)]
    check_table(about.num_rows // (_MOST_SCANNED if where else 1), len(names))
    if not (about.num_rows and names):
        raise InputError("The file is empty: give one with dates and counts.")
    # As dictionaries, so that one long text on every row is unpacked once.
    file = pq.ParquetFile(io.BytesIO(content), read_dictionary=names)
    known: defaultdict[str, int] = defaultdict(count().__next__)
    known[""]
    filters = [(name, value) for name in names for wanted, value in where if key_of(wanted) == key_of(name)]
    blocks, lines, read = [], [], 0
    for batch in file.iter_batches(max(_CELLS_AT_ONCE // len(names), 1), columns=names):
        block = np.array([_codes(column, known) for column in batch.columns])
        kept, texts = np.ones(len(batch), dtype=bool), list(known)
        for name, value in filters:
            codes = block[names.index(name)]
            kept &= np.isin(codes, [code for code in np.unique(codes) if same_label(texts[code], value)])
        blocks.append(block[:, kept])
        lines.append(read + 1 + np.flatnonzero(kept).astype(np.int32))
        read += len(batch)
        check_table(sum(map(len, lines)), len(names))
    if not sum(map(len, lines)):
        return _read(content, ())  # So that the filter's own question can name the values that there are.
    texts, headers = list(known), ["date" if name.startswith("__index") else name for name in names]
    columns = [Column(name, codes, texts) for name, codes in zip(headers, np.hstack(blocks), strict=True)]
    return TextTable(columns, np.concatenate(lines), typed=True)


def _is_plain(field: Any) -> bool:
    if field.name.startswith("__index"):  # Pandas' row numbers, unless they are dates.
        return bool(pa.types.is_temporal(field.type))
    return not (pa.types.is_nested(field.type) or pa.types.is_binary(field.type))


def _codes(column: Any, known: defaultdict[str, int]) -> Codes:
    encoded = column.dictionary_encode()
    texts = encoded.dictionary.cast(pa.string()).to_pylist()
    recode = np.array([*(known[trim(text or "")] for text in texts), 0], dtype=np.int32)
    codes: Codes = recode[encoded.indices.cast(pa.int64()).fill_null(-1).to_numpy()]
    return codes

"""One way in for a notebook: a file, a dataset's name or a DataFrame."""

import json
import os
import tempfile
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from core.data.options import ReadOptions
from core.data.schema import Schema
from core.dataset import Dataset
from core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def load_schema(saved: "str | os.PathLike[str] | dict[str, Any]") -> Schema:
    """From a file or its content: a schema, or the whole of what `surgecast data --json` prints."""
    try:
        content = saved if isinstance(saved, dict) else json.loads(Path(saved).read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{saved} is not a file of JSON: save the schema with `surgecast data --json`.") from error
    return Schema.from_json(content.get("schema", content) if isinstance(content, dict) else content)


def read(data: "str | os.PathLike[str] | pd.DataFrame", **choices: Any) -> Dataset:
    """Read counts. `choices` are the command line's reading flags, such as `cases_column="n"` or `cumulative=True`."""
    # Imported here, so that `import core` does not wait for the reader.
    from core.data.catalog import open_data

    known = [field.name for field in fields(ReadOptions)]
    for name in choices.keys() - known:
        raise InputError(f"There is no reading choice {name!r}. Choose from {', '.join(known)}.")
    where = tuple((str(column), str(value)) for column, value in dict(choices.get("where") or {}).items())
    options = replace(ReadOptions(**choices), where=where)
    if isinstance(data, str | os.PathLike):
        return open_data(os.fspath(data), options)
    # By way of a file, so that a frame gets the very checks and questions that its CSV would.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "DataFrame"
        data.to_csv(path, index=any(data.index.names) or data.index.dtype.kind not in "iu")
        return open_data(str(path), options)

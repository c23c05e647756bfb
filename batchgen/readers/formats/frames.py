"""Tables with typed columns: Parquet files and data frames."""

import json
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.options.ensemble import KINDS
from batchgen.readers.content.rows import TEXT, Rows
from batchgen.readers.content.sheet import Sheet
from batchgen.readers.graph.attributes import texts
from batchgen.readers.reading import Reading
from batchgen.support.machine import check_memory

METADATA_KEY = b"batchgen.network"  # JSON: the kind, and the isolated vertices of each side

_MEMORY_PER_CELL = 48


def parquet_table(data: bytes, reading: Reading) -> Sheet:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        count = file.metadata.num_rows
        check_memory(
            count * file.metadata.num_columns * _MEMORY_PER_CELL, f"reading its {count:,} rows"
        )
        frame = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file is damaged ({error}); write it again") from None
    if frame.column_names == ["sample", "source", "target"] and len(frame["sample"].unique()) > 1:
        raise InputError("it holds several samples; write one of them with `batchgen export`")
    names = [re.sub(r"__index_level_\d+__", "", name) for name in frame.column_names]
    table = frame_table(names, frame.columns, reading)
    if stored := (frame.schema.metadata or {}).get(METADATA_KEY):
        try:
            facts = json.loads(stored)
            table.kind = KINDS[KINDS.index(facts["kind"])]
            left, right = ([str(label) for label in side] for side in facts["isolated"])
        except (ValueError, KeyError, TypeError):
            raise InputError("its note of the network's kind is damaged; export it again") from None
        table.isolated = left, right
    return table


def frame_table(names: list[str] | None, columns: list[pa.Array], reading: Reading) -> Sheet:
    """Return a table of the columns as text, with their names, if they have any, as row 0."""
    has_header = names is not None and reading.header is not False
    reading.header = has_header or bool(reading.header)
    cells = list(map(_as_text, columns))
    if names and has_header:
        titles = (pa.array([name.strip()], TEXT) for name in names)
        cells = [pa.concat_arrays(pair) for pair in zip(titles, cells, strict=True)]
    lines = np.arange(len(cells[0]) if cells else 0) + (not has_header)
    return Sheet(Rows.of_columns(cells, lines, "row"), is_frame=True, first_label=0)


def typed_column(values: Any) -> pa.Array:
    """Make a column of Python's or NumPy's values, as text if their types are mixed."""
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):
        missing = [value is None or str(value) == "<NA>" or value != value for value in values]
        return texts(None if gap else value for value, gap in zip(values, missing, strict=True))


def _as_text(column: pa.Array) -> pa.Array:
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    if pa.types.is_dictionary(column.type):
        column = column.dictionary.cast(TEXT).take(column.indices)
    if pa.types.is_floating(column.type):
        column = column.cast(pa.float64())
        column = pc.if_else(pc.is_nan(column), None, column)
        try:
            column = column.cast(pa.int64())  # ids that a missing value turned into floats
        except pa.ArrowInvalid:
            pass
    try:
        text = column.cast(TEXT)
    except pa.ArrowException:
        text = pa.array([None if item is None else str(item) for item in column.to_pylist()], TEXT)
    if not pa.types.is_integer(column.type):
        text = pc.utf8_trim_whitespace(text)
    return text.fill_null("")

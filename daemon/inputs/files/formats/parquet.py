"""Parquet, through the `parquet` extra."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....core.errors import InputError
from .. import limits
from ..table import BLOCK_CELLS, Block, Row, Stored, Table, head_of, rows_of


def parquet_table(data: bytes) -> Table:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError("this is a Parquet file; pip install 'wearcast[parquet]'") from None

    def batches() -> Iterator[Any]:
        try:
            file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
            shape = file.metadata
            limits.check_columns(shape.num_columns)
            if shape.num_rows > min(limits.MAX_PACKED_ROWS, max(10**6, 250 * len(data))):
                raise InputError(f"it unpacks to {shape.num_rows:,} rows; split it")
            size = BLOCK_CELLS // max(1, shape.num_columns) + 1
            for batch in file.iter_batches(size, use_threads=False):
                yield pyarrow.Table.from_batches([batch]).flatten()
        except (pyarrow.ArrowException, OSError) as error:
            raise InputError("this is no readable Parquet file; save it again") from error

    def texts(column: Any) -> list[str]:
        kind, types = column.type, pyarrow.types
        try:
            cells = (column if types.is_duration(kind) else column.cast("string")).to_pylist()
        except (pyarrow.ArrowException, ValueError):
            return ["[...]"] * len(column)
        is_number = types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind)
        text = Stored if is_number else str
        return ["" if cell is None else text(cell) for cell in cells]

    def blocks(_after: int, _width: int) -> Iterator[Block]:
        row = 1
        for batch in batches():
            yield Block(np.arange(row, row + len(batch)), list(map(texts, batch.columns)))
            row += len(batch)

    head = [Row(0, batch.column_names) for batch, _ in zip(batches(), [0], strict=False)]
    return Table([*head, *head_of(rows_of(blocks(0, 0)))], blocks, place="row", keyed=True)

"""From a file's bytes to tables of text. The content decides the format, not the name."""

import io
from typing import TextIO

from ....config.encoding import Encoding, detect_encoding
from ....core.errors import InputError
from ..notes import Notes
from ..options import ReadOptions
from ..table import Table
from .archives import is_workbook
from .delimited import delimited_table, within_limits
from .parquet import parquet_table
from .records import is_json, json_table
from .workbook import workbook_tables

_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"SQLite format": "a SQLite database",
    b"\x89": "a picture or another binary file",
    b"\xff\xd8\xff": "a picture",
    b"<?xml": "XML",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
    b"7z\xbc\xaf": "packed with 7-Zip",
    b"Rar!": "packed with RAR",
}


def tables_of(data: bytes, options: ReadOptions, notes: Notes) -> dict[str, Table]:
    """Each sheet by its name. Any other format has one table, with an empty name."""
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"this is {kind}; save it as CSV or xlsx")
    if is_workbook(data):
        return workbook_tables(data, options.sheet)
    if data.startswith(b"PAR1"):
        return {"": parquet_table(data)}
    return {"": _text_table(data, options, notes)}


def _text_table(data: bytes, options: ReadOptions, notes: Notes) -> Table:
    encoding = Encoding(options.encoding) if options.encoding else detect_encoding(data)

    def open_text() -> TextIO:
        stream = io.TextIOWrapper(io.BytesIO(data), encoding.name, encoding.errors)
        if stream.read(1) != "\ufeff":
            stream.seek(0)
        return stream

    if is_json(open_text().read(4096)):
        table = json_table(open_text, notes)
    else:
        data = within_limits(data)
        table = delimited_table(open_text, options.separator)
    return table._replace(encoding=encoding)

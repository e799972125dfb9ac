"""From a file to its readings: format, then layout, then rows, then order."""

import gzip
import io
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

from ...config.encoding import Encoding, detect_encoding
from ...core.errors import InputError
from .columns import find_layout
from .delimited import delimited_table
from .history import History
from .notes import Notes, quoted
from .options import ReadOptions
from .order import put_in_order
from .readings import Readings
from .records import is_json, json_table
from .rows import RowReader
from .table import Table
from .workbook import workbook_table

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF",
    b"SQLite format": "a SQLite database",
    b"\x89": "a picture or another binary file",
    b"<?xml": "XML",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
}


def read_history(
    path: str | Path,
    options: ReadOptions | None = None,
    warn: Callable[[str], None] | None = None,
) -> History:
    """Read the file at `path`, or standard input for `-`.

    Each guess and each kind of skipped row gets a line, given to `warn` or else to standard
    error. What cannot be read, or could be read in two ways, raises InputError.
    """
    options = options or ReadOptions()
    name = "standard input" if path == "-" else str(path)
    notes = Notes(skip_bad_rows=options.skip_bad_rows)
    try:
        names, readings, calendar = _read(path, options, notes)
        history = put_in_order(names, readings, calendar, options, notes)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__
    for message in notes.messages():
        (warn or _print)(f"{name}: {message}")
    return history


def _print(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _read(path: str | Path, options: ReadOptions, notes: Notes) -> tuple[list[str], Readings, bool]:
    data = _bytes(path)
    encoding = None
    try:
        if data.startswith(b"PK\x03\x04"):
            table = workbook_table(data, options.sheet, notes)
        else:
            encoding = Encoding(options.encoding) if options.encoding else detect_encoding(data)
            table = _text_table(data, encoding, options, notes)
        notes.place = table.place
        table, layout = find_layout(table, options, notes)
        only_name = "unit" if path == "-" else Path(path).name.split(".")[0] or "unit"
        names, readings, calendar = RowReader(table, layout, options, notes, only_name).read()
    except UnicodeError as error:
        assert encoding is not None
        raise InputError(f"this is not {encoding.name} text; give its --encoding") from error
    if encoding and encoding.guessed and (layout.wide or layout.unit is not None):
        _report_guess(encoding, names, readings, notes)
    return names, readings, calendar


def _bytes(path: str | Path) -> bytes:
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', None) or error})") from error
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"this is {kind}; save it as CSV or xlsx")
    return data


def _text_table(data: bytes, encoding: Encoding, options: ReadOptions, notes: Notes) -> Table:
    def open_text() -> TextIO:
        stream = io.TextIOWrapper(io.BytesIO(data), encoding.name, encoding.errors)
        if stream.read(1) != "\ufeff":
            stream.seek(0)
        return stream

    if is_json(open_text().read(4096)):
        return json_table(open_text, notes)
    return delimited_table(open_text, options.separator)


def _report_guess(encoding: Encoding, names: list[str], readings: Readings, notes: Notes) -> None:
    """A code page matters only where it spells a unit's name."""
    foreign = [place for place, name in enumerate(names) if not name.isascii()]
    if not foreign:
        return
    name = names[foreign[0]]
    if not encoding.rivals:
        notes.remark(f"read names such as {quoted(name)} as {encoding.name}; see --encoding")
        return
    raw = name.encode(encoding.name, "replace")
    choices = (
        f"--encoding {each} for {quoted(raw.decode(each, 'replace'))}"
        for each in (encoding.name, *encoding.rivals)
    )
    line = int(readings.line[(readings.unit == foreign[0]).argmax()])
    raise notes.error(line, f"the file does not say its encoding; give {', or '.join(choices)}")

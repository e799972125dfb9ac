"""The extent of a sheet in Excel's binary format, which calamine would make room for unasked."""

import zipfile
from collections.abc import Iterator

from .sheet_xml import check_extent, linked_parts

# The types of records.
_ROW, _SHEET = 0, 156
_FILLED_CELLS = range(2, 12)


def check_sheet(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse a sheet that is too empty for its size."""
    row = rows = columns = written = 0
    for kind, body in _records(archive.read(_paths(archive)[name])):
        if kind == _ROW:
            row = _number(body)
        elif kind in _FILLED_CELLS:
            rows, columns = max(rows, row + 1), max(columns, _number(body) + 1)
            written += 1
    check_extent(rows * columns, written)


def _paths(archive: zipfile.ZipFile) -> dict[str, str]:
    parts, paths = linked_parts(archive, "xl/_rels/workbook.bin.rels"), {}
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET:
            link, rest = _text(body[8:])
            if link in parts:
                paths[_text(rest)[0]] = parts[link]
    return paths


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    place = 0
    while place < len(data):
        kind, place = _short_number(data, place, most=2)
        size, place = _short_number(data, place, most=4)
        yield kind, data[place : place + size]
        place += size


def _short_number(data: bytes, place: int, most: int) -> tuple[int, int]:
    """One of seven bits a byte, and the place after it."""
    number = 0
    for count in range(most):
        number |= (data[place + count] & 0x7F) << 7 * count
        if data[place + count] < 0x80:
            break
    return number, place + count + 1


def _number(body: bytes) -> int:
    return int.from_bytes(body[:4], "little")


def _text(body: bytes) -> tuple[str, bytes]:
    end = 4 + 2 * _number(body)
    return body[4:end].decode("utf-16-le", "replace"), body[end:]

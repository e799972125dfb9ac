"""What calamine does not tell of a workbook.

It gives 0.7 for a cell that shows 70%, and 7 for 007. It also makes room for every cell up to the
last filled one, and ends the process if that fails. A look at the XML beforehand mends both.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from xml.etree.ElementTree import Element, fromstring

from .. import limits

PERCENT = "%"
Shapes = Mapping[int, Sequence[tuple[int, str]]]
"""For a row, each column that is shown as a PERCENT or padded to zeros such as "000"."""

_CURE = "delete the cells far from the data, or save it as CSV"
_MOST_EMPTINESS = 10
_LITERALS = re.compile(r'"[^"]*"|\\.')
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s([^<>]*[^/<>])>(?!</)")
_PLACE = re.compile(rb"\br=[\"']([A-Z]{1,3})(\d{1,9})")
_STYLE = re.compile(rb"\bs=[\"'](\d{1,9})")
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^<>]*)?>")
_ODS_REPEATS = re.compile(rb'-repeated="(\d{1,18})"')
_ODS_PERCENT = re.compile(rb'<table:table-cell\s[^<>]*value-type="percentage"[^<>]*>')
_ODS_VALUE = re.compile(rb'(?<=office:value=")[^"]+')
_CHUNK = 1 << 22


def check_extent(cells: int, written: int) -> None:
    limits.check_emptiness(cells, written, _CURE, _MOST_EMPTINESS)


def linked_parts(archive: zipfile.ZipFile, links: str) -> dict[str | None, str]:
    """The path of each part of an Excel workbook, by the id of its link."""
    return {
        link.get("Id"): "xl/" + link.get("Target", "").lstrip("/").removeprefix("xl/")
        for link in fromstring(archive.read(links))
    }


class Styles:
    """The number formats of an xlsx workbook."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        parts = linked_parts(archive, "xl/_rels/workbook.xml.rels")
        self._paths = {
            sheet.get("name"): parts[link]
            for sheet in self._xml("xl/workbook.xml").iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and link in parts
        }
        self._shapes: dict[bytes, str] = {}
        if "xl/styles.xml" in archive.namelist():
            styles = self._xml("xl/styles.xml")
            codes = {"9": PERCENT, "10": PERCENT}
            for each in styles.iterfind("{*}numFmts/{*}numFmt"):
                codes[each.get("numFmtId", "")] = each.get("formatCode", "")
            for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
                code = codes.get(style.get("numFmtId", ""), "")
                if PERCENT in _LITERALS.sub("", code):
                    self._shapes[b"%d" % number] = PERCENT
                elif re.fullmatch("00+", code):
                    self._shapes[b"%d" % number] = code

    def shapes(self, sheet: str) -> Shapes:
        """Also refuses a sheet that is too empty for its size."""
        shapes = defaultdict(list)
        rows = columns = written = 0
        for attributes in self._cells(sheet):
            if place := _PLACE.search(attributes):
                row, column = int(place[2]), _column(place[1])
                rows, columns, written = max(rows, row), max(columns, column + 1), written + 1
                style = self._shapes and _STYLE.search(attributes)
                if style and style[1] in self._shapes:
                    shapes[row].append((column, self._shapes[style[1]]))
        check_extent(rows * columns, written)
        return shapes

    def _cells(self, sheet: str) -> Iterator[bytes]:
        with self._archive.open(self._paths[sheet]) as stream:
            rest = b""
            while chunk := stream.read(_CHUNK):
                whole, _, rest = (rest + chunk).rpartition(b"row>")
                yield from _FILLED_CELL.findall(whole)

    def _xml(self, path: str) -> Element:
        return fromstring(self._archive.read(path))


@cache
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def ods_as_shown(archive: zipfile.ZipFile) -> bytes:
    """The workbook with its percentages in hundreds. Refuses one that is too empty for its size."""
    content = archive.read("content.xml")
    _check_ods(content)
    content = _ODS_PERCENT.sub(
        lambda cell: _ODS_VALUE.sub(lambda value: b"%.15g" % (100 * float(value[0])), cell[0]),
        content,
    )
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, content if name == "content.xml" else archive.read(name))
    return saved.getvalue()


def _check_ods(content: bytes) -> None:
    earlier = row = rows = column = columns = written = 0
    for tag in _ODS_TAG.finditer(content):
        attributes = tag[2] or b""
        repeats = _ODS_REPEATS.search(attributes)
        count = int(repeats[1]) if repeats else 1
        if tag[1] == b"table":
            earlier, row, rows, columns = earlier + rows * columns, 0, 0, 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in attributes or b"formula" in attributes:
                rows, columns, written = row, max(columns, column), written + 1
    check_extent(earlier + rows * columns, written)

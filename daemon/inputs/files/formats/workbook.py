"""Workbooks of Excel and OpenDocument."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import partial
from typing import TYPE_CHECKING
from xml.etree.ElementTree import ParseError

from ....core.errors import InputError
from ..notes import listed, quoted
from ..table import Row, Stored, Table, table_of
from . import sheet_xml, xlsb
from .archives import open_zip, plain_errors

if TYPE_CHECKING:
    from python_calamine import CalamineSheet


def workbook_tables(data: bytes, wanted: Sequence[str]) -> dict[str, Table]:
    """The sheets with these names, or else all that are shown."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _plain_errors():
        archive = open_zip(data) if data.startswith(b"PK") else None
        parts = archive.namelist() if archive else []
        if archive and "content.xml" in parts:
            data = sheet_xml.ods_as_shown(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        shown = [each for each in sheets if each.visible == SheetVisibleEnum.Visible] or sheets
        names = [each.name for each in (sheets if wanted else shown)]
        if not names:
            raise InputError("the workbook has no sheet of cells")
        styles = sheet_xml.Styles(archive) if archive and "xl/workbook.xml" in parts else None
        tables = {}
        for name in [_sheet_called(each, names) for each in wanted] or names:
            if archive and "xl/workbook.bin" in parts:
                xlsb.check_sheet(archive, name)
            shapes = styles.shapes(name) if styles else {}
            table = table_of(partial(_rows, book.get_sheet_by_name(name), shapes), "row")
            tables[name] = table._replace(hides_percent=not styles and "content.xml" not in parts)
        return tables


def _sheet_called(wanted: str, names: list[str]) -> str:
    for name in names:
        if name.strip().lower() == wanted.strip().lower():
            return name
    choices = listed(map(quoted, names), shown=12)
    raise InputError(f"there is no sheet {quoted(wanted)}; give --sheet with one of {choices}")


@contextmanager
def _plain_errors() -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        with plain_errors():
            yield
    except BaseException as error:
        # A panic in Rust arrives as a BaseException of a class that cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        if isinstance(error, InputError) or not (
            is_panic or isinstance(error, CalamineError | ParseError | LookupError | ValueError)
        ):
            raise
        raise InputError(
            "this workbook is damaged or has a password; save it as CSV or xlsx"
        ) from error


def _rows(sheet: "CalamineSheet", shapes: sheet_xml.Shapes) -> Iterator[Row]:
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    with _plain_errors():
        for line, values in enumerate(sheet.iter_rows(), 1):
            if values.count("") == len(values):
                continue
            cells = margin + list(map(_text, values))
            for column, shape in shapes.get(line, ()):
                if column < len(cells) and isinstance(cells[column], Stored):
                    cells[column] = _as_shown(cells[column], shape)
            while not cells[-1] and len(cells) > 1:
                cells.pop()
            yield Row(line, cells)


def _text(value: object) -> str:
    """A cell with every digit."""
    if type(value) is str:
        return value
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta | bool) or not isinstance(value, int | float):
        return str(value)
    return Stored(int(value) if value % 1 == 0 and abs(value) < 1e20 else value)


def _as_shown(cell: str, shape: str) -> Stored:
    if shape == sheet_xml.PERCENT:
        return Stored(f"{100 * float(cell):.15g}")
    return Stored(cell.zfill(len(shape)) if cell.isdecimal() else cell)

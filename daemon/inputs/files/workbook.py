"""Excel workbooks."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time
from functools import partial
from itertools import islice
from typing import Any

from ...core.errors import InputError
from .layout import is_datum
from .notes import Notes, listed, quoted
from .table import Row, Stored, Table, table_of

_LITERALS = re.compile(r'"[^"]*"|\\.')


def workbook_table(data: bytes, sheet: str | None, notes: Notes) -> Table:
    import openpyxl

    with _plain_errors():
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    names = listed((quoted(each.title) for each in sheets), shown=12)
    if sheet is not None:
        chosen = [each for each in sheets if each.title.strip().lower() == sheet.strip().lower()]
        if not chosen:
            raise InputError(f"there is no sheet {quoted(sheet)}; give --sheet with one of {names}")
        return table_of(partial(_rows, chosen[0]), "row")

    shown = [each for each in sheets if each.sheet_state == "visible"] or sheets
    tables = {each.title: table_of(partial(_rows, each), "row") for each in shown}
    filled = [title for title, table in tables.items() if _holds_data(table)]
    if len(filled) > 1:
        raise InputError(
            f"several sheets hold numbers; give --sheet with one of {listed(map(quoted, filled))}"
        )
    if not tables:
        raise InputError("the workbook has no sheet of cells")
    title = filled[0] if filled else next(iter(tables))
    if len(sheets) > 1:
        notes.remark(f"read the sheet {quoted(title)}; choose another with --sheet")
    return tables[title]


def _holds_data(table: Table) -> bool:
    return sum(sum(map(is_datum, row.cells[:50])) > 1 for row in table.head) > 1


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They speak of styles and extensions, not of data.
            yield
    # openpyxl lets through whatever its zip and XML readers raise.
    except Exception as error:
        raise InputError(
            "this is no readable xlsx workbook; save it again as xlsx or CSV"
        ) from error


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state a size that cuts rows off.
    rows = enumerate(sheet.iter_rows(), 1)
    while True:
        with _plain_errors():
            batch = [
                Row(line, [_text(cell) for cell in cells]) for line, cells in islice(rows, 100)
            ]
        if not batch:
            return
        yield from batch


def _text(cell: Any) -> str:
    """A cell as its user sees it, but with every digit."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    shape = cell.number_format or ""
    if "%" in shape and "%" in _LITERALS.sub("", shape):
        return Stored(f"{100 * value:.15g}")
    if value % 1 == 0 and abs(value) < 1e20:
        return Stored(str(int(value)).zfill(0 if shape.strip("0") else len(shape)))
    return Stored(repr(value))

"""Files that would take all memory or all day."""

import gzip
import io
import struct

import pytest
from openpyxl import load_workbook

from support.exports import workbook, zipped
from wearcast.inputs.files import limits

ROWS = [["unit", "time", "value"], ["A", 1, 2], ["A", 2, 3]]


def ods(rows):
    spaces = (
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {' '.join(spaces)}><office:body>"
            f'<office:spreadsheet><table:table table:name="S">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def ods_row(*cells, repeats=1):
    own = "".join(f"<table:table-cell {cell}/>" for cell in cells)
    return f'<table:table-row table:number-rows-repeated="{repeats}">{own}</table:table-row>'


def text(word):
    return f'office:value-type="string" office:string-value="{word}"'


def far_corner():
    book, saved = load_workbook(io.BytesIO(workbook(wear=ROWS))), io.BytesIO()
    book.active["XFD1048576"] = "stray"
    book.save(saved)
    return saved.getvalue()


def xlsb(**sheets):
    """Each sheet maps a row and a column, both from 0, to a cell."""

    def record(kind, body=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
            + bytes([len(body)])
            + body
        )

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(row, column, value):
        kind, own = (6, wide(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
        return record(0, struct.pack("<I21x", row)) + record(
            kind, struct.pack("<I4x", column) + own
        )

    parts, links, book = {}, "", b""
    for name, cells in sheets.items():
        data = b"".join(cell(*place, value) for place, value in cells.items())
        parts[f"xl/worksheets/{name}.bin"] = (
            record(148, bytes(16)) + record(145) + data + record(146)
        )
        links += f'<Relationship Id="r{name}" Target="worksheets/{name}.bin"/>'
        book += record(156, bytes(8) + wide(f"r{name}") + wide(name))
    parts["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    return zipped(parts | {"xl/workbook.bin": book + record(144) + record(132)})


CELLS = {(row, column): cell for row, cells in enumerate(ROWS) for column, cell in enumerate(cells)}
STRAYED = CELLS | {(1_048_575, 16_383): "stray"}

OVERSIZED = {
    "an endless gzip": (lambda: gzip.compress(b"A,1,2\n" * 2**19) * 1000, "250 times its size"),
    "an endless zip": (lambda: zipped({"a.csv": "A,1,2\n" * 2**22}), "250 times its size"),
    "zips in zips": (
        lambda: zipped({"a": zipped({"b": zipped({"c": zipped({"d": "x"})})})}),
        "archives within archives",
    ),
    "one line": (lambda: b"unit,time,value," + b"A,1,2," * 10**6, "a line runs on"),
    "one text": (lambda: '{"unit": "' + "A" * 5 * 10**6 + '"}', "a text runs on"),
    "endless empty rows": (lambda: "a,b\n" + "\n" * 10**7 + "1,2", "of empty rows"),
    "endless columns": (lambda: "a," * 30_000 + "\n1,2\n", "over 20,000 columns"),
    "ever new keys": (
        lambda: "".join(f'{{"k{n}": 1}}\n' for n in range(limits.MAX_COLUMNS + 1)),
        "different keys",
    ),
    "many keys, each seldom": (
        lambda: "".join(f'{{"k{n % 5000}": 1}}\n' for n in range(10_000)),
        "nearly all of them empty",
    ),
    "a note in a sheet's far corner": (far_corner, "far from the data"),
    "the same in xlsb": (lambda: xlsb(wear=STRAYED), "far from the data"),
    "a cell repeated to a sheet's edge": (
        lambda: ods(ods_row(text("x") + ' table:number-columns-repeated="16384"', repeats=10**6)),
        "far from the data",
    ),
}


@pytest.mark.parametrize("form", OVERSIZED)
def test_an_oversized_file_is_refused_with_the_cause(files, form):
    make, cause = OVERSIZED[form]
    assert cause in files.refusal(make())


def test_a_stray_cell_does_not_bar_the_other_sheets_of_an_xlsb(files):
    content = xlsb(notes=STRAYED, wear=CELLS)
    assert files.rows(content, sheet=("wear",)) == [("A", 1, 2), ("A", 2, 3)]


def test_the_empty_rows_of_a_sheet_saved_to_its_edge_are_passed_over(files):
    assert files.rows("unit,time,value\nA,1,2\n" + ",,,,,,\r\n" * 1_048_574) == [("A", 1, 2)]


def test_an_ods_sheet_is_read_as_shown_however_far_it_is_formatted(files):
    reading = text("A"), 'office:value-type="float" office:value="5"'
    content = ods(
        ods_row(*map(text, ROWS[0]))
        + ods_row(*reading, 'office:value-type="percentage" office:value="0.071"')
        + ods_row('table:number-columns-repeated="16384"', repeats=1_048_000)
    )
    assert files.rows(content) == [("A", 5, 7.1)]

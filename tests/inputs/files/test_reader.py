import csv
import gzip
import io
import json

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from wearcast.core.errors import InputError
from wearcast.inputs.files import ReadOptions, read_history

CLEAN = "unit,time,value\nA,0,0.5\nA,250,1.25\nA,1000,2\nB,0,0.75\nB,250,1.5\nB,1000,3\n"
ROWS = [
    *[("A", 0, 0.5), ("A", 250, 1.25), ("A", 1000, 2)],
    *[("B", 0, 0.75), ("B", 250, 1.5), ("B", 1000, 3)],
]
HEADER, *BODY = CLEAN.splitlines()
COLUMNS = dict(zip(HEADER.split(","), zip(*ROWS, strict=True), strict=True))
SEMICOLONS = CLEAN.replace(",", ";")
REUSING_THE_FILE = settings(suppress_health_check=list(HealthCheck), max_examples=150)


def lines(*parts):
    return "\n".join(parts) + "\n"


SAME_IN_SILENCE = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "blank rows": CLEAN.replace("\n", "\n\n  \n,,\n"),
    "semicolons": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "decimal comma": SEMICOLONS.replace(".", ","),
    "thousands point": SEMICOLONS.replace(".", ",").replace("1000", "1.000"),
    "thousands comma": CLEAN.replace("1000", '"1,000"'),
    "bars": CLEAN.replace(",", " | "),
    "aligned": CLEAN.replace(",", "    "),
    "spaces": CLEAN.replace(",", " , "),
    "quotes": lines(*('"' + row.replace(",", '","') + '"' for row in [HEADER, *BODY])),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator below the header": lines(HEADER, *(row + "," for row in BODY)),
    "newest first": lines(HEADER, *reversed(BODY)),
    "by time": lines(HEADER, *BODY[::3], *BODY[1::3], *BODY[2::3]),
    "capitals": CLEAN.replace(HEADER, "UNIT ,Time,VALUE"),
    "usual names": CLEAN.replace(HEADER, "Serial No.,Engine hours,Wear (mm)"),
    "snake case": CLEAN.replace(HEADER, "asset_id,distance_km,flank_wear_um"),
    "camel case": CLEAN.replace(HEADER, "assetId,cycleCount,crackLength"),
    "german": SEMICOLONS.replace("unit;time;value", "Gerät;Betriebsstunden;Verschleiß [µm]"),
    "header of two lines": CLEAN.replace(HEADER, 'unit,"time\n(h)","value\n(mm)"'),
    "pandas index": lines("," + HEADER, *(f"{i},{row}" for i, row in enumerate(BODY))),
    "row ids": lines("id," + HEADER, *(f"{i},{row}" for i, row in enumerate(BODY))),
    "r row names": lines(HEADER, *(f'"{i}",{row}' for i, row in enumerate(BODY, 1))),
    "extra columns": lines(HEADER + ",temp,notes", *(row + ',21,"ok, day\nshift"' for row in BODY)),
    "unit of measure": lines("asset,time,value,unit", *(row + ",mm" for row in BODY)),
    "each row in one cell": lines(*(f'"{row}"' for row in [HEADER, *BODY])),
    "header as a comment": "# " + CLEAN.replace(",", " "),
    "thousands as k": lines(HEADER, *BODY).replace("250", "0.25k").replace("1000", "1k"),
    "chinese": CLEAN.replace(HEADER, "设备,时间,磨损"),
    "json by column": json.dumps(COLUMNS),
    "json from pandas": json.dumps({key: dict(enumerate(each)) for key, each in COLUMNS.items()}),
    "suffixes": lines(HEADER, *(row + " mm" for row in BODY)),
}


@pytest.mark.parametrize("form", SAME_IN_SILENCE)
def test_an_ordinary_file_gives_the_clean_result_in_silence(files, form):
    assert files.rows(SAME_IN_SILENCE[form]) == ROWS
    assert files.warnings == ""


SAME_WITH_A_WORD = {
    "title": ("Wear report\nDate:,2024-01-03\n\n" + CLEAN, "2 rows above the header (lines 1, 2)"),
    "group row": ("Part,Measurement,Measurement\n" + CLEAN, "1 row above the header (line 1)"),
    "units row": (lines(HEADER, ",h,mm", *BODY), "1 row with no reading (line 2)"),
    "totals": (CLEAN + "Total,,9\n", "1 row of totals (line 8)"),
    "totals of every column": (CLEAN + "Total,2500,9\n", "left out 'Total'"),
    "footer": (CLEAN + "Exported by the plant\n", "1 row with no reading (line 8)"),
    "two files joined": (lines(HEADER, *BODY[:3], HEADER, *BODY[3:]), "header again (line 5)"),
    "exports that overlap": (CLEAN + lines(*BODY[1:3]), "2 rows for another of the same unit"),
    "missing values": (CLEAN + "A,5,\nA,6,n/a\nB,7,NaN\nB,8,#DIV/0!\nB,9", "5 rows with no value"),
    "missing time": (CLEAN + "A,,4\n", "1 row with no time (line 8)"),
    "merged cells": (
        CLEAN.replace("\nA,2", "\n,2")
        .replace("\nB,2", "\n,2")
        .replace("\nA,1", "\n,1")
        .replace("\nB,1", "\n,1"),
        "name above",
    ),
    "unknown unit header": (CLEAN.replace("unit", "Förderband"), "units from 'Förderband'"),
    "unknown value header": (CLEAN.replace("value", "VB"), "wear from 'VB'"),
    "wide": ("hours,A (mm),B (mm)\n0,0.5,0.75\n250,1.25,1.5\n1000,2,3\n", "one unit from each"),
    "wide with a mean": (
        "km,A,B,Mean\n0,.5,.75,1\n250,1.25,1.5,1\n1000,2,3,1\n",
        "left out 'Mean'",
    ),
    "times across": ("serial,0,250,1000\nA,0.5,1.25,2\nB,0.75,1.5,3\n", "as times"),
    "markdown": (
        lines(
            "|unit|time|value|", "|---|---|---|", *(f"|{row.replace(',', '|')}|" for row in BODY)
        ),
        "line 2",
    ),
}


@pytest.mark.parametrize("form", SAME_WITH_A_WORD)
def test_a_guess_or_a_skipped_row_gets_a_warning(files, form):
    content, warning = SAME_WITH_A_WORD[form]
    assert files.rows(content) == ROWS
    assert warning in files.warnings


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,500,about 2", "the value 'about 2' is not a number"),
        ("A,500,inf", "the value 'inf' is not a number"),
        ("A,500,1e999", "the value '1e999' is not a number"),
        ("A,500,5²", "the value '5²' is not a number"),
        ("A,500,2k", "the value '2k' is not a number"),
        ("A,soon,2", "the time 'soon' is not a number"),
        ("A,500,1,5", "4 cells, but 3 headers"),
        (",500,1", "the unit has no name"),
    ],
)
def test_a_bad_row_is_refused_by_line_or_skipped_on_request(files, row, cause):
    refusal = files.refusal(CLEAN + row)
    assert "wear.csv: line 8: " in refusal
    assert cause in refusal
    assert "--skip-bad-rows" in refusal
    assert files.rows(CLEAN + row, skip_bad_rows=True) == ROWS
    assert "1 row that could not be read (line 8)" in files.warnings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        (HEADER + "\nA,1,\nA,2,\n", "2 rows with no value"),
        (CLEAN + "time,unit,value\n5,7,1\n", "line 8: a second header"),
        (lines(HEADER + ",note", 'A,0,1,"5 inch', "A,1,2,", 'A,2,3,"'), "line 2: a quote"),
        (lines("asset,time,value,unit", "A,0,1,mm", "A,1,900,µm"), "line 3: the value is in"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as CSV or xlsx"),
        (CLEAN.encode("utf-16")[:-1], "--encoding"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_with_the_cause(files, content, cause):
    assert cause in files.refusal(content)


def test_unit_names_stay_text_and_come_in_natural_order(files):
    names = ["NA", "007", "7", "10", "null", "1e3", '=""08""', "Pu\u0308mpe"]
    history = files.history(lines(HEADER, *(f'"{name}",1,2' for name in names)))
    assert history.names == ["1e3", "007", "7", "08", "10", "NA", "null", "Pümpe"]


@pytest.mark.parametrize("name", ["sensor.a", "Pump A", "motor"])
def test_a_first_row_is_not_taken_for_the_header(files, name):
    export = lines("entity_id,state,last_changed", f"{name},1.5,2024-01-03", f"{name},2,2024-01-04")
    assert [(unit, value) for unit, _, value in files.rows(export)] == [(name, 1.5), (name, 2)]


def test_a_file_with_no_unit_column_is_one_unit_and_says_so(files):
    assert files.rows("time,value\n0,1\n5,2\n") == [("wear", 0, 1), ("wear", 5, 2)]
    assert "as one unit" in files.warnings


def test_whole_numbers_that_pandas_made_floats_name_the_same_units(files):
    assert files.history(lines(HEADER, "101.0,1,2", "102.0,1,2")).names == ["101", "102"]


def test_names_that_differ_only_in_case_are_pointed_out(files):
    assert files.history(lines(HEADER, "p1,1,2", "P1,2,3")).names == ["P1", "p1"]
    assert "as two units" in files.warnings


def test_lines_are_counted_through_quick_and_slow_blocks(files):
    body = [f"u{row % 7},{row},0.5" for row in range(60_000)]
    body[25_000] = "\n"
    body[45_000] = '"u\n1",45000,0.5'
    assert "line 60004: the value 'x'" in files.refusal(lines(HEADER, *body, "u1,60000,x"))


def test_standard_input_is_read_like_a_file(monkeypatch, capsys):
    piped = io.TextIOWrapper(io.BytesIO((CLEAN + "A,9,\n").encode("utf-16")))
    monkeypatch.setattr("sys.stdin", piped)
    assert read_history("-").value.tolist() == [row[2] for row in ROWS]
    assert capsys.readouterr() == (
        "",
        "Warning: standard input: skipped 1 row with no value (line 8)\n",
    )


def test_every_real_fleet_is_read_whole_and_in_silence(shared):
    for path in (shared / "data").rglob("*.csv"):
        heard = []
        fleets = json.loads(path.with_name("fleets.json").read_text())
        options = ReadOptions(threshold=fleets.get(path.stem, {}).get("threshold"))
        history = read_history(path, options, heard.append)
        rows = csv.DictReader(path.read_text().splitlines())
        expected = sorted((row["unit"], float(row["time"]), float(row["value"])) for row in rows)
        names = [history.names[unit] for unit in history.unit]
        assert sorted(zip(names, history.time, history.value, strict=True)) == expected
        assert heard == []


@REUSING_THE_FILE
@given(
    st.dictionaries(
        st.tuples(
            st.text("aB07 ,;'\"é", min_size=1).map(str.strip).filter(bool), st.integers(0, 9999)
        ),
        st.floats(allow_nan=False, allow_infinity=False),
        min_size=1,
    ),
    st.sampled_from(",;\t|"),
)
def test_what_the_csv_module_writes_is_read_back_exactly(files, readings, separator):
    text = io.StringIO()
    rows = sorted((*key, value) for key, value in readings.items())
    csv.writer(text, delimiter=separator).writerows([HEADER.split(","), *rows])
    assert sorted(files.rows(text.getvalue())) == rows


CELLS = "unit time value life date A 1 2 1.5 1,234 -1e308 1e308 01/02/24 13/02/24 02/13/24 12:30"
CELLS += ' 2024-01-03 0001-01-01 Total n/a " \0 é {"a":1} ² 45000 1700000000 mm id'


@REUSING_THE_FILE
@given(
    st.sampled_from(["", HEADER, "date,A,B", "unit,date,time,value,life", "unit,1,2"]),
    st.lists(st.lists(st.sampled_from(["", *CELLS.split(" ")]), max_size=5), max_size=6),
    st.booleans(),
)
@example(HEADER, [["A", "-1e308", "-1e308"], ["A", "1e308", "1e308"], ["A", "1", "1"]], False)
def test_any_table_gives_ordered_finite_readings_or_a_refusal(files, header, rows, skip):
    try:
        history = files.history(lines(header, *map(",".join, rows)), skip_bad_rows=skip)
    except InputError:
        return
    assert np.isfinite(history.time).all() and np.isfinite(history.value).all()
    life = np.zeros(len(history.unit)) if history.life is None else history.life
    keys = list(zip(history.unit, life, history.time, strict=True))
    assert keys == sorted(set(keys))
    assert set(history.unit) == set(range(len(history.names)))

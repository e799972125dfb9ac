import json

import pytest

RECORDS = [{"unit": "007", "time": 0, "value": 1.234}, {"value": "2.5", "time": 5, "unit": "007"}]
LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)


@pytest.mark.parametrize(
    "content",
    [LINES, json.dumps(RECORDS), json.dumps({"readings": RECORDS}), json.dumps(RECORDS, indent=2)],
)
def test_json_lines_and_arrays_are_read(files, content):
    assert files.rows(content) == [("007", 0, 1.234), ("007", 5, 2.5)]


def test_a_nested_key_is_named_by_its_path(files):
    content = '{"device": "A", "ts": 1711843200, "axes": {"x": 1, "y": 2}}'
    assert files.rows(content, value_column="axes.y") == [("A", "2024-03-31T00:00:00", 2)]


def test_null_nan_and_a_missing_key_are_no_reading(files):
    more = [
        {"unit": "A", "time": 1} | value for value in ({"value": None}, {"value": float("nan")}, {})
    ]
    assert len(files.rows(LINES + "\n".join(map(json.dumps, more)))) == 2
    assert "3 rows with no value (lines 3, 4, 5)" in files.warnings


def test_a_unit_that_first_appears_late_is_not_lost(files):
    records = [{"hours": hours, "A": 1, "B": 2} for hours in range(300)] + [{"hours": 300, "C": 3}]
    assert files.history("\n".join(map(json.dumps, records))).names == ["A", "B", "C"]


@pytest.mark.parametrize(
    "line", ['{"unit": "A", "ti', '{"unit":"A","time":9,"value":true}', "[" * 9999]
)
def test_a_bad_line_is_refused_by_number(files, line):
    assert "line 3" in files.refusal(LINES + line)

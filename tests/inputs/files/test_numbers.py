import pytest

from wearcast.inputs.files.numbers import spell


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("1,5", 1.5), ("0,125", 0.125), ("1.234,5", 1234.5), ("1,234.5", 1234.5)],
        *[("1\u202f234,5", 1234.5), ("1'234.5", 1234.5), ("12,34,567", 1234567)],
        *[("1.234.567", 1234567), ("−2", -2), ("(2.5)", -2.5), ("2.5-", -2.5)],
        *[("１２.５", 12.5), ("1,5E-3", 0.0015), ("12 %", 12), ("4.5 mm/s", 4.5), (".5", 0.5)],
    ],
)
def test_a_usual_spelling_has_one_meaning(cell, value):
    assert spell(cell).value == value
    assert not spell(cell).in_doubt


@pytest.mark.parametrize("cell", ["1.2.3", "1,2,3", "1 2", "(2", "<5", "1_0", "0x1F", "1-2"])
def test_other_text_is_no_number(cell):
    assert spell(cell) is None


def test_a_lone_comma_before_three_digits_needs_the_flag(files):
    content = "unit;time;value\nA;1;1,250\nA;2;1,500\n"
    assert "line 2: the ',' in '1,250'" in files.refusal(content)
    assert "--decimal" in files.refusal(content)
    assert files.history(content, decimal=",").value.tolist() == [1.25, 1.5]
    assert files.history(content, decimal=".").value.tolist() == [1250, 1500]


def test_points_that_may_group_thousands_need_the_flag(files):
    content = "unit;time;value\nA;750;1\nA;1.000;2\n"
    assert "line 3" in files.refusal(content)
    assert files.history(content, decimal=",").time.tolist() == [750, 1000]


def test_the_last_row_of_a_long_file_can_settle_the_first(files):
    body = "".join(f"A;{row};1.001\n" for row in range(40_000))
    assert files.history(f"unit;time;value\n{body}A;40000;1.001,5\n").value[0] == 1001


def test_numbers_in_two_measures_are_refused(files):
    assert "line 4" in files.refusal("unit,time,value\nA,1,1 mm\nA,2,2 mm\nA,3,900 µm\n")

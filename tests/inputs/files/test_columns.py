import pytest


def test_a_file_with_no_unit_column_is_one_unit_named_after_the_file(files):
    assert files.rows("hours,wear,notes\n0,1,new\n5,2,\n") == [("wear", 0, 1), ("wear", 5, 2)]


@pytest.mark.parametrize("names", [("101", "102"), ("Pump 1", "Pump 2"), ("Unit A", "Unit B")])
def test_one_column_a_unit_may_have_gaps(files, names):
    rows = files.rows(f"Wear,,\ntime,{','.join(names)}\n0,1,2\n5,,3\n9,4,\n")
    assert rows == [(names[0], 0, 1), (names[0], 9, 4), (names[1], 0, 2), (names[1], 5, 3)]
    assert "no value" not in files.warnings


@pytest.mark.parametrize("name", ["Site 1", "Motor by door", "Line 1", "Week 2"])
def test_no_unit_of_a_wide_file_is_lost_for_its_name(files, name):
    assert files.history(f"time,{name},X,Y\n0,1,2,3\n5,2,3,4\n").names == [name, "X", "Y"]


def test_a_date_and_a_time_of_day_are_joined(files):
    rows = files.rows("Asset,Date,Time,Wear\nA,13/01/2024,2:30 PM,1\n")
    assert rows == [("A", "2024-01-13T14:30:00", 1)]


def test_dates_are_the_time_under_any_header(files):
    assert files.rows(",unit,value\n2024-01-03,A,1\n") == [("A", "2024-01-03T00:00:00", 1)]


@pytest.mark.parametrize(
    ("content", "flag", "options"),
    [
        ("unit,date,hours,wear\nA,2024-01-03,5,1\n", "--time-column", {"time_column": "HOURS"}),
        (
            "unit,time,depth,width\nA,5,1,7\n".replace("width", "length"),
            "--value-column",
            {"value_column": "depth"},
        ),
        ("unit,time,x (mm),y (mm)\nA,5,1,7\n", "--value-column", {"value_column": "x"}),
        ("serial,asset,time,wear\nA,B,5,1\n", "--unit-column", {"unit_column": "1"}),
        ("a,b,c\nA,5,1\n", "--time-column", {"time_column": "b"}),
        (
            "A,5,1\n",
            "--unit-column 1",
            {"unit_column": "1", "time_column": "2", "value_column": "3"},
        ),
        ("unit,time,value,life\nA,5,1,0.8\n", "--life-column none", {"life_column": "none"}),
    ],
)
def test_a_doubt_about_columns_names_the_flag_that_settles_it(files, content, flag, options):
    assert flag in files.refusal(content)
    assert files.rows(content, **options) == [("A", 5, 1)]


def test_an_unknown_column_of_numbers_is_not_taken_for_units_unasked(files):
    content = "rig,time,wear\n7,0,1\n8,5,2\n"
    assert "--unit-column" in files.refusal(content)
    assert files.history(content, unit_column="rig").names == ["7", "8"]
    assert files.history(content, unit_column="none").names == ["wear"]


def test_a_flag_that_names_no_column_lists_the_columns(files):
    refusal = files.refusal("unit,time,value\nA,5,1\n", value_column="depth")
    assert "no column 'depth'" in refusal
    assert "'unit', 'time', 'value'" in refusal


def test_two_columns_of_one_unit_are_refused(files):
    assert "two columns are named 'A'" in files.refusal("time,A,A\n0,1,2\n5,2,3\n")

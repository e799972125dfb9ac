from datetime import datetime, time

from support.exports import workbook

HEADER = ["unit", "time", "value"]


def test_a_workbook_is_read_by_its_content_whatever_its_name(files):
    rows = [
        ["Report"],
        [],
        ["Asset", "Date", "Time", "Wear"],
        [7, datetime.fromisoformat("2024-01-03"), time(6), 1.5],
    ]
    assert files.rows(workbook(wear=rows)) == [("7", "2024-01-03T06:00:00", 1.5)]
    assert "(row 1)" in files.warnings


def test_stored_numbers_keep_their_point_beside_text_with_a_decimal_comma(files):
    rows = [HEADER, ["A", 1, 1.234], ["A", 2, "1,5"], ["A", 3, "1,625"]]
    assert files.history(workbook(wear=rows)).value.tolist() == [1.234, 1.5, 1.625]


def test_percentages_and_padded_serials_are_read_as_they_are_shown(files):
    content = workbook({"A2": "000", "C2": "0%"}, wear=[HEADER, [7, 1, 0.071]])
    assert files.rows(content) == [("007", 1, 7.1)]


def test_the_one_sheet_of_numbers_is_found_and_two_are_both_read(files):
    first, second = ([HEADER, [name, 1, 2], [name, 2, 3]] for name in "AB")
    assert files.history(workbook(about=[["Read me"]], east=first)).names == ["A"]
    both = workbook(east=first, west=second)
    assert files.history(both).names == ["A", "B"]
    assert "--sheet with one of 'east', 'west'" in files.refusal(both, sheet=("North",))
    assert files.history(both, sheet=("West",)).names == ["B"]


def test_a_workbook_cut_short_is_refused(files):
    assert "no readable xlsx" in files.refusal(workbook(wear=[HEADER])[:900])


def test_a_table_may_start_anywhere_on_its_sheet(files):
    rows = [[], [], [None, None, *HEADER], [None, None, "A", 1, 0.5], [None, None, "A", 2, "x9"]]
    content = workbook({"E4": "0.0%"}, wear=rows)
    assert "row 5: the value 'x9'" in files.refusal(content)
    assert files.rows(content, skip_bad_rows=True) == [("A", 1, 50)]

from zoneinfo import ZoneInfo

import pytest

BERLIN = ZoneInfo("Europe/Berlin")


def table(*times, header="time"):
    rows = (f"A;{time};{index}\n" for index, time in enumerate(times))
    return f"unit;{header};value\n{''.join(rows)}"


def times(files, *cells, header="time", **options):
    return [row[1] for row in files.rows(table(*cells, header=header), **options)]


@pytest.mark.parametrize(
    "cell",
    [
        *["2024-03-31", "2024/3/31", "31/03/2024", "3/31/2024", "31.03.2024", "31. 3. 2024"],
        *["31 Mar 2024", "31-MAR-24", "March 31st, 2024", "Sun, 31 Mar 2024 00:00:00 GMT"],
        *["31. März 2024", "31 de marzo de 2024", "2024年3月31日", "20240331", "45382"],
        *["3/31/2024 12:00 AM", "2024-03-31t05:30+0530", "2024-03-31 01:00:00,000 CET"],
        *["Sun Mar 31 00:00:00 2024", "Sun Mar 31 01:00:00 CET 2024", "00:00 31/03/2024"],
        *["Sun Mar 31 2024 01:00:00 GMT+0100 (Central European Standard Time)", "2024-W13-7"],
        *["2024-03-31 01:00:00 +0100 CET", "2024-03-31T01:00+01:00[Europe/Berlin]"],
        *["31-MAR-24 12.00.00.000000 AM", "31.3.2024 0.00", "31/03/2024 00h00", "3/31/24 12 AM"],
        *["31MAR2024:00:00:00", "2024-03-31-00:00:00", "20240331T010000+0100", "20240331_0000"],
        *["20240331000000", "202403310000", "2024033100", "31032024", "3312024"],
        *["1711843200", "1711843200000", "1711843200000000", "1711843200000000000"],
    ],
)
def test_a_date_is_read_in_any_usual_spelling(files, cell):
    assert times(files, cell, header="date") == ["2024-03-31T00:00:00"]


def test_one_date_settles_the_order_for_the_column(files):
    assert times(files, "01/02/24", "13/02/24")[0] == "2024-02-01T00:00:00"
    assert times(files, "01/02/24", "01/13/24")[0] == "2024-01-02T00:00:00"


def test_dates_that_read_both_ways_need_the_flag(files):
    refusal = files.refusal(table("01/01/2024", "01/02/2024"))
    assert "line 3" in refusal
    assert "--date-order dmy or --date-order mdy" in refusal
    assert times(files, "01/02/2024", date_order="mdy") == ["2024-01-02T00:00:00"]


def test_a_short_year_first_is_not_taken_for_the_day(files):
    assert "--date-order ymd" in files.refusal(table("24/01/03", "24/01/10", "24/01/17"))


def test_dates_in_both_orders_are_refused_with_both_lines(files):
    refusal = files.refusal(table("13/01/2024", "01/14/2024"))
    assert "line 3" in refusal
    assert "line 2" in refusal


@pytest.mark.parametrize(
    "cell", ["2024-02-30", "2024-01-03 25:00", "2024-01-03 10:00 CST", "45000"]
)
def test_a_cell_that_is_no_date_is_refused(files, cell):
    assert "line 4: the time" in files.refusal(table("2024-01-01", "2024-01-02", cell))


def test_a_time_with_no_offset_is_utc_with_a_warning_unless_a_zone_is_given(files):
    assert times(files, "2024-07-01 12:00") == ["2024-07-01T12:00:00"]
    assert "--timezone" in files.warnings
    both = times(files, "2024-07-01 12:00", "2024-07-02 12:00Z", timezone=BERLIN)
    assert both == ["2024-07-01T10:00:00", "2024-07-02T12:00:00"]
    assert files.warnings == ""


@pytest.mark.parametrize("order", [1, -1])
def test_the_hour_that_comes_twice_is_told_apart_by_the_order_of_rows(files, order):
    wall = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"][::order]
    history = files.history(table(*(f"2024-10-27 {time}" for time in wall)), timezone=BERLIN)
    assert (history.time - history.time[0]).tolist() == [1800 * step for step in range(6)]
    assert history.value.tolist() == list(range(6))[::order]


def test_numbers_that_could_be_spreadsheet_dates_need_a_flag_a_header_or_a_fleet(files):
    assert "--times meter or --times excel" in files.refusal(table(45382, 45383.5))
    assert times(files, 45383.5, times="excel") == ["2024-04-01T12:00:00"]
    assert times(files, 45383.5, calendar=True) == ["2024-04-01T12:00:00"]
    assert times(files, 45382, times="meter") == [45382]
    assert times(files, 45382, calendar=False) == [45382]
    assert times(files, 45382, header="km") == [45382]


def test_a_meter_may_count_as_high_as_unix_time(files):
    assert times(files, 1711843200, header="cycles") == [1711843200]


@pytest.mark.parametrize(
    "cells", [("202312", "202401"), ("12.2023", "01.2024"), ("2023.12", "2024.01")]
)
def test_months_that_look_like_numbers_are_dates_where_the_header_says_so(files, cells):
    for header in ("date", "month")[: 1 if cells[0] == "12.2023" else 2]:
        assert times(files, *cells, header=header) == ["2023-12-01T00:00:00", "2024-01-01T00:00:00"]
        assert "--times meter" in files.warnings
    assert times(files, *cells, header="km") == sorted(map(float, cells))


def test_a_date_in_digits_alone_is_no_meter_unless_the_user_says_so(files):
    assert times(files, 20240131, 20240201) == ["2024-01-31T00:00:00", "2024-02-01T00:00:00"]
    assert times(files, 20240131, 20240132) == [20240131, 20240132]
    assert times(files, 20240131, times="meter") == times(files, 20240131, calendar=False)
    assert "line 4" in files.refusal(table(20240130, 20240131, 20240132, header="date"))
    assert "--date-order ymd" in files.refusal(table(240103, 240210, header="date"))
    assert times(files, 240103, header="date", date_order="ymd") == ["2024-01-03T00:00:00"]


def test_hours_and_minutes_with_no_date_are_a_meter(files):
    assert times(files, "0:00", "12:30:00", "250:15", header="runtime") == [0, 12.5, 250.25]
    assert times(files, "0:45", "12:30") == [0.75, 12.5]
    assert times(files, "0 days 06:00:00", "1 day, 6:00:00") == [6, 30]
    assert "as hours on a meter" in files.warnings


def test_a_column_in_an_unknown_spelling_is_not_blamed_on_its_first_row(files):
    refusal = files.refusal(table("2024Q1", "2024Q2"))
    assert "neither a number nor a date" in refusal and "--skip-bad-rows" not in refusal

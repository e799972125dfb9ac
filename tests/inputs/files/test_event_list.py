"""--events: a maintenance system's list beside the readings."""

from datetime import UTC, datetime

import pytest

VALUES = [1, 3, 5, 0, 2, 4]
DATED = "Tag,Time,Value\n" + "".join(
    f"MILL.{unit}.WEAR,2025-03-{day}T08:00:00Z,{value}\n"
    for unit in ("K1", "K2")
    for day, value in zip(range(10, 28, 3), VALUES, strict=True)
)
METERED = "unit,hours,wear\n" + "".join(f"K1,{100 * n},{value}\n" for n, value in enumerate(VALUES))


@pytest.fixture
def listed(files, tmp_path):
    def listed(readings, events, read=files.history):
        (tmp_path / "orders.csv").write_text(events, encoding="utf-8")
        return read(readings, events=str(tmp_path / "orders.csv"))

    return listed


def placed(history):
    return [(each.reading, each.event.kind) for each in history.events]


def test_work_orders_become_events_and_other_work_does_not(listed, files):
    history = listed(
        DATED,
        "WONUM,ASSETNUM,DESCRIPTION,STATUS,REPORTDATE,ACTFINISH\n"
        "1001,K1,Replace liner,COMP,2025-03-11 09:00,2025-03-17 14:00\n"
        "1002,K2,Lubricate,COMP,2025-03-11 09:00,2025-03-12 10:00\n"
        "1003,K2,Replace liner,CAN,2025-03-11 09:00,2025-03-12 10:00\n"
        "1004,K2,No replacement needed,COMP,2025-03-11 09:00,2025-03-14 10:00\n"
        "1005,K9,Replace liner,COMP,2025-03-11 09:00,2025-03-12 10:00\n"
        "1006,K2,Breakdown,COMP,2025-03-25 09:00,2025-03-26 10:00\n"
        "1007,K1,Replace liner,COMP,2024-03-11 09:00,2024-03-12 10:00\n",
    )
    assert placed(history) == [(2, "replaced"), (11, "failed")]
    assert history.events[0].event.time == datetime(2025, 3, 17, 14, tzinfo=UTC).timestamp()
    assert "'Replace liner' as replaced, 'Breakdown' as failed" in files.warnings
    assert "1 row of units that have no readings (line 6)" in files.warnings


@pytest.mark.parametrize("day", [16, 17, 19])
def test_a_reading_on_the_day_of_the_work_goes_to_the_part_that_it_fits(listed, day):
    history = listed(DATED, f"Anlage;Datum;Maßnahme\nK1;{day}.03.2025;Austausch\n")
    assert placed(history) == [(2, "replaced")]
    assert history.time[2] <= history.events[0].event.time < history.time[3]


def test_readings_after_a_breakdown_are_a_new_parts(listed):
    history = listed(METERED, "asset,hours,type\nK1,250,Panne\n")
    assert placed(history) == [(2, "failed"), (2, "replaced")]


def test_a_list_with_no_words_is_one_of_replacements(listed):
    assert placed(listed(METERED, "asset,hours\nK1,300\n")) == [(2, "replaced")]


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        ("asset,date\nK1,2025-03-17\n", "no column of the meter"),
        ("asset,hours\nK7,300\n", "no column names a unit of the readings"),
        ("asset,hours,type\nK1,300,ZM02\n", "no row tells of an event"),
    ],
)
def test_a_list_that_cannot_be_placed_is_refused(listed, files, events, cause):
    assert cause in listed(METERED, events, files.refusal)

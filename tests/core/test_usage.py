"""Dates and rules by the calendar, for fleets on a meter."""

import pytest
from msgspec import UNSET

from support.core import Core
from support.usage import DAY, HABITS, START, coverage
from wearcast.core.commands import Reading
from wearcast.core.work import expected_yesterday

RULE = {"name": "book", "within": "30d"}


def drive(core, unit, weeks, *, a_week=70, start=0, meter=0):
    """A part that lasts 1000, read each Monday."""
    for week in range(weeks):
        core.now, time = START + (start + week) * 7 * DAY, a_week * week
        core.take(Reading(unit, meter + time, time / 10 + 0.3 * (week % 2), at=core.now))


def days_left(core, unit):
    core.fleet.close_epoch()
    core.wait(0)
    return (core.forecast(unit).fails_at.median.timestamp() - core.now) / DAY


def test_the_dates_hold_as_often_as_they_say():
    held = [coverage(habit, days_apart=7, units=100, seed=1)[1] for habit in HABITS.values()]
    assert 0.92 <= sum(held) / len(held) <= 0.98
    assert min(held) >= 0.9


@pytest.mark.parametrize("meter", [0, 350])
def test_usage_outlasts_a_part_and_a_restart_whether_or_not_the_meter_starts_anew(meter):
    core = Core(epoch=70)
    drive(core, "a", 5)
    assert days_left(core, "a") == pytest.approx(72, rel=0.05)
    core.event("a", "replaced")
    core.restart()
    drive(core, "a", 3, start=5, meter=meter)
    assert days_left(core, "a") == pytest.approx(86, rel=0.05)


def test_a_history_that_arrives_at_once_gives_no_date():
    core = Core(epoch=70)
    core.fleet.usage.live, core.now = True, START
    for week in range(5):
        core.read("a", 70 * week, 7 * week + 0.3 * (week % 2))
        core.wait(1)
    assert core.forecast("a").rul and core.forecast("a").fails_at is UNSET
    core.wait(7 * DAY)
    core.read("a", 350, 35)
    assert days_left(core, "a") == pytest.approx(65, rel=0.05)


def test_a_rule_in_days_follows_each_units_usage_and_the_clock():
    core = Core(epoch=70, grace=0, alerts=[RULE])
    core.fleet.usage.live = True
    drive(core, "busy", 5, a_week=140)
    drive(core, "calm", 9, start=-4)
    core.wait(3)
    assert [alert.unit for alert in core.alerts("book")] == ["busy"]
    assert "within 30 d" in core.alerts("book")[0].message
    core.wait(10 * DAY)
    assert core.forecast("calm").state == "ok"
    core.wait(8 * DAY)
    assert [alert.unit for alert in core.alerts("book")] == ["busy", "calm"]


def test_with_no_dates_a_rule_in_days_still_warns_an_epoch_ahead():
    core = Core(alerts=[RULE])
    core.read_path("a", [0, 11, 20, 31, 40, 51, 60, 71, 80, 95])
    (alert,) = core.alerts("book")
    assert "usage is not known" in alert.message


def test_the_date_that_yesterday_began_with_is_kept_for_two_days():
    core = Core(epoch=70)
    drive(core, "a", 5)
    before, table = core.forecast("a").fails_at.median.timestamp(), core.fleet.units.all
    for hours, time, value in ((168, 350, 39), (24, 420, 47)):
        core.now += 3600 * hours
        core.take(Reading("a", time, value, at=core.now))
        assert expected_yesterday(table, 0, core.now) == before
    assert expected_yesterday(table, 0, core.now + DAY) not in (None, before)
    assert expected_yesterday(table, 0, core.now + 2 * DAY) is None

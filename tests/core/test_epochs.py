"""When a unit's epoch ends, when the fleet's closes, and what becomes of odd times."""

import math
from datetime import UTC, datetime

import pytest

from support.core import Core
from support.fleets import gamma_paths
from wearcast.core.commands import Reading


def started(units="abcd", **keys):
    core = Core(**keys)
    for unit in units:
        core.read(unit, 0, 0)
    return core


def test_a_first_reading_is_published_as_learning():
    core = Core()
    core.read("a", 37, 12)
    forecast = core.forecast("a")
    assert (forecast.state, forecast.time, forecast.value) == ("learning", 37, 12)
    assert forecast.rul is None


@pytest.mark.parametrize(("time", "ends"), [(8.9, False), (9, True), (10, True), (35, True)])
def test_a_reading_up_to_a_tenth_early_ends_the_epoch(time, ends):
    core = started("a")
    core.read("a", time, 2)
    assert core.fleet.summary().epoch == ends


def test_the_epoch_closes_when_every_running_unit_has_reported():
    core = started("abc")
    core.read("a", 10, 2)
    core.read("b", 10, 3)
    assert core.forecast("a").time == 0
    core.read("c", 10, 2.5)
    assert [core.forecast(unit).time for unit in "abc"] == [10, 10, 10]


def test_the_epoch_closes_when_half_of_the_units_are_a_further_one_on():
    core = started()
    for unit, time in [("a", 10), ("b", 10), ("a", 20)]:
        core.read(unit, time, time / 5)
    assert core.fleet.summary().epoch == 0
    core.read("b", 20, 5)
    assert [core.forecast(unit).time for unit in "abcd"] == [20, 20, 0, 0]


def test_the_epoch_closes_after_its_grace_and_a_straggler_counts_in_the_next():
    core = started("ab", grace="30s")
    core.read("a", 10, 2)
    core.wait(29)
    assert core.forecast("a").time == 0
    core.wait(1)
    assert core.forecast("a").time == 10
    core.read("b", 10, 3)
    core.wait(30)
    assert core.forecast("b").time == 10


def test_failed_and_retired_units_hold_up_no_epoch():
    core = started("abc")
    core.read("a", 1, 101)
    core.event("b", "retired")
    core.read("c", 10, 2)
    assert core.forecast("c").time == 10


def test_units_at_different_points_of_their_meters_share_epochs():
    core = Core()
    for step in range(4):
        core.read("young", 10 * step, 2 * step + step % 2)
        core.read("old", 5000 + 10 * step, 60 + 3 * step)
    assert core.fleet.summary().epoch == 3
    assert core.forecast("old").rul.median < core.forecast("young").rul.median


def test_readings_within_an_epoch_are_counted_but_give_no_forecast():
    core = started("a")
    for time in (2, 4, 6, 10, 12):
        core.read("a", time, time / 5)
    assert [(f.time, f.readings) for f in core.forecasts()] == [(0, 1), (10, 5)]
    assert core.fleet.view.forecast(0, all_readings=True).readings == 6


def test_a_repeat_is_skipped_and_so_is_noise_on_a_meter_that_stands_still():
    core = started("a")
    core.read("a", 10, 2)
    before = core.statistics()
    core.read("a", 10, 2)
    core.read("a", 10, 2.5)
    assert core.statistics() == before
    assert (core.fleet.lifecycle.skipped, core.alerts("threshold")) == (2, [])


def test_a_wild_time_neither_moves_the_fleet_nor_locks_its_unit_out():
    core, undisturbed = started("a"), started("a")
    core.read("a", 1e9, 500)
    assert (core.fleet.summary().epoch, core.alerts("threshold")) == (0, [])
    for each in (core, undisturbed):
        each.read("a", 10, 2)
    assert core.rejections() == ["time_jump"]
    assert core.statistics() == undisturbed.statistics()


def test_a_jump_counts_once_the_next_reading_goes_on_from_it():
    core = started("a", max_gap=5)
    core.read("a", 200, 40)
    core.read("a", 210, 42)
    assert (core.forecast("a").time, core.forecast("a").readings) == (210, 3)
    assert core.rejections() == []


def test_a_wild_first_reading_is_given_up():
    core, undisturbed = Core(), Core()
    core.read("a", 1e9, 0)
    for each in (core, undisturbed):
        each.read_path("a", [0, 2, 5])
    assert core.statistics() == undisturbed.statistics()


def test_a_model_with_no_posterior_yet_says_why():
    core = Core(model="pooled")
    core.read_path("a", [5, 5, 5])
    assert core.forecast("a").state == "learning"
    assert core.forecast("a").reason == core.fleet.summary().health.reason


@pytest.mark.parametrize("values", [[5, 5, 5], [5, 4, 3], [5, 7, 6], [5, 6, 7]])
def test_learning_ends_by_the_third_reading_whatever_the_steps(values):
    core = Core(model="auto", horizons=[50])
    core.read_path("a", values)
    rul = core.forecast("a").rul
    assert 0 < rul.lower <= rul.median <= rul.upper < math.inf
    assert 0 <= core.forecast("a").p_fail[0].probability <= 1


@pytest.mark.parametrize("model", ["auto", "pooled"])
def test_backward_steps_do_not_inflate_the_rate(model):
    core = Core(model=model)
    core.read_fleet([[step + 2 * ((step + unit) % 2) for step in range(31)] for unit in range(6)])
    assert core.forecast("u0").rul.median == pytest.approx(700, rel=0.2)


def test_a_falling_value_is_forecast_as_its_mirror_image():
    paths = gamma_paths(5, 6)
    rising, falling = Core(), Core(threshold=-100, direction="falling")
    rising.read_fleet(paths)
    falling.read_fleet(-paths)
    assert [f.rul for f in rising.forecasts()] == [f.rul for f in falling.forecasts()]


def test_on_the_calendar_a_forecast_has_dates():
    start = datetime(2026, 1, 1, tzinfo=UTC).timestamp()
    core = Core(epoch="1d", time_unit="d")
    core.read_fleet(gamma_paths(5, 10), start)
    forecast = core.forecast("u0")
    assert forecast.time == datetime(2026, 1, 11, tzinfo=UTC)
    days = (forecast.fails_at.median - forecast.time).total_seconds() / 86400
    assert days == pytest.approx(forecast.rul.median, abs=1e-4)
    assert 25 < days < 60


def test_a_unit_past_the_limit_is_refused_by_name():
    core = started("abc", max_units=2)
    assert core.rejections() == ["too_many_units"]
    assert core.fleet.summary().units == 2


def test_forecasts_that_a_crash_cut_short_are_made_after_the_restart():
    core, undisturbed = started("ab"), started("ab")
    for each in (core, undisturbed):
        each.read("a", 10, 2)
    core.restart()
    undisturbed.read("b", 10, 3)
    core.fleet.take(Reading("b", 10, 3), core.now)
    core.restart()
    assert core.forecasts()[2:] == undisturbed.forecasts()[2:] != []
    assert core.fleet.summary() == undisturbed.fleet.summary()


def test_wild_times_that_come_again_do_not_confirm_each_other():
    core = Core()
    for _ in range(2):
        for time in (0, 10, 1e6, 20, 1e6 + 10, 30):
            core.read("a", time, 1)
    core.read("a", 40, 101)
    assert (core.forecast("a").state, core.forecast("a").readings) == ("failed", 5)


def test_a_first_reading_from_an_unset_clock_is_given_up():
    core, undisturbed = Core(epoch="1d"), Core(epoch="1d")
    core.read("a", 30, 0)
    for each in (core, undisturbed):
        each.read_path("a", [0, 2, 5], start=datetime(2026, 1, 1, tzinfo=UTC).timestamp())
    assert core.statistics() == undisturbed.statistics()

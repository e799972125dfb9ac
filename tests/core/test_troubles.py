"""What plants and homes really send: wild values, slipping meters, and risk between epochs."""

import pytest

from support.core import Core
from support.fleets import gamma_paths
from wearcast.core.commands import Reading

DAY = 86400.0
TYRE = {"threshold": 1.6, "direction": "falling", "epoch": 5000}
TREAD = [(130_000 + 5000 * k, 8 - k / 2 + k % 2 / 50) for k in range(14)]
SOON = [{"name": "soon", "within": 100}]


def send(core, readings, unit="a", life=None):
    for time, value in readings:
        core.read(unit, time, value, life)
    return core


def steady(count, start=0.0, pace=2.0):
    return [start + pace * step + 0.3 * (step % 3) for step in range(count)]


def status(core, unit="a"):
    return core.fleet.view.forecast(core.fleet.units.rows[unit], all_readings=True)


@pytest.mark.parametrize("wild", [[56577], [255, 255], [-300, -300, -300], [150] * 4])
def test_a_run_of_wild_values_leaves_no_trace(wild):
    core, without = Core(confirm=5, alerts=SOON), Core(confirm=5, alerts=SOON)
    path = steady(30)
    core.read_path("a", [*path[:12], *wild, *path[12 + len(wild) :]])
    send(without, [(10 * k, v) for k, v in enumerate(path) if not 12 <= k < 12 + len(wild)])
    assert core.statistics() == without.statistics()
    assert core.alerts("soon") == core.alerts("threshold") == core.alerts("replaced?") == []


def test_a_surprise_alerts_on_its_own_unit_and_resolves_when_it_proves_wild():
    core = Core(alerts=SOON)
    core.read_path("a", [*steady(12), 95])
    assert core.statuses("soon") == ["firing"]
    core.read("a", 123, 24.5)
    assert core.statuses("soon") == ["firing", "resolved"]
    assert (core.forecast("a").state, core.forecast("a").value) == ("ok", 24.5)


def test_with_confirm_a_surprise_waits_for_its_like():
    core = Core(alerts=SOON, confirm=2)
    core.read_path("a", [*steady(12), 92])
    assert core.alerts("soon") == []
    core.read("a", 130, 94)
    assert core.statuses("soon") == ["firing"]


def test_a_wild_value_on_the_safe_side_never_clears_a_risk():
    core = Core(alerts=SOON)
    core.read_path("a", [*steady(45), 60])
    assert (core.statuses("soon"), core.forecast("a").state) == (["firing"], "at_risk")


def test_a_sensor_that_sticks_off_its_scale_is_not_ignored_in_silence():
    core = Core()
    core.read_path("a", [*steady(12), *[-9999] * 12])
    (alert,) = core.alerts("readings?")
    assert "-9999" in alert.message
    core.read("a", 240, 48)
    assert core.statuses("readings?") == ["firing", "resolved"]
    assert core.forecast("a").rul.median == pytest.approx(260, rel=0.15)


def test_a_gauge_that_is_rescaled_teaches_no_jump():
    paths = gamma_paths(4, 20)
    core, clean = Core(), Core()
    clean.read_fleet(paths)
    paths[0, 10:] += 35
    core.read_fleet(paths)
    found, expected = core.forecast("u1").rul, clean.forecast("u1").rul
    assert (found.lower, found.upper) == pytest.approx((expected.lower, expected.upper), rel=0.02)
    assert core.forecast("u0").rul.median == pytest.approx((100 - paths[0, -1]) * 5, rel=0.3)


def test_a_sudden_failure_teaches_once_silence_bears_it_out():
    paths, taught = gamma_paths(6, 16), []
    core = Core()
    core.read_fleet(paths[:, :11])
    core.read("u0", 110, 120)
    for step in range(11, 17):
        for unit in range(1, 6):
            core.read(f"u{unit}", 10 * step, paths[unit, step])
        evidence = core.fleet.statistics.evidence(
            core.fleet.units.all.readings.nonzero()[0], core.fleet.state.epoch
        )
        taught.append(evidence.teach()["distance"][0] <= 0)
    assert (taught[0], taught[-1]) == (False, True)


@pytest.mark.parametrize("time", [3, 13, 17.5])
def test_a_failure_teaches_wherever_in_an_epoch_it_falls(time):
    core = Core(epoch=20)
    send(core, [(0, 0), (time / 2, 55), (time, 104)])
    core.event("a", "replaced")
    (life,) = core.fleet.statistics.finished
    assert (life["time"], life["distance"]) == (time, -4)


@pytest.mark.parametrize("typo", [610_000, 16_000, 1_600_000, 175_000])
def test_a_mistyped_odometer_is_given_up(typo):
    core = send(Core(**TYRE), [*TREAD[:6], (typo, 5.0), *TREAD[7:]])
    assert core.statuses("threshold") == ["firing"]
    assert core.statuses("readings?")[-1:] != ["firing"]
    (life,) = core.fleet.statistics.of(core.fleet.units.all.readings.nonzero()[0])
    assert life["totals"]["time"] == 65_000


def test_a_doubt_says_what_was_seen_and_is_critical_past_the_threshold():
    core = send(Core(**TYRE), [*TREAD[:6], (16_000, 5.0), (900, 1.5)])
    first, _, second = core.alerts("readings?")
    assert (first.severity, first.time, first.value) == ("warning", 16_000, 5.0)
    assert "does not go on from 5.52 at 155000" in first.message
    assert "`replaced`" in first.message
    assert (second.severity, second.status) == ("critical", "firing")


def test_a_meter_that_wraps_keeps_its_life_and_its_pace():
    readings = [((60_000 + 500 * k) % 65_536, v) for k, v in enumerate(steady(25))]
    core = send(Core(epoch=500), readings)
    assert (status(core).life, status(core).readings, status(core).time) == (1, 25, 6464)
    assert status(core).rul.median == pytest.approx(13_000, rel=0.1)
    before = core.statistics()
    send(core, readings)
    assert (core.statistics(), core.statuses("readings?")) == (before, ["firing", "resolved"])


def test_a_value_past_the_threshold_counts_on_a_meter_that_stands_still():
    core = send(Core(**TYRE), [*TREAD[:13], (190_000, 1.5)])
    assert (core.statuses("threshold"), core.alerts("readings?")) == (["firing"], [])


@pytest.mark.parametrize("first_meter", [130_000, 0])
def test_a_new_part_whose_meter_restarts_is_noticed(first_meter):
    old = [(time - 130_000 + first_meter, value) for time, value in TREAD[:12]]
    readings = [*old, *((5000 * k, 8.1 - k / 2) for k in range(5))]
    core, asked = send(Core(**TYRE, auto_replace=True), readings), send(Core(**TYRE), readings)
    for _ in range(2):
        assert (status(core).life, status(core).readings, status(core).value) == (2, 5, 6.1)
        send(core, readings)
    assert (asked.statuses("replaced?"), status(asked).value) == (["firing"], 6.1)
    asked.event("a", "replaced")
    assert (status(asked).life, status(asked).readings) == (2, 5)


@pytest.mark.parametrize("count", [10, 400])
def test_old_readings_that_come_again_are_no_new_part_and_no_new_meter(count):
    readings = [(k, v * 40 / count) for k, v in enumerate(steady(count))]
    core = Core(auto_replace=True, epoch=count / 10)
    send(core, [*readings[:-1], *readings])
    assert (status(core).life, status(core).readings) == (1, count)
    assert core.fleet.alerts.firing == {}
    assert core.alerts("readings?") == []


def test_readings_that_come_newest_first_all_count():
    core, in_order = send(Core(**TYRE), TREAD[7::-1]), send(Core(**TYRE), TREAD[:8])
    assert core.statistics() == in_order.statistics()
    assert (status(core).readings, core.alerts("readings?")) == (8, [])


def test_a_sender_may_catch_up_on_what_it_had_stored():
    readings = [(DAY * 100 + 3600 * k, v / 5) for k, v in enumerate(steady(60))]
    core = send(Core(epoch="1d"), [*readings[:20], *readings[45:], *readings[20:45]])
    assert (status(core).readings, core.alerts("readings?")) == (35, [])


@pytest.mark.parametrize("wrong", [65_535, 2, 0])
def test_one_wrong_life_number_ends_no_life(wrong):
    core = send(Core(**TYRE), TREAD[:5], life=1)
    send(core, TREAD[5:6], life=wrong)
    send(core, TREAD[6:10], life=1)
    assert (status(core).life, status(core).readings) == (1, 9 + (wrong > 0))
    assert (core.fleet.summary().finished_lives, core.fleet.alerts.firing) == (0, {})


@pytest.mark.parametrize("wrong", [65_535, 2])
@pytest.mark.parametrize("times", [4, 5, 8, 20])
def test_a_wrong_life_number_that_lasts_splits_no_life(wrong, times):
    core, told = Core(), Core()
    for step, value in enumerate(steady(40)):
        core.read("a", 10 * step, value, wrong if 10 <= step < 10 + times else 1)
        if not 10 <= step < 10 + times - 8:
            told.read("a", 10 * step, value, 1)
    assert (status(core).life, core.fleet.summary().finished_lives) == (1, 0)
    assert (core.statistics(), core.fleet.alerts.firing) == (told.statistics(), {})


def test_a_new_part_stays_one_when_its_sender_forgets_the_count():
    core = Core()
    for step, value in enumerate([*steady(30), *steady(12)]):
        core.read("a", 10 * step, value, 2 if 30 <= step < 36 else 1)
    assert (status(core).readings, core.fleet.summary().finished_lives) == (12, 1)


def test_one_reading_at_the_level_of_new_starts_no_lasting_life():
    core, without, path = Core(auto_replace=True), Core(), steady(40)
    core.read_path("a", [*path[:30], 0, *path[31:]])
    send(without, [(10 * k, value) for k, value in enumerate(path) if k != 30])
    assert (status(core).life, core.fleet.summary().finished_lives) == (1, 0)
    assert core.statistics() == without.statistics()


@pytest.mark.parametrize(("start", "confirm"), [(0, 1), (0, 3), (40, 1)])
def test_the_first_readings_of_a_part_that_is_noticed_never_pollute_the_old_life(start, confirm):
    found, told = Core(auto_replace=True, confirm=confirm), Core(confirm=confirm)
    for step, value in enumerate([*steady(45), *steady(6, start)]):
        found.read("a", 10 * step, value)
        told.read("a", 10 * step, value, life=1 + (step >= 45))
    assert found.statistics() == told.statistics()


def test_top_ups_are_no_wear():
    core = Core(auto_repair=True, alerts=SOON)
    core.read_path("a", [value - 20 * (step // 10) for step, value in enumerate(steady(60, 30))])
    assert core.fleet.alerts.firing == {}
    for forecast in core.forecasts()[12:]:
        assert forecast.rul.median == pytest.approx((100 - forecast.value) * 5, rel=0.15)


def test_values_outside_valid_are_counted_and_left_out():
    core, without = Core(valid=[5, 500]), Core()
    for step, value in enumerate(steady(20, 10)):
        for each in (core, without):
            each.read("a", 10 * step, value)
        core.read("a", 10 * step + 5, 0.2)
    assert (core.statistics(), core.fleet.sequence.invalid) == (without.statistics(), 20)
    assert core.alerts("readings?") == []
    core.read_path("a", [0.2] * 4, start=200)
    assert "only values outside 5 to 500" in core.alerts("readings?")[0].message


def test_a_swing_at_the_threshold_gives_one_alert():
    core = Core(epoch=200)
    core.read_path("a", [0], start=-200)
    for step in range(600):
        core.read("a", step * 5, step / 5 + [0, 9, 18, 9][step % 4])
    assert core.statuses("threshold") == ["firing"]


def test_a_reading_within_an_epoch_that_changes_the_picture_fires_at_once():
    core = send(Core(**TYRE, alerts=[{"name": "soon", "within": 5000}]), TREAD[:8])
    core.read("a", 166_000, 4.4)
    assert core.forecast("a").time == 165_000
    core.read("a", 168_000, 1.7)
    assert (core.statuses("soon"), core.forecast("a").time) == (["firing"], 168_000)


def test_steady_wear_fires_a_rule_within_a_long_epoch():
    core = Core(epoch=200, alerts=SOON)
    send(core, [(10 * step, value) for step, value in enumerate(steady(49, pace=1.9))][:49])
    (alert,) = core.alerts("soon")
    assert 400 < alert.time < 480


def on_the_calendar(**keys):
    """A part that was last read on day 240, with some 39 days left."""
    rules = [{"name": "soon", "within": "14d"}]
    core = Core(epoch="30d", time_unit="d", stale_after="never", alerts=rules, **keys)
    for step in range(9):
        core.now = 30 * step * DAY
        core.take(Reading("a", core.now, 7 + 10 * step + step % 2 / 10))
    return core


def test_on_the_calendar_a_rule_fires_as_the_date_nears():
    core = on_the_calendar()
    core.wait(23 * DAY)
    assert (core.alerts("soon"), core.forecast("a").state) == ([], "ok")
    assert not core.fleet.view.due_within(7, core.now)[0]
    core.restart()
    core.wait(4 * DAY)
    assert (core.statuses("soon"), core.forecast("a").state) == (["firing"], "at_risk")
    assert core.fleet.view.due_within(14, core.now)[0]


def test_on_the_calendar_spares_move_with_the_clock():
    core = on_the_calendar()
    assert core.fleet.summary().failures[0].spares == 0
    core.wait(40 * DAY)
    (count,) = core.fleet.summary().failures
    assert (count.spares, count.expected) == (1, pytest.approx(1, abs=0.02))


def test_a_forecast_that_is_mostly_its_prior_pages_nobody():
    core = Core(model="auto", alerts=[{"name": "soon", "within": 1e6}])
    core.read_path("a", [10, 10.9, 9.4, 10.6])
    assert core.forecast("a").p_fail[0].probability > 0.5
    assert (core.alerts("soon"), core.forecast("a").state) == ([], "at_risk")


def test_a_fit_that_works_does_not_resolve_a_forecast_that_raises(monkeypatch):
    core = Core()
    core.read_path("a", steady(4))
    with monkeypatch.context() as patch:
        patch.setattr(type(core.fleet.posterior), "next_wear", lambda *_: 1 / 0)
        core.read_path("a", steady(3, 8), start=40)
    assert core.statuses("fit-failed") == ["firing"]
    core.read("a", 70, 14)
    assert core.statuses("fit-failed") == ["firing", "resolved"]


@pytest.mark.parametrize(
    "values", [[0, 0, 40, 40, 80, 40, 40, 40], [60, 58, 20, 18, 19, 17], [*[0] * 6, *[25] * 4]]
)
def test_the_steps_of_a_coarse_gauge_and_running_in_are_taken_as_they_are(values):
    core = Core()
    core.read_path("a", values)
    (life,) = core.fleet.statistics.of(core.fleet.units.all.readings.nonzero()[0])
    assert life["restored"] == 0
    assert life["start_distance"] in [100 - value for value in values[:3]]


def learned(readings, life=None, core=None, **keys):
    """With no forecasts."""
    core = core or Core(**keys)
    for time, value in readings:
        core.fleet.learn(Reading("a", time, value, life), 0)
    core.outputs += core.fleet.drain()
    return core


def timed(values, start=0):
    return [(start + 10 * step, value) for step, value in enumerate(values)]


@pytest.mark.parametrize("confirm", [1, 2, 3])
@pytest.mark.parametrize(
    "slip", [lambda t: 0, lambda t: 1000 * t, lambda t: 900 - t / 2, lambda t: 1190]
)
def test_a_crossing_alerts_though_no_time_makes_sense_any_more(slip, confirm):
    readings = [(t if t < 1200 else slip(t), v) for t, v in timed(steady(53), 1000)]
    core = learned(readings[:50], confirm=confirm)
    assert core.alerts("threshold") == []
    learned(readings[50:], core=core)
    assert (core.statuses("threshold"), status(core).state) == (["firing"], "failed")


def test_a_held_reading_past_the_threshold_counts_once():
    core = learned([*timed(steady(20), 1000), (5, 150), (15, 42)], confirm=2)
    assert core.alerts("threshold") == []


def test_dropouts_between_readings_do_not_hide_a_crossing():
    values = [0 if k > 30 and k % 2 else value for k, value in enumerate(steady(53))]
    assert learned(timed(values), confirm=2).statuses("threshold") == ["firing"]


def test_a_value_off_the_scale_ends_no_failure():
    assert learned(timed([*steady(52), -999, 106])).statuses("threshold") == ["firing"]


def test_a_long_dropout_starts_no_lasting_life():
    values = [0 if 30 <= k < 36 else value for k, value in enumerate(steady(40))]
    assert status(learned(timed(values), auto_replace=True)).life == 1


def test_a_new_part_is_noticed_after_a_life_that_filled_the_filter():
    old, new = ([(k, start + k / 10) for k in range(n)] for start, n in ((0, 900), (0.05, 50)))
    core = learned([*old, *new], auto_replace=True, epoch=50)
    assert (status(core).life, status(core).readings) == (2, 50)


def test_a_part_that_is_changed_early_is_noticed():
    core = learned(timed([*steady(26, pace=1), *steady(4, pace=1)]), auto_replace=True)
    assert (status(core).life, status(core).readings) == (2, 4)


def test_a_top_up_that_nobody_reports_is_no_negative_wear():
    core = learned(timed([*steady(60, pace=1), *steady(8, 40, pace=1)]))
    core.fleet.close_epoch()
    core.wait(0)
    assert status(core).rul.median == pytest.approx(530, rel=0.1)


def test_a_count_of_lives_that_wraps_with_a_new_part_begins_a_life():
    core = learned(timed(steady(5)), life=0, core=learned(timed(steady(52)), life=255))
    assert (status(core).life, status(core).readings) == (0, 5)
    assert (core.fleet.summary().finished_lives, core.fleet.alerts.firing) == (1, {})


def test_a_reading_that_is_sent_again_with_the_right_value_replaces_a_surprise():
    core = learned([*TREAD[:6], (160_000, 0.5), TREAD[6], (160_000, 0.5)], **TYRE)
    assert core.statistics() == learned(TREAD[:7], **TYRE).statistics()
    assert core.statuses("threshold") == ["firing", "resolved"]


def test_a_clock_that_falls_back_to_1970_makes_no_part_overdue():
    core = Core(epoch="30d", time_unit="d", alerts=[{"name": "soon", "within": "14d"}])
    for step in range(9):
        core.now = 1.8e9 + 30 * step * DAY
        core.read(
            "a", core.now if step < 6 else 30 * (step - 6) * DAY, 7 + 10 * step + step % 2 / 10
        )
    core.wait(20 * DAY)
    assert core.alerts("soon") == []
    assert not core.fleet.view.due_within(7, core.now)[0]
    core.wait(7 * DAY)
    assert core.statuses("soon") == ["firing"]

import msgspec
import numpy as np
import pytest

from support.core import Core, settings
from support.machines import NAMES, Machines
from wearcast.core.commands import Event, Reading
from wearcast.core.errors import InputError

KEYS = {"threshold": None, "model": "auto", "epoch": 1, "signals": NAMES, "conditions": ["speed"]}


def reading(machines, row, time, names=NAMES, unit=None, offset=0):
    values = dict(zip(NAMES, machines.values[row, time].tolist(), strict=True))
    speed = {"speed": float(machines.speed[row, time])}
    return Reading(
        unit or f"u{row}", time + offset, 0.0, None, speed, {n: values[n] for n in names}
    )


def learn(core, commands):
    for command in commands:
        core.fleet.learn(command, 0.0)
    core.fleet.close_epoch()
    core.fleet.run_updates(0.0)
    core.outputs += core.fleet.drain()


def seasoned(failures=12, **keys):
    """Its earlier machines have failed and gone."""
    core, machines = Core(**(KEYS | keys)), Machines.run(failures, 1, life=40, regimes=2)
    for row, end in enumerate(machines.ends.astype(int)):
        for time in range(end + 1):
            core.fleet.learn(reading(machines, row, time, unit=f"old{row}"), 0.0)
        for kind in ("failed", "retired"):
            core.fleet.learn(Event(f"old{row}", kind), 0.0)
    core.fleet.drain()
    return core


@pytest.fixture(scope="module")
def machine():
    machines = Machines.run(1, 11, life=40, regimes=2)
    return machines, int(machines.ends[0])


def test_a_machine_is_warned_of_before_it_breaks(machine):
    (machines, end), core = machine, seasoned(alerts=[{"name": "soon", "within": 6}])
    for time in range(end):
        core.take(reading(machines, 0, time))
    early, late = core.forecasts("u0")[5], core.forecast("u0")
    assert (early.state, late.state) == ("ok", "at_risk")
    assert abs(early.value) < 0.3 and 0.7 < late.value < 1.3
    assert early.rul.lower < end - early.time < early.rul.upper
    assert late.moved[0].signal == "rms" and 0.2 < late.moved[0].change < 0.6
    (alert,) = core.alerts("soon")
    assert 2 <= end - alert.time <= 12 and 0.3 < alert.value < 1.2
    assert not core.alerts("drift") and not core.alerts("accelerating")

    core.event("u0", "failed")
    assert (core.forecast("u0").state, core.forecast("u0").value) == ("failed", late.value)
    core.event("u0", "repaired")
    assert (core.forecast("u0").life, core.forecast("u0").value) == (2, None)


def test_before_failures_it_says_what_is_missing_and_names_a_drift():
    core, machines = Core(**KEYS), Machines.run(8, 2, life=300).until(40)
    machines.values[3, 20:32, 1] += 8
    for time in range(41):
        for row in range(8):
            core.take(reading(machines, row, time))
    forecast = core.forecast("u0")
    assert (forecast.state, forecast.value, forecast.rul) == ("learning", None, None)
    assert "0 of the 3 needed" in forecast.reason
    assert core.fleet.summary().health.status == "learning"
    fired, resolved = core.alerts("drift")
    assert (fired.unit, resolved.status) == ("u3", "resolved") and fired.time <= 24
    assert "Signal heat of unit u3 has risen by" in fired.message
    assert not core.alerts("fit-failed")


@pytest.mark.parametrize("apart", [0, 1e-3])
def test_signals_may_come_in_separate_messages(machine, apart):
    (machines, end), whole, parted = machine, seasoned(), seasoned()
    learn(whole, (reading(machines, 0, time) for time in range(end - 8)))
    learn(
        parted,
        (
            reading(machines, 0, time, [name], offset=apart * place)
            for time in range(end - 8)
            for place, name in enumerate(NAMES)
        ),
    )
    expected = pytest.approx(whole.forecast("u0").rul.median, rel=0.3 if apart else 1e-4)
    assert parted.forecast("u0").rul.median == expected
    assert not parted.rejections() and not parted.alerts("readings?")


def test_repeats_restarts_and_epochs_leave_the_same_statistics(machine):
    (machines, _), plain, troubled = machine, Core(**KEYS), Core(**KEYS)
    learn(plain, (reading(machines, 0, time) for time in range(25)))
    for time in range(25):
        troubled.take(reading(machines, 0, time))
        troubled.take(reading(machines, 0, max(time - 3, 0)))
        if time % 7 == 0:
            troubled.restart()
    for time in range(25):
        troubled.take(reading(machines, 0, time))
    assert troubled.statistics() == plain.statistics()
    assert not troubled.alerts("readings?")


def test_a_withdrawn_reading_leaves_no_trace(machine):
    (machines, _), plain, mistaken = machine, Core(**KEYS), Core(**KEYS)
    for time in range(20):
        mistaken.take(reading(machines, 0, time))
        if time == 15:
            mistaken.event("u0", "corrected", time=14)
        if time != 14:
            plain.take(reading(machines, 0, time))
    assert mistaken.statistics() == plain.statistics()


def test_a_meter_that_restarts_is_not_ignored_in_silence():
    core, machines = Core(**KEYS), Machines.run(2, 3, life=400)
    learn(core, (reading(machines, 0, time) for time in range(200)))
    for time in range(3):
        core.take(reading(machines, 1, time, unit="u0"))
    assert "sent a reading at 0" in core.alerts("readings?")[0].message
    assert core.fleet.units.last_time[0] == 2


def test_a_signal_added_later_keeps_what_was_learned(machine):
    (machines, end), core = machine, seasoned(signals=NAMES[:3])
    learn(core, (reading(machines, 0, time) for time in range(end - 10)))
    before, moved = core.forecast("u0").rul.median, core.forecast("u0").moved
    core.restart(signals=NAMES[::-1])
    assert core.forecast("u0").rul.median == pytest.approx(before, rel=1e-3)
    assert core.forecast("u0").moved == moved != []
    learn(core, (reading(machines, 0, time) for time in range(end - 10, end - 2)))
    assert core.forecast("u0").rul.median < before


def test_signals_may_be_added_to_a_fleet_with_a_gauge(machine):
    machines, core = machine[0], Core()
    core.read_fleet([np.arange(12) * pace + np.arange(12) % 2 for pace in (3, 4, 5)])
    before = core.forecast("u0").rul
    core.restart(signals=NAMES)
    assert core.forecast("u0").rul == before
    core.take(Reading("u0", 120, 36.5, signals=reading(machines, 0, 0).signals))
    core.wait(60)
    assert (core.forecast("u0").value, core.forecast("u0").moved) == (36.5, [])


def test_a_fleet_without_signals_publishes_none():
    core = Core()
    core.take(Reading("a", 0, 1.0, signals={"rms": 1.0}))
    assert b"moved" not in msgspec.json.encode(core.forecast("a"))


def test_what_needs_a_gauge_is_refused(machine):
    core = Core(**KEYS)
    core.take(reading(machine[0], 0, 0))
    core.event("u0", "corrected", time=0, value=3.0)
    core.event("u0", "described", threshold=2.0)
    assert core.rejections() == ["event", "event"]
    with pytest.raises(InputError, match="had no threshold"):
        core.restart(threshold=10)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"signals": [f"s{n}" for n in range(65)]}, "65 names.*room for 64"),
        ({"signals": []}, "threshold is missing"),
        ({"signals": ["rms", "speed"]}, '"speed" is twice'),
        ({"model": "paper"}, "model concerns a value"),
        ({"auto_replace": True}, "auto_replace concerns a value"),
    ],
)
def test_a_config_that_cannot_work_is_refused(keys, cause):
    with pytest.raises(msgspec.ValidationError, match=cause):
        settings(**(KEYS | keys))

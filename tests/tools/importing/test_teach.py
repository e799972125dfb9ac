"""A history meets a fleet in every state: new, already taught, and live."""

from dataclasses import replace

import msgspec
import numpy as np
import pytest

from wearcast.config import FleetConfig
from wearcast.core.commands import Event, Reading
from wearcast.core.fleet import Fleet
from wearcast.core.messages import Alert
from wearcast.core.statistics import KEPT_LIVES
from wearcast.inputs.files import History
from wearcast.inputs.files.history import Condition, PlacedEvent
from wearcast.inputs.files.timeline import timeline
from wearcast.runtime.importing import parts
from wearcast.runtime.importing.teach import Lesson, Teacher, teach
from wearcast.tools.replay import replay

NOW = 1.7e9
DAY = 86400


def new_fleet(**keys):
    rule = {"name": "order-part", "within": 1000}
    usual = {"threshold": 10, "epoch": 250, "model": "pooled", "alerts": [rule]}
    return Fleet(msgspec.convert(usual | keys, FleetConfig).settings("lasers"))


def history(rows):
    names = sorted({row[0] for row in rows})
    unit, time, value, *life = zip(*sorted(rows, key=lambda r: (r[0], r[3:], r[1])), strict=True)
    places = np.array([names.index(name) for name in unit])
    lives = np.array(life[0]) if life else None
    return History(names, places, lives, np.array(time, float), np.array(value, float), False)


def live(fleet, *items):
    """The alerts that these readings and events raise."""
    for item in items:
        fleet.take(item if isinstance(item, Event) else Reading(*item), NOW + 1)
    fleet.close_epoch()
    fleet.run_updates(NOW + 1)
    return [(a.unit, a.name, a.status) for a in fleet.drain() if isinstance(a, Alert)]


def counts(lesson):
    return lesson.present, lesson.past, lesson.known, lesson.refused


def forecasts(fleet):
    return {name: fleet.view.forecast(row) for name, row in fleet.units.rows.items()}


def learned(fleet):
    lives = fleet.statistics.evidence(np.flatnonzero(fleet.units.all.readings), 0).believe()
    return sorted(life.tobytes() for life in lives)


def of(rows, unit, start=0, end=4000):
    return [row for row in rows if row[0] == unit and start <= row[1] <= end]


def test_it_ends_where_a_replay_ends(rows):
    taught, replayed = new_fleet(), new_fleet()
    advanced = []
    lesson = teach(taught, history(rows), NOW, advance=advanced.append)
    list(replay(replayed, history(rows)))
    assert counts(lesson) == (102, 0, 0, 0)
    assert sum(advanced) == 102
    assert learned(taught) == learned(replayed)
    # A replay's last epoch closes without waiting for the readings of failed units.
    medians = [[f.rul.median for f in forecasts(fleet).values()] for fleet in (taught, replayed)]
    assert medians[0] == pytest.approx(medians[1], rel=0.02)
    assert taught.summary().states == {
        "learning": 0,
        "ok": 3,
        "at_risk": 1,
        "failed": 2,
        "stale": 0,
    }


def test_the_past_raises_no_alert_and_hides_none_of_the_present(rows):
    fleet = new_fleet()
    assert teach(fleet, history(rows), NOW).alerts == []
    assert (fleet.alerts.firing, fleet.drain()) == ({}, [])
    assert live(fleet, Event("105", "replaced")) == []
    assert sorted(live(fleet, ("104", 4250, 9.9), ("106", 4250, 14))) == [
        ("104", "order-part", "firing"),
        ("106", "order-part", "firing"),
        ("106", "threshold", "firing"),
    ]
    assert live(fleet, ("106", 4500, 15)) == []


def test_a_risk_that_was_never_told_passes_in_silence(rows):
    fleet = new_fleet()
    teach(fleet, history(rows), NOW)
    assert forecasts(fleet)["104"].state == "at_risk"
    assert live(fleet, Event("104", "repaired"), ("104", 4250, 6)) == []
    assert forecasts(fleet)["104"].state == "ok"


def test_an_alert_that_was_told_resolves_aloud_when_the_history_ends_its_life():
    fleet = new_fleet()
    assert live(fleet, ("a", 0, 11)) == [("a", "threshold", "firing")]
    lesson = teach(fleet, history([("a", 0, 0, 2), ("a", 250, 12, 2), ("a", 0, 0, 3)]), NOW)
    assert [(alert.life, alert.status) for alert in lesson.alerts] == [(1, "resolved")]
    assert fleet.alerts.firing == {}


def test_an_open_live_epoch_keeps_its_alerts(rows):
    fleet = new_fleet()
    live(fleet, *[row for row in rows if row[1] <= 1000])
    fleet.take(Reading("101", 1250, 9.9), NOW)
    lesson = teach(fleet, history([("new", 0, 0)]), NOW)
    assert ("101", "order-part") in [(alert.unit, alert.name) for alert in lesson.alerts]
    assert ("101", "order-part") in fleet.alerts.firing


def test_a_unit_that_had_one_reading_in_the_last_export_goes_on(rows):
    fleet = new_fleet()
    teach(fleet, history(of(rows, "101", 0, 0)), NOW)
    assert counts(teach(fleet, history(of(rows, "101")), NOW + 9)) == (16, 0, 1, 0)


def test_a_longer_export_adds_only_what_is_new(rows):
    whole, by_parts = new_fleet(), new_fleet()
    teach(whole, history(rows), NOW)
    teach(by_parts, history([row for row in rows if row[1] <= 1000]), NOW)
    longer = teach(by_parts, history([row for row in rows if row[1] <= 2000]), NOW)
    only_new = teach(by_parts, history([row for row in rows if row[1] > 2000]), NOW)
    assert (counts(longer), counts(only_new)) == ((24, 0, 30, 0), (48, 0, 0, 0))
    assert learned(by_parts) == learned(whole)


@pytest.mark.parametrize(
    "since",
    [
        [],
        [("101", 4250, 6)],
        [Event("101", "replaced")],
        [Event("101", "retired")],
        [("101", 4250, 6), Event("101", "replaced"), ("101", 0, 0), ("101", 250, 0.3)],
    ],
)
@pytest.mark.parametrize("finished", [False, True])
def test_known_readings_are_recognised_in_another_file(rows, since, finished):
    fleet = new_fleet()
    teach(fleet, history(rows), NOW)
    live(fleet, *since)
    before = learned(fleet), forecasts(fleet)
    lesson = teach(fleet, history(of(rows, "101")), NOW + 9, finished=finished)
    assert counts(lesson) == (0, 0, 17, 0)
    assert (learned(fleet), forecasts(fleet)) == before


def test_the_same_file_is_known_even_where_its_lives_are_no_longer_kept():
    many = [(f"u{n}", time, time / 500) for n in range(KEPT_LIVES + 50) for time in (250, 500)]
    fleet = new_fleet()
    teach(fleet, history(many), NOW, finished=True)
    assert counts(teach(fleet, history(many), NOW, finished=True)) == (0, 0, len(many), 0)
    assert (fleet.state.finished_lives, len(learned(fleet))) == (KEPT_LIVES + 50, KEPT_LIVES)


def test_a_longer_export_of_very_many_lives_counts_none_twice():
    many = [("a", t, t / 500, life) for life in range(KEPT_LIVES + 50) for t in (250, 500)]
    fleet = new_fleet()
    teach(fleet, history(many[:-5]), NOW)
    assert counts(teach(fleet, history(many), NOW)) == (5, 0, len(many) - 5, 0)
    assert fleet.state.finished_lives == KEPT_LIVES + 49


@pytest.mark.parametrize("numbered", [False, True])
@pytest.mark.parametrize("readings", [1, 2])
def test_an_earlier_part_teaches_and_leaves_the_live_part_alone(rows, numbered, readings):
    fleet = new_fleet()
    live(fleet, *[("106", 0, 0), ("106", 250, 0.2)][:readings])
    before = forecasts(fleet)["106"]
    old = of(rows, "106")
    if numbered:
        old = [(*row, life) for row in old for life in (1, 2)]
    assert counts(teach(fleet, history(old), NOW)) == (0, len(old), 0, 0)
    assert forecasts(fleet)["106"] == before
    assert len(fleet.statistics.finished) == fleet.state.finished_lives == 1 + numbered
    live(fleet, ("106", 500, 0.5))
    assert forecasts(fleet)["106"].time == 500


def test_readings_from_before_a_unit_went_live_teach_once(rows):
    fleet = new_fleet()
    live(fleet, *of(rows, "101", 2000, 3000))
    assert counts(teach(fleet, history(of(rows, "101")), NOW)) == (4, 8, 5, 0)
    assert forecasts(fleet)["101"].time == 4000
    assert counts(teach(fleet, history(of(rows, "101", 0, 3500)), NOW)) == (0, 0, 15, 0)


def test_a_files_life_numbers_give_way_to_the_fleets(rows):
    fleet = new_fleet()
    live(fleet, *[(*row, 7) for row in of(rows, "101", 0, 500)])
    file = [(*row, 1) for row in of(rows, "101")] + [("101", 0, 0, 2)]
    assert counts(teach(fleet, history(file), NOW)) == (15, 0, 3, 0)
    assert forecasts(fleet)["101"].life == 8


def test_finished_lives_season_a_new_units_first_forecast(rows):
    fresh, seasoned = new_fleet(), new_fleet()
    assert counts(teach(seasoned, history(rows), NOW, finished=True)) == (0, 102, 0, 0)
    assert seasoned.units.names == []
    widths = []
    for fleet in (fresh, seasoned):
        live(fleet, ("101", 0, 0), ("101", 250, 0.5), ("101", 500, 1.05))
        rul = forecasts(fleet)["101"].rul
        widths.append(rul.upper / rul.lower)
    assert widths[1] < widths[0]


def test_on_the_calendar_a_unit_that_went_silent_long_ago_is_stale_with_no_alert():
    fleet = new_fleet(epoch="1d")
    days = {"gone": range(30, 20, -1), "here": range(10, 0, -1)}
    file = [(unit, NOW - day * DAY, 4 - day / 10) for unit in days for day in days[unit]]
    teach(fleet, history(file), NOW)
    fleet.tick(NOW + DAY)
    assert fleet.drain() == []
    assert [forecast.state == "stale" for forecast in forecasts(fleet).values()] == [True, False]
    fleet.tick(NOW + 4 * DAY)
    assert list(fleet.alerts.firing) == [("here", "stale")]


def test_on_the_calendar_time_alone_divides_the_past_from_the_present():
    fleet = new_fleet(epoch="1d")
    live(fleet, ("a", NOW - 6.5 * DAY, 1.3), ("a", NOW - 3.5 * DAY, 1.6))
    file = [("a", NOW - day * DAY, 2 - day / 10) for day in range(10, 0, -1)]
    assert counts(teach(fleet, history(file), NOW)) == (3, 4, 3, 0)
    live(fleet, Event("a", "replaced"))
    late_entry = history([("a", NOW - 0.5 * DAY, 2), ("a", NOW - 0.4 * DAY, 2.1)])
    assert counts(teach(fleet, late_entry, NOW + 2)) == (0, 2, 0, 0)


def test_every_reading_that_the_fleet_refuses_is_counted():
    fleet = new_fleet(max_units=2)
    file = [("a", 0, 0), ("a", 1e6, 1), ("b", 0, 0), ("b", 250, 1), ("c", 0, 0)]
    lesson = teach(fleet, history(file), NOW)
    assert counts(lesson) == (3, 0, 0, 2)
    assert "max_units" in lesson.first_refusal


def test_an_event_after_the_last_known_reading_comes_with_a_longer_export(rows):
    fleet, longer = new_fleet(), history([*of(rows, "101", 0, 1000), ("101", 1250, 0.0)])
    teach(fleet, history(of(rows, "101", 0, 1000)), NOW)
    events = [PlacedEvent(1, Event("101", "failed")), PlacedEvent(4, Event("101", "replaced"))]
    lesson = teach(fleet, replace(longer, events=events), NOW + 9)
    assert counts(lesson) == (1, 0, 5, 0) and lesson.events == 1
    assert (forecasts(fleet)["101"].life, forecasts(fleet)["101"].readings) == (2, 1)


def test_a_live_reading_amid_a_long_history_is_the_units_present():
    fleet, long = new_fleet(), history([("a", k, k / 1000) for k in range(5000)])
    teacher = Teacher(fleet, Lesson(), NOW, finished=False)
    steps = teacher.learn(long)
    done = next(steps)
    fleet.take(Reading("a", 5100, 5.1), NOW + 1)
    teacher.reported.add("a")
    list(steps)
    assert (fleet.units.readings[0], fleet.units.last_time[0]) == (done + 1, 5100)
    assert sum(counts(teacher.lesson)) == 5000 and not fleet.alerts.firing


def test_parts_hold_whole_units_and_all_that_the_history_had(rows, monkeypatch):
    monkeypatch.setattr(parts, "READINGS", 40)
    whole = replace(
        history(rows),
        conditions={"load": Condition(np.arange(len(rows)) % 2.0, ["low", "high"])},
        events=[PlacedEvent(50, Event("103", "described", threshold=None))],
    )
    received = [parts.decode(parts.encode(part)) for part in parts.split(whole)]
    assert len(received) > 2 and [name for part in received for name in part.names] == whole.names
    sent = sorted((command for _, command in timeline(whole, 250)), key=lambda c: c.unit)
    got = [command for part in received for _, command in timeline(part, 250)]
    assert sorted(got, key=lambda c: c.unit) == sent

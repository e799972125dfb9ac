"""What people say of a unit, and how they put things right."""

import numpy as np
import pytest

from support.core import Core
from wearcast.core.commands import Event, Reading
from wearcast.core.course import TRANSITIONS, Cause, Stage
from wearcast.core.messages import Rejected

SOON = [{"name": "soon", "within": 100}]
PATH = [2.0 * step + 0.25 * (step % 3) for step in range(60)]


def worn(count=20, **keys):
    core = Core(**keys)
    core.read_path("a", PATH[:count])
    return core


def status(core, unit="a"):
    return core.fleet.view.forecast(core.fleet.units.rows[unit], all_readings=True)


def test_a_correction_resolves_what_the_mistake_fired():
    core = worn(alerts=SOON)
    core.read("a", 200, 140)
    core.restart()
    core.event("a", "corrected", time=200, value=PATH[20])
    assert core.fleet.alerts.firing == {}
    assert core.statuses("threshold") == ["firing", "resolved"]
    assert core.forecast("a").rul.median == pytest.approx(worn(21).forecast("a").rul.median, 0.02)
    assert (core.forecast("a").state, core.forecast("a").readings) == ("ok", 21)


def test_a_correction_may_reveal_a_failure():
    core = worn()
    core.event("a", "corrected", time=190, value=101)
    assert (core.statuses("threshold"), core.forecast("a").state) == (["firing"], "failed")


def test_a_withdrawn_reading_stays_withdrawn_when_it_comes_again():
    core = worn()
    for _ in range(2):
        core.read("a", 200, 140)
        core.event("a", "corrected", time=200)
    assert (core.statistics(), core.rejections()) == (worn().statistics(), [])
    assert core.statuses("threshold") == ["firing", "resolved"]


def test_on_the_calendar_a_time_may_be_given_to_the_minute():
    core = Core(epoch="1d")
    core.read_path("a", PATH[:4], start=1e9 + 37.5)
    core.event("a", "corrected", time=1e9 + 3 * 86400, value=7)
    assert core.forecast("a").value == 7


@pytest.mark.parametrize(
    ("kind", "fields", "reason", "words"),
    [
        ("corrected", {"time": 185, "value": 1}, "not_seen", "recent ones are at: 120, "),
        ("corrected", {"time": 1e6, "value": 1}, "not_seen", "no reading at 1000000"),
        ("corrected", {"time": 20, "value": 1}, "too_late", "last 8 readings"),
        ("corrected", {"value": 1}, "event", "`time`"),
        ("repaired", {"time": 20}, "too_late", "with no time"),
        ("failed", {"time": -5}, "too_late", "began at 0"),
        ("undone", {}, "nothing_to_undo", "no event to take back"),
    ],
)
def test_an_event_that_cannot_apply_is_refused_and_changes_nothing(kind, fields, reason, words):
    core = worn()
    before, published = core.fleet.units.all.records.tobytes(), len(core.outputs)
    core.event("a", kind, "order-1", **fields)
    (refusal,) = core.outputs[published:]
    assert (type(refusal), refusal.reason) == (Rejected, reason)
    assert words in refusal.detail
    assert core.fleet.units.all.records.tobytes() == before


@pytest.mark.parametrize("late", [1, 3, 8])
def test_a_replacement_told_late_gives_the_new_part_its_readings(late):
    core, told = worn(40), worn(40)
    told.event("a", "replaced")
    for each in (core, told):
        each.read_path("a", PATH[:late], start=400)
    for _ in range(2):
        core.event("a", "replaced", time=395)
    assert core.statistics() == told.statistics()
    assert (status(core).life, status(core).readings) == (2, late)
    assert (core.fleet.alerts.firing, core.rejections()) == ({}, [])


def test_a_replacement_told_too_late_does_its_best_and_says_so():
    core = worn(40)
    core.read_path("a", PATH[:12], start=400)
    core.event("a", "replaced", time=395)
    assert (status(core).life, status(core).readings) == (2, 8)
    assert status(core).rul.median == pytest.approx(390, rel=0.1)
    assert core.rejections() == ["partly_applied"]


def test_a_replacement_may_be_timed_on_the_new_parts_meter():
    core = worn(40)
    core.event("a", "replaced", time=0)
    assert (status(core).life, status(core).readings) == (2, 0)


@pytest.mark.parametrize("kind", ["replaced", "retired"])
def test_an_ending_that_is_undone_brings_back_the_life_and_its_alerts(kind):
    core = worn(52, alerts=SOON)
    core.event("a", kind)
    core.restart()
    core.event("a", "undone")
    assert core.statistics() == worn(52).statistics()
    assert (core.forecast("a").state, core.fleet.summary().finished_lives) == ("failed", 0)
    alerts = core.alerts("threshold")
    assert [alert.status for alert in alerts] == ["firing", "resolved", "firing"]
    assert len({alert.id for alert in alerts}) == 3
    core.event("a", "undone")
    assert core.rejections() == ["nothing_to_undo"]


def test_an_automatic_replacement_that_is_undone_was_a_repair():
    core = worn(40, auto_replace=True)
    core.read_path("a", PATH[:6], start=400)
    core.event("a", "undone")
    assert (status(core).life, status(core).readings, status(core).value) == (1, 46, PATH[5])
    assert status(core).rul.median == pytest.approx(450, rel=0.1)


def test_a_part_that_broke_is_failed_whatever_it_reads_and_teaches_its_age():
    core = worn()
    core.event("a", "failed", time=195, note="Shaft cracked")
    core.read_path("a", PATH[20:23], start=200)
    (alert,) = core.alerts("threshold")
    assert alert.message == "Unit a was reported as failed at 195. Note: Shaft cracked"
    assert core.forecast("a").state == "failed"
    core.event("a", "replaced")
    assert core.fleet.statistics.finished["broke_after"].tolist() == [195]


def test_a_repair_sets_the_level_back_and_the_part_goes_on():
    core = worn(45, alerts=SOON)
    core.event("a", "failed")
    core.event("a", "repaired")
    assert (core.forecast("a").state, core.fleet.alerts.firing) == ("learning", {})
    assert "repaired" in core.forecast("a").reason
    core.read("a", 443, 30)
    assert (core.forecast("a").life, core.forecast("a").time) == (1, 443)
    assert core.forecast("a").rul.median == pytest.approx(350, rel=0.1)
    assert core.fleet.statistics.finished["broke_after"].tolist() == [440]


@pytest.mark.parametrize(("late", "time"), [(1, None), (4, None), (4, 395)])
def test_a_repair_told_late_counts_from_the_step_back(late, time):
    core, told = worn(40), worn(40)
    told.event("a", "repaired")
    for each in (core, told):
        each.read_path("a", PATH[15 : 15 + late], start=400)
    core.event("a", "repaired", time=time)
    assert core.forecast("a").rul.median == pytest.approx(told.forecast("a").rul.median, rel=0.03)
    assert core.fleet.alerts.firing == {}


def test_a_unit_may_have_a_threshold_of_its_own_which_outlasts_its_parts():
    core = Core()
    core.event("a", "described", threshold=30)
    for unit in "ab":
        core.read_path(unit, PATH[:18])
    assert (status(core).state, status(core, "b").state) == ("failed", "ok")
    assert "its threshold is 30" in core.alerts("threshold")[0].message
    core.event("a", "replaced")
    core.restart(threshold=200)
    core.read_path("a", PATH[:10])
    core.wait(60)
    assert status(core).threshold == 30
    assert status(core).rul.median == pytest.approx(60, rel=0.2)
    core.event("a", "described", threshold=None)
    assert core.forecast("a").rul.median == pytest.approx(910, rel=0.2)


def test_a_retired_unit_gives_its_place_to_a_newcomer():
    core = Core(max_units=1)
    for unit in "abc":
        core.read_path(unit, PATH[:3])
        core.event(unit, "retired")
        core.restart()
    assert (core.rejections(), core.fleet.units.names) == ([], ["c"])
    assert core.fleet.summary().finished_lives == len(core.fleet.statistics.finished) == 3


def test_conditions_wait_with_their_readings_and_survive_a_change_of_the_list():
    core = Core(conditions=["load"])
    for step, value in enumerate(PATH[:12]):
        core.take(Reading("a", 10 * step, value, conditions={"load": 3} if step == 1 else None))
    core.restart(conditions=["heat", "load"])
    core.event("a", "replaced")
    core.read_path("a", PATH[:2])
    lives = np.concatenate(
        [core.fleet.statistics.of(np.array([0])), core.fleet.statistics.finished]
    )
    assert lives["conditions"]["each"]["load"]["last"].tolist() == [3, 3]


def test_the_manual_shows_the_table_of_transitions(pytestconfig):
    page = (pytestconfig.rootpath / "docs/explanation/lives.md").read_text()
    assert "| " + " | ".join(cause.value for cause in Cause) + " |" in page
    for stage in Stage:
        cells = [TRANSITIONS[stage][c].value if c in TRANSITIONS[stage] else "–" for c in Cause]
        assert f"| **{stage.value}** | {' | '.join(cells)} |" in page


def learned(*commands, **keys):
    """With no forecasts. A list is a path that starts at its first item's time."""
    core = Core(**keys)
    for command in commands:
        if isinstance(command, list):
            for step, value in enumerate(command[1:]):
                core.fleet.learn(Reading("a", command[0] + 10 * step, value), 0)
        else:
            core.fleet.learn(command, 0)
    core.outputs += core.fleet.drain()
    return core


def told(kind, time=None, value=None):
    return Event("a", kind, time=time, value=value)


@pytest.mark.parametrize(("meter", "time"), [(1400, None), (0, None), (0, 1395)])
@pytest.mark.parametrize("noticed", [True, False])
def test_a_replacement_that_is_known_already_ends_no_second_life(meter, time, noticed):
    first = [] if noticed else [told("replaced", 1395)]
    again = told("replaced", time if noticed else 1395)
    core = learned([1000, *PATH[:40]], *first, [meter, *PATH[:3]], again, auto_replace=noticed)
    assert (status(core).life, status(core).readings) == (2, 3)


def test_a_worn_part_that_was_noticed_can_be_replaced():
    core = learned([0, *PATH[:40], *PATH[:20]], told("replaced"), auto_replace=True)
    assert status(core).life == 3


@pytest.mark.parametrize(("time", "late"), [(None, 510), (525, 520)])
def test_the_old_parts_last_reading_is_not_the_new_ones_first(time, late):
    old = [late, PATH[late // 10]]
    core = learned([0, *PATH[:52]], told("replaced", time), old, [530, *PATH[:2]])
    assert (status(core).readings, core.statuses("threshold")) == (2, ["firing", "resolved"])


@pytest.mark.parametrize("since", [0, 3])
def test_a_breakdown_told_after_the_replacement_is_the_old_parts(since):
    core = learned([0, *PATH[:20]], told("replaced"), [200, *PATH[:since]], told("failed", 195))
    assert core.fleet.statistics.finished["broke_after"].tolist() == [195]
    assert (core.alerts("threshold"), core.rejections()) == ([], [])


def test_a_breakdown_at_a_wild_time_is_refused():
    core = learned([0, *PATH[:20]], told("failed", 195_000))
    assert (core.rejections(), core.alerts("threshold")) == (["time_jump"], [])


def test_a_repair_holds_whatever_the_order_of_the_breakdowns():
    broke, repaired = told("failed", 195), told("repaired")
    for events in ([broke, repaired, broke], [repaired, broke, repaired]):
        assert learned([0, *PATH[:20]], *events, [200, 10]).fleet.alerts.firing == {}


def test_after_a_breakdown_a_small_step_back_is_a_new_part():
    core = learned([0, *PATH[:9]], told("failed"), [90, *PATH[:3]], auto_replace=True)
    assert (status(core).life, status(core).readings, core.fleet.alerts.firing) == (2, 3, {})


def test_a_small_repair_told_late_needs_no_time():
    late, timed = (learned([0, *PATH[:30], *PATH[20:24]], told("repaired", t)) for t in (None, 295))
    assert late.statistics() == timed.statistics()
    assert not late.fleet.units.repaired[0]


@pytest.mark.parametrize("value", [PATH[30], None])
def test_a_correction_takes_back_the_life_that_the_mistake_began(value):
    core = learned([0, *PATH[:30], 0], told("corrected", 300, value), auto_replace=True)
    assert core.statistics() == learned([0, *PATH[: 30 + bool(value)]]).statistics()
    assert (status(core).life, core.fleet.alerts.firing) == (1, {})


def test_a_value_outside_valid_can_be_corrected():
    path = [0, *PATH[:10], 2000, PATH[11]]
    core = learned(path, told("corrected", 100, PATH[10]), valid=[0, 500])
    assert (core.statistics(), core.rejections()) == (learned([0, *PATH[:12]]).statistics(), [])


@pytest.mark.parametrize("wild", [999, 90])
def test_the_first_reading_after_a_repair_may_be_wild(wild):
    before, after = ([0, *PATH[:30]], told("repaired")), [310, *PATH[10:14]]
    core = learned(*before, [300, wild], after)
    assert core.statistics() == learned(*before, after).statistics()
    assert core.fleet.alerts.firing == {}


@pytest.mark.parametrize("kind", ["replaced", "failed", "repaired"])
def test_no_event_bears_out_one_reading_far_off_the_scale(kind):
    core, without = (learned([0, *PATH[:20], *wild], told(kind), [210, 10]) for wild in ([255], []))
    lives = [
        np.concatenate([c.fleet.statistics.of(np.array([0])), c.fleet.statistics.finished])
        for c in (core, without)
    ]
    assert lives[0]["totals"].tobytes() == lives[1]["totals"].tobytes()

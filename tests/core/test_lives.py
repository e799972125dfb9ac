"""Replacements, retirement, and changes of the settings."""

import pytest

from support.core import Core
from support.fleets import gamma_paths
from wearcast.core.commands import Reading
from wearcast.core.errors import InputError
from wearcast.core.messages import Retired
from wearcast.core.statistics import KEPT_LIVES


def test_a_replacement_restarts_the_meter_and_keeps_what_was_learned():
    core, unseasoned = Core(), Core()
    core.read_fleet(gamma_paths(1, 60))
    core.event("u0", "replaced")
    assert core.statuses("threshold") == ["firing", "resolved"]
    assert (core.forecast("u0").life, core.forecast("u0").state) == (2, "learning")
    for each in (core, unseasoned):
        each.read_path("u0", [0, 2, 4.5])
    seasoned, alone = core.forecast("u0").rul, unseasoned.forecast("u0").rul
    assert seasoned.upper - seasoned.lower < alone.upper - alone.lower
    assert core.fleet.summary().finished_lives == 1


def test_a_higher_life_is_a_replacement_and_a_lower_one_is_skipped():
    core = Core()
    core.read("a", 0, 0, life=3)
    core.read("a", 10, 50, life=3)
    core.read("a", 0, 1, life=4)
    core.read("a", 20, 150, life=3)
    forecast = core.forecast("a")
    assert (forecast.life, forecast.value, forecast.state) == (4, 1, "learning")


def test_an_event_that_comes_again_is_skipped():
    core = Core()
    core.read_path("a", [0, 5])
    core.event("a", "replaced")
    core.event("a", "replaced")
    core.read_path("a", [0, 5])
    core.event("a", "replaced", "order-7")
    core.read_path("a", [0, 5])
    core.restart()
    core.event("a", "replaced", "order-7")
    assert (core.forecast("a").life, core.forecast("a").readings) == (3, 2)


def test_an_event_for_an_unknown_unit_is_refused():
    core = Core()
    core.event("a", "replaced")
    assert (core.rejections(), core.fleet.summary().units) == (["unknown_unit"], 0)


def test_a_retired_unit_is_cleared_until_a_newer_reading_brings_it_back():
    core = Core()
    core.read_path("a", [0, 101])
    core.event("a", "retired")
    assert core.outputs[-1] == Retired("a")
    assert core.statuses("threshold") == ["firing", "resolved"]
    core.read("a", 10, 101)
    assert core.fleet.summary().units == 0
    core.read("a", 20, 0)
    assert (core.fleet.summary().units, core.forecast("a").life) == (1, 2)


def test_finished_lives_take_bounded_space():
    core = Core()
    for life in range(KEPT_LIVES + 50):
        core.fleet.take(Reading("a", 0, 0, life), 0)
        core.fleet.take(Reading("a", 10, 5, life), 0)
    assert len(core.statistics()[1]) == KEPT_LIVES


def test_another_model_starts_from_all_that_was_read():
    paths = gamma_paths(8, 8)
    changed, throughout = Core(), Core(model="paper")
    for core in (changed, throughout):
        core.read_fleet(paths)
    changed.restart(model="paper")
    assert changed.forecast("u0") == throughout.forecast("u0")


@pytest.mark.parametrize("model", ["auto", "pooled"])
@pytest.mark.parametrize("threshold", [70, 150])
def test_another_threshold_keeps_what_was_learned(model, threshold):
    paths = gamma_paths(8, 20)
    changed, throughout = Core(model=model), Core(model=model, threshold=threshold)
    for core in (changed, throughout):
        core.read_fleet(paths)
    changed.restart(threshold=threshold)
    expected = throughout.forecast("u0").rul.median
    assert changed.forecast("u0").rul.median == pytest.approx(expected, rel=0.1)


def test_a_moved_threshold_fires_and_resolves_at_once():
    core = Core()
    core.read_path("a", [0, 40, 80])
    core.restart(threshold=75)
    assert core.forecast("a").state == "failed"
    core.restart(threshold=120)
    assert core.statuses("threshold") == ["firing", "resolved"]
    assert core.forecast("a").state == "ok"


def test_a_removed_rule_resolves():
    core = Core(alerts=[{"name": "order", "within": 1000}])
    core.read_path("a", [0, 10, 21, 30])
    core.restart(alerts=[])
    assert core.statuses("order") == ["firing", "resolved"]
    assert core.forecast("a").state == "ok"


@pytest.mark.parametrize("change", [{"direction": "falling"}, {"epoch": "1d"}])
def test_a_change_that_cannot_be_converted_is_refused(change):
    core = Core()
    core.read("a", 0, 0)
    with pytest.raises(InputError, match="Put the setting back"):
        core.restart(**change)


def test_a_fleet_with_no_readings_may_change_in_any_way():
    core = Core()
    core.restart(direction="falling", threshold=5, epoch="1d")
    core.read("a", 0, 4)
    assert core.forecast("a").state == "failed"


def test_a_batch_that_ends_in_an_automatic_replacement_may_come_again():
    core = Core(auto_replace=True, max_gap=2)
    for _ in range(2):
        core.read_path("a", [0, 20, 40, 60, 70, 80, 1])
    assert (core.forecast("a").life, core.forecast("a").time) == (2, 60)


def test_a_sender_that_numbers_its_lives_is_not_replaced_behind_its_back():
    core = Core(auto_replace=True)
    for step, value in enumerate([0, 20, 40, 60, 70, 1, 3]):
        core.read("a", 10 * step, value, life=1)
    assert (core.forecast("a").readings, core.statuses("replaced?")) == (7, ["firing"])


def test_a_sender_whose_life_was_ended_by_an_event_is_told():
    core = Core()
    core.read("a", 0, 0, life=2)
    core.event("a", "replaced")
    core.read("a", 0, 0, life=2)
    assert core.rejections() == []
    core.read("a", 10, 2, life=2)
    assert core.rejections() == ["life"]

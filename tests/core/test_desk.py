"""Names and labels, acknowledgements, and the questions before a reading is saved."""

import pytest
from msgspec import UNSET

from support.core import Core
from wearcast.core.commands import Reading
from wearcast.core.questions import question


def test_a_description_changes_only_what_it_gives_and_outlasts_the_part():
    core = Core()
    core.event("a", "described", name="Left", labels={"site": "north"})
    core.read_path("a", [0, 10])
    core.event("a", "replaced")
    core.event("a", "described", name="Right")
    assert (core.forecast("a").name, core.forecast("a").labels) == ("Right", {"site": "north"})
    core.event("a", "undone")
    assert core.forecast("a").name == "Left"
    core.event("a", "described", threshold=50.0)
    core.event("a", "undone")
    assert (core.forecast("a").name, core.forecast("a").threshold) == ("Left", UNSET)


def test_an_acknowledgement_lasts_until_its_date_and_no_later_alert_has_it():
    core = Core()
    core.read("a", 0, 120)
    core.event("a", "acknowledged", alert="stale")
    assert core.rejections() == ["not_firing"]
    core.event("a", "acknowledged", alert=core.alerts("threshold")[0].id, until=100.0)
    core.restart()
    (alert,) = core.fleet.alerts.firing.values()
    assert alert.is_acknowledged(99) and not alert.is_acknowledged(100)
    assert core.statuses("threshold") == ["firing"]
    core.event("a", "replaced")
    core.read("a", 10, 120)
    assert core.fleet.alerts.firing["a", "threshold"].acknowledged is UNSET


def test_a_replacement_that_readings_show_is_logged():
    core = Core()
    core.read("a", 0, 5, life=1)
    core.read("a", 10, 5, life=2)
    assert [(entry.event, entry.life) for entry in core.fleet.changes().events] == [("replaced", 1)]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("unit", "time", "value", "words"),
    [
        ("a", 50, 51, None),
        ("a", 70, 68, None),
        ("a", 50, 5.1, "report that first"),
        ("a", 50, 510, "past its threshold"),
        ("a", 50, 85, "was expected"),
        ("a", 500, 51, "unusually long"),
        ("a", 40, 51, "no later"),
        ("A", 50, 51, "no such unit"),
    ],
)
def test_a_surprise_is_questioned_and_nothing_else(sign, unit, time, value, words):
    core = Core(threshold=sign * 100, direction="rising" if sign > 0 else "falling")
    core.read_path("a", [sign * level for level in (0, 11, 20, 31, 40)])
    asked = question(core.fleet, Reading(unit, time, sign * value))
    assert words in asked if words else asked is None

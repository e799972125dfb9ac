"""The `event` topic."""

from typing import get_args

import pytest

from support.decoding import NOW, Fleet, as_bytes
from wearcast.core.commands import Event, EventKind
from wearcast.inputs.messages.payloads import EventPayload

EVENT = "w/f/7/event"


def event(fleet, **body):
    (only,) = fleet.decoder.decode(EVENT, as_bytes(body), NOW)
    return only


def test_the_schema_has_each_kind():
    tags = {struct.__struct_config__.tag for struct in get_args(EventPayload)}
    assert tags == set(get_args(EventKind))


@pytest.mark.parametrize("kind", ["replaced", "retired", "failed", "repaired", "undone"])
def test_an_event_may_have_an_id_a_time_and_a_note(kind):
    assert event(Fleet(250), event=f" {kind.title()}") == Event("7", kind)
    full = event(Fleet(250), event=kind, id=4, time="1200", note="seal torn\nsee photo", value=3)
    assert full == Event("7", kind, "4", 1200.0, note="seal torn\nsee photo")


@pytest.mark.parametrize("time", ["2025-03-01T06:00:00.25", 1740805200250])
def test_a_correction_names_its_reading_by_the_same_time(time):
    fleet = Fleet(timezone="Europe/Berlin")
    ((_, read_at, _),) = fleet.read("w/f/7/reading", {"time": time, "value": 1})
    assert event(fleet, event="corrected", time=time, value=2).time == read_at == NOW - 3599.75


@pytest.mark.parametrize("level", [0, 4.2, None])
def test_null_withdraws_a_reading_or_a_threshold(level):
    corrected = event(Fleet(250), event="corrected", time=0, value=level)
    assert corrected == Event("7", "corrected", time=0.0, value=level)
    described = event(Fleet(250), event="described", threshold=level)
    assert described == Event("7", "described", threshold=level)


@pytest.mark.parametrize(
    ("body", "reason", "words"),
    [
        ({"event": "oiled"}, "malformed", "'oiled' is unknown. Give one of replaced, retired"),
        ({"id": 1}, "malformed", "is missing"),
        ("5", "malformed", "is missing"),
        ({"event": "corrected", "value": 1}, "time", "needs its reading's `time`"),
        ({"event": "corrected", "time": 5}, "malformed", "null to withdraw"),
        ({"event": "corrected", "time": 5, "value": ""}, "value", "no number"),
        ({"event": "described"}, "malformed", "no `threshold`"),
        ({"event": "described", "threshold": "NaN"}, "value", "limit"),
        ({"event": "failed", "time": "2025-03-01T06:00:00Z"}, "time", "each unit's meter"),
        ({"event": "failed", "note": "\0"}, "malformed", "plain text"),
        ({"event": "failed", "note": "x" * 1025}, "too_large", "1,024 characters"),
        ({"event": "replaced", "id": [1]}, "name", "text or a whole number"),
    ],
)
def test_a_bad_event_is_refused_with_the_cause_and_the_cure(body, reason, words):
    refusal = Fleet(250).refusal(EVENT, body)
    assert refusal.reason == reason and words in str(refusal) and not refusal.kept


@pytest.mark.parametrize("kind", ["replaced", "retired"])
@pytest.mark.parametrize("extra", [{"time": "Monday"}, {"note": {"by": "night shift"}}])
def test_a_released_event_is_taken_whatever_its_time_and_note_hold(kind, extra):
    warning = Fleet(250).refusal(EVENT, {"event": kind, **extra})
    assert warning.kept == [Event("7", kind)] and "taken without its" in str(warning)


def test_a_retained_event_counts_only_with_an_id():
    assert Fleet().read(EVENT, {"event": "retired"}, retained=True) == []
    kept = Fleet().read(EVENT, {"event": "retired", "id": 4}, retained=True)
    assert kept == [("7", "retired", "4")]

"""A fleet's own topics."""

import pytest

from support.decoding import NOW, Fleet, plain

READING = "w/f/7/reading"


@pytest.mark.parametrize(
    "payload",
    [
        {"time": 250, "value": 0.47},
        [{"time": 250, "value": 0.47, "note": {"by": "night shift"}}],
        {"time": "250", "value": " 4.7e-1 "},
        b'\xef\xbb\xbf{"time": 250, "value": 0.47}\r\n\0',
        b'{"time": 250, "value": 0.47, "temperature": NaN, "site": "S\xfcd"}',
    ],
)
def test_a_reading_is_taken_as_senders_spell_it(payload):
    assert Fleet(250).read(READING, payload) == [("7", 250, 0.47)]


@pytest.mark.parametrize(
    "time",
    [
        *[1740805200, 1740805200_000, 1740805200_000_000, 1740805200_000_000_000, "1740805200000"],
        *["2025-03-01T05:00:00Z", "2025-03-01T06:00:00.000000000+01:00", "2025-03-01 05:00 UTC"],
        *["2025-03-01T06:00:00", "20250301T060000"],
    ],
)
def test_a_time_on_the_calendar_is_read_in_any_scale(time):
    fleet = Fleet(timezone="Europe/Berlin")
    assert fleet.read(READING, {"time": time, "value": 1}) == [("7", NOW - 3600, 1)]


def test_a_time_with_no_offset_needs_the_fleets_timezone():
    refusal = Fleet().refusal(READING, {"time": "2025-03-01T06:00:00", "value": 1})
    assert refusal.reason == "time" and "timezone" in str(refusal)


def test_the_hour_that_comes_twice_is_the_one_nearer_to_arrival():
    fleet, first = Fleet(timezone="Europe/Berlin"), 1729989000
    for moment in (first, first + 3600):
        reading = {"time": "2024-10-27T02:30:00", "value": 1}
        assert fleet.read(READING, reading, now=moment + 5) == [("7", moment, 1)]


@pytest.mark.parametrize("payload", ["0.47", '"0.47"', "+.47", {"value": 0.47}])
def test_arrival_serves_as_the_time_but_not_when_retained_or_on_a_meter(payload):
    assert Fleet().read(READING, payload) == [("7", NOW, 0.47)]
    assert Fleet().read(READING, payload, retained=True) == []
    assert "meter" in str(Fleet(250).refusal(READING, payload))


def test_a_retained_reading_with_a_time_is_taken():
    assert Fleet(250).read(READING, {"time": 5, "value": 1}, retained=True) == [("7", 5, 1)]


@pytest.mark.parametrize("payload", ["", "null", "unavailable", "Unknown", {"value": None}, []])
def test_no_reading_is_neither_zero_nor_an_error(payload):
    assert Fleet().read(READING, payload) == []


@pytest.mark.parametrize(
    ("payload", "reason", "words"),
    [
        ('{"value": 1', "malformed", "at character 12"),
        ({"wear": 1}, "malformed", "no `value`"),
        ({"value": True}, "value", "true, which is no number"),
        ({"value": "0,47"}, "value", "like 0.47"),
        ('{"value": NaN}', "value", "send null"),
        ({"value": 1, "time": "yesterday"}, "time", "RFC 3339"),
        ({"value": 1, "time": -5}, "clock_skew", "before 1970"),
        ({"value": 1, "life": 1.5}, "life", "whole number"),
    ],
)
def test_a_refusal_names_the_cause_and_the_cure(payload, reason, words):
    refusal = Fleet().refusal(READING, payload)
    assert refusal.reason == reason and words in str(refusal)


def test_a_batch_keeps_its_good_elements_and_names_the_first_bad_one():
    units = ["a", None, 8, "x\ny", 9.0]
    refusal = Fleet().refusal("w/f/readings", [{"unit": unit, "value": 1} for unit in units])
    assert plain(refusal.kept) == [(unit, NOW, 1) for unit in ("a", "8", "9")]
    assert "2 of 5" in str(refusal) and "Element 2: The unit is missing" in str(refusal)


def test_a_name_is_unescaped_from_its_topic():
    assert Fleet().read("w/f/a%2Fb %237 50%/reading", "1") == [("a/b #7 50%", NOW, 1)]
    assert Fleet().refusal("w/f/%00/reading", "1").reason == "name"
    assert Fleet().refusal("w/f//reading", "1").reason == "name"


@pytest.mark.parametrize("array", [False, True])
@pytest.mark.parametrize("value", [1, "1"], ids=["quick", "careful"])
def test_the_fleets_conditions_are_numbers_or_words(value, array):
    fleet = Fleet(conditions=["load", "speed", "material", "wet", "coolant", "heat", "absent"])
    sent = {"load": 1, "speed": "0.5", "material": " steel ", "wet": True, "coolant": "none"}
    reading = {"value": value, "conditions": sent | {"heat": "unavailable", "other": 5}}
    read = {"load": 1, "speed": 0.5, "material": "steel", "wet": "true", "coolant": "none"}
    assert fleet.read(READING, [reading] if array else reading) == [("7", NOW, 1, read)]


@pytest.mark.parametrize("bad", [[1], 1e31, "x" * 257, "a\nb"])
def test_a_bad_condition_is_reported_and_costs_only_itself(bad):
    reading = {"value": 1, "conditions": {"load": bad, "speed": 2}}
    refusal = Fleet(conditions=["load", "speed"]).refusal(READING, reading)
    assert refusal.reason == "condition" and "`load`" in str(refusal)
    assert plain(refusal.kept) == [("7", NOW, 1, {"speed": 2})]


def test_conditions_of_any_shape_are_passed_over_by_a_fleet_that_has_none():
    reading = {"value": 1, "conditions": "fair"}
    assert Fleet().read(READING, reading) == [("7", NOW, 1)]
    assert len(Fleet(conditions=["load"]).refusal(READING, reading).kept) == 1

"""The order of one message's readings, in every format."""

import random

import pytest

from support.decoding import NOW, Fleet

TREAD = [(130_000 + 5000 * k, 8 - k / 2) for k in range(10)]
SENDERS = {
    "quick": ({}, "w/f/7/reading", lambda rows: [{"time": t, "value": v} for t, v in rows]),
    "careful": ({}, "w/f/7/reading", lambda rows: [{"time": t, "value": str(v)} for t, v in rows]),
    "batch": (
        {},
        "w/f/readings",
        lambda rows: [{"unit": 7, "time": t, "value": v} for t, v in rows],
    ),
    "json": (
        {"value": "log[*][1]", "time": "log[*][0]"},
        "t/7",
        lambda rows: {"log": rows},
    ),
    "influx": (
        {"format": "influx", "value": "fields.v", "time": "fields.t"},
        "t/7",
        lambda rows: "\n".join(f"m t={t},v={v}" for t, v in rows),
    ),
}


def taken(rows, sender="quick"):
    source, topic, write = SENDERS[sender]
    fleet = Fleet(5000, source={"topic": "t/{unit}", **source})
    return [(time, value) for _, time, value in fleet.read(topic, write(rows))]


def with_time(place, time):
    return [*TREAD[:place], (time, TREAD[place][1]), *TREAD[place + 1 :]]


FAULTY = {
    "far too high": with_time(6, 610_000),
    "far too low": with_time(6, 16_000),
    "wild first": with_time(0, 310_000),
    "wild last": with_time(9, 17_500),
    "too low, among the others": with_time(8, 137_000),
    "two wild": [*with_time(2, 410_000)[:6], *with_time(6, 610_000)[6:]],
    "one of three": [TREAD[0], (610_000, 7.5), TREAD[2]],
    "wraps": [((60_000 + 500 * k) % 65_536, 82 + k // 3) for k in range(25)],
    "restarts": [(1000 * k + 7, k) for k in range(8)] + [(1000 * k, k) for k in range(4)],
}


@pytest.mark.parametrize("sender", SENDERS)
def test_newest_first_is_reversed_and_a_wrap_is_kept(sender):
    assert taken(TREAD[::-1], sender) == TREAD
    assert taken(FAULTY["wraps"], sender) == FAULTY["wraps"]


@pytest.mark.parametrize("fault", FAULTY)
def test_a_fault_keeps_its_place_for_the_core_to_judge(fault):
    assert taken(FAULTY[fault]) == taken(FAULTY[fault][::-1]) == FAULTY[fault]


@pytest.mark.parametrize("length", [2, 3, 4, 5, 10])
def test_a_shuffled_array_is_sorted(length):
    rng = random.Random(length)
    for _ in range(200):
        assert taken(rng.sample(TREAD[:length], length)) == TREAD[:length]


def test_a_ring_buffer_and_a_late_element_are_sorted():
    assert taken(TREAD[4:] + TREAD[:4]) == taken([*TREAD[:3], *TREAD[4:], TREAD[3]]) == TREAD


def test_each_unit_and_life_has_its_own_order():
    old, new = [("a", t, t / 100, 1) for t in (800, 900)], [("a", t, t / 100, 2) for t in (0, 50)]
    other = [("b", t, 1, 1) for t in (5, 6, 7)]
    keys = ("unit", "time", "value", "life")
    batch = [dict(zip(keys, row, strict=True)) for row in (*new[::-1], *other, *old[::-1])]
    assert Fleet(250).read("w/f/readings", batch) == [*old, *other, *new]


def test_a_wild_life_keeps_its_place():
    array = [{"time": t, "value": 1, "life": life} for t, life in enumerate([1, 65_535, 1, 1])]
    assert [time for _, time, *_ in Fleet(250).read("w/f/7/reading", array)] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("topic", "payload"),
    [("w/f/7/reading", [{"value": v} for v in (3, 1, 2)]), ("t/7", [3, 1, 2])],
)
def test_untimed_elements_do_not_collide(topic, payload):
    readings = Fleet(source={"topic": "t/{unit}", "value": "[*]"}).read(topic, payload)
    _, times, values = zip(*readings, strict=True)
    assert values == (3, 1, 2) and NOW == times[0] < times[1] < times[2] < NOW + 0.001

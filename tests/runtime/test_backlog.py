"""The order in which waiting commands are taken, and that a restart keeps it."""

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearcast.core.commands import Event, Reading
from wearcast.mqtt import Message
from wearcast.runtime import backlog as module
from wearcast.runtime.backlog import Backlog, Origin
from wearcast.runtime.receipts import Receipts, checksum
from wearcast.storage.strict import NewerError


def backlog_of(*runs):
    backlog = Backlog("f", {})
    for units in runs:
        backlog.add([Reading(unit, time, 0.0) for time, unit in enumerate(units)], Origin(1))
    return backlog


def served(backlog, rounds, each):
    units = ""
    for _ in range(rounds):
        units += "".join(backlog.pop(1)[0].unit for _ in range(min(each, len(backlog))))
        backlog.review()
    return units


def test_no_unit_waits_for_the_backlogs_of_two_others():
    assert "c" in served(backlog_of("a" * 500, "b" * 500, "c"), rounds=4, each=10)


def test_a_fleet_whose_units_all_get_their_turn_keeps_its_order():
    units = "abcd" * 10 + "dbca" * 10
    for each in (1, 3, 5):
        assert served(backlog_of(units), rounds=80, each=each) == units


STEPS = st.lists(
    st.sampled_from(["pop", "pop", "review", "commit", "restart", *"aaabc"]), max_size=80
)


@given(STEPS)
def test_each_unit_gets_all_its_commands_once_and_in_order(steps):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_BLOCK", 4)
        backlog, stored, sent, taken = Backlog("f", {}), {}, [], []
        for number, step in enumerate(steps):
            if step == "pop" and backlog:
                taken += backlog.pop(1 + number % 3)
            elif step == "review":
                backlog.review()
            elif step in ("commit", "restart"):
                stored = {at: rows for at, rows in (stored | backlog.changes()).items() if rows}
                backlog = Backlog("f", stored) if step == "restart" else backlog
            elif len(step) == 1:
                sent += [Reading(step, number, 1.0), Event(step, "undone", time=number)]
                backlog.add(sent[-2:], Origin(number))
        while backlog:
            taken += backlog.pop(3)
    assert sorted(taken, key=lambda c: c.unit) == sorted(sent, key=lambda c: c.unit)
    assert not any((stored | backlog.changes()).values())


def test_a_command_from_a_newer_daemon_is_refused():
    reading = {"unit": "a", "time": 0, "value": 1, "colour": "red"}
    with pytest.raises(NewerError, match=r"command\.colour"):
        Backlog("f", {1: msgspec.msgpack.encode([(reading, None, Origin(1))])})


@pytest.mark.parametrize(
    ("first_id", "second_id", "marked", "is_repeat"),
    [
        (7, 7, True, True),
        (7, 1, True, True),  # from a broker that numbers its packets afresh
        (7, 7, False, False),
        (7, 8, True, False),
        (65_535, 1, True, False),
    ],
)
def test_a_receipt_tells_a_repeat_from_a_message_that_reads_the_same(
    first_id, second_id, marked, is_repeat
):
    first, receipts = Message("t", b"undone", False, first_id, 1), Receipts()
    receipts.add(first, checksum(first))
    receipts = Receipts(receipts.encode())
    receipts.reconnected(session_resumed=True)
    second = first._replace(packet_id=second_id, redelivered=marked)
    assert receipts.take_repeat(second) == is_repeat
    assert not receipts.take_repeat(second)

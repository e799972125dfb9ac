"""What a source remembers."""

import pytest

from wearcast.inputs.messages import memory
from wearcast.inputs.messages.memory import Memory


def test_only_what_has_changed_is_stored_again():
    first = Memory({}, "config")
    first.put(1, "a")
    first.put(2, "b" * 70_000)
    stored = first.changes()
    assert len(stored) == 2 and max(map(len, stored)) <= 48 and first.changes() == {}

    second = Memory(stored, "config")
    second.put(1, "a")
    second.put(3, "c")
    second.drop("c")
    assert second.changes() == {} and second.get(int, "b" * 70_000) == 2
    second.drop("a")
    assert list(second.changes().values()) == [None]


@pytest.mark.parametrize("row", [b"\xc1", b"\xa1x"])
def test_a_row_that_cannot_be_read_is_as_good_as_none(row):
    first = Memory({}, "config")
    first.put(1, "a")
    assert Memory(dict.fromkeys(first.changes(), row), "config").get(int, "a") is None


def test_what_was_learned_under_another_config_is_deleted():
    first = Memory({}, "config")
    first.put(1, "a")
    stored = first.changes()
    second = Memory(stored, "another")
    assert second.get(int, "a") is None and second.changes() == dict.fromkeys(stored)


def test_when_it_is_full_what_was_used_longest_ago_is_forgotten(monkeypatch):
    monkeypatch.setattr(memory, "MAX_REMEMBERED", 10_000)
    full = Memory({}, "config")
    full.put("kept", "living")
    for count in range(1000):
        full.put(count, count)
        assert full.get(str, "living") == "kept"
    assert full.get(int, 0) is None and full.get(int, 999) == 999
    assert len(full.changes()) < 40

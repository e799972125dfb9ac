"""A fleet's decoder, with short ways to give it messages."""

import json
import re

import msgspec
import pytest
from msgspec import UNSET
from msgspec.structs import astuple

from wearcast.cli.listen import explanation
from wearcast.config import FleetConfig
from wearcast.core.commands import Reading
from wearcast.inputs.messages import Decoder
from wearcast.inputs.messages.refusal import MessageError
from wearcast.mqtt.topics import Topics, from_level, to_level

NOW = 1_740_808_800.0  # 2025-03-01T06:00:00Z


class Fleet:
    """Its own topics are under `w/f/`. Anything but text and bytes is sent as JSON."""

    def __init__(self, epoch="1h", **settings):
        config = msgspec.convert({"threshold": 10, "epoch": epoch, **settings}, FleetConfig)
        self.calendar = config.calendar
        self.config, self.stored = config, {}
        self.decoder = Decoder(Topics("w", "f"), config)
        self.twin = Decoder(Topics("w", "f"), config)

    def restart(self):
        """Store what the decoder has learned, as a commit does, and go on from that alone."""
        changed = self.stored | self.decoder.changes()
        self.stored = {key: row for key, row in changed.items() if row is not None}
        self.decoder = Decoder(Topics("w", "f"), self.config, self.stored)

    def read(self, topic, payload, now=NOW, retained=False):
        """Readings as (unit, time, value), with the life and the conditions where there are any."""
        return plain(self.decoder.decode(topic, as_bytes(payload), now, retained))

    def refusal(self, topic, payload, internal=False, **options):
        with pytest.raises(MessageError) as caught:
            self.read(topic, payload, **options)
        assert (caught.value.reason == "internal") == internal, caught.value
        return caught.value


def plain(items):
    return [tuple(part for part in astuple(item) if part not in (None, UNSET)) for item in items]


def as_bytes(payload):
    if isinstance(payload, bytes):
        return payload
    return (payload if isinstance(payload, str) else json.dumps(payload)).encode()


def check_message(fleet, topic, payload, retained=False):
    """What must hold for any bytes at all. Returns the readings and events."""
    outcome = fleet.twin.explain(topic, payload, NOW, retained)
    try:
        items, refusal = fleet.decoder.decode(topic, payload, NOW, retained), None
    except MessageError as error:
        items, refusal = error.kept, error
    assert refusal is None or refusal.reason != "internal", refusal
    # The quick way and the careful way agree.
    assert (list(items), str(refusal)) == (outcome.items, str(outcome.refusal))
    assert len(str(refusal).encode()) < 2000 and str(refusal).isprintable()
    fleet.restart()  # So the twin also shows that nothing is lost with the process.
    for item in items:
        assert 0 < len(item.unit) <= 256 and b"\0" not in item.unit.encode()
        assert not re.search("[\0-\x1f+#/\ufffe\uffff]", level := to_level(item.unit))
        assert from_level(level) == item.unit
        if isinstance(item, Reading):
            assert type(item.time) is type(item.value) is float
            assert abs(item.time) <= 1e30 and abs(item.value) <= 1e30
            assert not fleet.calendar or 0 <= item.time <= NOW + 86400
            assert item.life is None or (type(item.life) is int and 0 <= item.life < 2**31)
            for condition in (item.conditions or {}).values():
                assert abs(condition) <= 1e30 if type(condition) is float else condition.encode()
    assert all(line.isprintable() for line in explanation(outcome, fleet.calendar))
    return items

"""Know a message that was committed, when the broker delivers it again.

An acknowledgement can be lost. So each commit stores a receipt for every message whose
acknowledgement the broker may not have: its checksum and its packet id. A broker sends such a
message again under the same id, and marks it as a duplicate (MQTT 5 §4.4 and §3.3.1.1).
"""

import struct
from collections import deque
from zlib import crc32

from ..mqtt import Message

_RECEIPT = struct.Struct("<IH")
_PACKET_IDS = 65_535
# More than the messages that a broker may have in flight.
_WINDOW = 8192


def checksum(message: Message) -> int:
    return crc32(message.payload, crc32(message.topic.encode()))


class Receipts:
    def __init__(self, stored: bytes = b"") -> None:
        self.acknowledged = 0
        """How many of this connection's receipts are of messages that it has acknowledged."""
        self._current = bytearray(stored)
        self._expected: dict[int, deque[int]] = {}
        """From earlier connections: packet ids by checksum."""

    def reconnected(self, *, session_resumed: bool) -> None:
        """Any message with a receipt may now come again."""
        earlier = self.encode()[-_PACKET_IDS * _RECEIPT.size :] if session_resumed else b""
        self._current, self._expected, self.acknowledged = bytearray(), {}, 0
        for key, packet_id in _RECEIPT.iter_unpack(earlier):
            self._expected.setdefault(key, deque()).append(packet_id)

    def caught_up(self) -> None:
        """What has not come again by now never will."""
        self._expected.clear()

    def take_repeat(self, message: Message) -> bool:
        """Whether the message was committed before. Its receipt then serves this delivery."""
        earlier = self._expected.get(checksum(message)) if message.redelivered else None
        # Of messages that read the same, one with a later id is another. Any other id is from
        # a broker that numbers its packets afresh on each connection, as RabbitMQ does.
        while earlier and 0 < (message.packet_id - earlier[0]) % _PACKET_IDS < _WINDOW:
            earlier.popleft()
        if not earlier:
            return False
        earlier.popleft()
        self.add(message, checksum(message))
        return True

    def add(self, message: Message, key: int) -> None:
        if message.qos:
            self._current += _RECEIPT.pack(key, message.packet_id)

    def note_acknowledged(self) -> None:
        self.acknowledged = len(self._current) // _RECEIPT.size

    def confirm(self, count: int) -> None:
        """The broker has the acknowledgements of the oldest `count`."""
        del self._current[: count * _RECEIPT.size]
        self.acknowledged -= count

    def encode(self) -> bytes:
        expected = (_RECEIPT.pack(key, id_) for key, ids in self._expected.items() for id_ in ids)
        return b"".join(expected) + self._current

"""What paho has no public way to do: report a ping's answer, and move many packets cheaply."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import PUBLISH, Client
from paho.mqtt.enums import MQTTErrorCode

from .limits import TOO_LARGE

Answer = Callable[[str | None], None]
"""Called when the broker answers a publish: with None, or with why not and the cure."""

_READ_AHEAD = 16 * 1024
_LARGEST_WRITE = 64 * 1024
_FIRST_REFUSAL_CODE = 0x80
# paho raises on codes that MQTT does not list for this answer, such as Mosquitto's 0x95.
_REFUSALS = {
    0x87: "not authorized. Allow it in the broker's ACL",
    0x90: "the topic is not valid there. Check the broker's limits on a topic's length and levels",
    0x95: TOO_LARGE,
    0x97: "a quota is exceeded. Raise the broker's limits on rates and queues",
}


class Pings:
    """paho's own keep-alive pings are counted too, so that each answer finds its ping."""

    def __init__(self, paho: Client) -> None:
        self._unanswered: deque[asyncio.Event] = deque()
        self._send, self._take_answer = paho._send_pingreq, paho._handle_pingresp
        paho._send_pingreq = self._on_ping  # type: ignore[method-assign]
        paho._handle_pingresp = self._on_answer  # type: ignore[method-assign]

    def send(self) -> asyncio.Event:
        """The event is set when the broker answers."""
        self._on_ping()
        return self._unanswered[-1]

    def _on_ping(self) -> MQTTErrorCode:
        self._unanswered.append(asyncio.Event())
        return self._send()

    def _on_answer(self) -> MQTTErrorCode:
        if self._unanswered:
            self._unanswered.popleft().set()
        return self._take_answer()


class ReadAhead:
    """paho asks the socket three times for each packet, and gives up the GIL each time."""

    def __init__(self, paho: Client) -> None:
        self._buffer, self._place = b"", 0
        self._receive = paho._sock_recv
        paho._sock_recv = self._read  # type: ignore[method-assign]

    @property
    def pending(self) -> bool:
        return self._place < len(self._buffer)

    def _read(self, bufsize: int) -> bytes:
        if self._place >= len(self._buffer):
            self._buffer, self._place = self._receive(max(bufsize, _READ_AHEAD)), 0
        start, self._place = self._place, self._place + bufsize
        return self._buffer[start : self._place]


class Publishes:
    """QoS 1 publishes that share writes, without the records that paho keeps to send them again.

    A link is never reconnected, and those records cost more than making the forecast.
    """

    def __init__(self, paho: Client) -> None:
        self.unanswered: dict[int, Answer] = {}
        self._paho = paho
        self._queue_alone = paho._packet_queue
        paho._packet_queue = self._queue  # type: ignore[method-assign]
        paho._handle_pubackcomp = self._on_answer  # type: ignore[method-assign]
        paho._handle_pubrec = self._on_answer  # type: ignore[method-assign]

    def send(self, topic: str, payload: bytes, retain: bool, answer: Answer, qos: int = 1) -> None:
        packet_id = self._paho._mid_generate()
        self._paho._send_publish(packet_id, topic.encode(), payload, qos, retain)
        self.unanswered[packet_id] = answer

    def _queue(
        self, command: int, packet: Any, mid: int, qos: int, info: Any = None
    ) -> MQTTErrorCode:
        waiting = self._paho._out_packet
        # The first may be half written, and TLS and WebSockets must be given it again as it was.
        if command == PUBLISH and qos == 1 and len(waiting) > 1:
            last = waiting[-1]
            alike = last["command"] == PUBLISH and last["qos"] == 1
            if alike and last["to_process"] < _LARGEST_WRITE:
                last["packet"] += packet
                last["to_process"] += len(packet)
                return MQTTErrorCode.MQTT_ERR_SUCCESS
        return self._queue_alone(command, packet, mid, qos, info)

    def _on_answer(self, cmd: str = "PUBREC") -> MQTTErrorCode:
        """A PUBACK or PUBREC holds the packet's id and, in MQTT 5, perhaps a reason code."""
        packet, refusal = self._paho._in_packet["packet"], None
        if len(packet) > 2 and packet[2] >= _FIRST_REFUSAL_CODE:
            refusal = _REFUSALS.get(packet[2], f"code {packet[2]:#x}. See the broker's log")
        if answer := self.unanswered.pop(int.from_bytes(packet[:2]), None):
            answer(refusal)
        return MQTTErrorCode.MQTT_ERR_SUCCESS

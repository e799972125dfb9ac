"""One connection to the broker.

aiomqtt makes and keeps the connection. Messages go through its inner paho client, because
aiomqtt acknowledges a message before its reader has stored it, and does not tell when the broker
refuses a publish. Nothing outside this folder touches either library.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from math import inf
from typing import Any, NamedTuple, TypeVar

import aiomqtt
from paho.mqtt.client import MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from .errors import BrokerError, HandshakeError, VersionError
from .limits import NO_QOS_1, NO_RETAIN, NO_WILDCARDS, Limits, packet_size
from .paho_private import Answer, Pings, Publishes
from .wire import Wire

T = TypeVar("T")

# Publishes in flight: enough to keep the broker busy, few enough that an alert soon follows.
_WINDOW = 200
# Past this many waiting bytes the socket is left unread, so a backlog stays at the broker.
_INBOX_BYTES = 8 * 2**20
# The socket must be read while an answer is awaited. Messages past this are then left
# unacknowledged, and a new connection fetches them again.
_INBOX_LIMIT = 8 * _INBOX_BYTES
_BYTES_PER_MESSAGE = 250
# A request that can be split stays below this, in case of a limit that was not declared.
_MODEST_PACKET = 1000
_LACKS = {"retain not supported": NO_RETAIN, "qos not supported": NO_QOS_1}


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    packet_id: int
    qos: int
    redelivered: bool = False


class Link:
    """Not reusable: a paho client that reconnects keeps stale messages."""

    def __init__(self, client: aiomqtt.Client, broker: str, protocol: str) -> None:
        self.broker = broker
        self.protocol = protocol
        self.inbox: deque[Message] = deque()
        self._paho = client._client
        self._wire = Wire(self._paho, self._offer_room)
        self.activity = self._wire.activity
        """Set when a message arrives or the connection ends."""
        self.session_resumed = False
        self.limits = Limits()
        self.on_room: Callable[[], None] = lambda: None
        """Called when there is room for more publishes."""
        self.on_hang_up: Callable[[], None] = lambda: None
        """Called when the connection ends other than from this side."""
        self._client = client
        self._lost = self._wire.lost
        self._publishes = Publishes(self._paho)
        self._pings = Pings(self._paho)
        self._window = _WINDOW
        self._inbox_bytes = 0
        self._awaited = 0
        self._overflowed = False
        self._set_callbacks()

    async def open(self) -> None:
        try:
            await self._unless_lost(self._client.__aenter__())
        except (aiomqtt.MqttError, BrokerError) as error:
            cause = self._lost.result() if self._lost.done() else str(error)
            raise self._not_connected(cause) from None
        self._wire.read(True)

    async def close(self) -> None:
        try:
            with suppress(aiomqtt.MqttError):
                await self._client.__aexit__(None, None, None)
        finally:
            self.abort()

    def abort(self) -> None:
        """Drop the connection with no goodbye."""
        self._wire.drop("it was closed")
        for future in (self._client._connected, self._client._disconnected):
            if future.done() and not future.cancelled():
                future.exception()  # Marks it as seen, or asyncio would log it.

    @property
    def is_lost(self) -> bool:
        return self._lost.done()

    async def wait(self) -> None:
        """Until there is a message to take."""
        while not self.inbox:
            self.activity.clear()
            self.check()
            await self.activity.wait()

    def check(self) -> None:
        """Raise if the connection is of no more use."""
        if self._overflowed and not self.inbox:
            self._wire.end("its backlog was too large to hold at once, and is fetched again")
        if self._lost.done():
            text = f"Lost the broker at {self.broker}: {self._lost.result()}."
            if self.protocol != "5":
                text += " On MQTT 3.1.1 that may mean a refusal, which `wearcast check` looks for."
            raise BrokerError(text)

    def require_features(self) -> None:
        """Raise if the broker says that it lacks something that a fleet needs."""
        if obstacle := self.limits.obstacle:
            raise BrokerError(f"The broker at {self.broker} {obstacle}")

    async def subscribe(self, topic_filters: Iterable[str], qos: int = 1) -> None:
        """QoS 2 is of no use: a broker counts it as delivered before it is stored here."""
        for topic in topic_filters:
            if not self.limits.wildcards and {"+", "#"} & set(topic):
                raise BrokerError(f"The broker at {self.broker} {NO_WILDCARDS}")
            (granted,) = await self.answer_to(self._client.subscribe(topic, qos))
            code = granted.value if isinstance(granted, ReasonCode) else granted
            if code < qos:
                raise BrokerError(f"The broker at {self.broker} {NO_QOS_1}")
            if code != qos:
                raise BrokerError(
                    f"The broker at {self.broker} refused a QoS {qos} subscription to {topic}"
                    f" ({granted}). Allow it in the broker's ACL."
                )

    async def unsubscribe(self, *topic_filters: str) -> None:
        longest = max(packet_size(topic, b"") for topic in topic_filters)
        at_once = max(1, min(self.limits.packet_size, _MODEST_PACKET) // longest)
        for start in range(0, len(topic_filters), at_once):
            group = list(topic_filters[start : start + at_once])
            await self.answer_to(self._client.unsubscribe(group))

    def take(self, budget: float = inf) -> list[Message]:
        """The oldest messages, of about `budget` bytes in all.

        Each comes again on a later connection until it is acknowledged.
        """
        messages, size = [], 0
        while self.inbox and size < budget:
            messages.append(message := self.inbox.popleft())
            size += len(message.payload) + _BYTES_PER_MESSAGE
        self._inbox_bytes -= size
        if self._inbox_bytes < _INBOX_BYTES // 2:
            self._wire.read(True)
        return messages

    def acknowledge(self, messages: Iterable[Message]) -> None:
        if not self._lost.done():
            for message in messages:
                self._paho.ack(message.packet_id, message.qos)

    async def round_trip(self) -> None:
        """Return once the broker has dealt with all that was sent before, acks included."""
        # A ping is the one request that every broker answers, whatever its ACL. That its answer
        # comes after the earlier packets' effects is how brokers work, but no promise of MQTT.
        self.check()
        await self.answer_to(self._pings.send().wait())

    @property
    def room(self) -> int:
        return 0 if self._lost.done() else self._window - len(self._publishes.unanswered)

    def send(self, topic: str, payload: bytes, retain: bool, answer: Answer) -> None:
        """Publish at QoS 1 without waiting. The caller sees to `room` and to `limits`."""
        self._publishes.send(topic, payload, retain, answer)

    def send_once(self, topic: str, payload: bytes) -> None:
        """Publish at QoS 0, which the broker does not answer."""
        if not self.limits.too_large(packet_size(topic, payload)):
            self._paho.publish(topic, payload, 0)

    def offer(self, topic: str, payload: bytes, answer: Answer) -> None:
        """Begin a publish at QoS 2, and never release it.

        The broker answers whether it takes it. Some then pass it on at once, and others never.
        """
        self._publishes.send(topic, payload, False, answer, qos=2)

    async def answer_to(self, request: Awaitable[T]) -> T:
        """Await something that needs the broker's answer, which may lie behind a backlog."""
        self._awaited += 1
        self._wire.read(True)
        try:
            return await self._unless_lost(request)
        except aiomqtt.MqttError as error:
            raise BrokerError(f"The broker at {self.broker} does not answer: {error}.") from None
        finally:
            self._awaited -= 1

    async def _unless_lost(self, request: Awaitable[T]) -> T:
        task = asyncio.ensure_future(request)
        either: list[asyncio.Future[Any]] = [task, self._lost]
        try:
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if not task.done():
                self.check()
            return task.result()
        finally:
            task.cancel()
            # It may still end in an error, which asyncio would log as unseen.
            task.add_done_callback(lambda _: task.cancelled() or task.exception())

    def _not_connected(self, cause: str) -> BrokerError:
        text = f"Cannot connect to the broker at {self.broker}: {cause}."
        if "authorized" in cause or "password" in cause:
            return BrokerError(f"{text} Check the user name, password and ACL, and client_id.")
        if cause in _LACKS:
            return BrokerError(f"{text} It {_LACKS[cause]}")
        if "protocol version" in cause:
            return VersionError(f"{text} Check protocol in [mqtt].")
        if "identifier" in cause:
            return HandshakeError(f"{text} Check client_id and keepalive in [mqtt].")
        kind = HandshakeError if self._lost.done() or "timed out" in cause else BrokerError
        secure = self.broker.startswith(("mqtts:", "wss:"))
        keys = "url, ca_file and cert_file" if secure else "the settings"
        text = f"{text} Check that it runs, and {keys} in [mqtt]."
        if self._lost.done():
            text += (
                " A broker also hangs up when it is full (Mosquitto: max_connections), and on"
                " MQTT 3.1.1 when it lacks retained messages or QoS 1."
            )
        return kind(text)

    def _set_callbacks(self) -> None:
        paho, client = self._paho, self._client

        def on_connect(_c: Any, _u: Any, flags: Any, reason: ReasonCode, properties: Any) -> None:
            self.session_resumed = flags.session_present
            self.limits = Limits.declared_in(properties)
            self._window = min(_WINDOW, self.limits.in_flight)
            if reason.is_failure:
                self._wire.end(str(reason).lower())
            client._on_connect(paho, None, flags, reason, properties)

        def on_disconnect(_c: Any, _u: Any, flags: Any, reason: ReasonCode, props: Any) -> None:
            if reason.is_failure and not self._lost.done():
                self.on_hang_up()
            known = reason.is_failure and str(reason) != "Unspecified error"
            self._wire.end(str(reason).lower() if known else "the connection was closed")
            with suppress(asyncio.InvalidStateError, asyncio.CancelledError):
                client._on_disconnect(paho, None, flags, reason, props)

        paho.manual_ack_set(True)
        paho.disable_logger()
        paho.on_connect = on_connect
        paho.on_disconnect = on_disconnect
        paho.on_message = self._on_message
        paho.on_publish = None

    def _on_message(self, _client: Any, _data: Any, message: MQTTMessage) -> None:
        self._overflowed = self._overflowed or self._inbox_bytes > _INBOX_LIMIT
        if self._overflowed:
            return
        payload = bytes(message.payload)
        self.inbox.append(
            Message(message.topic, payload, message.retain, message.mid, message.qos, message.dup)
        )
        self._inbox_bytes += len(payload) + _BYTES_PER_MESSAGE
        self.activity.set()
        if self._inbox_bytes > _INBOX_BYTES and not self._awaited:
            self._wire.read(False)

    def _offer_room(self) -> None:
        if self.room > 0:
            self.on_room()

"""What an MQTT 5 broker says that it cannot do. On 3.1.1 it says nothing, and hangs up."""

from dataclasses import dataclass
from typing import Any, Self

NEVER_EXPIRES = 0xFFFFFFFF

NO_RETAIN = (
    "keeps no retained messages, which forecasts and the fleet's status are."
    " Turn them on (Mosquitto: retain_available)."
)
NO_QOS_1 = "offers only QoS 0, which loses readings. Allow QoS 1 (Mosquitto: max_qos)."
NO_WILDCARDS = "offers no wildcard subscriptions, by which a fleet hears its units. Turn them on."
RAISE_SIZE = "Raise the broker's limit (Mosquitto: max_packet_size, message_size_limit)"
TOO_LARGE = f"it is too large. {RAISE_SIZE}"

# The most that the protocol can frame: a type, four bytes of length, and what those can count.
_LARGEST_PACKET = 5 + 2**28 - 1


@dataclass(frozen=True)
class Limits:
    packet_size: int = _LARGEST_PACKET
    in_flight: int = 65535
    qos: int = 2
    retain: bool = True
    wildcards: bool = True
    session_seconds: int = NEVER_EXPIRES
    """How long it keeps the session of a client that is away."""

    @classmethod
    def declared_in(cls, connack: Any) -> Self:
        """From the properties of the broker's answer to a connection (MQTT 5, 3.2.2.3)."""
        return cls(
            packet_size=getattr(connack, "MaximumPacketSize", cls.packet_size),
            in_flight=getattr(connack, "ReceiveMaximum", cls.in_flight),
            qos=getattr(connack, "MaximumQoS", cls.qos),
            retain=bool(getattr(connack, "RetainAvailable", True)),
            wildcards=bool(getattr(connack, "WildcardSubscriptionAvailable", True)),
            session_seconds=getattr(connack, "SessionExpiryInterval", cls.session_seconds),
        )

    @property
    def obstacle(self) -> str | None:
        """Why no fleet can run here, as the end of a sentence that starts with the broker."""
        needs = {NO_QOS_1: self.qos, NO_RETAIN: self.retain, NO_WILDCARDS: self.wildcards}
        return " It also ".join(lack for lack, met in needs.items() if not met) or None

    @property
    def caution(self) -> str | None:
        if self.session_seconds == NEVER_EXPIRES:
            return None
        return (
            f"The broker ends a session {self.session_seconds:,} s after its client leaves, so a"
            " longer outage of the daemon loses readings. Raise its maximum session expiry."
        )

    def too_large(self, size: int) -> str | None:
        """The refusal of a packet of this size, if it is over the limit."""
        if size <= self.packet_size:
            return None
        return f"{size:,} bytes are over the limit of {self.packet_size:,}. {RAISE_SIZE}"


def packet_size(topic: str, payload: bytes) -> int:
    """Of a QoS 1 publish in MQTT 5, with its header. It is one byte less in 3.1.1."""
    body = 2 + len(topic.encode()) + 2 + 1 + len(payload)
    return 1 + (body.bit_length() + 6) // 7 + body

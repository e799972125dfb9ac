"""A place that alerts are delivered to."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Protocol

from ...core.errors import WearcastError
from ...core.messages import Alert
from .addresses import MQTT_SINK


class DeliveryError(WearcastError):
    """The sink takes nothing just now, so all its alerts wait. The text holds no secret."""

    def __init__(self, cause: str, retry_after: float = 0) -> None:
        super().__init__(cause)
        self.retry_after = retry_after


class RefusedError(DeliveryError):
    """The sink refused these alerts, and may well take others."""


@dataclass(frozen=True)
class Pace:
    """How a sink wants to be fed. Times are in seconds."""

    at_once: int = 500
    """The most alerts in one delivery."""
    gather: float = 0
    """Hold a delivery until no alert has come for this long."""
    repeat: float = inf
    """Deliver all that is firing again, this often."""
    give_up_after: float = inf
    """Drop an alert of this age when its delivery fails."""


class Sink(Protocol):
    """One that is also an async context manager is entered for as long as it is fed."""

    @property
    def name(self) -> str:
        """Marks its alerts in the outbox: see `addresses`."""

    @property
    def pace(self) -> Pace: ...

    def wants(self, alert: Alert) -> bool: ...

    async def deliver(self, alerts: Sequence[Alert]) -> None:
        """Take these alerts of one fleet, oldest first, or raise to be given them again."""


class Nowhere:
    """It takes the broker's place in a daemon that has none."""

    name = MQTT_SINK
    pace = Pace()

    def wants(self, alert: Alert) -> bool:
        return True

    async def deliver(self, alerts: Sequence[Alert]) -> None:
        return

"""What all notifiers share: their routes, their secrets and their test."""

import uuid
from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Self, get_args

import structlog

from ...config import secrets
from ...config.notify import NotifyConfig
from ...config.section import seconds
from ...core.messages import Alert
from ...core.settings import Severity
from ..outbox.addresses import label_of
from ..outbox.sink import Pace

RANKS = {severity: rank for rank, severity in enumerate(get_args(Severity))}


class Notifier(ABC):
    """A `Sink` that all fleets share. Use it within `async with`, which may nest and overlap."""

    def __init__(self, config: NotifyConfig, name: str) -> None:
        self.name = name
        self.label = label_of(name)
        self.pace = Pace(give_up_after=seconds("give_up_after", config.give_up_after))
        self.warnings: list[str] = []
        """What works but should be changed, each with its cure."""
        self._config = config
        self._timeout = seconds("timeout", config.timeout)
        self._users = 0
        for secret in (config.url, *config.secrets):
            secrets.protect(secret)

    async def __aenter__(self) -> Self:
        self._users += 1
        return self

    async def __aexit__(self, *_: object) -> None:
        self._users -= 1
        if not self._users:
            await self._release()

    def switch_on(self) -> None:
        """The daemon has started, or has reloaded its config."""
        for warning in self.warnings:
            structlog.get_logger().warning(warning, sink=self.label)

    def wants(self, alert: Alert) -> bool:
        config = self._config
        return (
            (config.fleets is None or alert.fleet in config.fleets)
            and RANKS[alert.severity] >= RANKS[config.min_severity]
            and (config.send_resolved or alert.status == "firing")
        )

    @abstractmethod
    async def deliver(self, alerts: Sequence[Alert]) -> None: ...

    @abstractmethod
    def describe(self) -> str:
        """Where it delivers, as far as that is no secret."""

    async def send_test(self, fleet: str) -> None:
        await self.deliver([self._test_alert(fleet)])

    @abstractmethod
    async def _release(self) -> None:
        """Give up connections and threads, until the next delivery."""

    def _test_alert(self, fleet: str) -> Alert:
        return Alert(
            id=uuid.uuid4().hex[:24],
            fleet=fleet,
            unit=None,
            life=None,
            name="test",
            status="firing",
            severity=self._config.min_severity,
            time=None,
            value=None,
            message=f"This is a test of notifier {self.label}, from `wearcast check --notify`.",
            rul=None,
            time_unit="",
            started_at=datetime.now(UTC),
        )

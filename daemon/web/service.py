"""All that the routes need of the daemon: fleets to read, and a way to send them commands."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from ..config import Config
from ..core.commands import Command
from ..core.fleet import Fleet
from ..core.messages import Rejected
from ..outputs.metrics import Metrics
from ..storage import Database


class Status(Protocol):
    standby: bool
    """Another daemon serves the fleet."""

    @property
    def problem(self) -> str | None:
        """Why readings are not being taken, if they are not."""


class Service(Protocol):
    config: Config
    config_path: Path
    database: Database
    metrics: Metrics

    def status(self, name: str) -> Status: ...

    def live(self, name: str) -> Fleet | None:
        """The fleet, while this daemon serves it. Read it on the event loop only."""

    async def submit(self, name: str, commands: Sequence[Command]) -> list[Rejected]:
        """Queue commands, and return their refusals after the commit that holds them.

        Raises `UnavailableError` if the fleet cannot take them, or fails before it can tell.
        """

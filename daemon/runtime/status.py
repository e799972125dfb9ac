"""How a fleet is doing in this daemon, as probes and the watchdog see it."""

import asyncio
import time

from ..outputs.pacing import wait

STARTING = "The fleet is starting."
# Longer than any wait on the broker or the database that ends by itself.
_STUCK_SECONDS = 60
_STUCK = f"The fleet has made no progress for {_STUCK_SECONDS} s. Check its database and disk."
_PULSE_SECONDS = 0.25


class FleetStatus:
    def __init__(self) -> None:
        self.stopping = asyncio.Event()
        """The fleet is to wind up: to stop, or to be handed to another daemon."""
        self.standby = False
        """Another daemon owns the fleet."""
        self.commit_failed = False
        """Since the fleet was last online. To connect again then proves nothing."""
        self.acknowledged = 0
        """Messages dealt with since the start."""
        self._problem: str | None = STARTING
        self._moved_at = time.monotonic()

    @property
    def problem(self) -> str | None:
        """Why readings are not being taken, if they are not."""
        return _STUCK if self.stuck else self._problem

    @problem.setter
    def problem(self, problem: str | None) -> None:
        self._problem = problem

    @property
    def still_for(self) -> float:
        return time.monotonic() - self._moved_at

    @property
    def stuck(self) -> bool:
        return self.still_for > _STUCK_SECONDS

    def moved(self) -> None:
        """The fleet made progress, or tried to."""
        self._moved_at = time.monotonic()

    async def rest(self, seconds: float) -> None:
        """Wait on purpose, which is not being stuck. It ends early if the fleet is to stop."""
        until = time.monotonic() + seconds
        while not self.stopping.is_set() and (left := until - time.monotonic()) > 0:
            await wait(self.stopping, min(left, _PULSE_SECONDS))
            self.moved()

"""How often to retry, and how often to complain."""

import asyncio
import random
import time
from contextlib import suppress


class Backoff:
    """Delays that double, with jitter so that many clients do not return together."""

    def __init__(self, first: float, longest: float) -> None:
        self._first = self._next = first
        self._longest = longest

    def reset(self) -> None:
        self._next = self._first

    def delay(self) -> float:
        delay, self._next = self._next, min(2 * self._next, self._longest)
        return delay * random.uniform(0.75, 1)


class RateLimit:
    """Allows a burst, and after it a steady trickle."""

    def __init__(self, burst: int, per_second: float) -> None:
        self._burst = burst
        self._per_second = per_second
        self._allowance = float(burst)
        self._checked_at = time.monotonic()

    def allows(self) -> bool:
        now = time.monotonic()
        earned = (now - self._checked_at) * self._per_second
        self._allowance, self._checked_at = min(self._burst, self._allowance + earned), now
        if self._allowance < 1:
            return False
        self._allowance -= 1
        return True


async def wait(event: asyncio.Event, seconds: float) -> None:
    """Until the event is set, or the time is up."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()

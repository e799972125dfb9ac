"""Publishes that the broker has refused, and when to try each again."""

import time
from math import inf

_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 5, 600
_MOST_TOPICS = 10_000


class Refusals:
    """They outlast a connection. Mosquitto hangs up on a refusal, so one topic that was tried
    again on each connection would hold up all others."""

    def __init__(self) -> None:
        self.sizes = SuspectSizes()
        self._pauses: dict[str, tuple[float, float]] = {}

    def note(self, topic: str, *, refused: bool) -> None:
        pause, _ = self._pauses.pop(topic, (0, 0))
        if refused:
            pause = _longer(pause)
            self._pauses[topic] = pause, time.monotonic() + pause
            if len(self._pauses) > _MOST_TOPICS:
                del self._pauses[next(iter(self._pauses))]

    def bars(self, topic: str) -> bool:
        return topic in self._pauses and time.monotonic() < self._pauses[topic][1]


class SuspectSizes:
    """A limit on size that the broker does not declare shows only in its hanging up."""

    def __init__(self) -> None:
        self.largest_taken = 0
        self._smallest_suspect = inf
        self._pause = self._barred_until = 0.0

    def note_taken(self, size: int) -> None:
        self.largest_taken = max(self.largest_taken, size)
        if size >= self._smallest_suspect:
            self._smallest_suspect, self._pause, self._barred_until = inf, 0, 0

    def note_hang_up(self, largest_unanswered: int) -> None:
        """Once may be chance."""
        if largest_unanswered > self.largest_taken:
            if self._smallest_suspect < inf:
                self._pause = _longer(self._pause)
                self._barred_until = time.monotonic() + self._pause
            self._smallest_suspect = min(self._smallest_suspect, largest_unanswered)

    def bars(self, size: int) -> bool:
        return size >= self._smallest_suspect and time.monotonic() < self._barred_until


def _longer(pause: float) -> float:
    return min(max(2 * pause, _FIRST_PAUSE_SECONDS), _LONGEST_PAUSE_SECONDS)

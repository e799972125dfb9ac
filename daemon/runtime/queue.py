"""A fleet's one queue of commands, which every source feeds."""

import asyncio
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, count, groupby, islice, takewhile
from operator import itemgetter
from secrets import randbits

from ..core.commands import Command
from ..core.errors import UnavailableError
from ..core.messages import Rejected
from .backlog import Backlog, Origin

# Past this, messages stay at the broker and requests are turned away.
MOST_WAITING = 250_000


@dataclass
class _Request:
    left: int
    answer: asyncio.Future[list[Rejected]]
    refusals: list[Rejected] = field(default_factory=list)


class CommandQueue:
    """It lasts from one loading of the fleet to the next."""

    def __init__(self, backlog: Backlog) -> None:
        self.backlog = backlog
        self.activity = asyncio.Event()
        """Set when there is work for the engine."""
        self.closed = asyncio.Event()
        self.requests: dict[int, _Request] = {}
        """Those that wait for an answer, by their origin's key."""
        # Above every message's checksum, and apart from the keys that an earlier run stored.
        self._keys = count(2**32 + randbits(60))

    @property
    def is_full(self) -> bool:
        return len(self.backlog) >= MOST_WAITING

    async def submit(self, commands: Sequence[Command]) -> list[Rejected]:
        """Return the refusals once the commands are taken and committed."""
        if self.closed.is_set() or (commands and self.is_full):
            why = "has stopped" if self.closed.is_set() else "is far behind"
            raise UnavailableError(f"The fleet {why}, and took nothing. Try again later.")
        key, answer = next(self._keys), asyncio.get_running_loop().create_future()
        self.requests[key] = request = _Request(len(commands), answer)
        self.backlog.add(commands, Origin(key))
        self.activity.set()
        return await request.answer

    def next_alike(self) -> tuple[Origin, Iterator[Command]]:
        """The first command's origin, and the commands from it on that can be taken together.

        A request's go by themselves, to tell whose refusals are whose. A retained one goes alone.
        """
        commands, origins = self.backlog.front()
        if (first := origins[0]).retained:
            return first, islice(commands, 1)
        groups = groupby(origins)
        alike = islice(groups, 1) if first.key in self.requests else takewhile(self._mixes, groups)
        ahead = chain.from_iterable(same for _, same in alike)
        return first, map(itemgetter(0), zip(commands, ahead, strict=False))

    def note_taken(self, origin: Origin, count: int, refusals: Iterable[Rejected]) -> None:
        if request := self.requests.get(origin.key):
            request.left -= count
            request.refusals += refusals

    def answer(self) -> None:
        """All that was taken is now committed."""
        for key in [key for key, request in self.requests.items() if not request.left]:
            request = self.requests.pop(key)
            if not request.answer.done():
                request.answer.set_result(request.refusals)

    def close(self) -> None:
        self.closed.set()
        why = "The fleet stopped before it could confirm this. Try again, and give events an id."
        for request in self.requests.values():
            if not request.answer.done():
                request.answer.set_exception(UnavailableError(why))

    def _mixes(self, group: tuple[Origin, object]) -> bool:
        return not (group[0].retained or group[0].key in self.requests)

"""Commands that wait their turn: in order, unless that would starve a unit.

What still waits at a commit is stored with it, so a message can be acknowledged long before the
fleet has worked through it.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import msgspec

from ..core.commands import Command, Event, Reading
from ..storage.strict import refuse_unknown, unknown_in_document

# Commands are stored in blocks, and a commit rewrites only the blocks that changed.
_BLOCK = 2000
# A unit is starved once those that are served have had this many turns each.
_LAPS = 4
# A starved unit moves this many commands ahead: a day's inspections, but not a whole history.
_SHARE = 25


class Origin(NamedTuple):
    """The message or request that a command came in."""

    key: int
    retained: bool = False


Waiting = tuple[Command, Origin]
_Stored = list[tuple[Reading | None, Event | None, Origin]]


class _Block(NamedTuple):
    """Two lists, since a pair for each command would keep the garbage collector busy."""

    place: int
    commands: list[Command]
    origins: list[Origin]

    @classmethod
    def of(cls, place: int, waiting: Sequence[Waiting]) -> "_Block":
        return cls(place, [command for command, _ in waiting], [origin for _, origin in waiting])

    def waiting(self) -> Iterator[Waiting]:
        return zip(self.commands, self.origins, strict=True)


class Backlog:
    def __init__(self, fleet: str, stored: Mapping[int, bytes]) -> None:
        self._blocks = deque(
            _Block.of(place, decode(fleet, stored[place])) for place in sorted(stored)
        )
        self._length = sum(len(block.commands) for block in self._blocks)
        self._last_place = max(stored, default=0)
        self._first_place = min(stored, default=0)
        self._stored = set(stored)
        self._changed: dict[int, _Block] = {}
        self._waited: set[str] = set()
        """The units that were waiting at the last review."""
        self._served: set[str] = set()
        self._turns = 0
        """How many commands those that were served since then have had."""

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Waiting]:
        return chain.from_iterable(block.waiting() for block in self._blocks)

    def add(self, commands: Sequence[Command], origin: Origin) -> None:
        blocks = self._blocks
        for start in range(0, len(commands), _BLOCK):
            more, last = commands[start : start + _BLOCK], blocks[-1] if blocks else None
            if not last or last.place != self._last_place or len(last.commands) >= _BLOCK:
                self._last_place += 1
                blocks.append(last := _Block(self._last_place, [], []))
            last.commands.extend(more)
            last.origins.extend([origin] * len(more))
            self._changed[last.place] = last
        self._length += len(commands)

    def front(self) -> tuple[list[Command], list[Origin]]:
        """The first commands and their origins, to be read before the backlog next changes."""
        return self._blocks[0].commands, self._blocks[0].origins

    def pop(self, count: int) -> list[Command]:
        """Remove at most this many commands of the `front`, which have had their turn."""
        block = self._blocks[0]
        served = block.commands[:count]
        del block.commands[:count], block.origins[:count]
        if not block.commands:
            self._blocks.popleft()
        self._changed[block.place] = block
        self._length -= len(served)
        if not self._length:
            self._waited, self._served = set(), set()
        elif self._waited:
            self._served.update([command.unit for command in served])
            self._turns += len(served)
        return served

    def mark(self) -> int:
        """A place behind all that waits now, and before all that comes later."""
        self._last_place += 1
        return self._last_place

    def is_past(self, mark: int) -> bool:
        return not self._blocks or self._blocks[0].place > mark

    def review(self) -> None:
        """Move units to the front that have had no turn, while others have had several each."""
        if self._waited and self._turns < _LAPS * len(self._served):
            return
        if starved := self._waited - self._served:
            self._move_ahead(starved)
        self._waited, self._served, self._turns = {c.unit for c, _ in self}, set(), 0

    def remove(self, is_wanted: Callable[[Command, Origin], bool]) -> list[Waiting]:
        removed: list[Waiting] = []
        for block in self._blocks:
            kept: list[Waiting] = []
            for waiting in block.waiting():
                (removed if is_wanted(*waiting) else kept).append(waiting)
            if len(kept) < len(block.commands):
                _, block.commands[:], block.origins[:] = _Block.of(block.place, kept)
                self._changed[block.place] = block
        self._blocks = deque(block for block in self._blocks if block.commands)
        self._length -= len(removed)
        return removed

    def changes(self) -> dict[int, bytes | None]:
        """The blocks to write, by place, and None for those to delete."""
        changes: dict[int, bytes | None] = {}
        for place, block in self._changed.items():
            if block.commands:
                changes[place] = encode(block.waiting())
                self._stored.add(place)
            elif place in self._stored:
                changes[place] = None
                self._stored.remove(place)
        self._changed.clear()
        return changes

    def _move_ahead(self, units: set[str]) -> None:
        """They take turns there, and each keeps its own order."""
        share, moved = min(_SHARE, max(_BLOCK // len(units), 1)), Counter[str]()
        ranks: list[int] = []

        def is_due(command: Command, _: Origin) -> bool:
            if command.unit not in units or moved[command.unit] >= share or len(ranks) >= _BLOCK:
                return False
            ranks.append(moved[command.unit])
            moved[command.unit] += 1
            return True

        if ahead := self.remove(is_due):
            in_turns = sorted(range(len(ahead)), key=ranks.__getitem__)
            self._first_place -= 1
            block = _Block.of(self._first_place, [ahead[at] for at in in_turns])
            self._blocks.appendleft(block)
            self._changed[block.place] = block
            self._length += len(ahead)


def encode(commands: Iterable[Waiting]) -> bytes:
    return msgspec.msgpack.encode(
        [
            (c, None, origin) if isinstance(c, Reading) else (None, c, origin)
            for c, origin in commands
        ]
    )


def decode(fleet: str, payload: bytes) -> list[Waiting]:
    stored = msgspec.msgpack.decode(payload, type=_Stored)
    refuse_unknown(fleet, unknown_in_document(msgspec.msgpack.decode(payload), stored, "command"))
    return [(command, origin) for *either, origin in stored for command in either if command]

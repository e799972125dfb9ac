"""What a Sparkplug host has to remember, since a node sends only what has changed."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import Any, TypeAlias

from msgspec import UNSET, Struct, UnsetType

from . import sparkplug_wire as wire

Levels: TypeAlias = dict[str, float]
"""The value and the signals, by their roles."""

_SEQUENCE = 256


class Node(Struct, omit_defaults=True):
    born: int = 0
    """Changes with each birth and death, and so ends its devices' births."""
    run: int = 0
    """Changes with those, and whenever messages were missed."""
    sequence: int | None = None
    sent_at: int = 0
    session: int | None = None
    asked_at: float = -inf
    """For a rebirth."""
    feeds_fleet: bool = False
    """A node that the fleet only overhears is never asked."""

    def restart(self, kind: str, payload: Any, now: float) -> None:
        """Note an NBIRTH or an NDEATH."""
        session = wire.session(payload)
        # The will of an earlier connection can come after the birth of the next.
        if kind == "NBIRTH" or session == self.session:
            # From the clock, so that a node that was forgotten does not reuse a number.
            self.born = self.run = max(self.run + 1, int(now * 1e6))
            self.sequence = payload.seq if kind == "NBIRTH" else None
            self.session, self.sent_at = session, payload.timestamp

    def has_passed(self, payload: Any) -> bool:
        """Whether the broker is sending this message again."""
        if self.sequence is None or not payload.HasField("seq"):
            return False
        behind = (self.sequence - payload.seq) % _SEQUENCE
        return bool(0 < behind < _SEQUENCE / 2 and 0 < payload.timestamp < self.sent_at)

    def follow(self, payload: Any) -> bool:
        """Returns whether the message is the next in the sequence."""
        if not payload.HasField("seq"):
            return True
        in_step = self.sequence is not None and payload.seq == (self.sequence + 1) % _SEQUENCE
        self.sequence, self.sent_at = payload.seq, payload.timestamp
        self.run += not in_step
        return bool(in_step)


class Birth(Struct, omit_defaults=True):
    """What a node, or one of its devices, has declared."""

    born: int = 0
    run: int = 0
    """As its node had them then."""
    aliases: dict[str, dict[int, str]] = {}
    """The full names, by instance and then by alias. Under "" are those that can stand alone."""
    datatypes: dict[str, int] = {}
    measures: dict[str, str] = {}

    def name_of(self, parent: str, alias: int) -> str | None:
        return self.aliases.get(parent, {}).get(alias)

    def learn(self, metric: wire.Metric, is_read: bool) -> None:
        if metric.name is None:
            return
        if metric.fields.HasField("alias"):
            self.aliases.setdefault(metric.parent, {})[metric.fields.alias] = metric.name
        if is_read:
            self.datatypes[metric.name] = metric.fields.datatype
            if measure := wire.measure(metric.fields):
                self.measures[metric.name] = measure

    def free_members(self) -> None:
        """Let members come by alias alone, but for those whose node has used it twice."""
        alone: dict[int, str | None] = {}
        for parent, names in self.aliases.items():
            for alias, name in names.items() if parent else ():
                alone[alias] = None if alias in alone else name
        unique = {alias: name for alias, name in alone.items() if name}
        self.aliases[""] = unique | self.aliases.get("", {})


class Track(Struct, omit_defaults=True):
    """A unit's meter and levels, each of which holds until the node reports another."""

    run: int = 0
    meter: float | None = None
    levels: Levels = {}
    is_read: bool = False
    """There has been a reading at this meter."""
    is_owed: bool = False
    """The levels have had no meter of their own yet, so the fleet may have skipped them."""

    def move(
        self, meter: float | UnsetType | None, reported: Mapping[str, float | None]
    ) -> list[tuple[float, Levels]]:
        """Take what one scan reports. Returns the readings, each with its meter."""
        readings = [] if meter is UNSET or meter == self.meter else list(self._leave(meter))
        merged = {**self.levels, **reported}
        levels = {role: level for role, level in merged.items() if level is not None}
        self.is_owed |= levels != self.levels
        self.levels = levels
        is_due = reported or (self.is_owed and not self.is_read)
        if is_due and self.meter is not None and levels:
            readings.append((self.meter, levels))
            self.is_owed, self.is_read = self.is_owed and self.is_read, True
        return readings

    def _leave(self, meter: float | None) -> Iterator[tuple[float, Levels]]:
        """Only now is it sure that no new level comes for the meter that is left."""
        if meter is not None and self.meter is not None:
            if meter < self.meter:
                self.is_owed = False  # The levels may be those of the part before.
            elif not self.is_read and self.levels:
                yield self.meter, self.levels
        self.meter, self.is_read = meter, False

"""Sparkplug B. Births say what the aliases in later data mean."""

from collections import defaultdict
from collections.abc import Container, Iterator
from typing import Any, NamedTuple

from msgspec import UNSET, UnsetType

from ....config.source import SourceConfig
from .. import fields
from ..clock import Clock
from ..memory import Memory
from ..named import TIME, VALUE, NamedSource
from ..outcome import WITHOUT_CONDITION, WITHOUT_SIGNAL, Outcome
from ..refusal import MessageError
from ..source import unit_of
from . import sparkplug_wire as wire
from .sparkplug_state import Birth, Levels, Node, Track

# A birth can be large, and every host on the broker has to take it in.
_REBIRTH_SECONDS = 30
# A node stamps the metrics of one scan a little apart, and in any order.
_SCAN_MILLISECONDS = 1000
_KINDS = frozenset(("NBIRTH", "NDATA", "NDEATH", "DBIRTH", "DDATA", "DDEATH"))
_CURE = "The daemon asks the node for a rebirth; if this goes on, allow NCMD in the ACL."


class _Measurement(NamedTuple):
    role: str
    part: str
    is_past: bool
    stamp: int
    value: object
    measure: str | None
    is_typed: bool


class _Message(NamedTuple):
    sender: tuple[str, ...]
    """The group, the node and, if it is one's, the device."""
    unit: str
    run: int
    is_birth: bool
    outcome: Outcome


class Reader(NamedSource):
    def __init__(self, config: SourceConfig, clock: Clock, memory: Memory) -> None:
        super().__init__(config, clock, memory)
        # The sequence runs through all of a node's messages, so all of them are needed.
        group, _, node = [*self.filter.replace("#", "+").split("/"), "+", "+"][1:4]
        self.filter = f"spBv1.0/{group}/+/{node}/#"

    def read(self, topic: str, payload: bytes, outcome: Outcome) -> None:
        _, group, kind, node_name, *device = topic.split("/")
        if kind not in _KINDS or len(device) != (kind[0] == "D"):
            outcome.skip("The message is no birth, data or death.")
            return
        body = wire.parse(payload)
        node = self.memory.get(Node, "node", group, node_name) or Node()
        try:
            self._read(topic, kind, (group, node_name, *device), node, body, outcome)
        finally:
            self.memory.put(node, "node", group, node_name)

    def _read(
        self,
        topic: str,
        kind: str,
        sender: tuple[str, ...],
        node: Node,
        body: Any,
        outcome: Outcome,
    ) -> None:
        is_repeat, in_step = False, True
        if kind in ("NBIRTH", "NDEATH"):
            node.restart(kind, body, outcome.now)
        else:
            is_repeat = node.has_passed(body)
            in_step = not is_repeat and node.follow(body)
        if kind in ("DBIRTH", "DDEATH"):
            self.memory.drop("birth", sender)
        if kind.endswith("DEATH"):
            outcome.skip("The node or the device went offline.")
            return
        unit = self.unit_in(topic, outcome)
        node.feeds_fleet |= unit is not None
        was_ignored = node.asked_at * 1e6 > node.born
        asked = not in_step and self._ask_for_rebirth(node, sender, outcome.now)
        if unit is None:
            return
        message = _Message(sender, unit, node.run, kind.endswith("BIRTH"), outcome)
        birth = self._learn(sender, node, body) if message.is_birth else self._birth(sender, node)
        measurements, unknown, by_alias = self._measurements(body, birth, is_repeat, outcome)
        is_unsure = by_alias and birth is not None and birth.run != node.run
        if unknown or birth is None or is_unsure:
            asked |= self._ask_for_rebirth(node, sender, outcome.now)
        if is_unsure and asked and was_ignored:
            doubt = f"Messages were missed, and the aliases may have changed. {_CURE}"
            outcome.warn("The data was read by an old birth.", MessageError("unknown_alias", doubt))
        scans = _scans(measurements, self.config.conditions)
        outcome.take_each(scans, lambda scan: self._take(scan, message))
        if unknown:
            raise MessageError(
                "unknown_alias",
                f"{unknown} of the metrics have only an alias, and their birth was not seen."
                f" {_CURE}",
            )

    def _birth(self, sender: tuple[str, ...], node: Node) -> Birth | None:
        birth = self.memory.get(Birth, "birth", sender)
        return birth if birth and birth.born == node.born else None

    def _learn(self, sender: tuple[str, ...], node: Node, body: Any) -> Birth:
        birth = Birth(node.born, node.run)
        for metric in wire.metrics(body, birth.name_of):
            birth.learn(metric, is_read=any(self.roles(metric.name or "")))
        birth.free_members()
        self.memory.put(birth, "birth", sender)
        return birth

    def _measurements(
        self, body: Any, birth: Birth | None, is_repeat: bool, outcome: Outcome
    ) -> tuple[list[_Measurement], int, bool]:
        """With the count of unknown aliases, and whether any metric came by alias alone."""
        known = birth or Birth()
        measurements, others, unknown, by_alias = [], [], 0, False
        for name, _, metric, is_instance in wire.metrics(body, known.name_of):
            unknown += name is None
            by_alias |= not metric.name
            if name is None or is_instance:
                continue
            others.append(name)
            for role, part in self.roles(name):
                datatype = metric.datatype or known.datatypes.get(name, 0)
                measurement = _Measurement(
                    role,
                    part,
                    is_past=metric.is_historical or is_repeat,
                    stamp=metric.timestamp,
                    value=wire.value(metric, datatype),
                    measure=wire.measure(metric) or known.measures.get(name),
                    is_typed=bool(datatype or birth),
                )
                measurements.append(measurement)
        if not measurements:
            outcome.skip(self.none_named(others))
        return measurements, unknown, by_alias

    def _take(self, scan: dict[str, _Measurement], message: _Message) -> None:
        first, outcome = next(iter(scan.values())), message.outcome
        whose = (self.owner(message.sender, message.unit, first.part), first.is_past)
        if first.role in self.config.conditions:
            try:
                self.note_condition(first.role, _signed(first), first.measure, whose, outcome)
            except MessageError as error:
                outcome.warn(WITHOUT_CONDITION, error)
            outcome.skip("Only a condition has changed.")
            return
        shared = (self.owner(message.sender, message.unit, ""), first.is_past)
        name, conditions = unit_of(message.unit, first.part), self.conditions_of(shared, whose)
        stamp = max(it.stamp for it in scan.values())
        time = stamp if stamp and self.clock.calendar else None
        if not (self.config.time or self.config.signals):
            value = self.measured(VALUE, _signed(first), first.measure, outcome)
            self.add(outcome, name, time, value, conditions=conditions)
            return
        for meter, levels in self._pair(scan, time, message):
            signals = {role: level for role, level in levels.items() if role != VALUE}
            self.add(outcome, name, meter, levels.get(VALUE), None, conditions, signals)

    def _pair(
        self, scan: dict[str, _Measurement], stamp: int | None, message: _Message
    ) -> list[tuple[float, Levels]]:
        """Past metrics have a track of their own, so that they pair only with each other."""
        first, outcome = next(iter(scan.values())), message.outcome
        key = ("track", message.sender, first.part, first.is_past)
        track = self.memory.get(Track, *key) or Track()
        if track.run != message.run:  # A change may have been missed.
            track = Track() if first.is_past else track
            track.levels = track.levels if track.is_owed or message.is_birth else {}
            track.run = message.run
        # A birth ends what it leaves out, and so does what cannot be read.
        is_all = message.is_birth and not first.is_past
        reported: dict[str, float | None] = dict.fromkeys([TIME, *track.levels] if is_all else ())
        errors = []
        for role, measurement in scan.items():
            try:
                reported[role] = self._level(measurement, outcome)
            except MessageError as error:
                reported[role] = None
                if role in (VALUE, TIME):
                    errors.append(error)
                else:
                    outcome.warn(WITHOUT_SIGNAL, error)
        meter: float | UnsetType | None = reported.pop(TIME, UNSET)
        if not self.config.time:
            meter = self.clock.read_device(stamp, outcome.now)
        readings = track.move(meter, reported)
        self.memory.put(track, *key)
        if track.meter is None and any(level is not None for level in reported.values()):
            errors.append(self.lacks_time())
        if errors:
            raise errors[0]
        if not readings:
            outcome.skip("A null is no reading." if reported else "Only the meter has changed.")
        return readings

    def _level(self, it: _Measurement, outcome: Outcome) -> float | None:
        if it.role not in (VALUE, TIME):
            return self.signal(it.role, _signed(it), it.measure, outcome)
        raw = self.measured(it.role, _signed(it), it.measure, outcome)
        if fields.says_nothing(raw):
            return None
        if it.role == TIME:
            return self.clock.read_device(raw, outcome.now)
        return fields.number(VALUE, raw)

    def _ask_for_rebirth(self, node: Node, sender: tuple[str, ...], now: float) -> bool:
        if not node.feeds_fleet or abs(now - node.asked_at) < _REBIRTH_SECONDS:
            return False
        node.asked_at = now
        self.replies.append((f"spBv1.0/{sender[0]}/NCMD/{sender[1]}", wire.rebirth_request(now)))
        return True


def _signed(measurement: _Measurement) -> object:
    """The value, if its sign is sure."""
    if not measurement.is_typed and wire.may_be_negative(measurement.value):
        raise MessageError(
            "unknown_datatype",
            f"`{measurement.role}` is {measurement.value}, or a negative number: only the birth"
            f" can tell, and it was not seen. {_CURE}",
        )
    return measurement.value


def _scans(
    measurements: list[_Measurement], conditions: Container[str]
) -> list[dict[str, _Measurement]]:
    """In order: each condition alone, and the levels with the meter that was read with them."""
    is_series = len({it[:3] for it in measurements}) < len(measurements)
    tracks = defaultdict(list)
    for it in measurements:
        tracks[it.role in conditions and it.role, it.part, it.is_past].append(it)
    scans = [scan for track in tracks.values() for scan in _split(track)]

    def turn(scan: dict[str, _Measurement]) -> tuple[int, bool]:
        stamp = max(it.stamp for it in scan.values()) if is_series else 0
        return stamp, next(iter(scan)) not in conditions

    return sorted(scans, key=turn)


def _split(track: list[_Measurement]) -> Iterator[dict[str, _Measurement]]:
    scan = {it.role: it for it in track}
    if len(scan) < len(track):
        scan, start = {}, 0
        for it in sorted(track, key=lambda it: it.stamp):
            if scan and (it.role in scan or it.stamp - start > _SCAN_MILLISECONDS):
                yield scan
                scan = {}
            start = start if scan else it.stamp
            scan[it.role] = it
    yield scan

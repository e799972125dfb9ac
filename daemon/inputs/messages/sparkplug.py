"""Sparkplug B. Births say what the aliases in later data mean."""

from dataclasses import dataclass, field
from itertools import islice
from math import inf
from typing import Any, NamedTuple

from ...config.source import SourceConfig
from . import sparkplug_wire as wire
from .clock import Clock
from .fields import says_nothing
from .limits import MAX_BATCH, check_batch
from .named import NamedSource
from .outcome import Outcome
from .refusal import MessageError
from .source import unit_of

# A birth can be large, and every host on the broker has to take it in.
_REBIRTH_SECONDS = 30
_MOST_NODES = 200_000
_KINDS = frozenset(("NBIRTH", "NDATA", "NDEATH", "DBIRTH", "DDATA", "DDEATH"))


@dataclass(slots=True)
class _Birth:
    """What a node, or one of its devices, has declared."""

    names: dict[int, str] = field(default_factory=dict)
    datatypes: dict[str, int] = field(default_factory=dict)
    meters: dict[str, object] = field(default_factory=dict)
    """Each unit's latest, since a node reports only what has changed."""


@dataclass(slots=True)
class _Node:
    births: dict[str, _Birth] = field(default_factory=dict)
    """By device. The node's own is under the empty name."""
    sequence: int | None = None
    session: object = None
    asked_at: float = -inf
    feeds_fleet: bool = False
    """A node that the fleet only overhears is never asked for a rebirth."""


class _Measurement(NamedTuple):
    time: int
    is_value: bool
    part: str
    value: object


class SparkplugSource(NamedSource):
    def __init__(self, config: SourceConfig, clock: Clock) -> None:
        super().__init__(config, clock)
        # The sequence runs through all of a node's messages, so all of them are needed.
        group, _, node = [*self.filter.replace("#", "+").split("/"), "+", "+"][1:4]
        self.filter = f"spBv1.0/{group}/+/{node}/#"
        self._nodes: dict[tuple[str, str], _Node] = {}

    def read(self, topic: str, payload: bytes, outcome: Outcome) -> None:
        _, group, kind, node_name, *below = topic.split("/")
        if kind not in _KINDS or len(below) != (kind[0] == "D"):
            outcome.skip("The message is no birth, data or death.")
            return
        message, metrics = wire.parse(payload)
        node, device = self._node(group, node_name), "/".join(below)
        in_step = _follow(node, kind, device, message, metrics)
        if kind.endswith("DEATH"):
            outcome.skip("The node or the device went offline.")
            return
        unit, birth = self.unit_in(topic, outcome), node.births.get(device)
        command_topic = f"spBv1.0/{group}/NCMD/{node_name}"
        if unit is None:
            if node.feeds_fleet and not in_step:
                self._ask_for_rebirth(node, command_topic, outcome.now)
            return
        node.feeds_fleet = True
        known = birth or _Birth()
        if kind.endswith("BIRTH"):
            known.names = {m.alias: wire.text(m.name) for m in metrics if m.HasField("alias")}
        named = [(wire.text(m.name) or known.names.get(m.alias), m) for m in metrics]
        unknown = sum(name is None for name, _ in named)
        if unknown or birth is None or not in_step:
            self._ask_for_rebirth(node, command_topic, outcome.now)
        self._take(unit, named, message.timestamp, known, outcome)
        if unknown:
            raise MessageError(
                "unknown_alias",
                f"{unknown} of the metrics have only an alias, and their birth was not seen. The"
                " daemon asks the node for a rebirth; if this goes on, allow NCMD in the ACL.",
            )

    def _take(
        self,
        unit: str,
        named: list[tuple[str | None, Any]],
        sent_at: int,
        birth: _Birth,
        outcome: Outcome,
    ) -> None:
        leaves = (leaf for name, metric in named if name for leaf in wire.members(name, metric))
        metrics = list(islice(leaves, MAX_BATCH + 1))
        check_batch(len(metrics))
        measurements = []
        for name, metric in metrics:
            for is_value, pattern in enumerate((self.time_name, self.value_name)):
                if pattern and (part := pattern.match(name)) is not None:
                    datatype = metric.datatype or birth.datatypes.get(name, 0)
                    birth.datatypes[name] = datatype
                    time, value = metric.timestamp or sent_at, wire.value(metric, datatype)
                    measurements.append(_Measurement(time, bool(is_value), part, value))

        def take(measurement: _Measurement) -> None:
            stamp, is_value, part, value = measurement
            if not is_value:
                birth.meters[part] = value
                outcome.skip("Only the meter has changed.")
                return
            time: object = stamp if stamp and self.clock.calendar else None
            if self.time_name and not says_nothing(value):
                time = birth.meters.get(part)
                if says_nothing(time):
                    raise self.lacks_time()
            self.add(outcome, unit_of(unit, part), time, value)

        if self.time_name:
            # A node stamps the metrics of one scan a little apart, and in any order.
            repeats = len({(m.is_value, m.part) for m in measurements}) < len(measurements)
            measurements.sort(key=lambda m: (m.time if repeats else 0, m.is_value))
        outcome.take_each(measurements, take)
        if not measurements:
            outcome.skip(self.none_named([name for name, _ in metrics]))

    def _node(self, group: str, name: str) -> _Node:
        if (group, name) not in self._nodes:
            if len(self._nodes) >= _MOST_NODES:
                self._nodes.clear()  # The living ones are asked for their births again.
            self._nodes[group, name] = _Node()
        return self._nodes[group, name]

    def _ask_for_rebirth(self, node: _Node, topic: str, now: float) -> None:
        if abs(now - node.asked_at) >= _REBIRTH_SECONDS:
            node.asked_at = now
            self.replies.append((topic, wire.rebirth_request(now)))


def _follow(node: _Node, kind: str, device: str, message: Any, metrics: list[Any]) -> bool:
    """Note a birth or a death. Returns whether the message is the next in its node's sequence."""
    if kind in ("NBIRTH", "NDEATH"):
        session = next((wire.value(m, 0) for m in metrics if m.name == b"bdSeq"), None)
        # The will of an earlier connection can come after the birth of the next.
        if kind == "NBIRTH" or session == node.session:
            node.births = {"": _Birth()} if kind == "NBIRTH" else {}
            node.sequence = message.seq if kind == "NBIRTH" else None
            node.session = session
        return True
    if kind == "DBIRTH":
        node.births[device] = _Birth()
    elif kind == "DDEATH":
        node.births.pop(device, None)
    if not message.HasField("seq"):
        return True
    last, node.sequence = node.sequence, message.seq
    return last is not None and message.seq == (last + 1) % 256

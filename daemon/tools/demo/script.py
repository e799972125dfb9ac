"""What a demo plays: a fleet's settings, and its messages step by step."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from ...core.commands import Event, Reading
from ...core.epoch import boundary_at
from ...inputs.files import History
from ...inputs.files.timeline import timeline


@dataclass(frozen=True)
class Step:
    """About one epoch. The events are sent first."""

    events: list[Event]
    readings: list[Reading]


@dataclass(frozen=True)
class Script:
    fleet: str
    title: str
    table: dict[str, Any]
    """The fleet's table in the config."""
    steps: Iterator[Step]


def steps_of(history: History, epoch: float) -> Iterator[Step]:
    for _, timed in groupby(timeline(history, epoch), lambda pair: boundary_at(pair[0], epoch)):
        step = Step([], [])
        for _, command in timed:
            if isinstance(command, Reading):
                step.readings.append(command)
                continue
            if step.readings:
                yield step
                step = Step([], [])
            step.events.append(command)
        yield step

"""Teach a fleet from a history, with one fit at the end and no alerts about the past."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from ...core.alerts import FIT_FAILED, LOOKS_NEW
from ...core.commands import Event
from ...core.fleet import Fleet
from ...core.messages import Alert, Rejected
from ...core.state import AlertKey
from ...inputs.files.history import History
from ...inputs.files.timeline import timeline
from .overlap import divide

_BLOCK = 10_000
_REMEMBERED_IMPORTS = 50


@dataclass
class Lesson:
    """What became of a history. The four counts of readings add up to its length."""

    present: int = 0
    past: int = 0
    known: int = 0
    refused: int = 0
    first_refusal: str | None = None
    fit_failure: str | None = None
    looking_new: list[str] = field(default_factory=list)
    """Units whose wear fell back to that of a new part, within one life."""
    alerts: list[Alert] = field(default_factory=list)
    """Those that must still go out, because they concern what happened live."""


def teach(
    fleet: Fleet,
    history: History,
    now: float,
    *,
    finished: bool = False,
    advance: Callable[[int], None] = lambda count: None,
) -> Lesson:
    """With `finished`, the history's units do not join the fleet. `advance` counts readings."""
    state, digest = fleet.state, _digest(fleet, history, finished)
    if digest in dict(state.imports):
        return Lesson(known=len(history.time))
    division = divide(fleet, history, finished=finished)
    lesson = Lesson(known=len(history.time) - len(division.past.time) - len(division.present.time))
    advance(lesson.known)

    # What the daemon left undone, and what a changed config brings, is not of the past.
    fleet.close_epoch()
    fleet.run_updates(now)
    lesson.alerts = [output for output in fleet.drain() if isinstance(output, Alert)]

    teacher = _Teacher(lesson, now, advance)
    teacher.add_past(fleet, division.past)
    teacher.add_present(fleet, division.present)
    state.imports = [*state.imports, (digest, now)][-_REMEMBERED_IMPORTS:]
    return lesson


class _Teacher:
    def __init__(self, lesson: Lesson, now: float, advance: Callable[[int], None]) -> None:
        self._lesson = lesson
        self._now = now
        self._advance = advance

    def add_past(self, fleet: Fleet, history: History) -> None:
        """Live these lives out in a fleet of their own, and hand over what they taught."""
        apart = Fleet(replace(fleet.settings, max_units=len(history.names)))
        self._lesson.past = self._read(apart, history, {})
        for name in apart.units.names:
            apart.learn(Event(name, "retired"), self._now)
        for life in apart.statistics.finished[:, None]:
            fleet.statistics.keep(life)
        fleet.state.finished_lives += apart.state.finished_lives

    def add_present(self, fleet: Fleet, history: History) -> None:
        told = dict(fleet.alerts.firing)
        self._lesson.present = self._read(fleet, history, told)
        fleet.catch_up(self._now)
        settings, units = fleet.settings, fleet.units
        if settings.calendar and settings.stale_after is not None:
            # A unit that fell silent within the history must not page anyone in three epochs.
            silent = units.all.running() & (units.all.last_time < self._now - settings.stale_after)
            for row in np.flatnonzero(silent & (units.all.heard_at == self._now)).tolist():
                fleet.lifecycle.mark_stale(row, self._now)
        self._sift(fleet, told)
        for key in fleet.alerts.firing.keys() - told.keys():
            fleet.alerts.forget(key)

    def _read(self, fleet: Fleet, history: History, told: dict[AlertKey, Alert]) -> int:
        """Returns how many readings were accepted."""
        lifecycle, total = fleet.lifecycle, len(history.time)
        lifecycle.accepted = lifecycle.skipped = 0
        count = 0
        for _, command in timeline(history, fleet.settings.epoch):
            if isinstance(command, Event):
                fleet.learn(command, self._now)
                continue
            fleet.learn(command, self._now)
            count += 1
            if not count % _BLOCK:
                self._sift(fleet, told)
                self._advance(_BLOCK)
        self._sift(fleet, told)
        self._advance(total % _BLOCK)
        self._lesson.known += lifecycle.skipped
        self._lesson.refused += total - lifecycle.accepted - lifecycle.skipped
        return lifecycle.accepted

    def _sift(self, fleet: Fleet, told: dict[AlertKey, Alert]) -> None:
        """An alert that people were told of is resolved aloud. All others stay silent."""
        lesson = self._lesson
        for output in fleet.drain():
            if isinstance(output, Rejected):
                lesson.first_refusal = lesson.first_refusal or output.detail
            elif isinstance(output, Alert):
                if told.pop((output.unit, output.name), None):
                    lesson.alerts.append(output)
                elif output.name == FIT_FAILED:
                    lesson.fit_failure = output.message
                elif output.name == LOOKS_NEW and output.status == "firing" and output.unit:
                    lesson.looking_new.append(output.unit)


def _digest(fleet: Fleet, history: History, finished: bool) -> str:
    """The limits are part of it: with higher ones, a second import may take more."""
    limits = float(fleet.settings.max_gap), fleet.settings.max_units
    digest = hashlib.blake2b(repr((history.names, finished, limits)).encode(), digest_size=8)
    for column in (history.unit, history.life, history.time, history.value):
        if column is not None:
            digest.update(np.ascontiguousarray(column).data)
    for condition in history.conditions.values():
        digest.update(np.ascontiguousarray(condition.numbers).data)
    for placed in history.events:
        digest.update(repr((placed.reading, placed.event.kind, placed.event.time)).encode())
    return digest.hexdigest()

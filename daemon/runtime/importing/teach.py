"""Teach a fleet from a history, with one fit at the end and no alerts about the past."""

import hashlib
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from msgspec.structs import replace

from ...core.alerts import FIT_FAILED, LOOKS_NEW
from ...core.commands import Event
from ...core.fleet import Fleet
from ...core.messages import Alert, Output, Rejected, Retired
from ...core.settings import Settings
from ...core.state import AlertKey
from ...inputs.files.history import History
from ...inputs.files.timeline import timeline
from .overlap import divide

_BLOCK = 2000
_REMEMBERED_IMPORTS = 50


@dataclass
class Lesson:
    """What became of a history. The four counts of readings add up to its length."""

    present: int = 0
    past: int = 0
    known: int = 0
    refused: int = 0
    events: int = 0
    first_refusal: str | None = None
    fit_failure: str | None = None
    looking_new: list[str] = field(default_factory=list)
    """Units whose wear fell back to that of a new part, within one life."""
    alerts: list[Alert] = field(default_factory=list)
    """Those that must still go out, because they concern what happened live."""

    @property
    def teaches(self) -> bool:
        return bool(self.present or self.past or self.events)


def teach(
    fleet: Fleet,
    history: History,
    now: float,
    *,
    finished: bool = False,
    advance: Callable[[int], None] = lambda count: None,
) -> Lesson:
    """Teach a fleet that has nothing else to do. `advance` counts readings."""
    teacher, total = Teacher(fleet, Lesson(), now, finished=finished), len(history.time)
    if not teacher.begin(digest_of(fleet.settings, history, finished)):
        return Lesson(known=total)

    # What the daemon left undone, and what a changed config brings, is not of the past.
    fleet.close_epoch()
    fleet.run_updates(now)
    teacher.outputs += fleet.drain()

    for count in teacher.learn(history):
        advance(count := min(count, total))
        total -= count
    advance(total)
    fleet.close_history(now)
    fleet.run_updates(now)
    teacher.conclude()
    teacher.lesson.alerts = [output for output in teacher.outputs if isinstance(output, Alert)]
    return teacher.lesson


class Teacher:
    """With `finished`, the history's units do not join the fleet.

    All that it teaches is heard at `now`, by which its units are told from those that report.
    The fleet must be drained before each step.
    """

    def __init__(self, fleet: Fleet, lesson: Lesson, now: float, *, finished: bool) -> None:
        self.lesson = lesson
        self.outputs: list[Output] = []
        """What is to be published."""
        self.reported: set[str] = set()
        """Whoever gives the fleet live commands between two steps names their units here."""
        self._fleet = fleet
        self._now = now
        self._finished = finished

    def begin(self, digest: str) -> bool:
        """False if the fleet has had this very history."""
        state = self._fleet.state
        if is_new := digest not in dict(state.imports):
            state.imports = [*state.imports, (digest, self._now)][-_REMEMBERED_IMPORTS:]
        return is_new

    def learn(self, history: History) -> Iterator[int]:
        """Take whole units. A long history comes in steps, each of which yields its length."""
        fleet, lesson, whole = self._fleet, self.lesson, False
        counted = lesson.present + lesson.past + lesson.refused
        # A live reading puts the rest of its unit's history in the past.
        while not whole:
            division = divide(fleet, history, finished=self._finished)
            self.reported.clear()
            whole = yield from self._read(fleet, division.present)
        if len(division.past.time):
            yield from self._add_past(division.past)
        lesson.known += len(history.time) + counted - lesson.present - lesson.past - lesson.refused
        for unit in np.unique(division.present.unit).tolist():
            if (row := fleet.units.rows.get(name := history.names[unit])) is not None:
                retired = fleet.units.retired[row]
                self.outputs.append(Retired(name) if retired else fleet.view.forecast(row))

    def conclude(self) -> None:
        """After `Fleet.close_history`, once its updates are applied."""
        self._fleet.age_history(self._now)
        for alert in self._silence(self._fleet.drain(), lambda _: True):
            if alert.name == FIT_FAILED:
                self.lesson.fit_failure = alert.message

    def sift(self) -> None:
        """Drain a fleet that works live, and silence its alerts on what only the history says."""
        units = self._fleet.units

        def is_of_the_past(unit: str | None) -> bool:
            row = units.rows.get(unit or "")
            return row is not None and units.heard_at[row] == self._now

        self._silence(self._fleet.drain(), is_of_the_past)

    def _add_past(self, history: History) -> Iterator[int]:
        """Live these lives out in a fleet of their own, and hand over what they taught."""
        fleet = self._fleet
        apart = Fleet(replace(fleet.settings, max_units=len(history.names)))
        yield from self._read(apart, history)
        for name in apart.units.names:
            apart.learn(Event(name, "retired"), self._now)
        for life in apart.statistics.finished[:, None]:
            fleet.statistics.keep(life)
        fleet.state.finished_lives += apart.state.finished_lives

    def _read(self, fleet: Fleet, history: History) -> Generator[int, None, bool]:
        """Returns False if it broke off, because one of the history's units reported live."""
        lesson, counts, is_own = self.lesson, fleet.lifecycle, fleet is self._fleet
        commands = (command for _, command in timeline(history, fleet.settings.epoch))
        left, taken, block = len(history.time), 0, list(islice(commands, _BLOCK))
        while block:
            live = counts.accepted, counts.skipped
            counts.accepted = counts.skipped = 0
            for command in block:
                fleet.learn(command, self._now)
            fleet.settle()
            left -= counts.accepted + counts.skipped
            taken += counts.accepted
            lesson.present += counts.accepted * is_own
            counts.accepted, counts.skipped = live
            self._note(fleet.drain(), is_own=is_own)
            if block := list(islice(commands, _BLOCK)):
                yield _BLOCK
                if is_own and self.reported and not self.reported.isdisjoint(history.names):
                    return False
        lesson.past += taken * (not is_own)
        lesson.refused += left
        lesson.events += len(history.events)
        return True

    def _note(self, outputs: list[Output], *, is_own: bool) -> None:
        lesson, alerts = self.lesson, [output for output in outputs if isinstance(output, Alert)]
        refusals = (output.detail for output in outputs if isinstance(output, Rejected))
        lesson.first_refusal = lesson.first_refusal or next(refusals, None)
        lesson.looking_new += [
            a.unit for a in alerts if a.unit and a.name == LOOKS_NEW and a.status == "firing"
        ]
        if is_own:
            self._silence(alerts, lambda _: True)

    def _silence(
        self, outputs: Iterable[Output], is_silent: Callable[[str | None], bool]
    ) -> list[Alert]:
        """Pass outputs on, but for the alerts that fire for these units, which are returned.

        Each of those can fire again if its cause still holds. An alert that people were told of
        is resolved aloud.
        """
        silenced: dict[AlertKey, Alert] = {}
        for output in outputs:
            if not isinstance(output, Alert):
                self.outputs.append(output)
            elif output.status == "firing" and is_silent(output.unit):
                silenced[output.unit, output.name] = output
            elif not silenced.pop((output.unit, output.name), None):
                self.outputs.append(output)
        for key in silenced:
            self._fleet.alerts.forget(key)
        return list(silenced.values())


def digest_of(settings: Settings, history: History, finished: bool) -> str:
    """The limits are part of it: with higher ones, a second import may take more."""
    limits = float(settings.max_gap), settings.max_units
    digest = hashlib.blake2b(repr((history.names, finished, limits)).encode(), digest_size=8)
    for column in (history.unit, history.life, history.time, history.value):
        if column is not None:
            digest.update(np.ascontiguousarray(column).data)
    for signal in history.signals.values():
        digest.update(np.ascontiguousarray(signal).data)
    for condition in history.conditions.values():
        digest.update(np.ascontiguousarray(condition.numbers).data)
    for placed in history.events:
        digest.update(repr((placed.reading, placed.event.kind, placed.event.time)).encode())
    return digest.hexdigest()

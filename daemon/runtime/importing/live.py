"""Take the imports that wait in the database, in steps between a fleet's live commands.

Each commit holds the parts that were learned and deletes them, so a restart goes on with the rest.
"""

import asyncio
import time
from collections.abc import Iterable, Iterator

from ...core.commands import Command
from ...core.fleet import Fleet
from ...core.messages import Output
from ...storage import FleetStore, StoreThread
from ...storage.imports import ImportJob
from ...storage.work import WorkChanges
from . import parts
from .teach import Lesson, Teacher

_LOOK_SECONDS = 1.0
_TURN_SECONDS = 0.2
# To close an epoch at each turn would fit the model again and again on half a history.
_TICK_SECONDS = 10.0
_MOST_ATTEMPTS = 5


class LiveImports:
    def __init__(self, fleet: Fleet, store: StoreThread) -> None:
        self._fleet = fleet
        self._store = store
        self._current: tuple[ImportJob, Teacher] | None = None
        self._steps: Iterator[int] | None = None
        self._closed = False
        self._look_at = self._tick_at = 0.0

    @property
    def is_busy(self) -> bool:
        """Whether `advance` has more to do at once."""
        return bool(self._current) and not self._closed

    def allows_tick(self) -> bool:
        if self.is_busy and time.monotonic() < self._tick_at:
            return False
        self._tick_at = time.monotonic() + _TICK_SECONDS
        return True

    async def look(self, work: WorkChanges) -> None:
        """Take up an import that is waiting, or that an earlier run left unfinished."""
        if self._current or work.imports or time.monotonic() < self._look_at:
            return
        self._look_at = time.monotonic() + _LOOK_SECONDS
        if not (job := await self._store.call(FleetStore.take_import)):
            return
        fleet, is_new = self._fleet, job.started_at is None
        job.started_at = job.started_at or time.time()
        lesson = Lesson(job.present, job.past, job.known, job.refused, job.events)
        teacher = Teacher(fleet, lesson, job.started_at, finished=job.finished)
        work.imports.append(job)
        if job.calendar != fleet.settings.calendar:
            job.end(
                "The daemon's config times this fleet in another way. Reload it, and try again."
            )
        elif job.attempts > _MOST_ATTEMPTS:
            fleet.state.imports = [known for known in fleet.state.imports if known[0] != job.digest]
            job.end("The daemon failed on this import again and again, and gave up. See its log.")
        elif is_new and not teacher.begin(job.digest):
            job.known = job.readings
            job.end()
        else:
            self._current, self._closed = (job, teacher), False

    def note(self, commands: Iterable[Command]) -> None:
        """The fleet has taken these live."""
        if self._steps and self._current:
            self._current[1].reported.update(command.unit for command in commands)

    def drain(self) -> list[Output]:
        """What an update or the clock has caused, without alerts on what only an import says."""
        if not self._current:
            return self._fleet.drain()
        self._current[1].sift()
        return self._outputs(self._current[1])

    async def advance(self, work: WorkChanges) -> list[Output]:
        """Work for a turn, on a fleet that is drained."""
        if not self._current:
            return []
        (job, teacher), until = self._current, time.monotonic() + _TURN_SECONDS
        while job.parts_done < job.parts and time.monotonic() < until:
            if not self._steps:
                payload = await self._store.call(FleetStore.import_part, job.name, job.parts_done)
                self._steps = teacher.learn(parts.decode(payload))
            if next(self._steps, None) is None:
                work.waiting[job.name, job.parts_done] = self._steps = None
                job.parts_done, job.attempts = job.parts_done + 1, 0
                for count in ("present", "past", "known", "refused", "events"):
                    setattr(job, count, getattr(teacher.lesson, count))
            job.moved_at = time.time()
            work.imports[:] = [job]
            await asyncio.sleep(0)
        if job.parts_done == job.parts and not self._closed:
            self._closed = True
            self._fleet.close_history(job.started_at or 0.0)
        elif self._closed and not self._fleet.updates:
            teacher.conclude()
            job.end()
            work.imports[:], self._current = [job], None
        return self._outputs(teacher)

    def _outputs(self, teacher: Teacher) -> list[Output]:
        outputs, teacher.outputs = teacher.outputs, []
        return outputs

"""The one place where a live fleet changes. It works in turns, and each ends with a commit.

    messages, requests → queue → core → fit and forecast → commit → acknowledge, answer, announce

A commit holds everything that was read so far: either as statistics, or still in the queue.
"""

import asyncio
import time
from collections.abc import Sequence
from itertools import islice
from math import inf

import structlog

from ..core.commands import Command, Reading
from ..core.fleet import Fleet
from ..core.messages import Alert, Output, Rejected
from ..core.update import Result
from ..outputs.metrics import Metrics
from ..outputs.outbox.outbox import Outbox, addressed
from ..outputs.pacing import RateLimit, wait
from ..storage import FleetStore, StoreThread
from ..storage.work import BACKLOG, WorkChanges
from .family import Membership
from .importing.live import LiveImports
from .intake import Intake
from .memory import IntakeMemory
from .queue import CommandQueue
from .set_aside import SetAsideMessages
from .status import FleetStatus
from .updates import Updater

# How soon a grace period or a silence is noticed.
_TICK_SECONDS = 0.1
# A turn takes commands for this long at most, and lets the other fleets in this often.
_TURN_SECONDS, _YIELD_SECONDS = 0.3, 0.005
# How often the backlog is searched for units that others starve.
_REVIEW_SECONDS = 0.5


class Engine:
    def __init__(
        self,
        fleet: Fleet,
        queue: CommandQueue,
        memory: IntakeMemory,
        set_aside: SetAsideMessages,
        membership: Membership,
        updater: Updater,
        store: StoreThread,
        outbox: Outbox,
        status: FleetStatus,
        metrics: Metrics,
    ) -> None:
        self.intake: Intake | None = None
        """The connection to the broker, while there is one."""
        self.has_broker = True
        self._imports = LiveImports(fleet, store)
        self._name = fleet.settings.name
        self._fleet = fleet
        self._queue = queue
        self._memory = memory
        self._set_aside = set_aside
        self._membership = membership
        self._updater = updater
        self._store = store
        self._outbox = outbox
        self._status = status
        self._metrics = metrics
        self._log = structlog.get_logger().bind(fleet=self._name)
        self._alert_log = RateLimit(burst=200, per_second=1)
        self._outputs: list[Output] = []
        self._work = WorkChanges()
        self._stored_state = b""
        self._review_at = 0.0
        self._suspect = bool(queue.backlog)
        """The backlog holds work that an earlier run may have failed on."""
        updater.on_ready, updater.apply = queue.activity.set, self._apply

    async def run(self) -> None:
        """Until the fleet is to stop, or with an error, until a commit or the core fails."""
        queue = self._queue
        try:
            await self._membership.join()
            await self._commit()
            await self._membership.gather()
            while not self._status.stopping.is_set():
                queue.activity.clear()
                await self._turn()
                if self._is_busy:
                    await asyncio.sleep(0)
                else:
                    await wait(queue.activity, _TICK_SECONDS)
            if self._membership.is_behind:
                await self._commit()
        finally:
            queue.close()

    @property
    def _is_busy(self) -> bool:
        intake = self.intake
        at_the_broker = intake and (intake.has_messages or intake.broadcast.refreshing)
        return bool(at_the_broker or self._queue.backlog or self._imports.is_busy)

    async def _turn(self) -> None:
        backlog, updater = self._queue.backlog, self._updater
        await self._imports.look(self._work)
        while updater.must_wait:
            await updater.finish_one()
            await self._commit(summary=True)
        await self._set_aside.look(self._store)

        intake = None if self._queue.is_full else self.intake
        if intake:
            intake.fetch(self._set_aside.keys)
        await self._membership.look(at_once=self._is_busy)
        self._suspect = (self._suspect and bool(backlog)) or bool(intake and intake.has_suspects)
        if self._suspect:
            ended = await self._try_suspects(intake)
        else:
            ended = await self._work_on(intake, inf)
            self._outputs += self._fleet.drain()
            self._outputs += await self._imports.advance(self._work)

        # While readings wait, no unit is late or silent through its own fault.
        heard_all = self.intake.is_idle if self.intake else not self.has_broker
        if not backlog and heard_all and self._imports.allows_tick():
            self._outputs += self._fleet.drain()
            self._fleet.tick(time.time())
            self._outputs += self._imports.drain()
            if not self._imports.is_busy:
                self._membership.catch_up()
            self._memory.quarantine.relax()
        await self._commit(summary=updater.advance() or ended)

    async def _try_suspects(self, intake: Intake | None) -> bool:
        backlog, quarantine = self._queue.backlog, self._memory.quarantine
        if quarantine.steps == 1 and backlog:
            intake = None
        key = intake.first_key if intake and not backlog else next(iter(backlog))[1].key
        if quarantine.is_guilty(key):
            whole = quarantine.convict(key)
            if intake and not backlog:
                self._work.set_aside.append(self._set_aside.put_message(intake.skip()))
            else:
                self._work.set_aside.append(self._set_aside.put_commands(backlog, whole=whole))
            return False
        quarantine.begin(key)
        await self._commit()
        alone = quarantine.steps == 1 and not backlog
        ended = await self._work_on(intake, quarantine.steps, only_read=alone)
        quarantine.passed()
        return ended

    async def _work_on(
        self, intake: Intake | None, most: float, *, only_read: bool = False
    ) -> bool:
        """Read and take at most this many messages and commands. True if an update has ended."""
        if intake:
            self._outputs += await intake.read(most, self._set_aside.keys)
        if self._queue.backlog and most > 1 and time.monotonic() >= self._review_at:
            self._queue.backlog.review()
            self._review_at = time.monotonic() + _REVIEW_SECONDS
        if not only_read:
            await self._take(most)
        if ended := self._updater.must_wait:
            await self._updater.finish_one()
        return ended

    async def _take(self, most: float) -> None:
        fleet, backlog = self._fleet, self._queue.backlog
        started = yielded = time.monotonic()
        while backlog and most > 0:
            most -= self._take_some(min(most, len(backlog)))
            if fleet.updates and self._updater.must_wait:
                return
            if time.monotonic() > yielded + _YIELD_SECONDS:
                fleet.settle()
                if time.monotonic() > started + _TURN_SECONDS:
                    return
                await asyncio.sleep(0)
                yielded = time.monotonic()

    def _take_some(self, most: float) -> int:
        fleet, queue = self._fleet, self._queue
        origin, commands = queue.next_alike()
        self._outputs += fleet.drain()
        if origin.retained and self._may_be_of_an_old_life(queue.backlog.front()[0][0]):
            count = 1
        else:
            count = fleet.take_some(islice(commands, int(most)), time.time())
        self._imports.note(queue.backlog.pop(count))
        self._outputs += (outputs := fleet.drain())
        queue.note_taken(origin, count, (each for each in outputs if isinstance(each, Rejected)))
        return count

    def _apply(self, result: Result) -> None:
        self._outputs += self._fleet.drain()
        self._fleet.apply(result, time.time())
        self._outputs += self._imports.drain()

    def _may_be_of_an_old_life(self, command: Command) -> bool:
        """The broker repeats a retained reading at each subscription, even past a replacement."""
        units = self._fleet.units
        row = units.rows.get(command.unit)
        unnumbered = isinstance(command, Reading) and command.life is None
        return unnumbered and row is not None and units.life[row] > 1

    async def _commit(self, *, summary: bool = False) -> None:
        """If this fails or is cancelled, memory is ahead of the database: load the fleet afresh."""
        fleet, work, status = self._fleet, self._work, self._status
        outputs, changes = self._outputs + fleet.drain(), fleet.changes()
        self._outputs, self._work = [], WorkChanges()
        alerts = [output for output in outputs if isinstance(output, Alert)]
        entries = addressed(alerts, self._outbox.notifiers)
        work.member = self._membership.entry(changes)
        work.memories |= self._memory.changes()
        work.waiting |= {
            (BACKLOG, at): block for at, block in self._queue.backlog.changes().items()
        }
        if changes.has_rows or entries or work or changes.state != self._stored_state:
            # A message that changed nothing may come again, so receipts alone need no commit.
            work.memories |= self._memory.receipt_changes()
            try:
                with self._metrics.commit_seconds.labels(self._name).time():
                    await self._store.call(FleetStore.commit, changes, entries, work)
            except Exception:
                status.commit_failed = True
                raise
            self._store.call(FleetStore.tidy)  # It runs while the next readings are taken.
            self._stored_state = changes.state
            self._outbox.note(entries)
        status.moved()
        if self.intake:
            self.intake.committed(outputs, fleet.lifecycle.skipped, summary=summary)
        self._count(outputs, alerts)
        self._queue.answer()

    def _count(self, outputs: Sequence[Output], alerts: Sequence[Alert]) -> None:
        name, metrics, lifecycle = self._name, self._metrics, self._fleet.lifecycle
        metrics.readings.labels(name).inc(lifecycle.accepted)
        metrics.skipped.labels(name).inc(lifecycle.skipped)
        lifecycle.accepted = lifecycle.skipped = 0
        for output in outputs:
            if isinstance(output, Rejected):
                metrics.rejected.labels(name, output.reason).inc()
        for alert in alerts:
            metrics.alerts.labels(name, alert.name, alert.status).inc()
            if self._alert_log.allows():
                self._log.info(f"alert {alert.status}", name=alert.name, message=alert.message)

"""When this daemon serves a fleet, and when it leaves the fleet to another."""

import asyncio
import time
from contextlib import nullcontext, suppress
from math import inf

import structlog

from ..config.schema import MqttConfig
from ..mqtt import BrokerError, SharedLoginError, connect
from ..storage import Database, FleetStore, StoreThread
from .status import STARTING, FleetStatus
from .tasks import until_first_ends

# How often an owner renews its lease, and a standby asks whether the fleet is free.
_POLL_SECONDS = 1.0
# A free fleet is left this many polls to a daemon with a better claim.
_MOST_DEFERRALS = 3
# An owner that is cut off from the broker this long lets a standby try.
_CUT_OFF_SECONDS = 10
# It then waits before it offers itself again, so that a sick daemon seldom gets the fleet back.
_RECOVERY_SECONDS = 60
_PROBE_SECONDS = 5


class Ownership:
    """On SQLite the first claim succeeds, and the fleet is never handed over."""

    def __init__(
        self, store: StoreThread, database: Database, mqtt: MqttConfig, status: FleetStatus
    ) -> None:
        self._store = store
        self._database = database
        self._mqtt = mqtt
        self._status = status
        self._log = structlog.get_logger().bind(fleet=store.fleet)
        self._cut_off_at = inf
        self._handed_over = False
        self._volunteer_at = 0.0

    async def claim(self) -> None:
        """Return as the fleet's owner, or when it is to stop."""
        store, status = self._store, self._status
        await store.call(lambda _: self._database.upgrade())
        self._cut_off_at = inf
        handed_over, self._handed_over = self._handed_over, False
        if not handed_over and await store.call(FleetStore.claim):
            return
        self._log.info("fleet is served by another daemon; standing by")
        status.standby, status.problem = True, None
        try:
            await until_first_ends(self._wait_for_turn(), self._volunteer())
        finally:
            status.standby, status.problem = False, STARTING

    async def keep(self) -> None:
        """Renew the lease. Return to drop the fleet at once, or set `stopping` to wind it up."""
        store, status = self._store, self._status
        if self._database.is_sqlite:
            await asyncio.Future()
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            await store.call(FleetStore.renew)
            if status.problem is None:
                self._cut_off_at = inf
                if not status.stopping.is_set() and await store.call(FleetStore.is_surplus):
                    self._hand_over("a standby has less to do")
                    status.stopping.set()
            elif self._cut_off_for_long() and await store.call(FleetStore.has_standby):
                self._hand_over("the broker is out of reach from here")
                self._volunteer_at = time.monotonic() + _RECOVERY_SECONDS
                return

    def note_cut_off(self) -> None:
        """The broker is out of reach."""
        self._cut_off_at = min(self._cut_off_at, time.monotonic())

    def _cut_off_for_long(self) -> bool:
        return time.monotonic() > self._cut_off_at + _CUT_OFF_SECONDS

    def _hand_over(self, why: str) -> None:
        self._handed_over = True
        self._log.info("handing the fleet over", cause=why)

    async def _wait_for_turn(self) -> None:
        store, status, deferrals = self._store, self._status, 0
        while not status.stopping.is_set():
            if await store.call(FleetStore.is_for_another) and deferrals < _MOST_DEFERRALS:
                deferrals += 1
            elif await store.call(FleetStore.claim):
                return
            else:
                deferrals = 0
            await status.rest(_POLL_SECONDS)

    async def _volunteer(self) -> None:
        """Ask for a share of the fleets, but only once the broker answers."""
        store, status = self._store, self._status
        while True:
            try:
                # To connect under the owner's client id would evict it.
                with suppress(SharedLoginError):
                    async with connect(self._mqtt) if self._mqtt.enabled else nullcontext():
                        pass
                status.problem = None
            except BrokerError as error:
                if status.problem != str(error):
                    self._log.error("this standby could not serve the fleet", cause=str(error))
                status.problem = str(error)
            if status.problem is None and time.monotonic() >= self._volunteer_at:
                await store.call(FleetStore.volunteer)
                await asyncio.Future()
            await asyncio.sleep(_PROBE_SECONDS)

"""When this daemon serves a fleet, and when it leaves the fleet to another."""

import asyncio
import time
from math import inf

from ..mqtt import BrokerError, connect
from ..storage import FleetStore
from .context import STARTING, FleetContext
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


class Tenure:
    """On SQLite the first claim succeeds, and the fleet is never handed over."""

    def __init__(self, context: FleetContext) -> None:
        self.standby = False
        self.cut_off_at = inf
        """Since when the broker has been out of reach."""
        self._context = context
        self._handed_over = False
        self._volunteer_at = 0.0

    async def claim(self) -> None:
        """Return as the fleet's owner, or when it is to stop."""
        context = self._context
        await context.store.call(lambda _: context.database.upgrade())
        self.cut_off_at = inf
        handed_over, self._handed_over = self._handed_over, False
        if not handed_over and await context.store.call(FleetStore.claim):
            return
        context.log.info("fleet is served by another daemon; standing by")
        self.standby, context.problem = True, None
        try:
            await until_first_ends(self._wait_for_turn(), self._volunteer())
        finally:
            self.standby, context.problem = False, STARTING

    async def keep(self) -> None:
        """Renew the lease. Return to drop the fleet at once, or set `stopping` to wind it up."""
        context = self._context
        if context.database.is_sqlite:
            await asyncio.Future()
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            await context.store.call(FleetStore.renew)
            if context.problem is None:
                self.cut_off_at = inf
                if not context.stopping.is_set() and await context.store.call(
                    FleetStore.is_surplus
                ):
                    self._hand_over("a standby has less to do")
                    context.stopping.set()
            elif self._cut_off_for_long() and await context.store.call(FleetStore.has_standby):
                self._hand_over("the broker is out of reach from here")
                self._volunteer_at = time.monotonic() + _RECOVERY_SECONDS
                return

    def _cut_off_for_long(self) -> bool:
        return time.monotonic() > self.cut_off_at + _CUT_OFF_SECONDS

    def _hand_over(self, why: str) -> None:
        self._handed_over = True
        self._context.log.info("handing the fleet over", cause=why)

    async def _wait_for_turn(self) -> None:
        context, deferrals = self._context, 0
        while not context.stopping.is_set():
            if await context.store.call(FleetStore.is_for_another) and deferrals < _MOST_DEFERRALS:
                deferrals += 1
            elif await context.store.call(FleetStore.claim):
                return
            else:
                deferrals = 0
            await context.rest(_POLL_SECONDS)

    async def _volunteer(self) -> None:
        """Ask for a share of the fleets, but only once the broker answers."""
        context = self._context
        while True:
            try:
                async with connect(context.config.mqtt):
                    context.problem = None
            except BrokerError as error:
                if context.problem != str(error):
                    context.log.error("this standby could not serve the fleet", cause=str(error))
                context.problem = str(error)
            if context.problem is None and time.monotonic() >= self._volunteer_at:
                await context.store.call(FleetStore.volunteer)
                await asyncio.Future()
            await asyncio.sleep(_PROBE_SECONDS)

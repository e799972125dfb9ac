"""A fleet's place in its family: what it tells the others, and what it hears from them."""

import asyncio
import time
from pathlib import Path
from socket import gethostname

import numpy as np
import structlog
from sqlalchemy import Connection

from prognostics.models.family import Share, share_of

from ..config import Config
from ..core.errors import InputError
from ..core.family import Traits, difference
from ..core.fits import limit_of
from ..core.fleet import Fleet
from ..core.rollup import report_of
from ..core.state import Changes
from ..storage import Database, FleetStore, StoreThread
from ..storage.members import Entry, Siblings, dismiss, left_behind, read_traits
from .status import FleetStatus

_LOOK_SECONDS = 1.0
# A larger member waits for its next epoch: a second round of forecasts would cost it half again.
_MOST_CAUGHT_UP = 10_000
# However many members bring news, catching up then takes a small part of the time.
_REST_SECONDS_A_UNIT = 0.002
# Fleets that join together start together, and each stores its share as soon as it is loaded.
_GATHER_SECONDS, _GATHER_POLL_SECONDS = 20.0, 0.1
# A report is renewed this soon after a change, or so that it takes a hundredth of the time.
_REPORT_SECONDS, _REST_PER_SECOND_SPENT, _LONGEST_REST_SECONDS = 1.0, 100, 30.0

_log = structlog.get_logger()


class Membership:
    """For a fleet of no family, all it does is to leave the one that the fleet may have had."""

    def __init__(
        self, fleet: Fleet, store: StoreThread, status: FleetStatus, config: Config, home: str
    ) -> None:
        self.is_behind = True
        """The stored report is older than the fleet."""
        self._fleet = fleet
        self._store = store
        self._status = status
        self._home = home
        self._family = family = fleet.settings.family
        self._configured = [name for name, each in config.fleets.items() if each.family == family]
        self._siblings = Siblings(fleet.settings)
        self._log = _log.bind(fleet=fleet.settings.name, family=family)
        self._state = b""
        self._first_share: Share | None = None
        self._has_news = False
        self._look_at = self._report_at = self._catch_up_at = 0.0

    async def join(self) -> None:
        """Before the first commit. A newcomer's share cannot await a fit that awaits theirs."""
        fleet, settings = self._fleet, self._fleet.settings
        if self._family and await self._yet_to_join([settings.name]):
            living = np.flatnonzero(fleet.units.all.readings)
            evidence = fleet.statistics.evidence(living, fleet.state.epoch)
            if len(evidence.lives):
                lives = await asyncio.to_thread(evidence.teach)
                self._first_share = share_of(lives, limit_of(settings))

    async def gather(self) -> None:
        """After the first commit, and before the first fit."""
        until = time.monotonic() + _GATHER_SECONDS
        while self._family and not self._status.stopping.is_set():
            late = await self._yet_to_join(self._configured)
            if late and time.monotonic() < until:
                await self._status.rest(_GATHER_POLL_SECONDS)
                continue
            if late:
                self._log.warning("starting without these members' lives", members=late)
            await self.look(at_once=True)
            return

    async def look(self, *, at_once: bool) -> None:
        """`at_once` before anything that may ask for a fit."""
        if not (self._family and (at_once or time.monotonic() > self._look_at)):
            return
        self._look_at = time.monotonic() + _LOOK_SECONDS
        siblings, told = self._siblings, set(self._siblings.problems.values())
        if await self._store.call(FleetStore.hear, siblings):
            self._fleet.meet(siblings.shares)
            self._has_news = True
            for problem in set(siblings.problems.values()) - told:
                self._log.error("a member of the family is left out", cause=problem)

    def catch_up(self) -> None:
        """Of members whose epochs close together, the first has missed the others' newest."""
        fleet, units = self._fleet, len(self._fleet.units.names)
        is_idle = fleet.state.opened_at is None and not fleet.updates
        if self._has_news and is_idle and units <= _MOST_CAUGHT_UP:
            if time.monotonic() >= self._catch_up_at:
                fleet.catch_up(time.time())
                self._has_news = False
            if fleet.updates:
                self._catch_up_at = time.monotonic() + units * _REST_SECONDS_A_UNIT

    def entry(self, changes: Changes) -> Entry | None:
        """For the commit of these changes."""
        started = time.monotonic()
        if self._family:
            self.is_behind |= changes.has_rows or changes.state != self._state
            self._state = changes.state
        is_due = started >= self._report_at or self._status.stopping.is_set()
        if not (changes.share or (self.is_behind and is_due)):
            return None
        entry = entry_of(self._fleet, changes.share or self._first_share, self._home)
        self.is_behind, self._first_share = False, None
        rest = max(_REPORT_SECONDS, _REST_PER_SECOND_SPENT * (time.monotonic() - started))
        self._report_at = started + min(rest, _LONGEST_REST_SECONDS)
        return entry

    async def _yet_to_join(self, fleets: list[str]) -> list[str]:
        return await self._store.call(FleetStore.yet_to_join, self._siblings, fleets)


def entry_of(fleet: Fleet, share: Share | None, home: str) -> Entry:
    if not fleet.settings.family:
        return Entry(home, None)
    report = report_of(fleet.state, fleet.units, fleet.view, fleet.alerts.firing, time.time())
    return Entry(home, report, share)


def home_of(database: Database, config_path: Path) -> str:
    """Tells a config from the others on its database. A SQLite file has only one machine."""
    path = ascii(str(config_path.resolve()))
    return path if database.is_sqlite else f"{gethostname()}:{path}"


def dismiss_removed(database: Database, config: Config, home: str) -> bool:
    """A fleet that left its config keeps its rows, but teaches no more. True if none is left."""
    with database.reading() as connection:
        removed = left_behind(connection, home, config.fleets) if connection else []
    if not removed:
        return True
    with database.turn_to_write(), database.writing() as connection:
        gone = [fleet for fleet in removed if dismiss(connection, home, fleet)]
    for fleet in gone:
        _log.info("fleet is no longer in the config, and has left its family", fleet=fleet)
    return gone == removed


def check_joining(connection: Connection | None, config: Config, home: str) -> None:
    """Refuse those of a config's fleets that do not fit the members that others have stored.

    The config's own fleets count as it describes them, so they can all change together.
    """
    fleets = [fleet.settings(name) for name, fleet in config.fleets.items() if fleet.family]
    if not (fleets and connection):
        return
    own = {*config.fleets, *left_behind(connection, home, config.fleets)}
    stored = {f: read_traits(connection, f) for f in {fleet.family for fleet in fleets} if f}
    for fleet in fleets:
        members, traits = stored[fleet.family or ""], Traits.of(fleet)
        if members.get(fleet.name) == traits:
            continue  # It has not changed, so it is not kept from running for another's fault.
        for name, theirs in members.items():
            if name not in own and (why := difference(fleet.name, traits, name, theirs)):
                raise InputError(
                    f'Fleet {fleet.name} cannot be of family "{fleet.family}": {why}, as another'
                    " config has stored it. Make them agree. To change a whole family, give it a"
                    " new name along with the new settings, in one config after another."
                )

"""The fleet that a request is answered from: the live one, or else a copy from the database."""

import asyncio
import time
from collections import defaultdict

from ..config import FleetConfig
from ..core.errors import WearcastError
from ..core.fits import Fit
from ..core.fleet import Fleet
from ..core.settings import Settings
from ..storage import Database
from ..storage.members import read_siblings
from ..storage.snapshots import read_snapshot
from .memo import Memo
from .replies import Refusal
from .service import Service


class Fleets:
    def __init__(self, service: Service) -> None:
        self.service = service
        self._copies: dict[str, Memo[Fleet]] = defaultdict(Memo)

    def config(self, name: str) -> FleetConfig:
        configured = self.service.config.fleets
        if name not in configured:
            raise Refusal(404, f'There is no fleet "{name}". Use one of: {", ".join(configured)}.')
        return configured[name]

    async def get(self, name: str) -> Fleet:
        """Read it on the event loop only, and give threads copies."""
        config = self.config(name)
        if fleet := self.service.live(name):
            return fleet
        database, settings = self.service.database, config.settings(name)
        try:
            return await self._copies[name].get(
                lambda: asyncio.to_thread(_stored, database, settings)
            )
        except WearcastError as error:
            raise Refusal(503, str(error), {"Retry-After": "5"}) from None


def _stored(database: Database, settings: Settings) -> Fleet:
    with database.reading() as connection:
        snapshot = read_snapshot(connection, settings.name) if connection else None
        settings = snapshot.state.settings if snapshot else settings
        shares = read_siblings(connection, settings).shares
    fleet = Fleet(settings, snapshot, time.time())
    fleet.meet(shares)
    # Only the fit is taken from the waiting update. Forecasts are for the owner to make.
    if fleet.updates and isinstance(fit := next(fleet.updates.popleft().run(), None), Fit):
        fleet.posterior = fit.posterior
    return fleet

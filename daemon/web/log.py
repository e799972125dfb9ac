"""The route of the log. It reads the database, so a standby answers it as the owner does."""

import asyncio

from aiohttp import web

from ..core.errors import WearcastError
from ..core.log import LogEntry
from ..storage.log import count_log, read_log
from .fleets import Fleets
from .query import Page, parsed
from .replies import Refusal, as_json


class _LogQuery(Page, frozen=True, kw_only=True):
    unit: str | None = None


class Log:
    def __init__(self, fleets: Fleets) -> None:
        self._fleets = fleets
        # Open pages must not take the threads, or the connections, that the fleets need.
        self._turn = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/fleets/{fleet:[^/]+}/log", self._log)]

    async def read(
        self, fleet: str, unit: str | None, page: Page, *, counted: bool = False
    ) -> tuple[list[LogEntry], int]:
        """A page of entries, and if `counted`, how many there are in all."""
        self._fleets.config(fleet)

        def ask() -> tuple[list[LogEntry], int]:
            with self._fleets.service.database.reading() as connection:
                if not connection or "\0" in (unit or ""):
                    return [], 0
                entries = read_log(connection, fleet, unit, page.offset, page.limit)
                return entries, count_log(connection, fleet, unit) if counted else len(entries)

        try:
            async with self._turn:
                return await asyncio.to_thread(ask)
        except WearcastError as error:
            raise Refusal(503, str(error), {"Retry-After": "5"}) from None

    async def _log(self, request: web.Request) -> web.Response:
        query = parsed(request, _LogQuery)
        entries, total = await self.read(
            request.match_info["fleet"], query.unit, query, counted=True
        )
        return as_json(entries, headers=query.headers(request, total))

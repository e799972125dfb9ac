"""The dashboard's page of a family, from each member's report. No fleet is loaded for it."""

import asyncio
import time
from collections import defaultdict

from aiohttp import web
from msgspec import Struct

from ..core.errors import WearcastError
from ..core.rollup import FIRST_LISTED, by_urgency_across, roll_up
from ..storage.standings import Standings, read_standings
from .memo import Memo
from .query import parsed
from .replies import Refusal, as_json
from .service import Service


class _FamilyPage(Struct, frozen=True):
    family: str


class Families:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._standings: dict[str, Memo[Standings]] = defaultdict(Memo)

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/ui/family", self._family)]

    async def _family(self, request: web.Request) -> web.Response:
        family, service = parsed(request, _FamilyPage).family, self._service
        own = [name for name, fleet in service.config.fleets.items() if fleet.family == family]
        if not own:
            raise Refusal(404, f'No fleet of this config is of family "{family}".')
        try:
            stored = await self._standings[family].get(
                lambda: asyncio.to_thread(read_standings, service.database, family)
            )
        except WearcastError as error:
            raise Refusal(503, str(error), {"Retry-After": "5"}) from None
        reports = [report for report in stored.reports.values() if report]
        first = by_urgency_across([forecast for report in reports for forecast in report.first])
        members = [
            {
                "name": name,
                "settings": report and report.settings,
                "at": report and report.at,
                "served": name in stored.served or bool(service.live(name)),
                "address": stored.addresses.get(name),
            }
            for name in sorted({*own, *stored.reports})
            for report in [stored.reports.get(name)]
        ]
        page = {
            "now": time.time(),
            "rollup": roll_up(family, reports, stored.problems) if reports else None,
            "members": members,
            "first": first[:FIRST_LISTED],
        }
        return as_json(page)

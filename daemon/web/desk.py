"""What the work list's page and the form of a round show."""

import time
from itertools import islice

from aiohttp import web

from ..core.fleet import Fleet
from ..core.log import LogEntry
from ..core.messages import Alert
from ..core.usage import DAY
from .fleets import Fleets
from .listing import Listing
from .log import Log
from .query import Page, UnitQuery, parsed
from .replies import as_json
from .work import Work, WorkQuery, entry

_SHOWN = 30
_SEVERITIES = ("critical", "warning", "info")


class _RoundQuery(UnitQuery, frozen=True, kw_only=True):
    fleet: str


class Desk:
    def __init__(self, fleets: Fleets, listing: Listing, work: Work, log: Log) -> None:
        self._fleets = fleets
        self._listing = listing
        self._work = work
        self._log = log

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/ui/work", self._work_page), web.get("/ui/round", self._round)]

    async def _work_page(self, request: web.Request) -> web.Response:
        query, now = parsed(request, WorkQuery), time.time()
        found = await self._work.select(query)
        fleets = {fleet.settings.name: fleet for fleet in found.fleets}
        changes: list[LogEntry] = []
        unseen: list[Alert] = []
        for name, fleet in fleets.items():
            entries, _ = await self._log.read(name, None, Page(limit=_SHOWN))
            changes += [e for e in entries if e.at.timestamp() >= (now // DAY - 1) * DAY]
            firing = await self._listing.alerts(fleet)
            unseen += islice((a for a in firing if not a.is_acknowledged(now)), _SHOWN)
        changes = sorted(changes, key=lambda change: change.at, reverse=True)[:_SHOWN]
        unseen = sorted(unseen, key=lambda alert: _SEVERITIES.index(alert.severity))[:_SHOWN]
        offset = min(query.offset, max(len(found) - 1, 0) // query.limit * query.limit)
        page = {
            "now": now,
            "settings": {name: fleet.settings for name, fleet in fleets.items()},
            "empty": [name for name, fleet in fleets.items() if not fleet.units.names],
            "jobs": list(map(entry, found.page(offset, query.limit))),
            "offset": offset,
            "total": len(found),
            "undated": sum(order.undated for order in found.orders),
            "labels": found.labels(),
            "alerts": unseen,
            "changes": [
                {"entry": change, "name": _name(fleets[change.fleet], change.unit)}
                for change in changes
            ],
        }
        return as_json(page)

    async def _round(self, request: web.Request) -> web.Response:
        query = parsed(request, _RoundQuery)
        fleet = await self._fleets.get(query.fleet)
        rows, units = await self._listing.rows(fleet, query), fleet.units
        listed = [
            {
                "unit": units.names[row],
                "name": _name(fleet, units.names[row]),
                "time": units.last_time[row],
                "value": units.last_value[row],
            }
            for row in rows[query.span].tolist()
        ]
        return as_json({"units": listed, "total": len(rows)})


def _name(fleet: Fleet, unit: str | None) -> str | None:
    description = fleet.units.described.get(unit or "")
    return description.name if description else None

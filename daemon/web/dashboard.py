"""The dashboard's files, and the routes under /ui that feed it.

Those routes change with the dashboard, and are no promise to anyone else.
"""

import hashlib
import time
from importlib.resources import files

import msgspec
import numpy as np
from aiohttp import web
from msgspec import Struct
from msgspec.structs import replace

from ..core.descriptions import Description
from ..core.fleet import Fleet
from ..core.lives import Step
from ..core.log import KEPT
from ..core.messages import Forecast
from . import commands
from .api import row_of
from .drawings import Drawings
from .fleets import Fleets
from .health import readiness
from .listing import Listing
from .log import Log
from .query import Page, UnitQuery, parsed
from .replies import Refusal, as_json

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_ALERTS_SHOWN = 50
_NEXT_SHOWN = 3
_UNDOABLE: dict[int, str] = {
    Step.REPLACED: "replacement",
    Step.NOTICED: "replacement",
    Step.RETIRED: "retirement",
    Step.FAILED: "breakdown",
    Step.REPAIRED: "repair",
    Step.CORRECTED: "correction",
    Step.DESCRIBED: "change of details",
}


class _FleetPage(UnitQuery, frozen=True, kw_only=True):
    fleet: str


class _UnitPage(Struct, frozen=True):
    fleet: str
    unit: str


class Dashboard:
    """Names travel in the query, since a browser rewrites a path that holds `.` or `..`."""

    def __init__(self, fleets: Fleets, listing: Listing, log: Log) -> None:
        self._log = log
        self._fleets = fleets
        self._listing = listing
        self._config_path = fleets.service.config_path
        self._drawings = Drawings()
        # Read once, so an upgrade on disk never pairs new scripts with this process's data.
        self._files = {
            file.name: file.read_bytes()
            for file in (files(__package__) / "static").iterdir()
            if file.name.rpartition(".")[2] in _TYPES
        }
        self._version = hashlib.sha256(repr(sorted(self._files.items())).encode()).hexdigest()[:16]

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/", self._file),
            web.get("/static/{name}", self._file),
            web.get("/ui/fleets", self._overview),
            web.get("/ui/fleet", self._fleet),
            web.get("/ui/unit", self._unit),
        ]

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        if name not in self._files:
            raise web.HTTPNotFound
        headers = {"ETag": f'"{self._version}"', "Cache-Control": "private, no-cache"}
        if request.headers.get("If-None-Match") == headers["ETag"]:
            return web.Response(status=304, headers=headers)
        kind = _TYPES[name.rpartition(".")[2]]
        body = self._files[name]
        return web.Response(body=body, headers=headers, content_type=kind, charset="utf-8")

    async def _overview(self, _request: web.Request) -> web.Response:
        """It touches no database, so it answers at once whatever is down."""
        service, fleets = self._fleets.service, []
        for name, config in service.config.fleets.items():
            live = service.live(name)
            state = msgspec.to_builtins(readiness(service, name))
            alerts = len(live.alerts.firing) if live else None
            about = {"name": name, "family": config.family, "live": bool(live), "alerts": alerts}
            fleets.append(about | state)
        writable = bool(service.config.http and service.config.http.write_token)
        return as_json({"version": self._version, "fleets": fleets, "writable": writable})

    async def _fleet(self, request: web.Request) -> web.Response:
        query = parsed(request, _FleetPage)
        fleet = await self._fleets.get(query.fleet)
        curves = await self._drawings.of_fleet(fleet)
        alerts = await self._listing.alerts(fleet)
        rows = await self._listing.rows(fleet, query)
        # A page past the end, as after a filter or a retirement, shows the last one.
        offset = min(query.offset, max(len(rows) - 1, 0) // query.limit * query.limit)
        page = {
            "now": time.time(),
            "settings": fleet.settings,
            "summary": fleet.summary(),
            "as_of": _newest_forecast(fleet),
            "next": _next_to_fail(fleet),
            "units": [fleet.view.forecast(row) for row in rows[offset:][: query.limit].tolist()],
            "offset": offset,
            "total": len(rows),
            "alerts": alerts[:_ALERTS_SHOWN],
            "alerts_total": len(alerts),
            "curves": curves,
            "first_reading": commands.first_reading(
                self._config_path, self._fleets.service.config.mqtt, fleet.settings
            ),
            "has_broker": self._fleets.service.config.mqtt.enabled,
            "whole_file": commands.whole_file(self._config_path, fleet.settings),
            "listen": commands.listen(self._config_path),
            "rejected": self._rejected(query.fleet),
        }
        return as_json(page)

    def _rejected(self, fleet: str) -> int:
        """Since the daemon started."""
        (family,) = self._fleets.service.metrics.rejected.collect()
        totals = (sample for sample in family.samples if sample.name.endswith("_total"))
        return int(sum(total.value for total in totals if total.labels["fleet"] == fleet))

    async def _unit(self, request: web.Request) -> web.Response:
        query = parsed(request, _UnitPage)
        fleet = await self._fleets.get(query.fleet)
        log, _ = await self._log.read(query.fleet, query.unit, Page(limit=2 * KEPT))
        units, known = fleet.units, fleet.units.rows.get(query.unit)
        description = units.described.get(query.unit, Description())
        past = {
            "about": {"fleet": query.fleet, "unit": query.unit, "name": description.name},
            "log": log,
            "undoable": None if known is None else _UNDOABLE.get(units.last_event[known]),
        }
        try:
            row = row_of(fleet, query.unit)
        except Refusal as missing:
            return as_json({"missing": str(missing), "settings": fleet.settings, **past})
        page = {
            **past,
            "now": time.time(),
            "settings": replace(fleet.settings, threshold=fleet.view.threshold(row)),
            "fleet_threshold": fleet.settings.threshold,
            "recent": [{"time": at, "value": value} for at, value in fleet.correctable(row)],
            "broken": units.broken[row],
            "forecast": fleet.view.forecast(row, all_readings=True),
            "latest": {
                "time": units.last_time[row],
                "value": fleet.view.value(row, units.last_value[row]),
            },
            "heard_at": units.heard_at[row],
            "failed_time": units.failed_time[row],
            "health": fleet.summary().health,
            "report_replaced": commands.replaced(self._config_path, fleet.settings, query.unit),
            "alerts": fleet.alerts.of(row),
            "curves": await self._drawings.of_unit(fleet, row),
            "paces": (await self._drawings.of_fleet(fleet)).paces,
        }
        return as_json(page)


def _next_to_fail(fleet: Fleet) -> list[Forecast]:
    due = fleet.view.due()
    rows = np.flatnonzero(fleet.units.all.running() & ~np.isnan(due))
    if len(rows) > _NEXT_SHOWN:
        rows = rows[np.argpartition(due[rows], _NEXT_SHOWN)[:_NEXT_SHOWN]]
    return [fleet.view.forecast(row) for row in rows[np.lexsort((rows, due[rows]))].tolist()]


def _newest_forecast(fleet: Fleet) -> float | None:
    """On the calendar, the time from which the page counts every unit's remaining life."""
    if not fleet.settings.calendar:
        return None
    newest = np.fmax.reduce(fleet.units.all.forecast_time, initial=0)
    # One sensor whose clock runs ahead must not age all the others.
    return min(float(newest), time.time())

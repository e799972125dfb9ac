"""The JSON routes. They give the same objects as the MQTT topics."""

import msgspec
from aiohttp import web

from ..core.fleet import Fleet
from ..outputs.spreadsheet import csv_lines
from .fleets import Fleets
from .health import readiness
from .listing import Listing
from .query import Page, UnitQuery, parsed
from .replies import Refusal, as_csv, as_json


class Api:
    def __init__(self, fleets: Fleets, listing: Listing) -> None:
        self._fleets = fleets
        self._listing = listing

    def routes(self) -> list[web.RouteDef]:
        fleet = "/api/fleets/{fleet:[^/]+}"
        return [
            web.get("/api/fleets", self._summaries),
            web.get(fleet, self._summary),
            web.get(fleet + "/alerts", self._alerts),
            web.get(fleet + "/units", self._units),
            web.get(fleet + "/units.csv", self._csv),
            web.get(fleet + "/units/{unit:.+}", self._unit),
        ]

    async def _summaries(self, _request: web.Request) -> web.Response:
        names = list(self._fleets.service.config.fleets)
        return as_json([await self._described(name) for name in names])

    async def _summary(self, request: web.Request) -> web.Response:
        return as_json(await self._described(request.match_info["fleet"]))

    async def _alerts(self, request: web.Request) -> web.Response:
        page = parsed(request, Page)
        alerts = await self._listing.alerts(await self._fleet(request))
        return as_json(alerts[page.span], headers=page.headers(request, len(alerts)))

    async def _units(self, request: web.Request) -> web.Response:
        query, fleet = parsed(request, UnitQuery), await self._fleet(request)
        rows = await self._listing.rows(fleet, query)
        forecasts = [fleet.view.forecast(row) for row in rows[query.span].tolist()]
        return as_json(forecasts, headers=query.headers(request, len(rows)))

    async def _unit(self, request: web.Request) -> web.Response:
        fleet = await self._fleet(request)
        return as_json(fleet.view.forecast(row_of(fleet, request.match_info["unit"])))

    async def _csv(self, request: web.Request) -> web.StreamResponse:
        query, fleet = parsed(request, UnitQuery), await self._fleet(request)
        rows = await self._listing.rows(fleet, query)
        rows = rows[query.span] if "limit" in request.query else rows[query.offset :]
        lines = csv_lines(map(fleet.view.forecast, rows.tolist()), fleet.settings.horizons)
        return await as_csv(request, f"{fleet.settings.name}.csv", lines)

    async def _fleet(self, request: web.Request) -> Fleet:
        return await self._fleets.get(request.match_info["fleet"])

    async def _described(self, name: str) -> dict[str, object]:
        summary = (await self._fleets.get(name)).summary()
        state = readiness(self._fleets.service, name)
        return {**msgspec.to_builtins(summary), **msgspec.to_builtins(state)}


def row_of(fleet: Fleet, unit: str) -> int:
    row = fleet.units.rows.get(unit)
    if row is None:
        raise Refusal(404, f'Fleet {fleet.settings.name} has no unit "{unit}". Check its name.')
    if fleet.units.retired[row]:
        raise Refusal(404, f'Unit "{unit}" was retired. A newer reading brings it back.')
    return row

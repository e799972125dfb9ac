"""The work list as JSON, as CSV and as a calendar."""

import asyncio
import time
from datetime import UTC, datetime

import msgspec
from aiohttp import web

from ..config.section import seconds
from ..core.alerts import page_url
from ..core.view import date
from ..core.work import UNDATED, expected_yesterday
from ..outputs.spreadsheet import work_lines
from .fleets import Fleets
from .query import MOST_PER_PAGE, Labels, Page, pairs, parsed
from .replies import as_csv, as_json
from .worklist import Due, Selection, WorkList


class WorkQuery(Page, frozen=True, kw_only=True):
    within: str = "30d"
    fleet: str = ""
    label: Labels = ()

    def __post_init__(self) -> None:
        seconds("within", self.within)
        pairs(self.label)


class _FeedQuery(WorkQuery, frozen=True, kw_only=True):
    within: str = "1y"
    limit: int = MOST_PER_PAGE

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= self.limit <= MOST_PER_PAGE:
            raise ValueError(f"limit must be from 1 to {MOST_PER_PAGE}")


class Work:
    def __init__(self, fleets: Fleets, work_list: WorkList) -> None:
        self._fleets = fleets
        self._list = work_list
        # Feeds must not take the threads, or the cores, that the fleets' updates need.
        self._turn = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/work", self._json),
            web.get("/api/work.csv", self._csv),
            web.get("/calendar.ics", self._calendar),
        ]

    async def select(self, query: WorkQuery) -> Selection:
        names = [query.fleet] if query.fleet else list(self._fleets.service.config.fleets)
        fleets = [await self._fleets.get(name) for name in names]
        labels = pairs(query.label)
        return await self._list.select(
            fleets, time.time() + seconds("within", query.within), labels
        )

    async def _json(self, request: web.Request) -> web.Response:
        query = parsed(request, WorkQuery)
        found = await self.select(query)
        page = list(map(entry, found.page(query.offset, query.limit)))
        return as_json(page, headers=query.headers(request, len(found)))

    async def _csv(self, request: web.Request) -> web.StreamResponse:
        query = parsed(request, WorkQuery)
        found = await self.select(query)
        limit = query.limit if "limit" in request.query else len(found)
        page = await asyncio.to_thread(found.page, query.offset, limit)
        jobs = ((_date(due), due.fleet.view.forecast(due.row)) for due in page)
        return await as_csv(request, "work.csv", work_lines(jobs, found.label_keys()))

    async def _calendar(self, request: web.Request) -> web.Response:
        from ..outputs.calendar import Job, feed  # Few daemons are ever asked for it.

        query, config, now = parsed(request, _FeedQuery), self._fleets.service.config, time.time()
        public_url, jobs = config.http and config.http.public_url, []
        for due in (await self.select(query)).page(query.offset, query.limit):
            forecast = due.fleet.view.forecast(due.row)
            # What is overdue stays on today, where it is seen.
            day = date(max(due.date, now)).astimezone(config.fleets[forecast.fleet].zone or UTC)
            url = page_url(public_url, forecast.fleet, forecast.unit) if public_url else None
            jobs.append(Job(forecast, day.date(), url))
        async with self._turn:
            body = await asyncio.to_thread(feed, jobs, date(int(now)))
        return web.Response(body=body, content_type="text/calendar", charset="utf-8")


def entry(due: Due) -> dict[str, object]:
    fleet, row = due.fleet, due.row
    was = expected_yesterday(fleet.units.all, row, time.time())
    more = {"due": _date(due), "was": was and date(was), "alerts": fleet.alerts.of(row)}
    return {**msgspec.to_builtins(fleet.view.forecast(row)), **more}


def _date(due: Due) -> datetime | None:
    return None if due.date == UNDATED else date(round(due.date))

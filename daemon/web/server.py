"""The HTTP server: its routes put together, and its start and end."""

import errno
import logging
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import structlog
from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from ..config.http import HttpConfig
from ..core.errors import WearcastError
from .api import Api
from .dashboard import Dashboard
from .desk import Desk
from .families import Families
from .fleets import Fleets
from .forms import Forms
from .guard import HEADERS, Guard
from .listing import Listing
from .log import Log
from .probes import OPEN_PATHS, probe_routes
from .replies import Refusal
from .service import Service
from .why import Explanations
from .work import Work
from .worklist import WorkList
from .writes import Writes

# The fleets have stopped by then, so a write that is cut short was not taken.
_STOP_SECONDS = 1.0

_log = structlog.get_logger()


@asynccontextmanager
async def serving(service: Service, config: HttpConfig) -> AsyncIterator[str]:
    """Listen while the block runs. It is given the dashboard's address."""
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    runner = web.AppRunner(
        _application(service, config), access_log=None, shutdown_timeout=_STOP_SECONDS
    )
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, *config.address).start()
        except OSError as error:
            raise WearcastError(_cannot_listen(config, error)) from None
        host, port = runner.addresses[0][:2]
        url = f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
        _log.info("dashboard listening", url=url)
        yield url
    finally:
        await runner.cleanup()


def _application(service: Service, config: HttpConfig) -> web.Application:
    guard = Guard(config)

    @web.middleware
    async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            if request.method == "POST":
                with guard.writing(request):
                    return await handler(request)
            if request.path not in OPEN_PATHS and (refusal := guard.refusal(request)):
                return refusal.reply()
            return await handler(request)
        except Refusal as refused:
            return refused.reply()
        except web.HTTPNotFound:
            return Refusal(404, "There is no such route. See docs/reference/http.md.").reply()
        except web.HTTPMethodNotAllowed as error:
            allowed = ", ".join(sorted(error.allowed_methods))
            why = "takes only POST" if allowed == "POST" else "is read-only"
            return Refusal(405, f"This route {why}.", {"Allow": allowed}).reply()

    application = web.Application(middlewares=[guarded])
    application.on_response_prepare.append(_add_headers)
    application.add_routes(probe_routes(service, guard, per_unit=config.unit_metrics))
    fleets, listing, work_list = Fleets(service), Listing(), WorkList()
    work, writes, log = Work(fleets, work_list), Writes(fleets, work_list), Log(fleets)
    pages = Dashboard(fleets, listing, log), Desk(fleets, listing, work, log), Forms(fleets, writes)
    for part in (
        Api(fleets, listing),
        Explanations(fleets),
        Families(service),
        work,
        writes,
        log,
        *pages,
    ):
        application.add_routes(part.routes())
    return application


async def _add_headers(_request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A client that speaks no HTTP gets its 400, and cannot fill the log with tracebacks."""
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))


def _cannot_listen(config: HttpConfig, error: OSError) -> str:
    if error.errno == errno.EADDRINUSE:
        cause = "another program has that port. Stop it, give `run` another --port, or change"
    else:
        # A failed look-up of the name has a negative number, and its own text.
        text = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        cause = f"{text or error}. Change"
    return f"Cannot listen on {config.listen}: {cause} `listen` in the [http] section."

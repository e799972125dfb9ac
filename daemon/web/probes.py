"""The routes for machines that watch the daemon."""

from typing import TYPE_CHECKING

from aiohttp import web

from .exposition import CONTENT_TYPE, exposition
from .guard import Guard
from .health import readiness
from .replies import as_json

if TYPE_CHECKING:
    from ..runtime.supervisor import Daemon

OPEN_PATHS = ("/healthz", "/readyz")
"""A load balancer's probe has no token. It learns yes or no, and nothing more."""


def probe_routes(daemon: "Daemon", guard: Guard, *, per_unit: bool) -> list[web.RouteDef]:
    async def healthz(_request: web.Request) -> web.Response:
        return as_json({"alive": True})

    async def readyz(request: web.Request) -> web.Response:
        fleets = {name: readiness(daemon, name) for name in daemon.config.fleets}
        ready = all(fleet.ready for fleet in fleets.values())
        details = {} if guard.refusal(request) else {"fleets": fleets}
        return as_json({"ready": ready, **details}, 200 if ready else 503)

    async def metrics(_request: web.Request) -> web.Response:
        body = await exposition(daemon, per_unit=per_unit)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE})

    return [web.get("/healthz", healthz), web.get("/readyz", readyz), web.get("/metrics", metrics)]

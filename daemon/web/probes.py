"""The routes for machines that watch the daemon."""

from aiohttp import web

from .exposition import CONTENT_TYPE, exposition
from .guard import Guard
from .health import readiness
from .replies import as_json
from .service import Service

OPEN_PATHS = ("/healthz", "/readyz")
"""A load balancer's probe has no token. It learns yes or no, and nothing more."""


def probe_routes(service: Service, guard: Guard, *, per_unit: bool) -> list[web.RouteDef]:
    async def healthz(_request: web.Request) -> web.Response:
        return as_json({"alive": True})

    async def readyz(request: web.Request) -> web.Response:
        fleets = {name: readiness(service, name) for name in service.config.fleets}
        ready = all(fleet.ready for fleet in fleets.values())
        details = {} if guard.refusal(request) else {"fleets": fleets}
        return as_json({"ready": ready, **details}, 200 if ready else 503)

    async def metrics(_request: web.Request) -> web.Response:
        body = await exposition(service, per_unit=per_unit)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE})

    return [web.get("/healthz", healthz), web.get("/readyz", readyz), web.get("/metrics", metrics)]

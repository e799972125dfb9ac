"""The routes that write. They feed the queue that MQTT feeds, and answer after the commit."""

import asyncio
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from math import inf

from aiohttp import web
from aiohttp.http import HttpProcessingError

from ..config import FleetConfig
from ..core.commands import Command, Reading
from ..core.errors import UnavailableError, WearcastError
from ..core.wording import number
from ..inputs.messages import fields
from ..inputs.messages.clock import Clock
from ..inputs.messages.native import Native
from ..inputs.messages.order import in_order
from ..inputs.messages.outcome import Outcome
from ..inputs.messages.refusal import MessageError
from ..mqtt.topics import to_level
from ..storage.work import read_address
from .fleets import Fleets
from .replies import Refusal, as_json
from .worklist import WorkList

MAX_BODY = 2**20
_UPLOAD_SECONDS = 60
# These tell of an earlier reading, or of a part that was left out. The command itself counted.
_REMARKS = ("partly_applied", "time_jump")


class Writes:
    def __init__(self, fleets: Fleets, work_list: WorkList) -> None:
        self._fleets = fleets
        self._service = fleets.service
        self._work_list = work_list

    def routes(self) -> list[web.RouteDef]:
        fleet = "/api/fleets/{fleet:[^/]+}"
        return [
            web.post(fleet + "/{kind:readings}", self._write),
            web.post(fleet + "/units/{unit:.+}/{kind:readings|events}", self._write),
        ]

    async def take(self, fleet: str, unit: str | None, kind: str, body: bytes) -> web.Response:
        """`kind` is "readings" or "events". Readings with no `unit` each name their own."""
        config = self._fleets.config(fleet)
        try:
            commands = await asyncio.to_thread(decoded, config, unit, kind, body)
        except MessageError as error:
            raise self._refusal(fleet, error) from None
        return as_json({"taken": len(commands), "warnings": await self.submit(fleet, commands)})

    async def submit(self, fleet: str, commands: Sequence[Command]) -> list[str]:
        """Returns remarks on what was taken."""
        await self.require_own(fleet)
        try:
            rejections = await self._service.submit(fleet, commands)
        except UnavailableError as error:
            raise Refusal(503, str(error), {"Retry-After": "5"}) from None
        if live := self._service.live(fleet):
            self._work_list.forget(live)
        if refused := [r for r in rejections if r.reason not in _REMARKS]:
            rest = f" Of {len(commands):,} readings, {len(refused):,} were refused."
            why = refused[0].detail + rest * (len(commands) > 1)
            raise Refusal(422, why, reason=refused[0].reason)
        return [remark.detail for remark in rejections]

    async def require_own(self, fleet: str) -> None:
        if not self._service.status(fleet).standby:
            return

        def owner() -> str | None:
            with suppress(WearcastError), self._service.database.reading() as connection:
                return read_address(connection, fleet) if connection else None
            return None

        url = await asyncio.to_thread(owner)
        cure = f"Write at {url}" if url else "It has no [http] section, so write over MQTT."
        if url and (http := self._service.config.http) and url == http.public_url:
            url, cure = None, "Both have the same public_url: give each daemon its own."
        why = f"This daemon is a standby, and another serves fleet {fleet}. {cure}"
        raise Refusal(503, why, {"Location": url} if url else None, reason="standby")

    async def _write(self, request: web.Request) -> web.Response:
        path = request.match_info
        body = await body_of(request, MAX_BODY)
        return await self.take(path["fleet"], path.get("unit"), path["kind"], body)

    def _refusal(self, fleet: str, error: MessageError) -> Refusal:
        self._service.metrics.rejected.labels(fleet, error.reason).inc()
        return Refusal(422, str(error), reason=error.reason)


def decoded(config: FleetConfig, unit: str | None, kind: str, body: bytes) -> Sequence[Command]:
    """As on the topics, but all or nothing, since the sender is there to put it right."""
    outcome = Outcome(time.time(), retained=False)
    path = kind if unit is None else f"{to_level(fields.name(unit))}/{kind.removesuffix('s')}"
    try:
        Native(Clock(config), config).read(path, body, outcome)
        if outcome.refusal:
            raise outcome.refusal
    except MessageError as error:
        # Those words are for a topic, where the rest is taken.
        why = str(error).replace(" and took the rest.", ", so none was taken.")
        why = re.sub(r"(A reading|The event) was taken without .*?\. ", "", why)
        raise MessageError(error.reason, why) from None
    if not outcome.items:
        raise MessageError("malformed", outcome.note or "The body has no reading.")
    readings = [item for item in outcome.items if isinstance(item, Reading)]
    low, high = config.valid or (-inf, inf)
    if invalid := [reading for reading in readings if not low <= reading.value <= high]:
        raise MessageError(
            "value",
            f"Unit {invalid[0].unit} cannot read {number(invalid[0].value)}: the fleet's `valid`"
            f" is {number(low)} to {number(high)}.",
        )
    return in_order(readings, outcome.now) if readings else outcome.items


async def body_of(request: web.Request, most: int) -> bytes:
    body = bytearray()
    try:
        async with asyncio.timeout(_UPLOAD_SECONDS):
            while max(len(body), request.content_length or 0) <= most:
                if not (chunk := await request.content.readany()):
                    return bytes(body)
                body += chunk
    except TimeoutError:
        raise Refusal(408, f"The body did not arrive within {_UPLOAD_SECONDS} s.") from None
    except (ConnectionError, HttpProcessingError, web.RequestPayloadError):
        raise Refusal(400, "The body broke off, or cannot be unpacked. Send it again.") from None
    why = f"The body is over the limit of {most // 2**20} MiB. Send it in parts."
    raise Refusal(413, why, reason="too_large")

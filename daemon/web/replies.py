"""Answers and refusals."""

import asyncio
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from urllib.parse import quote

import msgspec
from aiohttp import web

from ..config.secrets import redact

# A few milliseconds' work, after which the readings get their turn.
_CSV_BLOCK = 200


class Refusal(Exception):
    """A request that cannot be served. The message names the cause and the cure."""

    def __init__(
        self,
        status: int,
        why: str,
        headers: Mapping[str, str] | None = None,
        *,
        reason: str | None = None,
    ) -> None:
        super().__init__(why)
        self.status = status
        self.headers = headers
        self.reason = reason

    def reply(self) -> web.Response:
        reason = {"reason": self.reason} if self.reason else {}
        return as_json({"error": redact(str(self)), **reason}, self.status, self.headers)


def as_json(
    body: object, status: int = 200, headers: Mapping[str, str] | None = None
) -> web.Response:
    """NaN and infinities become null."""
    encoded = msgspec.json.encode(body)
    return web.Response(
        body=encoded, status=status, headers=headers, content_type="application/json"
    )


async def as_csv(request: web.Request, name: str, lines: Iterator[str]) -> web.StreamResponse:
    response = web.StreamResponse(
        headers={
            "Content-Type": "text/csv; charset=utf-8",
            "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}",
        }
    )
    with suppress(ConnectionError):  # The download was cancelled.
        await response.prepare(request)
        if request.method != "HEAD":
            # Without this mark, Excel takes the file for its own country's encoding.
            await response.write("\ufeff".encode())
            while block := "".join(islice(lines, _CSV_BLOCK)):
                await response.write(block.encode())
                await asyncio.sleep(0)
    return response

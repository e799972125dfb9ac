"""The routes under /ui that the dashboard's forms post to. They are no promise to anyone else."""

import asyncio
import re
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from aiohttp import web
from msgspec import Meta, Struct

from ..config.secrets import redact
from ..core.commands import Reading
from ..core.questions import question
from ..inputs.messages.refusal import MessageError
from .fleets import Fleets
from .query import MOST_PER_PAGE, parsed
from .replies import Refusal, as_json
from .writes import MAX_BODY, Writes, body_of, decoded

MAX_FILE = 16 * 2**20
_IMPORT_SECONDS = 900

_Column = Annotated[str, Meta(max_length=200, pattern=r"^[^\x00]*$")]


class _OfFleet(Struct, frozen=True, kw_only=True):
    fleet: str


class _OfUnit(_OfFleet, frozen=True, kw_only=True):
    unit: str


class _FileQuery(_OfFleet, frozen=True, kw_only=True):
    """All but the name are flags of `wearcast import`."""

    name: str
    dry_run: bool = False
    skip_bad_rows: bool = False
    finished: bool = False
    unit_column: _Column = ""
    time_column: _Column = ""
    value_column: _Column = ""
    date_order: Literal["", "dmy", "mdy", "ymd"] = ""


class _Row(Struct):
    reading: dict[str, Any]
    sure: bool = False
    """Its question has been answered."""


_decode_round = msgspec.json.Decoder(Annotated[list[_Row], Meta(max_length=MOST_PER_PAGE)]).decode


class Forms:
    def __init__(self, fleets: Fleets, writes: Writes) -> None:
        self._fleets = fleets
        self._writes = writes
        self._importing = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/ui/event", self._event),
            web.post("/ui/round", self._round),
            web.post("/ui/file", self._file),
        ]

    async def _event(self, request: web.Request) -> web.Response:
        query, body = parsed(request, _OfUnit), await body_of(request, MAX_BODY)
        return await self._writes.take(query.fleet, query.unit, "events", body)

    async def _round(self, request: web.Request) -> web.Response:
        """Nothing is saved while any row has an error, or a question that is not answered."""
        name = parsed(request, _OfFleet).fleet
        try:
            rows = _decode_round(await body_of(request, MAX_BODY))
        except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
            raise Refusal(422, f"The round cannot be read: {error}.") from None
        config = self._fleets.config(name)
        await self._writes.require_own(name)
        fleet = await self._fleets.get(name)
        readings, remarks = [], {}
        for place, row in enumerate(rows):
            try:
                (reading,) = decoded(config, None, "readings", msgspec.json.encode(row.reading))
            except MessageError as error:
                remarks[place] = {"error": str(error)}
                continue
            readings.append(reading)
            if (
                isinstance(reading, Reading)
                and not row.sure
                and (asked := question(fleet, reading))
            ):
                remarks[place] = {"question": asked}
        if remarks:
            why = "Nothing is saved yet. Put the marked readings right, or confirm them."
            return as_json({"error": why, "rows": remarks}, 422)
        return as_json(
            {"taken": len(readings), "warnings": await self._writes.submit(name, readings)}
        )

    async def _file(self, request: web.Request) -> web.Response:
        query = parsed(request, _FileQuery)
        self._fleets.config(query.fleet)
        await self._writes.require_own(query.fleet)
        if self._importing.locked():
            raise Refusal(429, "Another file is being read. Wait for it.", {"Retry-After": "5"})
        async with self._importing:
            body = await body_of(request, MAX_FILE)
            with tempfile.TemporaryDirectory(prefix="wearcast-") as folder:
                # The name stays readable, since it tells the format and may name the unit.
                path = Path(
                    folder, re.sub(r"[^\w. -]", "_", query.name)[-60:].lstrip(".") or "file"
                )
                await asyncio.to_thread(path.write_bytes, body)
                succeeded, said = await self._run_import(path, query)
        said = redact(said.replace(f"{folder}/", "")).strip()
        if not succeeded:
            raise Refusal(422, said.replace("Error: ", "") or "The import ended with no word.")
        return as_json({"lines": said.splitlines()})

    async def _run_import(self, path: Path, query: _FileQuery) -> tuple[bool, str]:
        """In a process of its own, so that no file can take the daemon's time or memory."""
        flags = [
            f"--{key.replace('_', '-')}" + ("" if value is True else f"={value}")
            for key, value in msgspec.structs.asdict(query).items()
            if value and key != "name"
        ]
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "wearcast", "import", str(path), *flags),
            f"--config={self._fleets.service.config_path}",
            stdin=asyncio.subprocess.DEVNULL,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
        )
        try:
            said, _ = await asyncio.wait_for(process.communicate(), _IMPORT_SECONDS)
        except TimeoutError:
            return False, "The file takes too long here. Give it to `wearcast import`."
        finally:
            with suppress(ProcessLookupError):
                process.kill()
        return not process.returncode, said.decode(errors="replace")

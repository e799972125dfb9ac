"""Histories that the `import` command hands to a running daemon.

The command writes the parts, and then marks the job as waiting. The daemon takes it, deletes each
part in the commit that holds what it taught, and marks the job as done.
"""

from typing import Literal

import msgspec
from sqlalchemy import Connection, delete, select, update

from . import tables
from .rows import upsert

_IMPORTS, _WAITING = tables.imports.c, tables.waiting.c


class ImportJob(msgspec.Struct):
    name: str
    """Jobs are taken in the order of their names."""
    digest: str
    finished: bool
    calendar: bool
    readings: int
    moved_at: float
    state: Literal["draft", "waiting", "running", "done"] = "draft"
    parts: int = 0
    parts_done: int = 0
    started_at: float | None = None
    attempts: int = 0
    """How often a daemon has taken it up since it last moved."""
    error: str | None = None
    present: int = 0
    past: int = 0
    known: int = 0
    refused: int = 0
    events: int = 0

    def end(self, error: str | None = None) -> None:
        self.state, self.error = "done", error


def read_imports(connection: Connection, fleet: str) -> list[ImportJob]:
    query = select(_IMPORTS.progress).where(_IMPORTS.fleet == fleet).order_by(_IMPORTS.job)
    return [msgspec.json.decode(job, type=ImportJob) for job in connection.scalars(query)]


def write_import(connection: Connection, fleet: str, job: ImportJob) -> None:
    progress = msgspec.json.encode(job).decode()
    upsert(connection, tables.imports, [(fleet, job.name, job.state, progress)])
    if job.state == "done":
        _delete_parts(connection, fleet, job.name)


def next_import(connection: Connection, fleet: str) -> ImportJob | None:
    jobs = read_imports(connection, fleet)
    return next((job for s in ("running", "waiting") for job in jobs if job.state == s), None)


def start_import(connection: Connection, fleet: str, job: ImportJob) -> bool:
    """False if the command has withdrawn it."""
    row = update(tables.imports).where(_IMPORTS.fleet == fleet, _IMPORTS.job == job.name)
    job.state, job.attempts = "running", job.attempts + 1
    progress = msgspec.json.encode(job).decode()
    return bool(connection.execute(row.values(state=job.state, progress=progress)).rowcount)


def delete_import(connection: Connection, fleet: str, name: str) -> bool:
    """False if a daemon is working on it."""
    row = delete(tables.imports).where(_IMPORTS.fleet == fleet, _IMPORTS.job == name)
    if deleted := connection.execute(row.where(_IMPORTS.state != "running")).rowcount:
        _delete_parts(connection, fleet, name)
    return bool(deleted)


def read_part(connection: Connection, fleet: str, job: str, place: int) -> bytes:
    query = select(_WAITING.payload).filter_by(fleet=fleet, job=job, place=place)
    payload: bytes = connection.execute(query).scalar_one()
    return payload


def _delete_parts(connection: Connection, fleet: str, job: str) -> None:
    connection.execute(delete(tables.waiting).filter_by(fleet=fleet, job=job))

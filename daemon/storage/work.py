"""What is stored beside a fleet's statistics: the work in hand, and the intake's memory."""

from dataclasses import dataclass, field
from typing import NamedTuple

from sqlalchemy import Connection, inspect, select

from . import tables
from .imports import ImportJob, write_import
from .members import Entry, write_entry
from .rows import remove, upsert

BACKLOG = ""
"""The job of the commands that wait in a fleet's queue."""
ADDRESS = "address"
"""The memory that says where the fleet's owner takes HTTP requests."""


class SetAside(NamedTuple):
    """A message that brought its fleet down each time."""

    name: str
    since: float
    cause: str
    topic: str | None
    """None for readings and events that were already decoded."""
    payload: bytes


class Work(NamedTuple):
    """What an earlier run left."""

    memories: dict[str, bytes]
    backlog: dict[int, bytes]
    set_aside: set[str]


@dataclass
class WorkChanges:
    """They are committed with the fleet's own. A value of None deletes its row."""

    memories: dict[str, bytes | None] = field(default_factory=dict)
    waiting: dict[tuple[str, int], bytes | None] = field(default_factory=dict)
    """By job and place."""
    set_aside: list[SetAside] = field(default_factory=list)
    imports: list[ImportJob] = field(default_factory=list)
    member: Entry | None = None

    def __bool__(self) -> bool:
        return any(vars(self).values())


def read_work(connection: Connection, fleet: str) -> Work:
    memories, waiting = tables.memories.c, tables.waiting.c
    remembered = select(memories.name, memories.value).where(memories.fleet == fleet)
    backlog = select(waiting.place, waiting.payload).where(
        waiting.fleet == fleet, waiting.job == BACKLOG
    )
    return Work(
        dict(iter(connection.execute(remembered))),
        dict(iter(connection.execute(backlog))),
        set_aside_names(connection, fleet),
    )


def write_work(connection: Connection, fleet: str, changes: WorkChanges) -> None:
    memories = [(fleet, name, value) for name, value in changes.memories.items()]
    waiting = [(fleet, *key, payload) for key, payload in changes.waiting.items()]
    for table, rows in ((tables.memories, memories), (tables.waiting, waiting)):
        upsert(connection, table, [row for row in rows if row[-1] is not None])
        remove(connection, table, [row[:-1] for row in rows if row[-1] is None])
    upsert(connection, tables.set_aside, [(fleet, *message) for message in changes.set_aside])
    for job in changes.imports:
        write_import(connection, fleet, job)
    if changes.member:
        write_entry(connection, fleet, changes.member)


def read_address(connection: Connection, fleet: str) -> str | None:
    query = select(tables.memories.c.value).filter_by(fleet=fleet, name=ADDRESS)
    return bytes(connection.scalar(query) or b"").decode() or None


def set_aside_names(connection: Connection, fleet: str) -> set[str]:
    columns = tables.set_aside.c
    return set(connection.scalars(select(columns.name).where(columns.fleet == fleet)))


def read_set_aside(connection: Connection, fleet: str) -> list[SetAside]:
    """The oldest first."""
    if not inspect(connection).has_table(tables.set_aside.name):
        return []  # No daemon of this version has opened the database yet.
    columns = tables.set_aside.c
    query = select(*(columns[name] for name in SetAside._fields)).where(columns.fleet == fleet)
    return [SetAside(*row) for row in connection.execute(query.order_by(columns.since))]

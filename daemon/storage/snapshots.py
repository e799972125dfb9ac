"""A fleet's rows, read whole and written as changes."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice, repeat
from typing import Any

import msgspec
import numpy as np
from sqlalchemy import Connection, Table, bindparam, delete, select
from sqlalchemy.dialects import postgresql, sqlite

from prognostics.life.record import LIFE

from ..core.columns import BLANK, UNIT
from ..core.errors import WearcastError
from ..core.messages import Alert
from ..core.state import Changes, FleetState, Snapshot
from . import tables
from .records import describe, pack, unpack

LAYOUT = msgspec.json.encode({"unit": describe(UNIT), "life": describe(LIFE)}).decode()

_BLANK_LIFE = np.zeros(1, LIFE)
# Rows are handled this many at a time, so a large fleet is never held twice over.
_BLOCK = 5000
# Each statement gives up the GIL once. An old SQLite takes no more than 999 values in one.
_ROWS_A_STATEMENT = 240
_WRITE_UNITS = (
    "INSERT INTO units (fleet, name, state, statistics) {} ON CONFLICT (fleet, name)"
    " DO UPDATE SET state = excluded.state, statistics = excluded.statistics"
)


class DamagedError(WearcastError):
    """A fleet's rows cannot be understood. Other fleets may well be sound."""


@contextmanager
def _understood(fleet: str) -> Iterator[None]:
    try:
        yield
    except (msgspec.MsgspecError, ValueError) as error:
        raise DamagedError(
            f"What is stored of fleet {fleet} is damaged ({error}). Restore a backup, or give the"
            " fleet a new name to start afresh."
        ) from None


def read_state(connection: Connection, fleet: str) -> FleetState | None:
    state = connection.scalar(select(tables.fleets.c.state).where(tables.fleets.c.name == fleet))
    with _understood(fleet):
        return None if state is None else msgspec.json.decode(state, type=FleetState)


def has_lives(connection: Connection, fleet: str) -> bool:
    return any(
        connection.scalar(select(table.c.fleet).where(table.c.fleet == fleet).limit(1))
        for table in (tables.units, tables.finished_lives)
    )


def read_snapshot(connection: Connection, fleet: str) -> Snapshot | None:
    with _understood(fleet):
        return _read_snapshot(connection, fleet)


def _read_snapshot(connection: Connection, fleet: str) -> Snapshot | None:
    fleets, units, finished, alerts = (
        table.c for table in (tables.fleets, tables.units, tables.finished_lives, tables.alerts)
    )
    fleet_state = read_state(connection, fleet)
    if fleet_state is None:
        return None
    described = connection.execute(select(fleets.layout).where(fleets.name == fleet)).scalar_one()
    layout = msgspec.json.decode(described)

    names, states, lives = [], bytearray(), bytearray()
    query = select(units.name, units.state, units.statistics).where(units.fleet == fleet)
    for name, state, statistics in connection.execute(
        query.order_by(units.name).execution_options(yield_per=_BLOCK)
    ):
        names.append(name)
        states += state
        lives += statistics
    ended = connection.scalars(
        select(finished.statistics).where(finished.fleet == fleet).order_by(finished.slot)
    ).all()
    firing = connection.scalars(select(alerts.payload).where(alerts.fleet == fleet))
    return Snapshot(
        state=fleet_state,
        names=names,
        units=unpack(states, layout["unit"], BLANK),
        lives=unpack(lives, layout["life"], _BLANK_LIFE),
        finished=unpack(bytearray().join(ended), layout["life"], _BLANK_LIFE),
        firing=[msgspec.json.decode(payload, type=Alert) for payload in firing],
    )


def write_changes(connection: Connection, fleet: str, changes: Changes) -> None:
    """All but the fleet's own row, which its owner writes."""
    for start in range(0, len(changes.names), _BLOCK):
        block = slice(start, start + _BLOCK)
        columns = changes.names[block], pack(changes.units[block]), pack(changes.lives[block])
        _write_units(connection, fleet, *columns)
    ended = zip(changes.slots, pack(changes.finished), strict=True)
    _upsert(connection, tables.finished_lives, [(fleet, *row) for row in ended])

    fired, resolved = [], []
    for (unit, name), alert in changes.alerts.items():
        if alert:
            fired.append((fleet, unit or "", name, msgspec.json.encode(alert).decode()))
        else:
            resolved.append({"of": unit or "", "called": name})
    _upsert(connection, tables.alerts, fired)
    if resolved:
        alerts = tables.alerts.c
        which = alerts.unit == bindparam("of"), alerts.name == bindparam("called")
        connection.execute(delete(tables.alerts).where(alerts.fleet == fleet, *which), resolved)


def _write_units(
    connection: Connection, fleet: str, names: list[str], states: list[bytes], lives: list[bytes]
) -> None:
    """In each driver's quickest form: SQLAlchemy's work for a row is more than the database's."""
    if connection.dialect.name == "sqlite":
        rows = zip(repeat(fleet), names, states, lives)
        while group := list(islice(rows, _ROWS_A_STATEMENT)):
            values = "VALUES " + ", ".join(["(?, ?, ?, ?)"] * len(group))
            connection.exec_driver_sql(_WRITE_UNITS.format(values), tuple(chain(*group)))
    else:
        arrays = "SELECT %s, * FROM unnest(%b::text[], %b::bytea[], %b::bytea[])"
        connection.exec_driver_sql(_WRITE_UNITS.format(arrays), (fleet, names, states, lives))


def _upsert(connection: Connection, table: Table, rows: list[tuple[Any, ...]]) -> None:
    if not rows:
        return
    insert = (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)
    statement = insert.on_conflict_do_update(
        index_elements=table.primary_key,
        set_={c.name: insert.excluded[c.name] for c in table.columns if not c.primary_key},
    )
    names = table.columns.keys()
    connection.execute(statement, [dict(zip(names, row, strict=True)) for row in rows])

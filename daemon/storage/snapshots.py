"""A fleet's rows, read whole and written as changes."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

import msgspec
import numpy as np
from sqlalchemy import Connection, Table, inspect, select

from ..core.columns import FORMER_NAMES, blank
from ..core.descriptions import Description
from ..core.errors import WearcastError
from ..core.messages import Alert
from ..core.settings import Settings
from ..core.state import Changes, FleetState, Snapshot
from ..core.units import opaque
from . import tables
from .records import Records, describe, pack, unpack
from .rows import remove, upsert
from .strict import refuse_unknown, unknown_in_document, unknown_in_layout

# Rows are handled this many at a time, so a large fleet is never held twice over.
_BLOCK = 5000
# Each statement gives up the GIL once. An old SQLite takes no more than 999 values in one.
_ROWS_A_STATEMENT = 500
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
    except (msgspec.MsgspecError, KeyError, TypeError, ValueError) as error:
        raise DamagedError(
            f"What is stored of fleet {fleet} is damaged ({error}). Restore a backup, or give the"
            " fleet a new name to start afresh."
        ) from None


class _Format(NamedTuple):
    """How one kind of record is stored, and a blank one as this version has it."""

    layout: dict[str, Any]
    blank: Records

    def read(self, data: bytearray) -> Records:
        return unpack(data, self.layout, self.blank)


@lru_cache
def layout_of(unit: np.dtype[np.void], life: np.dtype[np.void]) -> str:
    return msgspec.json.encode({"unit": describe(unit), "life": describe(life)}).decode()


def _blanks(settings: Settings) -> tuple[Records, Records]:
    """A unit and a life of a fleet with these settings."""
    return blank(settings.conditions, settings.signals), np.zeros(1, settings.layout.dtype)


def read_state(connection: Connection, fleet: str) -> FleetState | None:
    with _understood(fleet):
        found = _read_own_row(connection, fleet)
    return found[0] if found else None


def _read_own_row(connection: Connection, fleet: str) -> tuple[FleetState, _Format, _Format] | None:
    """The fleet's state, and the formats of its units and lives, if this version knows them all."""
    fleets = tables.fleets.c
    row = connection.execute(
        select(fleets.state, fleets.layout).where(fleets.name == fleet)
    ).first()
    if row is None or row.state is None:
        return None
    state, layout = msgspec.json.decode(row.state, type=FleetState), msgspec.json.decode(row.layout)
    for field in layout["unit"]["fields"]:
        field["name"] = FORMER_NAMES.get(field["name"], field["name"])
    unit, life = map(_Format, (layout["unit"], layout["life"]), _blanks(state.settings))
    unknown = chain(
        unknown_in_document(msgspec.json.decode(row.state), state, "state"),
        unknown_in_layout(unit.layout, describe(unit.blank.dtype), "unit"),
        unknown_in_layout(life.layout, describe(life.blank.dtype), "life"),
    )
    refuse_unknown(fleet, unknown)
    return state, unit, life


def has_lives(connection: Connection, fleet: str) -> bool:
    return any(
        connection.scalar(select(table.c.fleet).where(table.c.fleet == fleet).limit(1))
        for table in (tables.units, tables.finished_lives)
    )


def read_snapshot(connection: Connection, fleet: str) -> Snapshot | None:
    with _understood(fleet):
        return _read_snapshot(connection, fleet)


def _read_snapshot(connection: Connection, fleet: str) -> Snapshot | None:
    finished, alerts = tables.finished_lives.c, tables.alerts.c
    if not (found := _read_own_row(connection, fleet)):
        return None
    state, unit, life = found

    def read_units(table: Table) -> tuple[list[str], Records, Records]:
        names, states, lives, units = [], bytearray(), bytearray(), table.c
        query = select(units.name, units.state, units.statistics).where(units.fleet == fleet)
        for row in connection.execute(
            query.order_by(units.name).execution_options(yield_per=_BLOCK)
        ):
            names.append(row[0])
            states += row[1]
            lives += row[2]
        return names, unit.read(states), life.read(lives)

    before = {}
    # Commands that only read leave a database in its earlier format.
    if inspect(connection).has_table(tables.units_before.name):
        names, units, lives = read_units(tables.units_before)
        before = {name: (units[at : at + 1], lives[at : at + 1]) for at, name in enumerate(names)}
    ended = connection.scalars(
        select(finished.statistics).where(finished.fleet == fleet).order_by(finished.slot)
    ).all()
    payloads = connection.scalars(select(alerts.payload).where(alerts.fleet == fleet))
    firing = [msgspec.json.decode(payload, type=Alert) for payload in payloads]
    return Snapshot(
        state,
        *read_units(tables.units),
        life.read(bytearray().join(ended)),
        firing,
        before,
        _read_descriptions(connection, fleet),
        _read_fitted(connection, fleet, life),
    )


def _read_fitted(connection: Connection, fleet: str, life: _Format) -> Records | None:
    table = tables.fitted_lives
    if not inspect(connection).has_table(table.name):
        return None
    stored = connection.scalar(select(table.c.statistics).where(table.c.fleet == fleet))
    return life.read(bytearray(stored)) if stored else None


def _read_descriptions(connection: Connection, fleet: str) -> dict[str, Description]:
    table, decode = tables.descriptions, msgspec.json.Decoder(Description).decode
    if not inspect(connection).has_table(table.name):
        return {}
    rows = connection.execute(select(table.c.unit, table.c.payload).where(table.c.fleet == fleet))
    return {unit: decode(payload) for unit, payload in rows}


def write_changes(connection: Connection, fleet: str, changes: Changes) -> None:
    """All but the fleet's own row, which its owner writes."""
    for table in (tables.units, tables.units_before):
        remove(connection, table, [(fleet, name) for name in changes.removed])
    _write_units(connection, fleet, changes)
    ended = zip(changes.slots, pack(changes.finished), strict=True)
    upsert(connection, tables.finished_lives, [(fleet, *row) for row in ended])

    if changes.fitted is not None:
        upsert(connection, tables.fitted_lives, [(fleet, b"".join(pack(changes.fitted)))])

    before = changes.before.items()
    kept = [(fleet, name, *pack(was[0]), *pack(was[1])) for name, was in before if was]
    upsert(connection, tables.units_before, kept)
    remove(connection, tables.units_before, [(fleet, name) for name, was in before if not was])

    described = changes.described.items()
    texts = [(fleet, unit, msgspec.json.encode(d).decode()) for unit, d in described if d]
    upsert(connection, tables.descriptions, texts)
    remove(connection, tables.descriptions, [(fleet, unit) for unit, d in described if not d])

    alerts = {(fleet, unit or "", name): alert for (unit, name), alert in changes.alerts.items()}
    fired = [(*key, msgspec.json.encode(alert).decode()) for key, alert in alerts.items() if alert]
    upsert(connection, tables.alerts, fired)
    remove(connection, tables.alerts, [key for key, alert in alerts.items() if not alert])


def _write_units(connection: Connection, fleet: str, changes: Changes) -> None:
    """The database cuts the records out of two blobs, which spares an object for each."""
    is_sqlite, both = connection.dialect.name == "sqlite", (changes.units, changes.lives)
    step = _ROWS_A_STATEMENT if is_sqlite else _BLOCK
    for start in range(0, len(changes.names), step):
        names = changes.names[start : start + step]
        blobs = [opaque(records[start : start + step]).tobytes() for records in both]
        statement = _units_statement(
            len(names) if is_sqlite else None, changes.units.itemsize, changes.lives.itemsize
        )
        connection.exec_driver_sql(statement, (fleet, *blobs, *(names if is_sqlite else [names])))


@lru_cache
def _units_statement(rows: int | None, unit_size: int, life_size: int) -> str:
    """For SQLite, which takes so many names one by one; or for Postgres, which takes an array."""
    if rows is None:
        mark, place = "%b", "(place::int - 1)"
        source = "unnest(%b::text[]) WITH ORDINALITY AS given (column2, place)"
    else:
        mark, place = "?", "column1"
        source = "(VALUES " + ", ".join(f"({row}, ?)" for row in range(rows)) + ")"
    state, life = (
        f"substr({mark}, {place} * {size} + 1, {size})" for size in (unit_size, life_size)
    )
    return _WRITE_UNITS.format(f"SELECT {mark}, column2, {state}, {life} FROM {source} WHERE true")

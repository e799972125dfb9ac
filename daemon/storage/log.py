"""Each unit's log, which keeps only its newest entries."""

from collections.abc import Sequence

import msgspec
from sqlalchemy import Connection, bindparam, delete, func, insert, inspect, select

from ..core.log import KEPT, LogEntry, LoggedEvent
from .tables import log

# An old SQLite takes no more than 999 values in a statement.
_UNITS_A_STATEMENT = 900
_OF_UNITS = log.c.fleet == bindparam("fleet"), log.c.unit.in_(bindparam("units", expanding=True))
_AGE = (
    func.row_number()
    .over(partition_by=(log.c.unit, log.c.is_event), order_by=log.c.id.desc())
    .label("age")
)
_AGED = select(log.c.id, _AGE).where(*_OF_UNITS).subquery()
_TRIM = delete(log).where(log.c.id.in_(select(_AGED.c.id).where(_AGED.c.age > KEPT)))


def write_log(
    connection: Connection, fleet: str, entries: Sequence[LogEntry], removed: Sequence[str]
) -> None:
    """Entries of one moment stay in their order. The log of a removed unit goes with it."""
    rows = [
        {
            "fleet": fleet,
            "unit": entry.unit or "",
            "is_event": isinstance(entry, LoggedEvent),
            "payload": msgspec.json.encode(entry).decode(),
        }
        for entry in sorted(entries, key=lambda entry: entry.at)
    ]
    if removed:
        connection.execute(
            delete(log).where(log.c.fleet == fleet, log.c.unit == bindparam("gone")),
            [{"gone": unit} for unit in removed],
        )
    if rows:
        connection.execute(insert(log), rows)
    units = sorted({entry.unit or "" for entry in entries})
    for start in range(0, len(units), _UNITS_A_STATEMENT):
        connection.execute(_TRIM, {"fleet": fleet, "units": units[start:][:_UNITS_A_STATEMENT]})


def read_log(
    connection: Connection, fleet: str, unit: str | None, offset: int, limit: int
) -> list[LogEntry]:
    """The newest first. A `unit` of None means all, and an empty one the fleet's own alerts."""
    if not inspect(connection).has_table(log.name):
        return []
    query = select(log.c.payload).filter_by(**_key(fleet, unit)).order_by(log.c.id.desc())
    decode = msgspec.json.Decoder(LogEntry).decode
    return list(map(decode, connection.scalars(query.offset(offset).limit(limit))))


def count_log(connection: Connection, fleet: str, unit: str | None) -> int:
    if not inspect(connection).has_table(log.name):
        return 0
    query = select(func.count()).select_from(log).filter_by(**_key(fleet, unit))
    return connection.execute(query).scalar_one()


def _key(fleet: str, unit: str | None) -> dict[str, str]:
    return {"fleet": fleet} if unit is None else {"fleet": fleet, "unit": unit}

"""Writing many rows of a table by their keys."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from sqlalchemy import Connection, Executable, Table, bindparam, delete
from sqlalchemy.dialects import postgresql, sqlite


def upsert(connection: Connection, table: Table, rows: Sequence[Sequence[Any]]) -> None:
    """Each row has a value for every column."""
    if rows:
        statement, names = _upsert(table, connection.dialect.name), table.columns.keys()
        connection.execute(statement, [dict(zip(names, row, strict=True)) for row in rows])


def remove(connection: Connection, table: Table, keys: Sequence[Sequence[Any]]) -> None:
    """Each key has a value for every column of the primary key."""
    if not keys:
        return
    columns = {f"key_{column.name}": column for column in table.primary_key}
    statement = delete(table).where(*(c == bindparam(name) for name, c in columns.items()))
    connection.execute(statement, [dict(zip(columns, key, strict=True)) for key in keys])


@cache
def _upsert(table: Table, dialect: str) -> Executable:
    """To build it takes longer than to write a few rows."""
    insert = (sqlite if dialect == "sqlite" else postgresql).insert(table)
    statement: Executable = insert.on_conflict_do_update(
        index_elements=table.primary_key,
        set_={c.name: insert.excluded[c.name] for c in table.columns if not c.primary_key},
    )
    return statement

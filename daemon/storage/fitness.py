"""Whether a database can serve fleets. Nothing here changes it, or disturbs a daemon."""

import os
from collections.abc import Collection
from contextlib import ExitStack

from sqlalchemy import Connection, delete, false, insert, select, text, update

from . import migrate
from .database import Database, StorageError
from .lease import is_served
from .pools import SESSION_MODE, shares_sessions
from .snapshots import read_snapshot
from .tables import metadata

_OLDEST_POSTGRES = 14  # for idle_session_timeout
_MAY_NUMBER = text(
    "SELECT has_sequence_privilege(pg_get_serial_sequence(:table, :column), 'USAGE, UPDATE')"
)


def cautions(database: Database) -> list[str]:
    """What a daemon that starts should warn of."""
    if database.is_sqlite:
        return []
    with database.explained():
        found = [SESSION_MODE] if shares_sessions(database.engine) else []
        with database.engine.connect() as connection:
            encoding = connection.scalar(text("SHOW server_encoding"))
    if encoding != "UTF8":
        found.append(
            f"The database's server_encoding is {encoding}. Only in a UTF8 database can other"
            " programs read every name as it was given."
        )
    return found


def require_fit(database: Database, fleets: Collection[str]) -> None:
    """Rehearse what a daemon does with these fleets, and raise what would be in its way."""
    if path := database.path:
        if not os.access(path.parent, os.W_OK):
            raise StorageError(f"Cannot write in {path.parent}. Create it, or change the url.")
        if not path.exists():
            return
        if not os.access(path, os.W_OK):
            raise StorageError(f"Cannot write {path}. Run this as the daemon's user.")
    with database.explained():
        if not database.is_sqlite:
            _require_sessions(database, fleets)
        with database.engine.connect() as connection:  # It is never committed.
            _rehearse_writes(connection)
    with database.reading() as stored:
        if stored:
            for fleet in fleets:
                read_snapshot(stored, fleet)


def _require_sessions(database: Database, fleets: Collection[str]) -> None:
    """Each fleet needs a connection of its own. Those that are served have theirs."""
    if shares_sessions(database.engine):
        raise StorageError(f"Cannot use the database {database.label}. {SESSION_MODE}")
    with ExitStack() as stack:
        connection = stack.enter_context(database.engine.connect())
        version = int(connection.scalar(text("SHOW server_version_num"))) // 10_000
        if version < _OLDEST_POSTGRES:
            raise StorageError(f"This is Postgres {version}. Use {_OLDEST_POSTGRES} or later.")
        unserved = [fleet for fleet in fleets if not is_served(connection, fleet)]
        for _ in unserved[1:]:
            stack.enter_context(database.engine.connect())


def _rehearse_writes(connection: Connection) -> None:
    if migrate.revision(connection) != migrate.REVISIONS[-1]:
        migrate.upgrade(connection)
    for table in metadata.sorted_tables:
        column = next(iter(table.columns))
        nothing = select(table).where(false())
        connection.execute(insert(table).from_select(table.columns.keys(), nothing))
        connection.execute(update(table).where(false()).values({column: column}))
        connection.execute(delete(table).where(false()))
        if connection.dialect.name == "postgresql" and table.autoincrement_column is not None:
            place = {"table": table.name, "column": table.autoincrement_column.name}
            if connection.scalar(_MAY_NUMBER, place) is False:
                raise StorageError(f"Grant this user USAGE on the sequence of table {table.name}.")

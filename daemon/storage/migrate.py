"""Bring a database to this version's format."""

import threading

from sqlalchemy import Connection, inspect, text

from ..core.errors import WearcastError

REVISIONS = ("0001", "0002", "0003", "0004")
"""Every format, oldest first. Listed so that reading a database need not load Alembic."""

VERSION_TABLE = "wearcast_version"

_MIGRATION_LOCK = int.from_bytes(b"wearcast")
# Alembic keeps the migration in progress in module globals.
_ALEMBIC = threading.Lock()


def revision(connection: Connection) -> str | None:
    """The database's format, or None if it is empty. A newer one is refused."""
    return known_revision(connection) if inspect(connection).has_table(VERSION_TABLE) else None


def known_revision(connection: Connection) -> str | None:
    """`revision`, for a database that is known to be set up."""
    found: str | None = connection.scalar(text(f"SELECT version_num FROM {VERSION_TABLE}"))
    if found is not None and found not in REVISIONS:
        raise WearcastError(
            f"The database has format {found}, from a newer wearcast; this one knows up to"
            f" {REVISIONS[-1]}. Nothing was changed. Upgrade wearcast, or restore an older backup."
        )
    return found


def lock(connection: Connection) -> None:
    """Keep other migrations out until the transaction ends. On SQLite it already does."""
    if connection.dialect.name == "postgresql":
        # A daemon that freezes here must not keep all others from starting.
        connection.execute(text("SET LOCAL idle_in_transaction_session_timeout = '60s'"))
        connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})


def upgrade(connection: Connection, target: str | None = None) -> None:
    """To the `target` format, or the latest. It runs within the caller's transaction."""
    target = target or REVISIONS[-1]
    lock(connection)
    if revision(connection) == target:
        return
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "wearcast.migrations:")
    with _ALEMBIC:
        command.upgrade(config, target)

"""Connections to SQLite and Postgres, and what their failures mean to an operator."""

import fcntl
import os
import secrets
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from prognostics.models.family import Share

from ..config.secrets import redact
from ..core.errors import InputError, WearcastError
from ..core.settings import Settings
from ..core.state import Snapshot
from . import migrate
from .members import read_siblings
from .postgres import create_postgres_engine, cure_for, parse_url
from .snapshots import read_snapshot

# Long enough to outwait another fleet's commit, short enough that a stuck lock is soon reported.
_BUSY_SECONDS = 5
_TURN_SECONDS = 30


class StorageError(WearcastError):
    """The database cannot be used just now. Nothing was committed, and a retry may work."""


class BusyError(StorageError):
    """Another program has locked the SQLite file."""


class Database:
    def __init__(self, url: str | URL) -> None:
        try:
            is_postgres = isinstance(url, str) and not url.startswith("sqlite")
            self._url = parse_url(str(url)) if is_postgres else make_url(url)
        except (ArgumentError, ValueError):
            raise InputError(
                "The database url cannot be read. See docs/reference/config.md."
            ) from None
        self.is_sqlite = self._url.drivername == "sqlite"
        self.path = Path(self._url.database or "") if self.is_sqlite else None
        shown = self._url.difference_update_query(["password"]).render_as_string()
        self.label = str(self.path or redact(unquote(shown)))
        self.engine = (
            self._sqlite() if self.is_sqlite else create_postgres_engine(self._url, _BUSY_SECONDS)
        )
        self.daemon_id = 1 + secrets.randbelow(2**31 - 1)
        """Tells this process from the others on one Postgres."""
        self._turn = threading.Lock()

    @classmethod
    def at(cls, path: Path) -> "Database":
        """A SQLite file, whatever characters its name holds."""
        return cls(URL.create("sqlite", database=str(path)))

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn the drivers' errors into one that is safe to show."""
        try:
            yield
        except (SQLAlchemyError, sqlite3.Error) as error:
            original = getattr(error, "orig", None) or error
            cause = " ".join(str(original).split())
            if cure := cure_for(original):
                cause = f"{cause.partition(' LINE ')[0]}. {cure}"
            busy = getattr(original, "sqlite_errorname", "").startswith("SQLITE_BUSY")
            kind = BusyError if busy else StorageError
            raise kind(redact(f"Cannot use the database {self.label}: {cause}")) from None

    @contextmanager
    def turn_to_write(self) -> Iterator[None]:
        """Queue the fleets for SQLite, whose own waiting lets a busy one starve the others."""
        held = self.is_sqlite and self._turn.acquire(timeout=_TURN_SECONDS)
        try:
            yield
        finally:
            if held:
                self._turn.release()

    @contextmanager
    def reading(self) -> Iterator[Connection | None]:
        """One consistent view, whether or not a daemon runs. None if nothing is stored yet."""
        if self.path and not self.path.exists():
            yield None
            return
        with self.explained(), self.engine.connect() as connection:
            if self.is_sqlite:
                connection.execution_options(reads_only=True)
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection if migrate.revision(connection) else None

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction on a connection of its own."""
        with self.explained(), self.engine.begin() as connection:
            yield connection

    def upgrade(self) -> None:
        # Reading refuses a newer format before anything, even the journal mode, is touched.
        with self.reading() as connection:
            current = connection and migrate.known_revision(connection) == migrate.REVISIONS[-1]
        if self.is_sqlite:
            self._use_write_ahead_log()
        if not current:
            with self.writing() as connection:
                migrate.upgrade(connection)

    @contextmanager
    def sole_writer(self) -> Iterator[None]:
        """Keep a second daemon off a SQLite file. On Postgres each fleet has its own lock."""
        with ExitStack() as stack:
            if self.path:
                path = Path(f"{self.path.resolve()}.lock")
                try:
                    # Read-only, so that it does not matter which user made the file.
                    descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)
                    stack.callback(os.close, descriptor)
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise WearcastError(
                        f"Another wearcast is using {self.path}. Stop it first, or move to"
                        " Postgres to run several daemons."
                    ) from None
                except OSError as error:
                    raise WearcastError(
                        f"Cannot write in {path.parent}: {error.strerror}. Create that folder,"
                        " or change the database url."
                    ) from None
            yield

    def _use_write_ahead_log(self) -> None:
        """It lets `status` read while the daemon writes. Setting it ignores the busy timeout."""
        deadline = time.monotonic() + _BUSY_SECONDS
        while True:
            try:
                with self.explained(), self.engine.connect() as connection:
                    connection.connection.cursor().execute("PRAGMA journal_mode = WAL").close()
                return
            except BusyError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.05)

    def _sqlite(self) -> Engine:
        options = {"timeout": _BUSY_SECONDS, "isolation_level": None, "check_same_thread": False}
        engine = create_engine(self._url, poolclass=NullPool, connect_args=options)

        @event.listens_for(engine, "connect")
        def configure(connection: sqlite3.Connection, _record: Any) -> None:
            # A reading is acknowledged after its commit, so a commit must outlast a power cut.
            connection.execute("PRAGMA synchronous = FULL")
            # The log keeps room for the largest commit: growing it again would slow each one.
            connection.execute("PRAGMA journal_size_limit = 33554432")
            connection.execute("PRAGMA wal_autocheckpoint = 4000")  # See `FleetStore.tidy`.
            # Units of a kilobyte pack well into these, and the cache holds the largest commit.
            connection.execute("PRAGMA page_size = 8192")
            connection.execute("PRAGMA cache_size = -24000")
            # A statement of many rows would otherwise copy their pages to a temporary file.
            connection.execute("PRAGMA temp_store = MEMORY")

        @event.listens_for(engine, "begin")
        def begin(connection: Connection) -> None:
            # A writer that takes its lock late fails at once, where one that asks first waits.
            reads_only = connection.get_execution_options().get("reads_only")
            connection.exec_driver_sql("BEGIN" if reads_only else "BEGIN IMMEDIATE")

        return engine


def read_fleet(url: str, fleet: str) -> Snapshot | None:
    """A fleet as last committed, or None if it has stored nothing."""
    with Database(url).reading() as connection:
        return read_snapshot(connection, fleet) if connection else None


def read_shares(url: str, settings: Settings) -> dict[str, Share]:
    """What the others of a fleet's family teach it, for `Fleet.meet`."""
    if not settings.family:
        return {}
    with Database(url).reading() as connection:
        return read_siblings(connection, settings).shares

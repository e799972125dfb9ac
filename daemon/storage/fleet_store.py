"""One fleet's rows, for the daemon that owns it."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress

import msgspec
import numpy as np
from sqlalchemy import Connection, delete, func, insert, select, tuple_, update
from sqlalchemy.exc import SQLAlchemyError

from ..core.log import logged_alert
from ..core.messages import Alert
from ..core.state import AlertKey, Changes, Snapshot
from . import migrate
from .database import Database, StorageError
from .imports import ImportJob, next_import, read_part, start_import
from .lease import Lease
from .log import write_log
from .members import Siblings
from .silence import SilenceWatch
from .snapshots import layout_of, read_snapshot, write_changes
from .tables import alerts, fitted_lives, fleets, outbox
from .work import ADDRESS, Work, WorkChanges, read_work, set_aside_names, write_work

OutboxEntry = tuple[str, Alert]
"""An alert, and the name of the sink that is to get it."""

_TIDY_AFTER_UNITS = 5000


class FleetStore:
    """Every method blocks, and raises `StorageError`. After one, `close` it and `claim` anew."""

    def __init__(self, database: Database, fleet: str) -> None:
        self._database = database
        self._fleet = fleet
        self._connection: Connection | None = None
        self._lease: Lease | None = None
        self._watch: SilenceWatch | None = None
        self._term = 0
        self._layout: str | None = None
        self._untidy_units = 0

    def claim(self) -> bool:
        """Become the fleet's owner, unless another daemon is."""
        self._connect()
        with self._transaction() as connection:
            migrate.known_revision(connection)
            if self._lease and not self._lease.take():
                return False
            mine = fleets.c.name == self._fleet
            if not connection.execute(
                update(fleets).where(mine).values(term=fleets.c.term + 1)
            ).rowcount:
                connection.execute(insert(fleets).values(name=self._fleet, term=1))
            self._term = connection.execute(select(fleets.c.term).where(mine)).scalar_one()
        return True

    def volunteer(self) -> None:
        """Let the other daemons know that this one could serve the fleet."""
        self._ask(Lease.volunteer)

    def is_for_another(self) -> bool:
        """Whether the fleet is free, but a daemon with less to do is about to claim it."""
        self._connect()
        return self._ask(Lease.is_for_another)

    def is_surplus(self) -> bool:
        """Whether handing the fleet over would divide the fleets more evenly."""
        return self._ask(Lease.is_surplus)

    def has_standby(self) -> bool:
        return self._ask(Lease.has_standby)

    def close(self) -> None:
        """Give the fleet up."""
        connection, self._connection, self._lease = self._connection, None, None
        if connection:
            with suppress(SQLAlchemyError):
                connection.close()
        if self._watch:
            self._watch.end()

    def load(self) -> Snapshot | None:
        """Records of an earlier version's layout are stored anew in this one's."""
        with self._transaction() as connection:
            stored = read_snapshot(connection, self._fleet)
            mine = fleets.c.name == self._fleet
            self._layout = connection.scalar(select(fleets.c.layout).where(mine))
            if stored and self._layout != layout_of(stored.units.dtype, stored.lives.dtype):
                slots = np.arange(len(stored.finished)).tolist()
                rows = stored.names, stored.units, stored.lives, slots, stored.finished
                anew = Changes(b"", *rows, before={**stored.before}, fitted=stored.fitted)
                self._write(connection, anew)
            return stored

    def load_work(self) -> Work:
        with self._transaction(writes=False) as connection:
            return read_work(connection, self._fleet)

    def set_aside_names(self) -> set[str]:
        with self._transaction(writes=False) as connection:
            return set_aside_names(connection, self._fleet)

    def hear(self, siblings: Siblings) -> bool:
        """Read the shares that have changed. True if any has."""
        with self._transaction(writes=False) as connection:
            return siblings.read(connection)

    def yet_to_join(self, siblings: Siblings, names: Sequence[str]) -> list[str]:
        with self._transaction(writes=False) as connection:
            return siblings.yet_to_join(connection, names)

    def take_import(self) -> ImportJob | None:
        """The import to work on, if there is one. This counts as an attempt at it."""
        with self._transaction(writes=False) as connection:
            job = next_import(connection, self._fleet)
        if job:
            with self._transaction() as connection:
                return job if start_import(connection, self._fleet, job) else None
        return None

    def import_part(self, job: str, place: int) -> bytes:
        with self._transaction(writes=False) as connection:
            return read_part(connection, self._fleet, job, place)

    def commit(
        self, changes: Changes, entries: Sequence[OutboxEntry] = (), work: WorkChanges | None = None
    ) -> None:
        """Store the changes, the alerts that they caused and the work in hand: all, or none."""
        self._untidy_units += len(changes.names)
        with self._transaction() as connection:
            self._write_own_row(connection, state=changes.state.decode())
            self._write(connection, changes)
            told = map(logged_alert, {alert.id: alert for _, alert in entries}.values())
            write_log(connection, self._fleet, [*changes.events, *told], changes.removed)
            if work:
                write_work(connection, self._fleet, work)
            if entries:
                rows = [
                    {"sink": sink, "payload": msgspec.json.encode(alert).decode()}
                    for sink, alert in entries
                ]
                connection.execute(insert(outbox).values(fleet=self._fleet), rows)

    def tidy(self) -> None:
        """Empty SQLite's log between commits, which would otherwise wait for that themselves."""
        connection = self._connection
        if self._database.is_sqlite and connection and self._untidy_units >= _TIDY_AFTER_UNITS:
            self._untidy_units = 0
            # If the file is in trouble, the next commit says so.
            # Before SQLite 3.51.3, a checkpoint that overlaps a commit can corrupt the file.
            with self._database.turn_to_write(), suppress(SQLAlchemyError, sqlite3.Error):
                connection.connection.cursor().execute("PRAGMA wal_checkpoint(PASSIVE)").close()

    def renew(self) -> None:
        """Keep the lease on Postgres, and find out if it was lost."""
        if not self._database.is_sqlite:
            with self._transaction() as connection:
                migrate.known_revision(connection)
                term = connection.scalar(select(fleets.c.term).where(fleets.c.name == self._fleet))
                if term != self._term:
                    raise self._taken_over()
                if self._lease:
                    self._lease.verify()

    def subscriptions(self) -> list[str]:
        """The topic filters that the fleet's session at the broker was last given."""
        query = select(fleets.c.subscriptions).where(fleets.c.name == self._fleet)
        with self._transaction(writes=False) as connection:
            return msgspec.json.decode(connection.scalar(query) or "[]", type=list[str])

    def note_subscriptions(self, topic_filters: Sequence[str]) -> None:
        listed = msgspec.json.encode(topic_filters).decode()
        with self._transaction() as connection:
            self._write_own_row(connection, subscriptions=listed)

    def note_address(self, url: str) -> None:
        """Where the owner takes HTTP requests, for a standby to tell. Empty if it takes none."""
        with self._transaction() as connection:
            write_work(connection, self._fleet, WorkChanges({ADDRESS: url.encode() or None}))

    def waiting(self, sink: str, limit: int) -> list[tuple[int, Alert]]:
        """The oldest alerts that a sink has not got, each with its place in the outbox."""
        query = select(outbox.c.id, outbox.c.payload).order_by(outbox.c.id).limit(limit)
        with self._transaction(writes=False) as connection:
            rows = connection.execute(
                query.where(outbox.c.fleet == self._fleet, outbox.c.sink == sink)
            )
            return [(place, msgspec.json.decode(payload, type=Alert)) for place, payload in rows]

    def delivered(self, places: Sequence[int]) -> None:
        with self._transaction() as connection:
            connection.execute(delete(outbox).where(outbox.c.id.in_(places)))

    def readdress(self, sink: str, to: str, places: Sequence[int] | None = None) -> None:
        """Move a sink's alerts, or those in these places, to another. They keep their order."""
        query = update(outbox).where(outbox.c.fleet == self._fleet, outbox.c.sink == sink)
        if places is not None:
            query = query.where(outbox.c.id.in_(places))
        with self._transaction() as connection:
            connection.execute(query.values(sink=to))

    def firing(self, after: AlertKey | None, limit: int) -> list[Alert]:
        """A page of the alerts that are firing, by unit and name."""
        key = alerts.c.unit, alerts.c.name
        query = select(alerts.c.payload).where(alerts.c.fleet == self._fleet)
        if after:
            query = query.where(tuple_(*key) > (after[0] or "", after[1]))
        with self._transaction() as connection:
            payloads = connection.scalars(query.order_by(*key).limit(limit))
            return [msgspec.json.decode(payload, type=Alert) for payload in payloads]

    def outbox_depths(self) -> dict[str, int]:
        query = select(outbox.c.sink, func.count()).where(outbox.c.fleet == self._fleet)
        with self._transaction(writes=False) as connection:
            return dict(iter(connection.execute(query.group_by("sink"))))

    def _connect(self) -> None:
        database = self._database
        if self._connection is None:
            with database.explained():
                self._connection = database.engine.connect()
            if not database.is_sqlite:
                self._watch = SilenceWatch(self._connection.connection.fileno())
                with self._transaction() as connection:
                    self._lease = Lease(connection, self._fleet, database.daemon_id)

    def _ask(self, question: Callable[[Lease], bool | None]) -> bool:
        """On SQLite there is no other daemon, so the answer is no."""
        with self._transaction(writes=False):
            return bool(self._lease and question(self._lease))

    @contextmanager
    def _transaction(self, *, writes: bool = True) -> Iterator[Connection]:
        database, connection = self._database, self._connection
        # SQLAlchemy would quietly reconnect, and the new session would not hold the lock.
        if connection is None or connection.invalidated:
            raise StorageError(f"The connection to the database {database.label} was lost.")
        connection.execution_options(reads_only=not writes)
        turn = database.turn_to_write() if writes else nullcontext()
        with turn, database.explained(), connection.begin():
            yield connection

    def _write(self, connection: Connection, changes: Changes) -> None:
        """Whoever changes the records' layout hands over every record."""
        layout = layout_of(changes.units.dtype, changes.lives.dtype)
        if layout != self._layout:
            self._write_own_row(connection, layout=layout)
            self._layout = layout
            connection.execute(delete(fitted_lives).where(fitted_lives.c.fleet == self._fleet))
        write_changes(connection, self._fleet, changes)

    def _write_own_row(self, connection: Connection, **values: str) -> None:
        own_row = update(fleets).where(fleets.c.name == self._fleet, fleets.c.term == self._term)
        if not connection.execute(own_row.values(values)).rowcount:
            raise self._taken_over()

    def _taken_over(self) -> StorageError:
        return StorageError(f"Another daemon has taken over fleet {self._fleet}.")

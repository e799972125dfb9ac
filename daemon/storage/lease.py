"""Who serves a fleet, among the daemons that share a Postgres.

Each daemon has a session for each fleet. The owner's holds the fleet's advisory lock. The owner
and every standby that could serve also hold a lock that names the fleet and the daemon, so
`pg_locks` is a roster that forgets a daemon the moment its sessions end.
"""

import hashlib
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import structlog
from sqlalchemy import Connection, text

from .pools import SESSION_MODE

# A session that is silent this long is ended, which frees a frozen daemon's fleets.
LEASE_SECONDS = 8

_LOCKS = """
    SELECT pid, classid::bigint AS high, objid::bigint AS low, objsubid = 1 AS owning FROM pg_locks
    WHERE locktype = 'advisory' AND granted
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
"""
_ROSTER = text(f"""
    WITH locks AS ({_LOCKS})
    SELECT named.high, named.low, owned.pid IS NOT NULL FROM locks named
    LEFT JOIN locks owned ON owned.owning AND owned.pid = named.pid AND owned.high = named.high
    WHERE NOT named.owning
""")
_HOLDER = text(f"""
    SELECT pid = pg_backend_pid() FROM ({_LOCKS}) locks WHERE owning AND (high << 32 | low) = :key
""")
# The server's idle timeouts miss a client that stops halfway through a statement or its result.
_EVICT = text(f"""
    SELECT pg_terminate_backend(pid) FROM ({_LOCKS}) locks JOIN pg_stat_activity USING (pid)
    WHERE owning AND (high << 32 | low) = :key AND usename = current_user
      AND wait_event_type = 'Client' AND state_change < now() - make_interval(secs => :seconds)
""")

_log = structlog.get_logger()


class Seat(NamedTuple):
    """A daemon that serves a fleet, or stands ready to."""

    fleet: int
    daemon: int
    owns: bool


class Lease:
    """Its methods run within the caller's transaction. Its locks last as long as the session."""

    def __init__(self, connection: Connection, fleet: str, daemon: int) -> None:
        self._connection = connection
        self._daemon = daemon
        self._name = fleet
        self._warned = False
        self._key = lock_key(connection, fleet)
        self._fleet = self._key >> 32
        for setting in ("idle_session_timeout", "idle_in_transaction_session_timeout"):
            connection.execute(text(f"SET {setting} = '{LEASE_SECONDS}s'"))

    def volunteer(self) -> None:
        query = text("SELECT pg_advisory_lock_shared(CAST(:fleet AS int), CAST(:daemon AS int))")
        self._connection.execute(query, {"fleet": self._fleet, "daemon": self._daemon})

    def take(self) -> bool:
        self._connection.execute(_EVICT, {"key": self._key, "seconds": LEASE_SECONDS})
        if not self._connection.scalar(text("SELECT pg_try_advisory_lock(:k)"), {"k": self._key}):
            return False
        self.volunteer()
        return True

    def verify(self) -> None:
        """Warn if a pool has swapped the session that holds the lock. Terms still guard writes."""
        if not self._warned and not self._connection.scalar(_HOLDER, {"key": self._key}):
            self._warned = True
            _log.warning("this connection lacks its lock", fleet=self._name, cause=SESSION_MODE)

    def is_for_another(self) -> bool:
        return is_for_another(self._roster(), self._fleet, self._daemon)

    def is_surplus(self) -> bool:
        return surplus(self._roster(), self._daemon) == self._fleet

    def has_standby(self) -> bool:
        return any(seat.fleet == self._fleet and not seat.owns for seat in self._roster())

    def _roster(self) -> list[Seat]:
        return [Seat(*row) for row in self._connection.execute(_ROSTER)]


def is_served(connection: Connection, fleet: str) -> bool:
    return connection.scalar(_HOLDER, {"key": lock_key(connection, fleet)}) is not None


def lock_key(connection: Connection, fleet: str) -> int:
    """Locks belong to a whole database, in which each schema may hold a site of its own."""
    name = f"wearcast/{connection.scalar(text('SELECT current_schema()'))}/{fleet}"
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest()) >> 1


def is_for_another(roster: Collection[Seat], fleet: int, daemon: int) -> bool:
    """Whether the fleet is free, and a standby has a better claim to it than this daemon."""
    loads = _loads(roster)
    seats = [seat for seat in roster if seat.fleet == fleet]
    if any(seat.owns for seat in seats):
        return False
    volunteered = any(seat.daemon == daemon for seat in seats)
    return any(not volunteered or loads[seat.daemon] < loads[daemon] for seat in seats)


def surplus(roster: Collection[Seat], daemon: int) -> int | None:
    """The one fleet that a daemon should give up now, to a standby with at least two fewer."""
    loads, owned = _loads(roster), {seat.fleet for seat in roster if seat.owns}
    mine = {seat.fleet: seat.owns for seat in roster if seat.daemon == daemon}
    if not owned.issuperset(mine):
        return None  # A fleet is changing hands, so the loads are about to change.
    wanted = (seat for seat in roster if loads[seat.daemon] <= loads[daemon] - 2)
    return min((seat.fleet for seat in wanted if mine.get(seat.fleet)), default=None)


def _loads(roster: Collection[Seat]) -> Counter[int]:
    return Counter(seat.daemon for seat in roster if seat.owns)

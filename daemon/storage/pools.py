"""Telling a pool such as PgBouncer that gives each client a session from one that does not."""

from sqlalchemy import Connection, Engine, text
from sqlalchemy.exc import OperationalError

SESSION_MODE = (
    "A pool shares its connections between transactions, but a fleet's lock belongs to one"
    " connection. Connect directly, or in session mode (PgBouncer: pool_mode = session)."
)


def shares_sessions(engine: Engine) -> bool:
    with engine.connect() as first:
        backend = _backend(first)
        if backend == first.connection.pgconn.backend_pid:
            return False  # A pool makes up the number that it gives at login.
        # A pool that shares hands out either the next connection, or the one that was used last.
        if _backend(first) != backend:
            return True
        try:
            with engine.connect() as second:
                return _backend(second) == backend
        except OperationalError:
            return False  # It has no other, and keeps this one for the first client.


def _backend(connection: Connection) -> int:
    with connection.begin():
        return int(connection.execute(text("SELECT pg_backend_pid()")).scalar_one())

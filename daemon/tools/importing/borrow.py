"""Own a fleet's rows for a while, in place of a daemon."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from ...core.errors import WearcastError
from ...storage import Database, FleetStore, StorageError

_RENEW_SECONDS = 1.0


class ServedError(WearcastError):
    """A daemon has the fleet, or on SQLite the whole database."""


@contextmanager
def borrowed(database: Database, fleet: str) -> Iterator[FleetStore]:
    with ExitStack() as stack:
        try:
            stack.enter_context(database.sole_writer())
        except WearcastError as error:
            if not isinstance(error.__context__, BlockingIOError):
                raise
            raise ServedError(f"A daemon is using {database.label}.") from None
        database.upgrade()
        store = stack.enter_context(closing(FleetStore(database, fleet)))
        if not store.claim():
            raise ServedError(f"A daemon serves fleet {fleet}.")
        yield store


@contextmanager
def lease_kept(store: FleetStore) -> Iterator[None]:
    """For long work that leaves the store alone. Postgres would end a session that is silent."""
    done = threading.Event()

    def renew() -> None:
        # If the lease is lost all the same, the commit fails and says so.
        with suppress(StorageError):
            while not done.wait(_RENEW_SECONDS):
                store.renew()

    thread = threading.Thread(target=renew, name="lease")
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()

"""Own a fleet's rows for a while, in place of a daemon."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from ...core.errors import WearcastError
from ...storage import Database, FleetStore, StorageError

_RENEW_SECONDS = 1.0
_CURE = (
    "Stop the daemon, run this again, and start the daemon. The broker keeps the readings that"
    " arrive meanwhile, if they are sent at QoS 1."
)


@contextmanager
def borrowed(database: Database, fleet: str) -> Iterator[FleetStore]:
    """Raises, and says what to do, if a daemon serves the fleet."""
    with ExitStack() as stack:
        try:
            stack.enter_context(database.sole_writer())
        except WearcastError as error:
            if not isinstance(error.__context__, BlockingIOError):
                raise
            raise WearcastError(f"A daemon is using {database.label}. {_CURE}") from None
        database.upgrade()
        store = stack.enter_context(closing(FleetStore(database, fleet)))
        if not store.claim():
            raise WearcastError(
                f"A daemon serves fleet {fleet}. {_CURE} Stop its standbys too, or they take over."
            )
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

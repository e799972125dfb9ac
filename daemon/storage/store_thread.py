"""A fleet's store, as the event loop calls it."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar

from .database import Database
from .fleet_store import FleetStore

P = ParamSpec("P")
T = TypeVar("T")


class StoreThread:
    """Calls run one after another, in a thread of the fleet's own."""

    def __init__(self, database: Database, fleet: str) -> None:
        self.fleet = fleet
        self._store = FleetStore(database, fleet)
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="store")

    def call(
        self, method: Callable[Concatenate[FleetStore, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> asyncio.Future[T]:
        """As in `await store.call(FleetStore.load)`. The call is made even if nobody waits."""
        loop = asyncio.get_running_loop()
        done = loop.run_in_executor(self._thread, partial(method, self._store, *args, **kwargs))
        # A call may fail after its caller has gone, which asyncio would log as unseen.
        done.add_done_callback(lambda _: done.cancelled() or done.exception())
        return done

    def close(self) -> None:
        self._thread.shutdown(wait=False)

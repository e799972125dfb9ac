"""Messages that were set aside, and the alert that fires for as long as there are any."""

import secrets
import time
from collections.abc import Iterable

from ..core.alerts import SET_ASIDE
from ..core.fleet import Fleet
from ..mqtt import Message
from ..storage import FleetStore, StoreThread
from ..storage.work import SetAside
from .backlog import Backlog, encode
from .receipts import checksum

_LOOK_SECONDS = 1.0
_LONGEST_TOPIC = 200


class SetAsideMessages:
    """`cause` is why the fleet last failed, if this process was there to see it."""

    def __init__(self, fleet: Fleet, names: Iterable[str], cause: str | None) -> None:
        self.keys = _keys(names)
        """The messages' checksums. A retained one is delivered again at each subscription."""
        self._fleet = fleet
        self._cause = cause or "The daemon ended while it worked on this."
        self._look_at = 0.0

    def put_message(self, message: Message) -> SetAside:
        what = f"a message on {message.topic[:_LONGEST_TOPIC]}"
        return self._put(checksum(message), what, message.topic, message.payload)

    def put_commands(self, backlog: Backlog, *, whole: bool) -> SetAside:
        """The rest of the first command's message: all of it, or what is for the same unit."""
        first, origin = next(iter(backlog))
        taken = backlog.remove(lambda c, o: o == origin and (whole or c.unit == first.unit))
        what = "the rest of a message" if whole else f"a message for unit {first.unit}"
        return self._put(origin.key, what, None, encode(taken))

    async def look(self, store: StoreThread) -> None:
        """Resolve the alert once the operator has dealt with them all."""
        alerts = self._fleet.alerts
        if time.monotonic() >= self._look_at and alerts.is_firing(None, SET_ASIDE):
            self._look_at = time.monotonic() + _LOOK_SECONDS
            self.keys = _keys(await store.call(FleetStore.set_aside_names))
            if not self.keys:
                why = f"Fleet {store.fleet} has no more messages set aside."
                alerts.resolve(None, SET_ASIDE, why, time.time())

    def _put(self, key: int, what: str, topic: str | None, payload: bytes) -> SetAside:
        fleet, now = self._fleet.settings.name, time.time()
        why = (
            f"Fleet {fleet} failed each time on {what}, so it set that aside and goes on without"
            " it. `wearcast set-aside` shows it, and can send it again."
        )
        self._fleet.alerts.fire(None, SET_ASIDE, why, now)
        self.keys.add(key)
        return SetAside(f"{key:x}-{secrets.token_hex(2)}", now, self._cause, topic, payload)


def _keys(names: Iterable[str]) -> set[int]:
    return {int(name.partition("-")[0], 16) for name in names}

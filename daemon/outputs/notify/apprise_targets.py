"""Which of an Apprise URL's targets took a message.

Apprise gives one verdict for a URL. But a service asks `is_delivered` before each target, and
calls `mark_delivered` after it, for Apprise's own retries. Listening in lets ours skip them too.
"""

from collections import Counter
from contextvars import ContextVar
from typing import Any, Self

Targets = frozenset[str]

# Not an attribute of the service: a send that has timed out goes on beside the next one.
_visit: ContextVar["Visit | None"] = ContextVar("visit", default=None)


class Visit:
    """One message's round of the targets, within `with`. It leaves out those `served`."""

    def __init__(self, served: Targets) -> None:
        self.served = served
        self.tried: Counter[str] = Counter()
        self.taken: Counter[str] = Counter()

    def __enter__(self) -> Self:
        self._token = _visit.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _visit.reset(self._token)

    @property
    def reached(self) -> Targets:
        """A long message may go in pieces, and a target must have taken each."""
        taken = self.taken.copy()
        return self.served | {target for target in taken if taken[target] >= self.tried[target]}


def follow(service: Any) -> None:
    """Have this service report to the current `Visit`."""
    was_delivered, note_delivered = service.is_delivered, service.mark_delivered

    # With `per_message`, the key is no target but a step on the way, such as an upload.
    def is_delivered(key: object, per_message: bool = False) -> bool:
        if was_delivered(key, per_message):
            return True
        if per_message or not (visit := _visit.get()):
            return False
        visit.tried[repr(key)] += 1
        return repr(key) in visit.served

    def mark_delivered(key: object, per_message: bool = False) -> None:
        note_delivered(key, per_message)
        if not per_message and (visit := _visit.get()):
            visit.taken[repr(key)] += 1

    service.is_delivered, service.mark_delivered = is_delivered, mark_delivered

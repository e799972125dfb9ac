"""How one message was understood."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

from ...core.commands import Event, Reading
from . import fields
from .limits import check_batch
from .refusal import MessageError

T = TypeVar("T")
Conditions: TypeAlias = dict[str, float | str]

RETAINED = "The message is retained and has no time, so it is no new reading."
WITHOUT_CONDITION = "A reading was taken without a condition."
WITHOUT_SIGNAL = "A signal was left out."
NO_GAUGE = 0.0
"""The value of a reading in a fleet that has only signals."""


class Outcome:
    def __init__(self, now: float, retained: bool) -> None:
        self.now = now
        self.retained = retained
        self.items: list[Reading | Event] = []
        self.refusal: MessageError | None = None
        self.note: str | None = None
        """Why the first part that was passed over is no reading."""
        self.document: Any = None
        """The parsed message, where a source's path was not found in it."""

    def skip(self, why: str) -> None:
        self.note = self.note or why

    def warn(self, what: str, cause: MessageError) -> None:
        """Report a part that was left out of something taken. A refusal goes before it."""
        self.refusal = self.refusal or MessageError(cause.reason, f"{what} {cause}")

    def conditions(self, raw: Iterable[tuple[str, object]]) -> Conditions | None:
        """Those that can be read. A bad one does not cost the reading."""
        found = {}
        for key, value in raw:
            try:
                if (condition := fields.condition(key, value)) is not None:
                    found[key] = condition
            except MessageError as error:
                self.warn(WITHOUT_CONDITION, error)
        return found or None

    def signals(self, raw: Iterable[tuple[str, object]]) -> dict[str, float] | None:
        """Those that can be read. A bad one does not cost the others."""
        found = {}
        for key, value in raw:
            try:
                if not fields.is_absent(value):
                    found[key] = fields.signal(key, value)
            except MessageError as error:
                self.warn(WITHOUT_SIGNAL, error)
        return found or None

    def take_each(self, elements: Sequence[T], take: Callable[[T], None]) -> None:
        """A bad element costs only itself. The first is named, and the others are counted."""
        check_batch(len(elements))
        first, refused = None, 0
        for place, element in enumerate(elements, 1):
            try:
                take(element)
            except MessageError as error:
                first, refused = first or (place, error), refused + 1
        if first is None:
            return
        place, cause = first
        if len(elements) == 1:
            raise cause
        raise MessageError(
            cause.reason,
            f"Refused {refused:,} of {len(elements):,} elements and took the rest."
            f" Element {place:,}: {cause}",
        )

"""What people report of a unit, on its `event` topic."""

from collections.abc import Callable
from typing import Any, TypeVar, get_args

from msgspec import UNSET

from ...core.commands import Event, EventKind
from . import fields
from .clock import Clock
from .outcome import Outcome
from .refusal import MessageError

T = TypeVar("T")

HINT = 'An event looks like {"event": "replaced"}.'
_KINDS: dict[str, EventKind] = {kind: kind for kind in get_args(EventKind)}
_CORRECTION = '{"event": "corrected", "time": 250, "value": 0.47}'
# Senders of these may have their own use for `time` and `note`, which once went unread.
_LENIENT = ("replaced", "retired")


def read_event(unit: str, body: Any, clock: Clock, outcome: Outcome, strict: bool = False) -> None:
    kind = _kind(body)

    def optional(key: str, read: Callable[[Any], T]) -> T | None:
        if body.get(key) in (None, ""):
            return None
        try:
            return read(body[key])
        except MessageError as error:
            if strict or kind not in _LENIENT or key == "id":
                raise
            outcome.warn(f"The event was taken without its `{key}`.", error)
            return None

    event_id = optional("id", lambda raw: fields.name(raw, "id"))
    if outcome.retained and event_id is None:
        outcome.skip("The event is retained and has no id, so it is no new event.")
        return
    time = optional("time", lambda raw: clock.read(raw, outcome.now))
    if kind == "corrected" and time is None:
        raise MessageError("time", f"A correction needs its reading's `time`: {_CORRECTION}.")
    event = Event(
        unit,
        kind,
        id=event_id,
        time=time,
        value=_level(body, "value", "to withdraw the reading") if kind == "corrected" else None,
        threshold=_level(body, "threshold", "for the fleet's") if kind == "described" else UNSET,
        note=optional("note", fields.note),
    )
    outcome.items.append(event)


def _kind(body: Any) -> EventKind:
    word = body.get("event") if type(body) is dict else None
    if type(word) is str and (kind := _KINDS.get(word.strip().lower())):
        return kind
    fault = "is missing" if word is None else f"{fields.quoted(word)} is unknown"
    raise MessageError("malformed", f"The event {fault}. Give one of {', '.join(_KINDS)}. {HINT}")


def _level(body: dict[str, Any], key: str, null_means: str) -> float | None:
    """Only null stands for none, so that a field left out or a sensor's NaN erases nothing."""
    if key not in body:
        raise MessageError(
            "malformed", f"The event has no `{key}`. Give a number, or null {null_means}."
        )
    return None if body[key] is None else fields.number(key, body[key], reason="value")

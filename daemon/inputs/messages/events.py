"""What people report of a unit, on its `event` topic."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, get_args

from msgspec.structs import replace

from ...config.section import seconds
from ...core.commands import Event, EventKind
from . import fields
from .clock import Clock
from .limits import MAX_LABELS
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
        note=optional("note", fields.note),
    )
    if kind == "described":
        event = _described(event, body)
    elif kind == "acknowledged":
        until = optional("until", lambda raw: _until(raw, clock, outcome.now))
        alert = optional("alert", lambda raw: fields.name(raw, "alert"))
        event = replace(event, alert=alert, until=until)
    outcome.items.append(event)


def _described(event: Event, body: dict[str, Any]) -> Event:
    """What is left out stays as it is."""
    if not body.keys() & {"threshold", "name", "labels"}:
        raise MessageError("malformed", "The event has no `threshold`, `name` or `labels`.")
    if "threshold" in body:
        event = replace(event, threshold=_level(body, "threshold", "for the fleet's"))
    if "name" in body:
        name = body["name"]
        event = replace(event, name=None if name in (None, "") else fields.name(name, "name"))
    if "labels" in body:
        event = replace(event, labels=_labels({} if body["labels"] is None else body["labels"]))
    return event


def _labels(raw: object) -> dict[str, str]:
    if type(raw) is not dict:
        cure = 'Write them like {"site": "north"}.'
        raise MessageError("malformed", f"The labels are {fields.quoted(raw)}. {cure}")
    if len(raw) > MAX_LABELS:
        raise MessageError(
            "too_large", f"The labels are over the limit of {MAX_LABELS}. Drop some."
        )
    if unfit := [key for key in raw if "=" in key]:
        raise MessageError("name", f"The label {fields.quoted(unfit[0])} has a =. Leave it out.")
    given = {key: value for key, value in raw.items() if value not in (None, "")}
    return {fields.name(key, "label"): fields.name(value, "label") for key, value in given.items()}


def _until(raw: object, clock: Clock, now: float) -> float:
    if type(raw) is str and fields.as_number(raw) is None:
        with suppress(ValueError):
            return now + seconds("until", raw[:100])
    return clock.date(raw, now, future=True)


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

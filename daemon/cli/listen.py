"""`wearcast check --listen`: how each arriving message is understood."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import islice
from math import isnan
from typing import Any

import click

from ..config import Config
from ..core.commands import Command, Event
from ..core.wording import printable
from ..inputs.messages import Decoder
from ..inputs.messages.fields import as_number
from ..inputs.messages.outcome import Outcome
from ..mqtt import Message, connect
from ..mqtt.topics import Topics

_SHOWN_BYTES = 200
_SHOWN_ITEMS = 5
_SHOWN_PATHS = 20


def listen(config: Config) -> None:
    """Until Ctrl-C. Its sessions are its own and it publishes nothing, so no daemon notices."""

    async def all_fleets() -> None:
        await asyncio.gather(*(_listen_to(config, name) for name in config.fleets))

    with suppress(KeyboardInterrupt):
        asyncio.run(all_fleets())


async def _listen_to(config: Config, name: str) -> None:
    fleet = config.fleets[name]
    decoder = Decoder(Topics(config.mqtt.prefix, name), fleet)
    async with connect(config.mqtt) as link:
        await link.subscribe(decoder.subscriptions)
        topics = printable(", ".join(decoder.subscriptions))
        click.echo(f"Listening for fleet {name} on {topics}. Ctrl-C ends it.", err=True)
        while True:
            await link.wait()
            messages = link.take()
            link.acknowledge(messages)
            for message in messages:
                topic, payload = message.topic, message.payload
                outcome = decoder.explain(topic, payload, time.time(), message.retained)
                decoder.replies.clear()
                click.echo(f"{name}  {_heading(message)}")
                for line in explanation(outcome, fleet.calendar):
                    click.echo(f"    {line}")


def _heading(message: Message) -> str:
    start = message.payload[:_SHOWN_BYTES].decode("utf-8", "replace")
    shown = " ".join(start.split()) + ("..." if len(message.payload) > _SHOWN_BYTES else "")
    if not shown.isprintable():
        shown = f"({len(message.payload)} bytes)"
    return f"{printable(message.topic)}{' (retained)' if message.retained else ''}  {shown}"


def explanation(outcome: Outcome, calendar: bool) -> list[str]:
    """Lines that are safe to print."""
    return list(map(printable, _verdict(outcome, calendar)))


def _verdict(outcome: Outcome, calendar: bool) -> Iterator[str]:
    for item in outcome.items[:_SHOWN_ITEMS]:
        yield _describe(item, calendar, outcome.now)
    if len(outcome.items) > _SHOWN_ITEMS:
        yield f"and {len(outcome.items) - _SHOWN_ITEMS:,} more"
    if outcome.refusal:
        yield f"refused ({outcome.refusal.reason}): {outcome.refusal}"
    elif outcome.items:
        return
    else:
        yield f"no reading: {outcome.note or 'The message holds none.'}"
    if paths := list(islice(_paths(outcome.document, ""), _SHOWN_PATHS)):
        yield f"paths in it: {', '.join(paths)}"


def _describe(item: Command, calendar: bool, now: float) -> str:
    fields: list[tuple[str, object]]
    if isinstance(item, Event):
        parts = [f"event: unit {item.unit} {item.kind}"]
        fields = [("id", item.id), ("value", item.value)]
    else:
        parts = [f"reading: unit {item.unit}"]
        fields = [("value", None if isnan(item.value) else item.value), ("life", item.life)]
        fields += [*(item.signals or {}).items(), *(item.conditions or {}).items()]
    if item.time is not None:
        parts.append(f"time {_when(item.time, calendar, now)}")
    for name, value in fields:
        if value is not None:
            parts.append(f"{name} {value:.12g}" if isinstance(value, float) else f"{name} {value}")
    return ", ".join(parts)


def _when(time: float, calendar: bool, now: float) -> str:
    if not calendar:
        return f"{time:.12g}"
    return (
        "of arrival" if time == now else f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%SZ}"
    )


def _paths(node: Any, path: str) -> Iterator[str]:
    """The paths to a document's numbers, and then to its text."""
    leaves = list(islice(_leaves(node, path), 1000))
    for leaf_path, _ in sorted(leaves, key=lambda leaf: as_number(leaf[1]) is None):
        yield leaf_path[:100]


def _leaves(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(node, dict):
        for key, child in node.items():
            step = f"['{key}']" if set(key) & set(".[]") else f".{key}" if path else key
            yield from _leaves(child, path + step)
    elif isinstance(node, list):
        for child in node[:1]:
            yield from _leaves(child, f"{path}[0]")
    elif path and node is not None:
        yield path, node

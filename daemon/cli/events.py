"""What the commands that report an event share."""

import asyncio
import difflib
import time
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeAlias

import click
from msgspec.structs import replace
from sqlalchemy import select

from ..config import Config, FleetConfig
from ..core.commands import Event, EventKind
from ..core.errors import InputError, WearcastError
from ..core.view import date
from ..core.wording import moment, printable
from ..inputs.messages import fields
from ..inputs.messages.clock import Clock
from ..inputs.messages.events import read_event
from ..inputs.messages.outcome import Outcome
from ..storage import Database, StorageError, tables
from ..tools.sender import sending
from ..tools.verdict import Verdict
from .common import config_option, fleet_option, load_fleet
from .verdict import conclude

Payload: TypeAlias = dict[str, object]

_FLEETS, _UNITS = tables.fleets.c, tables.units.c

TIME_HELP = (
    "the unit's meter or, on the calendar, a date such as 2026-03-02T09:00 in the fleet's"
    " `timezone`, or else in UTC"
)
when_option = click.option(
    "--time", metavar="TIME", help=f"When it happened, if not just now: {TIME_HELP}."
)


def event_command(
    name: str,
    kind: EventKind,
    text: str,
    *options: Callable[[Any], Any],
    payload: Callable[..., Payload] = dict,
    several: bool = True,
) -> click.Command:
    """`payload` makes the event's fields from `options`. By default each flag is one field."""

    def report(
        config_path: Path,
        fleet_name: str | None,
        id: str | None,
        note: str | None,
        units: tuple[str, ...] = (),
        unit: str = "",
        **flags: object,
    ) -> None:
        body = payload(**flags)
        for field, value in body.items():
            if value == "":  # As from an unset variable in a script.
                raise InputError(f"--{field} is empty. Give it a value, or leave it out.")
        body |= {"event": kind, "id": id or uuid.uuid4().hex, "note": note}
        config, fleet = load_fleet(config_path, fleet_name)
        events = _read(config.fleets[fleet], dict.fromkeys(units or [unit]), body)
        _check_deliverable(config, fleet, events)
        verdict = asyncio.run(_send(config, fleet, events))
        for event in events:
            if not verdict.refuses(event.unit):
                click.echo(printable(_reported(event, fleet, config.fleets[fleet])))
        conclude(verdict)

    decorators = [
        click.argument("units", nargs=-1, required=True) if several else click.argument("unit"),
        config_option,
        fleet_option,
        *options,
        click.option("--id", metavar="TEXT", help="A work order, say: a repeat of it is skipped."),
        click.option("--note", metavar="TEXT", help="A remark to send with it."),
    ]
    for decorate in reversed(decorators):
        report = decorate(report)
    return click.command(name, help=text)(report)


def _read(fleet: FleetConfig, units: Iterable[str], body: Payload) -> list[Event]:
    """As the daemon would, so that what it could not read is not sent."""
    clock = Clock(replace(fleet, timezone=fleet.timezone or "UTC"))
    outcome = Outcome(time.time(), retained=False)
    for unit in units:
        read_event(fields.name(unit), body, clock, outcome, strict=True)
    return [item for item in outcome.items if isinstance(item, Event)]


def _check_deliverable(config: Config, fleet: str, events: list[Event]) -> None:
    """Catch what would come to nothing, if the database is at hand. The daemon checks anyway."""
    try:
        with Database(config.database.url).reading() as connection:
            if not connection:
                raise StorageError("The database is empty, or on another machine.")
            names = set(connection.scalars(select(_UNITS.name).where(_UNITS.fleet == fleet)))
            served = connection.scalar(select(_FLEETS.subscriptions).where(_FLEETS.name == fleet))
    except (StorageError, OSError) as error:
        click.echo(f"Warning: the names were not checked. {error}", err=True)
        return
    for event in events:
        if event.unit in names:
            continue
        nearest = difflib.get_close_matches(event.unit, names, n=1)
        cure = f"Did you mean {nearest[0]}?" if nearest else "`wearcast status` lists them."
        if event.kind != "described":  # That may come before the first reading.
            raise InputError(printable(f"Fleet {fleet} has no unit {event.unit}. {cure}"))
        warning = f"Warning: fleet {fleet} has no unit {event.unit} yet. {cure}"
        click.echo(printable(warning), err=True)
    if not served:
        raise WearcastError(
            f"No daemon has served fleet {fleet} yet, so the broker would keep the event for"
            " nobody. Start `wearcast run` first."
        )


async def _send(config: Config, fleet: str, events: list[Event]) -> Verdict:
    calendar = config.fleets[fleet].calendar
    async with sending(config.mqtt, fleet, calendar=calendar, confirm=True) as sender:
        for event in events:
            await sender.event(event)
        return await sender.verdict()


def _reported(event: Event, name: str, fleet: FleetConfig) -> str:
    when = ""
    if event.time is not None:
        time = date(event.time) if fleet.calendar else event.time
        when = f" at {moment(time, fleet.time_unit or '')}"
    subject = {
        "corrected": f"the reading{when} of unit",
        "undone": "the last event of unit",
        "acknowledged": f"the alert {event.alert} of unit" if event.alert else "the alerts of unit",
    }.get(event.kind)
    if subject:
        return f"Reported {subject} {event.unit} of fleet {name} as {event.kind}."
    return f"Reported unit {event.unit} of fleet {name} as {event.kind}{when}."

"""What `wearcast replace` and `wearcast retire` share."""

import asyncio
import difflib
import uuid
from pathlib import Path
from typing import Literal

import click
from sqlalchemy import select

from ..config import Config
from ..core.commands import Event
from ..core.errors import InputError, WearcastError
from ..core.wording import printable
from ..inputs.messages import fields
from ..storage import Database, StorageError, tables
from ..tools.sender import sending
from .common import config_option, fleet_option, load_fleet
from .verdict import conclude

_FLEETS, _UNITS = tables.fleets.c, tables.units.c


def event_command(name: str, kind: Literal["replaced", "retired"], text: str) -> click.Command:
    @click.command(name, help=text)
    @click.argument("units", nargs=-1, required=True)
    @config_option
    @fleet_option
    @click.option(
        "--id", "event_id", metavar="TEXT", help="A work order, say: a repeat of it is skipped."
    )
    def command(
        units: tuple[str, ...], config_path: Path, fleet_name: str | None, event_id: str | None
    ) -> None:
        config, fleet = load_fleet(config_path, fleet_name)
        for unit in units:
            fields.name(unit)
        event_id = fields.name(event_id, "id") if event_id else uuid.uuid4().hex
        _check_deliverable(config, fleet, units)
        events = [Event(unit, kind, event_id) for unit in dict.fromkeys(units)]
        asyncio.run(_send(config, fleet, events))

    return command


def _check_deliverable(config: Config, fleet: str, units: tuple[str, ...]) -> None:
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
    for unit in units:
        if unit not in names:
            nearest = difflib.get_close_matches(unit, names, n=1)
            cure = f"Did you mean {nearest[0]}?" if nearest else "`wearcast status` lists them."
            raise InputError(printable(f"Fleet {fleet} has no unit {unit}. {cure}"))
    if not served:
        raise WearcastError(
            f"No daemon has served fleet {fleet} yet, so the broker would keep the event for"
            " nobody. Start `wearcast run` first."
        )


async def _send(config: Config, fleet: str, events: list[Event]) -> None:
    calendar = config.fleets[fleet].calendar
    async with sending(config.mqtt, fleet, calendar=calendar, confirm=True) as sender:
        for event in events:
            await sender.event(event)
        verdict = await sender.verdict()
    for event in events:
        if not verdict.refuses(event.unit):
            click.echo(printable(f"Reported unit {event.unit} of fleet {fleet} as {event.kind}."))
    conclude(verdict)

"""`wearcast set-aside`."""

import asyncio
import sys
from pathlib import Path

import click

from ..config import Config
from ..core.errors import InputError
from ..core.view import date
from ..core.wording import printable
from ..mqtt import Publisher, connect
from ..runtime.backlog import decode
from ..storage import Database, tables
from ..storage.rows import remove
from ..storage.work import SetAside, read_set_aside
from ..tools.sender import sending
from .common import config_option, fleet_option, load_fleet, print_json


@click.command("set-aside")
@config_option
@fleet_option
@click.option("--show", metavar="ID", help="Print this message.")
@click.option("--retry", metavar="ID", help="Publish this message again, and take it off the list.")
@click.option("--drop", metavar="ID", help="Delete this message.")
def command(
    config_path: Path, fleet_name: str | None, show: str | None, retry: str | None, drop: str | None
) -> None:
    """List the messages that a fleet set aside, because it failed on them each time.

    The fleet's alert `set-aside` resolves when none is left.

    Example: wearcast set-aside --show 5c1f09e2-a3f0 > message.json
    """
    config, fleet = load_fleet(config_path, fleet_name)
    chosen = [name for name in (show, retry, drop) if name]
    if len(chosen) > 1:
        raise InputError("Give only one of --show, --retry and --drop.")
    database = Database(config.database.url)
    with database.reading() as connection:
        messages = {m.name: m for m in read_set_aside(connection, fleet)} if connection else {}
    if not chosen:
        for line in [_described(fleet, m) for m in messages.values()] or ["Nothing is set aside."]:
            click.echo(printable(line))
        return
    if not (message := messages.get(chosen[0])):
        raise InputError(f"Fleet {fleet} has no message {chosen[0]}. Give no flag for a list.")
    if show:
        _show(fleet, message)
        return
    if retry:
        asyncio.run(_publish(config, fleet, message))
    with database.writing() as connection:
        remove(connection, tables.set_aside, [(fleet, message.name)])
    click.echo(f"{'Published' if retry else 'Deleted'} message {message.name}.")


def _described(fleet: str, message: SetAside) -> str:
    what = f"{len(message.payload):,} bytes on {message.topic}"
    if message.topic is None:
        commands = decode(fleet, message.payload)
        what = f"readings and events: {len(commands):,}, from unit {commands[0][0].unit} on"
    return f"{message.name}  {date(message.since):%Y-%m-%d %H:%M} UTC  {what}  {message.cause}"


def _show(fleet: str, message: SetAside) -> None:
    if message.topic is None:
        print_json(command for command, _ in decode(fleet, message.payload))
    else:
        sys.stdout.buffer.write(message.payload)


async def _publish(config: Config, fleet: str, message: SetAside) -> None:
    if message.topic is None:
        commands = (command for command, _ in decode(fleet, message.payload))
        async with sending(config.mqtt, fleet, calendar=config.fleets[fleet].calendar) as sender:
            await sender.commands(commands)
    else:
        async with connect(config.mqtt) as link:
            publisher = Publisher(link, on_refused=lambda topic, reason: None)
            await publisher.publish([(message.topic, message.payload)])

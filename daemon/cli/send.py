"""`wearcast send`."""

import asyncio
from pathlib import Path

import click

from ..config import Config
from ..core.commands import Reading
from ..inputs.files import History
from ..inputs.messages.limits import MAX_BATCH
from ..tools.sender import BATCH, sending
from ..tools.timeline import timeline
from .common import config_option, fleet_option, load_fleet
from .fleet_file import progress_bar, read_for_fleet
from .options import Source, file_options


@click.command("send")
@config_option
@fleet_option
@click.option(
    "--batch",
    type=click.IntRange(1, MAX_BATCH),
    default=BATCH,
    show_default=True,
    help="Readings in a message. With 1, each goes to its unit's own topic.",
)
@file_options
def command(source: Source, config_path: Path, fleet_name: str | None, batch: int) -> None:
    """Publish FILE's rows as a fleet's readings, in time order.

    The broker keeps readings for the daemon only once the daemon has run, so start that first.

    Example: wearcast send lasers.csv --config wearcast.toml --fleet lasers
    """
    config, name = load_fleet(config_path, fleet_name)
    history = read_for_fleet(source, config.fleets[name])
    asyncio.run(_send(config, name, history, batch))
    click.echo(f"Sent {len(history.time)} readings of {len(history.names)} units to fleet {name}.")


async def _send(config: Config, name: str, history: History, batch: int) -> None:
    settings = config.fleets[name].settings(name)
    readings = (item for _, item in timeline(history, settings.epoch) if isinstance(item, Reading))
    async with sending(config.mqtt, name, calendar=settings.calendar) as sender:
        with progress_bar("Sending", len(history.time)) as advance:
            await sender.readings(readings, batch, advance)

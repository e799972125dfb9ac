"""`wearcast send`."""

import asyncio
from pathlib import Path

import click

from ..config import Config
from ..inputs.files import History
from ..inputs.files.timeline import timeline
from ..inputs.messages.limits import MAX_BATCH
from ..tools.sender import BATCH, sending, with_event_ids
from ..tools.verdict import Verdict
from .common import config_option, fleet_option, load_fleet
from .fleet_file import progress_bar, read_for_fleet
from .options import Source, file_options
from .tables import counted
from .verdict import conclude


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
    """Publish FILE's rows as a fleet's readings and events, in time order.

    It waits for a running daemon to take them, and fails if any is refused. The broker keeps
    readings for the daemon only once the daemon has run, so start that first.

    Example: wearcast send lasers.csv --config wearcast.toml --fleet lasers
    """
    config, name = load_fleet(config_path, fleet_name)
    history = read_for_fleet(source, config.fleets[name])
    verdict = asyncio.run(_send(config, name, history, batch))
    sent = f"{counted(len(history.time), 'reading')} of {counted(len(history.names), 'unit')}"
    if verdict.confirmed and not (verdict.refusals or verdict.unreported):
        click.echo(f"Sent {sent} to fleet {name}.")
    else:
        click.echo(f"The broker took {sent} for fleet {name}.")
    conclude(verdict)


async def _send(config: Config, name: str, history: History, batch: int) -> Verdict:
    settings = config.fleets[name].settings(name)
    commands = with_event_ids(command for _, command in timeline(history, settings.epoch))
    async with sending(config.mqtt, name, calendar=settings.calendar, confirm=True) as sender:
        with progress_bar("Sending", len(history.time)) as advance:
            await sender.commands(commands, batch, advance)
        return await sender.verdict()

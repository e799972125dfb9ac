"""`wearcast run`."""

import asyncio
import os
import signal
import sys
from pathlib import Path

import click

from ..runtime import logs
from .common import config_option


@click.command("run")
@config_option
@click.option(
    "--port",
    type=click.IntRange(1, 65535),
    help="In place of the port in [http], for several daemons with one config on one machine.",
)
@click.option(
    "--log-level",
    type=click.Choice(["debug", "info", "warning", "error"]),
    default="info",
    show_default=True,
    help="The least that is logged.",
)
@click.option(
    "--log-format",
    type=click.Choice(["auto", "text", "json"]),
    default="auto",
    show_default=True,
    help="auto is text on a terminal, and JSON elsewhere.",
)
def command(config_path: Path, port: int | None, log_level: str, log_format: str) -> None:
    """Run the daemon: take readings from the broker, and publish forecasts and alerts.

    It migrates the database first, and waits out a broker or database that is down. SIGTERM or
    Ctrl-C commits what was taken, says `offline`, and exits. SIGHUP reloads fleets, rules and
    notifiers.
    """
    # Loading takes seconds, and a signal in that time must not look like a crash.
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    from ..runtime.process import Process

    logs.configure(log_level, log_format)
    process = Process(config_path, port)

    async def serve() -> None:
        await process.run()
        if process.daemon.left_behind:
            os._exit(0)  # Python would wait for a thread that hangs on the database.

    asyncio.run(serve())

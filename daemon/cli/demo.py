"""`wearcast demo`."""

import asyncio
import signal
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click

from ..core.errors import InputError
from ..runtime import logs
from ..tools.demo.broker import embedded_broker, free_port
from ..tools.demo.fleets import simulated
from ..tools.demo.script import Script, steps_of
from ..tools.demo.stage import Stage, configure
from .demo_screen import Screen
from .fleet_flags import FleetFlags, fleet_flags
from .options import Source, optional_file_options

# Enough for most simulated parts to fail and be replaced once, and some twice.
_STEPS = 80
_STEP_SECONDS = 0.8
_DASHBOARD_PORT = 8080


@click.command("demo")
@click.option("--once", is_flag=True, help="Play it fast, print the result and exit.")
@fleet_flags
@optional_file_options
def command(source: Source | None, flags: FleetFlags, once: bool) -> None:
    """Run the real daemon on an embedded broker, and play three simulated fleets, or FILE.

    Everything stays on this machine, and nothing is kept. On a terminal it goes on until Ctrl-C.

    Example: wearcast demo lasers.csv --threshold 10
    """
    if source is None and (flags.threshold is not None or flags.signals):
        flag = "--signals" if flags.threshold is None else "--threshold"
        raise InputError(f"{flag} describes a FILE. Name one, or leave the flag out.")
    scripts = [_from_file(source, flags)] if source else simulated()
    logs.configure("error")
    with embedded_broker() as port, tempfile.TemporaryDirectory(prefix="wearcast-") as folder:
        http = None if once else free_port(_DASHBOARD_PORT)
        stage = Stage(configure(scripts, Path(folder), port, http))
        screen = Screen(stage.config, scripts, stage.audience, live=not once)
        steps = None if source or screen.is_live else _STEPS
        asyncio.run(_show(stage, screen, scripts, steps, 0 if once else _STEP_SECONDS))
    screen.print_result()


def _from_file(source: Source, flags: FleetFlags) -> Script:
    history = source.read()
    steps = steps_of(history, flags.config(history).settings("demo").epoch)
    return Script("demo", source.name, flags.table(history), steps)


async def _show(
    stage: Stage, screen: Screen, scripts: Sequence[Script], steps: int | None, pause: float
) -> None:
    async def play() -> None:
        await asyncio.gather(*(stage.play(script, steps, pause) for script in scripts))
        if screen.is_live:
            await asyncio.Event().wait()  # The dashboard stays up after a file has ended.

    async with stage.running(), screen.showing():
        playing = asyncio.create_task(play())
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, playing.cancel)
        with suppress(asyncio.CancelledError):
            await playing

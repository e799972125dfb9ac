"""The command line. Each command is the `command` of the module of its name."""

import importlib
import os
import sys

import click

from .. import __version__
from ..core.errors import InputError, WearcastError

# Listed here so that --help imports none of them.
COMMANDS = {
    "demo": "See it work on a simulated fleet, with nothing to set up.",
    "sample": "Print a simulated file of readings to try.",
    "init": "Print a config to start from.",
    "check": "Check a config, its broker, database and notifiers.",
    "run": "Run the daemon.",
    "send": "Publish a file's rows as readings.",
    "import": "Teach a fleet from its history.",
    "replace": "Report that a unit's part was replaced.",
    "repair": "Report that a unit was topped up, cleaned or reworked.",
    "fail": "Report that a unit's part broke.",
    "retire": "Report that a unit left the fleet.",
    "correct": "Put a wrong reading right.",
    "undo": "Take back a unit's last event.",
    "describe": "Give a unit a name, labels or its own threshold.",
    "acknowledge": "Report that someone has seen a unit's alerts.",
    "status": "Show each unit's latest forecast.",
    "why": "Say what a unit's forecast rests on, and what if it ran otherwise.",
    "plan": "Show the spares to hold and when to replace.",
    "set-aside": "Get back the messages that a fleet failed on.",
    "backup": "Copy the database to a file.",
    "restore": "Fill an empty database from a backup.",
    "replay": "Print the forecasts and alerts that a file would give.",
    "backtest": "Score each model's forecasts on a file.",
    "fit": "Run the published offline analysis on a file.",
    "reproduce": "Rerun the paper's tables and figures.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        # The matrices are small, so BLAS threads would only compete with the daemon's own.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        module = "import_" if cmd_name == "import" else cmd_name.replace("-", "_")
        command: click.Command = importlib.import_module(f".{module}", __name__).command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # Click ends quietly when the reader, such as `head`, has left.
        except (WearcastError, OSError) as error:
            from ..config.secrets import redact

            click.echo(f"Error: {redact(str(error))}", err=True)
            sys.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="wearcast", message="%(prog)s %(version)s")
def main() -> None:
    """Forecast how long each machine part has left, from MQTT wear readings.

    Start with `wearcast demo`, or try your own data with `wearcast backtest FILE --threshold X`.
    """

"""`wearcast init`."""

from importlib.resources import files
from pathlib import Path

import click

from ..tools.draft import draft
from .fleet_flags import conditions_option, signals_option, threshold_option
from .options import Source, optional_file_options


@click.command("init")
@click.option("--fleet", "fleet_name", metavar="NAME", help="The fleet.  [default: FILE's name]")
@threshold_option
@conditions_option
@signals_option
@optional_file_options
def command(source: Source | None, fleet_name: str | None, **of_the_fleet: object) -> None:
    """Print a short, commented config. With FILE, it is one for the fleet in that file.

    Example: wearcast init lasers.csv --threshold 10 > wearcast.toml
    """
    if source is None:
        for flag, value in {"fleet": fleet_name, **of_the_fleet}.items():
            if value not in (None, ()):
                raise click.UsageError(f"--{flag} describes a FILE. Name one.")
        click.echo((files("wearcast") / "config" / "example.toml").read_text("utf-8"), nl=False)
        return
    name = fleet_name or Path(source.path).resolve().name.split(".")[0]
    text, guesses = draft(name, source.read(), source.options)
    click.echo(text, nl=False)
    for guess in guesses:
        click.echo(f"Guessed {guess}.", err=True)

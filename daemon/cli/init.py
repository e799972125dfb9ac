"""`wearcast init`."""

from importlib.resources import files
from pathlib import Path

import click

from ..tools.draft import draft
from .fleet_flags import names_in
from .options import Source, optional_file_options


@click.command("init")
@click.option("--fleet", "fleet_name", metavar="NAME", help="The fleet.  [default: FILE's name]")
@click.option("--threshold", type=float, help="The value at which a part has failed.")
@click.option(
    "--conditions",
    metavar="COLUMNS",
    multiple=True,
    callback=names_in,
    help="The columns that may drive wear, such as load,material.",
)
@optional_file_options
def command(
    source: Source | None, fleet_name: str | None, threshold: float | None, **_: object
) -> None:
    """Print a short, commented config. With FILE, it is one for the fleet in that file.

    Example: wearcast init lasers.csv --threshold 10 > wearcast.toml
    """
    if source is None:
        if fleet_name is not None or threshold is not None:
            raise click.UsageError("--fleet and --threshold describe a FILE. Name one.")
        click.echo((files("wearcast") / "config" / "example.toml").read_text("utf-8"), nl=False)
        return
    name = fleet_name or Path(source.path).resolve().name.split(".")[0]
    text, guesses = draft(name, source.read(), source.options)
    click.echo(text, nl=False)
    for guess in guesses:
        click.echo(f"Guessed {guess}.", err=True)

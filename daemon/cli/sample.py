"""`wearcast sample`."""

from importlib.resources import files

import click


@click.command("sample")
def command() -> None:
    """Print the inspections of ten simulated lasers, which fail at a value of 10.

    Example: wearcast sample > lasers.csv
    """
    click.echo(files(__package__).joinpath("sample.csv").read_text("utf-8"), nl=False)
    click.echo("These lasers are simulated. Each has failed once it reads 10.", err=True)

"""`wearcast backup`."""

from pathlib import Path

import click

from ..config import load_config
from ..core.errors import InputError
from ..storage import Database
from ..storage.backup import UnitCounts, back_up
from .common import config_option
from .tables import counted


@click.command("backup")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@config_option
@click.option("--overwrite", is_flag=True, help="Replace FILE if it exists.")
def command(file: Path, config_path: Path, overwrite: bool) -> None:
    """Copy the database to FILE, as it is at one moment.

    It is safe beside a running daemon. FILE restores into SQLite and Postgres alike.
    """
    database = Database(load_config(config_path).database.url)
    if database.path and file.resolve() == database.path.resolve():
        raise InputError(f"{file} is the database itself. Name another file.")
    if file.exists() and not overwrite:
        raise InputError(f"{file} exists. Name another file, or add --overwrite.")
    if not file.parent.is_dir():
        raise InputError(f"There is no folder {file.parent}. Create it first.")
    click.echo(f"Backed up {contents(back_up(database, file))} to {file}.")


def contents(counts: UnitCounts) -> str:
    fleets = (f"{name} ({counted(count, 'unit')})" for name, count in counts.items())
    return ", ".join(fleets) or "a database with no units"

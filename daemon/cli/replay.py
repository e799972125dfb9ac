"""`wearcast replay`."""

from collections.abc import Iterator

import click
import numpy as np

from ..core.fits import check_model
from ..core.fleet import Fleet
from ..core.messages import Alert, Forecast, Rejected
from ..core.wording import printable
from ..inputs.files import History
from ..tools.replay import replay
from . import tables
from .common import json_option, print_json
from .fleet_flags import FleetFlags, fleet_flags
from .options import Source, file_options


@click.command("replay")
@fleet_flags
@json_option
@file_options
def command(source: Source, flags: FleetFlags, as_json: bool) -> None:
    """Print every forecast and alert that the daemon would have published for FILE.

    FILE holds readings, as in a CSV with the columns unit, time and value. No broker or
    database is needed, and no forecast uses a reading from after its epoch closed.

    Example: wearcast replay lasers.csv --threshold 10
    """
    history = source.read()
    settings = flags.config(history).settings("replay")
    check_model(settings)
    published = _published(Fleet(settings), history)
    if as_json:
        print_json(published)
        return
    click.echo(tables.plain_line(tables.headings(settings), settings))
    for message in published:
        if isinstance(message, Alert):
            click.echo(tables.alert_line(message))
        else:
            click.echo(tables.plain_line(tables.cells(message, settings), settings))


def _published(fleet: Fleet, history: History) -> Iterator[Forecast | Alert]:
    for output in replay(fleet, history):
        if isinstance(output, Forecast | Alert):
            yield output
        elif isinstance(output, Rejected):
            click.echo(f"Rejected: {printable(output.detail)}", err=True)
    if invalid := fleet.sequence.invalid:
        click.echo(f"Left out {invalid} readings outside --valid.", err=True)
    if skipped := fleet.lifecycle.skipped - invalid:
        click.echo(f"Skipped {skipped} readings no newer than their unit's last.", err=True)
    if held := np.isfinite(fleet.units.all.held_time).sum():
        click.echo(f"Left out {held} last readings whose time or life made no sense.", err=True)

"""`wearcast status`."""

import codecs
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from itertools import chain
from pathlib import Path

import click
import numpy as np
from rich.console import Console

from ..config import load_config
from ..core.errors import InputError
from ..core.messages import Forecast
from ..core.ranking import by_urgency
from ..core.rollup import by_urgency_across, report_of, roll_up
from ..core.settings import Settings
from ..core.state import Snapshot
from ..core.units import Units
from ..core.view import STATES, View
from ..outputs.spreadsheet import csv_lines
from ..storage import read_fleet
from . import tables
from .common import choose_fleet, config_option, json_option, print_json
from .family import (
    UNITS_SHOWN,
    StoredFamily,
    family_option,
    show_counts,
    show_members,
    unit_cells,
    unit_headings,
)
from .screen import remark

# Laying out a table takes a millisecond a row, so a longer one is printed in plain columns.
_LONGEST_TABLE = 500


@click.command("status")
@config_option
@click.option("--fleet", "fleet_name", metavar="NAME", help="Only this fleet.")
@family_option
@click.option("--unit", "pattern", metavar="NAME", help="Only this unit, or those like 'pump-*'.")
@click.option(
    "--state", "states", type=click.Choice(STATES), multiple=True, help="Only units in this state."
)
@click.option(
    "--within",
    type=click.FloatRange(0),
    metavar="TIME",
    help="Only units whose range starts within this time from now, in the fleet's time_unit.",
)
@click.option(
    "--limit",
    type=click.IntRange(1),
    help=f"At most this many units of each fleet, or of a family, whose table has {UNITS_SHOWN}.",
)
@json_option
@click.option("--csv", "as_csv", is_flag=True, help="CSV for a spreadsheet.")
def command(
    config_path: Path,
    fleet_name: str | None,
    family: str | None,
    pattern: str | None,
    states: tuple[str, ...],
    within: float | None,
    limit: int | None,
    as_json: bool,
    as_csv: bool,
) -> None:
    """Show each unit's latest forecast, the most urgent first.

    It reads the database, so it works whether or not the daemon runs.
    """
    if as_json and as_csv:
        raise InputError("Choose one of --json and --csv.")
    config = load_config(config_path)
    if family:
        select = partial(_select, pattern=pattern, states=states, within=within)
        _roll_up(StoredFamily(config, family, fleet_name), select, limit, as_json, as_csv)
        return
    listings = []
    for name in [choose_fleet(config, fleet_name)] if fleet_name else config.fleets:
        stored = read_fleet(config.database.url, name)
        if stored and stored.names:
            listings.append(_select(stored, pattern, states, within, limit))
        else:
            click.echo(f"Fleet {name} has no units yet.", err=True)

    if as_json:
        print_json(chain.from_iterable(listing.forecasts() for listing in listings))
    elif as_csv:
        forecasts = chain.from_iterable(listing.forecasts() for listing in listings)
        ascii_only = all(listing.ascii_only for listing in listings)
        _print_csv(forecasts, [listing.settings for listing in listings], ascii_only)
    else:
        for listing in listings:
            _show(listing)


@dataclass(frozen=True)
class _Listing:
    settings: Settings
    units: Units
    view: View
    rows: list[int]
    total: int
    """The fleet's units, chosen or not."""
    ascii_only: bool

    def forecasts(self) -> Iterator[Forecast]:
        return (self.view.forecast(row, all_readings=True) for row in self.rows)


def _select(
    stored: Snapshot,
    pattern: str | None,
    states: tuple[str, ...],
    within: float | None,
    limit: int | None,
) -> _Listing:
    units, settings = Units(stored.names, stored.units, stored.described), stored.state.settings
    view = View(stored.state, units)
    view.age(time.time())
    wanted = np.ones(len(units.names), bool)
    if states:
        wanted &= np.isin(view.states(), [STATES.index(state) for state in states])
    if within is not None:
        wanted &= view.due_within(within, time.time())
    if pattern in units.rows:  # A name may hold * or [.
        wanted &= np.arange(len(units.names)) == units.rows[pattern]
    elif pattern is not None:
        wanted &= np.array([fnmatchcase(name, pattern) for name in units.names])
    ranked = by_urgency(view, units)
    rows: list[int] = ranked[wanted[ranked]][:limit].tolist()
    text = "".join([settings.name, settings.time_unit, *(units.names[row] for row in rows)])
    return _Listing(settings, units, view, rows, len(ranked), text.isascii())


def _roll_up(
    family: StoredFamily,
    select: Callable[..., _Listing],
    limit: int | None,
    as_json: bool,
    as_csv: bool,
) -> None:
    limit = limit or (None if as_json or as_csv else UNITS_SHOWN)
    reports, ascii_only = [], True
    forecasts: list[Forecast] = []
    for stored in family.snapshots():
        listing = select(stored, limit=limit)
        firing = {(alert.unit, alert.name): alert for alert in stored.firing}
        reports.append(report_of(stored.state, listing.units, listing.view, firing, time.time()))
        forecasts += listing.forecasts()
        ascii_only &= listing.ascii_only
    if not reports:
        return
    rollup = roll_up(family.name, reports, family.problems)
    members = {report.settings.name: report.settings for report in reports}
    forecasts = by_urgency_across(forecasts)[:limit]
    if as_json:
        print_json([rollup, *forecasts])
    elif as_csv:
        _print_csv(forecasts, members.values(), ascii_only)
    else:
        show_members(rollup)
        show_counts(rollup)
        if rows := [unit_cells(forecast, members[forecast.fleet]) for forecast in forecasts]:
            click.echo("\n" + tables.aligned([unit_headings([*members.values()]), *rows], left=3))
        if limit == len(rows) < rollup.units:
            remark("The most urgent are shown: raise --limit for more.")


def _print_csv(forecasts: Iterable[Forecast], fleets: Iterable[Settings], ascii_only: bool) -> None:
    if not ascii_only:
        # Excel needs the mark to read UTF-8. It would only trouble a script that reads ASCII.
        sys.stdout.buffer.write(codecs.BOM_UTF8)
    horizons = sorted({within for settings in fleets for within in settings.horizons})
    sys.stdout.buffer.writelines(line.encode() for line in csv_lines(forecasts, horizons))
    sys.stdout.flush()


def _show(listing: _Listing) -> None:
    settings, console = listing.settings, Console()
    part = f"{len(listing.rows):,} of " if len(listing.rows) < listing.total else ""
    title = f"Fleet {settings.name}: {part}{tables.counted(listing.total, 'unit')}"
    if not listing.rows:
        click.echo(title)
    elif console.is_terminal and len(listing.rows) <= _LONGEST_TABLE:
        console.print(tables.forecast_table(listing.forecasts(), settings, title))
    else:
        rows = [tables.cells(forecast, settings) for forecast in listing.forecasts()]
        click.echo(f"{title}\n{tables.aligned([tables.headings(settings), *rows], left=2)}")

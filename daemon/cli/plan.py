"""`wearcast plan`."""

import time
from dataclasses import fields
from math import floor, log10
from pathlib import Path

import click
import numpy as np
from msgspec.structs import replace
from rich.console import Console

from prognostics.types import Rows

from ..config import FleetConfig, load_config
from ..core.errors import InputError
from ..core.fits import check_model
from ..core.fleet import Fleet
from ..core.settings import MAX_HORIZONS, Settings
from ..core.state import Snapshot
from ..inputs.files import ReadOptions
from ..storage import read_fleet
from ..tools.replay import replay
from .common import choose_fleet, config_option, json_option, print_json
from .fleet_flags import FleetFlags, fleet_flags
from .options import Source, optional_file_options
from .plan_flags import amended, cost_options, given_flags
from .plan_screen import show

_ROWS_SHOWN = 20
_FILE_ONLY = {field.name for field in (*fields(FleetFlags), *fields(ReadOptions))} - {"horizons"}


@click.command("plan")
@config_option
@click.option("--fleet", "fleet_name", metavar="NAME", help="Only this fleet of the config.")
@click.option(
    "--service-level", type=float, help="How sure the spares are to suffice.  [default: 0.95]"
)
@cost_options
@click.option(
    "--limit",
    type=click.IntRange(0),
    help=f"List this many units.  [default: {_ROWS_SHOWN}, or all in JSON]",
)
@json_option
@fleet_flags
@optional_file_options
def command(
    source: Source | None,
    flags: FleetFlags,
    config_path: Path,
    fleet_name: str | None,
    limit: int | None,
    as_json: bool,
    **plan_flags: float | None,
) -> None:
    """Show how many parts will fail, the spares to hold, and when to replace each part.

    Without FILE it reads the config's database, whether or not the daemon runs, and changes
    nothing. --horizon, --service-level and the costs then stand in for the config's.

    Example: wearcast plan lasers.csv --threshold 10 --planned-cost 200 --unplanned-cost 3000
    """
    if len(flags.horizons) > MAX_HORIZONS or not all(0 < h < 1e300 for h in flags.horizons):
        raise InputError(f"Give --horizon at most {MAX_HORIZONS} times, each above zero.")

    def settings_of(name: str, config: FleetConfig) -> Settings:
        plan = amended(config.plan, **plan_flags)
        horizons = flags.horizons or config.horizons
        settings = replace(config, plan=plan, horizons=horizons).settings(name)
        check_model(settings)
        return settings

    fleets: list[tuple[Settings, Snapshot | None]] = []
    now = time.time()
    if source:
        if stray := given_flags("config_path", "fleet_name"):
            raise InputError(f"Give FILE or {stray[0]}, not both.")
        history = source.read()
        settings = settings_of(Path(source.name).stem, flags.config(history))
        played = Fleet(replace(settings, horizons=(), rules=(), costs=None))
        with Console(stderr=True).status("Replaying"):
            for _ in replay(played, history):
                pass
        now = float(history.time.max())
        fleets.append((settings, played.snapshot()))
    else:
        if stray := given_flags(*_FILE_ONLY):
            raise InputError(f"{stray[0]} describes a FILE. Name one, or set it in the config.")
        config = load_config(config_path)
        for name in [choose_fleet(config, fleet_name)] if fleet_name else config.fleets:
            settings = settings_of(name, config.fleets[name])
            fleets.append((settings, read_fleet(config.database.url, name)))

    for settings, stored in fleets:
        if not (stored and stored.names):
            click.echo(f"Fleet {settings.name} has had no readings yet.", err=True)
            continue
        fleet = _planned(settings, stored, now)
        order = _in_order_of_replacement(fleet)
        if as_json:
            print_json([fleet.summary(), *map(fleet.view.forecast, order[:limit].tolist())])
        else:
            show(fleet, order, _ROWS_SHOWN if limit is None else limit, now)


def _planned(settings: Settings, stored: Snapshot, now: float) -> Fleet:
    """A fleet in memory, as the daemon would restart it with these settings."""
    settings = replace(settings, horizons=settings.horizons or _horizons(settings, stored))
    fleet = Fleet(settings, stored, now)
    fleet.state.failures = []
    fleet.run_updates(now)
    fleet.view.age(now)
    return fleet


def _horizons(settings: Settings, stored: Snapshot) -> tuple[float, ...]:
    """Three round times, up to about the median unit's remaining life."""
    left = stored.units["median"][~stored.units["failed"]] * stored.state.settings.time_scale
    left = left[left > 0]
    longest = max(np.median(left) if len(left) else 0, 5 * settings.epoch) / settings.time_scale
    power = floor(log10(longest))
    steps = [float(f"{step}e{power + shift}") for shift in (-1, 0) for step in (1, 2, 5)]
    return tuple(step for step in steps if step <= longest)[-3:]


def _in_order_of_replacement(fleet: Fleet) -> Rows:
    """The units that have advice, or none if there are no costs to base it on."""
    settings, table = fleet.settings, fleet.units.all
    due = table.replace_after * settings.time_scale
    due = np.where(table.failed, -np.inf, due + settings.calendar * table.forecast_time)
    rows = np.flatnonzero(~np.isnan(due) & ~table.retired & bool(settings.costs))
    return rows[np.lexsort((table.median[rows], due[rows]))]

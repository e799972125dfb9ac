"""`wearcast plan`."""

import time
from dataclasses import fields
from pathlib import Path

import click
from msgspec.structs import replace
from rich.console import Console

from ..config import FleetConfig, load_config
from ..core.errors import InputError
from ..core.fits import check_model
from ..core.fleet import Fleet
from ..core.settings import MAX_HORIZONS, Settings
from ..core.state import Snapshot
from ..inputs.files import ReadOptions
from ..storage import read_fleet, read_shares
from ..tools.replay import replay
from .common import choose_fleet, config_option, json_option, print_json
from .family import UNITS_SHOWN, StoredFamily, family_option
from .fleet_flags import FleetFlags, fleet_flags
from .options import Source, optional_file_options
from .plan_family import plan_family
from .plan_flags import amended, cost_options, given_flags
from .plan_fleet import in_order_of_replacement, planned
from .plan_screen import show

_FILE_ONLY = {field.name for field in (*fields(FleetFlags), *fields(ReadOptions))} - {"horizons"}


@click.command("plan")
@config_option
@click.option("--fleet", "fleet_name", metavar="NAME", help="Only this fleet of the config.")
@family_option
@click.option(
    "--service-level", type=float, help="How sure the spares are to suffice.  [default: 0.95]"
)
@cost_options
@click.option(
    "--limit",
    type=click.IntRange(0),
    help=f"List this many units.  [default: {UNITS_SHOWN}, or all in JSON]",
)
@json_option
@fleet_flags
@optional_file_options
def command(
    source: Source | None,
    flags: FleetFlags,
    config_path: Path,
    fleet_name: str | None,
    family: str | None,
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
    now, url = time.time(), ""
    if source:
        if stray := given_flags("config_path", "fleet_name", "family"):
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
        url = config.database.url
        if family:
            members = StoredFamily(config, family, fleet_name)
            plan_family(members, flags.horizons, plan_flags, limit, now, as_json=as_json)
            return
        for name in [choose_fleet(config, fleet_name)] if fleet_name else config.fleets:
            settings = settings_of(name, config.fleets[name])
            fleets.append((settings, read_fleet(url, name)))

    for settings, stored in fleets:
        if not (stored and stored.names):
            click.echo(f"Fleet {settings.name} has had no readings yet.", err=True)
            continue
        fleet = planned(settings, stored, read_shares(url, settings), now)
        order = in_order_of_replacement(fleet)
        if as_json:
            print_json([fleet.summary(), *map(fleet.view.forecast, order[:limit].tolist())])
        else:
            show(fleet, order, UNITS_SHOWN if limit is None else limit, now)

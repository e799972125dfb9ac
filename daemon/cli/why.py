"""`wearcast why`."""

import time
from dataclasses import fields
from pathlib import Path

import click
from rich.console import Console

from ..core.errors import InputError
from ..core.fits import Fit, check_model
from ..core.fleet import Fleet
from ..core.why import Question
from ..inputs.files import ReadOptions
from ..storage import read_fleet, read_shares
from ..tools.replay import replay
from .common import config_option, fleet_option, json_option, load_fleet, print_json
from .fleet_flags import FleetFlags, fleet_flags
from .options import Source, optional_file_options
from .plan_flags import given_flags
from .screen import paragraph

_FILE_ONLY = [field.name for field in (*fields(FleetFlags), *fields(ReadOptions))]


@click.command("why")
@click.argument("unit")
@click.option(
    "--if",
    "suppositions",
    metavar="NAME=VALUE",
    multiple=True,
    help="Also forecast with this condition held from now on. May be repeated.",
)
@config_option
@fleet_option
@json_option
@fleet_flags
@optional_file_options
def command(
    unit: str,
    suppositions: tuple[str, ...],
    source: Source | None,
    flags: FleetFlags,
    config_path: Path,
    fleet_name: str | None,
    as_json: bool,
) -> None:
    """Say what UNIT's forecast rests on, and what would be left under other conditions.

    Without FILE it reads the config's database, whether or not the daemon runs.

    Example: wearcast why pump-7 --if load=0.9
    """
    asked = _asked(suppositions)
    fleet = _replayed(source, flags) if source else _stored(config_path, fleet_name)
    row = fleet.units.rows.get(unit)
    if row is None or fleet.units.retired[row]:
        raise InputError(f'Fleet {fleet.settings.name} has no unit "{unit}". Check its name.')
    why = Question.of(fleet, row, asked).answer()
    if as_json:
        print_json([why])
    else:
        for sentences in why.text:
            paragraph(sentences)


def _asked(suppositions: tuple[str, ...]) -> dict[str, str]:
    asked = {}
    for supposition in suppositions:
        name, equals, value = supposition.partition("=")
        if not equals or name.strip() in asked:
            raise InputError(f'Give --if once for each condition, as NAME=VALUE: "{supposition}".')
        asked[name.strip()] = value
    return asked


def _replayed(source: Source, flags: FleetFlags) -> Fleet:
    if stray := given_flags("config_path", "fleet_name"):
        raise InputError(f"Give FILE or {stray[0]}, not both.")
    history = source.read()
    fleet = Fleet(flags.config(history).settings(Path(source.name).stem))
    check_model(fleet.settings)
    with Console(stderr=True).status("Replaying"):
        for _ in replay(fleet, history):
            pass
    return fleet


def _stored(config_path: Path, fleet_name: str | None) -> Fleet:
    if stray := given_flags(*_FILE_ONLY):
        raise InputError(f"{stray[0]} describes a FILE. Name one, or set it in the config.")
    config, name = load_fleet(config_path, fleet_name)
    stored = read_fleet(config.database.url, name)
    if not stored:
        raise InputError(f"Fleet {name} has had no readings yet.")
    fleet = Fleet(stored.state.settings, stored, time.time())
    fleet.meet(read_shares(config.database.url, fleet.settings))
    # Of the waiting update only the fit is needed, and it comes first.
    if fleet.updates and isinstance(fit := next(fleet.updates.popleft().run(), None), Fit):
        fleet.apply(fit, time.time())
    return fleet

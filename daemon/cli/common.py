"""Flags and output that several commands share."""

import sys
from collections.abc import Iterable
from pathlib import Path

import click
import msgspec

from ..config import Config, load_config
from ..core.errors import InputError

config_option = click.option(
    "--config",
    "-c",
    "config_path",
    type=click.Path(path_type=Path),
    default="wearcast.toml",
    envvar="WEARCAST_CONFIG",
    show_default=True,
    show_envvar=True,
    help="The config file.",
)
fleet_option = click.option(
    "--fleet", "fleet_name", metavar="NAME", help="The fleet, if the config has several."
)
json_option = click.option("--json", "as_json", is_flag=True, help="One JSON object a line.")


def choose_fleet(config: Config, name: str | None) -> str:
    known = ", ".join(config.fleets)
    if name is None and len(config.fleets) > 1:
        raise InputError(f"The config has several fleets. Name one with --fleet: {known}.")
    if name is not None and name not in config.fleets:
        raise InputError(f"The config has no fleet {name}. It has: {known}.")
    return name or next(iter(config.fleets))


def load_fleet(config_path: Path, name: str | None) -> tuple[Config, str]:
    config = load_config(config_path)
    return config, choose_fleet(config, name)


def print_json(objects: Iterable[object]) -> None:
    encode, write = msgspec.json.Encoder().encode, sys.stdout.buffer.write
    for item in objects:
        write(encode(item) + b"\n")
    sys.stdout.flush()

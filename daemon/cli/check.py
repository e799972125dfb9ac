"""`wearcast check`."""

import asyncio
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click

from ..config import Config, load_config
from ..config.secrets import redact
from ..core.errors import InputError, WearcastError
from ..core.wording import printable
from ..inputs.messages import Decoder
from ..mqtt import connect
from ..mqtt.topics import Topics
from ..runtime.supervisor import vet
from ..storage import Database, StorageError
from .check_notify import backlog, notifier_checks
from .common import config_option
from .listen import listen


@click.command("check")
@config_option
@click.option("--notify", is_flag=True, help="Also send a test alert through each notifier.")
@click.option("--listen", "live", is_flag=True, help="Then show how each arriving message is read.")
def command(config_path: Path, notify: bool, live: bool) -> None:
    """Check the config, the broker, the database and the notifiers' settings.

    It changes nothing, and is safe beside a running daemon.
    """
    config = load_config(config_path)
    checks: dict[str, Callable[[], str]] = {
        "config": lambda: _config(config, config_path),
        "database": lambda: _database(config),
        "broker": lambda: asyncio.run(_broker(config)),
        **notifier_checks(config, send=notify),
    }
    results = {name: _report(name, check) for name, check in checks.items()}
    if live and not results["broker"]:
        listen(config)
    sys.exit(max(results.values()))


def _report(name: str, check: Callable[[], str]) -> int:
    try:
        click.echo(f"ok      {name}: {printable(check())}")
    except WearcastError as error:
        click.echo(f"FAILED  {name}: {printable(redact(str(error)))}")
        return 2 if isinstance(error, InputError) else 1
    return 0


def _config(config: Config, path: Path) -> str:
    with suppress(StorageError):  # The database has a line of its own.
        vet(config, Database(config.database.url))
    return f"{path}, with fleets: {', '.join(config.fleets)}"


def _database(config: Config) -> str:
    database = Database(config.database.url)
    if path := database.path:
        if not os.access(path.parent, os.W_OK):
            raise WearcastError(f"Cannot write in {path.parent}. Create it, or change the url.")
        if path.exists() and not os.access(path, os.W_OK):
            raise WearcastError(f"Cannot write {path}. Run this as the daemon's user.")
    with database.reading() as connection:
        if not connection:
            return f"{database.label} (empty; `wearcast run` sets it up)"
        return database.label + backlog(connection, config)


async def _broker(config: Config) -> str:
    async with connect(config.mqtt) as link:
        for name, fleet in config.fleets.items():
            await link.subscribe(Decoder(Topics(config.mqtt.prefix, name), fleet).subscriptions)
        if config.home_assistant:
            await link.subscribe([config.home_assistant.status_topic])
        return f"{link.broker}, MQTT {link.protocol}"

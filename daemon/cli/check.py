"""`wearcast check`."""

import asyncio
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click

from ..config import Config, load_config
from ..config.secrets import redact
from ..core.errors import InputError, WearcastError
from ..core.wording import printable
from ..runtime.family import home_of
from ..runtime.supervisor import vet
from ..storage import Database, StorageError, fitness
from ..storage.members import read_problems
from ..tools.rehearsal import Rehearsal
from .check_notify import backlog, notifier_checks
from .common import config_option
from .listen import listen


@click.command("check")
@config_option
@click.option("--notify", is_flag=True, help="Also send a test alert through each notifier.")
@click.option("--listen", "live", is_flag=True, help="Then show how each arriving message is read.")
def command(config_path: Path, notify: bool, live: bool) -> None:
    """Check the config, the broker, the database and the notifiers' settings.

    It rehearses what the daemon would do, and names the setting that is in the way. It stores
    nothing, and is safe beside a running daemon.
    """
    config = load_config(config_path)
    warnings: list[str] = []
    checks: dict[str, Callable[[], str]] = {
        "config": lambda: _config(config, config_path),
        "database": lambda: _database(config, warnings),
        "broker": lambda: _broker(config, warnings),
        **notifier_checks(config, send=notify),
    }
    results = {name: _report(name, check) for name, check in checks.items()}
    for warning in warnings:
        click.echo(f"Warning: {printable(warning)}", err=True)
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
        database = Database(config.database.url)
        vet(config, database, home_of(database, path))
    return f"{path}, with fleets: {', '.join(config.fleets)}"


def _database(config: Config, warnings: list[str]) -> str:
    database = Database(config.database.url)
    fitness.require_fit(database, config.fleets)
    warnings += fitness.cautions(database)
    with database.reading() as connection:
        if not connection:
            return f"{database.label} (empty; `wearcast run` sets it up)"
        for family in sorted({fleet.family for fleet in config.fleets.values() if fleet.family}):
            warnings += read_problems(connection, family).values()
        return database.label + backlog(connection, config)


def _broker(config: Config, warnings: list[str]) -> str:
    if not config.mqtt.enabled:
        if not (config.http and config.http.write_token):
            warnings.append("With no broker and no `write_token` in [http], no reading can arrive.")
        return "none is used"
    rehearsal = Rehearsal(config)
    try:
        return asyncio.run(rehearsal.run())
    finally:
        warnings += rehearsal.cautions

"""`wearcast import`."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

import click
import numpy as np

from ..config import Config, FleetConfig
from ..core.errors import InputError, WearcastError
from ..core.fits import check_model
from ..core.fleet import Fleet
from ..core.settings import Settings
from ..core.state import Snapshot
from ..core.view import date
from ..core.wording import moment, number, printable
from ..inputs.files import History
from ..inputs.messages import fields
from ..outputs.notify import create_notifiers
from ..outputs.outbox.outbox import addressed
from ..runtime.family import check_joining, entry_of, home_of
from ..runtime.importing.teach import Lesson, teach
from ..storage import Database, migrate, read_fleet, read_shares
from ..storage.work import WorkChanges
from ..tools.importing.borrow import ServedError, borrowed, lease_kept
from ..tools.importing.handover import hand_over
from .common import config_option, fleet_option, load_fleet
from .fleet_file import progress_bar, read_for_fleet
from .options import Source, file_options
from .tables import counted

_Learn = Callable[[Snapshot | None], tuple[Fleet, Lesson]]


@click.command("import")
@config_option
@fleet_option
@click.option("--finished", is_flag=True, help="The parts are gone: learn, but add no units.")
@click.option("--dry-run", is_flag=True, help="Say what it would do, and store nothing.")
@file_options
def command(
    source: Source, config_path: Path, fleet_name: str | None, finished: bool, dry_run: bool
) -> None:
    """Teach a fleet from the past inspections and finished lives in FILE.

    It raises no alerts about the past, and running it twice changes nothing. A running daemon
    takes it through the database, and goes on monitoring. The broker is not needed.

    Example: wearcast import history.csv --config wearcast.toml --fleet lasers
    """
    config, name = load_fleet(config_path, fleet_name)
    settings = config.fleets[name].settings(name)
    check_model(settings)
    database = Database(config.database.url)
    home = home_of(database, config_path)
    if settings.family:
        with database.reading() as connection:
            check_joining(connection, config, home)
    history = read_for_fleet(source, config.fleets[name])
    _check_history(history, config.fleets[name], settings)

    def learn(stored: Snapshot | None) -> tuple[Fleet, Lesson]:
        fleet = Fleet(settings, stored, now := time.time())
        fleet.meet(read_shares(config.database.url, settings))
        with progress_bar("Importing", len(history.time)) as advance:
            lesson = teach(fleet, history, now, finished=finished, advance=advance)
        _check_lesson(lesson, settings, source)
        return fleet, lesson

    if dry_run:
        fleet, lesson = learn(read_fleet(config.database.url, name))
    else:
        try:
            fleet, lesson = _store(config, home, name, learn)
        except ServedError:
            fleet, lesson = _store_through_daemon(config, settings, history, finished, learn)
    if lesson.known and (skipped := len(history.events) - lesson.events) > 0:
        click.echo(
            f"Note: skipped {counted(skipped, 'event')} among readings that the fleet already"
            " knows. What it has learned from those cannot be revised.",
            err=True,
        )
    for line in _report(fleet, lesson, dry_run):
        click.echo(printable(line))


def _store(config: Config, home: str, name: str, learn: _Learn) -> tuple[Fleet, Lesson]:
    """All of the history is stored in one transaction, or none of it."""
    with borrowed(Database(config.database.url), name) as store:
        stored = store.load()
        with lease_kept(store):
            fleet, lesson = learn(stored)
            changes = fleet.changes()
            sinks = create_notifiers(config.notify) if lesson.alerts else []
        if lesson.teaches:
            work = WorkChanges(member=entry_of(fleet, changes.share, home))
            store.commit(changes, addressed(lesson.alerts, sinks), work)
    return fleet, lesson


def _store_through_daemon(
    config: Config, settings: Settings, history: History, finished: bool, learn: _Learn
) -> tuple[Fleet, Lesson]:
    """It is rehearsed on a copy first, so that a history which is refused changes nothing."""
    database, url = Database(config.database.url), config.database.url
    with database.reading() as connection:
        if not connection or migrate.revision(connection) != migrate.REVISIONS[-1]:
            raise WearcastError(
                f"An older daemon is using {database.label}. Restart it, and run this again."
            )
    fleet, rehearsed = learn(read_fleet(url, settings.name))
    if not rehearsed.teaches:
        return fleet, rehearsed
    del fleet
    with progress_bar("Handing over", len(history.time)) as advance:
        lesson = hand_over(database, settings, history, finished=finished, advance=advance)
    if lesson.refused > rehearsed.refused:
        click.echo(
            f"Warning: the daemon refused {counted(lesson.refused, 'reading')}. Its limits may"
            " differ from this config's: reload it, and import again.",
            err=True,
        )
    lesson.fit_failure, stored = rehearsed.fit_failure, read_fleet(url, settings.name)
    return Fleet(stored.state.settings if stored else settings, stored, time.time()), lesson


def _check_history(history: History, config: FleetConfig, settings: Settings) -> None:
    """What is learned cannot be unlearned, so refuse a file that cannot be this fleet's."""
    for name in history.names:
        fields.name(name)
    for what, column in (("time", history.time), ("value", history.value)):
        fields.number(what, float(column[np.abs(column).argmax()]))
    if history.life is not None:
        for life in (history.life.min(), history.life.max()):
            fields.life(int(life))
    latest = int(history.time.argmax())
    if settings.calendar and history.time[latest] > time.time() + config.skew:
        raise InputError(
            f"Unit {history.names[history.unit[latest]]} has a reading in the future, at"
            f" {moment(date(history.time[latest]), '')}. Correct it, or give --date-order."
        )
    first = history.value[np.flatnonzero(np.diff(history.unit, prepend=-1))]
    past = settings.sign * (settings.threshold - history.value) <= 0
    if past.mean() > 0.5 and np.mean(settings.sign * (settings.threshold - first) <= 0) > 0.5:
        raise InputError(
            f"Most units start past the threshold of {number(settings.threshold)}, at about"
            f" {number(float(np.median(first)))}. Check the fleet's threshold and direction, and"
            " that --value-column names the wear."
        )


def _check_lesson(lesson: Lesson, settings: Settings, source: Source) -> None:
    if lesson.refused:
        why = lesson.first_refusal or (
            f"A life's last reading comes more than {number(settings.max_gap)} epochs after the"
            " one before. Check its time, or raise max_gap."
        )
        refusal = printable(f"The fleet refuses {counted(lesson.refused, 'reading')}. {why}")
        if not source.options.skip_bad_rows:
            raise InputError(f"{refusal} Nothing was imported; --skip-bad-rows takes the rest.")
        click.echo(f"Warning: {refusal}", err=True)
    if units := list(dict.fromkeys(lesson.looking_new)):
        click.echo(
            f"Warning: {counted(len(units), 'unit')}, such as {printable(units[0])}, fell back to"
            " the level of a new part within one life. Replacements need a `life` column in the"
            " file, or auto_replace = true in the fleet.",
            err=True,
        )


def _report(fleet: Fleet, lesson: Lesson, dry_run: bool) -> Iterator[str]:
    name, learned = fleet.settings.name, lesson.present + lesson.past
    if not lesson.teaches:
        yield f"Nothing changed: fleet {name} already knows {counted(lesson.known, 'reading')}."
        return
    verb = "Would import" if dry_run else "Imported"
    with_events = f" and {counted(lesson.events, 'event')}" if lesson.events else ""
    yield f"{verb} {counted(learned, 'reading')}{with_events} into fleet {name}."
    if lesson.past:
        yield f"Of these, {lesson.past:,} are of past lives, and change no unit's own record."
    if lesson.known:
        yield f"Skipped {counted(lesson.known, 'reading')} that the fleet already knows."
    summary = fleet.summary()
    states = ", ".join(f"{count:,} {state}" for state, count in summary.states.items() if count)
    yield (
        f"The fleet {'would have' if dry_run else 'has'} {counted(summary.units, 'unit')}"
        f"{states and f' ({states})'} and"
        f" {counted(summary.finished_lives, 'finished life', 'finished lives')}."
    )
    if problem := lesson.fit_failure or fleet.state.improper:
        yield problem

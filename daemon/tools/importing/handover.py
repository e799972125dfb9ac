"""Hand a history to the daemon that serves its fleet, and wait until that has learned it."""

import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import islice

from sqlalchemy import Connection

from ...core.errors import WearcastError
from ...core.settings import Settings
from ...inputs.files import History
from ...runtime.importing import parts
from ...runtime.importing.teach import Lesson, digest_of
from ...storage import BusyError, Database, StorageError, tables
from ...storage.imports import ImportJob, delete_import, read_imports, write_import
from ...storage.rows import upsert

# On SQLite, the daemon's commits wait for each of these transactions.
_PARTS_AT_ONCE = 20
_POLL_SECONDS = 0.1
# A daemon looks for imports every second. The last fit of a million units takes minutes.
_START_SECONDS, _STALL_SECONDS = 60, 600
_ABANDONED_SECONDS = 86400
_BUSY_ATTEMPTS = 12


def hand_over(
    database: Database,
    settings: Settings,
    history: History,
    *,
    finished: bool,
    advance: Callable[[int], None],
) -> Lesson:
    """Until the daemon begins, an interruption takes the history back. After that, it goes on."""
    fleet, now = settings.name, time.time()
    name, digest = f"{now:.0f}-{secrets.token_hex(4)}", digest_of(settings, history, finished)
    job = ImportJob(name, digest, finished, history.calendar, len(history.time), now)
    try:
        _write(database, lambda connection: _open(connection, fleet, job))
        _send(database, fleet, job, history)
        job = _wait(database, fleet, job.name, advance)
    finally:
        _write(database, lambda connection: delete_import(connection, fleet, name))
    if job.error:
        raise WearcastError(f"{job.error} It took {job.present + job.past:,} readings.")
    return Lesson(job.present, job.past, job.known, job.refused, job.events)


def _open(connection: Connection, fleet: str, job: ImportJob) -> None:
    """Clear away what a command that was killed has left."""
    for old in read_imports(connection, fleet):
        if old.state != "waiting" and old.moved_at < job.moved_at - _ABANDONED_SECONDS:
            delete_import(connection, fleet, old.name)
    write_import(connection, fleet, job)


def _send(database: Database, fleet: str, job: ImportJob, history: History) -> None:
    rows = (
        (fleet, job.name, at, parts.encode(part)) for at, part in enumerate(parts.split(history))
    )
    while block := list(islice(rows, _PARTS_AT_ONCE)):
        started = time.monotonic()
        _write(database, partial(upsert, table=tables.waiting, rows=block))
        job.parts += len(block)
        if database.is_sqlite:
            time.sleep(time.monotonic() - started)  # SQLite's own waiting is not fair.
    job.state = "waiting"
    _write(database, lambda connection: write_import(connection, fleet, job))


def _wait(database: Database, fleet: str, name: str, advance: Callable[[int], None]) -> ImportJob:
    """The daemon may be busy with an earlier import, so any that moves is a sign of life."""
    jobs: list[ImportJob] = []
    done, moved_at = 0, time.monotonic()
    while True:
        with suppress(StorageError), database.reading() as connection:
            if connection and (latest := read_imports(connection, fleet)) != jobs:
                jobs, moved_at = latest, time.monotonic()
        job = next((job for job in jobs if job.name == name), None)
        if job:
            before, done = done, job.present + job.past + job.known + job.refused
            advance(done - before)
            if job.state == "done":
                return job
        running = any(job.state == "running" for job in jobs)
        if time.monotonic() > moved_at + (_STALL_SECONDS if running else _START_SECONDS):
            raise WearcastError(
                f"The daemon has stopped working on fleet {fleet}. The rest of the history is"
                " stored, and is imported when the daemon goes on."
                if job and job.state == "running"
                else f"No daemon took the import, so nothing was changed. Check that fleet {fleet}"
                " is in the running daemon's config, and is not paused."
            )
        time.sleep(_POLL_SECONDS)


def _write(database: Database, change: Callable[[Connection], object]) -> None:
    for attempts_left in reversed(range(_BUSY_ATTEMPTS)):
        try:
            with database.writing() as connection:
                change(connection)
            return
        except BusyError:
            if not attempts_left:
                raise

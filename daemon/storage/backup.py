"""Backups. Each is a SQLite file in the database's own format, whichever kind it came from."""

import os
import tempfile
from pathlib import Path

from sqlalchemy import Connection, MetaData, Table, func, insert, select, text

from ..core.errors import InputError, WearcastError
from . import migrate, tables
from .database import Database, StorageError
from .lease import lock_key

_BLOCK = 5000

UnitCounts = dict[str, int]


def back_up(database: Database, path: Path) -> UnitCounts:
    """Copy one consistent moment. The file appears whole or not at all."""
    with database.reading() as source:
        if source is None:
            raise InputError(f"The database {database.label} holds nothing yet. Check its url.")
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=f".{path.name}.") as folder:
            draft = Path(folder, "draft.db")
            draft.touch(0o600)
            with Database.at(draft).writing() as target:
                counts = _copy(source, target)
            draft.replace(path)
    descriptor = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(descriptor)  # The new name, too, must outlast a power cut.
    finally:
        os.close(descriptor)
    return counts


def restore(path: Path, database: Database, *, overwrite: bool = False) -> UnitCounts:
    """Replace the database's content in one transaction, and bring it to this version's format."""
    backup = Database.at(path)
    _check_sound(backup)
    with backup.reading() as source, database.sole_writer(), database.writing() as target:
        assert source is not None
        migrate.lock(target)
        if migrate.revision(target):
            _check_unused(database, target)
            if not overwrite and (counts := _unit_counts(target)):
                raise InputError(
                    f"The database {database.label} already holds fleets: {', '.join(counts)}."
                    " Nothing was changed. Back it up, then add --overwrite to replace them."
                )
            for table in _tables(target):
                table.drop(target)
            target.execute(text(f"DROP TABLE {migrate.VERSION_TABLE}"))
        counts = _copy(source, target)
        migrate.upgrade(target)
    return counts


def _check_sound(backup: Database) -> None:
    try:
        with backup.reading() as source:
            if source is None:
                raise InputError(f"{backup.label} is no backup. Make one with `wearcast backup`.")
            verdict = source.scalar(text("PRAGMA integrity_check(1)"))
    except StorageError as error:
        verdict = str(error).rpartition(": ")[2]
    if verdict != "ok":
        raise InputError(f"{backup.label} is damaged, or no backup: {verdict}. Use another.")


def _check_unused(database: Database, connection: Connection) -> None:
    if database.is_sqlite:
        return
    for fleet in connection.scalars(select(tables.fleets.c.name)).all():
        if not connection.scalar(
            select(func.pg_try_advisory_xact_lock(lock_key(connection, fleet)))
        ):
            raise WearcastError(f"A daemon is serving fleet {fleet}. Stop every daemon first.")


def _copy(source: Connection, target: Connection) -> UnitCounts:
    """The copy has the source's format, so an older wearcast can still open it."""
    migrate.upgrade(target, migrate.revision(source))
    for table in _tables(target):
        # Numbered afresh, in order, so that the target's own counter ends up past them.
        columns = [c for c in table.columns if not (c.primary_key and c.name == "id")]
        query = select(*columns).order_by(*table.primary_key).execution_options(yield_per=_BLOCK)
        for rows in source.execute(query).mappings().partitions():
            target.execute(insert(table), [dict(row) for row in rows])
    return _unit_counts(target)


def _tables(connection: Connection) -> list[Table]:
    """Wearcast's own tables, as this database has them."""
    found = MetaData()
    found.reflect(connection, only=lambda name, _: name in tables.metadata.tables)
    return found.sorted_tables


def _unit_counts(connection: Connection) -> UnitCounts:
    fleet = tables.units.c.fleet
    query = select(fleet, func.count()).group_by(fleet).order_by(fleet)
    return dict(iter(connection.execute(query)))

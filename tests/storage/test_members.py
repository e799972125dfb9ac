"""Shares and the lives of a standing fit, on SQLite and on Postgres."""

import gzip
from pathlib import Path

import pytest
from msgspec.structs import replace
from sqlalchemy import event

from support.fleets import rounds
from support.stored import QUICK, StoredFleet, plain
from wearcast.core.fleet import Fleet
from wearcast.runtime.family import entry_of
from wearcast.storage import Database, migrate, read_fleet, read_shares
from wearcast.storage.backup import back_up, restore
from wearcast.storage.members import Siblings
from wearcast.storage.work import WorkChanges

OLD, NEW = (replace(QUICK, name=name, family="pumps") for name in ("old", "new"))
RELEASED = Path(__file__).parents[1] / "released"


def commit(stored):
    stored.fleet.run_updates(0)
    changes = stored.fleet.changes()
    stored.store.commit(changes, [], WorkChanges(member=entry_of(stored.fleet, changes.share, "")))
    return changes.share


def teach(stored, source, epochs):
    for _ in range(epochs):
        for item in next(source):
            stored.fleet.take(item, 0)
        stored.fleet.close_epoch()
        stored.fleet.run_updates(0)
    return commit(stored)


def same(share, other):
    lives = [list(map(plain, each.lives)) for each in (share, other)]
    rest = [(each.counts.tolist(), each.limit) for each in (share, other)]
    return lives[0] == lives[1] != [] and rest[0] == rest[1]


@pytest.mark.parametrize("more", [{}, {"conditions": ("load",), "signals": ("rms", "peak")}])
def test_a_share_survives_a_backup_whole(database, database_url, tmp_path, more):
    source = Database.at(tmp_path / "source.db")
    with StoredFleet(source, replace(OLD, **more)) as stored:
        share = teach(stored, rounds(), 4)
    back_up(source, tmp_path / "backup.db")
    restore(tmp_path / "backup.db", database)
    assert same(read_shares(database_url, replace(NEW, **more))["old"], share)
    assert read_shares(database_url, replace(NEW, family="fans", **more)) == {}


def test_a_share_is_read_again_only_once_it_has_changed(database):
    statements, siblings, source = [], Siblings(NEW), rounds()
    event.listen(
        database.engine, "before_cursor_execute", lambda *given: statements.append(given[2])
    )

    def shares_read():
        statements.clear()
        with database.reading() as connection:
            siblings.read(connection)
        return sum("shares.payload" in statement for statement in statements)

    with (
        StoredFleet(database, OLD) as old,
        StoredFleet(database, replace(OLD, name="idle")) as idle,
    ):
        teach(old, source, 3), teach(idle, rounds(seed=1), 3)
        assert [shares_read(), shares_read()] == [2, 0]
        newer = teach(old, source, 1)
        assert shares_read() == 1 and same(siblings.shares["old"], newer)


def test_a_member_that_came_in_unlike_is_left_out_with_the_cause(database):
    with StoredFleet(database, replace(OLD, time_unit="km")) as stored:
        teach(stored, rounds(), 3)
    with database.reading() as connection:
        (siblings := Siblings(NEW)).read(connection)
    assert not siblings.shares and 'old has time_unit = "km"' in siblings.problems["old"]


@pytest.mark.parametrize(("kept", "revision"), [("0.1.0", "0001"), ("format-0003", "0003")])
def test_a_fleet_of_an_earlier_format_can_teach(kept, revision, database, database_url, tmp_path):
    file = database.path or tmp_path / "kept.db"
    file.write_bytes(gzip.decompress((RELEASED / kept / "wearcast.db.gz").read_bytes()))
    with Database.at(file).reading() as connection:
        assert migrate.revision(connection) == revision
    assert read_shares(f"sqlite:///{file}", NEW) == {}
    if not database.is_sqlite:
        restore(file, database)
    settings = replace(read_fleet(database_url, "meter").state.settings, family="pumps")
    with StoredFleet(database, settings) as stored:
        share = commit(stored)
    assert same(read_shares(database_url, replace(settings, name="new"))["meter"], share)


def test_a_restart_gets_the_standing_fit_back(database, database_url):
    source = rounds(40, wear=0.2)
    with StoredFleet(database, QUICK) as stored:
        for _ in range(40):
            before = stored.fleet.posterior
            stored.play(source, 1)
            if before and stored.fleet.posterior is before:
                break
    assert stored.fleet.posterior is before
    restarted = Fleet(QUICK, read_fleet(database_url, "lasers"))
    restarted.run_updates(0)
    assert restarted.posterior.parameters() == before.parameters()

    # Records of another layout do not outlast it.
    with StoredFleet(database, wider := replace(QUICK, conditions=("load",))) as stored:
        stored.store.commit(stored.fleet.changes())
    fitted = read_fleet(database_url, wider.name).fitted
    assert fitted is None

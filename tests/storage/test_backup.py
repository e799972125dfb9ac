import stat

import pytest
from click.testing import CliRunner
from msgspec.structs import replace

from support.fleets import rounds
from support.site import Site
from support.stored import QUICK, StoredFleet, learned
from wearcast.cli import main
from wearcast.storage import Database, read_fleet
from wearcast.storage.backup import back_up, restore
from wearcast.storage.work import BACKLOG, SetAside, WorkChanges, read_set_aside, read_work


@pytest.fixture
def site(tmp_path, database_url):
    """No command here needs its broker."""
    return Site(tmp_path, "mqtt://127.0.0.1:1", database_url)


@pytest.fixture
def backup(tmp_path):
    source = Database.at(tmp_path / "source.db")
    with StoredFleet(source, QUICK, sink="hook") as stored:
        stored.play(rounds(), 12)
    back_up(source, tmp_path / "backup.db")
    return tmp_path / "backup.db"


def run(site, *arguments, expect=0):
    words = [*map(str, arguments), "--config", str(site.config)]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == expect, result.output
    return result.output


def test_a_site_moves_from_sqlite_to_postgres_and_back(tmp_path, postgres):
    site, source = Site(tmp_path, "mqtt://127.0.0.1:1"), rounds()
    with StoredFleet(Database(site.database_url), QUICK, sink="hook") as stored:
        stored.play(source, 12)
        expected = learned(stored.store.load())
        undelivered = [alert for _, alert in stored.store.waiting("hook", 1000)]
    status = run(site, "status", "--json")

    for step, url in enumerate([postgres, f"sqlite:///{tmp_path}/back.db"]):
        assert "lasers (9 units)" in run(site, "backup", tmp_path / f"{step}.backup")
        site.database_url = url
        site.configure()
        assert "lasers (9 units)" in run(site, "restore", tmp_path / f"{step}.backup")
        assert learned(read_fleet(url, "lasers")) == expected
        assert sorted(run(site, "status", "--json").splitlines()) == sorted(status.splitlines())

    with StoredFleet(Database(postgres), QUICK, sink="hook") as moved:
        moved.play(source, 10)
        waiting = [alert for _, alert in moved.store.waiting("hook", 1000)]
    assert 0 < len(undelivered) < len(waiting)
    assert waiting[: len(undelivered)] == undelivered


def test_a_backup_beside_a_daemon_is_whole_and_private(site, database, tmp_path):
    file = tmp_path / "what? 100%.backup"
    with database.sole_writer(), StoredFleet(database, QUICK) as stored:
        stored.play(rounds(), 3)
        run(site, "backup", file)
        expected = learned(stored.store.load())
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    restore(file, Database.at(tmp_path / "copy.db"))
    assert learned(read_fleet(f"sqlite:///{tmp_path}/copy.db", "lasers")) == expected


def test_a_backup_replaces_a_file_only_when_told(site, database, backup):
    before = backup.read_bytes()
    assert "holds nothing yet" in run(site, "backup", backup, "--overwrite", expect=2)
    with StoredFleet(database, QUICK) as stored:
        stored.play(rounds(2), 1)
    assert "--overwrite" in run(site, "backup", backup, expect=2)
    assert backup.read_bytes() == before
    assert "2 units" in run(site, "backup", backup, "--overwrite")


def test_a_restore_replaces_fleets_only_when_told(site, database, database_url, backup):
    with StoredFleet(database, replace(QUICK, name="pumps")) as stored:
        stored.play(rounds(2), 1)
    assert "already holds fleets: pumps" in run(site, "restore", backup, expect=2)
    assert read_fleet(database_url, "lasers") is None
    run(site, "restore", backup, "--overwrite")
    assert read_fleet(database_url, "pumps") is None
    assert len(read_fleet(database_url, "lasers").names) == 9


def test_a_restore_under_a_daemon_is_refused(site, database, backup):
    with database.sole_writer(), StoredFleet(database, QUICK) as stored:
        stored.play(rounds(2), 1)
        assert "Stop " in run(site, "restore", backup, "--overwrite", expect=1)
        assert len(stored.store.load().names) == 2


@pytest.mark.parametrize("damage", ["empty", "text", "cut short"])
def test_a_damaged_backup_changes_nothing(site, database, database_url, backup, damage):
    with StoredFleet(database, QUICK) as stored:
        stored.play(rounds(2), 1)
    whole = backup.read_bytes()
    contents = {"empty": b"", "text": b"unit,time,value\n" * 99, "cut short": whole[:-8192]}
    backup.write_bytes(contents[damage])
    assert "no backup" in run(site, "restore", backup, "--overwrite", expect=2)
    assert len(read_fleet(database_url, "lasers").names) == 2


def test_work_in_hand_is_restored_too(tmp_path, database):
    source, message = Database.at(tmp_path / "source.db"), SetAside("1-a", 5.5, "why", None, b"\0")
    with StoredFleet(source, QUICK) as stored:
        work = WorkChanges({"receipts": b"\xff"}, {(BACKLOG, -1): b"\x90"}, [message])
        stored.store.commit(stored.fleet.changes(), [], work)
    back_up(source, tmp_path / "backup.db")
    restore(tmp_path / "backup.db", database)
    with database.reading() as connection:
        assert read_work(connection, "lasers") == ({"receipts": b"\xff"}, {-1: b"\x90"}, {"1-a"})
        assert read_set_aside(connection, "lasers") == [message]

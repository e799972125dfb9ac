"""Every test runs on SQLite and on Postgres."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect, text

from support.fleets import rounds
from support.site import Site
from support.stored import QUICK, StoredFleet
from wearcast.core.errors import WearcastError
from wearcast.storage import Database, migrate, read_fleet, tables


def everything_in(database):
    if database.path:
        return database.path.read_bytes()
    with database.engine.connect() as connection:
        names = inspect(connection).get_table_names()
        return {name: connection.execute(text(f"SELECT * FROM {name}")).all() for name in names}


def make_newer(database):
    with database.writing() as connection:
        connection.execute(text("UPDATE wearcast_version SET version_num = '9999'"))


def test_the_listed_formats_are_the_migrations():
    config = Config()
    config.set_main_option("script_location", "wearcast.migrations:")
    newest_first = [step.revision for step in ScriptDirectory.from_config(config).walk_revisions()]
    assert tuple(reversed(newest_first)) == migrate.REVISIONS


def test_migrations_from_empty_match_the_models(database):
    database.upgrade()
    with database.reading() as connection:
        options = {"version_table": migrate.VERSION_TABLE, "compare_type": True}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, tables.metadata) == []
        for name, table in tables.metadata.tables.items():
            key = inspect(connection).get_pk_constraint(name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()
        assert migrate.revision(connection) == migrate.REVISIONS[-1]


def test_a_current_database_is_left_as_it_is(database):
    with StoredFleet(database) as stored:
        stored.play(rounds(), 2)
    before = everything_in(database)
    database.upgrade()
    assert everything_in(database) == before


def test_daemons_that_start_together_migrate_once(database_url):
    together = threading.Barrier(6)

    def start(_):
        database = Database(database_url)
        together.wait()
        database.upgrade()

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(start, range(6)))
    with Database(database_url).reading() as connection:
        versions = connection.scalars(text("SELECT * FROM wearcast_version")).all()
    assert versions == [migrate.REVISIONS[-1]]


def test_a_migration_that_fails_leaves_nothing_behind(database):
    with database.writing() as connection:
        connection.execute(text("CREATE TABLE outbox (someone_elses TEXT)"))
    with pytest.raises(WearcastError, match="outbox"):
        database.upgrade()
    with database.engine.connect() as connection:
        assert inspect(connection).get_table_names() == ["outbox"]


def test_a_newer_database_is_refused_untouched(database, database_url, tmp_path, broker):
    with StoredFleet(database) as stored:
        stored.play(rounds(), 2)
    make_newer(database)
    before = everything_in(database)
    with Site(tmp_path, broker.url, database_url) as site:
        daemon = site.start(online=0)
        assert daemon.process.wait(90) == 1
    assert "format 9999, from a newer wearcast" in daemon.log
    with pytest.raises(WearcastError, match="newer wearcast"):
        read_fleet(database_url, "lasers")
    assert everything_in(database) == before


def test_an_owner_lets_go_when_a_newer_daemon_migrates(postgres):
    database = Database(postgres)
    with StoredFleet(database) as stored:
        make_newer(database)
        with pytest.raises(WearcastError, match="newer wearcast"):
            stored.store.renew()


def test_reading_creates_nothing(database, database_url):
    assert read_fleet(database_url, "lasers") is None
    assert not (database.path.exists() if database.path else everything_in(database))


@pytest.mark.parametrize(
    ("column", "known", "newer", "named"),
    [
        ("state", '{"settings"', '{"colour":1,"settings"', "state.colour"),
        ("state", '"threshold"', '"colour":1,"threshold"', "state.settings.colour"),
        ("layout", '"heard_at"', '"colour"', "unit.colour"),
        ("layout", '"start_time"', '"colour"', "life.colour"),
    ],
)
def test_a_field_from_a_newer_daemon_is_refused_and_kept(database, column, known, newer, named):
    with StoredFleet(database, QUICK) as stored:
        stored.play(rounds(), 2)
        with database.writing() as connection:
            change = text(f"UPDATE fleets SET {column} = replace({column}, :known, :newer)")
            connection.execute(change, {"known": known, "newer": newer})
        before = everything_in(database)
        with pytest.raises(WearcastError, match=f"newer wearcast.*: {named}. Nothing was changed"):
            stored.store.load()
        assert everything_in(database) == before


def test_a_daemon_does_not_start_on_a_field_from_a_newer_one(site):
    database = Database(site.database_url)
    with StoredFleet(database, QUICK) as stored:
        stored.play(rounds(), 2)
    with database.writing() as connection:
        connection.execute(text("UPDATE fleets SET layout = replace(layout, 'heard_at', 'colour')"))
    before = everything_in(database)
    daemon = site.start(online=0)
    assert daemon.process.wait(90) == 1 and "unit.colour" in daemon.log
    assert everything_in(database) == before

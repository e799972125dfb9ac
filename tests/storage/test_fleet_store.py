"""Every test runs on SQLite and on Postgres."""

import dataclasses
import json
from contextlib import contextmanager

import numpy as np
import pytest
from msgspec.structs import replace
from sqlalchemy import select, text, update

from prognostics.life.record import LIFE
from support.fleets import rounds
from support.stored import QUICK, StoredFleet, learned, plain
from wearcast.core.columns import UNIT
from wearcast.core.commands import Reading
from wearcast.storage import Database, FleetStore, StorageError, read_fleet, tables
from wearcast.storage.records import describe, pack

WORN_OUT = Reading("worn", 0, 11.0)


def size(database):
    with database.reading() as connection:
        if database.is_sqlite:
            pragmas = ("page_count", "page_size")
            pages, each = (connection.scalar(text(f"PRAGMA {name}")) for name in pragmas)
            return pages * each
        # Postgres keeps a large value apart, and needs autovacuum, which is off here, to free it.
        fitted = connection.scalar(text("SELECT sum(length(statistics)) FROM fitted_lives"))
        names = ", ".join(f"'{name}'" for name in tables.metadata.tables.keys() - {"fitted_lives"})
        return fitted + connection.scalar(
            text(f"SELECT sum(pg_total_relation_size(name)) FROM unnest(ARRAY[{names}]) name")
        )


def test_a_fleet_is_loaded_as_it_was_committed(database):
    with StoredFleet(database) as stored:
        stored.play(rounds(), 12)
        stored.play([[WORN_OUT]], 1)
        fleet, loaded = stored.fleet, stored.store.load()
    rows = np.array([fleet.units.rows[name] for name in loaded.names])
    assert sorted(loaded.names) == sorted(fleet.units.names)
    assert plain(loaded.units) == plain(fleet.units.all.records[rows])
    assert plain(loaded.lives) == plain(fleet.statistics.folded(rows))
    assert len(loaded.finished) > 0
    assert plain(loaded.finished) == plain(fleet.statistics.slots)
    assert loaded.state == fleet.state
    assert {(a.unit, a.name): a for a in loaded.firing} == fleet.alerts.firing != {}


def test_a_restart_after_each_epoch_learns_the_same(database, tmp_path):
    with StoredFleet(Database.at(tmp_path / "other.db"), QUICK) as steady:
        steady.play(rounds(), 12)
        expected = learned(steady.store.load())
    source = rounds()
    for _ in range(12):
        with StoredFleet(database, QUICK) as stored:
            stored.play(source, 1)
            found = learned(stored.store.load())
    assert found == expected


def test_a_commit_that_fails_halfway_stores_nothing(database):
    source = rounds(wear=4)
    with StoredFleet(database, QUICK, sink="mqtt") as stored:
        stored.play(source, 2)
        before = learned(stored.store.load())
        with database.writing() as connection:
            connection.execute(text("DROP TABLE outbox"))
        items = [item for _ in range(3) for item in next(source)]
        with pytest.raises(StorageError, match="outbox"):
            stored.play([items], 1)
        assert learned(stored.store.load()) == before


def test_an_earlier_owner_cannot_write(database, database_url):
    source = rounds()
    with StoredFleet(database, QUICK) as earlier:
        earlier.play(source, 2)
        before = learned(earlier.store.load())
        with database.writing() as connection:
            connection.execute(update(tables.fleets).values(term=tables.fleets.c.term + 1))
        with pytest.raises(StorageError, match="Another daemon has taken over"):
            earlier.play(source, 1)
    assert learned(read_fleet(database_url, "lasers")) == before


def test_fleets_keep_to_their_own_rows(database, database_url):
    for name, units in (("lasers", 3), ("pumps", 5)):
        with StoredFleet(database, replace(QUICK, name=name)) as stored:
            stored.play(rounds(units), 2)
    assert [len(read_fleet(database_url, name).names) for name in ("lasers", "pumps")] == [3, 5]


def test_names_stay_text(database):
    names = ["'; DROP TABLE units; --", "%s :name ?", "泵 №1 🔧", "a", "A", "a "]
    with StoredFleet(database, QUICK) as stored:
        stored.play([[Reading(name, 0, 11.0) for name in names]], 1)
        assert sorted(stored.store.load().names) == sorted(names)
        paged, after = [], None
        while page := stored.store.firing(after, 2):
            paged += [alert.unit for alert in page]
            after = page[-1].unit, page[-1].name
    assert sorted(paged) == sorted(names)


def test_the_outbox_keeps_its_order_until_delivery(database):
    with StoredFleet(database, QUICK, sink="hook") as stored:
        stored.play([[Reading(name, 0, 11.0)] for name in "cab"], 3)
        store = stored.store
        waiting = store.waiting("hook", 10)
        assert [alert.unit for _, alert in waiting] == ["c", "a", "b"]
        store.delivered([waiting[1][0]])
        assert store.waiting("hook", 10) == [waiting[0], waiting[2]]
        assert store.outbox_depths() == {"hook": 2}


def test_records_from_before_a_field_was_added_are_read_and_rewritten(database):
    with StoredFleet(database, QUICK) as stored:
        stored.play(rounds(), 4)
        before = stored.store.load()
        older = np.dtype([(name, UNIT[name]) for name in UNIT.names[::-1] if name != "median"])
        records = np.zeros(len(before.names), older)
        for name in older.names:
            records[name] = before.units[name]
        layout = json.dumps({"unit": describe(older), "life": describe(LIFE)})
        with database.writing() as connection:
            connection.execute(update(tables.fleets).values(layout=layout))
            for name, state in zip(before.names, pack(records), strict=True):
                row = update(tables.units).where(tables.units.c.name == name)
                connection.execute(row.values(state=state))

        assert not np.isnan(before.units["median"]).any()
        before.units["median"] = np.nan
        assert plain(stored.store.load().units) == plain(before.units)
    with database.reading() as connection:
        assert set(map(len, connection.scalars(select(tables.units.c.state)))) == {UNIT.itemsize}


def test_the_database_is_no_larger_after_400_epochs_than_after_40(database):
    source = rounds(units=20, wear=0.01)
    with StoredFleet(database, QUICK) as stored:
        stored.play([[WORN_OUT]], 1)  # Postgres gives a table its first page with its first row.
        stored.play(source, 40)
        early = size(database)
        stored.play(source, 360)
        assert set(stored.store.load().units["readings"]) == {1, 400}
    assert size(database) <= early


def test_a_closed_store_does_not_reconnect_by_itself(database):
    database.upgrade()
    store = FleetStore(database, "lasers")
    assert store.claim()
    store.close()
    with pytest.raises(StorageError, match="was lost"):
        store.load()


def test_a_checkpoint_waits_for_another_fleets_commit(tmp_path):
    database = Database.at(tmp_path / "wearcast.db")
    with StoredFleet(database, QUICK) as stored:
        stored.play([[Reading(f"u{n}", 0, 1.0) for n in range(5000)]], 1)
        order, turn = [], database.turn_to_write

        @contextmanager
        def watched_turn():
            with turn():
                order.append("turn")
                yield
                order.append("end of turn")

        database.turn_to_write = watched_turn
        stored.store._connection.connection.set_trace_callback(order.append)
        stored.store.tidy()
    assert order == ["turn", "PRAGMA wal_checkpoint(PASSIVE)", "end of turn"]


def test_units_can_be_removed_and_kept_as_they_were_before(database):
    with StoredFleet(database, QUICK) as stored:
        stored.play([[Reading(name, 0, 1.0) for name in "abc"]], 1)
        was, nothing = stored.store.load(), stored.fleet.changes()
        before = {
            name: (was.units[at : at + 1], was.lives[at : at + 1]) for at, name in enumerate("abc")
        }
        stored.store.commit(dataclasses.replace(nothing, before=before))
        stored.store.commit(dataclasses.replace(nothing, before={"a": None}, removed=["b"]))
        found = stored.store.load()
    assert found.names == ["a", "c"] and found.before.keys() == {"c"}
    assert [*map(plain, found.before["c"])] == [*map(plain, before["c"])]

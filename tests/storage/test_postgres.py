"""Postgres as sites have it: several hosts, old encodings, and pools."""

import pytest
from sqlalchemy import text
from structlog.testing import capture_logs

from support.pgbouncer import pgbouncer
from support.stored import QUICK, StoredFleet
from wearcast.core.commands import Reading
from wearcast.storage import Database, FleetStore, read_fleet
from wearcast.storage.pools import shares_sessions
from wearcast.storage.postgres import parse_url


@pytest.mark.parametrize(
    ("place", "query"),
    [
        ("a:5432,b:5433/db", {"host": "a,b", "port": "5432,5433"}),
        ("a,b/db?sslmode=require", {"host": "a,b", "sslmode": "require"}),
        ("a,[::1]:5433/db", {"host": "a,::1", "port": ",5433"}),
        ("%2Frun%2Fpostgresql/db", {"host": "/run/postgresql"}),
    ],
)
def test_a_url_is_read_as_libpq_would(place, query):
    url = parse_url(f"postgresql://u:p@ss,word@{place}")
    assert (url.username, url.password, url.database) == ("u", "p@ss,word", "db")
    assert url.query == query
    label = Database(f"postgresql://u:p@ss,word@{place}").label
    assert query["host"] in label and "word" not in label


def test_of_several_hosts_one_that_cannot_write_is_passed_over(postgres_server, postgres):
    reader = "connect_query='SET default_transaction_read_only = on'"
    with pgbouncer(postgres_server, postgres, "server_reset_query =", reader) as standby:
        first = standby.rpartition("@")[2].partition("/")[0]
        Database(postgres.replace("@", f"@{first},")).upgrade()
    with Database(postgres).reading() as connection:
        assert connection


@pytest.mark.parametrize(
    ("encoding", "query"),
    [("LATIN1", ""), ("EUC_JP", ""), ("SQL_ASCII", ""), ("UTF8", "?client_encoding=latin1")],
)
def test_any_name_is_kept_in_any_encoding(postgres_server, postgres, encoding, query):
    options = f"OWNER wearcast ENCODING {encoding} TEMPLATE template0"
    url = postgres_server.create_database(options) + query
    names = ["泵一", "Kühler", "fan 🌀", "〜"]
    with StoredFleet(Database(url), QUICK, sink="mqtt") as stored:
        stored.play([[Reading(name, 0, 11.0) for name in names]], 1)
        assert {alert.unit for _, alert in stored.store.waiting("mqtt", 10)} == set(names)
        stored.play([[Reading(name, 0, 0.0, life=2) for name in names]], 1)
    fleet = read_fleet(url, "lasers")
    assert sorted(fleet.names) == sorted(names) and fleet.firing == []


def test_a_name_that_the_encoding_has_is_stored_plainly(postgres_server, postgres):
    url = postgres_server.create_database("OWNER wearcast ENCODING LATIN1 TEMPLATE template0")
    with StoredFleet(Database(url), QUICK) as stored:
        stored.play([[Reading("Kühler", 0, 1.0)]], 1)
    name = url.rpartition("/")[2]
    assert postgres_server.execute("SELECT name FROM units", name) == [("Kühler",)]


@pytest.mark.parametrize(
    ("settings", "shared"),
    [
        ("pool_mode = session", False),
        ("pool_mode = transaction", True),
        ("pool_mode = transaction\nserver_round_robin = 1", True),
    ],
)
def test_a_pool_that_shares_sessions_is_known(postgres_server, postgres, settings, shared):
    with pgbouncer(postgres_server, postgres, settings) as url:
        engine = Database(url).engine
        with engine.begin() as one, engine.begin() as other:  # The pool now has two.
            assert one.scalar(text("SELECT 1")) == other.scalar(text("SELECT 1"))
        assert shares_sessions(engine) == shared


@pytest.mark.parametrize("mode", ["session", "transaction"])
def test_a_renewal_on_another_session_names_the_pools_mode(postgres_server, postgres, mode):
    with pgbouncer(postgres_server, postgres, f"pool_mode = {mode}") as url:
        database = Database(url)
        database.upgrade()
        store = FleetStore(database, "lasers")
        assert store.claim()
        with database.writing() as other, capture_logs() as logs:
            other.execute(text("SELECT 1"))  # It takes the session that was used last.
            store.renew()
        store.close()
    assert ["pool_mode = session" in log["cause"] for log in logs] == [True] * (mode != "session")

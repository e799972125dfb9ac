"""Real daemons on one Postgres. With -s it prints how long each takeover took."""

import random
import signal
import time
from contextlib import contextmanager

import pytest

from support.fleets import rounds
from support.proxy import Proxy
from support.site import LASERS, Site
from support.stored import QUICK, StoredFleet, learned
from support.waiting import eventually
from wearcast.storage import Database


@pytest.fixture
def database_url(postgres):
    return postgres


@contextmanager
def neighbour(rig):
    """Another machine's copy of the site."""
    folder = rig.site.folder / "neighbour"
    folder.mkdir()
    with Site(folder, rig.broker.url, rig.database_url) as site:
        site.configure(rig.body)
        yield site


def standing_by(site, fleets=1):
    daemon = site.start(online=0)
    daemon.wait_for_log("standing by", fleets)
    return daemon


@pytest.mark.parametrize("blow", ["SIGTERM", "SIGKILL", "SIGSTOP"])
def test_a_standby_takes_over_and_nothing_is_lost(rig, tmp_path, blow):
    source, dice = rounds(wear=2), random.Random(0)
    work = [[item for _ in range(4) for item in next(source)] for _ in range(4)]
    rig.start()
    first = rig.daemon
    with neighbour(rig) as site:
        second = standing_by(site)
        rig.send(work[0], dice)
        rig.catch_up()
        rig.send(work[1], dice)
        first.process.send_signal(signal.Signals[blow])
        struck_at = time.monotonic()
        rig.send(work[2], dice)
        second.wait_for_log("fleet online")
        print(f"\nonline {time.monotonic() - struck_at:.1f} s after {blow}")
        rig.daemon = second
        rig.catch_up()
        if blow == "SIGSTOP":
            # It wakes with an old fleet in memory, and old readings in its socket.
            first.process.send_signal(signal.SIGCONT)
            first.wait_for_log("standing by")
            assert rig.web.get("/readyz").json["fleets"]["lasers"]["standby"]
            first.stop()
        rig.send(work[3], dice)
        rig.catch_up()
        assert second.log.count("fleet online") == 1 and "no session" not in second.log
        found = rig.outcome()

    with StoredFleet(Database.at(tmp_path / "alone.db"), QUICK, sink="all") as alone:
        alone.play(work, len(work))
        expected = learned(alone.store.load())
        alerts = {a.id for _, a in alone.store.waiting("all", 1000) if a.name == "threshold"}
    assert {part: found[part] for part in expected} == expected
    assert {alert[-1] for alert in found["mqtt"]} == alerts != set()
    assert found["webhook"] == found["mqtt"]


def test_a_daemon_frozen_inside_a_transaction_is_evicted(postgres):
    source = rounds()
    with StoredFleet(Database(postgres)) as frozen:
        frozen.play(source, 2)
        connection = frozen.store._connection
        with connection.begin():  # As if it had stopped halfway through sending a statement.
            connection.exec_driver_sql("SET idle_in_transaction_session_timeout = 0")
        connection.exec_driver_sql("UPDATE fleets SET state = 'half written'")
        with StoredFleet(Database(postgres)) as successor:
            successor.play(source, 1)
            assert set(successor.store.load().units["readings"]) == {3}


def test_daemons_divide_the_fleets_and_gather_them_again(tmp_path, broker, postgres):
    client = broker.client("wearcast/+/+/forecast")
    with Site(tmp_path, broker.url, postgres) as site:
        site.configure("".join(LASERS.replace("lasers", name) for name in "abcd"))
        first = site.start(online=4)
        second = site.start(online=2)
        assert first.log.count("handing the fleet over") == 2
        first.kill()
        second.wait_for_log("fleet online", 4)
        for name in "abcd":
            client.publish(f"wearcast/{name}/7/reading", {"time": 0, "value": 1})
            client.wait_for(f"wearcast/{name}/7/forecast")


def test_an_owner_that_cannot_reach_the_broker_makes_way(rig):
    rig.start()
    with neighbour(rig) as site:
        second = standing_by(site)
        rig.broker_line.refusing = True
        rig.broker_line.drop()
        second.wait_for_log("fleet online")
        rig.daemon.wait_for_log("this standby could not serve the fleet")
        rig.wait_for_problem("broker")
        eventually(lambda: rig.status() == "online")


def test_a_daemon_waits_for_a_postgres_that_starts_later(tmp_path, broker, postgres):
    with Proxy(postgres) as line, Site(tmp_path, broker.url, line.url) as site:
        line.refusing = True
        daemon = site.start(online=0)
        daemon.wait_for_log("Cannot use the database")
        line.refusing = False
        daemon.wait_for_log("fleet online")


def test_a_second_daemon_on_one_sqlite_file_is_refused(site):
    first, second = site.start(), site.start(online=0)
    assert second.process.wait(90) == 1
    assert "Another wearcast is using" in second.log
    first.stop()
    assert first.log.count("fleet online") == 1

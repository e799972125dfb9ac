"""A fleet in trouble says so, loses nothing, and holds up no other."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from msgspec.structs import replace
from sqlalchemy import text

from prognostics.models.pooled import Pooled
from support.fleets import rounds
from support.processes import find_program, spawn
from support.site import LASERS, WEARCAST, Site
from support.stored import QUICK, StoredFleet
from support.waiting import eventually, is_listening
from support.web import WebSite
from wearcast.storage import Database


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE fleets SET state = '{' WHERE name = 'pumps'",
        "UPDATE units SET state = substr(state, 2) WHERE fleet = 'pumps' AND name = 'u1'",
    ],
    ids=["fleet", "unit"],
)
def test_a_damaged_fleet_does_not_stop_another(tmp_path, broker, database_url, damage):
    database = Database(database_url)
    with StoredFleet(database, replace(QUICK, name="pumps")) as stored:
        stored.play(rounds(), 1)
    with database.writing() as connection:
        connection.execute(text(damage))
    with Site(tmp_path, broker.url, database_url) as site:
        web, client = WebSite(site), broker.client("wearcast/#")
        daemon = web.start(LASERS + LASERS.replace("lasers", "pumps"))
        daemon.wait_for_log("fleet pumps is damaged")
        client.publish("wearcast/lasers/7/reading", {"time": 0, "value": 11})
        client.wait_for("wearcast/lasers/7/alert", name="threshold")
        fleets = web.get("/readyz").json["fleets"]
        assert fleets["lasers"]["ready"] and "Restore a backup" in fleets["pumps"]["problem"]
        daemon.stop()


def test_a_fit_that_fails_keeps_the_last_forecast(tmp_path, monkeypatch):
    source = rounds(wear=0.2)
    with StoredFleet(Database.at(tmp_path / "wearcast.db"), QUICK, sink="all") as stored:
        stored.play(source, 4)
        before = stored.store.load().units["median"].tolist()
        with monkeypatch.context() as patch:
            patch.setattr(Pooled, "fit", lambda *_: 1 / 0)
            stored.play(source, 1)
        assert stored.store.load().units["median"].tolist() == before
        assert stored.fleet.summary().health.status == "fit_failed"
        stored.play(source, 1)
        assert stored.store.load().units["median"].tolist() != before
        alerts = [(alert.name, alert.status) for _, alert in stored.store.waiting("all", 10)]
    assert alerts == [("fit-failed", "firing"), ("fit-failed", "resolved")]


def test_a_disk_that_is_really_full_loses_nothing(tmp_path, broker):
    unshare = [find_program("unshare"), "--map-root-user", "--mount"]
    if subprocess.run([*unshare, "true"], capture_output=True).returncode:
        pytest.skip("this user may not mount a small disk in a namespace of its own")
    disk, log = tmp_path / "disk", tmp_path / "log"
    disk.mkdir()
    web = WebSite(Site(tmp_path, broker.url, f"sqlite:///{disk}/wearcast.db"))
    web.configure()
    mount = ["sh", "-c", 'mount -t tmpfs -o size=8m none "$0" && exec "$@"', disk]
    daemon = spawn([*unshare, *mount, *WEARCAST, "run", "--config", web.site.config], log)
    try:
        eventually(
            lambda: is_listening(web.port) and web.get("/readyz").status == 200, log.read_text
        )
        ballast = Path(f"/proc/{daemon.pid}/root{disk}/ballast")
        with suppress(OSError):
            ballast.write_bytes(os.urandom(9 * 2**20))
        client = broker.client("wearcast/lasers/summary")
        units = [{"unit": unit, "time": 0, "value": 1} for unit in range(500)]
        client.publish("wearcast/lasers/readings", units)
        eventually(lambda: "disk is full" in web.get("/readyz").text, log.read_text)
        eventually(lambda: 'part="database"} 3' in web.get("/metrics").text)
        assert "disk is full" in log.read_text()
        assert log.read_text().count("fleet online") == 1, "a retry must not pass for health"

        ballast.unlink()
        client.wait_for("wearcast/lasers/summary", units=500)
        assert 'wearcast_readings_total{fleet="lasers"} 500' in web.get("/metrics").text
    finally:
        daemon.kill()

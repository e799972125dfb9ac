"""`wearcast import`, with real databases and the real daemon."""

import os
import pty
import sqlite3
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta

import pytest

from support.forked import EAGER
from support.receivers import Alertmanager, Receiver
from support.site import WEARCAST, Site
from support.site_commands import invoke
from support.waiting import eventually
from support.web import POOLED
from wearcast.runtime.importing import parts
from wearcast.storage import Database, lease, read_fleet
from wearcast.storage.imports import read_imports
from wearcast.tools.importing import handover
from wearcast.tools.importing.borrow import borrowed, lease_kept

RULE = '[[fleets.lasers.alerts]]\nname = "order-part"\nwithin = 1000\n'


@pytest.fixture
def offline(tmp_path):
    """A site with no broker."""
    return Site(tmp_path, "mqtt://broker.invalid")


def run(site, *arguments, expect=0):
    return invoke(site, "import", *arguments, expect=expect)


def contents(site):
    with closing(sqlite3.connect(site.folder / "wearcast.db")) as connection:
        # The fleet's own row also counts its owners.
        rows = [line for line in connection.iterdump() if 'INSERT INTO "fleets"' not in line]
        return rows, connection.execute("SELECT state FROM fleets").fetchall()


def test_running_it_twice_changes_nothing(offline, rows, saved):
    assert run(offline, saved(rows), "--fleet", "lasers").stdout.splitlines() == [
        "Imported 102 readings into fleet lasers.",
        "The fleet has 6 units (4 ok, 2 failed) and 0 finished lives.",
    ]
    before = contents(offline)
    for again in (rows, rows[::-1], rows[:40]):
        assert "Nothing changed" in run(offline, saved(again)).stdout
        assert contents(offline) == before


def test_a_dry_run_stores_nothing(offline, rows, saved):
    said = run(offline, saved(rows), "--dry-run", "--finished").stdout
    assert "Would import 102 readings" in said
    assert "0 units and 6 finished lives" in said
    assert not list(offline.folder.glob("wearcast.db*"))


def test_the_real_lasers_import(offline, shared):
    run(offline, shared / "data/laser.csv")
    states = [forecast["state"] for forecast in offline.status().values()]
    assert states == ["failed"] * 3 + ["ok"] * 12


@pytest.mark.parametrize(
    ("epoch", "file", "cure"),
    [
        (250, [("a", 0, 50), ("a", 250, 49)], "threshold and direction"),
        (250, [("a", 0, 0), ("a", 250, 1), ("a", 250_000, 2)], "raise max_gap"),
        (250, [("a" * 300, 0, 0)], "Shorten it"),
        (250, [("a", "2024-01-13T00:00Z", 0)], "--time-column"),
        ('"1d"', [("a", "2024-01-13T00:00Z", 0), ("a", "2090-01-14T00:00Z", 1)], "in the future"),
    ],
)
def test_a_file_that_cannot_be_this_fleets_teaches_nothing(offline, saved, epoch, file, cure):
    offline.configure(f"[fleets.lasers]\nthreshold = 10\nepoch = {epoch}")
    assert cure in run(offline, saved(file), expect=2).stderr
    assert read_fleet(offline.database_url, "lasers") is None


def test_doubtful_readings_are_warned_of(offline, saved):
    worn = [("a", 250 * step, value) for step, value in enumerate([0, 4, 7, 8, 0.1, 1])]
    result = run(offline, saved([*worn, ("a", 1e6, 2)]), "--skip-bad-rows")
    assert "Imported 6 readings" in result.stdout
    assert "refuses 1 reading" in result.stderr
    assert "1 unit, such as a, fell back to the level of a new part" in result.stderr


def test_a_terminal_shows_progress(offline, rows, saved):
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*WEARCAST, "import", saved(rows), "--config", offline.config],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(terminal)
    shown = b""
    with suppress(OSError):
        while block := os.read(screen, 4096):
            shown += block
    os.close(screen)
    assert process.communicate()[0].startswith(b"Imported 102 readings")
    assert b"Importing" in shown
    assert b"100%" in shown


def test_beside_a_daemon_it_teaches_the_same_and_tells_nobody(
    tmp_path, broker, database_url, rows, saved
):
    (tmp_path / "alone").mkdir()
    alone = Site(tmp_path / "alone", "mqtt://broker.invalid")
    alone.configure(f"{POOLED}{RULE}")
    said = run(alone, saved(rows)).stdout
    with (
        Site(tmp_path, broker.url, database_url) as site,
        Receiver() as pager,
        Alertmanager(tmp_path / "alertmanager", pager.url) as manager,
    ):
        site.configure(f'{POOLED}{RULE}[[notify]]\nkind = "alertmanager"\nurl = "{manager.url}"')
        client, daemon = broker.client("wearcast/#"), site.start()
        assert "raise max_gap" in run(site, saved([*rows, ("101", 1e6, 6)]), expect=2).stderr
        assert run(site, saved(rows)).stdout == said
        assert "Nothing changed" in run(site, saved(rows)).stdout
        assert site.status() == alone.status()

        client.wait_for("wearcast/lasers/104/forecast", state="at_risk")
        client.wait_for("wearcast/lasers/105/forecast", state="failed")
        client.publish("wearcast/lasers/106/reading", {"time": 4010, "value": 14})
        client.wait_for("wearcast/lasers/106/alert")
        eventually(manager.firing)
        daemon.stop()
        assert [alert["labels"]["unit"] for alert in manager.firing()] == ["106"]
    assert [alert["time"] for alert in client.payloads("wearcast/lasers/+/alert")] == [4010]
    assert "paused" not in daemon.log and not jobs(database_url)


def test_beside_a_daemon_the_calendar_makes_units_due_and_stale_in_silence(site, broker, saved):
    def days(unit, ago, last):
        dates = (datetime.now(UTC) - timedelta(ago + 30 * k) for k in range(9))
        return [
            (unit, date.isoformat(), last - 10 * k + k % 2 / 10) for k, date in enumerate(dates)
        ]

    rule = 'alerts = [{name = "soon", within = "14d"}]'
    site.configure(f'[fleets.f]\nthreshold = 100\nepoch = "30d"\nmodel = "pooled"\n{rule}')
    client, daemon = broker.client("wearcast/#"), site.start()
    run(site, saved([*days("overdue", 57, 87), *days("silent", 200, 20), *days("fine", 1, 50)]))
    for unit, state in (("overdue", "at_risk"), ("silent", "stale"), ("fine", "ok")):
        client.wait_for(f"wearcast/f/{unit}/forecast", state=state)
    daemon.stop()
    client.round_trip()
    assert not client.payloads("wearcast/f/+/alert")


def test_a_long_import_stops_no_alert_and_outlasts_a_kill(tmp_path, broker, database_url, saved):
    lengths = {f"u{n}": 100 for n in range(400)} | {"long": 5000}
    file = saved([(u, k, k / 1000) for u, length in lengths.items() for k in range(length)])
    with Site(tmp_path, broker.url, database_url) as site, ThreadPoolExecutor() as pool:
        site.configure(POOLED)
        client, daemon = broker.client("wearcast/lasers/+/alert"), site.start()
        command = pool.submit(site.run, "import", file)
        eventually(lambda: command.done() or any(job.present for job in jobs(database_url)))
        daemon.kill()
        client.publish("wearcast/lasers/live/reading", {"time": 0, "value": 11})
        (job,) = jobs(database_url)
        assert job.parts_done < job.parts / 2

        site.start()
        client.wait_for("wearcast/lasers/live/alert", name="threshold")
        assert [job.state for job in jobs(database_url)] == ["running"]
        assert "Imported 45,000 readings" in command.result().stdout
    fleet = read_fleet(database_url, "lasers")
    assert dict(zip(fleet.names, fleet.units["readings"], strict=True)) == lengths | {"live": 1}


def test_an_import_that_keeps_failing_is_given_up(site, broker, rows, saved, monkeypatch):
    monkeypatch.setattr(parts, "encode", lambda part: b"no part")
    monkeypatch.setenv(EAGER, "1")
    site.configure(POOLED)
    client = broker.client("wearcast/lasers/+/alert")
    site.start()
    assert "again and again, and gave up" in run(site, saved(rows), expect=1).stderr
    client.publish("wearcast/lasers/live/reading", {"time": 0, "value": 11})
    client.wait_for("wearcast/lasers/live/alert", name="threshold")
    monkeypatch.undo()
    assert "Imported 102 readings" in run(site, saved(rows)).stdout


def test_a_history_that_no_daemon_takes_is_taken_back(offline, rows, saved, monkeypatch):
    monkeypatch.setattr(handover, "_START_SECONDS", 0)
    database = Database(offline.database_url)
    database.upgrade()
    before = contents(offline)
    with database.sole_writer():
        assert "No daemon took the import" in run(offline, saved(rows), expect=1).stderr
    assert contents(offline) == before


def jobs(url):
    with Database(url).reading() as connection:
        return read_imports(connection, "lasers")


def test_a_long_import_keeps_its_lease(postgres, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 4)
    with borrowed(Database(postgres), "lasers") as store:
        with lease_kept(store):
            threading.Event().wait(5)  # The passing of time is what is tested.
        assert store.load() is None

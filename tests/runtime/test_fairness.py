"""No message, unit or fleet starves another. Each test looks at order, and never at a clock."""

import asyncio

import pytest
from sqlalchemy import func, select

from support.site import Site
from support.waiting import eventually
from wearcast.config import load_config
from wearcast.core.commands import Event, Reading
from wearcast.core.errors import UnavailableError
from wearcast.runtime import queue
from wearcast.runtime.supervisor import Daemon
from wearcast.storage import Database, read_fleet, tables

FLEET = '[fleets.lasers]\nthreshold = 10\nepoch = 1\nmodel = "pooled"\n'
EPOCHS = 4000
HISTORY = [{"unit": "a", "time": k, "value": k / 1000 + k % 3 / 5000} for k in range(EPOCHS)]
WORN_OUT = {"unit": "b", "time": 0, "value": 11}


def stored(site, unit, field="readings"):
    fleet = read_fleet(site.database_url, "lasers")
    return fleet.units[field][fleet.names.index(unit)] if unit in fleet.names else 0


def waiting_rows(site):
    with Database(site.database_url).reading() as connection:
        return connection.scalar(select(func.count()).select_from(tables.waiting))


@pytest.mark.parametrize(
    "messages",
    [[HISTORY, [WORN_OUT]], [[*HISTORY, WORN_OUT]], [[r] for r in (*HISTORY, WORN_OUT)]],
    ids=["two messages", "one message", "a message for each"],
)
def test_a_backlog_of_epochs_does_not_hold_up_another_units_alert(site, broker, messages):
    site.configure(FLEET)
    client = broker.client("wearcast/lasers/+/alert")
    site.start()
    client.publish_all([("wearcast/lasers/readings", message) for message in messages])
    client.wait_for("wearcast/lasers/b/alert", name="threshold")
    assert stored(site, "a") < EPOCHS


def test_a_long_message_costs_no_lease_and_outlasts_a_kill(tmp_path, broker, postgres):
    lives = 5000
    pairs = [(life, time) for life in range(1, lives + 1) for time in (0, 1)]
    message = [{"life": life, "time": time, "value": 11 * time} for life, time in pairs]
    with Site(tmp_path, broker.url, postgres) as site:
        site.configure(FLEET.replace("= 1\n", "= 9\n") + FLEET.replace("lasers", "pumps"))
        daemon, client = site.start(online=2), broker.client("wearcast/pumps/+/alert")
        client.publish("wearcast/lasers/a/reading", message)
        client.publish("wearcast/pumps/readings", [WORN_OUT])
        client.wait_for("wearcast/pumps/b/alert", name="threshold")
        eventually(lambda: waiting_rows(site))
        daemon.kill()
        assert "fleet paused" not in daemon.log
        assert 0 < stored(site, "a", "life") < lives

        daemon = site.start(online=2)
        eventually(lambda: not waiting_rows(site), lambda: daemon.log, timeout=300)
        assert stored(site, "a", "life") == lives
        assert read_fleet(postgres, "lasers").state.finished_lives == lives - 1
        assert "fleet paused" not in daemon.log


async def test_a_request_is_answered_after_its_commit_with_its_own_refusals(site, monkeypatch):
    site.configure(FLEET)
    daemon = Daemon(load_config(site.config), site.config)
    with pytest.raises(UnavailableError, match="starting"):
        await daemon.submit("lasers", [Reading("a", 0, 1.0)])
    running = asyncio.create_task(daemon.run())
    try:
        await asyncio.to_thread(eventually, lambda: daemon.live("lasers"))
        good = daemon.submit("lasers", [Reading("a", time, time / 9) for time in range(5)])
        bad = daemon.submit("lasers", [Event("nobody", "replaced")])
        taken, refused = await asyncio.gather(good, bad)
        assert not taken and stored(site, "a") == 5
        assert [refusal.reason for refusal in refused] == ["unknown_unit"]

        monkeypatch.setattr(queue, "MOST_WAITING", 0)
        with pytest.raises(UnavailableError, match="far behind"):
            await daemon.submit("lasers", [Reading("a", 9, 1.0)])
    finally:
        daemon.stopping.set()
        await running

"""Commits that fail, are cut short or hang, in a daemon that runs inside the test."""

import asyncio
import gc
import threading
from contextlib import asynccontextmanager

import pytest

from support.manager import Manager
from support.site import LASERS
from support.waiting import eventually
from wearcast.runtime import status
from wearcast.runtime.process import Process
from wearcast.storage import FleetStore, StorageError, read_fleet


@asynccontextmanager
async def running(site):
    process = Process(site.config)
    task, daemon = asyncio.create_task(process.run()), process.daemon
    try:
        await until(lambda: daemon.workers and daemon.workers["lasers"].status.problem is None)
        yield daemon.workers["lasers"].status
    finally:
        daemon.stopping.set()
        await task


async def until(condition):
    return await asyncio.to_thread(eventually, condition)


def send(client, unit, value=1):
    client.publish(f"wearcast/lasers/{unit}/reading", {"time": 0, "value": value}, wait=False)


def readings(site):
    fleet = read_fleet(site.database_url, "lasers")
    return dict(zip(fleet.names, fleet.units["readings"].tolist(), strict=True))


@pytest.mark.parametrize("written", [False, True])
async def test_a_failed_commit_reloads_the_fleet(site, broker, monkeypatch, written):
    """When the answer to a commit is lost, it may or may not have been written."""
    commit, failed = FleetStore.commit, []

    def fail_once(store, changes, *rest):
        if failed or not changes.names:
            return commit(store, changes, *rest)
        if written:
            commit(store, changes, *rest)
        failed.append(changes)
        raise StorageError("The answer was lost.")

    monkeypatch.setattr(FleetStore, "commit", fail_once)
    client = broker.client("wearcast/lasers/+/alert")
    async with running(site) as fleet:
        send(client, "7", value=11)
        await until(lambda: fleet.acknowledged and client.heard)
    assert failed and readings(site) == {"7": 1}
    assert [alert["name"] for alert in client.payloads("#")] == ["threshold"]


async def test_a_commit_outlasts_the_connection_that_fed_it(site, broker, monkeypatch):
    commit, committing, broker_is_back = FleetStore.commit, threading.Event(), threading.Event()

    def slowly(store, changes, *rest):
        if changes.names:
            committing.set()
            assert broker_is_back.wait(90)
        commit(store, changes, *rest)

    monkeypatch.setattr(FleetStore, "commit", slowly)
    async with running(site) as fleet:
        send(broker.client(), "7")
        await until(committing.is_set)
        await asyncio.to_thread(broker.restart)
        await until(lambda: fleet.problem)
        broker_is_back.set()
        await until(lambda: fleet.acknowledged)
    assert readings(site) == {"7": 1}


async def test_names_that_are_refused_are_not_remembered(site, broker):
    site.configure(f"{LASERS}max_units = 1")
    async with running(site) as fleet:
        ghosts = [{"unit": f"ghost-{n}", "time": 0, "value": 1} for n in range(1000)]
        broker.client().publish("wearcast/lasers/readings", ghosts, wait=False)
        send(broker.client(), "last")
        await until(lambda: fleet.acknowledged == 2)
        holders = (each for each in gc.get_objects() if type(each) in (set, dict))
        assert not any("ghost-500" in holder for holder in holders)


async def test_the_watchdog_is_fed_only_while_work_moves(site, broker, monkeypatch):
    commit, disk_answers = FleetStore.commit, threading.Event()

    def hang(store, changes, *rest):
        assert not changes.names or disk_answers.wait(90)
        commit(store, changes, *rest)

    monkeypatch.setattr(FleetStore, "commit", hang)
    monkeypatch.setattr(status, "_STUCK_SECONDS", 2)
    with Manager(watchdog_seconds=2) as manager:
        for name, value in manager.env.items():
            monkeypatch.setenv(name, value)
        async with running(site) as fleet:
            await until(lambda: "WATCHDOG=1" in manager.news())
            send(broker.client(), "7")
            await until(lambda: any("no progress" in line for line in manager.news()))
            await until(lambda: manager.news().count("WATCHDOG=1") or fleet.still_for > 4)
            assert fleet.still_for > 4 and fleet.acknowledged == 0

            disk_answers.set()
            await until(lambda: "WATCHDOG=1" in manager.news())
            broker.stop()  # A restart would not bring the broker back.
            await until(lambda: any("broker" in line for line in manager.news()))
            for _ in range(8):
                await until(lambda: "WATCHDOG=1" in manager.news())

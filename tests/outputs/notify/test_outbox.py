"""The outbox and its deliveries on a real database, with sinks that misbehave on cue."""

import asyncio
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta

import msgspec
import pytest
from structlog.testing import capture_logs

from wearcast.config import Config
from wearcast.core.fleet import Fleet
from wearcast.outputs.metrics import Metrics
from wearcast.outputs.outbox.outbox import Outbox
from wearcast.outputs.outbox.sink import DeliveryError, Pace, RefusedError
from wearcast.storage import Database, FleetStore, StoreThread

CONFIG = msgspec.convert({"fleets": {"lasers": {"threshold": 10, "epoch": 250}}}, Config)
LAST_MONTH = datetime.now(UTC) - timedelta(days=30)


class Sink:
    def __init__(self, name="hook#abc", **pace):
        self.name = name
        self.pace = Pace(**{"at_once": 1} | pace)
        self.error = lambda alert: None
        self.tried = []
        self.taken = []

    async def deliver(self, alerts):
        self.tried += [alert.id for alert in alerts]
        if error := self.error(alerts[0]):
            raise error
        self.taken += [alert.id for alert in alerts]


class Run:
    """One run of a daemon's fleet, as far as the outbox sees it."""

    def __init__(self, store, metrics, outbox):
        self.store = store
        self.metrics = metrics
        self.outbox = outbox

    async def commit(self, *alerts, firing=()):
        entries = [(sink.name, alert) for alert in alerts for sink in self.outbox.notifiers]
        changes = Fleet(CONFIG.fleets["lasers"].settings("lasers")).changes()
        changes.alerts.update({(alert.unit, alert.name): alert for alert in firing})
        await self.store.call(FleetStore.commit, changes, entries)
        self.outbox.note(entries)

    async def stored(self):
        return sum((await self.store.call(FleetStore.outbox_depths)).values())

    def metric(self, name, sink="hook"):
        labels = {"fleet": "lasers", "sink": sink}
        return self.metrics.registry.get_sample_value(f"wearcast_{name}", labels)


@pytest.fixture
def running(database_url):
    database = Database(database_url)
    database.upgrade()

    @asynccontextmanager
    async def run(*sinks):
        store, metrics = StoreThread(database, "lasers"), Metrics()
        async with asyncio.timeout(90):
            while not await store.call(FleetStore.claim):  # noqa: ASYNC110
                await asyncio.sleep(0.01)
            outbox = await Outbox.open(store, metrics, sinks)
            async with asyncio.TaskGroup() as group:
                tasks = [group.create_task(outbox.serve(sink)) for sink in sinks]
                yield Run(store, metrics, outbox)
                for task in tasks:
                    task.cancel()
        await store.call(FleetStore.close)
        store.close()

    return run


async def until(condition):
    while not condition():  # noqa: ASYNC110
        await asyncio.sleep(0.01)


def dropped(logs):
    return [entry["id"] for entry in logs if entry["event"] == "alert dropped"]


async def test_an_outage_keeps_the_order_and_repeats_nothing_that_was_taken(running, alert):
    sink = Sink()
    sink.error = lambda alert: len(sink.tried) == 2 and DeliveryError("down")
    async with running(sink) as run:
        await run.commit(alert("a"), alert("b"), alert("c"))
        await run.outbox.emptied(sink.name)
        assert run.metric("delivery_failures_total") == 1
    assert sink.tried == ["a-firing", "b-firing", "b-firing", "c-firing"]
    async with running(sink) as run:
        assert await run.stored() == 0


async def test_a_refused_alert_steps_aside_and_is_tried_again(running, alert):
    sink = Sink()
    sink.error = lambda alert: alert.unit == "a" and RefusedError("400")
    async with running(sink) as run:
        await run.commit(alert("a"), alert("b"))
        await until(lambda: sink.taken and run.metric("outbox_depth") == 1)
        sink.error = lambda alert: None
        await run.outbox.emptied(sink.name)
    assert sink.taken == ["b-firing", "a-firing"]


async def test_a_refused_alert_outlasts_a_restart_and_keeps_its_place(running, alert):
    sink = Sink()
    sink.error = lambda alert: RefusedError("404")
    async with running(sink) as run:
        await run.commit(alert("a"), alert("a", "resolved"), alert("b"))
        await until(lambda: "b-firing" in sink.tried)
    sink = Sink()
    async with running(sink) as run:
        await run.outbox.emptied(sink.name)
    assert sink.taken == ["a-firing", "a-resolved", "b-firing"]


@pytest.mark.parametrize("mended", [True, False])
async def test_a_refused_firing_never_arrives_after_its_resolution(running, alert, mended):
    sink = Sink()
    sink.error = lambda alert: alert.status == "firing" and RefusedError("422")
    with capture_logs() as logs:
        async with running(sink) as run:
            await run.commit(alert("a"))
            await until(lambda: sink.tried)
            if mended:
                sink.error = lambda alert: None
            await run.commit(alert("a", "resolved"))
            await run.outbox.emptied(sink.name)
    assert sink.taken == ["a-firing"] * mended + ["a-resolved"]
    assert dropped(logs) == ([] if mended else ["a-firing"])


@pytest.mark.parametrize("error", [DeliveryError("down"), RefusedError("400")])
async def test_giving_up_is_logged_and_counted(running, alert, error):
    sink = Sink(give_up_after=86400)
    sink.error = lambda alert: alert.unit == "old" and error
    with capture_logs() as logs:
        async with running(sink) as run:
            await run.commit(alert("old", started_at=LAST_MONTH), alert("new"))
            await run.outbox.emptied(sink.name)
            assert run.metric("alerts_dropped_total") == 1
    assert (sink.taken, dropped(logs)) == (["new-firing"], ["old-firing"])


async def test_a_librarys_error_is_logged_without_its_words(running, alert):
    sink = Sink()
    sink.error = lambda alert: len(sink.tried) == 1 and ValueError("https://host/token")
    with capture_logs() as logs:
        async with running(sink) as run:
            await run.commit(alert())
            await run.outbox.emptied(sink.name)
    assert [entry["cause"] for entry in logs if "cause" in entry] == ["ValueError"]


async def test_a_removed_notifiers_alerts_wait_a_week_for_its_return(running, alert):
    sink = Sink()
    sink.error = lambda alert: DeliveryError("down")
    async with running(sink) as run:
        await run.commit(alert("old", started_at=LAST_MONTH), alert("new"))
    other = Sink("other#def")
    with capture_logs() as logs:
        async with running(other) as run:
            assert await run.stored() == 1
            assert run.metric("outbox_depth") is None
    assert dropped(logs) == ["old-firing"]
    assert [entry["count"] for entry in logs if entry["log_level"] == "warning"] == [1]

    renamed = Sink("pager#abc")
    async with running(other, renamed) as run:
        await run.outbox.emptied(renamed.name)
    assert (renamed.taken, other.taken) == (["new-firing"], [])


async def test_repeats_cover_every_firing_alert_and_recent_resolutions(running, alert):
    sink = Sink(at_once=2, repeat=0.02)
    sink.wants = lambda alert: alert.unit != "unwanted"
    firing = [alert(unit) for unit in (None, "a", "B", "unwanted", "é")]
    firing.append(alert("a", name="stale", id="a-stale"))
    old = alert("old", "resolved", ended_at=LAST_MONTH)
    async with running(sink) as run:
        await run.commit(alert("gone", "resolved"), old, firing=firing)
        await until(lambda: sink.taken.count("gone-resolved") >= 4)
    repeated = {id for id in sink.taken if sink.taken.count(id) > 1}
    assert repeated == {a.id for a in firing} - {"unwanted-firing"} | {"gone-resolved"}

"""A message that is too large for the broker holds up no other."""

import pytest

from support.broker import Mosquitto
from support.site import LASERS, Site
from support.waiting import eventually
from wearcast.config.schema import MqttConfig
from wearcast.inputs.messages.strays import filters_matching
from wearcast.mqtt import Publisher, PublishError, connect
from wearcast.mqtt.limits import packet_size
from wearcast.mqtt.refusals import SuspectSizes

POOLED = f'{LASERS}model = "pooled"\n'


def limited(folder, setting):
    return Mosquitto(folder / "broker", f"allow_anonymous true\n{setting}")


@pytest.mark.parametrize(
    ("setting", "protocol"),
    [("max_packet_size", "5"), ("max_packet_size", "3.1.1"), ("message_size_limit", "5")],
)
def test_announcements_that_do_not_fit_hold_up_no_forecast_or_alert(tmp_path, setting, protocol):
    with limited(tmp_path, f"{setting} 1024") as broker, Site(tmp_path, broker.url) as site:
        site.configure(f"{POOLED}[home_assistant]", mqtt=f'protocol = "{protocol}"')
        daemon, client = site.start(), broker.client("wearcast/#")
        failed = [{"unit": f"u{unit:02}", "time": 0, "value": 11} for unit in range(20)]
        client.publish("wearcast/lasers/readings", failed)
        for reading in failed:
            client.wait_for("wearcast/lasers/+/forecast", unit=reading["unit"], state="failed")
            client.wait_for("wearcast/lasers/+/alert", unit=reading["unit"])
        daemon.wait_for_log(setting)
        declared = (setting, protocol) == ("max_packet_size", "5")
        assert daemon.log.count("fleet online") <= (1 if declared else 5)


def test_a_unit_whose_messages_do_not_fit_shows_no_old_state_and_holds_up_no_other(tmp_path):
    long = "x" * 250
    with limited(tmp_path, "max_packet_size 700") as broker, Site(tmp_path, broker.url) as site:
        site.configure(POOLED)
        daemon, client = site.start(), broker.client("wearcast/#")
        client.publish(f"wearcast/lasers/{long}/forecast", {"state": "ok"}, retain=True)
        failed = [{"unit": unit, "time": 0, "value": 11} for unit in (long, "short")]
        client.publish("wearcast/lasers/readings", failed)
        daemon.wait_for_log("alert refused")
        client.publish("wearcast/lasers/later/reading", {"time": 0, "value": 11})
        for unit in ("short", "later"):
            client.wait_for(f"wearcast/lasers/{unit}/alert")
        eventually(lambda: not broker.retained(f"wearcast/lasers/{long}/forecast"))


@pytest.mark.parametrize("limit", [100, 129, 1000, 20_000])
async def test_the_largest_packet_that_fits_is_sent_and_the_next_is_not(tmp_path, limit):
    with limited(tmp_path, f"max_packet_size {limit}") as broker:
        largest = next(n for n in range(limit, 0, -1) if packet_size("é", bytes(n)) <= limit)
        async with connect(MqttConfig(url=broker.url)) as link:
            publisher = Publisher(link, print)
            with pytest.raises(PublishError, match=f"over the limit of {limit:,}"):
                await publisher.publish([("é", bytes(largest + 1))] * 500)
            await publisher.publish([("é", bytes(largest))])
            link.send_once("é", bytes(2 * limit))
            await link.round_trip()


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
async def test_many_subscriptions_are_dropped_within_the_limit(tmp_path, protocol):
    with limited(tmp_path, "max_packet_size 1024") as broker:
        async with connect(MqttConfig(url=broker.url, protocol=protocol)) as link:
            await link.subscribe(["+/+/+/+/+/+"])
            await link.unsubscribe(*filters_matching("site/hall/line/cell/pump/wear"))
            await Publisher(link, print).publish([("a/b/c/d/e/f", b"1")])
            await link.round_trip()
            assert link.take() == []


def test_only_repeated_hang_ups_on_an_unproven_size_bar_it():
    sizes = SuspectSizes()
    sizes.note_taken(400)
    for size in (400, 400, 400, 2000):
        sizes.note_hang_up(size)
    assert not sizes.bars(400) and not sizes.bars(2000)
    sizes.note_hang_up(1900)
    assert sizes.bars(1900) and not sizes.bars(1899)
    sizes.note_taken(1900)
    assert not sizes.bars(2000)

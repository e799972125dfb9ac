"""What is used of aiomqtt's and paho's insides, against a real broker."""

import asyncio

import pytest

from wearcast.config.schema import MqttConfig
from wearcast.mqtt import Publisher, Session, connect

SESSION = Session("lasting", "status")


@pytest.fixture(params=["5", "3.1.1"])
def mqtt(request, broker):
    return MqttConfig(url=broker.url, protocol=request.param)


async def received(link, count):
    while len(link.inbox) < count:
        link.activity.clear()
        link.check()
        await link.activity.wait()
    return link.take()


async def test_a_message_comes_again_until_it_is_acknowledged(mqtt):
    async with connect(mqtt, SESSION) as link:
        await link.subscribe(["numbers"])
        await Publisher(link, print).publish([("numbers", b"1"), ("numbers", b"2")])
        first, _ = await received(link, 2)
        link.acknowledge([first])
        await link.round_trip()
    async with connect(mqtt, SESSION) as link:
        assert link.session_resumed
        (again,) = await received(link, 1)
        assert again.payload == b"2"


async def test_payloads_of_every_size_arrive_whole_and_in_order(mqtt):
    sizes = [0, 1, 127, 128, 16_383, 16_384, 3_000_000, *range(600)]
    sent = [(f"sizes/é{size}", bytes([size % 256]) * size) for size in sizes]
    async with connect(mqtt) as link:
        await link.subscribe(["sizes/#"])
        await Publisher(link, print).publish(sent)
        heard = []
        while len(heard) < len(sent):
            link.acknowledge(messages := await received(link, 1))
            heard += messages
    assert [(message.topic, message.payload) for message in heard] == sent


async def test_round_trips_may_overlap(mqtt):
    async with connect(mqtt) as link:
        assert await asyncio.gather(link.round_trip(), link.round_trip()) == [None, None]

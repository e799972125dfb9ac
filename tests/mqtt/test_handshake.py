"""Which version of MQTT is spoken, and what a visitor leaves behind."""

import pytest

from support.broker import Mosquitto
from support.proxy import Proxy
from wearcast.config.schema import MqttConfig
from wearcast.mqtt import BrokerError, Publisher, Session, SharedLoginError, connect, handshake

SESSION = Session("lasting", "status")
NOT_THIS_VERSION = b"\x20\x02\x00\x01"


@pytest.mark.parametrize("session", [SESSION, None])
async def test_a_dropped_handshake_does_not_end_in_the_old_version(broker, session):
    with Proxy(broker.url) as line:
        line.refusing_next = 1
        async with connect(MqttConfig(url=line.url), session) as link:
            assert (link.protocol, link.session_resumed) == ("5", False)


async def test_a_lost_answer_is_not_taken_for_anothers_session(broker):
    answers = [b"\x20\x00"]
    with Proxy(broker.url) as line:
        line.greeting = lambda connack: answers.pop() if answers else connack
        async with connect(MqttConfig(url=line.url)) as link:
            assert link.protocol == "5"


@pytest.mark.parametrize(("answer", "handshakes"), [(NOT_THIS_VERSION, 2), (b"\x20\x00", 4)])
async def test_a_broker_that_refuses_or_keeps_hanging_up_gets_3_1_1(broker, answer, handshakes):
    answers = []

    def old_broker(connack):
        answers.append(connack if len(connack) == 4 else answer)
        return answers[-1]

    with Proxy(broker.url) as line:
        line.greeting = old_broker
        async with connect(MqttConfig(url=line.url), SESSION) as link:
            assert (link.protocol, len(answers)) == ("3.1.1", handshakes)


async def test_a_broker_that_is_down_is_an_error(broker):
    with Proxy(broker.url) as line, pytest.raises(BrokerError, match="Check that it runs"):
        line.refusing = True
        async with connect(MqttConfig(url=line.url)):
            pass


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
async def test_a_visitor_leaves_no_session(broker, protocol, monkeypatch):
    monkeypatch.setattr(handshake.secrets, "token_hex", lambda _: "visitor")
    config = MqttConfig(url=broker.url, protocol=protocol)
    async with connect(config) as link:
        await link.subscribe(["numbers"])
    async with connect(config, Session("wearcast-visitor")) as link:
        assert not link.session_resumed


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
async def test_a_visitor_spares_the_session_that_its_login_is_given(tmp_path, protocol):
    settings = "allow_anonymous true\nuse_username_as_clientid true"
    with Mosquitto(tmp_path / "broker", settings) as broker:
        config = MqttConfig(url=broker.url, protocol=protocol, username="wearcast")
        async with connect(config, SESSION) as link:
            await link.subscribe(["numbers"])
            await Publisher(link, print).publish([("numbers", b"1")])
        with pytest.raises(SharedLoginError, match="use_username_as_clientid"):
            async with connect(config):
                pass
        async with connect(config, SESSION) as link:
            assert link.session_resumed
            await link.wait()
            assert [message.payload for message in link.take()] == [b"1"]

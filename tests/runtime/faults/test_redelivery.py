"""A message counts once, however often its acknowledgement is lost."""

import pytest

from support.proxy import Proxy
from support.rabbitmq import RabbitMQ
from support.site import Site
from support.waiting import eventually
from wearcast.storage import read_fleet

METER = '[fleets.lasers]\nthreshold = 10\nepoch = 250\nmodel = "pooled"\n'
CALENDAR = METER.replace("250", '"1d"')


class Deaf:
    """A daemon whose acknowledgements can be kept from the broker."""

    def __init__(self, site, line, client):
        self.site, self.line, self.client = site, line, client
        self.daemon = site.start()
        self._marks = 0

    def send(self, *messages):
        """Return once they are committed."""
        self._marks += 1
        mark = (f"mark{self._marks}/reading", {"time": 0, "value": 0} if self._on_meter else 0)
        for topic, payload in (*messages, mark):
            self.client.publish(f"wearcast/lasers/{topic}", payload)
        eventually(lambda: f"mark{self._marks}" in self.units(), lambda: self.daemon.log)

    def send_unacknowledged(self, *messages):
        self.line.go_silent(one_way=True)
        self.send(*messages)

    def redeliver(self, how):
        if how == "kill":
            self.daemon.kill()
        self.line.drop()
        if how == "kill":
            self.daemon = self.site.start()
        self.send()

    def units(self):
        fleet = read_fleet(self.site.database_url, "lasers")
        units = zip(fleet.names, fleet.units, strict=True) if fleet else ()
        return {name: (unit["life"], unit["readings"]) for name, unit in units}

    @property
    def _on_meter(self):
        return METER in self.site.config.read_text()


@pytest.fixture
def deaf(tmp_path, broker):
    with Proxy(broker.url) as line, Site(tmp_path, line.url) as site:

        def start(body, protocol="5"):
            site.configure(body, mqtt=f'protocol = "{protocol}"')
            return Deaf(site, line, broker.client())

        yield start


def reading(unit, time):
    return {"unit": unit, "time": time, "value": time / 250}


@pytest.mark.parametrize(("how", "protocol"), [("kill", "5"), ("drop", "3.1.1")])
def test_a_batch_between_two_replacements_replaces_no_part_twice(deaf, how, protocol):
    fleet = deaf(METER, protocol)
    fleet.send(("readings", [reading("a", 0), reading("b", 0)]))
    fleet.send_unacknowledged(
        ("b/event", {"event": "replaced"}),
        ("readings", [reading("a", 250), reading("b", 0)]),
        ("a/event", {"event": "replaced"}),
    )
    fleet.redeliver(how)
    assert [fleet.units()[unit] for unit in "ab"] == [(2, 0), (2, 1)]


def test_readings_without_a_time_count_once_even_if_they_are_alike(deaf):
    fleet = deaf(CALENDAR)
    fleet.send(("a/reading", 1))
    fleet.send_unacknowledged(("a/reading", 1), ("a/reading", 1))
    fleet.daemon.kill()
    fleet.client.publish("wearcast/lasers/a/reading", 1)  # Sent to the dead connection as well.
    fleet.redeliver("kill")
    assert fleet.units()["a"] == (1, 4)


def test_receipts_outlast_a_restart_of_the_broker(deaf, broker):
    fleet = deaf(CALENDAR)
    fleet.send_unacknowledged(("a/reading", 1))
    broker.restart()
    fleet.redeliver("kill")
    assert fleet.units()["a"] == (1, 1)


def test_receipts_serve_on_rabbitmq_which_numbers_its_packets_afresh(tmp_path):
    with (
        RabbitMQ(tmp_path / "rabbitmq") as broker,
        Proxy(broker.url) as line,
        Site(tmp_path, line.url) as site,
    ):
        site.configure(CALENDAR, mqtt='protocol = "3.1.1"')
        fleet = Deaf(site, line, broker.client())
        fleet.send(("a/reading", 1), ("a/reading", 2))
        fleet.send_unacknowledged(("a/event", {"event": "replaced"}), *[("a/reading", 1)] * 2)
        fleet.redeliver("kill")
        assert fleet.units()["a"] == (2, 2)
